"""The type I error and the power of trait tests, where the samples are not the replicates.

    python -m benchmarks.traits [--tests 1500] [--seed 0] [--limits | --ablate] [STUDY ...]

Prints the Markdown table of docs/traits.md. Exits with 1 if more than 7% of a study's null tests
have p <= 0.05. `--limits` runs studies at the edge of what the tests can do instead, and
`--ablate` changes one constant at a time, in a study that depends on it.

Each fit has 30 modules, of which 5 follow a trait. The others are tested against that trait and
against more that are drawn like it.
"""

import argparse
import sys
import warnings
from collections.abc import Callable
from functools import cache, partial
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np
import pandas as pd
from scipy import stats

import ggmfdr
from ggmfdr import discovery, simulate
from ggmfdr.discovery._trait_tests import covariances, likeness, units

MODULES, SIZE, AFFECTED, TRAITS = 30, 8, 5, 12
LEAST_FITS = 10
COLUMNS = MODULES * (1 + SIZE)  # each module's common part, and its genes' own


class Study(NamedTuple):
    noise: np.ndarray  # (samples, COLUMNS), with the samples' dependence
    draw: Callable[[], np.ndarray]  # a trait
    effect: float  # on a module, in its standard deviations for one of the trait's
    sheet: dict[str, Any]
    options: dict[str, Any]


def shared(labels: np.ndarray, rng: Any) -> np.ndarray:
    return rng.standard_normal((labels.max() + 1, COLUMNS))[labels]


def donors(sizes: list[int], rng: Any, named: bool = True, cases: int | None = None) -> Study:
    """Half of the donors are cases, or else the first `cases`."""
    donor = np.repeat(np.arange(len(sizes)), sizes)
    noise = 0.3 * shared(donor, rng) + rng.standard_normal((len(donor), COLUMNS))

    def draw() -> np.ndarray:
        return donor < cases if cases else rng.permutation(len(sizes))[donor] % 2

    effect, options = 1.1 / np.sqrt(len(sizes)), {"group": "donor"} if named else {}
    return Study(noise, draw, effect, {"donor": donor}, options)


def with_covariates(rng: Any) -> Study:
    study = donors([60] * 6, rng)
    covariates = rng.standard_normal((360, 5)) + 0.5 * shared(study.sheet["donor"], rng)[:, :5]
    noise = study.noise + 0.3 * covariates @ rng.standard_normal((5, COLUMNS))
    sheet = dict(zip("abcde", covariates.T, strict=True))
    options = {**study.options, "adjust": list(sheet)}
    return study._replace(noise=noise, sheet=study.sheet | sheet, options=options)


def paired(n: int, rng: Any, named: bool = True) -> Study:
    specimen = np.repeat(np.arange(2 * n), rng.integers(5, 400 // n, 2 * n))
    donor = specimen // 2
    noise = 0.3 * (shared(donor, rng) + shared(specimen, rng))
    noise += rng.standard_normal(noise.shape)

    def draw() -> np.ndarray:
        return (specimen + rng.integers(0, 2, n)[donor]) % 2

    return Study(
        noise, draw, 0.9 / np.sqrt(n), {"donor": donor}, {"group": "donor"} if named else {}
    )


def own_slopes(rng: Any) -> Study:
    """Each donor's cells follow a measurement, with slopes whose mean is 0."""
    study = donors(list(rng.integers(10, 70, 12)), rng)
    trait = rng.standard_normal(len(study.noise))
    slopes = 0.3 * shared(study.sheet["donor"], rng)
    return study._replace(noise=study.noise + slopes * trait[:, None], draw=lambda: trait)


def series(rng: Any, n: int = 120, strength: float = 0.8, against_time: bool = False) -> Study:
    def smooth(columns: int) -> np.ndarray:
        white = rng.standard_normal((n, columns))
        return np.asarray(simulate.dependent(white, "time-course", strength))

    noise = smooth(COLUMNS) + 0.4 * rng.standard_normal((n, COLUMNS))
    draw = partial(np.arange, n) if against_time else lambda: smooth(1)[:, 0]
    return Study(noise, draw, 0.7 if against_time else 0.4, {}, {})


def spots(rng: Any) -> Study:
    at = rng.permutation(np.indices((20, 20)).reshape(2, -1).T)
    distances = np.linalg.norm(at[:, None] - at, axis=2) / 2
    root = np.linalg.cholesky((1 + distances) * np.exp(-distances))  # Matérn, not exponential
    noise = root @ rng.standard_normal((400, COLUMNS)) + rng.standard_normal((400, COLUMNS))
    sheet = {"array_row": at[:, 0], "array_col": at[:, 1]}
    return Study(noise, lambda: root @ rng.standard_normal(400) > 0, 0.25, sheet, {})


def replicates(rng: Any, share: float = 0.7) -> Study:
    owner = rng.permutation(150) // 3
    noise = share**0.5 * shared(owner, rng) + (1 - share) ** 0.5 * shared(np.arange(150), rng)
    return Study(noise, lambda: rng.permutation(50)[owner] % 2, 0.4, {}, {})


def independent(rng: Any) -> Study:
    return Study(shared(np.arange(150), rng), lambda: rng.standard_normal(150), 0.25, {}, {})


STUDIES: dict[str, Callable[[Any], Study]] = {
    "150 independent samples": independent,
    "20 donors of 25 cells": partial(donors, [25] * 20),
    "The same, in the sheet but not named": partial(donors, [25] * 20, named=False),
    "3 against 3 donors of 60 cells": partial(donors, [60] * 6),
    "3 against 3, not named": partial(donors, [60] * 6, named=False),
    "3 against 3, with 5 covariates of cells": with_covariates,
    "3 donors of 10 cells against 3 of 150": partial(donors, [10] * 3 + [150] * 3, cases=3),
    "4 donors of 5 cells against 12 of 40": partial(donors, [5] * 4 + [40] * 12, cases=4),
    "Paired specimens of 12 donors, unequal cells": partial(paired, 12),
    "Paired specimens of 4 donors, not named": partial(paired, 4, named=False),
    "A trait of cells, with a slope for each of 12 donors": own_slopes,
    "120 time points, against a smooth trait": series,
    "120 time points, against time": partial(series, against_time=True),
    "400 spots, against a region": spots,
    "50 triplicates with no label": replicates,
}
LIMITS: dict[str, Callable[[Any], Study]] = {
    "120 time points that correlate at 0.97, against time": partial(
        series, strength=0.97, against_time=True
    ),
    "Triplicates with no label that correlate at 0.3": partial(replicates, share=0.3),
    "20 donors of 25 cells, with no column": lambda rng: donors([25] * 20, rng, False)._replace(
        sheet={}
    ),
}
ABLATIONS = [  # the module, its constant, another value, and the study
    (likeness, "_SIGNIFICANT", np.inf, "120 time points, against a smooth trait"),
    (likeness, "_SIGNIFICANT", -np.inf, "150 independent samples"),
    (likeness, "_GAP", np.inf, "50 triplicates with no label"),
    (covariances, "_SHARES", (0.3,), "120 time points, against a smooth trait"),
    (covariances, "_N_RANGES", 2, "120 time points, against a smooth trait"),
    (covariances, "_NEIGHBOURS", 1, "400 spots, against a region"),
    (covariances, "_N_VARIANCES", 1, "4 donors of 5 cells against 12 of 40"),
    (units, "_AMPLE_DOF", -np.inf, "3 against 3, with 5 covariates of cells"),
]


def p_values(study: Study) -> tuple[list[float], list[float], list[float]]:
    """Of null tests, of the same by marginal correlation, and of true links."""
    traits = pd.DataFrame(np.unique([study.draw() for _ in range(TRAITS)], axis=0).T, dtype=float)
    common = study.noise[:, :MODULES] / study.noise[:, :MODULES].std()
    common[:, :AFFECTED] += study.effect * stats.zscore(traits[[0]].to_numpy())
    values = np.repeat(common, SIZE, axis=1) + study.noise[:, MODULES:] / study.noise.std()
    table = pd.DataFrame(values).rename(index="s{}".format)
    sheet = pd.DataFrame(study.sheet, table.index) if study.sheet else None
    fit = ggmfdr.infer(table, samples=sheet, factors=0, n_splits=3, n_jobs=1, **study.options)
    scores, is_affected = discovery.eigengenes(fit), np.arange(values.shape[1]) < AFFECTED * SIZE
    modules = np.array([f"M{module}" for _, module in fit.graph_.nodes(data="module")])
    null = [name for name in scores if not is_affected[modules == name].any()]
    true = [name for name in scores if is_affected[modules == name].all()]
    found = discovery.traits(fit, traits.set_axis(table.index))
    plain = [stats.pearsonr(scores[name], traits[k]).pvalue for name in null for k in traits]
    links = found.score.isin(true) & (found.trait == 0)
    return list(found.p_value[found.score.isin(null)]), plain, list(found.p_value[links])


def measured(name: str, make: Callable[[Any], Study], n_tests: int, seed: int) -> list[np.ndarray]:
    """Which of each kind of `p_values` are at most 0.05."""
    rng = np.random.default_rng([seed, *name.encode()])
    runs = [p_values(make(rng)) for _ in range(LEAST_FITS)]
    while 0 < sum(len(run[0]) for run in runs) < n_tests:
        runs.append(p_values(make(rng)))
    return [np.concatenate(part) <= 0.05 for part in zip(*runs, strict=True)]


def ablate(parts: list[str], n_tests: int, seed: int) -> None:
    def rates(name: str) -> str:
        covariances._exponential.cache_clear()
        null, _, true = measured(name, STUDIES[name], n_tests, seed)
        return f"{null.mean():.1%}, {true.mean():.0%}" if len(null) else "refused"

    print("| Change | Study | Null p ≤ 0.05, power | With the change |\n|---|---|---|---|")
    usual = cache(rates)
    for module, constant, value, name in ABLATIONS:
        if parts and not any(part in name for part in parts):
            continue
        before = usual(name)
        with patch.object(module, constant, value):
            print(f"| `{constant} = {value}` | {name} | {before} | {rates(name)} |", flush=True)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", help="parts of their names")
    parser.add_argument("--tests", type=int, default=1500, help="null tests of each study")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--limits", action="store_true")
    parser.add_argument("--ablate", action="store_true")
    asked, worst = parser.parse_args(), 0.0
    warnings.simplefilter("ignore", ggmfdr.GgmfdrWarning)
    if asked.ablate:
        ablate(asked.studies, asked.tests, asked.seed)
        return 0
    print(
        "| Study | Null tests | p ≤ 0.05 | By marginal correlation | Power |\n|---|---|---|---|---|"
    )
    for name, make in (LIMITS if asked.limits else STUDIES).items():
        if asked.studies and not any(part in name for part in asked.studies):
            continue
        null, plain, true = measured(name, make, asked.tests, asked.seed)
        rates = f"{null.mean():.1%} | {plain.mean():.0%} | {true.mean():.0%}"
        print(f"| {name} | {len(null):,} | {rates} |", flush=True)
        worst = max(worst, null.mean())
    return int(worst > 0.07 and not asked.limits)


if __name__ == "__main__":
    sys.exit(main())
