"""The degrees of freedom of a split's halves."""

from dataclasses import replace

import numpy as np

from ggmfdr._engine import Problem, Samples

from messages import refused


def problem_of(groups):
    """The samples of a group are copies of each other."""
    values = np.random.default_rng(0).standard_normal((groups.max() + 1, 12))[groups]
    copies = np.append(False, np.diff(groups) == 0)
    samples = Samples(values, np.ones((len(groups), 1)), groups, copies)
    return Problem.of(samples, tuning="scaled", seed=0, use_gram=True)


def test_copies_of_a_sample_add_no_degrees_of_freedom():
    for n_copies in (1, 3):
        halves = problem_of(np.repeat(np.arange(20), n_copies)).halves(0)
        assert halves.first.dof == halves.second.dof == 10 - 1


def test_factors_that_use_up_a_half_are_refused():
    problem = replace(problem_of(np.arange(20)), factor_weights=np.eye(12, 7))
    with refused("10 samples", "covariates", "`factors=`"):
        problem.halves(0)
