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
_BLOCK = 2**23  # values that are tested at a time


class UntestableError(Exception):
    """Its message is the reason, and follows the trait's name."""


class Outcome(NamedTuple):
    """The arrays have an entry for each score."""

    samples: int  # the units that were counted
    correlation: np.ndarray
    explained: np.ndarray
    p_value: np.ndarray
    test: str | None  # in words; None if there was none


class TraitTest:
    """The tests of one column, which holds floats or categories with the reference first."""

    def __init__(self, structure: SampleStructure, column: pd.Series) -> None:
        self._structure = structure
        self._name = column.name
        column = column.replace([np.inf, -np.inf], np.nan) if column.dtype.kind == "f" else column
        column = column.mask(structure.design.copies)
        self._known = np.flatnonzero(column.notna())
        self.levels: list[Any] = []
        if column.nunique() < 2 or len(self._known) < _LEAST_KNOWN:
            raise UntestableError("it is constant, or is known in too few samples")
        if isinstance(column.dtype, pd.CategoricalDtype):
            column = column.cat.remove_unused_categories()
            self.levels = list(column.cat.categories)
            self._values = column.cat.codes.to_numpy()
            if len(self.levels) > 0.6 * len(self._known):
                raise UntestableError("it has nearly a category for each sample")
        else:
            self._values = ((column - column.mean()) / column.std()).to_numpy(float)
        self.unit, self._groups = self._replicates(column)

    def overall(self, scores: np.ndarray) -> Outcome:
        """Whether the trait matters at all. With more than two levels, there is no correlation."""
        rows = self._known
        values = self._values[self._known, None]
        if len(self.levels) <= 2:
            return self._test(scores, rows, values)
        indicators = values == np.arange(len(self.levels))
        if Units.of(self._groups[rows], indicators.astype(float)).slopes is None:
            return self._test(scores, rows, indicators[:, 1:])
        return self._within_groups(scores, indicators)

    def against_reference(self, scores: np.ndarray, level: int) -> Outcome:
        """On the samples of these two levels alone."""
        rows = np.flatnonzero(np.isin(self._values, [0, level]))
        return self._test(scores, rows, self._values[rows, None] == level)

    def _replicates(self, column: pd.Series) -> tuple[str, np.ndarray]:
        """The name of the unit, and each sample's number. A sample with no label stands alone."""
        structure = self._structure
        alone = np.arange(len(column))
        sheet = structure.possible_donors
        labels = structure.groups
        if labels is None:
            labels = replicate_column(sheet, column, structure.are_cells)
        else:
            donors = coarser_individuals(sheet, column, labels, structure.are_cells)
            if donors is not None:
                structure.caution(self._name, _coarser_than_named(donors, labels))
        self._labels = labels
        if labels is None:
            if structure.are_cells:
                structure.caution(
                    self._name,
                    "The samples seem to be cells, and no other column names their donors, so each "
                    "counts as a replicate. If they are from several donors or specimens, most "
                    "links may be false: name that column with `group=`.",
                )
            return SAMPLES, alone
        codes = pd.factorize(labels)[0]
        name = str(labels.name)
        if labels is not structure.groups:
            structure.caution(self._name, _unnamed(labels, column))
        return name, np.where(codes < 0, len(codes) + alone, codes)

    def _within_groups(self, scores: np.ndarray, indicators: np.ndarray) -> Outcome:
        """Each level against the rest, by Bonferroni. An F test would need equal variances."""
        rows = self._known
        found = []
        reasons = []
        for level in indicators.T:
            try:
                found.append(self._test(scores, rows, level[:, None]))
            except UntestableError as reason:
                reasons.append(reason)
        if not found:
            raise reasons[0]
        trait = indicators[:, 1:].astype(float)
        units = Units.of(self._groups[rows], trait)
        covariates = self._structure.design.covariates
        sizes = [_sizes(units, block, trait, covariates[rows]) for block in _blocks(scores, rows)]
        correlation, explained = np.hstack(sizes)
        p_value = np.minimum(len(found) * np.min([level.p_value for level in found], axis=0), 1)
        test = of_each_level([str(level.test) for level in found])
        return Outcome(units.means.shape[0], correlation, explained, p_value, test)

    def _test(self, scores: np.ndarray, rows: np.ndarray, trait: np.ndarray) -> Outcome:
        trait = trait.astype(float)
        covariates = self._structure.design.covariates[rows]
        units = Units.of(self._groups[rows], trait)
        probes = units.regression(self._structure.probes[rows], trait, covariates)
        count = len(units.used)
        if not probes.trait.shape[1] and count > 1:
            raise UntestableError(
                "the covariates or conditions explain it. If those name donors, move them from "
                "`adjust=` to `group=`"
            )
        if probes.dof < 1 or count < 2:
            what = "sample" if self.unit == SAMPLES else "value"
            of = "" if self.unit == SAMPLES else f" of {self.unit!r}"
            raise UntestableError(
                f"it rests on {counted(count, what)}{of}, too few replicates to tell its effect "
                "from their own differences"
            )
        whiteners = [sparse.eye_array(count, format="csr")]
        errors = units.errors
        parts = []
        is_weighted = not np.allclose(errors, errors[0], atol=0)
        alike_along = self._alike_along(units, rows, probes)
        for positions in alike_along.values():
            whiteners += alike_when_near(positions)
        for block in _blocks(scores, rows):
            correlation, explained = _sizes(units, block, trait, covariates)
            fit = units.regression(block, trait, covariates)
            p_value = fit.p_values(whiteners, correlation)
            if is_weighted:
                # Equal weights fail if one level has the small groups, and estimated weights if
                # there are few groups. So a link has to pass with both.
                within = units.pure_error(block, trait, covariates)
                weighted = fit.p_values(unequal_precisions(errors), correlation, within)
                p_value = np.maximum(p_value, weighted)
            parts.append([correlation, explained, p_value])
        correlation, explained, p_value = np.hstack(parts)
        if self._labels is None:
            test = of_samples(list(alike_along))
        else:
            test = of_groups(
                self.unit,
                list(alike_along),
                by_slopes=units.slopes is not None,
                is_weighted=is_weighted,
                has_singles=bool(self._labels.iloc[rows].isna().any()),
            )
        return Outcome(count, correlation, explained, p_value, test)

    def _alike_along(
        self, units: Units, rows: np.ndarray, probes: TraitRegression
    ) -> dict[str, np.ndarray]:
        """The units' positions of each kind, if near units are alike beyond the trait."""
        structure = self._structure
        found = {}
        n_scores = structure.probes.shape[1] - structure.genes.shape[1]
        unlabelled = structure.replicates if self._labels is None else {}
        for name, positions in (structure.positions | unlabelled).items():
            positions = (units.means @ positions[rows])[units.used]
            if are_alike(positions, probes, n_scores):
                found[name] = positions
        shared = [name for name, at in found.items() if shares_trait(at, probes.trait)]
        if shared and (structure.result.positions_ is None or REPLICATES in shared):
            structure.caution(
                self._name,
                f"The samples are not independent: they are alike by {listing(shared)}. The tests "
                "allow for that, at a cost in power. If donors or replicates are the cause, it is "
                "safer to name them with `group=`.",
            )
        return found


def _coarser_than_named(donors: pd.Series, groups: pd.Series) -> str:
    name = repr(donors.name)
    return (
        f"Several groups share a value of {name}, which is headed like a column of donors. The "
        f"tests count the {groups.nunique():,} groups that were named. If {name} does name donors, "
        f"many links may be false: pass `group={name}` instead."
    )


def _unnamed(labels: pd.Series, column: pd.Series) -> str:
    name = repr(labels.name)
    if column.groupby(labels.to_numpy()).nunique().max() > 1:
        cause = f"Several samples share each value of {name}, which seems to name donors."
    else:
        cause = nesting_text([labels.name], "with one value of the trait", "the trait's")
    n_alone = labels.isna().sum()
    rest = f" and the {counted(n_alone, 'sample')} without one" if n_alone else ", not the samples"
    return (
        f"{cause} So the tests count the {labels.nunique():,} values of {name}{rest}. "
        f"Pass `group={name}` to confirm that, or leave the column out if it names no replicates."
    )


def _blocks(scores: np.ndarray, rows: np.ndarray) -> Iterator[np.ndarray]:
    step = max(_BLOCK // len(rows), 1)
    return (scores[rows, k : k + step].astype(float) for k in range(0, scores.shape[1], step))


def _sizes(
    units: Units, scores: np.ndarray, trait: np.ndarray, covariates: np.ndarray
) -> np.ndarray:
    """(2, scores): the partial correlation, and its square adjusted for chance.

    They are among the groups' means, or else among the samples within the groups.
    """
    if units.slopes is None:
        fit = units.regression(scores, trait, covariates)
        dof = fit.dof
    else:
        fit = TraitRegression.of(*map(units.centred, (scores, trait, covariates)))
        dof = max(fit.dof - units.means.shape[0], 1)
    correlations = fit.correlations
    k = fit.trait.shape[1]
    explained = np.maximum(1 - (1 - correlations**2) * (dof + k) / dof, 0)
    return np.array([correlations if trait.shape[1] == 1 else correlations * np.nan, explained])
