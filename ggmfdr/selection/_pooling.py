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


def pool_pairs(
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
        return pooled(*entries_of_genes(genes, p, keys, mirrors))[:2]

    pairs = np.empty(0, np.int64)
    scores = np.empty(0)
    blocks = gene_blocks(keys, p)
    for start in range(0, len(blocks), 16):
        more = zip((pairs, scores), *mapper(means, blocks[start : start + 16]), strict=True)
        pairs, scores = map(np.concatenate, more)
        if len(pairs) > most:
            kept = scores >= np.partition(scores, -most)[-most]
            pairs = pairs[kept]
            scores = scores[kept]
    return pairs, scores


def gene_blocks(keys: Sequence[np.ndarray], p: int) -> list[range]:
    step = max(p * BLOCK // max(sum(map(len, keys)), 1), 1)
    return [range(start, min(start + step, p)) for start in range(0, p, step)]


def entries_of_genes(
    genes: range, p: int, *columns: Sequence[np.ndarray]
) -> list[list[np.ndarray]]:
    """Each split's entries whose keys, the first of the `columns`, begin with these genes."""
    ends = [genes.start * p, genes.stop * p]
    parts = [slice(*np.searchsorted(keys, np.array(ends, keys.dtype))) for keys in columns[0]]
    return [[one[part] for one, part in zip(column, parts, strict=True)] for column in columns]
