"""A check of the false discovery rate on a known network, planted in the user's kind of data."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.base import BaseEstimator

from ggmfdr import simulate
from ggmfdr._base import (
    InputError,
    check_count,
    check_level,
    counted,
    naming_own_keywords,
    resolve_seed,
)
from ggmfdr._data import PerSample, Seed, TableLike, rare_genes, varies
from ggmfdr._evaluation.templates import template_of
from ggmfdr._evaluation.trial import NOTHING_FOUND, refitted_edges, shares_in_words, study_to_check


@dataclass(frozen=True)
class PlantedCheck:
    """The outcome of `planted_check`.

    Attributes
    ----------
    edges, false : tuple of int
        For each repeat, the edges found, and those of them that were not planted.
    planted : int
        The edges of each repeat's network.
    n_factors : int
        How many of the data's latent factors were kept.
    counts : bool
        Whether the data's depths and rates were kept, and counts drawn from them.
    n_states : int
        How many dimensions of the cells' types and states were kept.
    """

    edges: tuple[int, ...]
    false: tuple[int, ...]
    planted: int
    n_factors: int
    counts: bool
    n_states: int = 0

    @property
    def share(self) -> float:
        """The mean share of false edges."""
        return float(np.mean(np.divide(self.false, np.maximum(self.edges, 1))))

    @property
    def power(self) -> float:
        """The mean share of the planted edges that was found."""
        return float(np.mean(np.subtract(self.edges, self.false)) / self.planted)

    def exceeds(self, q: float) -> bool:
        """Whether the false edges are clearly too many for the target FDR `q`.

        That is half again as many as it allows, and three standard deviations more.

        Parameters
        ----------
        q : float between 0 and 1
        """
        check_level(q)
        allowed = q * sum(self.edges)
        return sum(self.false) > allowed + max(allowed / 2, 3 * math.sqrt((1 - q) * allowed))

    def __str__(self) -> str:
        if not any(self.edges):
            return f"Planted {counted(self.planted, 'edge')}. {NOTHING_FOUND}"
        kept = []
        if self.n_states:
            kept.append(f"cell types ({counted(self.n_states, 'dimension')})")
        if self.n_factors:
            kept.append(counted(self.n_factors, "latent factor"))
        if self.counts:
            kept.append("depths and rates")
        return (
            f"Planted {counted(self.planted, 'edge')}, keeping the data's "
            f"{', '.join(kept) or 'size (it has no latent factor)'}. Found {self.power:.0%} of "
            f"them.\nFalse edges: {shares_in_words(self.false, self.edges)}; on average "
            f"{self.share:.1%}."
        )


@naming_own_keywords
def planted_check(
    estimator: BaseEstimator,
    X: TableLike,
    *,
    covariates: PerSample = None,
    groups: PerSample = None,
    library_sizes: PerSample = None,
    background: TableLike | None = None,
    repeats: int = 3,
    random_state: Seed = 0,
) -> PlantedCheck:
    """Replace the data's network by a known one, refit, and count the false edges.

    The samples keep their latent factors, as `factors="auto"` finds them, and each gene its
    loadings. A gene with few values keeps them, as often as it has each. Raw counts, and those that
    `prepare` took logs of, also keep their depths, the cells'
    types and states, and each gene's rates and spread; they are drawn afresh and transformed as
    before. The genes that are not analysed stay as they are. The network is scale-free.

    Parameters
    ----------
    estimator, repeats, random_state
        As in `shuffle_check`.
    X, covariates, groups, library_sizes, background
        As in the estimator's `fit`.

    Examples
    --------
    >>> from ggmfdr import DataSplittingGraph, simulate
    >>> X = simulate.sample(simulate.empty_precision(100), 200, random_state=0)
    >>> X = simulate.add_factors(X, 3, 0.5, random_state=0)
    >>> planted_check(DataSplittingGraph(factors=0, n_splits=5), X).exceeds(0.1)
    True
    """
    check_count("repeats", repeats)
    seed = resolve_seed(random_state)
    study, modelled = study_to_check(estimator, X, covariates, groups, library_sizes, background)
    detected = np.flatnonzero(~rare_genes(study.values))  # the other genes get no edges
    if len(detected) < 3:
        raise InputError("A planted network needs at least 3 detected genes. Keep more.")
    template = template_of(study, modelled, seed, getattr(estimator, "n_jobs", None))
    about = {"covariates": study.covariates, "groups": study.groups}
    if modelled:
        about["background"] = study.background

    rng = np.random.default_rng(seed)
    n_edges = []
    n_false = []
    for _ in range(repeats):
        precision = simulate.scale_free_precision(len(detected), random_state=rng, sparse=True)
        network = simulate.sample(precision, len(study.samples), random_state=rng)
        latent = rng.standard_normal(study.values.shape)
        latent[:, detected] = network / network.std(axis=0)
        values, sizes = template.draw(latent, rng)

        kept = np.flatnonzero(varies(values))
        table = pd.DataFrame(values[:, kept], study.samples, study.genes[kept])
        ends = kept[refitted_edges(estimator, table, sizes if modelled else None, **about)]
        planted_ends = detected[np.array(sparse.triu(precision, 1).nonzero())]
        edges = set(zip(*ends, strict=True))
        n_edges.append(len(edges))
        n_false.append(len(edges - set(zip(*planted_ends, strict=True))))
    return PlantedCheck(
        edges=tuple(n_edges),
        false=tuple(n_false),
        planted=planted_ends.shape[1],
        n_factors=template.n_factors,
        counts=sizes is not None,
        n_states=template.n_states,
    )
