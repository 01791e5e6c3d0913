"""The level and the power on seeded data. Each test is lost without the part that it is named for.

A part whose effect is within the sampling error of a few fits is tested in pairs: the same splits
are weighed with it and without it.
"""

import numpy as np
import pytest

from ggmfdr import DataSplittingGraph, recovery, simulate

from sampling_error import assert_has_power, assert_holds_level, margin, most_events

Q = 0.1


def draw(shape, n, p, seed):
    precision = getattr(simulate, f"{shape}_precision")(p, random_state=seed)
    return simulate.sample(precision, n, random_state=seed), precision


def score_of(X, precision, checkpoint=None):
    model = DataSplittingGraph(Q, n_splits=10).fit(X, checkpoint=checkpoint)
    return recovery(model.graph_, precision)


def with_and_without(part, stand_in, studies, folder):
    """The studies' scores; and those of the same splits, with `stand_in` in the place of `part`."""
    with_part = []
    without_part = []
    for number, (X, precision) in enumerate(studies):
        checkpoint = folder / str(number)
        with_part.append(score_of(X, precision, checkpoint))
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(part, stand_in)
            without_part.append(score_of(X, precision, checkpoint))
    return with_part, without_part


def test_the_inflation_factor_keeps_the_level_where_weak_edges_are_missed(tmp_path):
    studies = [draw("regulatory", 250, 600, seed) for seed in range(3)]
    inflated, plain = with_and_without(
        "ggmfdr._fit.weighing.measured_inflation", lambda *_, **__: 1.0, studies, tmp_path
    )
    assert_holds_level(inflated, Q)
    assert_has_power(inflated, 0.6)

    # Most of the edges that it holds back are false.
    false = sum(s.false_positives for s in plain) - sum(s.false_positives for s in inflated)
    true = sum(s.true_positives for s in plain) - sum(s.true_positives for s in inflated)
    assert false > most_events(false + true, 0.5)


def test_the_correction_of_the_ranking_keeps_the_power_on_wide_data(tmp_path):
    studies = [draw("scale_free", 120, 400, seed) for seed in range(5)]
    corrected, plain = with_and_without(
        "ggmfdr.selection._guard._chances_above", lambda *_: 0.0, studies, tmp_path
    )
    assert_holds_level(corrected, Q)
    assert_has_power(corrected, 0.39)
    gains = [ours.power - theirs.power for ours, theirs in zip(corrected, plain, strict=True)]
    assert np.mean(gains) > margin(gains)


def test_the_factors_keep_the_level():
    scores = []
    for seed in range(3):
        X, precision = draw("random", 250, 250, seed)
        scores.append(score_of(simulate.add_factors(X, 4, random_state=seed), precision))
    assert_holds_level(scores, Q)
    assert_has_power(scores, 0.7)


def test_the_count_model_keeps_the_level():
    scores = []
    for seed in range(2):
        X, precision = draw("scale_free", 3000, 150, seed)
        scores.append(score_of(simulate.counts(X, 3, random_state=seed), precision))
    assert_holds_level(scores, Q)
    assert_has_power(scores, 0.75)
