"""Two conditions' partial correlations against each other."""

import networkx as nx
import numpy as np
from matplotlib.axes import Axes

from ggmfdr._base import InputError, graph_of
from ggmfdr._graph import GraphEstimator, GraphResult
from ggmfdr._look import EDGE_STYLES
from ggmfdr.discovery import is_difference, label_of
from ggmfdr.plots._labels import Labels
from ggmfdr.plots._style import GREY, SMALL, axes, literal, remark

_NAMED = 12
_MARKERS = {"gained": "^", "stronger": "P", "lost": "v", "weaker": "s", "reversed": "X"}


def changes(model: GraphResult | GraphEstimator | nx.Graph, *, ax: Axes | None = None) -> Axes:
    """Draw each edge's partial correlation in one condition against that in the other.

    The farther from the diagonal, the larger the change. The twelve largest are named.

    Parameters
    ----------
    model : fitted `DifferentialGraph`, its result, or its graph
    ax : Axes, optional
    """
    graph = graph_of(model)
    if not hasattr(graph, "edges") or not is_difference(graph):
        raise InputError("This needs two conditions. Pass a fitted DifferentialGraph.")
    edges = [edge for edge in graph.edges(data=True) if "difference" in edge[2]]
    edges.sort(key=lambda edge: -abs(edge[2]["difference"]))
    points = np.array([(e["partial_correlation_a"], e["partial_correlation_b"]) for *_, e in edges])
    kinds = np.array([e["kind"] for *_, e in edges])
    reach = 1.15 * np.abs(points).max(initial=0.3)
    ax = axes(ax, 5.5, 4.4)
    for direction in (1, 0), (0, 1), (1, 1):
        ax.axline((0, 0), direction, color=GREY, linewidth=0.7, zorder=0)
    a, b = (literal(graph.graph.get(f"condition_{side}", side)) for side in "ab")
    ax.set(xlabel=f"Partial correlation in {a}", ylabel=f"Partial correlation in {b}")
    ax.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")
    if not edges:
        remark(ax, "No pair is known to differ")
        return ax
    size = np.clip(4000 / len(edges), 6, 36)
    for kind in filter(kinds.__contains__, _MARKERS):
        (x, y), colour = points[kinds == kind].T, EDGE_STYLES[kind].colour
        ax.scatter(x, y, size, colour, marker=_MARKERS[kind], lw=0, label=f"{kind} ({len(x):,})")
    labels = Labels(ax, points, np.full(len(points), np.sqrt(size) / 2), np.empty((0, 2, 2)))
    for k, (*ends, _) in enumerate(edges[:_NAMED]):
        names = (literal(label_of(graph, gene), 12) for gene in ends)
        labels.name(k, "\N{EN DASH}".join(names), pointed=True)
    ax.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, fontsize=SMALL)
    return ax
