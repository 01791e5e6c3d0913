"""Merging the splits: each pair's mean statistic, and its q-value under the guard and the OR rule.

A transcriptome's splits propose tens of millions of pairs, most of them once and by chance. So the
default rule works through the genes in blocks, and keeps only the pairs that rank best.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from ggmfdr._base import Mapper
from ggmfdr.selection._changes import SplitChanges
from ggmfdr.selection._evidence import Evidence, SplitEvidence, Votes
from ggmfdr.selection._nodewise import Nodewise, indices_among, pooled
from ggmfdr.selection._strata import Inflation, pooled_levels, split_levels, strata_of

# The target FDRs at which the OR rule is evaluated, since it has no q-value of its own.
Q_GRID: tuple[float, ...] = (0.001, 0.005, 0.01, 0.02, 0.025, 0.03, 0.04, 0.05, 0.075)
Q_GRID += (0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.7, 0.99)
KEPT = 20  # best pairs for each gene whose evidence is kept; more, if the guard ranks more
BLOCK = 200_000  # entries that are pooled at a time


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
    found, indices = _pooled(keys, mirrors, correlations, p, in_blocks, mapper)
    strata = strata_of(keys, mirrors, inflation, assays)
    levels = list(mapper(partial(split_levels, strata), range(len(keys))))
    pairs = found.pairs
    scores = found.scores

    def nodewise(genes: range) -> Nodewise:
        return Nodewise.of(rule, p, *_of_genes(genes, p, arcs, arc_mirrors, arc_levels))

    if not guard:
        votes = votes_of(mirrors[0], levels, indices)
        return found._replace(votes=votes, nodewise=nodewise(range(p)))

    def on_grid(genes: range) -> tuple[np.ndarray, np.ndarray]:
        bits = grid_passed(nodewise(genes), pairs, scores)
        return np.flatnonzero(bits), bits[bits > 0]  # sparse, since all blocks are held at once

    blocks = mapper(on_grid, _blocks(arcs, p) if in_blocks else [range(p)])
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
    found, indices = _pooled(keys, mirrors, correlations, p, True, mapper)
    strata = strata_of(keys, mirrors, inflation, assays)
    levels = list(mapper(partial(split_levels, strata), range(len(keys))))
    q_values = pooled_levels(strata, found, indices, levels, mapper).astype(float).round(7)
    return found._replace(q_values=q_values, votes=votes_of(mirrors[0], levels, indices, q_values))


def _pooled(
    keys: Sequence[np.ndarray],
    mirrors: Sequence[np.ndarray],
    correlations: Sequence[np.ndarray],
    p: int,
    best_only: bool,
    mapper: Mapper,
) -> tuple[Evidence, list[np.ndarray]]:
    """The pairs with their means; and for each split's pairs, their indices among those."""
    ranked = sum(int((one > 0).sum()) for one in mirrors) // len(keys)
    pairs, scores = _best(keys, mirrors, p, max(ranked, KEPT * p) if best_only else p * p, mapper)
    indices = list(mapper(partial(indices_among, pairs), keys))
    means, deviations = _moments(indices, correlations, len(pairs))
    return Evidence(pairs, np.clip(means, -1, 1), scores, spreads=deviations), indices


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


def _moments(
    indices: list[np.ndarray], correlations: Sequence[np.ndarray], n_pairs: int
) -> tuple[np.ndarray, np.ndarray]:
    """Over the splits that proposed a pair: the mean, and the deviation on Fisher's scale."""
    sums = np.zeros((4, *correlations[0].shape[:-1], n_pairs + 1))
    for index, own in zip(indices, correlations, strict=True):
        z = np.arctanh(np.clip(own, -0.99, 0.99), dtype=float)
        for row, values in zip(sums, (1, own, z, z * z), strict=True):
            row[..., index] += values
    counts, totals, zs, squares = sums[..., :-1]
    variances = np.maximum(squares - zs**2 / counts, 0) / np.maximum(counts - 1, 1)
    return totals / counts, np.sqrt(variances).astype(np.float32)


def _best(
    keys: Sequence[np.ndarray], mirrors: Sequence[np.ndarray], p: int, most: int, mapper: Mapper
) -> tuple[np.ndarray, np.ndarray]:
    """The `most` pairs with the highest mean statistic, sorted; and those means."""

    def means(genes: range) -> tuple[np.ndarray, np.ndarray]:
        return pooled(*_of_genes(genes, p, keys, mirrors))[:2]

    pairs = np.empty(0, np.int64)
    scores = np.empty(0)
    blocks = _blocks(keys, p)
    for start in range(0, len(blocks), 16):
        more = zip((pairs, scores), *mapper(means, blocks[start : start + 16]), strict=True)
        pairs, scores = map(np.concatenate, more)
        if len(pairs) > most:
            kept = scores >= np.partition(scores, -most)[-most]
            pairs = pairs[kept]
            scores = scores[kept]
    return pairs, scores


def _blocks(keys: Sequence[np.ndarray], p: int) -> list[range]:
    step = max(p * BLOCK // max(sum(map(len, keys)), 1), 1)
    return [range(start, min(start + step, p)) for start in range(0, p, step)]


def _of_genes(genes: range, p: int, *columns: Sequence[np.ndarray]) -> list[list[np.ndarray]]:
    """Each split's entries whose keys, the first of the `columns`, begin with these genes."""
    ends = [genes.start * p, genes.stop * p]
    parts = [slice(*np.searchsorted(keys, np.array(ends, keys.dtype))) for keys in columns[0]]
    return [[one[part] for one, part in zip(column, parts, strict=True)] for column in columns]
