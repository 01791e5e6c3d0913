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
    genes: pd.DataFrame | None = None  # against the traits

    def lines(self) -> Iterator[str]:
        """For the summary."""
        if self.enrichment is not None:
            yield from self.enrichment.attrs["notes"]
            hits = counted(len(_significant(self.enrichment)), "pair")
            yield f"Enrichment: {hits} of a module and a gene set at FDR {_LEVEL}."
        if self.traits is not None:
            yield _trait_line(self.traits)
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


def _trait_line(table: pd.DataFrame) -> str:
    """A score and a trait are one link, however many levels the trait has."""
    if table.empty:
        return "Traits: none could be tested."
    pairs = _significant(table).groupby(["score", "trait"], sort=False)
    links = [f"{score} with {trait} ({_direction(rows)})" for (score, trait), rows in pairs]
    units = table[table.unit != "samples"].groupby("unit").samples.max()
    counts = listing(f"{count:,} values of {unit}" for unit, count in units.items())
    basis, best = f", counting {counts}" if counts else "", f": {listing(links)}" if links else ""
    return f"Traits: {counted(len(links), 'link')} at FDR {_LEVEL}{basis}{best}."


def _direction(rows: pd.DataFrame) -> str:
    """The share that a trait explains, and the direction of its strongest significant row."""
    whole = rows[rows.level.isna()] if len(rows) > 1 else rows
    share = f"{whole.explained.iloc[0]:.0%}"
    if (signed := rows.dropna(subset="correlation")).empty:
        return share
    best = signed.loc[signed.correlation.abs().idxmax()]
    if pd.isna(best.level):
        return f"{share}, {'rising' if best.correlation > 0 else 'falling'}"
    way = "higher" if best.correlation > 0 else "lower"
    return f"{share}, {way} in {best.level} than in {best.reference}"


def _significant(table: pd.DataFrame) -> pd.DataFrame:
    return table[table.adjusted_p_value <= _LEVEL]
