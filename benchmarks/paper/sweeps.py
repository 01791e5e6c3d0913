"""Sweeps of one parameter at a time: how they are run, summarised and drawn."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import matplotlib.style
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from tqdm import tqdm

Scores = dict[str, tuple[float, float]]  # by method: false discovery proportion, power


class Effort(NamedTuple):
    repeats: int
    ends_only: bool

    def points(self, values: Sequence[Any]) -> Sequence[Any]:
        return [values[0], values[-1]] if self.ends_only else values


def sweep(
    title: str,
    trial: Callable[..., Scores],
    base: Mapping[str, Any],
    varied: Mapping[str, Sequence[Any]],
    effort: Effort,
) -> pd.DataFrame:
    """Call `trial(seed, **base)` with each varied parameter in turn at each of its values."""
    points = [(name, value) for name, values in varied.items() for value in effort.points(values)]
    rows = [
        (title, name, value, base["q"], method, *scores)
        for name, value in tqdm(points, title, unit="point")
        for seed in range(effort.repeats)
        for method, scores in trial(seed, **{**base, name: value}).items()
    ]
    keys = ["design", "parameter", "value", "q", "method"]
    grouped = pd.DataFrame(rows, columns=[*keys, "fdp", "power"]).groupby(keys, sort=False)
    summary = grouped.agg(fdr=("fdp", "mean"), fdr_sd=("fdp", "std"), power=("power", "mean"))
    return summary.reset_index()


def score(selected: np.ndarray, effects: np.ndarray) -> tuple[float, float]:
    """The false discovery proportion and the power of a selection."""
    return np.sum(selected & (effects == 0)) / max(selected.sum(), 1), selected[effects != 0].mean()


@matplotlib.style.context("tableau-colorblind10")
def draw_sweeps(table: pd.DataFrame) -> Figure:
    """A column for each sweep: the false discovery rate above, the power below."""
    panels = table.groupby(["design", "parameter"], sort=False)
    figure = Figure(figsize=(3 * len(panels) + 2, 5), layout="constrained")
    columns = figure.subplots(2, len(panels), sharex="col", sharey="row", squeeze=False).T
    methods, lines = list(table.method.unique()), {}
    for (top, bottom), ((design, parameter), rows) in zip(columns, panels, strict=True):
        for method, curve in rows.groupby("method", sort=False):
            k = methods.index(method)
            style = {"color": f"C{k}", "marker": "osD^vP"[k % 6]}
            [lines[method]] = top.plot(curve.value, curve.fdr, **style)
            bottom.plot(curve.value, curve.power, **style)
        top.axhline(rows.q.iloc[0], color="black", linestyle=":")
        top.set_title(design, fontsize="medium")
        bottom.set(xlabel=parameter, ylim=(0, 1))
    columns[0, 0].set_ylabel("False discovery rate")
    columns[0, 0].set_ylim(bottom=0)
    columns[0, 1].set_ylabel("Power")
    figure.legend(lines.values(), lines, loc="outside right center", frameon=False)
    return figure
