"""The files that can be made of a result: checked before the work, and written after it."""

from collections.abc import Callable, Iterator, Mapping
from copy import copy
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import networkx as nx
import pandas as pd

from ggmfdr._base import (
    FIT_SUFFIX,
    GRAPH_SUFFIXES,
    PLOT_SUFFIXES,
    TABLE_SUFFIXES,
    TIERS,
    InputError,
    Tier,
    as_list,
    as_path,
    check_choice,
    check_outputs,
    graph_of,
    path_in,
    write_or_divert,
)
from ggmfdr._data import sets_in_frame
from ggmfdr._result import GraphResult
from ggmfdr._workflow.close_ups import close_ups_in
from ggmfdr._workflow.findings import (
    Findings,
    Questions,
    Source,
    of_both_tiers,
    second_data_set,
    summary_lines,
)
from ggmfdr._workflow.h5ad import H5AD_SUFFIX, anndata_for, write_h5ad
from ggmfdr._workflow.keywords import OutputOptions
from ggmfdr._workflow.options import options_of
from ggmfdr._workflow.tables import TABLES, Material
from ggmfdr._workflow.voice import Voice
from ggmfdr.discovery import check_tier, enrichment, module_settings, refuse_difference
from ggmfdr.io import check_writable, read_gene_sets, write_graph, write_table

if TYPE_CHECKING:
    from anndata import AnnData

_SUFFIXES = {  # of the options that name one file each
    **dict.fromkeys(TABLES, TABLE_SUFFIXES),
    **dict.fromkeys(["plot", "diagnostics", "trait_plot"], PLOT_SUFFIXES),
    "report": (".html", ".htm"),
}
Writers = Iterator[tuple[Path, Callable[[Path], None]]]  # each file, and what writes it


class Outputs:
    """What the user asked for. `ggmfdr.export` explains each option."""

    def __init__(self, **given: object) -> None:
        options = options_of(OutputOptions, given)
        output = list(map(as_path, as_list(options.get("output"))))
        self.fits = [path for path in output if path.suffix.lower() == FIT_SUFFIX]
        self.h5ads = [path for path in output if path.suffix.lower() == H5AD_SUFFIX]
        self.anndata: Path | AnnData | None = None  # the input that those are copies of
        self._networks = [path for path in output if path not in (*self.fits, *self.h5ads)]
        self.files = {name: as_path(path) for name in _SUFFIXES if (path := options.get(name))}
        sets = options.get("gene_sets")
        sets = sets_in_frame(sets) if isinstance(sets, pd.DataFrame) else sets
        self.asked = Questions(sets, as_list(options.get("traits")), options.get("preserved_in"))
        self.tier: Tier = options.get("tier") or "module"
        check_choice("tier", self.tier, TIERS)
        self.modules = module_settings(options.get("resolution"), options.get("min_module_size"))
        self._close_ups = list(close_ups_in(options))
        self.paths = [
            *output,
            *self.files.values(),
            *(close_up.path for close_up in self._close_ups),
        ]

    def has(self, *names: str) -> bool:
        """Whether any of these options names a file."""
        asked = {*self.files, *(close_up.option for close_up in self._close_ups)}
        return not asked.isdisjoint(names)

    @property
    def tests_samples(self) -> bool:
        """Whether modules are tested against traits or in other samples, which needs no file."""
        return bool(self.asked.traits) or self.asked.preserved_in is not None

    def require_one(self) -> None:
        if not (self.paths or self.tests_samples):
            raise InputError("Name a file for the result, as in `output='network.graphml'`.")

    def check_paths(self, inputs: list[Path], encoding: str | None = None) -> None:
        """Refuse, before anything is read, what could not be written."""
        if self.has("enrichment") and not self.asked.gene_sets:
            raise InputError("`enrichment=` needs gene sets. Name a GMT file with `gene_sets=`.")
        if self.asked.gene_sets and not self.has("enrichment", "report"):
            raise InputError(
                "`gene_sets=` needs a place for its result: `enrichment=` or `report=`."
            )
        if self.has("trait_table", "trait_plot") and not self.asked.traits:
            raise InputError("Name the columns of the sample sheet to test, with `traits=`.")
        sets = None if isinstance(self.asked.gene_sets, Mapping) else self.asked.gene_sets
        check_outputs(self.paths, [*inputs, sets, path_in(self.asked.preserved_in)])
        check_outputs(self._networks, suffixes=(*GRAPH_SUFFIXES, FIT_SUFFIX, H5AD_SUFFIX))
        for path in self.h5ads:
            anndata_for(path)
        for name, path in self.files.items():
            check_outputs([path], suffixes=_SUFFIXES[name])
        for close_up in self._close_ups:
            close_up.check_spelling()
        if sets:
            self.asked.gene_sets = read_gene_sets(sets, encoding=encoding)
        if other := path_in(self.asked.preserved_in):
            self.asked.preserved_in = second_data_set(other)

    def check_genes(self, genes: nx.Graph) -> None:
        """Refuse, before anything is written, what would fail for these genes."""
        for path in self._networks:
            check_writable(genes, path)
        for close_up in self._close_ups:
            close_up.check_genes(genes)
        if self.asked.preserved_in is not None:
            refuse_difference(genes)
        if self.asked.gene_sets:
            enrichment(genes, self.asked.gene_sets)

    def check_traits(self, sheet: pd.DataFrame) -> None:
        """Refuse, before a fit, a picture of a trait that the sample sheet lacks."""
        for close_up in self._close_ups:
            close_up.check_trait(sheet)

    def check_modules(self, source: Source) -> None:
        """Refuse a tier, a module or a trait that is absent. Before a fit, that is not known."""
        check_tier(graph_of(source), self.tier)
        for close_up in self._close_ups:
            close_up.check_module(source)

    def write(self, source: Source, voice: Voice, **for_report: object) -> None:
        """Write everything of a result or of a bare network, the fit and the networks first."""
        writers = self._writers(source, voice, for_report)
        written = {path: write_or_divert(write, path, self.paths) for path, write in writers}
        if written:
            voice.say(f"Wrote {', '.join(str(written[path]) for path in self.paths)}.")

    def _writers(self, source: Source, voice: Voice, for_report: dict[str, Any]) -> Writers:
        graph = graph_of(source)
        for path in self.fits:
            yield path, source.save
        findings = Findings()
        try:  # the networks take their colours from these tests, but are written even if one fails
            by_tier = self.asked.answers(source, self.tier)
            findings = by_tier[self.tier]
        finally:
            tests = [findings.enrichment, findings.traits]
            for path in self._networks:
                yield path, partial(write_graph, graph, findings=tests, tier=self.tier)
        voice.say(*summary_lines(source, by_tier))
        material = Material(source, self.tier, self.asked.traits, findings)
        for name, path in self.files.items():
            if name in TABLES:
                yield path, partial(write_table, TABLES[name](material))
        if self.has("plot", "diagnostics", "trait_plot"):
            yield from self._pictures(source, findings)
        if self.has("report"):
            from ggmfdr.report import write_report

            if isinstance(source, GraphResult):
                source = copy(source)
                source._reword_notes(voice.spell)
            findings = of_both_tiers(by_tier)
            if findings.traits is not None:
                findings.traits.attrs["notes"] = list(
                    map(voice.spell, findings.traits.attrs["notes"])
                )
            for_report.update(findings._asdict(), gene_sets=self.asked.gene_sets)
            yield self.files["report"], partial(write_report, source, **for_report)
        for path in self.h5ads:
            yield path, partial(write_h5ad, source, self.anndata)
        for close_up in self._close_ups:  # last, since a module's name may turn out to be wrong
            yield close_up.path, partial(close_up.draw, source)

    def _pictures(self, source: Source, findings: Findings) -> Writers:
        from ggmfdr.plots import draw_diagnostics, draw_network, draw_traits

        if self.has("plot"):
            tests = [findings.enrichment, findings.traits]
            yield self.files["plot"], partial(draw_network, source, tests, self.tier)
        if self.has("diagnostics"):
            yield self.files["diagnostics"], partial(draw_diagnostics, source)
        if self.has("trait_plot"):
            yield self.files["trait_plot"], partial(draw_traits, findings.traits)
