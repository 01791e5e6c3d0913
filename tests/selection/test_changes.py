"""The symmetry of the statistic for a change."""

import numpy as np

from ggmfdr.selection._changes import change_statistic


def test_the_sign_of_the_second_halves_common_value_is_not_used():
    """With heavier tails in one condition, it would tell the sign of their difference."""
    rng = np.random.default_rng(0)
    low, high = np.triu_indices(10, 1)
    first, second = rng.normal(0, 0.3, (2, 2, len(low)))
    errors = rng.uniform(0.05, 0.2, (2, 2, len(low)))
    mirrors = change_statistic(low, high, np.array([first, second]), errors, 10)
    negated = change_statistic(low, high, np.array([first, -second]), errors, 10)
    np.testing.assert_allclose(negated, -mirrors)
