"""What is asked of a network's modules and programs: gene sets, traits, and a second data set."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from textwrap import fill
from typing import Any, NamedTuple, TypeAlias

import networkx as nx
import pandas as pd

from ggmfdr._base import FINDINGS_FDR, TIERS, InputError, Tier, counted, graph_of, listing
from ggmfdr._data import Study
from ggmfdr._result import GraphResult, is_saved_fit, load
from ggmfdr.discovery import (
    enrichment,
    label_of,
    members_by_module,
    own_correlations,
    preservation,
    programs_of_scores,
    traits,
)
from ggmfdr.io import load_expression

Source: TypeAlias = GraphResult | nx.Graph  # a fit, or the bare network of a file
_AT_FDR = f"at FDR {FINDINGS_FDR}"
_MOST_LINKS = 10  # in the summary
_CENTRAL_GENES = 3  # named for each link


class Findings(NamedTuple):
    """Of one tier. Each is None unless it was asked for."""

    enrichment: pd.DataFrame | None = None
    traits: pd.DataFrame | None = None
    preservation: pd.DataFrame | None = None


@dataclass
class Questions:
    """The options of these names. `Outputs.check_paths` replaces a path by what the file holds."""

    gene_sets: Any
    traits: list[str]
    preserved_in: Any

    def answers(self, source: Source, tier: Tier) -> dict[Tier, Findings]:
        """For the `tier` that was asked for, and for the other one if it has any genes."""
        has_programs = tier == "program" or members_by_module(graph_of(source), "program")
        tiers: list[Tier] = ["program", "module"] if has_programs else ["module"]
        return {each_tier: self._answer(source, each_tier) for each_tier in tiers}

    def _answer(self, source: Source, tier: Tier) -> Findings:
        other = self.preserved_in
        return Findings(
            enrichment(graph_of(source), self.gene_sets, tier=tier) if self.gene_sets else None,
            traits(source, self.traits, tier=tier) if self.traits else None,
            None if other is None else preservation(source, other, tier=tier),
        )


def of_both_tiers(by_tier: Mapping[Tier, Findings]) -> Findings:
    """Each table with the programs' rows above the modules'."""
    return Findings(
        *(
            None if tables[0] is None else _stacked(tables)
            for tables in zip(*by_tier.values(), strict=True)
        )
    )


def _stacked(tables: tuple[pd.DataFrame, ...]) -> pd.DataFrame:
    with_rows = [part for part in tables if len(part)]
    table = pd.concat(with_rows or tables[-1:], ignore_index=True)
    table = table.astype({tier: "Int64" for tier in TIERS if tier in table})
    notes = (note for part in tables for note in part.attrs.get("notes", ()))
    table.attrs["notes"] = list(dict.fromkeys(notes))
    return table


def summary_lines(source: Source, by_tier: Mapping[Tier, Findings]) -> Iterator[str]:
    """What the commands print of the findings."""
    modules = by_tier["module"]
    if modules.enrichment is not None:
        yield from modules.enrichment.attrs["notes"]
        hits = (
            f"{counted(len(_significant(findings.enrichment)), 'pair')} of a {tier} and a gene set"
            for tier, findings in reversed(list(by_tier.items()))
        )
        yield fill(f"Enrichment: {f' {_AT_FDR}, and '.join(hits)} {_AT_FDR}.", 100)
    if modules.traits is not None:
        yield from _trait_lines(of_both_tiers(by_tier).traits, source)
    if modules.preservation is not None:
        yield from modules.preservation.attrs["notes"]
        for tier, findings in by_tier.items():
            yield from _preservation_lines(findings.preservation, tier)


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


def _preservation_lines(table: pd.DataFrame, tier: Tier) -> Iterator[str]:
    table = table.assign(name=[f"{TIERS[tier]}{number}" for number in table[tier]])
    kept = _significant(table)["name"]
    tested = table.p_value.count()
    which = f": {listing(kept, 20)}" if len(kept) else ""
    yield f"Preserved {_AT_FDR}: {len(kept)} of {counted(tested, tier)}{which}."
    for reason, rows in table.groupby("untested"):
        yield f"Could not test {counted(len(rows), tier)} ({listing(rows['name'], 20)}): {reason}."


def _trait_lines(table: pd.DataFrame, source: Source) -> Iterator[str]:
    """A program and a trait are one link, however many levels and modules show it."""
    if table.empty:
        yield "Traits: none could be tested."
        return
    links = _significant(table)
    programs = programs_of_scores(source)
    links = links.assign(pattern=[programs.get(score, score) for score in links.score])
    groups = sorted(
        links.groupby(["pattern", "trait"], sort=False), key=lambda g: g[1].p_value.min()
    )
    units = table[table.unit != "samples"].groupby("unit").samples.max()
    counts = listing(f"{count:,} values of {unit}" for unit, count in units.items())
    basis = f", counting {counts}" if counts else ""
    yield f"Traits: {counted(len(groups), 'link')} {_AT_FDR}{basis}{':' if groups else '.'}"
    for _, rows in groups[:_MOST_LINKS]:
        score, *repeats = rows.score.unique()  # the program comes first, if it has the link
        link = f"{score} with {rows.trait.iloc[0]} ({_direction(rows[rows.score == score])})"
        if repeats:
            link += f"; the same pattern in {listing(repeats)}"
        yield f"  {link}"
        yield f"    Central genes of {score}: {_central_genes(source, score)}"
    if len(groups) > _MOST_LINKS:
        yield f"  and {len(groups) - _MOST_LINKS:,} more, which `report=` shows."


def _central_genes(source: Source, score: str) -> str:
    """The genes that follow the score most closely. The link is reversed for an inverse one."""
    correlations = own_correlations(source, score).sort_values(key=abs, ascending=False)
    graph = graph_of(source)
    names = []
    for gene, correlation in correlations.items():
        label = label_of(graph, gene)
        names.append(f"{label} (inverse)" if correlation < 0 else label)
    return ", ".join(list(dict.fromkeys(names))[:_CENTRAL_GENES])  # probes may share a symbol


def _direction(rows: pd.DataFrame) -> str:
    """The share that a trait explains, and its direction: of levels, the most clearly raised."""
    whole = rows[rows.level.isna()] if len(rows) > 1 else rows
    share = f"{whole.explained.iloc[0]:.0%} explained"
    if (signed := rows.dropna(subset="correlation")).empty:
        return share
    r = signed.correlation
    best = signed.loc[r.idxmax() if r.max() > 0 else r.idxmin()]
    if pd.isna(best.level):
        return f"{share}, {'rising' if best.correlation > 0 else 'falling'}"
    way = "higher" if best.correlation > 0 else "lower"
    return f"{share}, {way} in {best.level} than in {best.reference}"


def _significant(table: pd.DataFrame) -> pd.DataFrame:
    return table[table.adjusted_p_value <= FINDINGS_FDR]
