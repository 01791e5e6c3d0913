"""Which whitening a study's samples need, if any: generalised least squares (Aitken 1935).

The table is taken as matrix-normal, with a covariance among the samples beside that of the genes.
If the former is not diagonal, a split's halves agree on chance correlations. Three steps follow.

1. Samples that are alike along their positions, or in pairs, get a sparse filter (`vecchia`). If
   the table is only sorted, by donor for instance, its runs become covariates (`runs`).
2. A table with at least as many genes as samples measures any covariance (`whitening`).
3. What fewer genes cannot mend is reported.
"""

from functools import partial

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
# Whitening costs the network more, the higher a gene's leverage is: the samples for each gene. So
# the design effect that calls for it rises, from a mild one at a slight leverage to a severe one.
SLIGHT_LEVERAGE = 0.1
MILD_EFFECT = 1.05
COSTLY_LEVERAGE = 0.25
SEVERE_EFFECT = 1.31
PLAIN_EFFECT = 1.22  # above which dependence that is not removed is warned of


def decorrelate(problem: Problem, clues: Clues, find_factors: FactorFinder) -> Decorrelated:
    """Whiten the samples of one condition, of which none repeats another."""
    n, p = problem.samples.values.shape
    n_genes = p + len(clues.background)
    least_genes = max(LEAST_GENES, n / 2) if n <= MOST_SAMPLES else np.inf
    leverage = n / n_genes
    is_free = n_genes >= least_genes and leverage <= SLIGHT_LEVERAGE

    as_given = Decorrelated(problem, noise_gains=np.ones(p))
    so_far = as_given
    if clues.are_named or not is_free:
        by_similarity = p >= least_genes
        so_far = filtered_if_alike(problem, clues.positions, by_similarity, find_factors) or so_far

    if n_genes < least_genes:
        so_far = so_far._replace(is_tested=False)
    else:
        limit = np.inf if n_genes < n else _limit(leverage)
        # Whitening deals with latent factors too, but adjusting for them may cost less.
        effect_of = partial(
            _unexplained_effect,
            clues=clues,
            limit=min(limit, PLAIN_EFFECT),
            find_factors=None if is_free else find_factors,
        )
        effect = effect_of(so_far)
        is_half_mended = so_far.along == SIMILARITY and effect > min(limit, PLAIN_EFFECT)
        if is_half_mended and effect_of(as_given) > limit:
            so_far = whitened(as_given, clues)  # which finds the similar samples too, and better
        elif effect > limit:
            so_far = whitened(so_far, clues)
        elif effect > PLAIN_EFFECT:
            so_far = so_far._replace(remaining=effect)

    total_effect = so_far.effect * so_far.remaining * _effect_of_filter_or_groups(so_far)
    return so_far._replace(effect=max(total_effect, 1))


def _limit(leverage: float) -> float:
    """The design effect above which the samples are whitened."""
    leverages = SLIGHT_LEVERAGE, COSTLY_LEVERAGE
    return float(np.interp(leverage, leverages, (MILD_EFFECT, SEVERE_EFFECT)))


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
    return min(
        marginal, effect_beyond_network(projected_out(values, basis), groups, basis.shape[1])
    )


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
