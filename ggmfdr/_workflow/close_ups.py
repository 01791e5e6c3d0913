"""The pictures of one gene, module, pair or eigengene, which an option asks for by name."""

from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import networkx as nx
import pandas as pd

from ggmfdr._base import (
    PLOT_SUFFIXES,
    InputError,
    as_list,
    as_path,
    check_outputs,
    graph_of,
    silenced,
)
from ggmfdr._look import module_genes, parse_module
from ggmfdr._workflow.findings import Source
from ggmfdr.discovery import find_gene, trait_columns

_CLOSE_UPS = {  # the options that draw something by name: how many names each takes, and of what
    "plot_gene": (1, "genes"),
    "plot_module": (1, "modules"),
    "plot_pair": (2, "pairs of genes"),
    "plot_eigengene": (2, "pairs of a module and a trait"),
}


class CloseUp(NamedTuple):
    option: str
    names: list[Any]
    path: Path

    def check_spelling(self) -> None:
        """Refuse a file's suffix or a module's name that no result could make right."""
        check_outputs([self.path], suffixes=PLOT_SUFFIXES)
        if self.option == "plot_module":
            parse_module(self.names[0])

    def check_genes(self, genes: nx.Graph) -> None:
        if self.option not in ("plot_gene", "plot_pair"):
            return
        if len({find_gene(genes, gene) for gene in self.names}) < len(self.names):
            raise InputError(f"`plot_pair=` needs two genes, and both are {self.names[0]!r}.")

    def check_trait(self, sheet: pd.DataFrame) -> None:
        if self.option == "plot_eigengene":
            with silenced():  # drawing the picture gives any warning about the column
                trait_columns(sheet, [self.names[1]])

    def check_module(self, source: Source) -> None:
        if self.option == "plot_module":
            module_genes(graph_of(source), self.names[0])
        if self.option == "plot_eigengene":
            from ggmfdr.plots import score_of

            score_of(source, self.names[0])
            self.check_trait(source.metadata_)

    def draw(self, source: Source, path: Path) -> None:
        """Write the picture to `path`, which differs from `self.path` if that file is locked."""
        from ggmfdr import plots

        drawers: dict[str, Callable[..., None]] = {
            "plot_gene": plots.draw_neighbourhood,
            "plot_module": plots.draw_module,
            "plot_pair": plots.draw_pair,
            "plot_eigengene": plots.draw_eigengene,
        }
        drawers[self.option](source, *self.names, path)


def close_ups_in(options: Mapping[str, Any]) -> Iterator[CloseUp]:
    """Each option is a dict from names to files, or a list of names that each end in a file."""
    for option, (n_names, what) in _CLOSE_UPS.items():
        given = options.get(option)
        if isinstance(given, Mapping):
            given = [(*(as_list(key) if n_names > 1 else [key]), given[key]) for key in given]
        for entry in as_list(given):
            if not isinstance(entry, tuple | list) or len(entry) != n_names + 1:
                raise InputError(f"`{option}=` must be a dict from {what} to files.")
            yield CloseUp(option, list(entry[:-1]), as_path(entry[-1]))
