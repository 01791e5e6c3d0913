"""A pair's place in the first half's graph. True edges gather at hubs, and close triangles."""

import numpy as np
from scipy import sparse

LINKED = 1.0  # first-half strength from which a pair counts as part of that graph


def neighbour_counts(low: np.ndarray, high: np.ndarray, strength: np.ndarray, p: int) -> np.ndarray:
    """(3, pairs): the genes' shared neighbours, and each one's others, the larger number first."""
    linked = np.abs(strength) > LINKED
    ends = np.concatenate([low[linked], high[linked]]), np.concatenate([high[linked], low[linked]])
    degrees = np.bincount(ends[0], minlength=p)
    a = degrees[low] - linked
    b = degrees[high] - linked
    shared = _shared_neighbours(ends, low, high, p)
    return np.array([shared, np.maximum(a, b), np.minimum(a, b)], np.uint16)


def _shared_neighbours(
    ends: tuple[np.ndarray, np.ndarray], low: np.ndarray, high: np.ndarray, n_nodes: int
) -> np.ndarray:
    if n_nodes <= 3000:  # bit sets are faster, while they are small
        table = np.zeros((n_nodes, n_nodes + -n_nodes % 64), bool)
        table[ends] = True
        shared = np.zeros(len(low), np.uint16)
        for word in np.ascontiguousarray(np.packbits(table, axis=1).view(np.uint64).T):
            shared += np.bitwise_count(word.take(low) & word.take(high))
        return shared
    graph = sparse.csr_array((np.ones(len(ends[0]), np.float32), ends), shape=(n_nodes, n_nodes))
    return np.asarray(graph[low].multiply(graph[high]).sum(axis=1))
