"""The learned ranking of pairs."""

import numpy as np
import pytest
from scipy import optimize
from scipy.special import expit

from ggmfdr import DataSplittingGraph, recovery, simulate
from ggmfdr.selection import Feature, learned_mirrors
from ggmfdr.selection._ranking import MOST_EFFECTIVE_SPLITS, N_FOLDS, RIDGE

from messages import refused
from sampling_error import assert_holds_level, assert_mean_is


def agreeing(odds, rng):
    """Signs as the model has them: a true pair's halves agree, and a null pair's toss a coin."""
    return np.where(rng.random(len(odds)) < (1 + expit(odds)) / 2, 1.0, -1.0)


def learned_in_splits(keys, signs, features):
    """Each split's W, if a pair has the same sign and features in every split that has it."""

    def features_of(split, rows):
        pairs = keys[split][rows]
        chosen = [feature._replace(values=feature.values[pairs]) for feature in features]
        return [Feature(np.ones(len(pairs))), *chosen]

    return learned_mirrors(keys, [signs[pairs] for pairs in keys], features_of)


def learned(signs, *features):
    [mirrors] = learned_in_splits([np.arange(len(signs))], signs, features)
    return mirrors


def overlapping_keys(n_pairs, rng):
    """Three splits that each lack some pairs, so that a pair's position differs between them."""
    return [np.flatnonzero(rng.random(n_pairs) < 0.8) for _ in range(3)]


@pytest.mark.parametrize("seed", range(3))
def test_the_fit_is_the_penalised_maximum_that_a_general_optimiser_finds(seed):
    rng = np.random.default_rng(seed)
    design = np.vstack([np.ones(3000), rng.normal(size=(2, 3000))])
    signs, typical = agreeing([-1, 2, -1] @ design, rng), np.array([0, 1, 0.5])

    in_fold = np.arange(3000) % N_FOLDS == seed

    def loss(b):
        chances = (1 + signs * expit(b @ design)) / 2
        return -np.log(chances[~in_fold]).sum() + RIDGE / 2 * np.sum((b - typical) ** 2)

    expected = signs * np.logaddexp(0, optimize.minimize(loss, typical).x @ design)
    mirrors = learned(signs, Feature(design[1], 1), Feature(design[2], 0.5))
    np.testing.assert_allclose(mirrors[in_fold], expected[in_fold], rtol=0.03, atol=0.01)


def test_a_rising_feature_never_counts_against_a_pair():
    rng = np.random.default_rng(0)
    x = rng.normal(size=3000)
    signs = agreeing(-2 * x, rng)
    assert np.ptp(np.abs(learned(signs, Feature(x, 1, is_rising=True))[::N_FOLDS])) == 0
    assert np.corrcoef(x, np.abs(learned(signs, Feature(x, 1))))[0, 1] < -0.8


def test_pure_noise_stays_symmetric_at_the_top_of_the_ranking():
    top_signs = []
    for rng in map(np.random.default_rng, range(25)):
        features = [Feature(x, 0.5) for x in rng.normal(size=(7, 400))]
        signs = rng.choice([-1.0, 1.0], 400)
        mirrors = learned_in_splits(overlapping_keys(400, rng), signs, features)[0]
        top = np.argsort(-np.abs(mirrors))[:50]
        top_signs.append(np.sign(mirrors[top]).mean())
    assert_mean_is(top_signs, 0)


def test_a_pairs_own_sign_never_reaches_the_size_of_its_statistic():
    rng = np.random.default_rng(0)
    x = rng.normal(size=200)
    signs = agreeing(x, rng)
    keys = overlapping_keys(200, rng)
    before = np.abs(np.concatenate(learned_in_splits(keys, signs, [Feature(x, 1)])))
    for pair in keys[0][-5:]:
        flipped = np.where(np.arange(200) == pair, -signs, signs)
        after = np.abs(np.concatenate(learned_in_splits(keys, flipped, [Feature(x, 1)])))
        is_pair = np.concatenate(keys) == pair
        np.testing.assert_array_equal(after[is_pair], before[is_pair])
        assert (after != before).any()  # other pairs do learn from it


def test_ever_more_splits_of_the_same_samples_are_not_ever_more_evidence():
    rng = np.random.default_rng(0)
    x = rng.normal(size=40)
    signs = agreeing(-x, rng)
    few, many = (
        learned_in_splits([np.arange(40)] * n_splits, signs, [Feature(x, 1)])[0]
        for n_splits in (MOST_EFFECTIVE_SPLITS, 10 * MOST_EFFECTIVE_SPLITS)
    )
    np.testing.assert_allclose(many, few, atol=1e-3)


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
    assert_holds_level([new], 0.1)
    assert new.power > old.power


def test_unknown_rules_are_refused():
    with refused("rules", "0.2"):
        DataSplittingGraph(rules="0.1").fit(np.eye(20))
