"""Networks against the truth: as an adjacency matrix, and as a ranking."""

from collections.abc import Mapping
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.patches import Patch

from ggmfdr._base import InputError
from ggmfdr._evaluation import Recovery
from ggmfdr.plots._style import BLUE, GREY, SERIES, SMALL, VERMILION, axes, literal, remark

_NAMED = 50
_SQUARE = np.array([(-1, -1), (-1, 1), (1, 1), (1, -1)]) / 2
_RESOLUTION = 400  # a mark is at least one part in this many of the side


def recovery_matrix(result: Recovery, *, ax: Axes | None = None) -> Axes:
    """Draw the true, false and missed edges as cells of the adjacency matrix.

    Beyond 400 genes a mark is larger than its cell, so that it can be seen, and the rarest kind of
    edge lies on top.

    Parameters
    ----------
    result : Recovery
        From `ggmfdr.recovery`.
    ax : Axes, optional
    """
    if not isinstance(result, Recovery):
        raise InputError(
            f"Expected a Recovery, not {type(result).__name__}. Pass the result of "
            "ggmfdr.recovery(graph, truth)."
        )
    ax = axes(ax, 5.5, 5.8)
    p = len(result.nodes)
    place = {node: k for k, node in enumerate(result.nodes)}
    square = _SQUARE * max(p / _RESOLUTION, 1)
    kinds = [
        ("true", BLUE, result.true_edges),
        ("false", VERMILION, result.false_edges),
        ("missed", GREY, result.missed_edges),
    ]
    for name, colour, edges in sorted(kinds, key=lambda kind: -len(kind[2])):
        cells = np.array(sorted((place[a], place[b]) for a, b in edges)).reshape(-1, 1, 2)
        squares = list(np.concatenate([cells, cells[..., ::-1]]) + square)
        marks = PolyCollection(squares, facecolors=colour, linewidths=0, label=name)
        marks.set_rasterized(len(edges) > 2000)
        ax.add_collection(marks)
    ax.set(xlim=(-0.5, p - 0.5), ylim=(p - 0.5, -0.5), aspect="equal")
    ax.spines[:].set_visible(True)
    if p <= _NAMED:
        names = [literal(node) for node in result.nodes]
        ax.set_xticks(range(p), names, rotation=90)
        ax.set_yticks(range(p), names)
        ax.tick_params(length=0, labelsize=SMALL - 2 if p > 25 else SMALL)
    else:
        ax.set(xlabel="Gene", ylabel="Gene")
    keys = [Patch(color=colour, label=f"{len(edges):,} {name}") for name, colour, edges in kinds]
    ax.legend(handles=keys, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False)
    if not any(edges for _, _, edges in kinds):
        remark(ax, "Neither the network nor the truth has edges")
    return ax


def precision_recall(results: Mapping[str, Recovery], *, ax: Axes | None = None) -> Axes:
    """Draw each ranking's precision against its recall, with a dot at the network itself.

    Parameters
    ----------
    results : dict from names to Recovery
    ax : Axes, optional
    """
    recoveries = results.values() if isinstance(results, Mapping) else ()
    if not recoveries or not all(isinstance(recovery, Recovery) for recovery in recoveries):
        raise InputError("Expected a dict from names to results of ggmfdr.recovery(graph, truth).")
    ax = axes(ax, 5.5, 5)
    for (name, result), colour in zip(results.items(), cycle(SERIES)):
        label = f"{literal(name)}: AP {result.average_precision:.3f}"
        ax.plot(*result.curve, color=colour, drawstyle="steps-pre", label=label)
        if result.true_edges or result.false_edges:
            ax.plot(result.power, result.precision, "o", color=colour, clip_on=False)
    ax.axhline(result.chance_precision, color=GREY, linestyle="--", label="chance")
    ax.set(xlabel="Recall: share of the true edges", xlim=(0, 1))
    ax.set(ylabel="Precision", ylim=(0, 1.02))
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), frameon=False, fontsize=SMALL)
    return ax
