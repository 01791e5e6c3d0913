"""All samples of a condition, laid out like a half, with the degrees of freedom that they have."""

from typing import NamedTuple

import numpy as np

from ggmfdr._engine.solvers import ColumnHalf, GramHalf, Half, aligned, unit_scale
from ggmfdr._engine.splitting.problem import Problem
from ggmfdr._engine.splitting.residuals import Residuals

PROBES, PARTNERS = 64, 8  # genes, and pairs for each, on which the design effect is measured
_CELLS = 1 << 20  # values that are copied at a time


class Whole(NamedTuple):
    half: Half  # its `dof` counts every row, as its sums of squares do
    n_copies: int  # rows that repeat another
    design_effect: float  # of the distinct rows; at least 1

    @classmethod
    def of(cls, problem: Problem) -> "Whole":
        rest = problem.residuals()
        p, k = problem.factor_weights.shape
        dof = rest.size - rest.rank
        if problem.gram is None:
            table = aligned((p, rest.size))
            step = max(_CELLS // p, 64)
            for start in range(0, rest.size, step):
                rows = slice(start, min(start + step, rest.size))
                table[:, rows] = rest.values(rows).T
            scale = unit_scale(np.vecdot(table, table), rest.size)
        else:
            table = problem.residual_gram(rest)
            scale = unit_scale(table.diagonal(), rest.size)
            table *= scale
        table *= scale[:, None]
        half = (ColumnHalf if problem.gram is None else GramHalf)(table, scale, rest.size, dof)
        n_copies = int(problem.samples.copies[problem.own].sum())
        effect = _correlation_variance(problem) * (rest.size - n_copies)
        return cls(half.adjusting_for(k), n_copies, max(effect, 1))

    def dof(self, n_regressors: np.ndarray | float) -> np.ndarray:
        """What a regression leaves, in independent Gaussian samples."""
        left = (self.half.dof - self.n_copies - n_regressors) / self.design_effect
        return np.asarray(np.maximum(left, 2))


def _correlation_variance(problem: Problem) -> float:
    """The cluster-robust variance of a typical correlation, on Fisher's scale.

    It is 1 / n for independent Gaussian samples, and more for groups of like ones or heavy tails.
    A sample's influence on atanh(r) is (x y - r (x² + y²) / 2) / (1 - r²), if x and y have norm 1.
    """
    values, design, groups, _ = problem.samples
    p = values.shape[1]
    rows = np.flatnonzero(problem.own)
    probes = np.linspace(0, p - 1, min(PROBES, p), dtype=int)
    if problem.factor_weights.size:
        design = np.hstack([design, values @ problem.factor_weights.astype(values.dtype)])
    genes = Residuals(values[:, probes], design, rows).values().T.copy()
    genes *= unit_scale(np.vecdot(genes, genes), len(rows))[:, None]
    variances = []
    own = groups[rows]
    for index, x in enumerate(genes[:-1]):
        others = genes[index + 1 : index + 1 + PARTNERS]
        for y, r in zip(others, others @ x, strict=True):
            sums = np.bincount(own, x * y - r / 2 * (x * x + y * y))
            variances.append(sums @ sums / max(1 - r * r, 0.1) ** 2)
    return float(np.mean(variances))
