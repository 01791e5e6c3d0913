"""The parts of a trait's test, each against the textbook's form of it."""

import numpy as np
import pytest
from scipy import sparse, stats

from ggmfdr.discovery._trait_tests.gls import TraitRegression
from ggmfdr.discovery._trait_tests.likeness import are_alike
from ggmfdr.discovery._trait_tests.units import Units


def noise(shape, seed):
    return np.random.default_rng(seed).standard_normal(shape)


def test_candidates_are_weighed_by_the_likelihood_of_the_error_contrasts():
    trait = noise((9, 1), 0)
    response = trait + noise((9, 1), 1)
    intercept = np.ones((9, 1))
    design = np.hstack([intercept, trait])
    contrasts = np.linalg.svd(design)[0][:, 2:]
    errors = contrasts.T @ response[:, 0]
    candidates = [np.ones(9), np.geomspace(1, 30, 9), np.geomspace(50, 2, 9)]
    likelihoods = []
    for variances in candidates:
        covariance = contrasts.T @ np.diag(variances) @ contrasts
        scale = errors @ np.linalg.solve(covariance, errors) / 7
        likelihoods.append(stats.multivariate_normal(cov=scale * covariance).pdf(errors))

    regression = TraitRegression.of(response, trait, intercept)
    whiteners = [sparse.diags_array(variances**-0.5, format="csr") for variances in candidates]
    alone = [regression.p_values([whitener], np.ones(1)).item() for whitener in whiteners]
    together = regression.p_values(whiteners, np.ones(1)).item()
    assert together == pytest.approx(np.average(alone, weights=likelihoods))


def test_an_effect_against_the_reported_direction_is_no_finding():
    trait = noise((30, 1), 0)
    regression = TraitRegression.of(3 * trait + noise((30, 2), 1), trait, np.ones((30, 1)))
    agreeing, contradicting = regression.p_values([sparse.eye_array(30)], np.array([1, -1]))
    assert agreeing < 1e-6 and contradicting == 1


@pytest.mark.parametrize("varies_within", [False, True])
def test_the_pure_error_is_that_of_a_line_for_each_group(varies_within):
    groups = np.repeat(np.arange(4), [5, 6, 9, 10])
    trait = noise((30, 1), 0) if varies_within else noise((4, 1), 0)[groups]
    values, covariates = np.hsplit(noise((30, 5), 1), [3])
    members = np.eye(4)[groups]
    design = np.hstack([members, members * trait, covariates])
    residuals = values - design @ np.linalg.lstsq(design, values)[0]
    error = Units.of(groups, trait).pure_error(values, trait, covariates)
    np.testing.assert_allclose(error.squares, np.sum(residuals**2, axis=0))
    assert error.dof == 30 - np.linalg.matrix_rank(design)


def test_covariates_that_neighbours_share_do_not_hide_their_likeness():
    positions = (np.arange(200) // 2 * 10 + np.arange(200) % 2)[:, None]  # in pairs
    batches = np.eye(50)[np.arange(200) // 4]
    independent = noise((200, 100), 0)
    alike = independent + 0.4 * np.repeat(noise((100, 100), 1), 2, axis=0)
    for genes, expected in (independent, False), (alike, True):
        probes = TraitRegression.of(genes, noise((200, 1), 2), batches)
        assert are_alike(positions, probes, n_scores=0) == expected
