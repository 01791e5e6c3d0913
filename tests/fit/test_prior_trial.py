"""What a prior has to beat before it is used."""

from dataclasses import dataclass

import numpy as np
import pytest

from ggmfdr._engine import PriorPairs, Problem, Samples
from ggmfdr._fit.prior_trial import SLIGHT_YIELD, _gain

P = 20
CHAIN = PriorPairs.of(np.array([range(P - 1), range(1, P)]), np.zeros(P - 1), np.ones(P - 1), P)
SURE = 50.0  # a W whose pair is true beyond doubt


@dataclass(frozen=True)
class Scripted:
    """A hypothesis whose splits have these W with the chain, with it shuffled, and with none."""

    given: np.ndarray
    shuffled: np.ndarray
    plain: np.ndarray
    prior: PriorPairs | None = None

    def weigh(self, conditions, index, mapper):
        if self.prior is None:
            return {"pair_mirrors": self.plain}
        is_given = np.array_equal(self.prior.keys, CHAIN.keys)
        return {"pair_mirrors": self.given if is_given else self.shuffled}

    def with_learned_mirrors(self, splits, mapper):
        return splits


def gain_of(given, shuffled, plain):
    samples = Samples(np.zeros((8, P)), np.ones((8, 1)), np.arange(8), np.zeros(8, bool))
    problem = Problem.of(samples, tuning="scaled", seed=0, use_gram=False)
    return _gain(CHAIN, Scripted(given, shuffled, plain), [problem], threads=1)


@pytest.mark.parametrize("controls", [(40, 10), (10, 40)])
@pytest.mark.parametrize("n_found", [20, 40, 80])
def test_the_gain_is_over_the_better_control_whichever_that_is(n_found, controls):
    gain = gain_of(*(np.full(count, SURE) for count in (n_found, *controls)))
    assert gain == pytest.approx((n_found + SLIGHT_YIELD) / (40 + SLIGHT_YIELD), abs=0.005)


def test_a_prior_gains_nothing_by_adding_pairs_that_are_as_often_negative_as_positive():
    true = np.full(20, SURE)
    sizes = np.linspace(0.1, 5, 100)
    assert gain_of(np.concatenate([true, sizes, -sizes]), true, true) == 1
