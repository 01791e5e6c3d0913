"""Marginal (Pearson) correlation, as the reference that any method should beat."""

import warnings

import networkx as nx
import numpy as np
import pandas as pd

from ggmfdr._base import GgmfdrWarning
from ggmfdr._evaluation.scores import Recovery, scored
from ggmfdr._evaluation.truth import TruthLike
from ggmfdr._result import GraphResult

_MOST_PAIRS = 2_000_000  # that are ranked; the rest are tied last
_ROWS = 512


def correlation_recovery(result: GraphResult, truth: TruthLike) -> Recovery:
    """How the pairs of largest marginal correlation fare, as many as the result has edges.

    Between two conditions, those are the largest differences in marginal correlation.
    """
    weighted = values = result.expression_.to_numpy(np.float32)
    if (second := result.design_.second) is not None:
        weights = np.where(second, 1 / second.sum(), -1 / (~second).sum())
        weighted = values * weights.astype(np.float32)[:, None]
    genes = result.expression_.columns
    p = values.shape[1]
    pairs = np.empty(0, np.int64)
    sizes = np.empty(0, np.float32)
    least = 0.0
    for start in range(0, p, _ROWS):
        block = np.triu(np.abs(weighted[:, start : start + _ROWS].T @ values), start + 1).ravel()
        large = np.flatnonzero(block > least)
        pairs = np.append(pairs, start * p + large)
        sizes = np.append(sizes, block[large])
        if len(sizes) > _MOST_PAIRS:
            least = np.partition(sizes, -_MOST_PAIRS)[-_MOST_PAIRS]
            pairs = pairs[sizes > least]
            sizes = sizes[sizes > least]
    ranked = pd.DataFrame({"source": genes[pairs // p], "target": genes[pairs % p], "score": sizes})
    graph = nx.create_empty_copy(result.graph_)
    best = ranked.nlargest(len(result.edges_), "score")
    graph.add_edges_from(zip(best.source, best.target, strict=True))
    # Scoring the result itself has already warned of any names that do not match.
    with warnings.catch_warnings(action="ignore", category=GgmfdrWarning):
        return scored(graph, truth, ranked)
