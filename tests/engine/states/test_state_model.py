"""The steps of the states' model, against brute force and known parameters."""

import numpy as np
import pytest
from scipy import stats
from sklearn.decomposition import FactorAnalysis

from ggmfdr._engine import fitted_rates
from ggmfdr._engine.states.prior import Likelihoods, StatePrior
from ggmfdr._engine.states.search import _has_two_groups, _varimax

PRIOR = StatePrior(
    shares=np.array([0.7, 0.3]),
    means=np.array([[-1.0, 0.5], [1.5, -0.5]]),
    covariance=np.array([[0.4, 0.1], [0.1, 0.3]]),
)
INFORMATION = np.array([[1.0, -0.3], [-0.3, 2.0]])


def likelihoods_at(observed):
    informations = np.broadcast_to(INFORMATION, (len(observed), 2, 2)).copy()
    return Likelihoods(observed @ INFORMATION, informations)


def test_draws_have_the_moments_of_the_posterior_by_quadrature():
    observed = np.array([0.6, 0.1])
    axis = np.linspace(-6, 6, 241)
    grid = np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2)
    densities = [
        stats.multivariate_normal(mean, PRIOR.covariance).pdf(grid) for mean in PRIOR.means
    ]
    likelihood = stats.multivariate_normal(observed, np.linalg.inv(INFORMATION)).pdf(grid)
    weights = PRIOR.shares @ densities * likelihood

    posteriors = PRIOR.posteriors(likelihoods_at(np.tile(observed, (40_000, 1))))
    draws = posteriors.draw(np.random.default_rng(0))
    mean = np.average(grid, axis=0, weights=weights)
    assert posteriors.mean()[0] == pytest.approx(mean, abs=1e-6)
    assert draws.mean(axis=0) == pytest.approx(mean, abs=0.02)
    assert np.cov(draws.T) == pytest.approx(np.cov(grid.T, aweights=weights), abs=0.03)


def test_the_errors_of_the_cells_do_not_widen_the_prior():
    rng = np.random.default_rng(0)
    n = 10_000
    states = PRIOR.means[rng.choice(2, n, p=PRIOR.shares)]
    states += rng.multivariate_normal([0, 0], PRIOR.covariance, n)
    observed = states + rng.multivariate_normal([0, 0], np.linalg.inv(INFORMATION), n)
    prior = StatePrior(np.array([0.5, 0.5]), np.array([[-2.0, 0], [2, 0]]), np.eye(2))
    for _ in range(40):
        prior = StatePrior.fitted_to(prior.posteriors(likelihoods_at(observed)))
    for fitted, true in zip(prior, PRIOR, strict=True):
        assert fitted == pytest.approx(true, abs=0.1)


def test_a_markers_rates_and_sigma_are_recovered():
    rng = np.random.default_rng(0)
    is_on = rng.random((4000, 1)) < 0.4
    depths = rng.lognormal(0, 0.4, 4000)
    log_rates = np.where(is_on, [2.5, 1.0], [-1.5, 1.0]) + np.log(depths)[:, None]
    counts = rng.poisson(np.exp(log_rates + [0.4, 0.8] * rng.standard_normal((4000, 2))))
    fitted, sigmas = fitted_rates(counts.astype(float), 1000 * depths, is_on.astype(float), 1)
    assert np.abs(fitted - log_rates).mean() < 0.05
    assert sigmas == pytest.approx([0.4, 0.8], rel=0.12)


def test_the_rotation_is_that_of_scikit_learn():
    rng = np.random.default_rng(0)
    X = rng.standard_normal((300, 3)) @ np.repeat(np.eye(3), 8, axis=1)
    X += rng.standard_normal(X.shape)
    plain = FactorAnalysis(3, random_state=0).fit(X).components_.T
    expected = FactorAnalysis(3, rotation="varimax", random_state=0).fit(X).components_.T
    assert plain @ _varimax(plain) == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("shape", [stats.norm, stats.t(3), stats.lognorm(1), stats.uniform])
@pytest.mark.parametrize("n", [15, 200, 3000])
def test_one_group_is_not_taken_for_two(shape, n):
    assert not any(_has_two_groups(shape.rvs(size=n, random_state=seed)) for seed in range(20))


@pytest.mark.parametrize("share", [0.02, 0.5])
def test_two_groups_are_seen(share):
    rng = np.random.default_rng(0)
    assert _has_two_groups(rng.standard_normal(2000) + 8 * (rng.random(2000) < share))
