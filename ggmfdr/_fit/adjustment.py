"""What a fit adjusts for before its splits: dependence among the samples, then latent factors."""

from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ggmfdr._account import Dependence, FactorAdjustment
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
from ggmfdr._fit.dependence import dependence_of, independent_samples
from ggmfdr._fit.genes import refuse_collinear
from ggmfdr._fit.scoring import Scored
from ggmfdr._fit.states import as_factors

SMALL_PANEL = 50  # fewer genes cannot tell a factor from their own network
# Whitening deals with the broad factors too, but they are still findings, and so are reported.
MOST_REPORTED = 10
LEAST_SHARE = 0.02  # of the variance, that such a factor has


class Adjusted(NamedTuple):
    conditions: list[Problem]  # ready for their splits
    reported: Components  # the factors that the result shows; of the values as given
    dependence: Dependence | None  # None if none was sought
    factors: FactorAdjustment


def adjust(scored: Scored, assumed: Assumptions) -> Adjusted:
    pooled = scored.pooled
    conditions = _by_condition(scored, pooled, scored.models)
    if assumed.screens_genes:
        for condition in conditions:
            refuse_collinear(condition, scored.genes)

    @lru_cache(maxsize=1)  # decorrelation has often just asked about the problem that it returns
    def factors_for_dof(problem: Problem, dof: int) -> Components:
        by_loadings = not assumed.rules.tells_modules_from_factors
        return latent_factors(problem, assumed.factors, dof, scored.threads, by_loadings)

    def find_factors(condition: Problem) -> Components:
        return factors_for_dof(condition, condition.half_dof)

    dependence = None
    is_whitened = False
    if assumed.decorrelate:
        study = scored.genes.study
        with serial_blas():
            pooled, decorrelated = independent_samples(study, pooled, find_factors, scored.noise)
        dependence = dependence_of(decorrelated)
        is_whitened = dependence.decorrelated_by is not None
    if is_whitened:
        models = [
            model.whitened(condition.noise_gains)
            for model, condition in zip(scored.models, decorrelated, strict=True)
        ]
        conditions = _by_condition(scored, pooled, models)

    # The conditions share their factors, which must leave degrees of freedom in each one's halves.
    factors = factors_for_dof(pooled, min(condition.half_dof for condition in conditions))
    reported = factors
    n_found = factors.weights.shape[1]
    is_estimated = assumed.factors == "auto"
    is_small_panel = len(scored.genes.order) < SMALL_PANEL
    if is_estimated and is_small_panel and assumed.rules.spares_small_panels:
        factors = factors.leading(0)
    n_adjusted = factors.weights.shape[1]

    with thread_pool(scored.threads) as pool:
        warm_starts = pooled.find_warm_starts(factors.scores, pool.map)
        if is_whitened:
            reported = _factors_as_given(scored.pooled, n_adjusted, may_add=is_estimated)
        if scored.states is not None:
            states = as_factors(scored.states, scored.genes.values, scored.design)
            reported = Components(*map(np.hstack, zip(states, reported, strict=True)))
    conditions = [
        replace(condition, factor_weights=factors.weights, warm_starts=warm_starts)
        for condition in conditions
    ]
    adjustment = FactorAdjustment(
        count=n_adjusted,
        share=_variance_share(factors),
        is_estimated=is_estimated,
        unadjusted=(n_found - n_adjusted) or None,
    )
    return Adjusted(conditions, reported, dependence, adjustment)


def _by_condition(scored: Scored, pooled: Problem, models: list[ObservationModel]) -> list[Problem]:
    masks = condition_masks(scored.genes.study)
    return [pooled.of_condition(mask, model) for mask, model in zip(masks, models, strict=True)]


def _factors_as_given(given: Problem, n_adjusted: int, may_add: bool) -> Components:
    """The leading components before whitening: as many as were adjusted for, or the large ones."""
    n_added = min(MOST_REPORTED, min(given.samples.values.shape) // 5) if may_add else 0
    components = principal_components(given, max(n_added, n_adjusted))
    shares = np.mean(components.loadings**2, axis=0)
    n_large = int(np.sum(shares >= LEAST_SHARE))
    return components.leading(max(n_large, n_adjusted))


def _variance_share(factors: Components) -> float:
    return round(float(np.sum(factors.loadings**2) / len(factors.loadings)), 4)
