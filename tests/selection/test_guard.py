"""The guard's inflation factor, and its estimate from many splits."""

import numpy as np
import pytest

from ggmfdr.selection import measured_inflation
from ggmfdr.selection._guard import ranking_levels
from ggmfdr.selection._mirror import entry_levels

from sampling_error import most_events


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
    np.testing.assert_allclose(levels, entry_levels(W, plus_one=True, inflation=1.15), atol=0.006)
    assert entry_levels(np.array([9, 8, 7, -6, 5, 4]), plus_one=True, inflation=1.15)[
        -1
    ] == np.float32(0.43)


def test_averaging_splits_finds_more_than_any_one_of_them_and_holds_the_level():
    rng = np.random.default_rng(0)
    is_true = np.arange(3000) < 600
    shared = rng.standard_normal(3000) + 3 * is_true
    statistics = list(shared + rng.standard_normal((10, 3000)))
    levels = ranking_levels(np.mean(statistics, axis=0), [np.arange(3000)] * 10, statistics, 1)
    selected = levels <= 0.1
    assert selected.sum() > max(np.sum(entry_levels(w, plus_one=True) <= 0.1) for w in statistics)
    assert np.sum(selected & ~is_true) <= most_events(selected.sum(), 0.1)
