"""What the steps of decorrelation are given, and what each hands on."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ggmfdr._data import UsableGenes
from ggmfdr._engine.dependence import vecchia
from ggmfdr._engine.solvers import unit_scale
from ggmfdr._engine.splitting import Components, Problem

BLOCK = 1 << 22  # values that are handled at a time

FactorFinder = Callable[[Problem], Components]


class Clues(NamedTuple):
    """What tells of the samples' dependence, beside the analysed genes."""

    background: UsableGenes
    weights: np.ndarray  # of the samples, which the analysed genes have got already
    design: np.ndarray  # on which those were fitted
    positions: dict[str, np.ndarray]  # candidates by their names, each (samples, dimensions)
    are_named: bool  # whether the user gave those


class Decorrelated(NamedTuple):
    """A problem with independent samples, and how it came about."""

    problem: Problem
    noise_gains: np.ndarray  # what each gene's share of measurement error was multiplied by
    along: str = ""  # what a filter goes by, in words
    filter: vecchia.Filter | None = None
    n_genes: int = 0  # that measured a dense covariance
    remaining: float = 1.0  # a design effect that could not be mended
    is_tested: bool = True  # for any dependence, and not only along positions
    effect: float = 1.0  # the design effect of the samples as given

    @property
    def is_changed(self) -> bool:
        return bool(self.along or self.n_genes)


def rescaled(
    problem: Problem, values: np.ndarray, design: np.ndarray, gains: np.ndarray
) -> Decorrelated:
    """The problem of whitened `values`, which get variance 1 again, in place."""
    variances = np.einsum("ij,ij->j", values, values, dtype=float) / len(values)
    scale = unit_scale(variances, 0)
    values *= scale
    samples = problem.samples._replace(values=values, design=design)
    return Decorrelated(problem.with_samples(samples), noise_gains=gains * scale**2)


def gene_blocks(values: np.ndarray) -> list[slice]:
    """The columns, a few at a time."""
    width = max(BLOCK // len(values), 1)
    return [slice(start, start + width) for start in range(0, values.shape[1], width)]
