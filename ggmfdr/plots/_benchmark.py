"""The false discovery rate and the power of methods, side by side."""

from itertools import cycle
from math import ceil
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ggmfdr._base import InputError, check_choice, listing
from ggmfdr.plots._style import INK, SERIES, SMALL, axes, literal

_METRICS = {"fdr": "False discovery rate", "power": "Power"}
_SETTING = ["network", "p", "q"]
_COLUMNS = [*_SETTING, "n", "method", "fdr", "fdr_se", "power", "power_se"]
_TARGET: dict[str, Any] = {"color": INK, "linestyle": "--", "linewidth": 0.9}
_FAILED: dict[str, Any] = {"marker": "x", "linestyle": "", "markersize": 4, "clip_on": False}
_PANELS_ACROSS = 4
_DODGE = 0.5  # half the width over which a slot's methods are spread

Styles = dict[str, dict[str, Any]]


def benchmark(table: pd.DataFrame, metric: str = "fdr", *, ax: Axes | None = None) -> Axes:
    """Draw one measure of a benchmark, with bars of one standard error.

    Networks and values of q stand side by side. Each has a point for every method, or a curve if
    there are several sample sizes. A cross along the top marks a method that failed in every
    repeat.

    Parameters
    ----------
    table : DataFrame
        From `ggmfdr.benchmark`.
    metric : {"fdr", "power"}, default "fdr"
    ax : Axes, optional
    """
    check_choice("metric", metric, _METRICS)
    _check(table)
    ax = axes(ax, _width(table) + 1.5, 3.6)
    styles = _styles(table)
    _draw(ax, table, metric, styles, _ceiling(table, metric))
    ax.set_ylabel(_METRICS[metric])
    ax.set_title(_shared(table), size=10)
    keys = _keys(table, styles, target=metric == "fdr")
    ax.legend(
        handles=keys, loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, fontsize=SMALL
    )
    return ax


def benchmark_figure(table: pd.DataFrame) -> Figure:
    """Draw a whole benchmark: the false discovery rate above the power, in panels where needed.

    Parameters
    ----------
    table : DataFrame
        From `ggmfdr.benchmark`.
    """
    from matplotlib import pyplot

    _check(table)
    if table.n.nunique() > 1:
        facets = _varying(table, _SETTING)
    else:
        facets = _varying(table, ["network", "p"]) if table.q.nunique() > 1 else []
    panels = _groups(table, facets)
    styles = _styles(table)
    rows = ceil(len(panels) / _PANELS_ACROSS)
    across = ceil(len(panels) / rows)
    size = 1.5 + across * (_width(table) if len(panels) == 1 else 2.8), 0.6 + 4.6 * rows
    figure = pyplot.figure(figsize=size, layout="constrained")
    grid = figure.add_gridspec(2 * rows, across, hspace=0.08)
    for k, (name, panel) in enumerate(panels):
        row = 2 * (k // across)
        column = k % across
        pair = [figure.add_subplot(cell) for cell in (grid[row, column], grid[row + 1, column])]
        for ax, metric in zip(pair, _METRICS, strict=True):
            _draw(axes(ax, *size), panel, metric, styles, _ceiling(table, metric))
            ax.set_ylabel("" if column else _METRICS[metric])
        pair[0].set_title(name, size=10)
        pair[0].set_xlabel("")
    figure.suptitle(_shared(table), size=10)
    keys = _keys(table, styles, target=True)
    figure.legend(handles=keys, loc="outside right center", frameon=False, fontsize=SMALL)
    return figure


def _check(table: object) -> None:
    if not isinstance(table, pd.DataFrame) or table.empty:
        raise InputError("There is nothing to draw. Pass the table that ggmfdr.benchmark returns.")
    if missing := [column for column in _COLUMNS if column not in table]:
        raise InputError(f"The table lacks {listing(missing)}. Pass one from ggmfdr.benchmark.")
    if table.duplicated([*_SETTING, "n", "method"]).any():
        raise InputError("The table repeats a setting. Keep one row for each, or rename a method.")


def _draw(ax: Axes, table: pd.DataFrame, metric: str, styles: Styles, top: float) -> None:
    """Give each setting a slot of width 1, and spread its sample sizes or methods across it."""
    slots = _groups(table, _varying(table, _SETTING))
    sizes = np.unique(table.n)
    curves = len(sizes) > 1
    shifts = np.linspace(-1, 1, len(styles) + 2)[1:-1]
    spread = np.log(sizes / sizes[0]) / np.log(sizes[-1] / sizes[0]) - 0.5 if curves else [0]
    offsets = pd.Series(spread, sizes) * 0.75
    for slot, (_, rows) in enumerate(slots):
        if slot % 2:
            ax.axvspan(slot - 0.5, slot + 0.5, color="#F3F3F3", linewidth=0, zorder=0)
        for shift, (method, style) in zip(shifts, styles.items(), strict=True):
            of_method = rows[rows.method == method].sort_values("n")
            x = slot + offsets[of_method.n].to_numpy() + shift * (0.04 if curves else _DODGE)
            y, error = of_method[[metric, f"{metric}_se"]].to_numpy(float).T
            ax.errorbar(x, y, error, linewidth=1.1, label=str(method), **style)
            failed = x[of_method.fdr.isna()]
            if len(failed):
                ax.plot(failed, np.full(len(failed), top), color=style["color"], **_FAILED)
        if metric == "fdr":
            q = rows.q.iloc[0]
            ax.plot([slot - 0.5, slot + 0.5], [q, q], zorder=1, **_TARGET)
        elif rows.power.isna().all() and rows.fdr.notna().any():
            turn = 90 if len(slots) > 3 else 0
            ax.text(slot, 0.5, "no true edges", ha="center", va="center", size=SMALL, rotation=turn)
    ax.set(xlim=(-0.5, len(slots) - 0.5), ylim=(-0.03 * top, top))
    ax.tick_params(labelsize=SMALL)
    if curves or len(slots) > 1:
        _name_slots(ax, [name for name, _ in slots], offsets)
    else:
        ax.set_xticks(shifts * _DODGE, list(map(literal, styles)), rotation=30, ha="right")


def _name_slots(ax: Axes, names: list[str], offsets: pd.Series) -> None:
    many = len(names) > 1
    curves = len(offsets) > 1
    ax.set_xticks(range(len(names)), [name.replace(", ", "\n") for name in names])
    pad = 4
    if curves:
        pad = 28 if many else 8  # room for the sample sizes
    ax.tick_params("x", length=0, pad=pad)
    if curves:
        places = np.add.outer(np.arange(len(names)), offsets.to_numpy()).ravel()
        ax.xaxis.remove_overlapping_locs = False
        ax.set_xticks(places, [f"{n:,}" for n in offsets.index] * len(names), minor=True)
        turn = 90 if many or len(offsets) > 5 else 0
        ax.tick_params("x", which="minor", labelsize=SMALL, labelrotation=turn)
        ax.set_xlabel("Samples")


def _varying(table: pd.DataFrame, columns: list[str]) -> list[str]:
    return [column for column in columns if table[column].nunique() > 1]


def _groups(table: pd.DataFrame, columns: list[str]) -> list[tuple[str, pd.DataFrame]]:
    """The parts of the table in which `columns` are constant, with their names."""
    if not columns:
        return [("", table)]
    parts = table.groupby(columns, sort=False, observed=True, dropna=False)
    return [(_describe(rows, columns), rows) for _, rows in parts]


def _shared(table: pd.DataFrame) -> str:
    columns = ["network", "n", "p", "q"]
    return _describe(table, [column for column in columns if table[column].nunique() == 1])


def _describe(rows: pd.DataFrame, columns: list[str]) -> str:
    first = rows.iloc[0]
    return ", ".join(
        literal(first[column]) if column == "network" else f"{column} = {first[column]:,g}"
        for column in columns
    )


def _width(table: pd.DataFrame) -> float:
    """In inches, of one Axes that holds the whole table."""
    slot = max(0.9, 0.11 * table.method.nunique(), 0.25 * table.n.nunique())
    return max(4.0, 0.7 + slot * len(table.drop_duplicates(_SETTING)))


def _ceiling(table: pd.DataFrame, metric: str) -> float:
    if metric == "power":
        return 1.08
    highest = (table.fdr.astype(float) + table.fdr_se.astype(float).fillna(0)).max()
    return float(1.08 * np.fmax(highest, 1.5 * table.q.max()))


def _styles(table: pd.DataFrame) -> Styles:
    looks = zip(table.method.unique(), cycle(SERIES), cycle("os^vDP*h<"))
    return {
        method: {"color": c, "marker": marker, "markersize": 4.5} for method, c, marker in looks
    }


def _keys(table: pd.DataFrame, styles: Styles, target: bool) -> list[Line2D]:
    keys = [Line2D([], [], ls="", label=literal(name), **style) for name, style in styles.items()]
    if target:
        keys.append(Line2D([], [], label="target FDR q", **_TARGET))
    if table.fdr.isna().any():
        keys.append(Line2D([], [], color=INK, label="failed", **_FAILED))
    return keys
