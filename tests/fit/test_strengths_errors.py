"""The standard errors of the strengths that were not refitted."""

import numpy as np

from ggmfdr._engine import Problem, Samples
from ggmfdr._fit.strengths import with_strengths
from ggmfdr.selection import Evidence

from sampling_error import assert_mean_is

N = 400
P = 40


def test_a_pair_that_ranks_too_low_for_a_refit_has_the_error_of_one_half():
    rng = np.random.default_rng(0)
    values = rng.standard_normal((N, P))
    values = (values - values.mean(axis=0)) / values.std(axis=0)
    samples = Samples(values, np.ones((N, 1)), np.arange(N), np.zeros(N, bool))
    problem = Problem.of(samples, tuning="scaled", seed=0, use_gram=True)
    low, high = np.triu_indices(P, 1)
    in_one_half = np.corrcoef(values[: N // 2].T)[low, high]
    scores = rng.uniform(size=len(low))
    evidence = Evidence(low * P + high, in_one_half, scores, q_values=np.ones(len(low)))

    [errors] = with_strengths(evidence, [problem], [], threads=1).strengths.errors
    z = np.arctanh(in_one_half) / errors
    assert_mean_is(z[scores < 0.5] ** 2, 1)  # each gene has some twenty better pairs
