"""A sample's noise and a gene's wild values, each against what it should estimate."""

import numpy as np
import pytest
from scipy import stats
from sklearn.linear_model import LinearRegression

from ggmfdr import simulate
from ggmfdr._numerics import (
    are_wild,
    evened_out,
    orthonormal,
    p_values_of_extremes,
    projected_out,
    sample_noise,
    winsorised,
)
from ggmfdr._numerics.noisy_samples import FALSE_ALARM, MOST_RAISED, _chance_variance
from ggmfdr._numerics.wild_values import GENES_FDR, Bulk

from sampling_error import assert_mean_is, most_events


def noise(shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape)


def noise_of(values, design=None, **options):
    return sample_noise(values, np.ones((len(values), 1)) if design is None else design, **options)


def bounded(values, design=None):
    design = np.ones((len(values), 1)) if design is None else design
    return winsorised(values, orthonormal(design), np.ones(values.shape[1]))


@pytest.mark.parametrize(("n", "p", "n_factors"), [(100, 200, 0), (500, 5, 0), (150, 100, 1)])
def test_a_gaussian_table_gets_no_weights(n, p, n_factors):
    tables = [noise((n, p), seed) for seed in range(40)]
    if n_factors:
        tables = [simulate.add_factors(X, n_factors, 0.5, random_state=1) for X in tables]
    n_weighted = sum((noise_of(X).weights != 1).any() for X in tables)
    assert n_weighted <= most_events(len(tables), 5 * FALSE_ALARM)  # the tails are approximate


def test_the_chance_variance_is_that_of_correlated_genes():
    correlations = 0.8 ** np.abs(np.subtract.outer(range(30), range(30)))
    root = np.linalg.cholesky(correlations)
    estimates = [_chance_variance(noise((200, 30), seed) @ root.T) for seed in range(20)]
    assert_mean_is(estimates, 2 * np.mean(correlations**2))


@pytest.mark.parametrize("size", [4, 50, 1e4])
def test_the_noise_of_failed_samples_is_measured_whatever_its_size(size):
    values = noise((60, 300))
    values[:4] *= size
    found = noise_of(values)
    assert np.flatnonzero(found.has_failed).tolist() == [0, 1, 2, 3]
    assert_mean_is(found.noise[:4] / size, 1)
    assert (found.weights[:4] < 1 / found.noise[:4]).all()


def test_uneven_noise_is_evened_out_but_no_sample_is_raised_far():
    sizes = np.random.default_rng(1).lognormal(0, 0.3, 200)
    weights = noise_of(noise((200, 400)) * sizes[:, None]).weights
    is_loud = sizes > 1
    assert np.log(weights * sizes)[is_loud].std() < np.log(sizes)[is_loud].std() / 2
    assert weights.max() == MOST_RAISED


def test_a_small_batch_is_neither_noisy_nor_quiet():
    batches = np.repeat([0, 1, 2, 3], [1, 2, 2, 55])
    design = np.eye(4)[batches]
    found = noise_of(noise((60, 400)) + design @ (20 * noise((4, 400), 1)), design)
    assert (found.weights == 1).all()
    assert_mean_is(found.noise[:5], 1)


def test_one_wild_value_does_not_fail_its_sample():
    values = noise((80, 30))
    values[0, 0] = 1000
    assert not noise_of(values).has_failed.any()


def test_counting_noise_excuses_uneven_samples():
    values = noise((200, 400)) * np.random.default_rng(1).lognormal(0, 0.15, (200, 1))
    assert (noise_of(values).weights != 1).any()
    assert (noise_of(values, error_share=0.7).weights == 1).all()


def test_evening_out_keeps_the_weighted_fit_and_scales_its_residuals():
    covariates, values = np.hsplit(noise((40, 5)), [2])
    weights = np.random.default_rng(1).uniform(0.1, 1.3, 40)
    model = LinearRegression().fit(covariates, values, sample_weight=weights**2)
    fitted = model.predict(covariates)
    design = np.column_stack([np.ones(40), covariates])
    expected = fitted + weights[:, None] * (values - fitted)
    np.testing.assert_allclose(evened_out(values, design, weights), expected)


@pytest.mark.parametrize("n", [30, 400])
def test_the_winsorised_variance_is_that_of_normal_values(n):
    variances = Bulk.of(noise((n, 300))).deviations ** 2
    assert abs(variances.mean() - 1) < 2 / n + 3 * stats.sem(variances)  # its bias falls as 1 / n


@pytest.mark.parametrize("n", [15, 60, 1000])
def test_a_gaussian_table_has_no_wild_values(n):
    tables = (stats.zscore(noise((n, 50), seed)) for seed in range(60))
    n_alarms = sum(are_wild(p_values_of_extremes(X, np.ones(50))).any() for X in tables)
    assert n_alarms <= most_events(60, 5 * FALSE_ALARM)


@pytest.mark.parametrize("seed", range(5))
def test_the_genes_are_those_of_benjamini_and_hochberg(seed):
    p_values = np.random.default_rng(seed).random(200) ** 5
    assert (are_wild(p_values) == (stats.false_discovery_control(p_values) <= GENES_FDR)).all()


@pytest.mark.parametrize("size", [10, -1e6])
def test_a_wild_value_comes_to_the_limit_even_within_a_small_batch(size):
    design = np.eye(2)[np.repeat([0, 1], [6, 94])]
    clean = noise((100, 1))
    values = clean.copy()
    values[0] = size
    tamed = bounded(values, design)
    residuals = projected_out(tamed, orthonormal(design))
    assert 2 < residuals[0, 0] * np.sign(size) < 3
    is_ordinary = np.abs(clean) < 1.5
    is_ordinary[:6] = False
    assert (tamed[is_ordinary] == clean[is_ordinary]).all()


@pytest.mark.parametrize(("n", "n_on"), [(60, 3), (200, 5), (2000, 45)])
def test_a_gene_that_is_on_in_a_few_samples_stays_on(n, n_on):
    values = noise((n, 1))
    values[:n_on] += 30
    assert bounded(values)[:n_on].min() > 25


def test_a_gene_that_is_on_in_still_fewer_stays_far_above_its_noise():
    values = noise((1000, 1)) / 100
    values[:5] = 10
    assert 1 < bounded(values)[:5].min() < 2


def test_many_samples_keep_their_heavy_tails():
    values = noise((5000, 1))
    values[0] = 5.5
    assert bounded(values)[0] == 5.5


@pytest.mark.parametrize("seed", range(5))
def test_winsorising_keeps_the_order_and_follows_the_units(seed):
    values = np.random.default_rng(seed).standard_t(1.5, (80, 6))
    tamed = bounded(values)
    in_order = np.take_along_axis(tamed, values.argsort(axis=0), axis=0)
    assert (np.diff(in_order, axis=0) >= -1e-9).all()
    np.testing.assert_allclose(bounded(7 - 3 * values), 7 - 3 * tamed, atol=1e-9)
