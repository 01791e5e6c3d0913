"""Noisy samples and wild values, tamed in the scores before anything else is learned from them.

Both steps act on what the covariates leave, within each condition. The scores keep their meaning,
so the factors, the strengths and every finding share the protection of the edges.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from ggmfdr._account import Robustness
from ggmfdr._base import Mapper, counted, listing, warn
from ggmfdr._data import Study, condition_masks, repeated_rows
from ggmfdr._engine import Problem, Samples, thread_pool
from ggmfdr._fit.assumptions import Assumptions
from ggmfdr._fit.genes import Variables, refuse_collinear
from ggmfdr._fit.outliers import Outliers, find_outliers, pooled_kinds, weigh_and_winsorise
from ggmfdr._fit.scores import Scoring
from ggmfdr._numerics import SampleNoise

_MOST_NAMED = 20  # failed samples


class Tamed(NamedTuple):
    scoring: Scoring  # for the edges
    for_findings: Variables  # the same, except that any rare kinds of sample keep their means
    kinds: np.ndarray  # (samples, kinds): their indicators
    noise: SampleNoise
    n_winsorised: int  # genes


def tame(
    scoring: Scoring, assumed: Assumptions, threads: int, winsorises: bool, in_place: bool
) -> Tamed:
    """Weigh the samples and winsorise the wild values, if the fit is to be robust."""
    study, values, _ = scoring.genes
    n, p = values.shape
    if not assumed.robust or p < 2:
        return Tamed(scoring, scoring.genes, np.zeros((n, 0), bool), SampleNoise.even(n), 0)

    with thread_pool(threads) as pool:
        find = partial(find_outliers, study, values, scoring.models, winsorises, pool.map)
        outliers = find(scoring.design)
        if assumed.screens_genes:
            _refuse_hidden_collinear(scoring, outliers)
        kinds = pooled_kinds(outliers, n)
        tamed = _tamed(outliers, scoring, pool.map, in_place=in_place and not kinds.size)
        for_findings = tamed
        if kinds.size:
            within_kinds = find(np.hstack([scoring.design, kinds]))
            for_findings = _tamed(within_kinds, scoring, pool.map, in_place)
    is_wild = np.any([condition.is_wild for condition in outliers], axis=0)
    return Tamed(tamed, for_findings.genes, kinds, _pooled_noise(outliers, n), int(is_wild.sum()))


def account_of_taming(tamed: Tamed, study: Study) -> Robustness:
    failed = study.samples[_worst_first(tamed.noise)]
    return Robustness(
        n_weighted=int(np.sum(tamed.noise.weights != 1)),
        n_winsorised=tamed.n_winsorised,
        n_failed=len(failed),
        failed=listing(failed, _MOST_NAMED) or None,
    )


def warn_of_failed(samples: SampleNoise, study: Study, kinds: np.ndarray) -> None:
    failed = _worst_first(samples)
    if not len(failed):
        return
    named = (f"{study.samples[row]} ({samples.noise[row]:.1f} times)" for row in failed)
    seem, it = ("seems", "it") if len(failed) == 1 else ("seem", "them")
    done = f"The edges and all findings give {it} little weight."
    if kinds[failed].any():
        done = (
            f"The edges give {it} little weight. Some resemble each other, so the programs, the "
            "eigengenes and the tests of traits keep what those have in common."
        )
    remedy = "list them as in " if len(failed) > _MOST_NAMED else "pass "
    names = ",".join(map(str, study.samples[failed[:_MOST_NAMED]]))
    condition = f"sample!={names}"
    warn(
        f"{counted(len(failed), 'sample')} {seem} to have failed, or to be of another kind, with "
        f"far more noise than the median sample: {listing(named, _MOST_NAMED)}. {done} To drop "
        f"{it}, {remedy}`where={condition!r}`."
    )


def _worst_first(samples: SampleNoise) -> np.ndarray:
    failed = np.flatnonzero(samples.has_failed)
    return np.asarray(failed[np.argsort(-samples.noise[failed], kind="stable")])


def _tamed(outliers: list[Outliers], scoring: Scoring, mapper: Mapper, in_place: bool) -> Scoring:
    if not any(condition.are_any for condition in outliers):
        return scoring
    values = scoring.genes.values if in_place else scoring.genes.values.copy()
    models = [
        weigh_and_winsorise(values, condition, model, mapper)
        for condition, model in zip(outliers, scoring.models, strict=True)
    ]
    return scoring._replace(genes=scoring.genes._replace(values=values), models=models)


def _refuse_hidden_collinear(scoring: Scoring, outliers: list[Outliers]) -> None:
    """Winsorising would blur an exact dependence among the genes: hide it, but not mend it."""
    has_wild_values = any(condition.is_wild.any() for condition in outliers)
    if not has_wild_values or scoring.models[0].has_error:  # which no exact dependence survives
        return
    study, values, _ = scoring.genes
    samples = Samples(values, scoring.design, np.arange(len(values)), repeated_rows(values))
    pooled = Problem.of(samples, tuning="scaled", seed=0, use_gram=False)
    for mask, model in zip(condition_masks(study), scoring.models, strict=True):
        refuse_collinear(pooled.of_condition(mask, model), scoring.genes)


def _pooled_noise(outliers: list[Outliers], n_samples: int) -> SampleNoise:
    """Of all conditions' samples, in their order."""
    pooled = SampleNoise.even(n_samples)
    for condition in outliers:
        for of_all, of_condition in zip(pooled, condition.samples, strict=True):
            of_all[condition.rows] = of_condition
    return pooled
