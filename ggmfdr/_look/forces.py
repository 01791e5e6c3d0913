"""Lay out one connected graph, as points that are about a unit apart at the least.

The force-directed layouts of networkx take minutes for a transcriptome.
"""

import numpy as np
from scipy import linalg, sparse
from scipy.sparse import csgraph
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

_STEPS = 60
_EPOCHS = 400
_REPELLED = 4  # the random nodes that push each one in an epoch
_GAP = 0.9
_EDGE = 1.6  # the length of an edge, where there is no crowd


def stress_layout(weights: sparse.csr_array, rng: np.random.Generator) -> np.ndarray:
    """Distances on the page follow the number of edges between two nodes."""
    n = weights.shape[0]
    if n <= 2:
        return np.array([[0.0, 0.0], [_EDGE, 0.0]])[:n]
    structure = weights.indices.astype(np.int32), weights.indptr.astype(np.int32)
    linked = sparse.csr_array((np.ones(weights.nnz), *structure), weights.shape)
    points = _majorise(csgraph.shortest_path(linked), rng)
    points -= points.mean(axis=0)
    radius = np.linalg.norm(points, axis=1).max()
    return _spread(points * max(_EDGE, 1.3 * (np.sqrt(n) - 1) / radius))


def force_layout(weights: sparse.csr_array, rng: np.random.Generator) -> np.ndarray:
    """Edges pull by their squared weights and random nodes push, ever more gently."""
    n = weights.shape[0]
    edges = sparse.coo_array(weights)
    pulls = np.maximum(edges.data / (edges.data.max() or 1), 0.01) ** 2
    totals = np.bincount(edges.row, pulls, n)
    pulls /= np.sqrt(totals[edges.row] * totals[edges.col])
    points = rng.normal(scale=3, size=(n, 2)).view(complex).ravel()
    for rate in np.linspace(1, 0.01, _EPOCHS):
        offsets = points[edges.col] - points[edges.row]
        offsets *= pulls / (1 + 0.2 * np.abs(offsets) ** 2)
        dx, dy = (np.bincount(edges.row, part, n) for part in (offsets.real, offsets.imag))
        moves = dx + 1j * dy
        away = points - points[rng.integers(n, size=(_REPELLED, n))]
        squares = away.real**2 + away.imag**2
        moves += np.sum(away / (0.1 + squares) / (1 + 0.005 * squares), axis=0) * 2 * (1.05 - rate)
        points += rate * moves
    points -= points.mean()
    # Each node keeps its direction and its rank in distance, so that the disc is evenly full.
    points *= np.sqrt(1.5 * (np.abs(points).argsort().argsort() + 1)) / np.abs(points)
    return _spread(points.view(float).reshape(n, 2))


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
        if not len(first):
            break
        offsets = points[first] - points[second]
        apart = np.maximum(np.linalg.norm(offsets, axis=1, keepdims=True), 1e-9)
        push = 0.3 * offsets * (1.15 * _GAP / apart - 1)
        np.add.at(points, first, push)
        np.subtract.at(points, second, push)
    return points
