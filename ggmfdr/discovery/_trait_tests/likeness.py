"""Whether samples are alike beyond a trait: as neighbours, or as replicates that have no label.

The samples' whole covariance is of no use here, since it contains the traits' true effects.
"""

import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.spatial import KDTree
from scipy.spatial.distance import squareform
from scipy.special import ndtri

from ggmfdr._data import MOST_SAMPLES
from ggmfdr._numerics import orthonormal, projected_out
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
    first, second = _neighbour_pairs(positions)
    n_pairs = len(first)
    if n_pairs < _LEAST_PAIRS:
        return False
    residuals = projected_out(probes.responses, probes.trait)
    deviations = np.sqrt(squares(residuals) / probes.dof)
    varies = deviations > 1e-6
    standardised = residuals / np.where(varies, deviations, np.inf)

    # Residuals of independent samples correlate too, by minus the hat matrix.
    design = probes.design
    expected = -np.vecdot(design[first], design[second])
    excess = standardised[first] * standardised[second] - np.outer(expected, varies)

    limit = _SIGNIFICANT / np.sqrt(n_pairs)  # for the mean of products with variance 1
    excess_by_score = excess[:, :n_scores].mean(axis=0)
    if (excess_by_score > limit).any():
        return True
    excess_by_pair = excess[:, n_scores:].mean(axis=1)  # over the genes
    return bool(excess_by_pair.mean() > limit * excess_by_pair.std() + 1e-9)


def shares_trait(positions: np.ndarray, trait: np.ndarray) -> bool:
    """Whether nearest neighbours are alike in a `trait`, which is given as an orthonormal basis.

    Only then can their likeness in expression make a false link, or cost a true one its power.
    """
    first, second = _neighbour_pairs(positions)
    n_units, n_columns = trait.shape
    correlation = n_units * np.mean(trait[first] * trait[second])
    standard_error = 1 / np.sqrt(len(first) * n_columns)
    return bool(correlation > _NOTICEABLE * standard_error)


def _neighbour_pairs(positions: np.ndarray) -> np.ndarray:
    """(2, pairs): each unit with its nearest, and each pair once."""
    distances, two_nearest = KDTree(positions).query(positions, 2)
    units = np.arange(len(positions))
    # A unit is its own nearest, unless another is in the same place.
    partners = np.where(two_nearest[:, 1] == units, two_nearest[:, 0], two_nearest[:, 1])
    pairs = np.column_stack([units, partners])
    pairs = pairs[distances[:, 1] < APART]
    return np.unique(np.sort(pairs, axis=1), axis=0).T


def replicate_positions(genes: np.ndarray, covariates: np.ndarray) -> np.ndarray | None:
    """Positions that put replicates in one place, far from others; None if there are too few.

    Replicates are many small clusters of samples that correlate beyond chance, and much more with
    one another than with any other sample. Subtypes are few, or shade into one another.
    """
    n, p = genes.shape
    if p < _LEAST_GENES or not 2 * _LEAST_SETS <= n <= MOST_SAMPLES:
        return None
    correlations = _sample_correlations(genes, covariates)
    of_pairs = squareform(correlations, checks=False)
    chance_deviation = np.median(np.abs(of_pairs)) / ndtri(0.75)  # robust to the replicates
    beyond_chance = np.tanh(-ndtri(_CHANCE_PARTNERS / n) * chance_deviation)
    tree = linkage(1 - of_pairs, "average")
    clusters = fcluster(tree, 1 - beyond_chance, "distance")

    is_same_cluster = clusters[:, None] == clusters
    n_partners = np.bincount(clusters)[clusters] - 1
    sum_with_partners = correlations.sum(axis=1, where=is_same_cluster) - 1
    mean_with_partners = sum_with_partners / np.maximum(n_partners, 1)
    highest_with_others = correlations.max(axis=1, where=~is_same_cluster, initial=chance_deviation)
    is_replicate = mean_with_partners > _GAP * highest_with_others
    n_sets = len(np.unique(clusters[is_replicate]))
    if is_replicate.mean() < _LEAST_REPLICATED or n_sets < _LEAST_SETS:
        return None
    return np.asarray(APART * clusters[:, None])


def _sample_correlations(genes: np.ndarray, covariates: np.ndarray) -> np.ndarray:
    """With the leading principal components cut to one size, so that none of them rules."""
    residuals = projected_out(genes, orthonormal(covariates, ALIASED))
    axes, sizes, _ = np.linalg.svd(residuals, full_matrices=False)
    n_broad = min(len(sizes) // 10, _MOST_BROAD)
    profiles = axes * np.minimum(sizes, sizes[n_broad])
    profiles /= np.linalg.norm(profiles, axis=1, keepdims=True) + 1e-300
    return np.asarray(np.clip(profiles @ profiles.T, -1, 1))
