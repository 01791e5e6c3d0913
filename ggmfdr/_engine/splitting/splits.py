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
    group_ranks = _stream(seed, index).permutation(n_groups)  # the first half takes the lowest
    n_first = n_groups // 2
    if in_blocks:
        in_first = first_blocks(seed, index)[deal_groups(n_groups, seed)]
        first_half_leading = np.lexsort([group_ranks, ~in_first])
        group_ranks = np.argsort(first_half_leading)
        n_first = int(in_first.sum())
    sample_ranks = group_ranks[groups]
    order = np.argsort(sample_ranks, kind="stable")
    n_folds = min(N_FOLDS, n_first)
    bounds_in_groups = np.arange(n_folds + 1) * n_first // n_folds
    bounds = np.searchsorted(sample_ranks[order], bounds_in_groups)
    middle = bounds[-1]
    return Split(first=order[:middle], second=order[middle:], bounds=bounds)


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
    is_in_a = marked == marked[0]  # a is the condition of the first sample, and b the other
    group_has_a = np.bincount(groups, is_in_a) > 0
    group_has_b = np.bincount(groups, ~is_in_a) > 0
    strata = group_has_b.astype(int) - group_has_a  # -1 for only a, 0 for both, 1 for only b

    # Line the groups up by stratum, at random within it, and deal them to the halves in turn.
    shuffled = rng.permutation(len(strata))
    lined_up = shuffled[np.argsort(strata[shuffled], kind="stable")]
    group_places = np.argsort(lined_up)
    first_turn = rng.integers(2)
    in_first = group_places[groups] % 2 == first_turn
    first = np.flatnonzero(marked & in_first)
    second = np.flatnonzero(marked & ~in_first)
    return Split(first, second, np.array([0, len(first)]))


def _stream(seed: int, *key: int) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))
