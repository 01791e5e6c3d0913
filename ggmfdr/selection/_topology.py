"""A pair's place in the first half's graph. True edges gather at hubs, and close triangles."""

import numpy as np
from scipy import sparse

LINKED = 1.0  # first-half strength from which a pair counts as part of that graph
_MOST_FOR_BIT_SETS = 3000  # genes; bit sets are faster than a sparse matrix while they are small


def neighbour_counts(low: np.ndarray, high: np.ndarray, strength: np.ndarray, p: int) -> np.ndarray:
    """(3, pairs): the genes' shared neighbours, and each one's others, the larger number first."""
    is_linked = np.abs(strength) > LINKED
    starts = np.concatenate([low[is_linked], high[is_linked]])  # each link in both directions
    ends = np.concatenate([high[is_linked], low[is_linked]])
    degrees = np.bincount(starts, minlength=p)
    others_at_low = degrees[low] - is_linked
    others_at_high = degrees[high] - is_linked
    larger = np.maximum(others_at_low, others_at_high)
    smaller = np.minimum(others_at_low, others_at_high)
    if p <= _MOST_FOR_BIT_SETS:
        shared = _shared_by_bit_sets(starts, ends, low, high, p)
    else:
        graph = sparse.csr_array((np.ones(len(starts), np.float32), (starts, ends)), shape=(p, p))
        shared = graph[low].multiply(graph[high]).sum(axis=1)
    return np.array([shared, larger, smaller], np.uint16)


def _shared_by_bit_sets(
    starts: np.ndarray, ends: np.ndarray, low: np.ndarray, high: np.ndarray, p: int
) -> np.ndarray:
    """Count each pair's shared neighbours, 64 candidates at a time."""
    padding = -p % 64
    adjacency = np.zeros((p, p + padding), bool)
    adjacency[starts, ends] = True
    words = np.packbits(adjacency, axis=1).view(np.uint64)  # (genes, words)
    shared = np.zeros(len(low), np.uint16)
    for word in np.ascontiguousarray(words.T):
        shared += np.bitwise_count(word.take(low) & word.take(high))
    return shared
