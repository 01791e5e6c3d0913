"""A study's samples made independent, each condition on its own; and the record of how."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from ggmfdr._base import warn
from ggmfdr._data import Study, UsableGenes, candidate_positions, condition_masks
from ggmfdr._engine import Clues, Components, Decorrelated, Problem, Samples, decorrelate
from ggmfdr._result import Settings


class Independent(NamedTuple):
    pooled: Problem  # the one that was given, if no sample is changed
    parts: list[Decorrelated]  # of each condition


def independent_samples(
    study: Study, pooled: Problem, find_factors: Callable[[Problem], Components]
) -> Independent:
    """An exact duplicate adds nothing, and becomes a row of zeros if its condition is whitened."""
    values, design, groups, copies = pooled.samples
    rows = [np.flatnonzero(own & ~copies) for own in condition_masks(study)]
    positions = candidate_positions(study.metadata, study.positions)
    parts = []
    for own in rows:
        problem = pooled
        if len(own) < len(values):
            used = design[own][:, design[own].any(axis=0)]
            samples = Samples(values[own], used, pd.factorize(groups[own])[0], copies[own])
            problem = pooled.with_samples(samples)
        places = {name: coordinates[own] for name, coordinates in positions.items()}
        clues = Clues(UsableGenes(study, own), places, study.positions is not None)
        parts.append(decorrelate(problem, clues, find_factors))
    _warn_of(parts, study)
    if not any(part.is_changed for part in parts):
        return Independent(pooled, parts)
    if len(rows[0]) == len(values):
        return Independent(parts[0].problem, parts)
    values = np.zeros_like(values)
    designs = []
    for own, part in zip(rows, parts, strict=True):
        designs.append(np.zeros((len(values), part.problem.samples.design.shape[1])))
        values[own], designs[-1][own] = part.problem.samples[:2]
    values *= np.sqrt(len(values) / sum(map(len, rows)))  # for variance 1, with the zeros
    return Independent(
        pooled.with_samples(Samples(values, np.hstack(designs), groups, copies)), parts
    )


def dependence_settings(parts: list[Decorrelated]) -> Settings:
    """What the result says of its samples' dependence."""
    means = [part.along for part in parts if part.along]
    if n_genes := max(part.n_genes for part in parts):
        means.append(f"their covariance over {n_genes:,} genes")
    found = "removed" if means else "none" if all(one.is_tested for one in parts) else "untested"
    return {
        "dependence": "remaining" if any(part.remaining > 1 for part in parts) else found,
        **({"decorrelated_by": " and ".join(dict.fromkeys(means))} if means else {}),
        **({"decorrelating_genes": n_genes} if n_genes else {}),
        "effective_samples": max(
            round(sum(len(part.problem.own) / part.effect for part in parts)), 1
        ),
    }


def _warn_of(parts: list[Decorrelated], study: Study) -> None:
    if any(part.remaining > 1 for part in parts):
        warn(
            "The samples seem not to be independent, and the table has too few genes to mend that, "
            "so many more edges than q allows may be false. (A very dense network can look like "
            "this too.) Give the whole table if you have more genes, and choose with `top=` or "
            "`genes=`: the others then measure how alike the samples are. If you have none, lower "
            "q, and confirm the findings in other samples."
        )
    if study.positions is not None and not any(part.along for part in parts):
        warn("Samples that are near in `positions=` are not alike, so the positions had no effect.")
