"""The FDR and the power where values are seen only as a few levels.

    python -m benchmarks.levels [--repeats 10] [STUDY ...]

Prints the Markdown table of docs/measurements.md. Exits with 1 if the default exceeds the target
FDR in a study. Fits have 10 splits.
"""

import sys
from collections.abc import Callable
from typing import Any

import numpy as np

from ggmfdr import simulate

from .dependence import Study, mixed, table, with_levels as with_batches
from .switches import with_and_without


def network(n: int, p: int, rng: Any, shape: str = "random") -> Study:
    return table(n, rng, p, p, shape)


def cut(study: Study, n_levels: list[int], rng: Any) -> Study:
    return study._replace(values=simulate.levels(study.values, n_levels, random_state=rng))


def mutations(rng: Any) -> Study:
    """A fifth of the genes are mutations, each in 10 to 30% of the samples."""
    study = network(800, 150, rng)
    values = study.values.copy()
    values[:, ::5] = values[:, ::5] > rng.uniform(0.5, 1.25, 30)
    return study._replace(values=values)


def in_batches(rng: Any, size: float) -> Study:
    batches = rng.integers(3, size=2000)
    study = cut(with_batches(network(2000, 60, rng), batches, size, rng), [2, 3, 5], rng)
    return study._replace(about={"covariates": batches.astype(str)})


def with_factors(rng: Any) -> Study:
    study = network(1500, 120, rng)
    values = simulate.add_factors(study.values, 2, 0.25, random_state=rng)
    return cut(study._replace(values=values), [3, 5], rng)


def difference(rng: Any) -> Study:
    """The second condition has other means too, and so other shares of its levels."""
    both = simulate.rewire(simulate.random_precision(60, random_state=rng), 0.3, random_state=rng)
    first, second = (simulate.sample(one, 1500, random_state=rng) for one in both)
    values = np.vstack([first, second + rng.normal(0, 0.4, 60) * second.std(axis=0)])
    about = {"condition": np.arange(3000) >= 1500}
    return cut(Study(values, simulate.true_difference(*both), about), [2, 4], rng)


STUDIES: dict[str, Callable[[Any], Study]] = {
    "Ratings": lambda r: cut(network(2500, 50, r, "scale_free"), [3, 5, 7], r),
    "Binary": lambda r: cut(network(4000, 50, r), [2], r),
    "Binary, few samples": lambda r: cut(network(300, 100, r, "chain"), [2], r),
    "Mutations beside expression": mutations,
    "Levels in named batches": lambda r: in_batches(r, 0.4),
    "Batches that decide the levels": lambda r: in_batches(r, 1.2),
    "Ratings with two factors": with_factors,
    "Genotypes of a cohort": lambda r: cut(mixed(table(300, r, 3300), "cohort", 0.6, r), [3], r),
    "Difference": difference,
}


if __name__ == "__main__":
    sys.exit(with_and_without("ordinal", STUDIES, __doc__))
