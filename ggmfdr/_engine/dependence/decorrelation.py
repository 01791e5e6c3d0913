"""Which whitening a study's samples need, if any: generalised least squares (Aitken 1935).

The table is taken as matrix-normal, with a covariance among the samples beside that of the genes.
If the former is not diagonal, a split's halves agree on chance correlations. Three steps follow.

1. Samples that are alike along their positions, or in pairs, get a sparse filter (`vecchia`). If
   the table is only sorted, by donor for instance, its runs become covariates (`runs`).
2. A whole table, with many more genes than samples, measures any covariance (`spectral`).
3. What a panel of genes cannot mend is reported.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ggmfdr._data import FILE_ORDER, MOST_SAMPLES, UsableGenes
from ggmfdr._engine.dependence import spectral, vecchia
from ggmfdr._engine.dependence.design_effect import design_effect, evenly, shared_design_effect
from ggmfdr._engine.dependence.runs import run_indicators
from ggmfdr._engine.dependence.spectral import Covariance
from ggmfdr._engine.solvers import unit_scale
from ggmfdr._engine.splitting import Components, Problem, Residuals, held_out_residuals
from ggmfdr._numerics import orthonormal

# Genes for each sample.
WHOLE = 10  # from which a table needs no filter, and whitening costs independent samples no power
WIDE = 3  # from which the analysed genes alone may whiten, if the dependence is severe
WITH_BACKGROUND = 1.5  # from which a table with other genes may
PANEL = 0.5  # from which the genes can tell which samples are alike
LEAST_GENES = 50  # for all of those
# Design effects.
MILD = 1.05  # above which a whole table is whitened
REMAINING = 1.1  # above which it is whitened again, with more weight on the analysed genes
PLAIN = 1.25  # above which a panel's is more than its own network would give
SEVERE = 1.35  # above which a wide panel whitens itself, which costs much power
WEIGHTS = (1, 2, 4, 8, 16)  # of an analysed gene, beside another
PROBED_GENES = (300, 1000)  # that fit a filter along positions, and one by similarity too
MOST_REFITS = 4  # of a filter
OVERFITTING = 0.8  # discounts the gain by similarity, whose neighbours are chosen freely
SIMILARITY = "each one's most similar samples"
BLOCK = 1 << 22  # values that are handled at a time

FactorFinder = Callable[[Problem], Components]


class Clues(NamedTuple):
    """What tells of the samples' dependence, beside the analysed genes."""

    background: UsableGenes
    positions: dict[str, np.ndarray]  # candidates by their names, each (samples, dimensions)
    are_named: bool  # whether the user gave those


class Decorrelated(NamedTuple):
    """A problem with independent samples, and how it came about."""

    problem: Problem
    noise_gains: np.ndarray  # what each gene's share of measurement error was multiplied by
    along: str = ""  # what a filter goes by, in words
    filter: vecchia.Filter | None = None
    n_genes: int = 0  # that measured a dense covariance
    remaining: float = 1.0  # a design effect that could not be mended
    is_tested: bool = True  # for any dependence, and not only along positions
    effect: float = 1.0  # the design effect of the samples as given

    @property
    def is_changed(self) -> bool:
        return bool(self.along or self.n_genes)


def decorrelate(problem: Problem, clues: Clues, find_factors: FactorFinder) -> Decorrelated:
    """Whiten the samples of one condition, of which none repeats another."""
    n, p = problem.samples.values.shape
    n_genes = p + len(clues.background)
    found = Decorrelated(problem, np.ones(p))
    is_measurable = n <= MOST_SAMPLES and n_genes >= LEAST_GENES
    is_whole = is_measurable and n_genes >= WHOLE * n
    has_background = is_measurable and len(clues.background) >= max(p, LEAST_GENES) / 2
    is_panel = is_measurable and p >= max(PANEL * n, LEAST_GENES)
    if clues.are_named or not is_whole:
        found = _filtered(problem, clues.positions, is_panel, find_factors) or found

    if is_whole or (has_background and n_genes >= WITH_BACKGROUND * n):
        if _marginal_effect(found.problem) > MILD:
            found = _whitened(found, clues, must_be_shared=has_background)
    elif not is_panel:
        found = found._replace(is_tested=False)
    elif (effect := _unexplained_effect(found.problem, PLAIN, find_factors)) > PLAIN:
        may_whiten = n_genes >= WIDE * n and effect > SEVERE
        found = _whitened(found, clues) if may_whiten else found._replace(remaining=effect)
    return found._replace(effect=max(found.effect * found.remaining * _other_effects(found), 1))


def _marginal_effect(problem: Problem, groups: np.ndarray | None = None) -> float:
    rest = problem.residuals(evenly(len(problem.factor_weights)))
    groups = problem.samples.groups if groups is None else groups
    return design_effect(rest.values(), groups, rest.rank)


def _unexplained_effect(problem: Problem, limit: float, find_factors: FactorFinder | None) -> float:
    """A network raises the genes' design effect too, but less so their held-out residuals'."""
    if (effect := _marginal_effect(problem)) <= limit:
        return effect
    if find_factors is not None:
        problem = replace(problem, factor_weights=find_factors(problem).weights)
    residuals, rest = held_out_residuals(problem)
    return min(effect, design_effect(residuals, problem.samples.groups[rest.samples], rest.rank))


def _other_effects(found: Decorrelated) -> float:
    """The design effect of a filter's dependence, or else of the groups'."""
    problem = found.problem
    alone = np.arange(len(found.problem.own))
    if found.filter is not None:
        noise = np.random.default_rng(0).standard_normal((len(alone), 100))
        return design_effect(found.filter.invert(noise), alone, 0)
    if found.n_genes or problem.samples.groups.max() == alone[-1]:
        return 1.0
    return _marginal_effect(problem, alone) / max(_marginal_effect(problem), 1)


def _filtered(
    problem: Problem, positions: dict[str, np.ndarray], is_panel: bool, find_factors: FactorFinder
) -> Decorrelated | None:
    """The best filter, if the samples are alike beyond the latent factors.

    Dependence makes spurious factors, and a filter that is fitted without those is too weak. So
    it is fitted again, given the factors of the filtered samples, until their number stays.
    """
    values, design, groups, _ = problem.samples
    rows = np.arange(len(values))
    some = evenly(values.shape[1], PROBED_GENES[is_panel])
    ways: dict[str, Callable[[np.ndarray, np.ndarray], vecchia.Filter | None]]
    ways = {name: partial(vecchia.by_positions, at) for name, at in positions.items()}
    ways |= {SIMILARITY: vecchia.by_similarity} if is_panel else {}

    def given(weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        with_factors = np.hstack([design, problem.residuals().times(weights)])
        return with_factors, Residuals(values.take(some, axis=1), with_factors, rows).values()

    residuals = given(weights := find_factors(problem).weights)[1]
    gains = {name: one.gain for name, way in ways.items() if (one := way(residuals, groups))}
    if not gains:
        return None
    along = max(gains, key=lambda name: gains[name] * (OVERFITTING if name == SIMILARITY else 1))
    if along == FILE_ORDER and (by_runs := _with_runs(problem, residuals, positions[along])):
        return by_runs
    found = None
    weights = weights if along == SIMILARITY else weights[:, :0]
    for _ in range(MOST_REFITS):
        with_factors, residuals = given(weights)
        if (refitted := ways[along](residuals, groups)) is None:
            break
        found = _through(refitted, problem, with_factors)._replace(along=along)
        k = weights.shape[1]
        if (weights := find_factors(found.problem).weights).shape[1] == k:
            break
    return found


def _with_runs(problem: Problem, residuals: np.ndarray, order: np.ndarray) -> Decorrelated | None:
    """Runs as covariates, if they are all that the order reflects. A filter would blur them."""
    values, design, groups, _ = problem.samples
    if (runs := run_indicators(residuals)) is None:
        return None
    within = Residuals(residuals, runs, np.arange(len(runs))).values()
    if vecchia.by_positions(order, within, groups) is not None:
        return None
    samples = problem.samples._replace(design=np.hstack([design, runs[:, 1:]]))
    along = f"the means of {runs.shape[1]} runs in {FILE_ORDER}"
    effect = design_effect(residuals, np.arange(len(runs)), 0)
    return Decorrelated(
        problem.with_samples(samples), np.ones(values.shape[1]), along, effect=effect
    )


def _through(found: vecchia.Filter, problem: Problem, with_factors: np.ndarray) -> Decorrelated:
    """Apply a filter, with each gene's multiplier fitted to its residuals on `with_factors`."""
    values, design = problem.samples[:2]
    rows = np.arange(len(values))
    blocks = _blocks(values)
    white = np.empty_like(values)
    rests = (Residuals(values[:, genes], with_factors, rows).values() for genes in blocks)
    slopes = vecchia.shrunk_slopes(*np.hstack(list(map(found.slopes, rests))))
    for genes in blocks:
        white[:, genes] = found.apply(problem.residuals(genes).values(), slopes[genes])
    design = np.hstack([np.ones((len(design), 1)), found.matrix @ design])
    return _rescaled(problem, white, design, found.noise_gains(slopes))._replace(filter=found)


def _whitened(found: Decorrelated, clues: Clues, must_be_shared: bool = False) -> Decorrelated:
    """With the least weight on the analysed genes that leaves their samples independent.

    More weight is safer, and costs power: the genes' own network then passes for dependence.
    """
    problem = found.problem
    values, design, groups, _ = problem.samples
    basis = orthonormal(design)
    background = iter(clues.background)
    if found.filter is not None:
        background = map(found.filter.matrix.dot, background)
    rank = basis.shape[1]
    own = Covariance.of((values[:, genes] for genes in _blocks(values)), basis)
    others = Covariance.of(background, basis)
    is_testable = must_be_shared and others.n_genes
    if is_testable and shared_design_effect(own.matrix, others.matrix, groups, rank) <= MILD:
        return found
    residuals = problem.residuals().values()
    for weight in WEIGHTS if others.n_genes else WEIGHTS[:1]:
        white, gains, null, effect = spectral.whitened(residuals, own.pooled_with(others, weight))
        # Whatever was regressed out of the whole table has to be regressed out of each half too.
        covariates = null if rank < null.shape[1] <= len(null) / 5 else design
        result = _rescaled(problem, white.astype(values.dtype, copy=False), covariates, gains)
        limit = REMAINING if weight == 1 else MILD
        if not others.n_genes or _unexplained_effect(result.problem, limit, None) <= limit:
            break
    gains = found.noise_gains * result.noise_gains
    n_genes = int(own.n_genes + others.n_genes)
    return found._replace(problem=result.problem, noise_gains=gains, n_genes=n_genes, effect=effect)


def _rescaled(
    problem: Problem, values: np.ndarray, design: np.ndarray, gains: np.ndarray
) -> Decorrelated:
    """The problem of whitened `values`, which get variance 1 again."""
    scale = unit_scale(np.einsum("ij,ij->j", values, values, dtype=float) / len(values), 0)
    values *= scale
    samples = problem.samples._replace(values=values, design=design)
    return Decorrelated(problem.with_samples(samples), gains * scale**2)


def _blocks(values: np.ndarray) -> list[slice]:
    step = max(BLOCK // len(values), 1)
    return [slice(start, start + step) for start in range(0, values.shape[1], step)]
