"""Modules, factors and genes against what is known of the samples."""

from collections.abc import Hashable
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ggmfdr._base import TIERS, InputError, Tier, as_list, listing, silenced, warn
from ggmfdr._data import Names, headings_of, typed_columns
from ggmfdr.discovery._attributes import label_of
from ggmfdr.discovery._eigengenes import eigengenes
from ggmfdr.discovery._fits import Fitted, result_of
from ggmfdr.discovery._trait_tests import Association, SampleStructure, TraitTest, UntestableError

Traits: TypeAlias = Names | pd.Series | pd.DataFrame
Untested: TypeAlias = dict[str, list[Hashable]]  # traits and contrasts, by the reason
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
    scores = eigengenes(result, tier)
    if tier == "module":
        factors = getattr(result, "factors_", None)  # other methods' results have none
        scores = pd.concat([scores, factors], axis=1)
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
    for place, tier in enumerate(TIERS, start=2):
        table.insert(place, tier, [graph.nodes[gene][tier] for gene in table.gene])
    return table


def membership_with_traits(membership: pd.DataFrame, genes: pd.DataFrame) -> pd.DataFrame:
    """The table of `membership`, and beside it that of `gene_traits` with a row for each gene."""
    descriptions = genes.drop_duplicates("gene").set_index("gene")[["label", *TIERS]]
    parts = [membership, descriptions]
    contrasts = [
        _contrast(trait, level, reference)
        for trait, level, reference in zip(genes.trait, genes.level, genes.reference, strict=True)
    ]
    for contrast, rows in genes.groupby(np.array(contrasts, str)):
        measures = rows.set_index("gene")[["correlation", "p_value", "adjusted_p_value"]]
        measures = measures.dropna(axis=1, how="all")
        parts.append(measures.add_prefix(f"{contrast} "))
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
) -> tuple[pd.DataFrame, Untested]:
    """The table of `traits` for any scores of variance 1; and what was not tested."""
    untested: Untested = {}
    if scores.columns.empty:
        return pd.DataFrame(columns=_COLUMNS), untested

    parts = []
    for trait, column in sheet.items():
        try:
            test = TraitTest(structure, column)
            parts.append(_whole_trait_rows(test, trait, scores))
        except UntestableError as reason:
            untested.setdefault(str(reason), []).append(trait)
            continue
        if by_level and len(test.levels) > 2:
            parts += _level_rows(test, trait, scores, untested)
    if not parts:
        return pd.DataFrame(columns=_COLUMNS), untested

    table = pd.concat(parts, ignore_index=True)
    table["adjusted_p_value"] = _adjusted(table)
    return table[_COLUMNS], untested


def _reported(
    result: Any, scores: pd.DataFrame, columns: Traits, categorical: Names
) -> pd.DataFrame:
    """The table, lowest p-value first. Its warnings are issued, and kept as its notes."""
    coded = headings_of(as_list(categorical), result.metadata_.columns)
    structure = SampleStructure(result, coded)
    with silenced() as heard:  # they are issued below, with the others
        sheet = trait_columns(result.metadata_, columns, categorical)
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


def _whole_trait_rows(test: TraitTest, trait: Hashable, scores: pd.DataFrame) -> pd.DataFrame:
    """A trait of two levels has only these rows, so they name its second level."""
    outcome = test.overall(scores.to_numpy())
    level = test.levels[1] if len(test.levels) == 2 else None
    return _rows(test, trait, level, scores.columns, outcome).assign(is_whole=True)


def _level_rows(
    test: TraitTest, trait: Hashable, scores: pd.DataFrame, untested: Untested
) -> list[pd.DataFrame]:
    """For each level but the reference. One that cannot be tested is added to `untested`."""
    values = scores.to_numpy()
    reference, *others = test.levels
    tables = []
    for code, level in enumerate(others, start=1):
        try:
            outcome = test.against_reference(values, code)
        except UntestableError as reason:
            untested.setdefault(str(reason), []).append(_contrast(trait, level, reference))
            blank = np.full(scores.shape[1], np.nan)
            outcome = Association(0, correlation=blank, explained=blank, p_value=blank, test=None)
        tables.append(_rows(test, trait, level, scores.columns, outcome).assign(is_whole=False))
    return tables


def _rows(
    test: TraitTest, trait: Hashable, level: Any, score_names: pd.Index, outcome: Association
) -> pd.DataFrame:
    """A row for each score. Names are repeated in lists, since a name may be a tuple."""
    n = len(score_names)
    reference = None if level is None else test.levels[0]
    table = pd.DataFrame({"score": score_names.to_numpy(), **outcome._asdict()})
    table["trait"] = [trait] * n
    table["level"] = pd.Series([level] * n, dtype=object)
    table["reference"] = pd.Series([reference] * n, dtype=object)
    table["unit"] = test.unit
    return table


def _contrast(trait: Hashable, level: Any, reference: Any) -> str:
    if pd.isna(level):
        return str(trait)
    return f"{trait} ({level} vs {reference})"


def _adjusted(table: pd.DataFrame) -> pd.Series:
    """The lowest FDR at which each row is a finding, in two stages (Benjamini and Bogomolov 2014).

    Benjamini-Hochberg selects R of the m pairs of a score and a trait at q. Then it selects among
    each such pair's levels at q R / m. So a trait gains nothing from having many levels.
    """
    from scipy.stats import false_discovery_control

    adjusted = pd.Series(np.nan, table.index)
    adjusted[table.is_whole] = false_discovery_control(table.p_value[table.is_whole])
    pair_q_values = np.sort(adjusted[table.is_whole])
    for _, rows in table.dropna(subset="p_value").groupby("trait", sort=False):
        level_rows = rows[~rows.is_whole]
        if level_rows.empty:
            continue
        of_whole_trait = adjusted[rows.index[rows.is_whole]].to_numpy()  # one for each score
        p_values = level_rows.p_value.to_numpy().reshape(-1, len(of_whole_trait))  # levels, scores
        within_pairs = false_discovery_control(p_values, axis=0)
        second_stage = _lowest_passing_q(within_pairs, pair_q_values)
        adjusted[level_rows.index] = np.maximum(second_stage, of_whole_trait).ravel()
    return adjusted


def _lowest_passing_q(p_values: np.ndarray, pair_q_values: np.ndarray) -> np.ndarray:
    """For each p, the lowest q with p <= q R / m, where R of the m sorted q-values are at most q.

    R / m rises in steps, so q R / m passes p either at a step, or on the way to it.
    """
    m = len(pair_q_values)
    steps = np.append(pair_q_values, 1)
    share_before_step = np.arange(m + 1) / m
    limit_at_step = pair_q_values * share_before_step[1:]
    first_passing = np.searchsorted(limit_at_step, p_values)
    on_the_way = p_values / np.maximum(share_before_step[first_passing], 1e-300)
    return np.asarray(np.minimum(steps[first_passing], on_the_way))
