"""Which whitening a study's samples need, if any: generalised least squares (Aitken 1935).

The table is taken as matrix-normal, with a covariance among the samples beside that of the genes.
If the former is not diagonal, a split's halves agree on chance correlations. Three steps follow.

1. Samples that are alike along their positions, or in pairs, get a sparse filter (`vecchia`). If
   the table is only sorted, by donor for instance, its runs become covariates (`runs`).
2. A table with at least as many genes as samples measures any covariance (`whitening`).
3. What fewer genes cannot mend is reported.
"""

from typing import NamedTuple

import numpy as np

from ggmfdr._data import MOST_SAMPLES
from ggmfdr._engine.dependence.design_effect import MOST_GENES, design_effect, effect_beyond_network
from ggmfdr._engine.dependence.filtering import SIMILARITY, filtered_if_alike
from ggmfdr._engine.dependence.parts import Clues, Decorrelated, FactorFinder
from ggmfdr._engine.dependence.whitening import background_blocks, whitened
from ggmfdr._engine.splitting import Problem
from ggmfdr._numerics import evenly, orthonormal, projected_out

LEAST_GENES = 50  # that can tell which samples are alike; and at least one for two samples
LEAST_TESTED = 200  # genes: the background makes up for fewer analysed ones
# Whitening costs the network more, the higher a gene's leverage is (the samples for each gene), and
# the more of the table is analysed. So the design effect that calls for it rises with both, from a
# mild one to a severe one.
SLIGHT_LEVERAGE = 0.1
MILD_EFFECT = 1.05
COSTLY_LEVERAGE = 0.25
SEVERE_EFFECT = 1.31
PLAIN_EFFECT = 1.22  # above which dependence that is not removed is warned of
# Among few genes, the edges are enough of all pairs to raise the effect, by about this over their
# number. The limits above are for `MOST_GENES`.
EDGES_ALLOWED = 8


class _Diagnosis(NamedTuple):
    """One condition, after any filter."""

    so_far: Decorrelated  # as it stays if it is not whitened
    to_whiten: Decorrelated  # what whitening would start from
    leverage: float  # infinite if whitening is impossible
    needs_whitening: bool


def decorrelate(
    problems: list[Problem], clues: list[Clues], find_factors: FactorFinder
) -> list[Decorrelated]:
    """Make the samples of each condition independent. None of them repeats another.

    Whitening weakens the edges a little, which would pass for a difference between conditions. So
    it is done to all of them, or else only where the leverage is slight.
    """
    diagnoses = [_diagnosed(*one, find_factors) for one in zip(problems, clues, strict=True)]
    outcomes = [diagnosis.so_far for diagnosis in diagnoses]
    is_needed = np.array([diagnosis.needs_whitening for diagnosis in diagnoses])
    leverages = np.array([diagnosis.leverage for diagnosis in diagnoses])
    is_costly = is_needed & (leverages > SLIGHT_LEVERAGE)
    if is_costly.any() and np.isfinite(leverages).all():
        chosen = np.arange(len(problems))
    else:
        chosen = np.flatnonzero(is_needed & ~is_costly)
    if len(chosen):
        white = whitened([diagnoses[k].to_whiten for k in chosen], [clues[k] for k in chosen])
        for k, outcome in zip(chosen, white, strict=True):
            outcomes[k] = outcome
    return list(map(_with_total_effect, outcomes))


def _diagnosed(problem: Problem, clues: Clues, find_factors: FactorFinder) -> _Diagnosis:
    n, p = problem.samples.values.shape
    n_genes = p + len(clues.background)
    least_genes = max(LEAST_GENES, n / 2) if n <= MOST_SAMPLES else np.inf
    leverage = n / n_genes if n_genes >= max(n, least_genes) else np.inf
    is_slight = leverage <= SLIGHT_LEVERAGE

    as_given = Decorrelated(problem, noise_gains=np.ones(p))
    so_far = as_given
    if clues.are_named or not is_slight:
        by_similarity = p >= least_genes
        so_far = filtered_if_alike(problem, clues.positions, by_similarity, find_factors) or so_far
    if n_genes < least_genes:
        return _Diagnosis(so_far._replace(is_tested=False), so_far, leverage, False)

    cost = np.interp(leverage, (SLIGHT_LEVERAGE, COSTLY_LEVERAGE), (0, 1)) * p / n_genes
    limit = MILD_EFFECT + cost * (SEVERE_EFFECT - MILD_EFFECT)
    harmless = min(limit, PLAIN_EFFECT)
    # Whitening deals with latent factors too, but adjusting for them may cost less.
    factors_first = None if is_slight else find_factors
    effect = _unexplained_effect(so_far, clues, harmless, factors_first)
    to_whiten = so_far
    needs_whitening = effect > limit
    if so_far.along == SIMILARITY:
        to_whiten = as_given  # whitening finds the similar samples too, and better
        if effect > harmless and not needs_whitening and np.isfinite(leverage):
            needs_whitening = _unexplained_effect(as_given, clues, limit, factors_first) > limit
    if effect > PLAIN_EFFECT:
        so_far = so_far._replace(remaining=effect)
    return _Diagnosis(so_far, to_whiten, leverage, bool(needs_whitening))


def _with_total_effect(outcome: Decorrelated) -> Decorrelated:
    total = outcome.effect * outcome.remaining * _effect_of_filter_or_groups(outcome)
    return outcome._replace(effect=max(total, 1))


def _marginal_effect(problem: Problem, groups: np.ndarray | None = None) -> float:
    """The design effect on the genes' residuals from the covariates alone."""
    n_genes = problem.samples.values.shape[1]
    residuals = problem.residuals(evenly(n_genes, MOST_GENES))
    if groups is None:
        groups = problem.samples.groups
    return design_effect(residuals.values(), groups, residuals.rank)


def _unexplained_effect(
    so_far: Decorrelated, clues: Clues, limit: float, find_factors: FactorFinder | None
) -> float:
    """The design effect that neither the genes' network nor any latent factors explain.

    That takes regressions, so they are run only if the genes' own effect is above the `limit`.
    """
    problem = so_far.problem
    values, design, groups, _ = problem.samples
    n_lacking = LEAST_TESTED - problem.n_genes
    if n_lacking > 0 and len(clues.background):
        others = next(background_blocks(so_far, clues))
        values = np.hstack([values, others[:, evenly(others.shape[1], n_lacking)]])

    basis = orthonormal(design)
    probes = values[:, evenly(values.shape[1], MOST_GENES)]
    marginal = design_effect(projected_out(probes, basis), groups, basis.shape[1])
    if marginal <= limit:
        return marginal
    if find_factors is not None:
        basis = orthonormal(np.hstack([design, find_factors(problem).scores]))
    beyond = effect_beyond_network(projected_out(values, basis), groups, basis.shape[1])
    by_edges = EDGES_ALLOWED * (1 / probes.shape[1] - 1 / MOST_GENES)
    return min(marginal, beyond - by_edges)


def _effect_of_filter_or_groups(decorrelated: Decorrelated) -> float:
    """The design effect of the dependence that a filter removed, or else of that within groups."""
    problem = decorrelated.problem
    n = len(problem.samples.values)
    each_alone = np.arange(n)
    if decorrelated.filter is not None:
        noise = np.random.default_rng(0).standard_normal((n, 100))
        dependent_noise = decorrelated.filter.invert(noise)
        return design_effect(dependent_noise, each_alone, rank=0)
    is_whitened = decorrelated.n_genes > 0  # then its effect includes the groups'
    n_groups = problem.samples.groups.max() + 1
    if is_whitened or n_groups == n:
        return 1.0
    between_groups = max(_marginal_effect(problem), 1)
    return _marginal_effect(problem, each_alone) / between_groups
