"""Merging the splits: each pair's q-value under the guard and the OR rule."""

from functools import partial

import numpy as np

from ggmfdr._base import Mapper
from ggmfdr.selection._changes import SplitChanges
from ggmfdr.selection._evidence import Evidence, SplitEvidence, Votes
from ggmfdr.selection._nodewise import Nodewise
from ggmfdr.selection._pooling import entries_of_genes, gene_blocks, pool_pairs
from ggmfdr.selection._strata import Inflation, pooled_levels, split_levels, strata_of

# The target FDRs at which the OR rule is evaluated, since it has no q-value of its own.
Q_GRID: tuple[float, ...] = (0.001, 0.005, 0.01, 0.02, 0.025, 0.03, 0.04, 0.05, 0.075)
Q_GRID += (0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.7, 0.99)


def merge_splits(
    splits: list[SplitEvidence],
    p: int,
    guard: bool,
    rule: str,
    inflation: Inflation,
    mapper: Mapper = map,
    assays: np.ndarray | None = None,
) -> Evidence:
    """All splits together. `rule` is "ds", or what MDS aggregates: "node" or "graph".

    If the genes are of several `assays`, the guard runs apart on the pairs between and within them.
    """
    arcs, arc_mirrors, arc_levels, keys, mirrors, correlations = zip(*splits, strict=True)
    in_blocks = guard and rule == "node"
    found, indices = pool_pairs(keys, mirrors, correlations, p, in_blocks, mapper)
    strata = strata_of(keys, mirrors, inflation, assays)
    levels = list(mapper(partial(split_levels, strata), range(len(keys))))
    pairs = found.pairs
    scores = found.scores

    def nodewise(genes: range) -> Nodewise:
        return Nodewise.of(rule, p, *entries_of_genes(genes, p, arcs, arc_mirrors, arc_levels))

    if not guard:
        votes = votes_of(mirrors[0], levels, indices)
        return found._replace(votes=votes, nodewise=nodewise(range(p)))

    def on_grid(genes: range) -> tuple[np.ndarray, np.ndarray]:
        bits = grid_passed(nodewise(genes), pairs, scores)
        return np.flatnonzero(bits), bits[bits > 0]  # sparse, since all blocks are held at once

    blocks = mapper(on_grid, gene_blocks(arcs, p) if in_blocks else [range(p)])
    guarded = pooled_levels(strata, found, indices, levels, mapper)
    passed = np.zeros(len(pairs), np.int32)
    for own, bits in blocks:
        passed[own] |= bits
    q_values = q_values_of(guarded, passed)
    return found._replace(q_values=q_values, votes=votes_of(mirrors[0], levels, indices, q_values))


def merge_changes(
    splits: list[SplitChanges],
    p: int,
    inflation: Inflation,
    mapper: Mapper = map,
    assays: np.ndarray | None = None,
) -> Evidence:
    """All splits of two conditions together. A gene has too few changes for a nodewise step."""
    keys, mirrors, correlations = zip(*splits, strict=True)
    found, indices = pool_pairs(keys, mirrors, correlations, p, True, mapper)
    strata = strata_of(keys, mirrors, inflation, assays)
    levels = list(mapper(partial(split_levels, strata), range(len(keys))))
    q_values = pooled_levels(strata, found, indices, levels, mapper).astype(float).round(7)
    return found._replace(q_values=q_values, votes=votes_of(mirrors[0], levels, indices, q_values))


def votes_of(
    mirrors: np.ndarray,
    levels: list[np.ndarray],
    indices: list[np.ndarray],
    q_values: np.ndarray | None = None,
) -> Votes:
    """The first split's `mirrors`, and each one's `levels` for the pairs that can be edges."""
    wanted = np.append(False if q_values is None else q_values < 1, False)
    members = []
    votes = []
    for own, at in zip(levels, indices, strict=True):
        kept = (own < 1) & wanted.take(at, mode="clip")
        members.append(at[kept])
        votes.append(own[kept])
    return Votes(len(levels), np.concatenate(members), np.concatenate(votes), mirrors, levels[0])


def grid_passed(nodewise: Nodewise, pairs: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """For each pair, bit k says whether the OR rule has it at `Q_GRID[k]`."""
    bits = np.zeros(len(pairs), np.int32)
    for k, indices in enumerate(nodewise.selected(Q_GRID, pairs, scores)):
        bits[indices] |= 1 << k
    return bits


def q_values_of(guarded: np.ndarray, passed: np.ndarray) -> np.ndarray:
    """The lowest q at which both the guard and the OR rule pass each pair; 1 for none.

    The OR rule is not nested: MDS drops more of a node's neighbours as q rises. So a pair
    enters at the guard's q if the OR rule has it at the next of the `Q_GRID`, or else at the
    first later one that has it; and once in, it stays.
    """
    levels = guarded.astype(float).round(7)  # 0.1 in single precision is a little more
    q_values = np.ones(len(levels))
    below = 0.0
    for k, q in enumerate(Q_GRID):
        entering = (levels <= q) & (q_values == 1) & (passed >> k & 1 > 0)
        q_values[entering] = np.where(levels[entering] > below, levels[entering], q)
        below = q
    return q_values
