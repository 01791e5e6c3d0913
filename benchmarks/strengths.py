"""How near the strengths of selected edges come to the truth, and how well their intervals cover.

    python -m benchmarks.strengths [--repeats 3] [--rules 0.2] [TABLE ...]

Prints the Markdown tables of docs/strengths.md: counts, gaussian, changes, prostate, metabric,
cells and constants. The last four need public data in a `shared` folder beside the clone. Exits
with 1 if a figure in bold misses its target.
"""

import argparse
import sys
import warnings
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
import pandas as pd

from ggmfdr import DataSplittingGraph, DifferentialGraph, GgmfdrWarning, infer, simulate

DATA = Path(__file__).parents[2] / "shared" / "data"
GENES = 200
SHAPES = {"sparse": "random", "scale-free": "scale_free", "regulatory": "regulatory"}
Study = tuple[np.ndarray, dict[str, Any]]  # the values, and the other arguments of `fit`


def partial_correlations(precision: np.ndarray) -> np.ndarray:
    scale = np.sqrt(precision.diagonal())
    return np.asarray(-precision / np.outer(scale, scale))


def sequenced(mean: float, X: np.ndarray, rng: Any) -> Study:
    """The genes are a fifth of each library."""
    others = rng.standard_normal((len(X), 4 * GENES))
    counts = simulate.counts(np.hstack([X, others]), mean, random_state=rng)
    return counts[:, :GENES], {"library_sizes": counts.sum(axis=1)}


def as_drawn(X: np.ndarray, rng: Any) -> Study:
    return X, {}


def with_factors(X: np.ndarray, rng: Any) -> Study:
    return simulate.add_factors(X, 3, random_state=rng), {}


def repeated(noise: float, X: np.ndarray, rng: Any) -> Study:
    """A fifth of the samples four times each; as named groups, if the others add `noise`."""
    shared, own = np.split(X, [len(X) // 5])
    about = {"groups": np.arange(len(own)) // 4} if noise else {}
    return np.repeat(shared, 4, axis=0) + noise * own, about


COUNTS = {
    "Bulk, 40 samples": (40, partial(sequenced, 200)),
    "Bulk, 300 samples": (300, partial(sequenced, 200)),
    "700 cells, median count 3": (700, partial(sequenced, 3)),
    "2,000 cells, median count 1": (2000, partial(sequenced, 1)),
    "1,000 cells, median count 5, 3 factors": (
        1000,
        lambda X, rng: sequenced(5, with_factors(X, rng)[0], rng),
    ),
}
GAUSSIAN = {
    "100 samples": (100, as_drawn),
    "300 samples, 3 factors": (300, with_factors),
    "90 samples, each given four times": (450, partial(repeated, 0)),
    "90 groups of four replicates": (450, partial(repeated, 0.5)),
}
CHANGES = {
    "200 samples in each": (200, as_drawn),
    "1,500 cells in each, median count 3": (1500, partial(sequenced, 3)),
}


def true_edges(shape: str, n: int, measure: Callable[..., Study], seed: int, rules: str) -> Any:
    """Rows of the truth, the estimate and its limits, for the selected true edges."""
    rng = np.random.default_rng(seed)
    precision = getattr(simulate, f"{shape}_precision")(GENES, random_state=rng)
    X, about = measure(simulate.sample(precision, n, random_state=rng), rng)
    edges = DataSplittingGraph(rules=rules).fit(X, **about).edges_
    ends = edges[["source", "target"]].to_numpy(int).T
    edges["true"] = partial_correlations(precision)[*ends]
    columns = ["true", "partial_correlation", "interval_low", "interval_high"]
    return edges.loc[edges.true.abs() > 1e-9, columns].to_numpy(float)


def true_changes(shape: str, n: int, measure: Callable[..., Study], seed: int, rules: str) -> Any:
    """The same for the selected true changes, in each condition that has the edge."""
    rng = np.random.default_rng(seed)
    precision = getattr(simulate, f"{shape}_precision")(GENES, random_state=rng)
    both = simulate.rewire(precision, random_state=rng)
    X, about = measure(np.vstack([simulate.sample(one, n, random_state=rng) for one in both]), rng)
    edges = DifferentialGraph(rules=rules).fit(X, np.arange(2 * n) >= n, **about).edges_
    ends = edges[["source", "target"]].to_numpy(int).T
    truths = [partial_correlations(one)[*ends] for one in both]
    rows = []
    for side, true in zip("ab", truths, strict=True):
        own = edges[
            [f"{x}_{side}" for x in ("partial_correlation", "interval_low", "interval_high")]
        ]
        rows.append(np.column_stack([true, own])[~np.isclose(*truths) & (np.abs(true) > 1e-9)])
    return np.vstack(rows)


def row(name: str, *figures: tuple[str, bool]) -> int:
    """Print the figures, in bold unless they meet their target; and count those."""
    print(f"| {name} |", *(f"{t} |" if met else f"**{t}** |" for t, met in figures), flush=True)
    return sum(not met for _, met in figures)


def heading(*names: str) -> None:
    print(f"\n| {' | '.join(names)} |\n{'|---' * len(names)}|")


def pooled(fit: Any, shape: str, n: int, measure: Any, repeats: int, rules: str) -> np.ndarray:
    seeds = range(repeats * (5 if n < 50 else 1))  # most of those fits find no edge
    return np.vstack([fit(SHAPES[shape], n, measure, seed, rules) for seed in seeds]).T


def simulated(studies: Any, shapes: list[str], fit: Any, repeats: int, rules: str) -> int:
    heading("Study", "Edges", "Median estimate / truth", "RMSE", "At ±1", "Covered", "Span 0")
    misses = 0
    for name, (n, measure) in studies.items():
        for shape in shapes:
            true, estimate, low, high = pooled(fit, shape, n, measure, repeats, rules)
            if not len(true):
                row(f"{name}; {shape}", ("0", True), *[("", True)] * 5)
                continue
            ratio, error = np.median(estimate / true), np.sqrt(np.mean((estimate - true) ** 2))
            at_one, covered = (
                np.sum(np.abs(estimate) > 0.999),
                np.mean((low <= true) & (true <= high)),
            )
            spanning = np.mean(low * high < 0)
            misses += row(
                f"{name}; {shape}",
                (f"{len(true):,}", True),
                (f"{ratio:.2f}", 0.85 <= ratio <= 1.15),
                (f"{error:.3f}", error <= 0.15),
                (f"{at_one}", not at_one),
                (f"{covered:.0%}", covered >= 0.85),
                (f"{spanning:.0%}", spanning <= 0.15),
            )
    return misses


def prostate(repeats: int, rules: str) -> int:
    """The first 40 samples' 1,000 most variable genes, as raw counts and as log CPM."""
    table = pd.read_csv(DATA / "tcga_prad_counts/counts.csv.gz", index_col=0).iloc[:40]

    def both_ways(genes: Any) -> list[Any]:
        some = table.loc[:, genes]
        return [infer(some, top=1000, transform=one, rules=rules) for one in (None, "logcpm")]

    fits = both_ways(table.columns)
    heading("40 prostate samples", "Edges", "Above 0.99, though the marginal correlation is not")
    misses = 0
    for name, edges in zip(("Raw counts", "Log CPM"), (fit.edges_ for fit in fits), strict=True):
        count = np.sum((edges.partial_correlation.abs() > 0.99) & (edges.correlation.abs() <= 0.99))
        misses += row(name, (f"{len(edges)}", True), (f"{count}", not count))
    heading("Chosen from", "Genes of both", "Edges of both", "Median absolute difference")
    is_expressed = table.div(table.sum(axis=1), axis=0).min() > 1e-6
    choices = {"All genes": fits, "Genes above 1 CPM in every sample": both_ways(is_expressed)}
    for name, (counts, logs) in choices.items():
        both = pd.merge(counts.edges_, logs.edges_, on=["source", "target"])
        gap = (both.partial_correlation_x - both.partial_correlation_y).abs().median()
        sizes = len(set(counts.graph_) & set(logs.graph_)), len(both)
        misses += row(name, *((str(size), True) for size in sizes), (f"{gap:.3f}", gap <= 0.05))
    return misses


def blood_cells(rules: str) -> Any:
    return infer(DATA / "pbmc4k/counts.h5ad", top=1000, rules=rules)


def cells(repeats: int, rules: str) -> int:
    """Real single cells, whose truth is unknown."""
    edges = blood_cells(rules).edges_
    sizes, widths = edges.partial_correlation.abs(), edges.interval_high - edges.interval_low
    spanning = np.mean(edges.interval_low * edges.interval_high < 0)
    heading("Edges", "Median strength", "Largest", "Median width of an interval", "Span 0")
    figures = [(f"{one:.2f}", True) for one in (sizes.median(), sizes.max(), widths.median())]
    return row(f"{len(edges)}", *figures, (f"{spanning:.0%}", spanning <= 0.15))


def held_out(n: int, repeats: int, rules: str) -> list[str]:
    """Against the partial correlations given all 487 other genes, in the tumours left over."""
    table, parts = pd.read_csv(DATA / "metabric/expression.csv.gz", index_col=0).to_numpy(), []
    for seed in range(repeats):
        fitted, held = np.split(np.random.default_rng(seed).permutation(table), [n])
        edges = DataSplittingGraph(rules=rules).fit(fitted).edges_
        truth = partial_correlations(np.linalg.inv(np.cov(held.T)))
        parts.append(edges.assign(held=truth[edges.source, edges.target]))
    edges = pd.concat(parts)
    ours = edges.partial_correlation.abs().median()
    theirs = (edges.held * np.sign(edges.partial_correlation)).median()
    covered = edges.held.between(edges.interval_low, edges.interval_high).mean()
    sizes = f"{ours:.3f}", f"{theirs:.3f}", f"{ours / theirs:.1f}"
    return [f"{len(edges) // repeats:,}", *sizes, f"{covered:.0%}"]


def metabric(repeats: int, rules: str) -> int:
    heading("Tumours fitted", "Edges", "Median strength", "Held out", "Ratio", "Covered")
    for n in (100, 300, 900):
        row(f"{n}", *((text, True) for text in held_out(n, repeats, rules)))
    return 0


# A constant below ggmfdr, another value for it, and the study that it is there for.
ABLATIONS = [
    ("_fit.strengths.NETWORK_Q", 0.02, "300 samples, 3 factors; regulatory"),
    ("_fit.strengths.LEAST_DEGREE", 0, "Bulk, 40 samples; sparse"),
    ("_fit.strengths.OFTEN", 1.1, "200 samples in each; regulatory"),
    ("_engine.splitting.partials.OUTSIDERS", 1, "METABRIC, 100 tumours"),
    ("_engine.splitting.partials.MOST_GAIN", 1, "100 samples; regulatory"),
    ("_engine.splitting.partials.MOST_GAIN", 10, "100 samples; regulatory"),
    ("_engine.splitting.partials.MOST_ERROR", np.inf, "pbmc4k"),
    ("_engine.splitting.partials._STRENGTH_PER_T", 1e3, "2,000 cells, median count 1; sparse"),
    ("selection._shrinkage.CENSORED", 1, "METABRIC, 100 tumours"),
    ("selection._shrinkage.WEAKEST", 0.3, "Bulk, 40 samples; sparse"),
    ("selection._shrinkage.WIDTH", 0.6, "100 samples; sparse"),
]


def constants(repeats: int, rules: str) -> int:
    """Each cell is the median estimate / truth, the RMSE, the coverage, and the share around 0."""

    def figures(study: str) -> str:
        if study == "pbmc4k":
            edges = blood_cells(rules).edges_
            return f"{np.mean(edges.interval_low * edges.interval_high < 0):.0%} span 0"
        if study.startswith("METABRIC"):
            return "Ratio {3}, {4} covered".format(*held_out(100, repeats, rules))
        name, shape = study.split("; ")
        n, measure = (COUNTS | GAUSSIAN | CHANGES)[name]
        fit = true_changes if name in CHANGES else true_edges
        true, estimate, low, high = pooled(fit, shape, n, measure, repeats, rules)
        ratio, error = np.median(estimate / true), np.sqrt(np.mean((estimate - true) ** 2))
        covered, spanning = np.mean((low <= true) & (true <= high)), np.mean(low * high < 0)
        return f"{ratio:.2f}, {error:.3f}, {covered:.0%}, {spanning:.0%}"

    heading("Constant", "Study", "As it is", "Set to", "Then")
    usual = cache(figures)
    for name, value, study in ABLATIONS:
        with mock.patch(f"ggmfdr.{name}", value):
            other = figures(study)
        texts = study, usual(study), f"{value:g}", other
        row(f"`{name.rpartition('.')[2]}`", *((text, True) for text in texts))
    return 0


TABLES: dict[str, Callable[[int, str], int]] = {
    "counts": partial(simulated, COUNTS, ["sparse", "scale-free"], true_edges),
    "gaussian": partial(simulated, GAUSSIAN, list(SHAPES), true_edges),
    "changes": partial(simulated, CHANGES, ["sparse"], true_changes),
    "prostate": prostate,
    "metabric": metabric,
    "cells": cells,
    "constants": constants,
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", metavar="TABLE", help=", ".join(TABLES))
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--rules", default="current")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", GgmfdrWarning)
    names = arguments.tables or list(TABLES)[: None if DATA.exists() else 3]
    return int(sum(TABLES[name](arguments.repeats, arguments.rules) for name in names) > 0)


if __name__ == "__main__":
    sys.exit(main())
