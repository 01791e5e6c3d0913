"""What each constant that was set by simulation is for: a study, fitted with it and without.

    python -m benchmarks.ablation [--repeats 10] [CONSTANT ...]

Prints the Markdown table of docs/method.md. A constant is defended if its other value raises the
false share or lowers the power by two standard errors of the paired difference.
Fits have 10 splits.
"""

import sys
from collections.abc import Callable
from functools import partial
from typing import Any
from unittest import mock

import numpy as np

from ggmfdr import simulate

from . import cell_types, conditions, dependence, outliers, priors
from .dependence import Study, mixed, table
from .realistic import asked_for, cell


def network(shape: str, n: int, p: int, rng: Any, factors: int = 0) -> Study:
    study = table(n, rng, p, p, shape)
    if not factors:
        return study
    return study._replace(values=simulate.add_factors(study.values, factors, random_state=rng))


def sequenced(study: Study, mean: float, rng: Any, **spreads: float) -> Study:
    return study._replace(values=simulate.counts(study.values, mean, random_state=rng, **spreads))


def counts(n: int, p: int, mean: float, rng: Any, **spreads: float) -> Study:
    return sequenced(network("scale_free", n, p, rng), mean, rng, **spreads)


def weak_edges(rng: Any) -> Study:
    """Tight clusters, with many edges that 80 samples miss."""
    precision = simulate.banded_precision(300, s=3)
    return Study(
        simulate.sample(precision, 80, random_state=rng), simulate.true_graph(precision), {}
    )


def difference(sizes: tuple[int, int], p: int, rng: Any, mean: float = 0) -> Study:
    study = conditions.drawn(conditions.rewired("random", p, rng), sizes, rng)
    study = conditions.sequenced(study, mean, rng) if mean else study
    about = {"condition": np.repeat([False, True], sizes)}
    return Study(np.vstack(study.tables), simulate.true_difference(*study.precisions), about)


STUDIES: dict[str, Callable[[Any], Study]] = {
    "regulatory": partial(network, "regulatory", 120, 200),
    "blocks": partial(network, "block", 400, 100),
    "small": partial(network, "block", 150, 25),
    "weak edges": weak_edges,
    "tall, factors": partial(network, "scale_free", 1500, 100, factors=3),
    "few genes, factors": partial(network, "scale_free", 1000, 55, factors=5),
    "short, factors": partial(network, "regulatory", 100, 200, factors=3),
    "cells": partial(counts, 3000, 120, 1),
    "few cells": partial(counts, 400, 120, 2),
    "uneven cells": partial(counts, 2000, 120, 1, depth_spread=1.2),
    "bulk counts": partial(counts, 400, 120, 200),
    "twenty types": cell_types.LIMITS["Twenty types"],
    "200 genes in four types": partial(cell_types.panel, 200),
    "branching": cell_types.branching,
    "bulk counts, factors": lambda r: sequenced(network("regulatory", 250, 300, r, 4), 100, r),
    "difference": partial(difference, (250, 250), 200),
    "unequal difference": partial(difference, (3000, 70), 120),
    "unequal difference, counts": partial(difference, (3000, 120), 120, mean=50),
    "mild cohort": lambda r: mixed(table(200, r, 3000), "cohort", 0.2, r),
    "uneven cohort": lambda r: mixed(
        table(200, r, 3000), "cohort", np.where(np.arange(3000) < 300, 0.95, 0.3), r
    ),
    "narrow cohort": lambda r: mixed(table(200, r, 300), "cohort", 0.85, r),
    "uneven panel": dependence.STUDIES["Cohort, strongest in a panel's analysed half"],
    "few replicates": lambda r: mixed(table(75, r, 80, 80), "replicates", 0.8, r),
    "short blocks": partial(network, "block", 200, 200),
    "uneven noise": outliers.STUDIES["Samples of uneven noise"],
    "failed samples": lambda r: outliers.with_failed(table(100, r, 200, 200), 8, 5, r),
    "wild values": outliers.STUDIES["Wild values"],
    "heavy chain": outliers.STUDIES["A chain with heavy tails"],
    "uneven paces": dependence.STUDIES["Time course, a pace for each gene"],
    "donors": dependence.STUDIES["Sorted by 30 donors"],
    "tissue": lambda r: dependence.tissue(r, 0.6, 800),
    "replicates": lambda r: mixed(table(150, r, 200, 200), "replicates", 0.8, r),
    "cohort's prior": priors.STUDIES["Another cohort's network"],
    "indirect prior": priors.STUDIES["Only indirect links"],
}
# A constant below ggmfdr, another value for it, and the study that it is there for.
ABLATIONS = [
    ("selection._guard.BASE_INFLATION", 1, "regulatory"),
    ("selection._guard.SIGN_BIAS_WEIGHT", 0, "weak edges"),
    ("selection._guard.RESIDUAL_CONFOUNDING", 0, "few genes, factors"),
    ("selection._topology.LINKED", np.inf, "blocks"),
    ("selection._pair_features.SATURATED", 0, "blocks"),
    ("selection._ranking.RIDGE", 1e4, "blocks"),
    ("selection._ranking.N_FOLDS", 2, "cohort's prior"),
    ("_engine.splitting.factors.ROUNDS", 0, "tall, factors"),
    ("_engine.splitting.factors.N_BLOCKS", 2, "few genes, factors"),
    ("_engine.splitting.factors.LEAST_RESIDUAL", 1e9, "tall, factors"),
    ("_engine.splitting.nodewise.CONFIDENT", 0, "short, factors"),
    ("_engine.splitting.components.COMPLEXITY_PENALTY", 0, "short, factors"),
    ("_engine.splitting.components.BROAD", 0, "blocks"),
    ("_fit.adjustment.SMALL_PANEL", 0, "small"),
    ("_engine.errors_in_variables.SHRINKAGE", 1e-3, "few cells"),
    ("_engine.errors_in_variables.OVERCORRECTION", 0.0, "cells"),
    ("_engine.errors_in_variables.EIGENVALUE_FLOOR", 1e-3, "few cells"),
    ("_engine.counts.noise.LEAST_OVERLAP", 1.0, "uneven cells"),
    ("_engine.counts.scores.COMPOSITIONAL_SHARE", 2, "bulk counts"),
    ("_engine.states.search.CLEAR_OF_BULK", 6, "branching"),
    ("_engine.states.search.CLEAR_OF_HUBS", 1.3, "200 genes in four types"),
    ("_engine.states.search.LEADING_SHARE", 0, "branching"),
    ("_engine.states.search.VARIMAX_STEPS", 0, "twenty types"),
    ("_engine.states.search.SWITCHED", 1.1, "bulk counts, factors"),
    ("_engine.states.fitting.EM_STEPS", 0, "branching"),
    ("_engine.states.prior.N_COMPONENTS", 2, "twenty types"),
    ("_engine.splitting.conditions.PROPOSED", 0, "difference"),
    ("selection._changes.SIGNAL", 0.5, "difference"),
    ("selection._changes.DEGREE", 200, "difference"),
    ("_engine.Gaussian.dof_per_neighbour", 1, "unequal difference"),
    ("_engine.CountModel.dof_per_neighbour", 1, "unequal difference, counts"),
    ("_engine.dependence.decorrelation.MILD_EFFECT", 1.5, "mild cohort"),
    ("_engine.dependence.decorrelation.SEVERE_EFFECT", 2, "narrow cohort"),
    ("_engine.dependence.decorrelation.COSTLY_LEVERAGE", 100, "short blocks"),
    ("_engine.dependence.decorrelation.EDGES_ALLOWED", 0, "few replicates"),
    ("_engine.dependence.design_effect.CLEAR_NEIGHBOURS", 1, "narrow cohort"),
    ("_engine.dependence.whitening.ROUNDS", 0, "narrow cohort"),
    ("_engine.dependence.whitening.DAMPING", 1, "narrow cohort"),
    ("_engine.dependence.whitening.FALSE_PAIRS", 1, "uneven cohort"),
    ("_engine.dependence.whitening.FALSE_NEIGHBOURS", 0.001, "narrow cohort"),
    ("_engine.dependence.whitening.NEGLIGIBLE_LEVERAGE", 1, "uneven panel"),
    ("_engine.dependence.whitening.TOLERATED_EFFECT", np.inf, "uneven cohort"),
    ("_engine.dependence.whitening.DEFLATION", 0, "uneven panel"),
    ("_numerics.noisy_samples.BEYOND_CHANCE", np.inf, "uneven noise"),
    ("_numerics.noisy_samples.MOST_RAISED", 1, "uneven noise"),
    ("_numerics.noisy_samples.FAILED_POWER", 1, "failed samples"),
    ("_numerics.wild_values.LEAST_LIMIT", 5, "wild values"),
    ("_numerics.wild_values.LIMIT_GROWTH", 0, "heavy chain"),
    ("_numerics.wild_values.FEW_SHARE", 0, "wild values"),
    ("_engine.dependence.spectral.SCORING_STEPS", 0, "uneven paces"),
    ("_engine.dependence.runs.CHANGE", np.inf, "donors"),
    ("_engine.dependence.vecchia.NEIGHBOURS", 2, "tissue"),
    ("_engine.dependence.vecchia.FALSE_NEIGHBOURS", 10, "replicates"),
    ("_engine.splitting.nodewise.SIGN_WEIGHT", 0, "cohort's prior"),
    ("_fit.prior_trial.LEAST_GAIN", 0, "indirect prior"),
    ("_engine.splitting.nodewise.DOF_PER_PAIR", 1, "cohort's prior"),
]


def outcomes(studies: list[Study]) -> np.ndarray:
    return np.array([priors.scores(study, n_splits=10)[:2] for study in studies])


def main() -> int:
    by_name = {one[0]: one for one in ABLATIONS}
    drawn = asked_for(__doc__, {name: STUDIES[one[2]] for name, one in by_name.items()}, {})[0]
    print("| Constant | Study | As it is | Set to | Then | Defended |\n|---|---|---|---|---|---|")
    usual: dict[str, np.ndarray] = {}
    for name, studies in drawn:
        _, value, study = by_name[name]
        if study not in usual:
            usual[study] = outcomes(studies)
        with mock.patch(f"ggmfdr.{name}", value):
            other = outcomes(studies)
        harm = (other - usual[study]) * [1, -1]
        is_clear = harm.mean(axis=0) > 2 * harm.std(axis=0, ddof=1) / len(harm) ** 0.5
        verdict = " and ".join(np.array(["FDR", "power"])[is_clear]) or "no"
        before, after = (cell(one, 0.1)[0] for one in (usual[study], other))
        label = ".".join(name.split(".")[-2:]).lstrip("_")
        print(f"| `{label}` | {study} | {before} | {value:g} | {after} | {verdict} |", flush=True)
    return 0


if __name__ == "__main__":
    sys.exit(main())
