"""The evidence behind a selection: its mirror statistics, and its size at other target FDRs."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, StrMethodFormatter
from sklearn.base import BaseEstimator

from ggmfdr._account import account_of
from ggmfdr._base import InputError, counted
from ggmfdr._fit import GraphEstimator
from ggmfdr._result import GraphResult
from ggmfdr.plots._style import BLUE, GREY, INK, SMALL, VERMILION, axes, minus, remark

_BINS = 30  # on each side of 0
_Q_GRID = np.array([1, 2, 3, 4, 5, 6, 8, 10, 12.5, 15, 17.5, 20, 25, 30]) / 100


def mirror_statistics(model: GraphResult | BaseEstimator, *, ax: Axes | None = None) -> Axes:
    """Draw the histogram of the first split's mirror statistics, with their cutoff.

    A false candidate is as likely to be negative as positive. So the negative side is reflected
    onto the positive one, where it estimates the false share of each bar. Zeros are left out.

    Parameters
    ----------
    model : fitted estimator with `statistics_` and `cutoff_`
    ax : Axes, optional
    """
    if not hasattr(model, "statistics_") or not hasattr(model, "cutoff_"):
        raise InputError(
            f"This {type(model).__name__} has no mirror statistics. Pass a fitted "
            "DataSplittingGraph or DataSplittingSelector."
        )
    values = np.asarray(model.statistics_, float)
    cutoff = float(model.cutoff_)
    values = values[values != 0]
    ax = axes(ax, 5.5, 3.6)
    ax.set(xlabel="Mirror statistic in the first split", ylabel="Candidates")
    if not len(values):
        ax.set(xticks=[], yticks=[])
        remark(ax, "The lasso proposed no candidates")
        return ax
    bins = _bins(ax, np.abs(values), cutoff)
    parts = -values[values < 0], values[values > 0], values[values > cutoff]
    negative, positive, passed = (np.histogram(part, bins)[0] for part in parts)
    both = np.concatenate([-bins[:0:-1], bins])
    ax.stairs([*negative[::-1], *positive], both, fill=True, color=GREY, label="not passed")
    ax.set_xlim(-bins[np.flatnonzero(negative).max(initial=0) + 1], bins[-1])
    if passed.any():
        ax.stairs(passed, bins, fill=True, color=BLUE, label=f"passed ({passed.sum():,})")
    ax.stairs(
        negative, bins, baseline=None, color=VERMILION, linewidth=1.3, label="negatives, reflected"
    )
    if np.isfinite(cutoff):
        ax.axvline(cutoff, color=INK, linestyle="--", linewidth=1, label=f"cutoff {cutoff:.3g}")
    else:
        ax.plot([], [], " ", label="no cutoff meets the target FDR")
    tallest = max(negative.max(), positive.max())
    if tallest > 200:
        ax.set(yscale="log", ylim=(0.7, 2 * tallest))
        ax.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    else:
        _count_axis(ax, tallest)
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False, fontsize=SMALL)
    return ax


def edges_by_level(model: GraphResult | GraphEstimator, *, ax: Axes | None = None) -> Axes:
    """Draw the number of edges against the target FDR q, and mark the fit's own q.

    Parameters
    ----------
    model : fitted graph estimator that has a target FDR
    ax : Axes, optional
    """
    if not hasattr(model, "graph_"):
        raise InputError(
            f"This {type(model).__name__} has no graph_. Pass a fitted graph estimator."
        )
    q = account_of(model.graph_).q
    if q is None:
        raise InputError(f"{type(model).__name__} has no target FDR q. Use a method that has one.")
    levels = np.union1d(_Q_GRID * max(q / _Q_GRID[-1], 1), [q]).tolist()
    counts = [model.count_edges(level) for level in levels]
    ax = axes(ax, 5.5, 3.6)
    ax.plot(levels, counts, color=BLUE, marker="o", markersize=3, clip_on=False, zorder=3)
    n_edges = counts[levels.index(q)]
    label = f"this fit: {counted(n_edges, 'edge')} at q = {q:g}"
    ax.plot(q, n_edges, "D", color=VERMILION, label=label, clip_on=False, zorder=4)
    ax.set(xlabel="Target FDR q", ylabel="Edges", xlim=(0, 1.03 * levels[-1]))
    _count_axis(ax, max(counts))
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), frameon=False, fontsize=SMALL)
    if not any(counts):
        remark(ax, f"No edges at any q up to {levels[-1]:g}")
    return ax


def _bins(ax: Axes, sizes: np.ndarray, cutoff: float) -> np.ndarray:
    """Choose the scale of x, and return edges from 0 up that are even on it and hold the cutoff."""
    typical = np.median(sizes)
    if sizes.max() > 15 * typical:
        ax.set_xscale("asinh", linear_width=typical)
        decades = 10 ** np.arange(np.ceil(np.log10(typical / 2)), np.log10(sizes.max()))
        room = np.arcsinh(decades / typical) / np.arcsinh(sizes.max() / typical)
        decades = decades[room > 0.14]  # nearer, a label would run into that of 0
        decades = decades[:: len(decades) // 6 + 1]
        ticks = [*-decades, 0, *decades]
        ax.set_xticks(ticks, [minus(f"{tick:g}") for tick in ticks])
        ax.set_xticks([], minor=True)
    scale = ax.xaxis.get_transform()
    top, cut = scale.transform(np.array([1.001 * sizes.max(), min(cutoff, sizes.max())]))
    step = top / np.clip(np.sqrt(len(sizes)), 8, _BINS)
    if step / 2 < cut < top and np.isfinite(cutoff):
        step = cut / round(cut / step)
    return np.asarray(scale.inverted().transform(step * np.arange(np.ceil(top / step) + 1)))


def _count_axis(ax: Axes, highest: int) -> None:
    ax.set_ylim(0, 1.08 * max(highest, 1))
    ax.yaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    ax.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
