"""Modules, factors and genes against what is known of the samples."""

from collections.abc import Hashable, Iterator
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ggmfdr._base import TIERS, InputError, Tier, as_list, listing, silenced, warn
from ggmfdr._data import Names, headings_of, typed_columns
from ggmfdr.discovery._attributes import label_of
from ggmfdr.discovery._eigengenes import eigengenes
from ggmfdr.discovery._fits import Fitted, result_of
from ggmfdr.discovery._trait_tests import Outcome, SampleStructure, TraitTest, UntestableError

Traits: TypeAlias = Names | pd.Series | pd.DataFrame
_COLUMNS = [
    "score",
    "trait",
    "samples",
    "correlation",
    "explained",
    "p_value",
    "adjusted_p_value",
    "level",
    "reference",
    "unit",
    "test",
]


def traits(
    model: Fitted, columns: Traits = None, *, categorical: Names = None, tier: Tier = "module"
) -> pd.DataFrame:
    """Test each module's eigengene and each latent factor, or each program's, against each trait.

    A test allows for the fit's covariates, and counts the units that were replicated. With groups
    or a column of donors, a donor's trait is tested on their means, and any other on each donor's
    own slope or difference. Samples that are alike in time or space, or as replicates, are allowed
    for by generalised least squares. A sample that exactly repeats another is left out.

    Parameters
    ----------
    model : result or fitted graph estimator
    columns : list of names, Series or DataFrame, optional
        Columns of the fit's sample sheet, by default all; or a table whose rows name the samples.
    categorical : name or list of names, optional
        The traits whose numbers are codes.
    tier : {"module", "program"}, default "module"

    Returns
    -------
    DataFrame
        Lowest p-value first: `score` (M1, F1 or P1, ...), `trait`, `samples` (the units used),
        `correlation` (partial), `explained` (the trait's share of what the covariates leave,
        adjusted for chance), `p_value`, `adjusted_p_value` (Benjamini-Hochberg, over the pairs of a
        score and a trait), `level`, `reference`, `unit` ("samples", or the column of donors) and
        `test` (which test was used, in words). ``attrs["notes"]`` lists the warnings.
        Categories have a row for each `level` but the first, with its correlation against that
        `reference`. More than two also have a row for the whole trait, with no level.
    """
    result = result_of(model)
    factors = getattr(result, "factors_", None) if tier == "module" else None
    scores = pd.concat([eigengenes(result, tier), factors], axis=1)
    return _reported(result, scores, columns, categorical)


def gene_traits(
    model: Fitted, columns: Traits = None, *, categorical: Names = None
) -> pd.DataFrame:
    """Test each analysed gene against each trait, which WGCNA calls gene significance.

    Parameters
    ----------
    model, columns, categorical
        As in `traits`, whose test this is.

    Returns
    -------
    DataFrame
        That of `traits`, with `gene`, its `label`, `module` and `program` in place of `score`.
    """
    result = result_of(model)
    table = _reported(result, result.expression_, columns, categorical)
    graph = result.graph_
    table = table.rename(columns={"score": "gene"})
    table.insert(1, "label", [label_of(graph, gene) for gene in table.gene])
    for place, tier in enumerate(TIERS, 2):
        table.insert(place, tier, [graph.nodes[gene][tier] for gene in table.gene])
    return table


def membership_with_traits(membership: pd.DataFrame, genes: pd.DataFrame) -> pd.DataFrame:
    """The table of `membership`, and beside it that of `gene_traits` with a row for each gene."""
    parts = [membership, genes.drop_duplicates("gene").set_index("gene")[["label", *TIERS]]]
    names = [
        str(trait) if pd.isna(level) else _contrast(trait, level, reference)
        for trait, level, reference in zip(genes.trait, genes.level, genes.reference, strict=True)
    ]
    for name, rows in genes.groupby(np.array(names, str)):
        measures = rows.set_index("gene")[["correlation", "p_value", "adjusted_p_value"]]
        parts.append(measures.dropna(axis=1, how="all").add_prefix(f"{name} "))
    return pd.concat([part.reindex(membership.index) for part in parts], axis=1)


def trait_columns(sheet: pd.DataFrame, columns: Traits, categorical: Names = None) -> pd.DataFrame:
    """The traits that `columns` names in the sheet, or holds, with a row for each sample."""
    if isinstance(columns, pd.Series | pd.DataFrame):
        given = pd.DataFrame(columns).rename(index=str)
        names = sheet.index.map(str)
        if not given.index.is_unique or not names.isin(given.index).any():
            raise InputError(
                f"The traits' rows ({listing(given.index, 3)}) must name the samples "
                f"({listing(names, 3)}), each once."
            )
        sheet = given.reindex(names).set_axis(sheet.index)
        columns = None
    return typed_columns(sheet, columns, categorical)


def associations(
    structure: SampleStructure, scores: pd.DataFrame, sheet: pd.DataFrame, by_level: bool = True
) -> tuple[pd.DataFrame, dict[str, list[Hashable]]]:
    """The table of `traits` for any scores of variance 1; and what was not tested, by reason."""
    parts: list[pd.DataFrame] = []
    untested: dict[str, list[Hashable]] = {}
    for trait, column in sheet.items() if scores.shape[1] else ():
        try:
            parts += _rows(TraitTest(structure, column), trait, scores, by_level, untested)
        except UntestableError as reason:
            untested.setdefault(str(reason), []).append(trait)
    if not parts:
        return pd.DataFrame(columns=_COLUMNS), untested
    table = pd.concat(parts, ignore_index=True)
    return table.assign(adjusted_p_value=_adjusted(table))[_COLUMNS], untested


def _reported(result: Any, scores: pd.DataFrame, columns: Traits, coded: Names) -> pd.DataFrame:
    structure = SampleStructure(result, headings_of(as_list(coded), result.metadata_.columns))
    with silenced() as heard:  # they are issued below, with the others
        sheet = trait_columns(result.metadata_, columns, coded)
    notes = [caution.text for caution in heard]
    table, untested = associations(structure, scores, sheet)
    if columns is not None:
        for reason, names in untested.items():
            notes.append(f"Could not test {listing(names)}: {reason}.")
    for caution, names in structure.cautions.items():
        notes.append(f"Testing {listing(names)}: {caution}")
    for note in notes:
        warn(note)
    table = table.sort_values("p_value", kind="stable", ignore_index=True)
    table.attrs["notes"] = notes
    return table


def _rows(
    test: TraitTest,
    trait: Hashable,
    scores: pd.DataFrame,
    by_level: bool,
    untested: dict[str, list[Hashable]],
) -> Iterator[pd.DataFrame]:
    """The whole trait's rows, then each level's. A level that cannot be tested has no numbers."""
    values = scores.to_numpy()
    levels = test.levels

    def rows(outcome: Outcome, level: Any, is_whole: bool) -> pd.DataFrame:
        table = pd.DataFrame({"score": scores.columns.to_numpy(), **outcome._asdict()})
        names = {"level": level, "reference": None if level is None else levels[0]}
        named = {key: pd.Series([name] * len(table), dtype=object) for key, name in names.items()}
        return table.assign(trait=[trait] * len(table), **named, unit=test.unit, is_whole=is_whole)

    yield rows(test.overall(values), levels[1] if len(levels) == 2 else None, True)
    for k in range(1, len(levels)) if by_level and len(levels) > 2 else ():
        try:
            outcome = test.against_reference(values, k)
        except UntestableError as reason:
            untested.setdefault(str(reason), []).append(_contrast(trait, levels[k], levels[0]))
            blank = np.full(values.shape[1], np.nan)
            outcome = Outcome(0, blank, blank, blank, None)
        yield rows(outcome, levels[k], False)


def _contrast(trait: Hashable, level: Any, reference: Any) -> str:
    return f"{trait} ({level} vs {reference})"


def _adjusted(table: pd.DataFrame) -> pd.Series:
    """The lowest FDR at which each row is a finding, in two stages (Benjamini and Bogomolov 2014).

    Benjamini-Hochberg selects R of the m pairs of a score and a trait at q. Then it selects among
    each such pair's levels at q R / m. So a trait gains nothing from having many levels.
    """
    from scipy.stats import false_discovery_control

    adjusted = pd.Series(np.nan, table.index)
    adjusted[table.is_whole] = false_discovery_control(table.p_value[table.is_whole])
    ordered = np.append(np.sort(adjusted[table.is_whole]), 1)
    selected = np.arange(len(ordered)) / (len(ordered) - 1)  # R / m, just below each of those
    for _, rows in table.dropna(subset="p_value").groupby("trait", sort=False):
        if len(levels := rows[~rows.is_whole]):
            whole = adjusted[rows.index[rows.is_whole]].to_numpy()
            within = false_discovery_control(levels.p_value.to_numpy().reshape(-1, len(whole)))
            step = np.searchsorted(ordered[:-1] * selected[1:], within)
            needed = np.minimum(ordered[step], within / np.maximum(selected[step], 1e-300))
            adjusted[levels.index] = np.maximum(needed, whole).ravel()
    return adjusted
