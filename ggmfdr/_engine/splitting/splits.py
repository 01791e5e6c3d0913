"""Random halves and folds that never separate the samples of one group.

Very many groups are dealt into fixed blocks, whose Gram matrices then serve all splits. The halves
are balanced half-samples, the rows of a Hadamard matrix: any two splits share exactly half of a
half's blocks, so that they are as unrelated as splits that are drawn group by group.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import hadamard

N_FOLDS = 10  # of cross-validation
N_BLOCKS = 64  # which give 63 orthogonal splits
MANY_GROUPS = 20_000  # from which blocks save enough time to be worth their memory


class Split(NamedTuple):
    """Sample numbers of each half. Fold f is `first[bounds[f]:bounds[f + 1]]`."""

    first: np.ndarray
    second: np.ndarray
    bounds: np.ndarray


def draw_split(groups: np.ndarray, seed: int, index: int, in_blocks: bool = False) -> Split:
    """Draw split number `index` of the samples, whose `groups` are numbered from 0.

    Each split has a random stream of its own, so it is the same wherever and whenever it runs.
    """
    n_groups = int(groups.max()) + 1
    rank = _stream(seed, index).permutation(n_groups)
    n_first = n_groups // 2
    if in_blocks:
        in_first = first_blocks(seed, index)[deal_groups(n_groups, seed)]
        rank = np.argsort(np.lexsort([rank, ~in_first]))
        n_first = int(in_first.sum())
    rank = rank[groups]
    order = np.argsort(rank, kind="stable")
    n_folds = min(N_FOLDS, n_first)
    bounds = np.searchsorted(rank[order], np.arange(n_folds + 1) * n_first // n_folds)
    return Split(order[: bounds[-1]], order[bounds[-1] :], bounds)


def deal_groups(n_groups: int, seed: int) -> np.ndarray:
    """Each group's block."""
    return _stream(seed, 0, 3).permutation(n_groups) % N_BLOCKS


def first_blocks(seed: int, index: int) -> np.ndarray:
    """Mark the blocks of a split's first half. They are shuffled anew when the rows run out."""
    cycle, row = divmod(index, N_BLOCKS - 1)
    return _stream(seed, cycle, 4).permutation(hadamard(N_BLOCKS)[row + 1] > 0)


def draw_stratified(groups: np.ndarray, marked: np.ndarray, seed: int, index: int) -> Split:
    """Halve the `marked` one of two conditions, in step with the other. It has a single fold.

    The groups that span both are halved among themselves. The draw goes by the condition of the
    first sample, so it is the same whichever is `marked`.
    """
    rng = _stream(seed, index)
    own, other = (np.bincount(groups, marked == side) > 0 for side in (marked[0], not marked[0]))
    order = rng.permutation(len(own))
    order = order[np.argsort((other.astype(int) - own)[order], kind="stable")]
    in_first = np.argsort(order)[groups] % 2 == rng.integers(2)
    first = np.flatnonzero(marked & in_first)
    second = np.flatnonzero(marked & ~in_first)
    return Split(first, second, np.array([0, len(first)]))


def _stream(seed: int, *key: int) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))
