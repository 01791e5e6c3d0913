"""The parts of decorrelation, each against what it should estimate."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

from ggmfdr import simulate
from ggmfdr._engine import Clues, Covariance, Problem, Samples, decorrelate
from ggmfdr._engine.dependence import vecchia
from ggmfdr._engine.dependence.design_effect import design_effect, effect_beyond_network
from ggmfdr._numerics import orthonormal, projected_out

from sampling_error import assert_mean_is, margin


def noise(shape, seed):
    return np.random.default_rng(seed).standard_normal(shape)


def test_covariates_do_not_pass_for_dependence():
    alone = np.arange(120)
    effects = []
    effects_beyond = []
    for seed in range(8):
        covariates, genes = np.hsplit(noise((120, 120), seed), [40])
        residuals = projected_out(genes, orthonormal(covariates))
        effects.append(design_effect(residuals, alone, rank=40))
        effects_beyond.append(effect_beyond_network(residuals, alone, rank=40))
    assert_mean_is(effects, 1)
    assert_mean_is(effects_beyond, 1)


def test_a_gene_of_pure_measurement_error_is_all_error_after_a_filter_too():
    n = 400
    white = noise((n, 100), 0)
    values = stats.zscore(
        np.hstack([simulate.dependent(white[:, :80], strength=0.9), white[:, 80:]])
    )
    samples = Samples(values, np.ones((n, 1)), np.arange(n), np.zeros(n, bool))
    problem = Problem.of(samples, tuning="scaled", seed=0, use_gram=False)
    times = {"time": np.arange(n, dtype=float)[:, None]}
    clues = Clues([], np.ones(n), samples.design, times, are_named=True)
    no_factors = SimpleNamespace(weights=np.empty((100, 0)))
    [filtered] = decorrelate([problem], [clues], lambda _: no_factors)
    assert filtered.along == "time"
    assert_mean_is(filtered.noise_gains[80:], 1)


def test_a_filters_noise_gain_is_the_variance_that_it_gives_white_noise():
    series = simulate.dependent(noise((60, 200), 0), strength=0.8)
    fitted = vecchia.by_positions(np.arange(60.0)[:, None], series, np.arange(60))
    slopes = np.array([0, 0.5, 1, 1.3])
    variances = [np.sum(fitted.apply(np.eye(60), slope) ** 2) / 60 for slope in slopes]
    np.testing.assert_allclose(fitted.noise_gains(slopes), variances)


@pytest.mark.parametrize("spread", [0, 0.1])
def test_shrunk_slopes_are_nearer_the_true_ones(spread):
    true = 1 + spread * noise(500, 0)
    estimates = true + 0.1 * noise(500, 1)
    shrunk = vecchia.shrunk_slopes(estimates, np.full(500, 0.1**2))
    improvements = (estimates - true) ** 2 - (shrunk - true) ** 2
    assert improvements.mean() > margin(improvements)


def test_weighted_genes_count_as_many_as_would_give_their_noise():
    intercept = np.full((60, 1), 60**-0.5)
    implied_counts = []
    for seed in range(8):
        few, many = (
            Covariance.of([block], intercept) for block in np.hsplit(noise((60, 300), seed), [50])
        )
        pooled = few.pooled_with(many, share=0.6)
        implied_counts.append(1 / pooled.matrix[np.triu_indices(60, 1)].var())
    assert_mean_is(implied_counts, pooled.n_genes)
