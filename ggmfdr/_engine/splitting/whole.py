"""All samples of a condition, laid out like a half, with the degrees of freedom that they have."""

from typing import NamedTuple

import numpy as np

from ggmfdr._engine.solvers import ColumnHalf, GramHalf, Half, aligned, unit_scale
from ggmfdr._engine.splitting.problem import Problem
from ggmfdr._engine.splitting.residuals import Residuals
from ggmfdr._numerics import evenly

PROBES = 64  # genes on which the design effect is measured
PARTNERS = 8  # pairs for each of them
_CELLS = 1 << 20  # values that are copied at a time


class Whole(NamedTuple):
    half: Half  # its `dof` counts every row, as its sums of squares do
    n_copies: int  # rows that repeat another
    variance_inflation: float  # of the distinct rows; at least 1

    @classmethod
    def of(cls, problem: Problem) -> "Whole":
        residuals = problem.residuals()
        p, n_factors = problem.factor_weights.shape
        half = _as_columns(residuals, p) if problem.gram is None else _as_gram(residuals, problem)
        n_copies = int(problem.samples.copies[problem.in_condition].sum())
        variance_inflation = _correlation_variance(problem) * (residuals.size - n_copies)
        return cls(half.adjusting_for(n_factors), n_copies, max(variance_inflation, 1))

    def dof(self, n_regressors: np.ndarray | float) -> np.ndarray:
        """What a regression leaves, in independent Gaussian samples."""
        left = (self.half.dof - self.n_copies - n_regressors) / self.variance_inflation
        return np.asarray(np.maximum(left, 2))


def _as_columns(residuals: Residuals, p: int) -> ColumnHalf:
    n = residuals.size
    columns = aligned((p, n))
    step = max(_CELLS // p, 64)
    for start in range(0, n, step):
        rows = slice(start, min(start + step, n))
        columns[:, rows] = residuals.values(rows).T
    scale = unit_scale(np.vecdot(columns, columns), n)
    columns *= scale[:, None]
    return ColumnHalf(columns, scale, n, n - residuals.rank)


def _as_gram(residuals: Residuals, problem: Problem) -> GramHalf:
    n = residuals.size
    gram = problem.residual_gram(residuals)
    scale = unit_scale(gram.diagonal(), n)
    gram *= scale
    gram *= scale[:, None]
    return GramHalf(gram, scale, n, n - residuals.rank)


def _correlation_variance(problem: Problem) -> float:
    """The cluster-robust variance of a typical correlation, on Fisher's scale.

    It is 1 / n for independent Gaussian samples, and more for groups of like ones or heavy tails.
    A sample's influence on atanh(r) is (x y - r (x² + y²) / 2) / (1 - r²), if x and y have norm 1.
    """
    values = problem.samples.values
    design = problem.samples.design
    p = values.shape[1]
    rows = np.flatnonzero(problem.in_condition)
    probes = evenly(p, PROBES)
    if problem.factor_weights.size:
        design = np.hstack([design, values @ problem.factor_weights.astype(values.dtype)])
    genes = Residuals(values[:, probes], design, rows).values().T.copy()
    genes *= unit_scale(np.vecdot(genes, genes), len(rows))[:, None]
    variances = []
    groups = problem.samples.groups[rows]
    for index, x in enumerate(genes[:-1]):
        others = genes[index + 1 : index + 1 + PARTNERS]
        for y, r in zip(others, others @ x, strict=True):
            influences = x * y - r / 2 * (x * x + y * y)
            by_group = np.bincount(groups, influences)
            variances.append(by_group @ by_group / max(1 - r * r, 0.1) ** 2)
    return float(np.mean(variances))
