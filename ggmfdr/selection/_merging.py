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
    keys = [split.pairs for split in splits]
    mirrors = [split.pair_mirrors for split in splits]
    correlations = [split.partial_correlations for split in splits]
    # The guard can pass only the best pairs, and the rule "node" decides each gene on its own. With
    # both, the other pairs can be forgotten, and the genes handled a block at a time.
    by_gene_block = guard and rule == "node"
    evidence, indices = pool_pairs(
        keys, mirrors, correlations, p, best_only=by_gene_block, mapper=mapper
    )
    kinds_of_pair = strata_of(keys, mirrors, inflation, assays)
    levels = list(mapper(partial(split_levels, kinds_of_pair), range(len(splits))))

    if not guard:
        votes = votes_of(mirrors[0], levels, indices)
        return evidence._replace(votes=votes, nodewise=_nodewise(splits, range(p), p, rule))

    def passed_in_block(genes: range) -> tuple[np.ndarray, np.ndarray]:
        bits = grid_passed(_nodewise(splits, genes, p, rule), evidence.pairs, evidence.scores)
        return np.flatnonzero(bits), bits[bits > 0]  # sparse, since all blocks are held at once

    blocks = gene_blocks([split.arcs for split in splits], p) if by_gene_block else [range(p)]
    # A pool's map starts at once. Its results are collected after the guard's levels.
    passed_by_block = mapper(passed_in_block, blocks)
    guard_levels = pooled_levels(kinds_of_pair, evidence, indices, levels, mapper)
    or_rule_bits = np.zeros(len(evidence.pairs), np.int32)
    for pair_indices, bits in passed_by_block:
        or_rule_bits[pair_indices] |= bits

    q_values = q_values_of(guard_levels, or_rule_bits)
    votes = votes_of(mirrors[0], levels, indices, q_values)
    return evidence._replace(q_values=q_values, votes=votes)


def _nodewise(splits: list[SplitEvidence], genes: range, p: int, rule: str) -> Nodewise:
    """The published procedure for the arcs that start at these `genes`."""
    arcs = []
    mirrors = []
    levels = []
    for split in splits:
        entries = entries_of_genes(split.arcs, genes, p)
        arcs.append(split.arcs[entries])
        mirrors.append(split.arc_mirrors[entries])
        levels.append(split.arc_levels[entries])
    return Nodewise.of(rule, p, arcs, mirrors, levels)


def merge_changes(
    splits: list[SplitChanges],
    p: int,
    inflation: Inflation,
    mapper: Mapper = map,
    assays: np.ndarray | None = None,
) -> Evidence:
    """All splits of two conditions together. A gene has too few changes for a nodewise step."""
    keys = [split.pairs for split in splits]
    mirrors = [split.pair_mirrors for split in splits]
    correlations = [split.partial_correlations for split in splits]
    evidence, indices = pool_pairs(keys, mirrors, correlations, p, best_only=True, mapper=mapper)
    kinds_of_pair = strata_of(keys, mirrors, inflation, assays)
    levels = list(mapper(partial(split_levels, kinds_of_pair), range(len(splits))))
    q_values = _in_double_precision(pooled_levels(kinds_of_pair, evidence, indices, levels, mapper))
    votes = votes_of(mirrors[0], levels, indices, q_values)
    return evidence._replace(q_values=q_values, votes=votes)


def votes_of(
    mirrors: np.ndarray,
    levels: list[np.ndarray],
    indices: list[np.ndarray],
    q_values: np.ndarray | None = None,
) -> Votes:
    """The first split's `mirrors`, and each one's `levels` for the pairs that can be edges."""
    # A pair that was dropped has the index len(q_values), and reads the appended False. Without
    # the guard, every pair does.
    can_be_edge = np.array([False]) if q_values is None else np.append(q_values < 1, False)
    members = []
    member_levels = []
    for pair_levels, pair_indices in zip(levels, indices, strict=True):
        is_vote = (pair_levels < 1) & can_be_edge.take(pair_indices, mode="clip")
        members.append(pair_indices[is_vote])
        member_levels.append(pair_levels[is_vote])
    return Votes(
        n_splits=len(levels),
        members=np.concatenate(members),
        levels=np.concatenate(member_levels),
        first_mirrors=mirrors,
        first_levels=levels[0],
    )


def grid_passed(nodewise: Nodewise, pairs: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """For each pair, bit k says whether the OR rule has it at `Q_GRID[k]`."""
    bits = np.zeros(len(pairs), np.int32)
    for k, indices in enumerate(nodewise.selected(Q_GRID, pairs, scores)):
        bits[indices] |= 1 << k
    return bits


def q_values_of(guard_levels: np.ndarray, or_rule_bits: np.ndarray) -> np.ndarray:
    """The lowest q at which both the guard and the OR rule pass each pair; 1 for none.

    The OR rule is not nested: MDS drops more of a node's neighbours as q rises. So a pair
    enters at the guard's q if the OR rule has it at the next of the `Q_GRID`, or else at the
    first later one that has it; and once in, it stays.
    """
    levels = _in_double_precision(guard_levels)
    q_values = np.ones(len(levels))
    previous_q = 0.0
    for k, q in enumerate(Q_GRID):
        passes_guard = levels <= q
        passes_or_rule = (or_rule_bits & (1 << k)) > 0
        is_still_out = q_values == 1
        entering = passes_guard & passes_or_rule & is_still_out
        guard_q = levels[entering]
        # A pair that the guard passed only in this interval enters at the guard's q. Any other was
        # held back by the OR rule, and enters at this point of the grid.
        waited_for_guard = guard_q > previous_q
        q_values[entering] = np.where(waited_for_guard, guard_q, q)
        previous_q = q
    return q_values


def _in_double_precision(levels: np.ndarray) -> np.ndarray:
    """Rounded, since 0.1 in single precision is a little more than 0.1."""
    return levels.astype(float).round(7)
