"""A study's samples made independent, within each condition; and the account of how."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from ggmfdr._account import Dependence, DependenceVerdict
from ggmfdr._base import warn
from ggmfdr._data import MOST_SAMPLES, Study, UsableGenes, candidate_positions, condition_masks
from ggmfdr._engine import Clues, Components, Decorrelated, Problem, Samples, decorrelate
from ggmfdr._numerics import SampleNoise


class Independent(NamedTuple):
    pooled: Problem  # the one that was given, if no sample is changed
    conditions: list[Decorrelated]


def independent_samples(
    study: Study,
    pooled: Problem,
    find_factors: Callable[[Problem], Components],
    noise: SampleNoise | None = None,
) -> Independent:
    """The background gets the weights that the analysed genes have got for the samples' `noise`.

    An exact duplicate adds nothing, and whitening would give a failed sample its weight back. Both
    become rows of zeros if any sample is changed.
    """
    noise = noise or SampleNoise.even(len(study.samples))
    is_usable = ~pooled.samples.copies
    if len(study.samples) <= MOST_SAMPLES:  # more are not whitened, and need not be copied
        is_usable &= ~noise.has_failed
    rows_by_condition = [np.flatnonzero(mask & is_usable) for mask in condition_masks(study)]
    positions = candidate_positions(_without_codes(study), study.positions)
    clues = [
        Clues(
            background=UsableGenes(study, rows),
            weights=noise.weights[rows],
            design=pooled.samples.design[rows],
            positions={name: coordinates[rows] for name, coordinates in positions.items()},
            are_named=study.positions is not None,
        )
        for rows in rows_by_condition
    ]
    problems = [_of_rows(pooled, rows) for rows in rows_by_condition]
    conditions = decorrelate(problems, clues, find_factors)
    _warn_of(conditions, study)

    if not any(condition.is_changed for condition in conditions):
        return Independent(pooled, conditions)
    if len(rows_by_condition[0]) == len(study.samples):
        return Independent(conditions[0].problem, conditions)
    samples = _pooled_again(pooled.samples, rows_by_condition, conditions)
    return Independent(pooled.with_samples(samples), conditions)


def dependence_of(conditions: list[Decorrelated]) -> Dependence:
    """What the result says of its samples' dependence."""
    n_genes = max(condition.n_genes for condition in conditions)
    means = [condition.along for condition in conditions if condition.along]
    if n_genes:
        means.append(f"their covariance over {n_genes:,} genes")
    effective = sum(
        len(condition.problem.samples.values) / condition.effect for condition in conditions
    )
    return Dependence(
        verdict=_verdict(conditions),
        effective_samples=max(round(effective), 1),
        decorrelated_by=" and ".join(dict.fromkeys(means)) or None,
        n_genes=n_genes or None,
    )


def _verdict(conditions: list[Decorrelated]) -> DependenceVerdict:
    if any(condition.remaining > 1 for condition in conditions):
        return "remaining"
    if any(condition.is_changed for condition in conditions):
        return "removed"
    if all(condition.is_tested for condition in conditions):
        return "none"
    return "untested"


def _without_codes(study: Study) -> pd.DataFrame:
    """The sheet less the covariates whose numbers are codes, even if they are headed like times."""
    if study.covariates is None:
        return study.metadata
    coded = [
        name
        for name, column in study.covariates.select_dtypes("category").items()
        if column.cat.categories.inferred_type in ("integer", "floating")
    ]
    return study.metadata.drop(columns=coded, errors="ignore")


def _of_rows(pooled: Problem, rows: np.ndarray) -> Problem:
    """The problem of these samples alone."""
    values, design, groups, copies = pooled.samples
    if len(rows) == len(values):
        return pooled
    design = design[rows]
    design = design[:, design.any(axis=0)]  # without the other condition's columns
    groups = pd.factorize(groups[rows])[0]
    return pooled.with_samples(Samples(values[rows], design, groups, copies[rows]))


def _pooled_again(
    given: Samples, rows_by_condition: list[np.ndarray], conditions: list[Decorrelated]
) -> Samples:
    """The conditions' whitened values in their old rows, and their designs side by side."""
    n = len(given.values)
    values = np.zeros_like(given.values)
    designs = []
    for rows, condition in zip(rows_by_condition, conditions, strict=True):
        whitened = condition.problem.samples
        values[rows] = whitened.values
        design = np.zeros((n, whitened.design.shape[1]))
        design[rows] = whitened.design
        designs.append(design)
    n_filled = sum(map(len, rows_by_condition))
    values *= np.sqrt(n / n_filled)  # for variance 1, with the rows of zeros
    return given._replace(values=values, design=np.hstack(designs))


def _warn_of(conditions: list[Decorrelated], study: Study) -> None:
    if _verdict(conditions) == "remaining":
        remedy = "Lower q, and confirm the findings in other samples."
        if study.background is None:
            remedy = (
                "If these genes were cut from a larger table, give that, and choose them with "
                "`top=` or `genes=`: the others then measure how alike the samples are. If not, "
                "lower q, and confirm the findings in other samples."
            )
        warn(
            "The samples seem not to be independent, and the table has too few genes to mend that "
            "and keep the network. More edges than q allows may be false. (A very dense network "
            f"can look like this too.) {remedy}"
        )
    if study.positions is not None and not any(condition.along for condition in conditions):
        warn("Samples that are near in `positions=` are not alike, so the positions had no effect.")
