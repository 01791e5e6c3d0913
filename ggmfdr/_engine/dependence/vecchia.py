"""Whitening by a sparse filter: each sample less its prediction from a few earlier ones.

That is a sparse Cholesky factor of the samples' precision (Vecchia 1988; Pourahmadi 1999). The
earlier samples are the nearest in time or space, or the most similar ones across the genes. A gene
x is replaced by (x - b B x) / s, for the predictions B x and their errors' standard deviations s.
It has a multiplier b of its own, near 1, since genes differ in how smooth they are.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve_triangular
from scipy.spatial import KDTree
from scipy.special import ndtri

from ggmfdr._numerics import (
    MEDIAN_SQUARE,
    NOBODY,
    distances_within,
    evenly,
    first_neighbours,
    neighbourhoods,
    predicted_from,
    sparse_rows,
    unit_rows,
)

NEIGHBOURS = 12  # earlier samples in a prediction, at most
PROBED = 1500  # samples whose neighbourhoods measure the correlation at each distance
N_BINS = 40  # of those distances
RIDGE = 0.01  # added to a variance of 1, which keeps nearly equal samples from being amplified
SIGNIFICANT = 4.0  # standard errors, of the mean correlation with the nearest earlier sample
FALSE_NEIGHBOURS = 0.01  # share of independent samples that may get a similar one by chance
HARMFUL = 0.02  # what the neighbours must add to the design effect, for a filter to be used


class Filter(NamedTuple):
    predictions: sparse.csr_array  # B
    order: np.ndarray  # of the samples, in which B is strictly lower triangular
    deviations: np.ndarray  # s
    gain: float  # the mean log of a sample's variance over its error's

    @property
    def matrix(self) -> sparse.csr_array:
        """The filter of an average gene."""
        identity = sparse.eye_array(len(self.deviations))
        errors = identity - self.predictions
        return sparse.csr_array(sparse.diags_array(1 / self.deviations) @ errors)

    def slopes(self, residuals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each gene's weighted least-squares b, and its variance."""
        observed = residuals / self.deviations[:, None]
        predicted = self.predictions @ residuals / self.deviations[:, None]
        squares = np.maximum(np.sum(predicted**2, axis=0), 1e-12)
        slopes = np.sum(observed * predicted, axis=0) / squares
        error_variances = np.mean((observed - slopes * predicted) ** 2, axis=0)
        return slopes, error_variances / squares

    def apply(self, values: np.ndarray, slopes: np.ndarray) -> np.ndarray:
        predicted = self.predictions @ values
        return np.asarray((values - slopes * predicted) / self.deviations[:, None])

    def invert(self, white: np.ndarray) -> np.ndarray:
        """The values that `matrix` turns into these."""
        lower = self.matrix[self.order][:, self.order]
        lower.indices = lower.indices.astype(np.int32)
        lower.indptr = lower.indptr.astype(np.int32)
        in_order = spsolve_triangular(lower, white[self.order])
        return np.asarray(in_order[np.argsort(self.order)])

    def noise_gains(self, slopes: np.ndarray) -> np.ndarray:
        """What the filter multiplies the variance of each gene's white noise by."""
        weights = self.deviations**-2
        from_itself = weights.mean()
        from_neighbours = (weights @ self.predictions.power(2)).mean()
        return np.asarray(from_itself + slopes**2 * from_neighbours)


def shrunk_slopes(slopes: np.ndarray, variances: np.ndarray) -> np.ndarray:
    """Empirical Bayes: the genes keep only as much of their differences as is beyond chance."""
    typical_variance = np.median(variances)
    centre = np.average(slopes, weights=1 / (variances + typical_variance + 1e-12))
    differences = slopes - centre
    total_variance = np.median(differences**2) / MEDIAN_SQUARE
    true_variance = max(total_variance - typical_variance, 0)
    reliabilities = true_variance / (true_variance + variances + 1e-12)
    return np.asarray(centre + differences * reliabilities)


def by_positions(positions: np.ndarray, residuals: np.ndarray, groups: np.ndarray) -> Filter | None:
    """From the mean correlation at each distance; None if neighbours are not alike."""
    n = len(positions)
    neighbours = _nearest_earlier(positions)
    members = neighbourhoods(neighbours)
    members = np.where(members == NOBODY, members[:, :1], members)  # a sample fills its own gaps

    probed = members[evenly(n, PROBED)]
    profiles = unit_rows(residuals)[probed]
    observed = profiles @ profiles.mT  # the correlations within each probed neighbourhood
    with_neighbours = observed[:, 0, 1:]
    in_other_group = groups[probed[:, 1:]] != groups[probed[:, :1]]
    if not _are_alike(with_neighbours, in_other_group):
        return None

    are_distinct = probed[:, :, None] != probed[:, None, :]
    distances = distances_within(positions, probed)
    bin_distances, bin_correlations = _binned_means(distances[are_distinct], observed[are_distinct])
    correlations = np.interp(distances_within(positions, members), bin_distances, bin_correlations)
    diagonal = np.arange(members.shape[1])
    correlations[:, diagonal, diagonal] = 1
    fitted = _filter(correlations, neighbours, sizes=np.ones(n))
    return fitted._replace(order=np.lexsort(positions.T))


def by_similarity(residuals: np.ndarray, groups: np.ndarray) -> Filter | None:
    """By forward selection across the genes; None if too few samples stand out as alike."""
    n = len(residuals)
    rows = np.arange(n)
    profiles = unit_rows(residuals)
    correlations = profiles @ profiles.T
    is_candidate = np.tri(n, k=-1, dtype=bool)  # at first, every earlier sample
    # The median is robust to the pairs that are alike.
    chance_deviation = np.median(np.abs(correlations[is_candidate])) / ndtri(0.75)
    beyond_chance = -ndtri(FALSE_NEIGHBOURS / n) * chance_deviation

    neighbours = np.empty((n, 0), int)
    unexplained = correlations  # of each sample's prediction error, with each other sample
    for _ in range(NEIGHBOURS):
        best = np.where(is_candidate, np.abs(unexplained), 0).argmax(axis=1)
        is_added = is_candidate[rows, best] & (np.abs(unexplained[rows, best]) > beyond_chance)
        if not is_added.any():
            break
        is_candidate[rows, best] = False
        neighbours = np.column_stack([neighbours, np.where(is_added, best, NOBODY)])
        members = neighbourhoods(neighbours)
        among_members = correlations[members[:, :, None], members[:, None, :]]
        unexplained = _filter(among_members, neighbours, sizes=np.ones(n)).matrix @ correlations

    in_other_group = (neighbours != NOBODY) & (groups[neighbours] != groups[:, None])
    with_neighbours = np.take_along_axis(correlations, neighbours, axis=1)
    added_design_effect = 2 * np.sum(with_neighbours[in_other_group] ** 2) / n
    if added_design_effect <= HARMFUL:
        return None
    sizes = np.sqrt(np.mean(residuals**2, axis=1)) + 1e-12
    return _filter(among_members, neighbours, sizes)


def _nearest_earlier(positions: np.ndarray) -> np.ndarray:
    """(samples, NEIGHBOURS), nearest first. Earlier is by the coordinates."""
    ranks = np.argsort(np.lexsort(positions.T))
    n_candidates = min(3 * NEIGHBOURS + 1, len(positions))
    _, nearest = KDTree(positions).query(positions, n_candidates)
    return first_neighbours(nearest, ranks[nearest] < ranks[:, None], NEIGHBOURS)


def _are_alike(correlations: np.ndarray, in_other_group: np.ndarray) -> bool:
    """Whether samples correlate with their neighbours in other groups: surely, and harmfully.

    Both arrays are (samples, neighbours), with the nearest neighbour first.
    """
    n = len(correlations)
    counts = in_other_group.sum(axis=0)
    totals = np.sum(correlations * in_other_group, axis=0)
    added_design_effect = 2 * np.sum(totals**2 / np.maximum(counts, 1)) / n
    if added_design_effect <= HARMFUL:
        return False
    samples = np.flatnonzero(in_other_group.any(axis=1))
    nearest = in_other_group[samples].argmax(axis=1)
    with_nearest = correlations[samples, nearest]
    standard_error = with_nearest.std() / np.sqrt(len(samples))
    return bool(with_nearest.mean() > SIGNIFICANT * standard_error)


def _binned_means(distances: np.ndarray, correlations: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The means of both, in bins that are narrowest at short distances."""
    edges = np.unique(distances)
    if len(edges) > N_BINS:
        shares = np.linspace(0, 1, N_BINS) ** 2
        edges = np.unique(np.quantile(distances, shares, method="lower"))
    bins = np.searchsorted(edges, distances)
    counts = np.bincount(bins)
    return np.bincount(bins, distances) / counts, np.bincount(bins, correlations) / counts


def _filter(correlations: np.ndarray, neighbours: np.ndarray, sizes: np.ndarray) -> Filter:
    """From the correlations within each neighbourhood, and the samples' `sizes` (SDs)."""
    prediction = predicted_from(neighbours, correlations, RIDGE)
    coefficients = prediction.coefficients * (sizes[:, None] / sizes[neighbours])
    return Filter(
        predictions=sparse_rows(neighbours, coefficients).sorted_indices(),
        order=np.arange(len(neighbours)),
        deviations=sizes * np.sqrt(prediction.error_variances),
        gain=float(-np.log(prediction.error_variances).mean()),
    )
