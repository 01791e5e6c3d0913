"""Statistics for each column of a dense or sparse array, which pass over missing values."""

from collections.abc import Callable
from functools import reduce
from itertools import pairwise

import numpy as np
from scipy import sparse

from ggmfdr._data.study import Matrix

_STORED = 1 << 18  # values of a sparse array that are handled at a time
_LEAST_SEEN = 10  # samples
_THETA = 100  # of the negative binomial, which allows for a little technical noise
_GLANCE = 1000  # samples in which most genes are seen to vary


def total(
    values: Matrix, function: Callable[[np.ndarray], np.ndarray], axis: int = 0
) -> np.ndarray:
    """Sum a function of the values along an axis. The function must take 0 to 0."""
    if not sparse.issparse(values):
        return function(values).sum(axis=axis, dtype=float)
    rows = sparse.csr_array(values)

    def of_rows(lo: int, hi: int) -> np.ndarray:
        starts = rows.indptr[lo : hi + 1]
        stored = slice(rows.indptr[lo], rows.indptr[hi])
        mapped = function(rows.data[stored]).astype(float), rows.indices[stored], starts - starts[0]
        return np.asarray(sparse.csr_array(mapped, (hi - lo, rows.shape[1])).sum(axis=axis))

    bounds = np.linspace(0, rows.shape[0], rows.nnz // _STORED + 2, dtype=int)
    parts = (of_rows(lo, hi) for lo, hi in pairwise(bounds))
    return np.concatenate(list(parts)) if axis else reduce(np.add, parts)


def gaps_as_zeros(values: np.ndarray) -> np.ndarray:
    """As `numpy.nan_to_num`, which is slow, and copies even where there is nothing to replace."""
    return values if np.isfinite(values).all() else np.nan_to_num(values)


def detections(values: Matrix) -> np.ndarray:
    """The number of samples in which each gene is neither 0 nor missing."""
    return total(values, lambda x: np.abs(x) > 0)


def variances(values: Matrix) -> np.ndarray:
    observed = np.maximum(values.shape[0] - total(values, np.isnan), 1)
    means = total(values, gaps_as_zeros) / observed
    if sparse.issparse(values):
        return total(values, lambda x: gaps_as_zeros(x) ** 2) / observed - means**2
    return total(values - means, lambda x: gaps_as_zeros(x) ** 2) / observed


def varies(values: Matrix) -> np.ndarray:
    """Whether each gene takes two values that differ by more than rounding."""
    is_varied = _has_range(values[:_GLANCE])
    if values.shape[0] > _GLANCE and not is_varied.all():
        is_varied[~is_varied] = _has_range(values[:, ~is_varied])
    return is_varied


def _has_range(values: Matrix) -> np.ndarray:
    if sparse.issparse(values):
        low = values.nanmin(axis=0).toarray().ravel()
        high = values.nanmax(axis=0).toarray().ravel()
    else:
        low = np.fmin.reduce(values, axis=0)
        high = np.fmax.reduce(values, axis=0)
    return high - low > 4 * np.finfo(float).eps * np.abs(high)


def library_sizes_of(counts: Matrix) -> np.ndarray:
    """Each sample's total."""
    return np.asarray(total(counts, gaps_as_zeros, axis=1), dtype=float)


def overdispersions(counts: Matrix, library_sizes: np.ndarray) -> np.ndarray:
    """The variance of each gene's Pearson residuals (Lause, Berens and Kobak 2021).

    It is about 1 for a gene that has one rate in all samples, and 0 for one that is hardly seen.
    """
    n, p = counts.shape
    spreads = np.zeros(p)
    seen = np.flatnonzero(detections(counts) >= _LEAST_SEEN)
    counts = sparse.csc_array(counts) if sparse.issparse(counts) else counts
    shares = (library_sizes / library_sizes.sum()).astype(np.float32)[:, None]
    for genes in np.array_split(seen, len(seen) * n // _STORED + 1):
        observed = counts[:, genes]
        observed = observed.toarray() if sparse.issparse(observed) else observed
        observed = observed.astype(np.float32)
        expected = shares * observed.sum(axis=0)
        squares = (observed - expected) ** 2 / (expected + expected**2 / _THETA)
        spreads[genes] = np.minimum(squares, n).mean(axis=0, dtype=float)
    return spreads
