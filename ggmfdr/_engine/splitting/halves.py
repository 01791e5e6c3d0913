"""The two halves of a split, each residualised on the covariates on its own.

Both are in units that give each column a sum of squares of 1 in the first.
"""

from collections.abc import Callable
from functools import partial
from math import ceil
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
        first = self.first.adjusting_for(n_factors)
        second = self.second.adjusting_for(n_factors)
        return Halves(first, second, folds=None, warm_starts=self.warm_starts)

    def lasso(self, targets: np.ndarray, tuning: str, mapper: Mapper = map) -> Supports:
        """Fit each target on all other columns in the first half, a batch at a time."""
        fit: Callable[[np.ndarray], Supports]
        if tuning != "scaled":
            fit = partial(self._cross_validated_lasso, tuning)
            batch_size = BATCH
        elif isinstance(self.first, ColumnHalf) and len(targets) > 1:
            fit = partial(self._screened_lasso, QuantisedMatrix.of(self.first.table))
            batch_size = SCREENED_BATCH
        else:
            fit = self._scaled_lasso
            batch_size = BATCH
        return Supports.joined(mapper(fit, batches(targets, batch_size)))

    @property
    def _penalty_ratio(self) -> float:
        return scaled_ratio(len(self.first.scale) - 1, self.first.dof)

    def _cross_validated_lasso(self, tuning: str, targets: np.ndarray) -> Supports:
        stop_if_cancelled()
        assert self.folds is not None
        source = self.first.source
        within_one_error = tuning == "cv1se"
        penalty = cross_validate(source, self.folds, targets, self.max_support, within_one_error)
        return solve(source, targets, self.max_support, penalty=penalty)

    def _scaled_lasso(self, targets: np.ndarray) -> Supports:
        stop_if_cancelled()
        first = self.first
        if first.source.is_gram and len(first.scale) >= MANY_COLUMNS:
            return solve_from_gram(first.table, targets, self.max_support, self._penalty_ratio)
        return solve(first.source, targets, self.max_support, ratio=self._penalty_ratio)

    def _screened_lasso(self, quantised: QuantisedMatrix, targets: np.ndarray) -> Supports:
        """The scaled lasso, for many targets without a Gram matrix."""
        stop_if_cancelled()
        if self.warm_starts is None:
            starts = most_correlated(quantised, targets)
        else:
            starts = self.warm_starts[targets]
        columns = self.first.table
        return solve_screened(
            columns, quantised, targets, starts, self.max_support, self._penalty_ratio
        )


def batches(targets: np.ndarray, most: int) -> list[np.ndarray]:
    return np.array_split(targets, ceil(len(targets) / most))


def column_halves(residuals: list[Residuals], dofs: list[int], bounds: np.ndarray | None) -> Halves:
    """Lay the halves out as data, from which the solvers take Gram rows as they need them."""
    first, second = (np.ascontiguousarray(half.values().T) for half in residuals)
    n_first, n_second = (half.size for half in residuals)
    first_dof, second_dof = dofs
    scale, second_scale = _scales(
        np.vecdot(first, first), np.vecdot(second, second), n_first + n_second
    )
    first *= scale[:, None]
    second *= second_scale[:, None]
    return Halves(
        first=ColumnHalf(padded(first), scale, n_first, first_dof),
        second=ColumnHalf(padded(second), scale, n_second, second_dof),
        folds=None if bounds is None else data_folds(first, bounds),
    )


def gram_halves(
    residuals: list[Residuals], dofs: list[int], bounds: np.ndarray | None, grams: list[np.ndarray]
) -> Halves:
    """Lay the halves out as Gram matrices, from the `grams` of their values."""
    first, second = (half.gram(gram) for half, gram in zip(residuals, grams, strict=True))
    n_first, n_second = (half.size for half in residuals)
    first_dof, second_dof = dofs
    scale, second_scale = _scales(first.diagonal(), second.diagonal(), n_first + n_second)
    first *= scale
    first *= scale[:, None]
    second *= second_scale
    second *= second_scale[:, None]
    return Halves(
        first=GramHalf(first, scale, n_first, first_dof),
        second=GramHalf(second, scale, n_second, second_dof),
        folds=None if bounds is None else stored_folds(residuals[0], first, scale, bounds),
    )


def _scales(first: np.ndarray, second: np.ndarray, n_samples: int) -> tuple[np.ndarray, np.ndarray]:
    """Each half's column multipliers, from their sums of squares.

    They are the same in both, except that 0 wipes the rounding noise of a constant column.
    """
    noise = ALIASED * n_samples
    scale = np.where(first > noise, 1 / np.sqrt(np.maximum(first, ALIASED)), 0.0)
    return scale, np.where(second > noise, scale, 0.0)
