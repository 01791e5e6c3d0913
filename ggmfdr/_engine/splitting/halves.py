"""The two halves of a split, each residualised on the covariates on its own.

Both are in units that give each column a sum of squares of 1 in the first.
"""

from typing import NamedTuple

import numpy as np

from ggmfdr._base import Mapper
from ggmfdr._engine.running import stop_if_cancelled
from ggmfdr._engine.solvers import (
    ALIASED,
    ColumnHalf,
    Folds,
    GramHalf,
    Half,
    QuantisedMatrix,
    Supports,
    cross_validate,
    most_correlated,
    padded,
    scaled_ratio,
    solve,
    solve_from_gram,
    solve_screened,
)
from ggmfdr._engine.splitting.folds import data_folds, stored_folds
from ggmfdr._engine.splitting.residuals import Residuals

BATCH = 128  # targets for each call of a kernel
SCREENED_BATCH = 512  # more, since a batch shares each KKT check against all columns
MANY_COLUMNS = 500  # from which working sets are faster than whole rows of a Gram matrix
MAX_SUPPORT = 1000  # columns in a regression, which bounds the solvers' workspace


class Halves(NamedTuple):
    """One split, ready for the solvers."""

    first: Half
    second: Half
    folds: Folds | None = None  # of the first, for cross-validation
    warm_starts: np.ndarray | None = None  # as in `Problem`

    @property
    def dof(self) -> int:
        return min(self.first.dof, self.second.dof)

    @property
    def max_support(self) -> int:
        """The largest support: it leaves a fifth of the degrees of freedom for the error."""
        return min(int(0.8 * self.dof), len(self.first.scale) - 1, MAX_SUPPORT)

    def adjusting_for(self, n_factors: int) -> "Halves":
        first, second = (half.adjusting_for(n_factors) for half in self[:2])
        return Halves(first, second, None, self.warm_starts)

    def lasso(self, targets: np.ndarray, tuning: str, mapper: Mapper = map) -> Supports:
        """Fit each target on all other columns in the first half, a batch at a time."""
        first = self.first
        size = self.max_support
        starts = self.warm_starts
        ratio = scaled_ratio(len(first.scale) - 1, first.dof)
        screened = tuning == "scaled" and isinstance(first, ColumnHalf) and len(targets) > 1
        quantised = QuantisedMatrix.of(first.table) if screened else None

        def fit(batch: np.ndarray) -> Supports:
            stop_if_cancelled()
            if quantised is not None:
                own = most_correlated(quantised, batch) if starts is None else starts[batch]
                return solve_screened(first.table, quantised, batch, own, size, ratio)
            if tuning == "scaled" and first.source.is_gram and len(first.scale) >= MANY_COLUMNS:
                return solve_from_gram(first.table, batch, size, ratio)
            if tuning == "scaled":
                return solve(first.source, batch, size, ratio=ratio)
            assert self.folds is not None
            penalty = cross_validate(first.source, self.folds, batch, size, tuning == "cv1se")
            return solve(first.source, batch, size, penalty=penalty)

        return Supports.joined(mapper(fit, batches(targets, SCREENED_BATCH if screened else BATCH)))


def batches(targets: np.ndarray, most: int) -> list[np.ndarray]:
    return np.array_split(targets, -(-len(targets) // most))


def column_halves(rows: list[Residuals], dofs: list[int], bounds: np.ndarray | None) -> Halves:
    """Lay the halves out as data, from which the solvers take Gram rows as they need them."""
    first, second = (np.ascontiguousarray(half.values().T) for half in rows)
    scales = _scales(np.vecdot(first, first), np.vecdot(second, second), rows)
    first *= scales[0][:, None]
    second *= scales[1][:, None]
    return Halves(
        ColumnHalf(padded(first), scales[0], rows[0].size, dofs[0]),
        ColumnHalf(padded(second), scales[0], rows[1].size, dofs[1]),
        None if bounds is None else data_folds(first, bounds),
    )


def gram_halves(
    rows: list[Residuals], dofs: list[int], bounds: np.ndarray | None, grams: list[np.ndarray]
) -> Halves:
    """Lay the halves out as Gram matrices, from the `grams` of their values."""
    first, second = map(Residuals.gram, rows, grams)
    scales = _scales(first.diagonal(), second.diagonal(), rows)
    for gram, scale in zip((first, second), scales, strict=True):
        gram *= scale
        gram *= scale[:, None]
    return Halves(
        GramHalf(first, scales[0], rows[0].size, dofs[0]),
        GramHalf(second, scales[0], rows[1].size, dofs[1]),
        None if bounds is None else stored_folds(rows[0], first, scales[0], bounds),
    )


def _scales(first: np.ndarray, second: np.ndarray, rows: list[Residuals]) -> list[np.ndarray]:
    """Column multipliers from the halves' sums of squares; 0 wipes a constant's rounding noise."""
    noise = ALIASED * (rows[0].size + rows[1].size)
    scale = np.where(first > noise, 1 / np.sqrt(np.maximum(first, ALIASED)), 0.0)
    return [scale, np.where(second > noise, scale, 0.0)]
