"""The guard's inflation factor, and its estimate from many splits."""

import numpy as np
import pytest

from ggmfdr.selection import measured_inflation
from ggmfdr.selection._guard import ranking_levels
from ggmfdr.selection._mirror import entry_levels


@pytest.mark.parametrize(
    ("weak", "n_factors", "n", "expected"),
    [
        ([1, -1, 1, -1], 0, 100, 1.15),
        ([-1, -1, -1, 1], 0, 100, 1.15),  # a lean to the negative earns nothing
        ([1, 1, 1, -1], 0, 100, 1.15 + 4.2 * 0.5 * np.log(2)),
        ([1, 1, 1, -1], 0, 25, 1.15 + 4.2 * 0.5 * np.log(5)),
        ([1, -1, 1, -1], 5, 100, 1.55),
    ],
)
def test_the_inflation_factor_is_the_documented_one(weak, n_factors, n, expected):
    mirrors = [np.array([*weak, 5, 6, 7, 8.0])]
    assert measured_inflation(mirrors, n_factors, n, 100) == pytest.approx(expected)


def test_identical_splits_give_the_levels_of_one():
    W = np.random.default_rng(0).normal(1.5, 2, 300)
    levels = ranking_levels(W, [np.arange(300)] * 4, [W] * 4, 1.15)
    np.testing.assert_allclose(levels, entry_levels(W, guard=True, inflation=1.15), atol=0.006)
    assert entry_levels(np.array([9, 8, 7, -6, 5, 4]), guard=True, inflation=1.15)[
        -1
    ] == np.float32(0.43)
