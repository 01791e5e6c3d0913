"""What a fit adjusts for before its splits: dependence among the samples, then latent factors."""

from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ggmfdr._data import condition_masks
from ggmfdr._engine import (
    Components,
    ObservationModel,
    Problem,
    latent_factors,
    principal_components,
    serial_blas,
    thread_pool,
)
from ggmfdr._fit.assumptions import Assumptions
from ggmfdr._fit.dependence import dependence_settings, independent_samples
from ggmfdr._fit.genes import Variables, refuse_collinear
from ggmfdr._result import Settings

# Whitening deals with the broad factors too, but they are still findings. So many are reported at
# most, of those with this share of the variance.
MOST_REPORTED = 10
LEAST_SHARE = 0.02
SMALL_PANEL = 50  # fewer genes cannot tell a factor from their own network


class Adjusted(NamedTuple):
    conditions: list[Problem]  # ready for their splits
    leading_factors: Components  # of the values as given
    settings: Settings


def adjust(
    genes: Variables,
    given: Problem,
    models: list[ObservationModel],
    assumed: Assumptions,
    threads: int,
) -> Adjusted:
    masks = condition_masks(genes.study)
    conditions = list(map(given.of_condition, masks, models))
    for problem in () if assumed.keeps_all_genes else conditions:
        refuse_collinear(problem, genes)
    pooled = given
    settings = {}

    @lru_cache(maxsize=1)  # the problem that decorrelation ends with is asked about again
    def find_factors(problem: Problem) -> Components:
        parts = conditions if len(problem.own) == len(given.own) else [problem]
        dof = min(one.half_dof for one in parts)
        return latent_factors(problem, assumed.factors, dof, threads, assumed.has_old_rules)

    if assumed.decorrelate:
        with serial_blas():
            pooled, parts = independent_samples(genes.study, given, find_factors)
        settings = dependence_settings(parts)
        if pooled is not given:
            models = [
                one.whitened(part.noise_gains) for one, part in zip(models, parts, strict=True)
            ]
            conditions = list(map(pooled.of_condition, masks, models))
    factors = leading = find_factors(pooled)
    if len(genes.order) < SMALL_PANEL and assumed.factors == "auto" and not assumed.has_old_rules:
        settings |= {"unadjusted_factors": k} if (k := factors.weights.shape[1]) else {}
        factors = factors.leading(0)
    with thread_pool(threads) as pool:
        starts = pooled.find_warm_starts(factors.scores, pool.map)
        if pooled is not given:
            leading = _leading(given, factors.weights.shape[1], assumed.factors == "auto")
    ready = [replace(one, factor_weights=factors.weights, warm_starts=starts) for one in conditions]
    return Adjusted(ready, leading, {"n_factors": factors.weights.shape[1], **settings})


def _leading(given: Problem, n_adjusted: int, may_add: bool) -> Components:
    most = min(MOST_REPORTED, min(given.samples.values.shape) // 5) * may_add
    found = principal_components(given, max(most, n_adjusted))
    n_large = int(np.sum(np.mean(found.loadings**2, axis=0) >= LEAST_SHARE))
    return found.leading(max(n_large, n_adjusted))
