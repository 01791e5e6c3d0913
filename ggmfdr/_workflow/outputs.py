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
    InputError,
    as_list,
    as_path,
    check_outputs,
    graph_of,
    path_in,
    write_or_divert,
)
from ggmfdr._data import sets_in_frame
from ggmfdr._graph import GraphResult
from ggmfdr._workflow.findings import Findings, Source, second_data_set
from ggmfdr._workflow.h5ad import H5AD_SUFFIX, anndata_for, write_h5ad
from ggmfdr._workflow.keywords import OutputOptions
from ggmfdr._workflow.options import part
from ggmfdr._workflow.voice import Voice
from ggmfdr.discovery import (
    eigengenes,
    enrichment,
    find_gene,
    gene_traits,
    membership,
    membership_with_traits,
    module_settings,
    modules_with,
    preservation,
    refuse_difference,
    traits,
)
from ggmfdr.io import check_writable, read_gene_sets, write_graph, write_table

if TYPE_CHECKING:
    from anndata import AnnData

_TABLES: dict[str, Callable[[Source, Findings], pd.DataFrame]] = {
    "enrichment": lambda _, found: found.enrichment,
    "trait_table": lambda _, found: found.traits,
    "module_table": lambda source, found: modules_with(graph_of(source), found.preservation),
    "eigengenes": lambda source, _: eigengenes(source).reset_index(names="sample"),
    "membership": lambda source, found: _membership(source, found).reset_index(names="gene"),
    "factor_scores": lambda source, _: source.factors_.reset_index(names="sample"),
    "factor_loadings": lambda source, _: source.loadings_.reset_index(names="gene"),
}
_SUFFIXES = {  # of the options that name one file each
    **dict.fromkeys(_TABLES, TABLE_SUFFIXES),
    **dict.fromkeys(["plot", "diagnostics", "trait_plot"], PLOT_SUFFIXES),
    "report": (".html", ".htm"),
}
Writers = Iterator[tuple[Path, Callable[[Path], None]]]  # each file, and what writes it


def _membership(source: Source, found: Findings) -> pd.DataFrame:
    table = membership(source)
    return table if found.genes is None else membership_with_traits(table, found.genes)


class Outputs:
    """What the user asked for. `ggmfdr.export` explains each option."""

    def __init__(self, **given: object) -> None:
        options = part(OutputOptions, given)
        output = list(map(as_path, as_list(options.get("output"))))
        self.fits = [path for path in output if path.suffix.lower() == FIT_SUFFIX]
        self.h5ads = [path for path in output if path.suffix.lower() == H5AD_SUFFIX]
        self.anndata: Path | AnnData | None = None  # the input that those are copies of
        self._networks = [path for path in output if path not in (*self.fits, *self.h5ads)]
        self.files = {name: as_path(path) for name in _SUFFIXES if (path := options.get(name))}
        self.traits = as_list(options.get("traits"))
        self.gene_sets, self.preserved_in = options.get("gene_sets"), options.get("preserved_in")
        if isinstance(self.gene_sets, pd.DataFrame):
            self.gene_sets = sets_in_frame(self.gene_sets)
        self.modules = module_settings(options.get("resolution"), options.get("min_module_size"))
        genes = options.get("plot_gene")
        pairs = as_list(genes.items() if isinstance(genes, Mapping) else genes)
        if not all(isinstance(one, tuple | list) and len(one) == 2 for one in pairs):
            raise InputError("`plot_gene=` must be a dict from genes to files.")
        self._gene_plots = [(gene, as_path(path)) for gene, path in pairs]
        self.paths = [*output, *self.files.values(), *(path for _, path in self._gene_plots)]

    def has(self, *names: str) -> bool:
        """Whether any of these options names a file."""
        return any(name in self.files for name in names)

    @property
    def tests_samples(self) -> bool:
        """Whether modules are tested against traits or in other samples, which needs no file."""
        return bool(self.traits) or self.preserved_in is not None

    def require_one(self) -> None:
        if not (self.paths or self.tests_samples):
            raise InputError("Name a file for the result, as in `output='network.graphml'`.")

    def check_paths(self, inputs: list[Path]) -> None:
        """Refuse, before anything is read, what could not be written."""
        if self.has("enrichment") and not self.gene_sets:
            raise InputError("`enrichment=` needs gene sets. Name a GMT file with `gene_sets=`.")
        if self.gene_sets and not self.has("enrichment", "report"):
            raise InputError(
                "`gene_sets=` needs a place for its result: `enrichment=` or `report=`."
            )
        if self.has("trait_table", "trait_plot") and not self.traits:
            raise InputError("Name the columns of the sample sheet to test, with `traits=`.")
        sets = None if isinstance(self.gene_sets, Mapping) else self.gene_sets
        check_outputs(self.paths, [*inputs, sets, path_in(self.preserved_in)])
        check_outputs(self._networks, suffixes=(*GRAPH_SUFFIXES, FIT_SUFFIX, H5AD_SUFFIX))
        for path in self.h5ads:
            anndata_for(path)
        for name, path in self.files.items():
            check_outputs([path], suffixes=_SUFFIXES[name])
        check_outputs([path for _, path in self._gene_plots], suffixes=PLOT_SUFFIXES)
        if sets:
            self.gene_sets = read_gene_sets(sets)
        if other := path_in(self.preserved_in):
            self.preserved_in = second_data_set(other)

    def check_genes(self, genes: nx.Graph) -> None:
        """Refuse, before anything is written, what would fail for these genes."""
        for path in self._networks:
            check_writable(genes, path)
        for gene, _ in self._gene_plots:
            find_gene(genes, gene)
        if self.preserved_in is not None:
            refuse_difference(genes)
        if self.gene_sets:
            enrichment(genes, self.gene_sets)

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
        for path in self._networks:
            yield path, partial(write_graph, graph)
        found = Findings(
            enrichment(graph, self.gene_sets) if self.gene_sets else None,
            traits(source, self.traits) if self.traits else None,
            None if self.preserved_in is None else preservation(source, self.preserved_in),
            gene_traits(source, self.traits) if self.traits and self.has("membership") else None,
        )
        voice.say(*found.lines())
        for name, path in self.files.items():
            if name in _TABLES:
                yield path, partial(write_table, _TABLES[name](source, found))
        if self._gene_plots or self.has("plot", "diagnostics", "trait_plot"):
            yield from self._pictures(source, graph, found)
        if self.has("report"):
            from ggmfdr.report import write_report

            if isinstance(source, GraphResult):
                source = copy(source)
                source.notes = list(map(voice.spell, source.notes))
            for_report.update(found._asdict(), gene_sets=self.gene_sets)
            del for_report["genes"]
            yield self.files["report"], partial(write_report, source, **for_report)
        for path in self.h5ads:
            yield path, partial(write_h5ad, source, self.anndata)

    def _pictures(self, source: Source, graph: nx.Graph, found: Findings) -> Writers:
        from ggmfdr.plots import draw_diagnostics, draw_neighbourhood, draw_network, draw_traits

        if self.has("plot"):
            yield self.files["plot"], partial(draw_network, graph, [found.enrichment, found.traits])
        for gene, path in self._gene_plots:
            yield path, partial(draw_neighbourhood, graph, gene)
        if self.has("diagnostics"):
            yield self.files["diagnostics"], partial(draw_diagnostics, source)
        if self.has("trait_plot"):
            yield self.files["trait_plot"], partial(draw_traits, found.traits)
