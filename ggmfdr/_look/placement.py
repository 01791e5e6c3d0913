"""Where each gene goes. The modules play no part, so a network looks as modular as it is."""

from collections.abc import Collection, Hashable
from functools import lru_cache
from math import ceil, isfinite
from typing import NamedTuple

import networkx as nx
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import sparse

from ggmfdr._look.forces import force_layout, stress_layout

_BY_DISTANCES = 200  # the most genes of a component that is laid out by its distances
_TINY = 3  # the most genes of a component that goes into the rows at the bottom
_CROWD = 60  # genes, beyond which not all components can be drawn at one scale
_FEATURED_SHARE = 0.4  # the featured components' area against the others'
_MOST_ENLARGED = 3
_MARGIN = np.array([2.2, 1.7])  # between components
_ASPECT = 1.25
_CELL = 0.25  # components are packed on a grid


class Placement(NamedTuple):
    places: dict[Hashable, np.ndarray]
    radii: dict[Hashable, float]
    has_enlarged: bool = False
    has_shrunk: bool = False


def layout(graph: nx.Graph, seed: int = 0, featured: Collection[Hashable] = ()) -> Placement:
    """The place and the size of each gene that has an edge, is rewired, or is `featured`.

    The components are packed around the origin, from the largest down. In a crowded network, those
    with featured genes come first and are enlarged, and pairs and triples are half the size.
    Neither the order of the nodes nor that of the edges matters.
    """
    featured = {*featured, *(gene for gene in graph if is_rewired(graph, gene))}
    pieces = [
        sorted(piece, key=lambda gene: (-len(graph[gene]), str(gene)))
        for piece in nx.connected_components(graph)
        if len(piece) > 1 or piece <= featured
    ]
    if not pieces:
        return Placement({}, {})
    crowded = sum(map(len, pieces)) > _CROWD

    def block(piece: list[Hashable]) -> int:
        if crowded and not featured.isdisjoint(piece):
            return 0
        return 1 if len(piece) > _TINY else 2

    pieces.sort(key=lambda piece: (block(piece), -len(piece), str(piece[0])))
    blocks = np.array(list(map(block, pieces)))
    counts = list(map(len, pieces))
    drawings = [_drawing(len(piece), _edges(graph, piece), seed) for piece in pieces]
    sizes = np.array([points.max(axis=0) for points in drawings]) + _MARGIN
    featured_area, larger_area, _ = np.bincount(blocks, sizes.prod(axis=1), 3)
    enlarged = np.sqrt(_FEATURED_SHARE * larger_area / (featured_area or 1))
    shrunk = 0.5 if np.dot(blocks < 2, counts) > _CROWD else 1
    scales = np.array([np.clip(enlarged, 1, _MOST_ENLARGED), 1, shrunk])[blocks]
    corners = _pack(sizes * scales[:, None], blocks) + scales[:, None] * _MARGIN / 2
    genes = [gene for piece in pieces for gene in piece]
    scales = np.repeat(scales, counts)
    points = np.repeat(corners, counts, axis=0) + scales[:, None] * np.vstack(drawings)
    points = (points - (points.min(axis=0) + points.max(axis=0)) / 2) * (1, -1)
    radii = node_radii([len(graph[gene]) for gene in genes]) * scales**0.8
    return Placement(
        places=dict(zip(genes, points, strict=True)),
        radii=dict(zip(genes, radii, strict=True)),
        has_enlarged=bool(scales.max() > 1),
        has_shrunk=bool(scales.min() < 1),
    )


def is_rewired(graph: nx.Graph, gene: Hashable) -> bool:
    return graph.nodes[gene].get("rewired") in (True,)


def node_radii(degrees: Collection[int]) -> np.ndarray:
    """In the units of the layout: by degree, against that of the typical gene with edges."""
    typical = np.median([degree for degree in degrees if degree] or [1])
    return np.clip(0.34 * (np.maximum(list(degrees), 1) / typical) ** 0.35, 0.22, 0.8)


def _edges(graph: nx.Graph, genes: list[Hashable]) -> bytes:
    """Each edge's two indices in `genes`, and its weight, in a form that can key a cache."""

    def pull(weight: object) -> float:
        # Rounding keeps the last digits, which differ between files, from moving a gene.
        return float(f"{abs(weight):.3g}") if isinstance(weight, float) and isfinite(weight) else 1

    index = {gene: k for k, gene in enumerate(genes)}
    edges = sorted(
        (index[a], index[b], pull(edge.get("weight")) if len(genes) > _BY_DISTANCES else 1)
        for a in genes
        for b, edge in graph[a].items()
        if a != b
    )
    return np.array(edges, float).tobytes()


@lru_cache(maxsize=4096)  # small shapes repeat, and each file of one network asks again
def _drawing(n: int, edges: bytes, seed: int) -> np.ndarray:
    """One component, with the corner of its bounding box at the origin."""
    first, second, weights = np.frombuffer(edges).reshape(-1, 3).T
    matrix = sparse.csr_array((weights, (first.astype(int), second.astype(int))), (n, n))
    arrange = stress_layout if n <= _BY_DISTANCES else force_layout
    points = arrange(matrix, np.random.default_rng(seed))
    return np.asarray(points - points.min(axis=0))


def _pack(sizes: np.ndarray, blocks: np.ndarray) -> np.ndarray:
    """The corners of boxes, each as near the top as it fits (skyline packing); y points down.

    Each block of boxes starts below the one before.
    """
    width = max(np.sqrt(_ASPECT * sizes.prod(axis=1).sum()), sizes[:, 0].max())
    skyline = np.zeros(ceil(width / _CELL))
    corners = np.empty_like(sizes)
    for k, (wide, high) in enumerate(sizes):
        if k and blocks[k] != blocks[k - 1]:
            skyline[:] = skyline.max()
        cells = ceil(wide / _CELL)
        tops = sliding_window_view(skyline, cells).max(axis=1)
        left = tops.argmin()
        corners[k] = left * _CELL, tops[left]
        skyline[left : left + cells] = tops[left] + high
    return corners
