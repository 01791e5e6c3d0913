"""Random halves and folds that never separate the samples of one group."""

from typing import NamedTuple

import numpy as np

N_FOLDS = 10


class Split(NamedTuple):
    """Sample numbers of each half. Fold f is `first[bounds[f]:bounds[f + 1]]`."""

    first: np.ndarray
    second: np.ndarray
    bounds: np.ndarray


def draw_split(groups: np.ndarray, seed: int, index: int) -> Split:
    """Draw split number `index` of the samples, whose `groups` are numbered from 0.

    Each split has a random stream of its own, so it is the same wherever and whenever it runs.
    """
    rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(index,)))
    n_groups = int(groups.max()) + 1
    place = rng.permutation(n_groups)[groups]
    order = np.argsort(place, kind="stable")
    n_first = n_groups // 2
    n_folds = min(N_FOLDS, n_first)
    bounds = np.searchsorted(place[order], np.arange(n_folds + 1) * n_first // n_folds)
    return Split(order[: bounds[-1]], order[bounds[-1] :], bounds)


def draw_stratified(groups: np.ndarray, marked: np.ndarray, seed: int, index: int) -> np.ndarray:
    """Which samples are in the first half, when each of two conditions is halved.

    The groups that span both are halved among themselves. The samples of either condition may be
    `marked`: the draw goes by that of the first sample, so both get the same.
    """
    rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(index,)))
    own, other = (np.bincount(groups, marked == side) > 0 for side in (marked[0], not marked[0]))
    order = rng.permutation(len(own))
    order = order[np.argsort((other.astype(int) - own)[order], kind="stable")]
    return np.asarray(np.argsort(order)[groups] % 2 == rng.integers(2))
