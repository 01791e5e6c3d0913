"""Which whitening a study's samples need, if any: generalised least squares (Aitken 1935).

The table is taken as matrix-normal, with a covariance among the samples beside that of the genes.
If the former is not diagonal, a split's halves agree on chance correlations. Three steps follow.

1. Samples that are alike along their positions, or in pairs, get a sparse filter (`vecchia`). If
   the table is only sorted, by donor for instance, its runs become covariates (`runs`).
2. A whole table, with many more genes than samples, measures any covariance (`spectral`).
3. What a panel of genes cannot mend is reported.
"""

from dataclasses import replace

import numpy as np

from ggmfdr._data import MOST_SAMPLES
from ggmfdr._engine.dependence import spectral
from ggmfdr._engine.dependence.design_effect import MOST_GENES, design_effect, shared_design_effect
from ggmfdr._engine.dependence.filtering import filtered_if_alike
from ggmfdr._engine.dependence.parts import Clues, Decorrelated, FactorFinder, gene_blocks, rescaled
from ggmfdr._engine.dependence.spectral import Covariance
from ggmfdr._engine.splitting import Problem, held_out_residuals
from ggmfdr._numerics import evened_out, evenly, orthonormal

# With so many genes a table needs no filter, and whitening costs independent samples no power.
WHOLE_GENES_PER_SAMPLE = 10
# With so many, the analysed genes alone may whiten the table, if the dependence is severe.
WIDE_GENES_PER_SAMPLE = 3
# With so many, counting the background, a table that has one may be whitened.
BACKGROUND_GENES_PER_SAMPLE = 1.5
# With so many, the genes can tell which samples are alike.
PANEL_GENES_PER_SAMPLE = 0.5
LEAST_GENES = 50  # for all of those
# Design effects.
MILD_EFFECT = 1.05  # above which a whole table is whitened
REMAINING_EFFECT = 1.1  # above which it is whitened again, with more weight on the analysed genes
PLAIN_EFFECT = 1.25  # above which a panel's is more than its own network would give
SEVERE_EFFECT = 1.35  # above which a wide panel whitens itself, which costs much power
WEIGHTS = (1, 2, 4, 8, 16)  # of an analysed gene, beside another
MOST_NULL_SHARE = 0.2  # of the samples: so many empty directions can become covariates


def decorrelate(problem: Problem, clues: Clues, find_factors: FactorFinder) -> Decorrelated:
    """Whiten the samples of one condition, of which none repeats another."""
    n, p = problem.samples.values.shape
    n_genes = p + len(clues.background)
    is_measurable = n <= MOST_SAMPLES and n_genes >= LEAST_GENES
    is_whole = is_measurable and n_genes >= WHOLE_GENES_PER_SAMPLE * n
    has_background = is_measurable and len(clues.background) >= max(p, LEAST_GENES) / 2
    is_panel = is_measurable and p >= max(PANEL_GENES_PER_SAMPLE * n, LEAST_GENES)

    so_far = Decorrelated(problem, noise_gains=np.ones(p))
    if clues.are_named or not is_whole:
        filtered = filtered_if_alike(problem, clues.positions, is_panel, find_factors)
        if filtered is not None:
            so_far = filtered

    if is_whole or (has_background and n_genes >= BACKGROUND_GENES_PER_SAMPLE * n):
        if _marginal_effect(so_far.problem) > MILD_EFFECT:
            so_far = _whitened(so_far, clues, must_be_shared=has_background)
    elif is_panel:
        effect = _unexplained_effect(so_far.problem, PLAIN_EFFECT, find_factors)
        if effect > SEVERE_EFFECT and n_genes >= WIDE_GENES_PER_SAMPLE * n:
            so_far = _whitened(so_far, clues)
        elif effect > PLAIN_EFFECT:
            so_far = so_far._replace(remaining=effect)
    else:
        so_far = so_far._replace(is_tested=False)

    total_effect = so_far.effect * so_far.remaining * _effect_of_filter_or_groups(so_far)
    return so_far._replace(effect=max(total_effect, 1))


def _marginal_effect(problem: Problem, groups: np.ndarray | None = None) -> float:
    """The design effect on the genes' residuals from the covariates alone."""
    n_genes = problem.samples.values.shape[1]
    residuals = problem.residuals(evenly(n_genes, MOST_GENES))
    if groups is None:
        groups = problem.samples.groups
    return design_effect(residuals.values(), groups, residuals.rank)


def _unexplained_effect(problem: Problem, limit: float, find_factors: FactorFinder | None) -> float:
    """A network raises the genes' design effect too, but less so their held-out residuals'.

    Those take regressions, so they are used only if the genes' own effect is above the `limit`.
    """
    marginal = _marginal_effect(problem)
    if marginal <= limit:
        return marginal
    if find_factors is not None:
        problem = replace(problem, factor_weights=find_factors(problem).weights)
    residuals, held_out = held_out_residuals(problem)
    groups = problem.samples.groups[held_out.samples]
    return min(marginal, design_effect(residuals, groups, held_out.rank))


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


def _whitened(so_far: Decorrelated, clues: Clues, must_be_shared: bool = False) -> Decorrelated:
    """With the least weight on the analysed genes that leaves their samples independent.

    More weight is safer, and costs power: the genes' own network then passes for dependence.
    With `must_be_shared`, nothing is done unless the other genes show the same dependence.
    """
    problem = so_far.problem
    values = problem.samples.values
    basis = orthonormal(problem.samples.design)
    rank = basis.shape[1]
    background = (evened_out(block, clues.design, clues.weights) for block in clues.background)
    if so_far.filter is not None:
        background = (so_far.filter.matrix @ block for block in background)
    analysed = Covariance.of((values[:, genes] for genes in gene_blocks(values)), basis)
    others = Covariance.of(background, basis)
    has_others = others.n_genes > 0
    if must_be_shared and has_others:
        shared = shared_design_effect(analysed.matrix, others.matrix, problem.samples.groups, rank)
        if shared <= MILD_EFFECT:
            return so_far

    residuals = problem.residuals().values()
    for weight in WEIGHTS:
        white = spectral.whitened(residuals, analysed.pooled_with(others, weight))
        # Whatever was regressed out of the whole table has to be regressed out of each half too.
        design = problem.samples.design
        if rank < white.null.shape[1] <= MOST_NULL_SHARE * len(values):
            design = white.null
        white_values = white.values.astype(values.dtype, copy=False)
        scaled = rescaled(problem, white_values, design, white.noise_gains)
        if not has_others:  # then the weight changes nothing
            break
        # The first whitening may leave a little dependence. Once the weight has been raised, it is
        # raised until the effect is mild.
        limit = REMAINING_EFFECT if weight == 1 else MILD_EFFECT
        if _unexplained_effect(scaled.problem, limit, find_factors=None) <= limit:
            break
    return so_far._replace(
        problem=scaled.problem,
        noise_gains=so_far.noise_gains * scaled.noise_gains,
        n_genes=int(analysed.n_genes + others.n_genes),
        effect=white.eigenvalue_spread,
    )
