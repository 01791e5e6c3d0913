"""Two conditions: their partial correlations against each other, and the rewired genes."""

import networkx as nx
import numpy as np
from matplotlib.axes import Axes

from ggmfdr._account import account_of
from ggmfdr._base import InputError, counted, graph_of
from ggmfdr._fit import GraphEstimator
from ggmfdr._look import EDGE_STYLES
from ggmfdr._result import GraphResult
from ggmfdr.discovery import is_difference, label_of, rewired_genes
from ggmfdr.plots._drawing import level_of
from ggmfdr.plots._labels import LabelPlacer
from ggmfdr.plots._style import BLUE, GREY, SMALL, axes, literal, remark

_NAMED = 12
_MOST_BARS = 25
_PARTNERS = 3
_MARKERS = {"gained": "^", "stronger": "P", "lost": "v", "weaker": "s", "reversed": "X"}


def changes(model: GraphResult | GraphEstimator | nx.Graph, *, ax: Axes | None = None) -> Axes:
    """Draw each edge's partial correlation in one condition against that in the other.

    The farther from the diagonal, the larger the change. The twelve largest are named.

    Parameters
    ----------
    model : fitted `DifferentialGraph`, its result, or its graph
    ax : Axes, optional
    """
    graph = _difference_of(model)
    edges = [edge for edge in graph.edges(data=True) if "difference" in edge[2]]
    edges.sort(key=lambda edge: -abs(edge[2]["difference"]))
    points = np.array([(e["partial_correlation_a"], e["partial_correlation_b"]) for *_, e in edges])
    kinds = np.array([e["kind"] for *_, e in edges])
    reach = 1.15 * np.abs(points).max(initial=0.3)
    ax = axes(ax, 5.5, 4.4)
    for direction in (1, 0), (0, 1), (1, 1):
        ax.axline((0, 0), direction, color=GREY, linewidth=0.7, zorder=0)
    history = account_of(graph).history
    a = literal(history.condition_a or "a")
    b = literal(history.condition_b or "b")
    ax.set(xlabel=f"Partial correlation in {a}", ylabel=f"Partial correlation in {b}")
    ax.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")
    if not edges:
        remark(ax, "No pair is known to differ")
        return ax
    size = np.clip(4000 / len(edges), 6, 36)
    for kind in filter(kinds.__contains__, _MARKERS):
        x, y = points[kinds == kind].T
        colour = EDGE_STYLES[kind].colour
        ax.scatter(x, y, size, colour, marker=_MARKERS[kind], lw=0, label=f"{kind} ({len(x):,})")
    labels = LabelPlacer(ax, points, np.full(len(points), np.sqrt(size) / 2), np.empty((0, 2, 2)))
    for k, (*ends, _) in enumerate(edges[:_NAMED]):
        names = (literal(label_of(graph, gene), 12) for gene in ends)
        labels.name(k, "\N{EN DASH}".join(names), pointed=True)
    ax.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, fontsize=SMALL)
    return ax


def rewired(model: GraphResult | GraphEstimator | nx.Graph, *, ax: Axes | None = None) -> Axes:
    """Draw the 25 most clearly rewired genes as bars of their scores, with their likely partners.

    The partners are leads: a pair is significant only if it is an edge. A bare graph has none.

    Parameters
    ----------
    model : fitted `DifferentialGraph`, its result, or its graph
    ax : Axes, optional
    """
    graph = _difference_of(model)
    all_rewired = rewired_genes(graph)
    ax = axes(ax, *rewired_size(graph))
    genes = all_rewired[:_MOST_BARS]
    if not genes:
        ax.set_axis_off()
        remark(ax, f"No gene is known to be rewired{level_of(graph)}")
        return ax
    scores = [graph.nodes[gene]["rewiring_score"] for gene in genes]
    bars = ax.barh(range(len(genes)), scores, color=BLUE)
    x_label = "Evidence for a change (score)"
    if not isinstance(model, nx.Graph):
        partners = (model.neighbours(gene).label[:_PARTNERS] for gene in genes)
        names = [", ".join(literal(name, 12) for name in labels) for labels in partners]
        ax.bar_label(bars, names, padding=4, size=SMALL - 1)
        x_label += "\nBeside each bar: the likeliest partners, which are only leads"
    ax.set_yticks(range(len(genes)), [literal(label_of(graph, g)) for g in genes], size=SMALL)
    ax.set(xlabel=x_label, xlim=(0, 1.6 * max(scores)), ylim=(len(genes) - 0.4, -0.6))
    ax.spines[["top", "right"]].set_visible(False)
    title = counted(len(all_rewired), "rewired gene")
    if len(genes) < len(all_rewired):
        title = f"The first {len(genes)} of {title}"
    ax.set_title(title + level_of(graph), size=10)
    return ax


def rewired_size(graph: nx.Graph) -> tuple[float, float]:
    """In inches."""
    return 6, 1.4 + 0.2 * min(len(rewired_genes(graph)), _MOST_BARS)


def _difference_of(model: GraphResult | GraphEstimator | nx.Graph) -> nx.Graph:
    graph = graph_of(model)
    if not hasattr(graph, "edges") or not is_difference(graph):
        raise InputError("This needs two conditions. Pass a fitted DifferentialGraph.")
    return graph
