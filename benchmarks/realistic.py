"""The FDR and the power under what real expression adds: latent factors, and count noise.

    python -m benchmarks.realistic [--repeats 10] [--limits] [STUDY ...]

Prints the Markdown table of docs/measurements.md. Exits with 1 if the default exceeds the
target FDR in a study. `--limits` runs studies at the edge of what it can do instead.
"""

import argparse
import sys
import warnings
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from ggmfdr import DataSplittingGraph, GgmfdrWarning, prepare, recovery, simulate

LEVELS = (0.1, 0.05)


class Study(NamedTuple):
    values: np.ndarray
    precision: Any
    counts: bool = False
    covariates: Any = None
    groups: Any = None


def network(shape: str, n: int, p: int, rng: Any, df: float | None = None) -> Study:
    precision = getattr(simulate, f"{shape}_precision")(p, random_state=rng)
    values = simulate.sample(precision, n, random_state=rng, df=df)
    return Study(values / values.std(axis=0), precision)


def plus(study: Study, scores: np.ndarray, size: float, rng: Any, reach: float = 1) -> Study:
    """Add these scores to a share `reach` of the genes, with normal loadings of this `size`."""
    shape = scores.shape[1], study.values.shape[1]
    loadings = rng.normal(0, size, shape) * (rng.random(shape) < reach)
    return study._replace(values=study.values + scores @ loadings)


def factors(study: Study, k: int, share: float, rng: Any) -> Study:
    return study._replace(values=simulate.add_factors(study.values, k, share, random_state=rng))


def sequenced(study: Study, mean: float, rng: Any, **spreads: float) -> Study:
    counts = simulate.counts(study.values, mean, random_state=rng, **spreads)
    return study._replace(values=counts, counts=True)


def trajectory(rng: Any) -> Study:
    time = rng.random((300, 1))
    waves = np.exp(-(((time - np.linspace(0, 1, 5)) / 0.2) ** 2))
    return plus(network("grid", 300, 256, rng), waves, 1, rng)


def donors(rng: Any) -> Study:
    donor, kind = np.arange(3000) // 100, rng.integers(3, size=3000)
    study = plus(network("scale_free", 3000, 150, rng), np.eye(3)[kind], 0.8, rng)
    study = plus(study, rng.standard_normal((30, 2))[donor], 0.3, rng)
    return sequenced(study, 5, rng)._replace(covariates=kind.astype(str), groups=donor)


def overdispersed(rng: Any) -> Study:
    study = network("scale_free", 2000, 200, rng)
    noise = 0.4 * rng.standard_normal(study.values.shape)
    return sequenced(study._replace(values=study.values + noise), 5, rng)


STUDIES: dict[str, Callable[[Any], Study]] = {
    "Regulatory, 5 factors": lambda r: factors(network("regulatory", 250, 400, r), 5, 0.4, r),
    "Hubs, heavy tails, 2 factors": lambda r: factors(network("hub", 300, 200, r, 5), 2, 0.5, r),
    "Six unnamed batches": lambda r: plus(
        network("random", 240, 300, r), np.eye(6)[np.arange(240) % 6], 0.7, r
    ),
    "Eight pathways, each on a fifth of the genes": lambda r: plus(
        network("scale_free", 300, 400, r), r.standard_normal((300, 8)), 0.6, r, 0.2
    ),
    "A developmental trajectory": trajectory,
    "Bulk counts, 4 factors": lambda r: sequenced(
        factors(network("regulatory", 250, 300, r), 4, 0.4, r), 100, r
    ),
    "Cells of very uneven depth": lambda r: sequenced(
        network("grid", 3000, 144, r), 2, r, depth_spread=1.0
    ),
    "Cells of 3 types and 30 donors": donors,
}
LIMITS: dict[str, Callable[[Any], Study]] = {
    "30 genes, 2 factors": lambda r: factors(network("scale_free", 300, 30, r), 2, 0.4, r),
    "A factor on 20 genes": lambda r: plus(
        network("scale_free", 300, 300, r), r.standard_normal((300, 1)), 1, r, 1 / 15
    ),
    "Cells with noise beyond Poisson's": overdispersed,
}


def scores(study: Study, blind: bool) -> list[tuple[float, float]]:
    """False share and power at each q; if `blind`, with no factors, and counts as log CPM."""
    X = prepare(study.values, transform="logcpm") if blind and study.counts else study.values
    model = DataSplittingGraph(factors=0) if blind else DataSplittingGraph()
    model.fit(X, covariates=study.covariates, groups=study.groups)
    found = [recovery(model.select(q), study.precision) for q in LEVELS]
    return [(score.fdp, score.power) for score in found]


def cell(outcomes: np.ndarray, q: float) -> tuple[str, bool]:
    """FDR / power, in bold if q is exceeded; and whether it is."""
    (fdr, power), error = outcomes.mean(axis=0), outcomes[:, 0].std(ddof=1) / len(outcomes) ** 0.5
    exceeded = bool(fdr > q + max(0.02, 2 * error))
    return f"{'**' * exceeded}{fdr:.2f}{'**' * exceeded} / {power:.2f}", exceeded


def asked_for(
    description: str | None, usual: dict[str, Any], limits: dict[str, Any]
) -> tuple[Iterator[tuple[str, list[Any]]], bool]:
    """The data sets of each study that the command line names, and whether they are the limits."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("studies", nargs="*", help="words of the studies' names (default: all)")
    parser.add_argument("--repeats", type=int, default=10)
    parser.add_argument("--limits", action="store_true")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", GgmfdrWarning)
    return (
        (name, [draw(np.random.default_rng(seed)) for seed in range(arguments.repeats)])
        for name, draw in (limits if arguments.limits else usual).items()
        if not arguments.studies or any(word in name for word in arguments.studies)
    ), arguments.limits


def main() -> int:
    drawn, are_limits = asked_for(__doc__, STUDIES, LIMITS)
    print("| Study, samples x genes | q = 0.1 | q = 0.05 | q = 0.1, no factors, log CPM |")
    print("|---|---|---|---|")
    failures = 0
    for name, studies in drawn:
        default, blind = (np.array([scores(s, way) for s in studies]) for way in (False, True))
        cells = [cell(default[:, k], q) for k, q in enumerate(LEVELS)]
        failures += sum(exceeded for _, exceeded in cells)
        texts = " | ".join(text for text, _ in [*cells, cell(blind[:, 0], LEVELS[0])])
        n, p = studies[0].values.shape
        print(f"| {name}, {n:,} x {p:,} | {texts} |", flush=True)
    return int(failures > 0 and not are_limits)


if __name__ == "__main__":
    sys.exit(main())
