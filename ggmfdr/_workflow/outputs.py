"""The files that can be made of a result: checked before the work, and written after it."""

import os
from collections.abc import Callable, Mapping
from copy import copy
from dataclasses import dataclass
from pathlib import Path
from typing import Any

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
)
from ggmfdr._graph import GraphResult
from ggmfdr._workflow.findings import Findings, second_data_set
from ggmfdr._workflow.voice import Voice
from ggmfdr.discovery import (
    eigengenes,
    enrichment,
    find_gene,
    membership,
    module_settings,
    modules_with,
    refuse_difference,
)
from ggmfdr.io import check_writable, read_gene_sets, write_graph, write_table

_TABLES: dict[str, Callable[[Any, Findings], pd.DataFrame]] = {
    "enrichment": lambda _, found: found.enrichment,
    "trait_table": lambda _, found: found.traits,
    "module_table": lambda source, found: modules_with(graph_of(source), found.preservation),
    "eigengenes": lambda source, _: eigengenes(source).reset_index(names="sample"),
    "membership": lambda source, _: membership(source).reset_index(names="gene"),
    "factor_scores": lambda source, _: source.factors_.reset_index(names="sample"),
    "factor_loadings": lambda source, _: source.loadings_.reset_index(names="gene"),
}


@dataclass
class Outputs:
    """What the user asked for. `ggmfdr.export` explains each option."""

    output: Any = None
    report: Any = None
    plot: Any = None
    plot_gene: Any = None
    diagnostics: Any = None
    gene_sets: Any = None
    enrichment: Any = None
    factor_scores: Any = None
    factor_loadings: Any = None
    resolution: float | None = None
    min_module_size: int | None = None
    module_table: Any = None
    eigengenes: Any = None
    membership: Any = None
    traits: Any = None
    trait_table: Any = None
    trait_plot: Any = None
    preserved_in: Any = None

    def __post_init__(self) -> None:
        self.output = list(map(as_path, as_list(self.output)))
        self.traits = as_list(self.traits)
        self.module_settings = module_settings(self.resolution, self.min_module_size)
        genes = self.plot_gene.items() if isinstance(self.plot_gene, dict) else self.plot_gene
        self.plot_gene = as_list(genes)
        if not all(isinstance(one, tuple | list) and len(one) == 2 for one in self.plot_gene):
            raise InputError("`plot_gene=` must be a dict from genes to files.")

    @property
    def fits(self) -> list[Path]:
        return [path for path in self.output if path.suffix.lower() == FIT_SUFFIX]

    @property
    def paths(self) -> list[Any]:
        """Every file that is written."""
        return list(filter(None, [*self.output, *self._tables.values(), *self._plots, self.report]))

    @property
    def _networks(self) -> list[Path]:
        return [path for path in self.output if path not in self.fits]

    @property
    def needs_factors(self) -> bool:
        return bool(self.factor_scores or self.factor_loadings)

    @property
    def needs_values(self) -> bool:
        return (
            bool(self.eigengenes or self.membership or self.traits) or self.preserved_in is not None
        )

    @property
    def _tables(self) -> dict[str, Any]:
        return {name: path for name in _TABLES if (path := getattr(self, name))}

    @property
    def _plots(self) -> list[Any]:
        return list(
            filter(
                None,
                [self.plot, self.diagnostics, self.trait_plot, *(f for _, f in self.plot_gene)],
            )
        )

    def require_one(self) -> None:
        if not (self.paths or self.traits or self.preserved_in is not None):
            raise InputError("Name a file for the result, as in `output='network.graphml'`.")

    def check_paths(self, inputs: list[Path]) -> None:
        """Refuse, before anything is read, what could not be written."""
        if self.enrichment and not self.gene_sets:
            raise InputError("`enrichment=` needs gene sets. Name a GMT file with `gene_sets=`.")
        if self.gene_sets and not (self.enrichment or self.report):
            raise InputError(
                "`gene_sets=` needs a place for its result: `enrichment=` or `report=`."
            )
        if (self.trait_table or self.trait_plot) and not self.traits:
            raise InputError("Name the columns of the sample sheet to test, with `traits=`.")
        sets = None if isinstance(self.gene_sets, Mapping) else self.gene_sets
        other = self.preserved_in if isinstance(self.preserved_in, str | os.PathLike) else None
        check_outputs(self.paths, [*inputs, sets, other])
        check_outputs(self.output, suffixes=(*GRAPH_SUFFIXES, FIT_SUFFIX))
        check_outputs(list(self._tables.values()), suffixes=TABLE_SUFFIXES)
        check_outputs([self.report], suffixes=(".html", ".htm"))
        check_outputs(self._plots, suffixes=PLOT_SUFFIXES)
        if sets:
            self.gene_sets = read_gene_sets(sets)
        self.preserved_in = second_data_set(self.preserved_in)

    def check_genes(self, genes: nx.Graph) -> None:
        """Refuse, before anything is written, what would fail for these genes."""
        for path in self._networks:
            check_writable(genes, path)
        for gene, _ in self.plot_gene:
            find_gene(genes, gene)
        if self.preserved_in is not None:
            refuse_difference(genes)
        if self.gene_sets:
            enrichment(genes, self.gene_sets)

    def write(self, source: Any, voice: Voice, **for_report: Any) -> None:
        """Write everything of a result or of a bare network, the fit and the networks first."""
        graph = graph_of(source)
        for path in self.fits:
            source.save(path)
        for path in self._networks:
            write_graph(graph, path)
        found = Findings.of(source, self.gene_sets, self.traits, self.preserved_in)
        voice.say(*found.lines())
        for name, path in self._tables.items():
            write_table(_TABLES[name](source, found), path)
        if self._plots:
            self._draw(source, graph, found)
        if self.report:
            from ggmfdr.report import write_report

            if isinstance(source, GraphResult):
                source = copy(source)
                source.notes = list(map(voice.spell, source.notes))
            write_report(
                source, self.report, gene_sets=self.gene_sets, **found._asdict(), **for_report
            )
        if self.paths:
            voice.say(f"Wrote {', '.join(map(str, self.paths))}.")

    def _draw(self, source: Any, graph: nx.Graph, found: Findings) -> None:
        from ggmfdr.plots import draw_diagnostics, draw_neighbourhood, draw_network, draw_traits

        if self.plot:
            draw_network(graph, self.plot)
        for gene, path in self.plot_gene:
            draw_neighbourhood(graph, gene, path)
        if self.diagnostics:
            draw_diagnostics(source, self.diagnostics)
        if self.trait_plot:
            draw_traits(found.traits, self.trait_plot)
