"""The splits' pairs, taken together."""

import numpy as np

from ggmfdr.selection._pooling import pool_pairs


def test_a_split_that_lacks_a_pair_lowers_its_score_but_leaves_its_correlation():
    keys = [np.array([1, 2]), np.array([1, 2]), np.array([1])]
    mirrors = [np.array([1.0, 3]), np.array([2.0, 3]), np.array([6.0])]
    correlations = [np.array([0.1, 0.5]), np.array([0.2, 0.7]), np.array([0.6])]
    evidence, _ = pool_pairs(keys, mirrors, correlations, 3, best_only=False, mapper=map)
    by_pair = [0.1, 0.2, 0.6], [0.5, 0.7]
    np.testing.assert_allclose(evidence.scores, [3, 2])
    np.testing.assert_allclose(evidence.partial_correlations, [np.mean(r) for r in by_pair])
    spreads = [np.std(np.arctanh(r), ddof=1) for r in by_pair]
    np.testing.assert_allclose(evidence.spreads, spreads, rtol=1e-6)
