"""What each half of a split may know."""

import numpy as np

from ggmfdr import simulate
from ggmfdr._engine import PriorPairs, Problem, Samples, draw_split, fit_nodes

N = 120
P = 15


def pairs_of(values, prior):
    samples = Samples(values, np.ones((N, 1)), np.arange(N), np.zeros(N, bool))
    problem = Problem.of(samples, tuning="scaled", seed=0, use_gram=True)
    _, pairs = fit_nodes(problem, 0, prior=prior)
    return pairs


def test_the_second_half_reaches_neither_a_pairs_strength_nor_a_priors_support():
    rng = np.random.default_rng(0)
    values = np.array(
        simulate.sample(simulate.chain_precision(P, random_state=0), N, random_state=0)
    )
    ends = np.array([np.arange(P - 2), np.arange(2, P)])
    prior = PriorPairs.of(ends, signs=np.zeros(P - 2), weights=np.ones(P - 2), p=P)
    before = pairs_of(values, prior)

    second = draw_split(np.arange(N), 0, 0).second
    values[second] = rng.standard_normal((len(second), P))
    after = pairs_of(values, prior)

    assert before.support.any() and not np.allclose(after.t_statistic, before.t_statistic)
    np.testing.assert_allclose(after.strength, before.strength)
    np.testing.assert_allclose(after.support, before.support)
