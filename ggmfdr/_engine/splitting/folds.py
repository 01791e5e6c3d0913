"""The cross-validation folds of a first half, whose columns have mean 0 and norm 1 or 0."""

from itertools import pairwise

import numpy as np

from ggmfdr._engine.solvers import Folds, aligned, kernel
from ggmfdr._engine.splitting.residuals import Residuals

_CONSTANT = 1e-8  # sum of squares below which a column counts as constant in a training set


def data_folds(columns: np.ndarray, bounds: np.ndarray) -> Folds:
    """Folds whose Gram rows are computed from `columns` when a path needs them."""
    fold_starts = bounds[:-1]
    fold_sizes = np.diff(bounds)
    held_sums = np.add.reduceat(columns, fold_starts, axis=1).T
    held_squares = np.add.reduceat(columns**2, fold_starts, axis=1).T
    n_train = bounds[-1] - fold_sizes[:, None]
    means = np.ascontiguousarray(-held_sums / n_train)  # since a whole column sums to 0
    train_squares = held_squares.sum(axis=0) - held_squares - n_train * means**2
    scales = np.ascontiguousarray(_scales(train_squares))
    n_held = int(fold_sizes.max())
    return Folds(
        columns[None], is_gram=False, bounds=bounds, n_held=n_held, means=means, scales=scales
    )


def stored_folds(half: Residuals, gram: np.ndarray, units: np.ndarray, bounds: np.ndarray) -> Folds:
    """Folds with a table each. `gram` is that of `half`'s columns times `units`."""
    p = len(gram)
    n_folds = len(bounds) - 1
    n_held = min(int(np.diff(bounds).max()), p + 1)
    n_held += -(p + n_held) % 16  # so that a row is whole SIMD vectors
    held = np.zeros((n_folds, n_held + 1, p))
    ones = np.zeros((n_folds, n_held + 1))
    for f, (lo, hi) in enumerate(pairwise(bounds)):
        rows, intercept = _held_out(half, lo, hi, p)
        held[f, : len(rows)] = rows
        ones[f, : len(rows)] = intercept
    held *= units
    n_train = bounds[-1] - np.diff(bounds)[:, None]
    held_sums = (ones[:, None] @ held)[:, 0]
    means = -held_sums / n_train
    held[:, -1] = np.sqrt(n_train) * means  # now all that a fold removes from `gram`
    removed_squares = np.einsum("fij,fij->fj", held, held)
    scales = _scales(gram.diagonal() - removed_squares)
    held *= scales[:, None]
    tables = aligned((n_folds, p, p + n_held), zero=False)
    np.matmul(held.mT, held, out=tables[:, :, :p])
    _complete(gram, held, ones, means, scales, tables)
    return Folds(tables, is_gram=True, bounds=bounds, n_held=n_held, means=means, scales=scales)


def _held_out(half: Residuals, lo: int, hi: int, p: int) -> tuple[np.ndarray, np.ndarray]:
    """A fold's samples and their intercept column.

    Many samples are replaced by p + 1 rows with the same inner products, and so the same error for
    any fit.
    """
    held = half.values(slice(lo, hi))
    if len(held) <= p + 1:
        return held, np.ones(len(held))
    sums = held.sum(axis=0, keepdims=True)
    gram_with_intercept = np.block([[held.T @ held, sums.T], [sums, len(held)]])
    spectrum, axes = np.linalg.eigh(gram_with_intercept)
    rows = np.sqrt(np.maximum(spectrum, 0))[:, None] * axes.T
    return rows[:, :-1], rows[:, -1]


@kernel
def _complete(
    gram: np.ndarray,
    held: np.ndarray,
    ones: np.ndarray,
    means: np.ndarray,
    scales: np.ndarray,
    tables: np.ndarray,
) -> None:
    """Take each fold's table from the rescaled `gram`, and write its centred held-out samples."""
    p = len(gram)
    for f in range(len(tables)):
        for i in range(p):
            row = tables[f, i]
            centre = means[f, i] * scales[f, i]
            for j in range(p):
                row[j] = gram[i, j] * (scales[f, i] * scales[f, j]) - row[j]
            for s in range(len(row) - p):
                row[p + s] = held[f, s, i] - ones[f, s] * centre


def _scales(squares: np.ndarray) -> np.ndarray:
    return np.where(squares > _CONSTANT, np.maximum(squares, _CONSTANT) ** -0.5, 0.0)
