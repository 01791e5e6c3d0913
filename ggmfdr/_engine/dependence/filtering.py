"""The choice of a sparse filter, for samples that are alike along their positions or in pairs."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ggmfdr._data import FILE_ORDER
from ggmfdr._engine.dependence import vecchia
from ggmfdr._engine.dependence.design_effect import design_effect
from ggmfdr._engine.dependence.parts import Decorrelated, FactorFinder, gene_blocks, rescaled
from ggmfdr._engine.dependence.runs import run_indicators
from ggmfdr._engine.splitting import Problem, Residuals
from ggmfdr._numerics import evenly

PROBED_GENES = 300  # that fit a filter along positions
PROBED_FOR_SIMILARITY = 1000  # that fit one by similarity too
MOST_REFITS = 4  # of a filter
OVERFITTING = 0.8  # discounts the gain by similarity, whose neighbours are chosen freely
SIMILARITY = "each one's most similar samples"

FilterFitter = Callable[[np.ndarray, np.ndarray], vecchia.Filter | None]  # of residuals and groups


def filtered_if_alike(
    problem: Problem,
    positions: dict[str, np.ndarray],
    by_similarity: bool,
    find_factors: FactorFinder,
) -> Decorrelated | None:
    """The best filter, if the samples are alike beyond the latent factors.

    Dependence makes spurious factors, and a filter that is fitted without those is too weak. So
    it is fitted again, given the factors of the filtered samples, until their number stays.
    """
    values = problem.samples.values
    groups = problem.samples.groups
    n_probed = PROBED_FOR_SIMILARITY if by_similarity else PROBED_GENES
    probed = values.take(evenly(values.shape[1], n_probed), axis=1)
    fitters: dict[str, FilterFitter] = {
        along: partial(vecchia.by_positions, coordinates)
        for along, coordinates in positions.items()
    }
    if by_similarity:
        fitters[SIMILARITY] = vecchia.by_similarity

    factor_weights = find_factors(problem).weights
    residuals = _residuals(probed, _design_with_factors(problem, factor_weights))
    along = _best_fitter(fitters, residuals, groups)
    if along is None:
        return None
    if along == FILE_ORDER:
        by_runs = _with_runs(problem, residuals, positions[along])
        if by_runs is not None:
            return by_runs

    if along != SIMILARITY:
        factor_weights = factor_weights[:, :0]  # the first fit is given no factors
    filtered = None
    for _ in range(MOST_REFITS):
        design = _design_with_factors(problem, factor_weights)
        sample_filter = fitters[along](_residuals(probed, design), groups)
        if sample_filter is None:
            break
        filtered = _through(sample_filter, problem, design)._replace(along=along)
        n_factors_given = factor_weights.shape[1]
        factor_weights = find_factors(filtered.problem).weights
        if factor_weights.shape[1] == n_factors_given:
            break
    return filtered


def _best_fitter(
    fitters: dict[str, FilterFitter], residuals: np.ndarray, groups: np.ndarray
) -> str | None:
    """The name of the one whose filter predicts the samples best; None if none gives a filter."""
    gains = {}
    for along, fit in fitters.items():
        sample_filter = fit(residuals, groups)
        if sample_filter is not None:
            discount = OVERFITTING if along == SIMILARITY else 1
            gains[along] = sample_filter.gain * discount
    if not gains:
        return None
    return max(gains, key=lambda along: gains[along])


def _with_runs(problem: Problem, residuals: np.ndarray, order: np.ndarray) -> Decorrelated | None:
    """Runs as covariates, if they are all that the order reflects. A filter would blur them."""
    samples = problem.samples
    n, p = samples.values.shape
    runs = run_indicators(residuals)
    if runs is None:
        return None
    within_runs = _residuals(residuals, runs)
    if vecchia.by_positions(order, within_runs, samples.groups) is not None:
        return None
    design = np.hstack([samples.design, runs[:, 1:]])  # the intercept stands for the first run
    return Decorrelated(
        problem.with_samples(samples._replace(design=design)),
        noise_gains=np.ones(p),
        along=f"the means of {runs.shape[1]} runs in {FILE_ORDER}",
        effect=design_effect(residuals, np.arange(n), rank=0),
    )


def _through(
    sample_filter: vecchia.Filter, problem: Problem, with_factors: np.ndarray
) -> Decorrelated:
    """Apply a filter, with each gene's multiplier fitted to its residuals on `with_factors`."""
    values = problem.samples.values
    n, p = values.shape
    estimates = np.empty(p)
    variances = np.empty(p)
    for genes in gene_blocks(values):
        residuals = _residuals(values[:, genes], with_factors)
        estimates[genes], variances[genes] = sample_filter.slopes(residuals)
    slopes = vecchia.shrunk_slopes(estimates, variances)

    white = np.empty_like(values)
    for genes in gene_blocks(values):
        white[:, genes] = sample_filter.apply(problem.residuals(genes).values(), slopes[genes])
    design = np.hstack([np.ones((n, 1)), sample_filter.matrix @ problem.samples.design])
    filtered = rescaled(problem, white, design, sample_filter.noise_gains(slopes))
    return filtered._replace(filter=sample_filter)


def _design_with_factors(problem: Problem, factor_weights: np.ndarray) -> np.ndarray:
    factor_scores = problem.residuals().times(factor_weights)
    return np.hstack([problem.samples.design, factor_scores])


def _residuals(values: np.ndarray, design: np.ndarray) -> np.ndarray:
    return Residuals(values, design, np.arange(len(values))).values()
