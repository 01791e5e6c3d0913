"""One trait against any scores, on the units that were replicated."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from ggmfdr._base import counted, listing
from ggmfdr._data import coarser_individuals, nesting_text, replicate_column
from ggmfdr.discovery._trait_tests.covariances import alike_when_near, unequal_precisions
from ggmfdr.discovery._trait_tests.gls import TraitRegression
from ggmfdr.discovery._trait_tests.likeness import are_alike, shares_trait
from ggmfdr.discovery._trait_tests.phrases import of_each_level, of_groups, of_samples
from ggmfdr.discovery._trait_tests.structure import REPLICATES, SampleStructure
from ggmfdr.discovery._trait_tests.units import Units

SAMPLES = "samples"  # the unit, where there are no groups
_LEAST_KNOWN = 4  # samples with a value
_MOST_LEVELS = 0.6  # for each of those samples
PIVOTAL_SHARE = 0.6  # of a link, above which it rests on one unit; two equal ones have half each
_LINKED = 0.05  # the p-value up to which that is looked for
_NO_UNIT = -1
_BLOCK = 2**23  # values that are tested at a time


class UntestableError(Exception):
    """Its message is the reason, and follows the trait's name."""


class Association(NamedTuple):
    """The arrays have an entry for each score."""

    samples: int  # the units that were counted
    correlation: np.ndarray
    explained: np.ndarray
    p_value: np.ndarray
    test: str | None  # in words; None if there was none


class _TraitEffects(NamedTuple):
    correlation: np.ndarray  # partial; NaN for a trait of more than two levels
    explained: np.ndarray  # its square, adjusted for chance


class TraitTest:
    """The tests of one column, which holds floats or categories with the reference first."""

    def __init__(self, structure: SampleStructure, column: pd.Series) -> None:
        self._structure = structure
        self._name = column.name
        if column.dtype.kind == "f":
            column = column.replace([np.inf, -np.inf], np.nan)
        column = column.mask(structure.design.copies)
        if isinstance(column.dtype, pd.CategoricalDtype):
            column = self._without_lone_levels(column)
        self._known = np.flatnonzero(column.notna())
        if column.nunique() < 2 or len(self._known) < _LEAST_KNOWN:
            raise UntestableError("it is constant, or is known in too few samples")

        self.levels: list[Any] = []
        if isinstance(column.dtype, pd.CategoricalDtype):
            column = column.cat.remove_unused_categories()
            self.levels = list(column.cat.categories)
            self._values = column.cat.codes.to_numpy()
        else:
            self._values = ((column - column.mean()) / column.std()).to_numpy(float)

        self._labels = self._replicate_labels(column)
        if self._labels is None:
            self.unit = SAMPLES
            self._groups = np.arange(len(column))
        else:
            self.unit = str(self._labels.name)
            self._groups = _group_numbers(self._labels)

    def overall(self, scores: np.ndarray) -> Association:
        """Whether the trait matters at all. With more than two levels, there is no correlation."""
        rows = self._known
        values = self._values[rows, None]
        if len(self.levels) <= 2:
            return self._test(scores, rows, values)
        indicators = values == np.arange(len(self.levels))
        units = Units.of(self._groups[rows], indicators.astype(float))
        if units.slopes is None:
            return self._test(scores, rows, indicators[:, 1:])
        return self._each_level_against_rest(scores, indicators)

    def against_reference(self, scores: np.ndarray, level: int) -> Association:
        """On the samples of these two levels alone."""
        rows = np.flatnonzero(np.isin(self._values, [0, level]))
        is_level = self._values[rows, None] == level
        return self._test(scores, rows, is_level)

    def _without_lone_levels(self, column: pd.Series) -> pd.Series:
        """A level with one sample cannot be told from that sample's own noise."""
        sizes = column.value_counts(sort=False)
        n_levels = int(np.sum(sizes > 0))
        if n_levels < 2 or sizes.sum() < _LEAST_KNOWN:
            return column
        if n_levels > _MOST_LEVELS * sizes.sum():
            raise UntestableError("it has nearly a category for each sample")
        lone = list(sizes.index[sizes == 1])
        if n_levels - len(lone) < 2:
            raise UntestableError(f"it rests on levels with one sample ({listing(lone)})")
        if lone:
            text = f"A level with one sample is not tested, which leaves out {listing(lone)}."
            self._structure.caution(self._name, text)
        return column.mask(column.isin(lone))

    def _replicate_labels(self, column: pd.Series) -> pd.Series | None:
        """The named groups, or else a guess at donors; None if each sample is a replicate."""
        structure = self._structure
        sheet = structure.possible_donors
        if structure.groups is not None:
            donors = coarser_individuals(sheet, column, structure.groups, structure.are_cells)
            if donors is not None:
                structure.caution(self._name, _coarser_than_named(donors, structure.groups))
            return structure.groups

        donors = replicate_column(sheet, column, structure.are_cells)
        if donors is not None:
            structure.caution(self._name, _unnamed(donors, column))
        elif structure.are_cells:
            structure.caution(
                self._name,
                "The samples seem to be cells, and no other column names their donors, so each "
                "counts as a replicate. If they are from several donors or specimens, most "
                "links may be false: name that column with `group=`.",
            )
        return donors

    def _each_level_against_rest(self, scores: np.ndarray, indicators: np.ndarray) -> Association:
        """Within the groups, and by Bonferroni. An F test would need equal variances."""
        rows = self._known
        outcomes = []
        refusals = []
        for is_level in indicators.T:
            try:
                outcomes.append(self._test(scores, rows, is_level[:, None]))
            except UntestableError as refusal:
                refusals.append(refusal)
        if not outcomes:
            raise refusals[0]
        lowest = np.min([outcome.p_value for outcome in outcomes], axis=0)
        p_value = np.minimum(len(outcomes) * lowest, 1)

        trait = indicators[:, 1:].astype(float)
        covariates = self._structure.design.covariates[rows]
        units = Units.of(self._groups[rows], trait)
        sizes = [_effect_sizes(units, block, trait, covariates) for block in _blocks(scores, rows)]
        correlation, explained = np.hstack(sizes)
        test = of_each_level([str(outcome.test) for outcome in outcomes])
        return Association(units.n_groups, correlation, explained, p_value, test)

    def _test(self, scores: np.ndarray, rows: np.ndarray, trait: np.ndarray) -> Association:
        """Of the `trait`'s columns together, which are given for these `rows` of the samples.

        A link that rests on one unit is tested again without it, and the weaker outcome counts.
        """
        trait = trait.astype(float)
        outcome, pivots = self._test_as_given(scores, rows, trait)
        pivots[outcome.p_value > _LINKED] = _NO_UNIT
        unit_of_row, _ = pd.factorize(self._groups[rows])
        for pivot in np.setdiff1d(pivots, _NO_UNIT):
            resting = np.flatnonzero(pivots == pivot)
            is_other = unit_of_row != pivot
            try:
                again, _ = self._test_as_given(scores[:, resting], rows[is_other], trait[is_other])
            except UntestableError:
                outcome.p_value[resting] = 1
            else:
                is_weaker = again.p_value > outcome.p_value[resting]
                for field in ("correlation", "explained", "p_value"):
                    getattr(outcome, field)[resting[is_weaker]] = getattr(again, field)[is_weaker]
            if (outcome.p_value[resting] > _LINKED).any():
                self._structure.caution(self._name, self._rests_on(rows[~is_other][0]))
        return outcome

    def _rests_on(self, row: int) -> str:
        name = f"the sample {self._structure.sheet.index[row]}"
        if self._labels is not None:
            name = f"the {self.unit} of {name}"
        return f"A link rested on {name} alone. It was tested again without that, and was lost."

    def _test_as_given(
        self, scores: np.ndarray, rows: np.ndarray, trait: np.ndarray
    ) -> tuple[Association, np.ndarray]:
        """The outcome on all these rows; and for each score, any unit that gives most of it."""
        covariates = self._structure.design.covariates[rows]
        units = Units.of(self._groups[rows], trait)
        n_units = len(units.summarised)
        probes = units.regression(self._structure.probes[rows], trait, covariates)
        self._check_testable(probes, n_units)

        alike_along = self._alike_along(units, rows, probes)
        whiteners = [sparse.eye_array(n_units, format="csr")]
        for positions in alike_along.values():
            whiteners += alike_when_near(positions)
        errors = units.errors
        is_weighted = not np.allclose(errors, errors[0], atol=0)

        sizes = []
        p_values = []
        pivots = []
        for block in _blocks(scores, rows):
            size = _effect_sizes(units, block, trait, covariates)
            regression = units.regression(block, trait, covariates)
            p_value = regression.p_values(whiteners, size.correlation)
            if is_weighted:
                # Equal weights fail if one level has the small groups, and estimated weights if
                # there are few groups. So a link has to pass with both.
                weightings = unequal_precisions(errors)
                pure_error = units.pure_error(block, trait, covariates)
                weighted = regression.p_values(weightings, size.correlation, pure_error)
                p_value = np.maximum(p_value, weighted)
            sizes.append(size)
            p_values.append(p_value)
            pivots.append(_pivotal_units(regression, units))
        correlation, explained = np.hstack(sizes)
        test = self._phrase(units, rows, list(alike_along), is_weighted)
        outcome = Association(n_units, correlation, explained, np.hstack(p_values), test)
        return outcome, np.hstack(pivots)

    def _check_testable(self, regression: TraitRegression, n_units: int) -> None:
        if regression.trait_dof == 0 and n_units > 1:
            raise UntestableError(
                "the covariates or conditions explain it. If those name donors, move them from "
                "`adjust=` to `group=`"
            )
        if regression.dof < 1 or n_units < 2:
            if self._labels is None:
                replicates = counted(n_units, "sample")
            else:
                replicates = f"{counted(n_units, 'value')} of {self.unit!r}"
            raise UntestableError(
                f"it rests on {replicates}, too few replicates to tell its effect from their own "
                "differences"
            )

    def _alike_along(
        self, units: Units, rows: np.ndarray, probes: TraitRegression
    ) -> dict[str, np.ndarray]:
        """The units' positions of each kind, if near units are alike beyond the trait."""
        structure = self._structure
        candidates = dict(structure.positions)
        if self._labels is None and structure.unlabelled_replicates is not None:
            candidates[REPLICATES] = structure.unlabelled_replicates

        alike_along = {}
        with_trait = []  # the kinds along which the trait is alike too
        for description, coordinates in candidates.items():
            centres = units.means @ coordinates[rows]
            positions = centres[units.summarised]
            if are_alike(positions, probes, structure.n_eigengenes):
                alike_along[description] = positions
                if shares_trait(positions, probes.trait):
                    with_trait.append(description)

        is_expected = structure.has_named_positions and REPLICATES not in with_trait
        if with_trait and not is_expected:
            structure.caution(
                self._name,
                f"The samples are not independent: they are alike by {listing(with_trait)}. The "
                "tests allow for that, at a cost in power. If donors or replicates are the cause, "
                "it is safer to name them with `group=`.",
            )
        return alike_along

    def _phrase(
        self, units: Units, rows: np.ndarray, alike_by: list[str], is_weighted: bool
    ) -> str:
        if self._labels is None:
            return of_samples(alike_by)
        return of_groups(
            self.unit,
            alike_by,
            by_slopes=units.slopes is not None,
            is_weighted=is_weighted,
            has_singles=bool(self._labels.iloc[rows].isna().any()),
        )


def _pivotal_units(regression: TraitRegression, units: Units) -> np.ndarray:
    """For each response, the unit with most of the explained sum of squares; or `_NO_UNIT`."""
    fitted = regression.trait @ (regression.trait.T @ regression.responses)
    parts = fitted * regression.responses
    least_share = max(PIVOTAL_SHARE, 2 / len(parts))  # of very few units, each gives much
    is_pivotal = parts.max(axis=0) > least_share * parts.sum(axis=0)
    return np.where(is_pivotal, units.summarised[parts.argmax(axis=0)], _NO_UNIT)


def _group_numbers(labels: pd.Series) -> np.ndarray:
    """A sample without a label is a group of its own."""
    codes, _ = pd.factorize(labels)
    unused_codes = len(labels) + np.arange(len(labels))
    return np.where(codes < 0, unused_codes, codes)


def _coarser_than_named(donors: pd.Series, groups: pd.Series) -> str:
    name = repr(donors.name)
    return (
        f"Several groups share a value of {name}, which is headed like a column of donors. The "
        f"tests count the {groups.nunique():,} groups that were named. If {name} does name donors, "
        f"many links may be false: pass `group={name}` instead."
    )


def _unnamed(labels: pd.Series, trait: pd.Series) -> str:
    name = repr(labels.name)
    varies_within = trait.groupby(labels.to_numpy()).nunique().max() > 1
    if varies_within:
        cause = f"Several samples share each value of {name}, which seems to name donors."
    else:
        cause = nesting_text([labels.name], "with one value of the trait", "the trait's")
    units = f"the {labels.nunique():,} values of {name}"
    n_unlabelled = labels.isna().sum()
    if n_unlabelled:
        units += f" and the {counted(n_unlabelled, 'sample')} without one"
    else:
        units += ", not the samples"
    return (
        f"{cause} So the tests count {units}. "
        f"Pass `group={name}` to confirm that, or leave the column out if it names no replicates."
    )


def _blocks(scores: np.ndarray, rows: np.ndarray) -> Iterator[np.ndarray]:
    """These rows of a few scores at a time, in double precision."""
    width = max(_BLOCK // len(rows), 1)
    for start in range(0, scores.shape[1], width):
        yield scores[rows, start : start + width].astype(float)


def _effect_sizes(
    units: Units, scores: np.ndarray, trait: np.ndarray, covariates: np.ndarray
) -> _TraitEffects:
    """Among the groups' means, or else among the samples within the groups."""
    if units.slopes is None:
        regression = units.regression(scores, trait, covariates)
        dof = regression.dof
    else:
        regression = TraitRegression.of(
            units.centred(scores), units.centred(trait), units.centred(covariates)
        )
        dof = max(regression.dof - units.n_groups, 1)
    correlation = regression.correlations
    unexplained = (1 - correlation**2) * (dof + regression.trait_dof) / dof  # as in the adjusted R²
    explained = np.maximum(1 - unexplained, 0)
    if trait.shape[1] > 1:
        correlation = np.full_like(correlation, np.nan)
    return _TraitEffects(correlation, explained)
