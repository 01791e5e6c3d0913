"""The features from which a pair's ranking is learned. None depends on the halves' agreement."""

import numpy as np

from ggmfdr.selection._ranking import Feature

Split = dict[str, np.ndarray]
SATURATED = 4  # the first-half strength beyond which a large t tells no more


def signed_agreements(split: Split) -> np.ndarray:
    """What a split holds as `pair_mirrors` until its W has been learned.

    For a network that is the second half's t, positive if the halves agree on the sign. For a
    difference it is the W of the formula.
    """
    return split["pair_mirrors"]


def edge_features(split: Split, rows: slice) -> list[Feature]:
    """The second half's |t|, the first half's strength u, and the pair's neighbour counts."""
    t = np.abs(signed_agreements(split)[rows])
    u = split["pair_strengths"][rows].astype(np.float32)
    shared, larger_degree, smaller_degree = np.log1p(
        split["pair_counts"][:, rows], dtype=np.float32
    )
    return [
        Feature(np.ones_like(t), typical=-4),
        Feature(t, typical=1, is_rising=True),
        Feature(np.log(t + 0.1), typical=0.7, is_rising=True),
        Feature(np.log(u + 0.05), typical=0.4, is_rising=True),
        Feature(t * np.minimum(u, SATURATED), typical=0.5, is_rising=True),
        Feature(shared, typical=0.5),
        Feature(larger_degree, typical=0.7),
        Feature(smaller_degree, typical=-0.3),
    ]


def change_features(split: Split, rows: slice) -> list[Feature]:
    """The size of a difference's own statistic. With these coefficients, W is nearly that."""
    size = np.abs(signed_agreements(split)[rows]) + 1e-6
    return [
        Feature(np.ones_like(size)),
        Feature(np.log(size), typical=1, is_rising=True),
        Feature(size, typical=0.5, is_rising=True),
    ]


def prior_features(split: Split, rows: slice, weights: np.ndarray) -> list[Feature]:
    """Being in the prior, with `weights` from 0 to 1 there, and the first half's support for that.

    The weights are ranks, so their fourth power marks a prior's very best pairs. The last feature,
    shared neighbours, tells of a prior that lists indirect links.
    """
    listed = (weights > 0).astype(np.float32)
    size = np.abs(signed_agreements(split)[rows])
    capped_size = np.minimum(size, 3)
    features = [
        Feature(listed),
        Feature(listed * capped_size),
        Feature(weights - listed / 2, typical=2),
        Feature(weights**4, typical=1),
    ]
    if "pair_supports" in split:
        support = np.minimum(split["pair_supports"][rows], SATURATED).astype(np.float32)
        shared = np.log1p(split["pair_counts"][0, rows], dtype=np.float32)
        features += [
            Feature(support, typical=0.3, is_rising=True),
            Feature(support * capped_size, typical=0.2, is_rising=True),
            Feature(listed * shared),
        ]
    return features
