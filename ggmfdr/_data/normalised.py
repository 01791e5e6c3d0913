"""Undoing normalised logs, where the counts can be had exactly.

A normalised value is log_b(1 + u_i c_ij), for a count c_ij and a factor u_i of its sample. Without
the logarithm, a sample's values are thus whole multiples of u_i, which is their greatest common
divisor. Among shallow counts that is the smallest value, or a simple fraction of it.
"""

import numpy as np
from scipy import sparse

from ggmfdr._data.scale import LARGEST_LOG
from ggmfdr._data.study import Matrix

_BASES = (np.e, 2.0, 10.0)
_LARGEST_MINIMUM = 12  # the most that a sample's smallest positive count is taken to be
_LEAST_DETECTED = 5  # a sample's counts could have a common divisor by chance, if they were fewer
# How far a value may be from its count: relatively, for logs with three decimals, and at most.
_RELATIVE_ERROR = 3e-3
_ABSOLUTE_ERROR = 0.2
_SMALL_COUNT = 30  # up to here, a factor from one rounded value leaves no doubt of the count
_CELLS = 2**22  # values that are handled at a time


def recovered_counts(values: Matrix) -> Matrix | None:
    """The counts behind all of these values, sparse if they are; None if any is in doubt."""
    is_sparse = sparse.issparse(values)
    stored = values.data if is_sparse else values
    if not stored.size or not 0 <= stored.min() <= stored.max() < LARGEST_LOG:
        return None
    step = max(_CELLS * values.shape[0] // stored.size, 1)
    starts = [0, *range(min(step, 20), values.shape[0], step)]  # a few rows rule most tables out
    for base in _BASES:
        blocks = []
        for start, stop in zip(starts, [*starts[1:], None], strict=True):
            if (block := _counts_of(values[start:stop], base)) is None:
                break
            blocks.append(block)
        else:
            counts = sparse.csr_array(sparse.vstack(blocks, format="csr"))
            return counts if is_sparse else counts.toarray()
    return None


def _counts_of(rows: Matrix, base: float) -> sparse.csr_array | None:
    block = sparse.csr_array(rows, dtype=float, copy=True)
    block.eliminate_zeros()
    amounts = np.expm1(block.data * np.log(base))
    lengths = np.diff(block.indptr)
    lengths = lengths[lengths > 0]
    whole = np.rint(amounts)
    if np.allclose(amounts, whole, rtol=1e-5, atol=0):
        counts = _without_common_divisors(whole, lengths)
    elif (multiples := _whole_multiples(amounts, lengths)) is not None:
        counts = multiples
    else:
        return None
    return sparse.csr_array((counts.astype(np.float32), block.indices, block.indptr), block.shape)


def _without_common_divisors(whole: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """Whole amounts were never normalised, or by a whole factor, as cells of one depth may be.

    A run that is too short to tell has the divisor that all others share, if they share one.
    """
    if not len(whole):
        return whole
    divisors = np.gcd.reduceat(whole.astype(np.int64), np.cumsum(lengths) - lengths)
    is_short = lengths < _LEAST_DETECTED
    shared = np.gcd.reduce(divisors) if not is_short.all() else 1
    return np.asarray(whole / np.repeat(np.where(is_short, shared, divisors), lengths))


def _whole_multiples(amounts: np.ndarray, lengths: np.ndarray) -> np.ndarray | None:
    """Runs of positive amounts, of these lengths, each divided by its greatest common divisor."""
    if lengths.min() < _LEAST_DETECTED:
        return None
    counts = np.empty(len(amounts))
    pending = np.arange(len(amounts))
    for minimum in range(1, _LARGEST_MINIMUM + 1):
        runs = amounts[pending]
        starts = np.cumsum(lengths) - lengths
        ratios = minimum * runs / np.repeat(np.minimum.reduceat(runs, starts), lengths)
        # The factor is refined from all small counts, since its smallest value was rounded.
        is_small = ratios < _SMALL_COUNT
        rounded_sums = np.add.reduceat(is_small * np.rint(ratios), starts)
        ratios *= np.repeat(rounded_sums / np.add.reduceat(is_small * ratios, starts), lengths)
        whole = np.rint(ratios)
        counts[pending] = whole
        is_off = np.abs(ratios - whole) > np.minimum(_RELATIVE_ERROR * whole, _ABSOLUTE_ERROR)
        failed = np.logical_or.reduceat(is_off, starts)
        if not failed.any():
            return counts
        pending = pending[np.repeat(failed, lengths)]
        lengths = lengths[failed]
    return None
