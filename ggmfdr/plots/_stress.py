"""Lay out a connected graph so that distances on the page follow distances in the graph.

The force-directed layouts of networkx take minutes for the modules of a transcriptome.
"""

import numpy as np
from scipy import linalg, sparse
from scipy.sparse import csgraph
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

_CORE = 800  # the most nodes whose distances are all taken into account
_STEPS = 60
_GAP = 0.9


def stress_layout(lengths: sparse.csr_array, rng: np.random.Generator) -> np.ndarray:
    """Points around the origin, about one to an area of pi, given the edges' lengths."""
    n = lengths.shape[0]
    if n <= 2:
        return np.array([[-0.7, 0.0], [0.7, 0.0]])[:n] * (n - 1)
    order, parents = csgraph.breadth_first_order(lengths, int(np.diff(lengths.indptr).argmax()))
    core, points = order[:_CORE], np.empty((n, 2))
    points[core] = _majorise(csgraph.shortest_path(lengths[core][:, core]), rng)
    for node in order[_CORE:]:
        points[node] = points[parents[node]] + rng.normal(scale=0.5, size=2)
    points -= (points.min(axis=0) + points.max(axis=0)) / 2
    return _spread(points * np.sqrt(n) / np.linalg.norm(points, axis=1).max())


def _majorise(distances: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Minimise the sum of (|x_i - x_j| / d_ij - 1)^2, starting from classical scaling."""
    n = len(distances)
    squares = distances**2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    values, vectors = linalg.eigh(-centred / 2)
    points = vectors[:, :-3:-1] * np.sqrt(np.abs(values[:-3:-1]))
    points += rng.normal(scale=0.1, size=(n, 2))
    closeness = np.divide(1, distances, out=np.zeros((n, n)), where=distances > 0)
    inverse = linalg.inv(csgraph.laplacian(closeness**2) + 1 / n)
    for _ in range(_STEPS):
        pull = closeness / np.maximum(cdist(points, points), 1e-9)
        points = inverse @ (pull.sum(axis=1, keepdims=True) * points - pull @ points)
    return np.asarray(points)


def _spread(points: np.ndarray) -> np.ndarray:
    """Push apart the points that would hide one another."""
    for _ in range(_STEPS):
        first, second = KDTree(points).query_pairs(_GAP, output_type="ndarray").T
        offsets = points[first] - points[second]
        apart = np.maximum(np.linalg.norm(offsets, axis=1, keepdims=True), 1e-9)
        push = 0.3 * offsets * (_GAP / apart - 1)
        np.add.at(points, first, push)
        np.subtract.at(points, second, push)
    return points
