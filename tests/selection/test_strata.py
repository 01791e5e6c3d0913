"""The guard, apart on the pairs between assays and on those within one."""

from functools import partial

import numpy as np
import pytest

from ggmfdr.selection import SplitChanges, joins_assays, measured_inflation, merge_changes

P = 40
ASSAYS = np.arange(P) // 20
KEYS = np.flatnonzero(np.triu(np.ones((P, P)), 1))
IS_BETWEEN = joins_assays(KEYS, ASSAYS)
INFLATION = partial(measured_inflation, n_factors=0, n=40, p=P)


def q_values(keys, mirrors, assays=None):
    splits = [SplitChanges(keys, w, np.zeros((2, len(keys)))) for w in mirrors]
    return merge_changes(splits, P, INFLATION, assays=assays).q_values


@pytest.mark.parametrize("n_splits", [1, 4])
@pytest.mark.parametrize("in_stratum", [IS_BETWEEN, ~IS_BETWEEN], ids=["between", "within"])
def test_a_stratum_answers_for_its_own_sign_bias_and_not_for_the_others(in_stratum, n_splits):
    rng = np.random.default_rng(0)
    effects = 4.0 * (rng.random(len(KEYS)) < 0.2)
    mirrors = effects + rng.standard_normal((n_splits, len(KEYS)))
    is_weak_and_between = (np.abs(mirrors) < 0.6) & IS_BETWEEN
    mirrors[is_weak_and_between] = np.abs(mirrors[is_weak_and_between])
    assert INFLATION(mirrors[:, IS_BETWEEN]) > 2 * INFLATION(mirrors[:, ~IS_BETWEEN])

    alone = q_values(KEYS[in_stratum], mirrors[:, in_stratum])
    assert (alone <= 0.1).any()
    np.testing.assert_allclose(q_values(KEYS, mirrors, ASSAYS)[in_stratum], alone, atol=1e-6)
