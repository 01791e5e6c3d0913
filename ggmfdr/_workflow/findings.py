"""What is asked of a network's modules: gene sets, traits, and a second data set."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import networkx as nx
import pandas as pd

from ggmfdr._base import InputError, counted, listing
from ggmfdr._data import Study
from ggmfdr._graph import GraphResult, is_saved_fit, load
from ggmfdr.io import load_expression

Source = GraphResult | nx.Graph  # a fit, or the bare network of a file
_LEVEL = 0.05


class Findings(NamedTuple):
    """Each is None unless it was asked for."""

    enrichment: pd.DataFrame | None
    traits: pd.DataFrame | None
    preservation: pd.DataFrame | None

    def lines(self) -> Iterator[str]:
        """For the summary."""
        if self.enrichment is not None:
            yield from self.enrichment.attrs["notes"]
            hits = counted(len(_significant(self.enrichment)), "pair")
            yield f"Enrichment: {hits} of a module and a gene set at FDR {_LEVEL}."
        if self.traits is not None:
            rows = _significant(self.traits)
            links = (f"{r.score} with {r.trait} ({r.explained:.0%})" for r in rows.itertuples())
            best = f": {listing(links)}" if len(rows) else ""
            yield f"Traits: {counted(len(rows), 'link')} at FDR {_LEVEL}{best}."
        if self.preservation is not None:
            yield from self.preservation.attrs["notes"]
            kept, tested = _significant(self.preservation), self.preservation.p_value.count()
            which = f": {listing(kept.module, 20)}" if len(kept) else ""
            yield f"Preserved at FDR {_LEVEL}: {len(kept)} of {counted(tested, 'module')}{which}."
            for reason, rows in self.preservation.groupby("untested"):
                modules = f"{counted(len(rows), 'module')} ({listing(rows.module, 20)})"
                yield f"Could not test {modules}: {reason}."


def second_data_set(path: Path) -> GraphResult | Study:
    """A saved fit or a table."""
    if is_saved_fit(path):
        return load(path)
    try:
        return load_expression(path)
    except InputError as error:
        raise InputError(
            f"{error} No option reaches the table of `preserved_in=`: if it needs one, give a "
            "saved fit of it instead."
        ) from error


def _significant(table: pd.DataFrame) -> pd.DataFrame:
    return table[table.adjusted_p_value <= _LEVEL]
