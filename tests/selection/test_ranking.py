"""The learned ranking of pairs, and the features that it learns from."""

import numpy as np
import pytest
from scipy import optimize
from scipy.special import expit

from ggmfdr import DataSplittingGraph, InputError, recovery, simulate
from ggmfdr.selection import Feature, learned_mirrors
from ggmfdr.selection._ranking import N_FOLDS, RIDGE


def agreeing(odds, rng):
    """Signs as the model has them: a true pair's halves agree, and a null pair's toss a coin."""
    return np.where(rng.random(len(odds)) < (1 + expit(odds)) / 2, 1.0, -1.0)


def learned(signs, *features):
    def of(_, at):
        chosen = [one._replace(values=one.values[at]) for one in features]
        return [Feature(np.ones(len(signs))[at]), *chosen]

    return learned_mirrors([np.arange(len(signs))], [signs], of)[0]


@pytest.mark.parametrize("seed", range(3))
def test_the_fit_is_the_penalised_maximum_that_a_general_optimiser_finds(seed):
    rng = np.random.default_rng(seed)
    design = np.vstack([np.ones(3000), rng.normal(size=(2, 3000))])
    signs, typical = agreeing([-1, 2, -1] @ design, rng), np.array([0, 1, 0.5])

    own = np.arange(3000) % N_FOLDS == seed

    def loss(b):
        chances = (1 + signs * expit(b @ design)) / 2
        return -np.log(chances[~own]).sum() + RIDGE / 2 * np.sum((b - typical) ** 2)

    expected = signs * np.logaddexp(0, optimize.minimize(loss, typical).x @ design)
    found = learned(signs, Feature(design[1], 1), Feature(design[2], 0.5))
    np.testing.assert_allclose(found[own], expected[own], rtol=0.03, atol=0.01)


def test_a_rising_feature_never_counts_against_a_pair():
    rng = np.random.default_rng(0)
    x = rng.normal(size=3000)
    signs = agreeing(-2 * x, rng)
    assert np.ptp(np.abs(learned(signs, Feature(x, 1, is_rising=True))[::N_FOLDS])) == 0
    assert np.corrcoef(x, np.abs(learned(signs, Feature(x, 1))))[0, 1] < -0.8


def test_pure_noise_stays_symmetric_at_the_top_of_the_ranking():
    tops = []
    for rng in map(np.random.default_rng, range(60)):
        features = [Feature(x, 0.5) for x in rng.normal(size=(7, 2000))]
        w = learned(rng.choice([-1.0, 1.0], 2000), *features)
        tops.append(np.sign(w[np.argsort(-np.abs(w))[:50]]).sum())
    assert abs(np.mean(tops)) < 3  # three standard errors; it is 15 without cross-fitting


def test_a_pair_that_could_not_be_refitted_stays_at_zero():
    signs = np.array([1.0, 0, -1, 0, 1])
    assert (np.sign(learned(signs, Feature(np.arange(5.0), 1))) == signs).all()


def test_learning_finds_more_of_dense_blocks_than_the_old_rules():
    precision = simulate.block_precision(100, random_state=3)
    X = simulate.sample(precision, 400, random_state=3)
    new, old = (
        recovery(DataSplittingGraph(n_splits=8, factors=0, rules=rules).fit(X), precision)
        for rules in ("current", "0.2")
    )
    assert new.fdp <= 0.1
    assert new.power > old.power


def test_unknown_rules_are_refused():
    with pytest.raises(InputError, match=r"rules.*0\.2"):
        DataSplittingGraph(rules="0.1").fit(np.eye(20))
