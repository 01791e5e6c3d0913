"""A check of the false discovery rate on a known network, planted in the user's kind of data."""

import math
import warnings
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.base import BaseEstimator

from ggmfdr import simulate
from ggmfdr._base import (
    GgmfdrWarning,
    InputError,
    check_count,
    check_level,
    counted,
    naming_own_keywords,
    resolve_seed,
    resolve_threads,
)
from ggmfdr._data import (
    PerSample,
    Seed,
    Study,
    TableLike,
    counts_behind,
    covariate_matrix,
    history_of,
    logs_of,
    rare_genes,
    varies,
)
from ggmfdr._engine import score_counts
from ggmfdr._evaluation.trial import NOTHING_FOUND, refitted_edges, shares_in_words, study_to_check
from ggmfdr._fit import DataSplittingGraph

MAX_COMMUNALITY = 0.9  # the largest share of a gene's variance that latent confounders may explain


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
    """

    edges: tuple[int, ...]
    false: tuple[int, ...]
    planted: int
    n_factors: int
    counts: bool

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
        kept = [counted(self.n_factors, "latent factor")] * bool(self.n_factors)
        kept += ["depths and rates"] * self.counts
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
    repeats: int = 3,
    random_state: Seed = 0,
) -> PlantedCheck:
    """Replace the data's network by a known one, refit, and count the false edges.

    The samples keep their latent factors, as `factors="auto"` finds them, and each gene its
    loadings. Raw counts, and those that `prepare` took logs of, also keep their depths and each
    gene's rate and spread; they are drawn afresh and transformed as before. The network is
    scale-free.

    Parameters
    ----------
    estimator, repeats, random_state
        As in `shuffle_check`.
    X, covariates, groups, library_sizes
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
    study, modelled = study_to_check(estimator, X, covariates, groups, library_sizes)
    template = _Template.of(study, modelled, seed, getattr(estimator, "n_jobs", None))
    about = {"covariates": study.covariates, "groups": study.groups}
    n = len(study.samples)
    p = len(template.detected)
    rng = np.random.default_rng(seed)
    edges = []
    false = []
    for _ in range(repeats):
        precision = simulate.scale_free_precision(p, random_state=rng, sparse=True)
        values, sizes = template.draw(simulate.sample(precision, n, random_state=rng), rng)
        kept = np.flatnonzero(varies(values))
        table = pd.DataFrame(values[:, kept], study.samples, study.genes[kept])
        ends = kept[refitted_edges(estimator, table, sizes if modelled else None, **about)]
        planted = template.detected[np.array(sparse.triu(precision, 1).nonzero())]
        edges.append(ends.shape[1])
        false.append(len(set(zip(*ends, strict=True)) - set(zip(*planted, strict=True))))
    kinds = template.scores.shape[1], template.counts is not None
    return PlantedCheck(tuple(edges), tuple(false), planted.shape[1], *kinds)


class _Template(NamedTuple):
    """What a planted network keeps of the data."""

    detected: np.ndarray  # indices of the genes that can be tested; the others get no edges
    scores: np.ndarray  # (samples, factors)
    loadings: np.ndarray  # (genes, factors)
    counts: Study | None
    log_rate_sds: np.ndarray  # each gene's standard deviation in the Poisson log-normal model
    transform: str | None

    @classmethod
    def of(cls, study: Study, modelled: bool, seed: int, n_jobs: int | None) -> "_Template":
        counts = study if modelled else counts_behind(study)
        pilot = DataSplittingGraph(method="ds", counts=counts is not None, n_jobs=n_jobs)
        with warnings.catch_warnings(action="ignore", category=GgmfdrWarning):
            pilot.set_params(random_state=seed, tuning="scaled", decorrelate=False).fit(
                counts or study
            )
            loadings = pilot.loadings_.fillna(0).to_numpy()
            spreads = np.empty(0)
            if counts is not None:
                sizes = np.asarray(counts.library_sizes)
                terms = covariate_matrix(counts)
                noise = score_counts(counts.values, sizes, terms, seed, resolve_threads(n_jobs))[2]
                signal = np.maximum(1 - noise.variances, 1e-3)  # of the scores; the rest is noise
                loadings = loadings / np.sqrt(signal)[:, None]
                spreads = noise.sigmas
        excess = np.maximum(np.sum(loadings**2, axis=1, keepdims=True) / MAX_COMMUNALITY, 1)
        detected = np.flatnonzero(~rare_genes(study.values))
        if len(detected) < 3:
            raise InputError("A planted network needs at least 3 detected genes. Keep more.")
        scores = pilot.factors_.to_numpy()
        transform = history_of(study).transform
        return cls(detected, scores, loadings / np.sqrt(excess), counts, spreads, transform)

    def draw(
        self, network: np.ndarray, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray | None]:
        """The values, with this sample of a network in the `detected` genes; and library sizes."""
        values = rng.standard_normal((len(network), len(self.loadings)))
        values[:, self.detected] = network / network.std(axis=0)
        values *= np.sqrt(1 - np.sum(self.loadings**2, axis=1))
        values += self.scores @ self.loadings.T
        if self.counts is None:
            return values, None
        old = self.counts.values
        sizes = np.asarray(self.counts.library_sizes)
        rates = np.exp(values * self.log_rate_sds) * sizes[:, None]
        new = rng.poisson(rates * (old.sum(axis=0) / rates.sum(axis=0))).astype(float)
        sizes = np.maximum(np.maximum(sizes - old.sum(axis=1), 0) + new.sum(axis=1), 1)
        return logs_of(new, sizes, self.transform), sizes
