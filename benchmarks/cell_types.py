"""The FDR and the power in cells whose markers are on in one type or state, and off in the rest.

    python -m benchmarks.cell_types [--repeats 10] [--limits] [STUDY ...]

Prints the Markdown table of docs/measurements.md. Exits with 1 if the default exceeds the target
FDR in a study. `--limits` runs studies at the edge of what it can do instead. Fits have 10 splits.
"""

import sys
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy.special import expit

from ggmfdr import simulate

from .dependence import Study
from .priors import scores
from .realistic import asked_for, cell

CELLS = 3000
ANALYSED = 300
GENES = 900  # with the background
SIGMA = 0.5  # of a log rate, within a type
ON = 1.2  # a marker's log rate in its type, above that of another gene
OFF = -3.5


def usual_log_rates(rng: Any, n_analysed: int = ANALYSED) -> np.ndarray:
    """The analysed genes have more counts than the background, as the most variable ones do."""
    return rng.normal(0.2, 0.9, GENES) - (np.arange(GENES) >= n_analysed)


def profiles(n_types: int, rng: Any, n_analysed: int = ANALYSED) -> np.ndarray:
    """(types, genes): log rates. A quarter of the genes are markers, and the rest differ mildly."""
    usual = usual_log_rates(rng, n_analysed)
    is_marker = rng.random(GENES) < 0.25
    is_own = np.arange(n_types)[:, None] == rng.integers(n_types, size=GENES)
    mild = rng.normal(0, 0.25, (n_types, GENES))
    return usual + np.where(is_marker, np.where(is_own, ON, OFF), mild)


def sequenced(log_rates: np.ndarray, rng: Any, precision: Any = None, **about: Any) -> Study:
    """Counts around these (cells, genes) means, with a network among the first genes."""
    n = len(log_rates)
    if precision is None:
        precision = simulate.scale_free_precision(ANALYSED, random_state=rng)
    network = simulate.sample(precision, n, random_state=rng)
    latent = rng.standard_normal(log_rates.shape)
    latent[:, : len(precision)] = network / network.std(axis=0)
    depths = rng.lognormal(0, 0.4, n)
    counts = rng.poisson(np.exp(log_rates + SIGMA * latent) * depths[:, None])
    about["library_sizes"] = 5000 * depths
    return Study(counts.astype(float), simulate.true_graph(precision), about)


def types(shares: list[float], rng: Any, depth: float = 1, n: int = CELLS) -> Study:
    labels = rng.choice(len(shares), n, p=shares)
    return sequenced(profiles(len(shares), rng)[labels] + np.log(depth), rng)


def rare_type(rng: Any) -> Study:
    """Only 15 genes tell it from the rest."""
    log_rates = np.tile(usual_log_rates(rng), (CELLS, 1))
    markers = rng.choice(ANALYSED, 15, replace=False)
    log_rates[:, markers] = np.where(rng.random((CELLS, 1)) < 0.02, 2, -2.5)
    return sequenced(log_rates, rng)


def doublets(rng: Any) -> Study:
    rates = np.exp(profiles(4, rng))
    first, second = rates[rng.integers(4, size=(2, CELLS))]
    is_doublet = rng.random((CELLS, 1)) < 0.08
    study = sequenced(np.log(first + is_doublet * second), rng)
    study.about["library_sizes"] *= 1 + is_doublet[:, 0]
    return study


def branching(rng: Any) -> Study:
    """A tenth of the genes each rise, fall, or rise late on one of two branches."""
    time = rng.random((CELLS, 1))
    is_left = rng.random((CELLS, 1)) < 0.5
    onsets = rng.uniform(0.1, 0.9, GENES)
    rising = expit(15 * (time - onsets))
    late = expit(15 * (time - 0.45 - onsets / 2))
    kinds = rng.integers(10, size=GENES)
    courses = [rising, 1 - rising, late * is_left, late * ~is_left]
    activity = np.select([kinds == kind for kind in range(4)], courses, default=0.8)
    return sequenced(usual_log_rates(rng) + 4.5 * (activity - 0.8), rng)


def donors(rng: Any) -> Study:
    donor = rng.integers(16, size=CELLS)
    shares = rng.dirichlet(np.full(4, 0.7), 16)
    labels = np.array([rng.choice(4, p=shares[one]) for one in donor])
    return sequenced(profiles(4, rng)[labels], rng, groups=donor)


def modules(n_types: int, rng: Any) -> Study:
    """Twenty tight modules of 15 genes, which must not be taken for types."""
    module = np.eye(15) - 0.06 * (1 - np.eye(15))
    log_rates = profiles(4, rng)[rng.integers(n_types, size=CELLS)]
    return sequenced(log_rates + 1, rng, np.kron(np.eye(20), module))


def panel(n_genes: int, rng: Any) -> Study:
    """There are no other genes."""
    log_rates = profiles(4, rng, n_genes)[rng.integers(4, size=CELLS), :n_genes]
    return sequenced(log_rates + 1, rng, simulate.scale_free_precision(n_genes, random_state=rng))


STUDIES: dict[str, Callable[[Any], Study]] = {
    "Four types": partial(types, [0.25] * 4),
    "A rare type of 2%": rare_type,
    "8% doublets": doublets,
    "A branching trajectory": branching,
    "16 donors with unequal shares of the types": donors,
    "Bulk counts of four tissues": partial(types, [0.25] * 4, depth=30, n=300),
    "Tight modules in four types": partial(modules, 4),
    "Tight modules in one type": partial(modules, 1),
}
LIMITS: dict[str, Callable[[Any], Study]] = {
    "Twenty types": partial(types, [0.05] * 20, depth=2),
    "A panel of 60 genes": partial(panel, 60),
    "A panel of 200 genes": partial(panel, 200),
}


def main() -> int:
    drawn, are_limits = asked_for(__doc__, STUDIES, LIMITS)
    print("| Study | Default | `factors=0` |\n|---|---|---|")
    failures = 0
    for name, studies in drawn:
        default = np.array([scores(study, n_splits=10)[:2] for study in studies])
        blind = np.array([scores(study, n_splits=10, factors=0)[:2] for study in studies])
        text, exceeded = cell(default, 0.1)
        failures += exceeded
        print(f"| {name} | {text} | {cell(blind, 0.1)[0]} |", flush=True)
    return int(failures > 0 and not are_limits)


if __name__ == "__main__":
    sys.exit(main())
