"""The FDR and the power when samples are not independent.

    python -m benchmarks.dependence [--repeats 10] [--limits] [STUDY ...]

Prints the Markdown table of docs/measurements.md. Exits with 1 if the default exceeds the
target FDR in a study. `--limits` runs studies at the edge of what it can do instead.
"""

import sys
from collections.abc import Callable
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from ggmfdr import DataSplittingGraph, DifferentialGraph, recovery, simulate

from .realistic import LEVELS, asked_for, cell

P, GENES = 300, 5100  # that are analysed, and in a whole table


class Study(NamedTuple):
    values: np.ndarray  # the analysed genes come first, and any others are the background
    truth: nx.Graph
    about: dict[str, Any]  # further arguments of `fit`


def table(n: int, rng: Any, genes: int = GENES, p: int = P, shape: str = "scale_free") -> Study:
    """Separate networks of `p` genes, in independent samples."""
    draw = getattr(simulate, f"{shape}_precision")
    precisions = [draw(p, random_state=rng, sparse=True) for _ in range(genes // p)]
    values = np.hstack([simulate.sample(one, n, random_state=rng) for one in precisions])
    return Study(values / values.std(axis=0), simulate.true_graph(precisions[0]), {})


def mixed(study: Study, kind: str, strength: Any, rng: Any) -> Study:
    values = simulate.dependent(study.values, kind, strength, random_state=rng)
    return study._replace(values=values)


def sequenced(study: Study, mean: float, rng: Any) -> Study:
    return study._replace(values=simulate.counts(study.values, mean, random_state=rng))


def with_levels(study: Study, labels: np.ndarray, size: float, rng: Any) -> Study:
    """Each label moves every gene by an amount of its own."""
    shifts = rng.normal(0, size, (labels.max() + 1, study.values.shape[1]))
    return study._replace(values=study.values + shifts[labels])


def two_kinds(rng: Any, is_series: np.ndarray) -> Study:
    study = table(200, rng)
    both = (mixed(study, kind, 0.7, rng).values for kind in ("time-course", "replicates"))
    return study._replace(values=np.where(is_series, *both))


def batches_and_pairs(rng: Any) -> Study:
    study = mixed(table(240, rng), "cohort", rng.uniform(0.3, 0.95, GENES), rng)
    batch, patient = rng.integers(6, size=240), np.arange(240) // 2
    about = {"covariates": batch.astype(str), "groups": patient}
    return with_levels(study, batch, 1, rng)._replace(about=about)


def tissue(rng: Any, smooth: Any, n: int = 2000) -> Study:
    """Cells at random places, with a share `smooth` of each gene's variance."""
    study, places = table(n, rng, 150, 150), rng.uniform(0, n**0.5, (n, 2))
    sizes, axes = np.linalg.eigh(np.exp(-np.linalg.norm(places[:, None] - places, axis=2) / 3))
    values = axes @ (np.sqrt(smooth * sizes[:, None] + 1 - smooth) * (axes.T @ study.values))
    return Study(values, study.truth, {"positions": places})


def sorted_cells(rng: Any, n_labels: int, size: float, p: int) -> Study:
    labels = np.sort(rng.integers(n_labels, size=2000))
    return with_levels(table(2000, rng, p, p), labels, size, rng)


def series_with_factors(rng: Any) -> Study:
    study = mixed(table(250, rng, P), "time-course", rng.uniform(0.4, 0.8, P), rng)
    return study._replace(values=simulate.add_factors(study.values, 3, random_state=rng))


def two_conditions(rng: Any, genes: int, kinds: tuple[str, str], strength: Any) -> Study:
    precision = simulate.random_precision(150, random_state=rng)
    both = simulate.rewire(precision, 0.4, kinds=("gained", "lost"), random_state=rng)
    parts = []
    for one, n, kind in zip(both, (300, 220), kinds, strict=True):
        values = table(n, rng, genes, 150).values
        values[:, :150] = simulate.sample(one, n, random_state=rng)
        parts.append(simulate.dependent(values, kind, strength, random_state=rng))
    about = {"condition": np.arange(520) >= 300}
    return Study(np.vstack(parts), simulate.true_difference(*both), about)


def narrow_factors(rng: Any) -> Study:
    study, reach = table(200, rng), 0.5 / np.arange(1, 151)[:, None] ** 0.6
    loadings = rng.normal(0, 0.5, (150, GENES)) * (rng.random((150, GENES)) < reach)
    return study._replace(values=study.values + rng.standard_normal((200, 150)) @ loadings)


IS_ANALYSED = np.arange(GENES) < P
STUDIES: dict[str, Callable[[Any], Study]] = {
    "Independent": lambda r: table(200, r),
    "Cohort": lambda r: mixed(table(250, r, shape="random"), "cohort", 0.9, r),
    "Cohort, a share for each gene": lambda r: mixed(table(250, r), "cohort", r.random(GENES), r),
    "Cohort, strongest in the analysed genes": lambda r: mixed(
        table(200, r), "cohort", np.where(IS_ANALYSED, 0.9, 0.4), r
    ),
    "Cohort, with batches and pairs": batches_and_pairs,
    "Cohort, bulk counts": lambda r: sequenced(mixed(table(200, r), "cohort", 0.9, r), 50, r),
    "Cohort of cells, counts": lambda r: sequenced(mixed(table(1500, r), "cohort", 0.5, r), 4, r),
    "Time course, a pace for each gene": lambda r: mixed(
        table(200, r), "time-course", r.uniform(0, 0.9, GENES), r
    ),
    "Time course in half the networks, replicates in the rest": lambda r: two_kinds(
        r, np.arange(GENES) // P % 2 == 0
    ),
    "Cohort, from a panel alone": lambda r: mixed(table(250, r, P), "cohort", 0.9, r),
    "Cohort, a regulatory panel": lambda r: mixed(
        table(150, r, P, P, "regulatory"), "cohort", 0.7, r
    ),
    "Cohort, strongest in a panel's analysed half": lambda r: mixed(
        table(200, r, 2 * P), "cohort", np.where(IS_ANALYSED[: 2 * P], 0.9, 0.3), r
    ),
    "Panel, replicates of uneven likeness": lambda r: mixed(
        table(210, r, P), "replicates", r.uniform(0.4, 0.9, P), r
    ),
    "Panel, time course with factors": series_with_factors,
    "Long series, a pace for each gene": lambda r: mixed(
        table(800, r, 100, 100), "time-course", r.uniform(0.3, 0.9, 100), r
    ),
    "Tissue, a smoothness for each gene": lambda r: tissue(r, r.uniform(0.3, 0.8, 150)),
    "Tissue, counts": lambda r: sequenced(tissue(r, 0.6), 5, r),
    "Sorted by 6 cell types": lambda r: sorted_cells(r, 6, 0.8, 100),
    "Sorted by 30 donors": lambda r: sorted_cells(r, 30, 0.4, 150),
    "Difference, cohorts": lambda r: two_conditions(
        r, GENES, ("cohort", "cohort"), r.uniform(0.3, 0.95, GENES)
    ),
    "Difference, time course against replicates": lambda r: two_conditions(
        r, GENES, ("time-course", "replicates"), r.uniform(0.4, 0.8, GENES)
    ),
    "Difference, panels of time courses": lambda r: two_conditions(
        r, 150, ("time-course", "time-course"), r.uniform(0.5, 0.8, 150)
    ),
    "Difference, panels of cohorts": lambda r: two_conditions(r, 450, ("cohort", "cohort"), 0.8),
}
LIMITS: dict[str, Callable[[Any], Study]] = {
    "Cohort, fewer genes than samples": lambda r: mixed(table(400, r, P), "cohort", 0.9, r),
    "Cohort, mild, from a panel alone": lambda r: mixed(table(200, r, P), "cohort", r.random(P), r),
    "Time course in half of a network's genes, replicates in the rest": lambda r: two_kinds(
        r, r.random(GENES) < 0.5
    ),
    "150 factors, each on 2 to 50% of the genes": narrow_factors,
}


def scores(study: Study, **options: Any) -> list[tuple[float, float]]:
    """False share and power at each q."""
    X, background = np.hsplit(study.values, [len(study.truth)])
    model = (DifferentialGraph if "condition" in study.about else DataSplittingGraph)(**options)
    model.fit(X, background=background if background.size else None, **study.about)
    found = [recovery(model.select(q), study.truth) for q in LEVELS]
    return [(score.fdp, score.power) for score in found]


def main() -> int:
    drawn, are_limits = asked_for(__doc__, STUDIES, LIMITS)
    print("| Study, samples x genes (of all) | q = 0.1 | q = 0.05 | q = 0.1, not decorrelated |")
    print("|---|---|---|---|")
    failures = 0
    for name, studies in drawn:
        default = np.array([scores(study) for study in studies])
        blind = np.array([scores(study, decorrelate=False, n_splits=10) for study in studies])
        cells = [cell(default[:, k], q) for k, q in enumerate(LEVELS)]
        failures += sum(exceeded for _, exceeded in cells)
        texts = " | ".join(text for text, _ in [*cells, cell(blind[:, 0], LEVELS[0])])
        (n, genes), p = studies[0].values.shape, len(studies[0].truth)
        print(f"| {name}, {n:,} x {p}{f' ({genes:,})' * (genes > p)} | {texts} |", flush=True)
    return int(failures > 0 and not are_limits)


if __name__ == "__main__":
    sys.exit(main())
