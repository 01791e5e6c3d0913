"""What the chance of an edge does to a shrunk strength."""

import numpy as np
import pytest

from ggmfdr.selection import Strengths, shrunk

N_PAIRS = 50
UNCLEAR = 0.1, 0.1  # an estimate, and its standard error
CLEAR = 0.3, 0.02


def strengths(conditions, q_value):
    """In each condition, of pairs that are all alike, and a few among very many."""
    estimates, errors = np.repeat(np.transpose(conditions)[..., None], N_PAIRS, axis=2)
    raw = Strengths(estimates, np.ones_like(estimates), errors)
    is_refitted = np.ones(estimates.shape, bool)
    return shrunk(raw, is_refitted, np.full(N_PAIRS, q_value), 200).estimates[:, 0]


def test_a_low_q_value_vouches_for_an_edge_whose_estimate_is_unclear():
    [if_sure] = strengths([UNCLEAR], q_value=0)
    [selected] = strengths([UNCLEAR], q_value=0.05)
    [unselected] = strengths([UNCLEAR], q_value=1)
    assert selected == pytest.approx(0.95 * if_sure)
    assert unselected < 0.1 * if_sure


def test_an_edge_that_only_the_larger_condition_shows_clearly_is_not_wiped_from_the_smaller():
    [if_sure] = strengths([UNCLEAR], q_value=0)
    assert strengths([CLEAR, UNCLEAR], q_value=1)[1] == pytest.approx(if_sure)
    assert strengths([UNCLEAR, CLEAR], q_value=1)[0] == pytest.approx(if_sure)
