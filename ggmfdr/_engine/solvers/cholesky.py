"""Inverse Cholesky factors of many small matrices, on which LAPACK's calls would take the time."""

import math

import numpy as np

from ggmfdr._engine.solvers.algebra import aligned, subtract_rows
from ggmfdr._engine.solvers.compiler import kernel


def inverse_cholesky(tables: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each symmetric A the lower triangular W with W A W' = I, and whether A is definite.

    A pivot that is not positive is passed over, and its row of W is 0.
    """
    size = tables.shape[1]
    factors = np.zeros(tables.shape)
    room = (aligned((size, size)), *aligned((2, size)))
    _eliminate(np.ascontiguousarray(tables), *room, factors)
    return factors, np.asarray(factors.diagonal(axis1=1, axis2=2).all(axis=1))


@kernel
def _eliminate(
    tables: np.ndarray,
    rows: np.ndarray,
    weights: np.ndarray,
    multipliers: np.ndarray,
    factors: np.ndarray,
) -> None:
    """Gaussian elimination, in which the rows' cleared parts collect the inverse factor."""
    size = tables.shape[1]
    for t in range(len(tables)):
        for a in range(size):
            row = rows[a]
            for b in range(size):
                row[b] = tables[t, a, b] if b >= a else 0.0
            for b in range(a):
                multipliers[b] = rows[b, a] * weights[b]
            subtract_rows(row, multipliers, rows, a)
            for b in range(a):
                rows[b, a] = 0.0
            weights[a] = 1 / row[a] if row[a] > 0 else 0.0
            row[a] = 1.0
            scale = math.sqrt(weights[a])
            for b in range(a + 1):
                factors[t, a, b] = row[b] * scale
