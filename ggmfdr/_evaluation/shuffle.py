"""A check of the false discovery rate that needs no ground truth."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator

from ggmfdr._base import check_count, naming_own_keywords, resolve_seed
from ggmfdr._data import PerSample, Seed, TableLike, covariate_matrix, sample_groups
from ggmfdr._evaluation.trial import NOTHING_FOUND, refitted_edges, shares_in_words, study_to_check
from ggmfdr._fit import DataSplittingGraph


@dataclass(frozen=True)
class ShuffleCheck:
    """The outcome of `shuffle_check` or `flip_check`.

    Attributes
    ----------
    edges, crossing : tuple of int
        For each repeat, the edges found, and those that cross between the halves of the genes.
    """

    edges: tuple[int, ...]
    crossing: tuple[int, ...]

    @property
    def share(self) -> float:
        """The mean share of crossing edges: a lower bound on the false discovery rate."""
        return float(np.mean(np.divide(self.crossing, np.maximum(self.edges, 1))))

    def __str__(self) -> str:
        if not any(self.edges):
            return NOTHING_FOUND
        counts = shares_in_words(self.crossing, self.edges)
        return (
            f"Edges that crossed between the halves of the genes: {counts}; on average "
            f"{self.share:.1%}.\nAll of those are false. This is a lower bound on the false "
            "discovery rate: false edges within a half are not seen."
        )


@naming_own_keywords
def shuffle_check(
    estimator: BaseEstimator,
    X: TableLike,
    *,
    covariates: PerSample = None,
    groups: PerSample = None,
    library_sizes: PerSample = None,
    repeats: int = 3,
    random_state: Seed = 0,
) -> ShuffleCheck:
    """Count edges that are known to be false, in the user's own data.

    The samples of a random half of the genes are shuffled together. That keeps the network within
    each half and makes the halves independent, so every edge that a refit draws between them is
    false. About half of all pairs cross, so a method that controls the FDR shows about q/2 or less.

    Parameters
    ----------
    estimator : graph estimator
        It is cloned, and not changed.
    X, covariates, groups, library_sizes
        As in its `fit`. Groups are shuffled whole; shuffled genes keep their covariates and depths.
    repeats : int, default 3
    random_state : int, generator or None, default 0

    Examples
    --------
    >>> from ggmfdr import DataSplittingGraph, simulate
    >>> X = simulate.sample(simulate.hub_precision(100, random_state=0), 300, random_state=0)
    >>> shuffle_check(DataSplittingGraph(q=0.1, n_splits=10), X).share < 0.1
    True
    """
    check_count("repeats", repeats)
    rng = np.random.default_rng(resolve_seed(random_state))
    study, modelled = study_to_check(estimator, X, covariates, groups, library_sizes)
    values = study.values
    names = study.genes
    design = covariate_matrix(study)[:, 1:]
    sizes = np.asarray(study.library_sizes) if modelled else None
    if sizes is not None:
        design = np.column_stack([design, np.log(np.maximum(sizes, 1))])
    labels, _ = sample_groups(study, values)
    splits = isinstance(estimator, DataSplittingGraph)
    together = labels if splits or study.groups is not None else None
    edges = []
    crossing = []
    for _ in range(repeats):
        moved = rng.permutation(len(names)) % 2 == 0
        rows = _shuffled_rows(labels, rng)
        shuffled = pd.DataFrame(np.where(moved, values[rows], values), columns=names)
        both = np.hstack([design, design[rows]]) if design.size else None
        low, high = refitted_edges(estimator, shuffled, sizes, covariates=both, groups=together)
        edges.append(len(low))
        crossing.append(int(np.sum(moved[low] != moved[high])))
    return ShuffleCheck(tuple(edges), tuple(crossing))


def _shuffled_rows(labels: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Lay the groups, in random order, over the groups in theirs.

    Groups of a common size are exchanged among themselves, so that each lands on exactly one other.
    """
    sizes = np.bincount(labels)
    peers = np.bincount(sizes)[sizes]
    kinds = np.where(peers >= 5, sizes, 0)[labels]
    rows = np.empty(len(labels), np.int64)
    rows[np.lexsort((labels, kinds))] = np.lexsort((rng.permutation(len(sizes))[labels], kinds))
    return rows
