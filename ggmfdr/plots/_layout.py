"""Where each gene goes. The modules play no part, so a network looks as modular as it is."""

from collections.abc import Hashable

import networkx as nx
import numpy as np
from scipy.spatial.distance import cdist

from ggmfdr._look import force_layout, stress_layout
from ggmfdr.discovery import skeleton_of

_SMALL = 200  # the most genes of a component that is laid out by its distances
_PACKED = 120  # the most components that are placed one by one; the rest go in rings around them
_MARGIN = 0.6
_DIRECTIONS = np.exp(2j * np.pi * np.arange(36) / 36)


def layout(graph: nx.Graph, seed: int = 0) -> dict[Hashable, np.ndarray]:
    """The place of each gene that has an edge: components as packed discs."""
    genes, skeleton = skeleton_of(graph)
    if not skeleton.number_of_edges():
        return {}
    weights, rng = nx.to_scipy_sparse_array(skeleton), np.random.default_rng(seed)
    pieces = [sorted(piece) for piece in nx.connected_components(skeleton) if len(piece) > 1]
    pieces.sort(key=len, reverse=True)
    drawings = [
        (stress_layout if len(piece) <= _SMALL else force_layout)(weights[piece][:, piece], rng)
        for piece in pieces
    ]
    radii = np.array([np.linalg.norm(points, axis=1).max() for points in drawings])
    centres = _pack(radii + _MARGIN)
    return {
        genes[node]: point + np.array([centre.real, centre.imag])
        for piece, points, centre in zip(pieces, drawings, centres, strict=True)
        for node, point in zip(piece, points, strict=True)
    }


def _pack(radii: np.ndarray) -> np.ndarray:
    """Centres, as complex numbers, of discs that lie as near the middle as they can."""
    centres = np.zeros(min(len(radii), _PACKED), complex)
    for k in range(1, len(centres)):
        placed, reach = centres[:k], radii[:k] + radii[k]
        spots = (placed[:, None] + reach[:, None] * _DIRECTIONS).ravel()
        distances = cdist(spots.view(float).reshape(-1, 2), placed.view(float).reshape(-1, 2))
        cost = np.abs(spots - np.average(placed, weights=radii[:k] ** 2))
        centres[k] = spots[np.where((distances > reach - 1e-6).all(axis=1), cost, np.inf).argmin()]
    centres -= np.average(centres, weights=radii[: len(centres)] ** 2)
    inner = (np.abs(centres) + radii[: len(centres)]).max()
    return np.concatenate([centres, _rings(radii[len(centres) :], inner)])


def _rings(radii: np.ndarray, inner: float) -> np.ndarray:
    """Centres of discs in rings outside the radius `inner`."""
    centres: list[complex] = []
    while len(rest := radii[len(centres) :]):
        width = rest.max()
        count = min(int(np.pi / np.arcsin(width / (inner + width))), len(rest))
        centres.extend((inner + width) * np.exp(2j * np.pi * np.arange(count) / count))
        inner += 2 * width
    return np.array(centres, complex)
