"""Whether samples are alike beyond a trait: as neighbours, or as replicates that have no label.

The samples' whole covariance is of no use here, since it contains the traits' true effects.
"""

import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.spatial import KDTree
from scipy.spatial.distance import squareform
from scipy.special import ndtri

from ggmfdr._data import MOST_SAMPLES
from ggmfdr._numerics import orthonormal
from ggmfdr.discovery._trait_tests.covariances import APART
from ggmfdr.discovery._trait_tests.gls import ALIASED, TraitRegression, squares

_SIGNIFICANT = 4.0  # standard errors of the neighbours' correlation
_NOTICEABLE = 2.0  # the same for a trait, where it decides on a warning alone
_LEAST_PAIRS = 8  # of neighbours, for that standard error
_LEAST_GENES = 20  # that can tell which samples are replicates
_MOST_BROAD = 20  # principal components that are cut down in that search
_CHANCE_PARTNERS = 0.05  # that an independent sample may get
_GAP = 1.5  # a replicate's correlation with its partners, over its highest with any other sample
_LEAST_REPLICATED = 0.2  # share of the samples that are such, below which they do little harm
_LEAST_SETS = 10  # of replicates; fewer clusters are more likely conditions or cell types


def are_alike(positions: np.ndarray, probes: TraitRegression, n_scores: int) -> bool:
    """Whether nearest neighbours' residuals correlate, as by Moran's (1950) I.

    The `probes` are scores and then genes. It must show in one score, or in the genes on average.
    """
    a, b = _neighbours(positions)
    if len(a) < _LEAST_PAIRS:
        return False
    design = np.hstack([probes.covariates, probes.trait])
    rest = probes.responses - probes.trait @ (probes.trait.T @ probes.responses)
    sizes = np.sqrt(squares(rest) / probes.dof)
    rest = rest / np.where(sizes > 1e-6, sizes, np.inf)
    # Residuals of independent samples correlate too, by minus the hat matrix.
    excess = rest[a] * rest[b] + np.outer(np.vecdot(design[a], design[b]), sizes > 1e-6)
    of_scores = excess[:, :n_scores].mean(axis=0)
    of_genes = excess[:, n_scores:].mean(axis=1)
    limit = _SIGNIFICANT / np.sqrt(len(a))
    return bool((of_scores > limit).any() or of_genes.mean() > limit * of_genes.std() + 1e-9)


def shares_trait(positions: np.ndarray, trait: np.ndarray) -> bool:
    """Whether nearest neighbours are alike in a `trait`, which is given as an orthonormal basis.

    Only then can their likeness in expression make a false link, or cost a true one its power.
    """
    a, b = _neighbours(positions)
    correlation = len(trait) * np.mean(trait[a] * trait[b])
    return bool(correlation > _NOTICEABLE / np.sqrt(len(a) * trait.shape[1]))


def _neighbours(positions: np.ndarray) -> np.ndarray:
    """(2, pairs): each unit with its nearest, and each pair once."""
    distances, near = KDTree(positions).query(positions, 2)
    own = np.arange(len(near))
    pairs = np.column_stack([own, np.where(near[:, 1] == own, near[:, 0], near[:, 1])])
    return np.unique(np.sort(pairs[distances[:, 1] < APART]), axis=0).T


def replicate_positions(genes: np.ndarray, covariates: np.ndarray) -> np.ndarray | None:
    """Positions that put replicates in one place, far from others; None if there are too few.

    Replicates are many small clusters of samples that correlate beyond chance, and much more with
    one another than with any other sample. Subtypes are few, or shade into one another.
    """
    n, p = genes.shape
    if p < _LEAST_GENES or not 2 * _LEAST_SETS <= n <= MOST_SAMPLES:
        return None
    correlations = _sample_correlations(genes, covariates)
    pairs = squareform(correlations, checks=False)
    chance = np.median(np.abs(pairs)) / ndtri(0.75)
    limit = np.tanh(-ndtri(_CHANCE_PARTNERS / n) * chance)
    labels = fcluster(linkage(1 - pairs, "average"), 1 - limit, "distance")
    same = labels[:, None] == labels
    sizes = np.bincount(labels)
    inside = (correlations.sum(axis=1, where=same) - 1) / np.maximum(sizes[labels] - 1, 1)
    stands_apart = inside > _GAP * correlations.max(axis=1, where=~same, initial=chance)
    if stands_apart.mean() < _LEAST_REPLICATED or len(set(labels[stands_apart])) < _LEAST_SETS:
        return None
    return np.asarray(APART * labels[:, None])


def _sample_correlations(genes: np.ndarray, covariates: np.ndarray) -> np.ndarray:
    """With the leading principal components cut to one size, so that none of them rules."""
    nuisance = orthonormal(covariates, ALIASED)
    axes, sizes, _ = np.linalg.svd(genes - nuisance @ (nuisance.T @ genes), full_matrices=False)
    rows = axes * np.minimum(sizes, sizes[min(len(sizes) // 10, _MOST_BROAD)])
    rows /= np.linalg.norm(rows, axis=1, keepdims=True) + 1e-300
    return np.asarray(np.clip(rows @ rows.T, -1, 1))
