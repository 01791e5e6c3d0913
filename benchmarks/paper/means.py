"""The Normal means model (section 2.3 and the supplement)."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import stats

from ggmfdr import simulate
from ggmfdr.linear import NormalMeansSelector

from .sweeps import Effort, Scores, score, sweep

published = partial(NormalMeansSelector, guard=False)


def normal_means(effort: Effort) -> pd.DataFrame:
    def trial(seed: int, q: float, delta: float, splits: int) -> Scores:
        X, means = simulate.normal_means(500, 800, 160, delta, random_state=seed)
        p_values = 2 * stats.norm.sf(np.sqrt(len(X)) * np.abs(X.mean(axis=0)))
        return {
            "MDS": score(published(q, n_splits=splits).fit(X).support_, means),
            "DS": score(published(q, method="ds").fit(X).support_, means),
            "BHq": score(stats.false_discovery_control(p_values) <= q, means),
        }

    varied = {"delta": [0.08, 0.12, 0.16, 0.2], "splits": [10, 50, 100, 200, 400]}
    base = {"q": 0.1, "delta": 0.08, "splits": 200}
    return sweep("Normal means", trial, base, varied, effort._replace(ends_only=False))


def ranking(effort: Effort) -> pd.DataFrame:
    """How often DS and MDS swap two means whose p-values are 0.020 and 0.021."""
    rows = []
    for n in [50, 200] if effort.ends_only else [50, 200, 500, 1000]:
        for seed in range(10 * effort.repeats):
            X, _ = simulate.normal_means(n, 800, 160, 0.5, random_state=seed)
            X[:, :2] += (stats.norm.isf(0.01) - np.array([0, 0.02])) / np.sqrt(n) - X[:, :2].mean(0)
            model = published(mirror="min", n_splits=10 * n).fit(X)
            first, rates = model.statistics_, model.inclusion_rates_
            rows.append((n, first[0] < first[1], rates[0] < rates[1]))
    return pd.DataFrame(rows, columns=["n", "DS", "MDS"]).groupby("n").mean().reset_index()


def draw_ranking(table: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(4.5, 3.5), layout="constrained")
    labels = {"xlabel": "Samples", "ylabel": "Share of runs with the order swapped"}
    table.plot(x="n", ax=figure.subplots(), style=["s-", "o-"], ylim=(0, 0.7), **labels)
    return figure
