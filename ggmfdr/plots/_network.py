"""The whole network, and the neighbourhood of one gene."""

from collections.abc import Hashable
from typing import TypeVar

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba_array
from matplotlib.lines import Line2D

from ggmfdr._base import check_count, counted
from ggmfdr._graph import direction
from ggmfdr._look import force_layout, stress_layout
from ggmfdr.discovery import (
    annotated,
    by_rank,
    find_gene,
    is_difference,
    kind_of,
    label_of,
    signed_weight,
)
from ggmfdr.plots._labels import label_modules, label_nodes
from ggmfdr.plots._layout import layout
from ggmfdr.plots._style import (
    EDGES,
    INK,
    MODULES,
    SLATE,
    SMALL,
    axes,
    literal,
    module_colour,
    remark,
)

Weight = TypeVar("Weight", float, np.ndarray)

_ALL_NAMED, _HUBS_NAMED = 60, 15
_RASTER_FROM = 20_000  # edges, beyond which a vector file is slow to open


def network(
    graph: nx.Graph, *, labels: int | None = None, seed: int = 0, ax: Axes | None = None
) -> Axes:
    """Draw the genes that have edges: coloured by module and sized by degree.

    An edge's colour is its sign, or its kind between two conditions, and its width its strength.

    Parameters
    ----------
    graph : networkx.Graph
    labels : int, optional
        How many of the top hubs to name, where there is room. By default, all genes of a network
        of up to 60, and otherwise 15.
    seed : int, default 0
        Seeds the layout.
    ax : Axes, optional
    """
    check_count("seed", seed, 0)
    check_count("labels", 0 if labels is None else labels, 0)
    graph = annotated(graph)
    places = layout(graph, seed)
    ax = axes(ax, 7.5, 6.5) if places else axes(ax, 5, 2)
    ax.set_axis_off()
    if not places:
        remark(ax, f"No edges among {counted(len(graph), 'gene')}{_level(graph)}")
        return ax
    genes = [gene for gene in by_rank(graph) if gene in places]
    if labels is None:
        labels = len(genes) if len(genes) <= _ALL_NAMED else _HUBS_NAMED
    _draw(ax, graph, genes, np.array([places[gene] for gene in genes]), labels)
    edges = counted(graph.number_of_edges(), "edge")
    ax.set_title(f"{edges} among {len(genes):,} of {len(graph):,} genes{_level(graph)}", size=10)
    return ax


def neighbourhood(
    graph: nx.Graph, gene: Hashable, radius: int = 1, *, seed: int = 0, ax: Axes | None = None
) -> Axes:
    """Draw a gene, the genes up to `radius` edges from it, and all edges among them.

    Parameters
    ----------
    graph : networkx.Graph
    gene : name or symbol
    radius : int, default 1
    seed, ax
        As in `network`.
    """
    check_count("radius", radius)
    check_count("seed", seed, 0)
    graph = annotated(graph)
    centre = find_gene(graph, gene)
    steps = nx.single_source_shortest_path_length(graph, centre, radius)
    genes = sorted(steps, key=lambda node: (steps[node], graph.nodes[node]["hub_rank"]))
    name = literal(label_of(graph, centre))
    ax = axes(ax, 6, 5) if len(genes) > 1 else axes(ax, 5, 2)
    ax.set_axis_off()
    if len(genes) == 1:
        remark(ax, f"{name} has no edges{_level(graph)}")
        return ax
    lengths = nx.to_scipy_sparse_array(graph, genes, weight=None, dtype=float)
    arrange = stress_layout if len(genes) <= 800 else force_layout
    points = arrange(lengths, np.random.default_rng(seed))
    labels = len(genes) if len(genes) <= _ALL_NAMED else min(1 + len(graph[centre]), _ALL_NAMED)
    _draw(ax, graph, genes, points, labels, centred=True)
    near = counted(len(genes) - 1, "neighbour" if radius == 1 else "gene")
    within = "" if radius == 1 else f" within {radius} steps"
    ax.set_title(f"{name} and {near}{within}{_level(graph)}", size=10)
    return ax


def _level(graph: nx.Graph) -> str:
    q = graph.graph.get("q")
    level = f" at q = {q:g}" if isinstance(q, float) else ""
    return level + (f"\n{literal(change, 80)}" if (change := direction(graph, "Changes ")) else "")


def _draw(
    ax: Axes,
    graph: nx.Graph,
    genes: list[Hashable],
    points: np.ndarray,
    labels: int,
    centred: bool = False,
) -> None:
    """Draw `genes` with marks that suit the room that each has, and name the first `labels`.

    If `centred`, the first gene and its edges stand out.
    """
    low, high = points.min(axis=0), points.max(axis=0)
    padding = 0.5 + 0.04 * (high - low).max()
    low, high = low - padding, high + padding
    ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    inches = np.multiply(ax.get_position(original=True).size, ax.figure.bbox.size) / ax.figure.dpi
    scale = (72 * inches / (high - low)).min()
    unit = min(scale, 22)

    degrees = np.array([graph.degree[gene] for gene in genes])
    modules = np.array([graph.nodes[gene]["module"] for gene in genes])
    radii = (0.25 * unit + 0.45) * (degrees / np.median(degrees)) ** 0.4
    ax.scatter(
        points[::-1, 0],
        points[::-1, 1],
        s=4 * radii[::-1] ** 2,
        c=[module_colour(module) for module in modules[::-1]],
        edgecolors="white",
        linewidths=0.025 * unit,
        zorder=2,
    )
    if centred:
        radii[0] += 2.5
        ax.plot(*points[0], marker="o", markersize=2 * radii[0], color=INK, fillstyle="none")
    keys = _draw_edges(ax, graph, genes, points, unit, centred) + _module_keys(set(modules))
    taken = [] if centred or len(genes) <= _ALL_NAMED else label_modules(ax, points, modules, scale)
    names = [literal(label_of(graph, gene)) for gene in genes[:labels]]
    label_nodes(ax, names, points, radii, scale, taken)
    ax.legend(
        handles=keys, loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, fontsize=SMALL
    )


def _draw_edges(
    ax: Axes, graph: nx.Graph, genes: list[Hashable], points: np.ndarray, unit: float, centred: bool
) -> list[Line2D]:
    """Draw the edges, strongest on top, and return their keys for the legend."""
    place = {gene: k for k, gene in enumerate(genes)}
    edges = [
        (signed_weight(edge), place[a], place[b], kind_of(edge) or "")
        for a in genes
        for b, edge in graph[a].items()
        if place.get(b, -1) > place[a]
    ]
    edges.sort(key=lambda edge: (abs(edge[0]), edge))
    weights, first, second, kinds = map(np.array, zip(*edges, strict=True))
    kinds = np.where(kinds != "", kinds, np.where(weights < 0, "negative", "positive"))
    strongest = np.abs(weights).max() or 1.0
    colours = to_rgba_array([EDGES[kind] for kind in kinds])
    # Edges fade as they grow many, all alike; only those of a centre stand out.
    faded = np.clip(18 / np.sqrt(len(edges)), 0.05, 0.75)
    colours[:, 3] = np.where(first > 0, 0.5 * faded, 0.75) if centred else faded

    def width(weight: Weight) -> Weight:
        return (0.5 + 0.11 * unit) * (0.12 + np.abs(weight) / strongest)

    lines = np.stack([points[first], points[second]], axis=1)
    drawn = LineCollection(list(lines), colors=colours, linewidths=width(weights), zorder=1)
    drawn.set_rasterized(len(edges) > _RASTER_FROM)
    ax.add_collection(drawn)
    keys = [Line2D([], [], color=EDGES[kind], label=kind) for kind in EDGES if kind in kinds]
    size = "difference" if is_difference(graph) else "strength"
    if np.ptp(np.abs(weights)):
        keys += [
            Line2D([], [], color=INK, linewidth=width(weight), label=f"{size} {weight:g}")
            for weight in (float(f"{share * strongest:.1g}") for share in (0.25, 1))
        ]
    return keys


def _module_keys(modules: set[int]) -> list[Line2D]:
    coloured = sorted(module for module in modules if 0 < module <= len(MODULES))
    keys = [(f"module {module}", module_colour(module)) for module in coloured]
    if others := len(modules - {0}) - len(coloured):
        keys.append((counted(others, "smaller module"), SLATE))
    if 0 in modules:
        keys.append(("no module", module_colour(0)))
    return [Line2D([], [], ls="", marker="o", color=colour, label=name) for name, colour in keys]
