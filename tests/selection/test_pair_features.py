"""The features of the learned ranking."""

from functools import partial

import numpy as np
import pytest

from ggmfdr.selection import change_features, edge_features, prior_features


@pytest.mark.parametrize(
    "features",
    [edge_features, change_features, partial(prior_features, weights=np.linspace(0, 1, 30))],
)
def test_no_feature_tells_whether_the_halves_agree(features):
    rng = np.random.default_rng(0)
    split = {
        "pair_mirrors": rng.normal(0, 3, 30),
        "pair_strengths": rng.exponential(2, 30),
        "pair_supports": rng.exponential(2, 30),
        "pair_counts": rng.integers(0, 5, (3, 30), np.uint8),
    }
    flipped = split | {"pair_mirrors": -split["pair_mirrors"]}
    np.testing.assert_equal(features(flipped, slice(None)), features(split, slice(None)))
