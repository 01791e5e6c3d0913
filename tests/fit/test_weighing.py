"""What the merging of the splits takes from the study."""

import numpy as np
import pytest

from ggmfdr import DifferentialGraph
from ggmfdr._engine import Gaussian, Problem, Samples
from ggmfdr._fit.assumptions import Assumptions
from ggmfdr._fit.hypotheses import Difference
from ggmfdr._fit.weighing import SplitTask

LEANING = [np.array([1, 1, 1, -1, 5, 6, 7, 8.0])]  # the weak statistics are mostly positive


def inflation_with(*sizes):
    n = sum(sizes)
    values = np.random.default_rng(0).standard_normal((n, 50))
    samples = Samples(values, np.ones((n, 1)), np.arange(n), np.zeros(n, bool))
    pooled = Problem.of(samples, tuning="scaled", seed=0, use_gram=False)
    labels = np.repeat([0, 1], sizes)
    conditions = [pooled.of_condition(labels == label, Gaussian()) for label in (0, 1)]
    hypothesis = Difference(assumed=Assumptions.of(DifferentialGraph()), n_splits=1)
    return SplitTask(hypothesis, conditions)._inflation()(LEANING)


@pytest.mark.parametrize("sizes", [(30, 300), (300, 30)])
def test_the_smaller_condition_alone_sets_the_inflation_factor(sizes):
    """Its lassos miss as many neighbours, however large the other is."""
    assert inflation_with(*sizes) == inflation_with(30, 30) > inflation_with(300, 300)
