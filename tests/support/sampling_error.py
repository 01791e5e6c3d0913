"""Limits for statistical tests. They come from the sampling error, never from a seed's outcome.

A sound method fails each of these checks on about one seed in 200.
"""

import numpy as np
from scipy import stats

ALPHA = 0.005


def margin(values):
    """How far the mean of these independent values may be off by chance, by Student's t."""
    return stats.t.isf(ALPHA, len(values) - 1) * stats.sem(values)


def most_events(trials, rate):
    """The most events that so many trials give by chance, if each has this rate."""
    return int(stats.binom.isf(ALPHA, trials, rate))


def fewest_events(trials, rate):
    """The fewest."""
    return int(stats.binom.ppf(ALPHA, trials, rate))


def assert_holds_level(scores, q):
    """The false edges of these `Recovery` scores are no more than q allows, given their number."""
    false = sum(score.false_positives for score in scores)
    selected = false + sum(score.true_positives for score in scores)
    assert false <= most_events(selected, q), f"{false} of {selected} are false, at q = {q}"


def assert_loses_level(scores, q):
    """They are clearly more. A test of a remedy shows with this that it had something to mend."""
    false = sum(score.false_positives for score in scores)
    selected = false + sum(score.true_positives for score in scores)
    assert false > most_events(selected, q), f"only {false} of {selected} are false, at q = {q}"


def assert_has_power(scores, power):
    """The true edges that were found are as many as this power gives, given their number."""
    found = sum(score.true_positives for score in scores)
    true = found + sum(score.false_negatives for score in scores)
    assert found >= fewest_events(true, power), f"{found} of {true} were found, not {power:.0%}"


def assert_mean_is(values, expected):
    """The mean of independent values is that, within its sampling error."""
    assert abs(np.mean(values) - expected) <= margin(values), f"the mean is {np.mean(values):.3g}"
