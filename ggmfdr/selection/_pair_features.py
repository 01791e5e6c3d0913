"""The features from which a pair's ranking is learned. None depends on the halves' agreement."""

import numpy as np

from ggmfdr.selection._ranking import Feature

Split = dict[str, np.ndarray]
SATURATED = 4  # the first-half strength beyond which a large t tells no more


def edge_features(split: Split, at: slice) -> list[Feature]:
    """The second half's |t|, the first half's strength u, and the pair's neighbour counts."""
    t = np.abs(split["pair_mirrors"][at])
    u = split["pair_strengths"][at].astype(np.float32)
    shared, larger, smaller = np.log1p(split["pair_counts"][:, at], dtype=np.float32)
    return [
        Feature(np.ones_like(t), -4),
        Feature(t, 1, True),
        Feature(np.log(t + 0.1), 0.7, True),
        Feature(np.log(u + 0.05), 0.4, True),
        Feature(t * np.minimum(u, SATURATED), 0.5, True),
        Feature(shared, 0.5),
        Feature(larger, 0.7),
        Feature(smaller, -0.3),
    ]


def change_features(split: Split, at: slice) -> list[Feature]:
    """The size of a difference's own statistic. With these coefficients, W is nearly that."""
    size = np.abs(split["pair_mirrors"][at]) + 1e-6
    return [Feature(np.ones_like(size)), Feature(np.log(size), 1, True), Feature(size, 0.5, True)]


def prior_features(split: Split, at: slice, weights: np.ndarray) -> list[Feature]:
    """Being in the prior, with `weights` from 0 to 1 there, and the first half's support for that.

    The weights are ranks, so their fourth power marks a prior's very best pairs. The last feature,
    shared neighbours, tells of a prior that lists indirect links.
    """
    listed = (weights > 0).astype(np.float32)
    size = np.abs(split["pair_mirrors"][at])
    found = [Feature(listed), Feature(listed * np.minimum(size, 3))]
    found += [Feature(weights - listed / 2, 2), Feature(weights**4, 1)]
    if "pair_supports" in split:
        support = np.minimum(split["pair_supports"][at], SATURATED).astype(np.float32)
        found += [Feature(support, 0.3, True), Feature(support * np.minimum(size, 3), 0.2, True)]
        found.append(Feature(listed * np.log1p(split["pair_counts"][0, at], dtype=np.float32)))
    return found
