"""Pooling the splits' pairs: each one's mean statistic and partial correlation.

A transcriptome's splits propose tens of millions of pairs, most of them once and by chance. So the
default rule works through the genes in blocks, and keeps only the pairs that rank best.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from ggmfdr._base import Mapper
from ggmfdr.selection._evidence import Evidence
from ggmfdr.selection._nodewise import indices_among, pooled

KEPT = 20  # best pairs for each gene whose evidence is kept; more, if the guard ranks more
BLOCK = 200_000  # entries that are pooled at a time
_BLOCKS_HELD = 16  # before the worst pairs are dropped


def pool_pairs(
    keys: Sequence[np.ndarray],
    mirrors: Sequence[np.ndarray],
    correlations: Sequence[np.ndarray],
    p: int,
    best_only: bool,
    mapper: Mapper,
) -> tuple[Evidence, list[np.ndarray]]:
    """The pairs with their means; and for each split's pairs, their indices among those."""
    most_pairs = p * p
    if best_only:
        n_positive = sum(int((split_mirrors > 0).sum()) for split_mirrors in mirrors)
        n_ranked_by_guard = n_positive // len(keys)
        most_pairs = max(n_ranked_by_guard, KEPT * p)
    pairs, scores = _best_pairs(keys, mirrors, p, most_pairs, mapper)
    indices = list(mapper(partial(indices_among, pairs), keys))
    means, deviations = _moments(indices, correlations, len(pairs))
    return Evidence(pairs, np.clip(means, -1, 1), scores, spreads=deviations), indices


def _moments(
    indices: list[np.ndarray], correlations: Sequence[np.ndarray], n_pairs: int
) -> tuple[np.ndarray, np.ndarray]:
    """Over the splits that proposed a pair: the mean, and the deviation on Fisher's scale."""
    conditions = correlations[0].shape[:-1]  # empty for a single network
    sums = np.zeros((4, *conditions, n_pairs + 1))  # the last place takes the dropped pairs
    counts, r_sums, z_sums, z_squares = sums
    for pair_indices, r in zip(indices, correlations, strict=True):
        z = np.arctanh(np.clip(r, -0.99, 0.99), dtype=float)
        counts[..., pair_indices] += 1
        r_sums[..., pair_indices] += r
        z_sums[..., pair_indices] += z
        z_squares[..., pair_indices] += z * z
    counts, r_sums, z_sums, z_squares = sums[..., :n_pairs]
    squared_deviations = np.maximum(z_squares - z_sums**2 / counts, 0)
    variances = squared_deviations / np.maximum(counts - 1, 1)
    return r_sums / counts, np.sqrt(variances).astype(np.float32)


def _best_pairs(
    keys: Sequence[np.ndarray], mirrors: Sequence[np.ndarray], p: int, most: int, mapper: Mapper
) -> tuple[np.ndarray, np.ndarray]:
    """The `most` pairs with the highest mean statistic, sorted; and those means."""

    def pool_block(genes: range) -> tuple[np.ndarray, np.ndarray]:
        block_keys = []
        block_mirrors = []
        for split_keys, split_mirrors in zip(keys, mirrors, strict=True):
            entries = entries_of_genes(split_keys, genes, p)
            block_keys.append(split_keys[entries])
            block_mirrors.append(split_mirrors[entries])
        block = pooled(block_keys, block_mirrors)
        return block.keys, block.means

    pairs = np.empty(0, np.int64)
    scores = np.empty(0)
    blocks = gene_blocks(keys, p)
    for start in range(0, len(blocks), _BLOCKS_HELD):
        pooled_blocks = mapper(pool_block, blocks[start : start + _BLOCKS_HELD])
        more_pairs, more_scores = zip(*pooled_blocks, strict=True)
        pairs = np.concatenate([pairs, *more_pairs])
        scores = np.concatenate([scores, *more_scores])
        if len(pairs) > most:
            lowest_kept = np.partition(scores, -most)[-most]
            is_kept = scores >= lowest_kept
            pairs = pairs[is_kept]
            scores = scores[is_kept]
    return pairs, scores


def gene_blocks(keys: Sequence[np.ndarray], p: int) -> list[range]:
    """Runs of genes that have about `BLOCK` of all splits' `keys` each."""
    n_entries = sum(len(split_keys) for split_keys in keys)
    genes_per_block = max(p * BLOCK // max(n_entries, 1), 1)
    starts = range(0, p, genes_per_block)
    return [range(start, min(start + genes_per_block, p)) for start in starts]


def entries_of_genes(keys: np.ndarray, genes: range, p: int) -> slice:
    """Where the sorted `keys` have one of these genes as their first."""
    limits = np.array([genes.start * p, genes.stop * p], keys.dtype)
    start, stop = np.searchsorted(keys, limits)
    return slice(start, stop)
