"""Orthonormal bases, regression on them, and an even choice of rows or columns."""

import numpy as np

_ROUNDING = 1e-10  # of the longest direction's length


def orthonormal(columns: np.ndarray, negligible: float | None = None) -> np.ndarray:
    """An orthonormal basis of the columns' span, without the directions of `negligible` length.

    By default, that is rounding error beside the longest direction. Residuals need a length of
    their own, because all that is left of them may be rounding error.
    """
    axes, lengths, _ = np.linalg.svd(columns, full_matrices=False)
    if negligible is None:
        negligible = _ROUNDING * lengths.max(initial=0)
    return np.asarray(axes[:, lengths > negligible])


def projected_out(values: np.ndarray, basis: np.ndarray) -> np.ndarray:
    """The residuals of each column from a regression on an orthonormal `basis`."""
    return np.asarray(values - basis @ (basis.T @ values))


def unit_rows(values: np.ndarray) -> np.ndarray:
    """Each row with length 1, or still all 0."""
    return np.asarray(values / np.maximum(np.linalg.norm(values, axis=1, keepdims=True), 1e-12))


def evenly(p: int, most: int) -> np.ndarray:
    """At most that many of the numbers below `p`, evenly spaced."""
    return np.linspace(0, p - 1, min(p, most), dtype=int)
