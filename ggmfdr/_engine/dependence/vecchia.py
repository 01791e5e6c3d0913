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

from ggmfdr._engine.dependence.design_effect import evenly
from ggmfdr._numerics import (
    distances_within,
    first_neighbours,
    neighbourhoods,
    predicted_from,
    sparse_rows,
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
        return sparse.csr_array(
            sparse.diags_array(1 / self.deviations) @ (identity - self.predictions)
        )

    def slopes(self, residuals: np.ndarray) -> np.ndarray:
        """(2, genes): each gene's weighted least-squares b, and its variance."""
        own, predicted = (
            one / self.deviations[:, None] for one in (residuals, self.predictions @ residuals)
        )
        squares = np.maximum(np.sum(predicted**2, axis=0), 1e-12)
        slopes = np.sum(own * predicted, axis=0) / squares
        return np.array([slopes, np.mean((own - slopes * predicted) ** 2, axis=0) / squares])

    def apply(self, values: np.ndarray, slopes: np.ndarray) -> np.ndarray:
        return np.asarray((values - self.predictions @ values * slopes) / self.deviations[:, None])

    def invert(self, white: np.ndarray) -> np.ndarray:
        """The values that `matrix` turns into these."""
        lower = self.matrix[self.order][:, self.order]
        lower.indices = lower.indices.astype(np.int32)
        lower.indptr = lower.indptr.astype(np.int32)
        return np.asarray(spsolve_triangular(lower, white[self.order])[np.argsort(self.order)])

    def noise_gains(self, slopes: np.ndarray) -> np.ndarray:
        """What the filter multiplies the variance of each gene's white noise by."""
        weights = self.deviations**-2
        return np.asarray(weights.mean() + slopes**2 * (weights @ self.predictions.power(2)).mean())


def shrunk_slopes(slopes: np.ndarray, variances: np.ndarray) -> np.ndarray:
    """Empirical Bayes: the genes keep only as much of their differences as is beyond chance."""
    centre = np.average(slopes, weights=1 / (variances + np.median(variances) + 1e-12))
    between = max(np.median((slopes - centre) ** 2) / 0.455 - np.median(variances), 0)
    return np.asarray(centre + (slopes - centre) * between / (between + variances + 1e-12))


def by_positions(positions: np.ndarray, residuals: np.ndarray, groups: np.ndarray) -> Filter | None:
    """From the mean correlation at each distance; None if neighbours are not alike."""
    rows = np.arange(len(positions))
    neighbours = _nearest_earlier(positions)
    members = np.column_stack([rows, np.where(neighbours < 0, rows[:, None], neighbours)])
    probed = members[evenly(len(members), PROBED)]
    unit = _unit_rows(residuals)[probed]
    products = unit @ unit.mT
    distances = distances_within(positions, probed)
    if not _are_alike(products[:, 0, 1:], groups[probed[:, 1:]] != groups[probed[:, :1]]):
        return None
    distinct = probed[:, :, None] != probed[:, None, :]
    curve = _binned_means(distances[distinct], products[distinct])
    tables = np.interp(distances_within(positions, members), *curve)
    tables[:, np.arange(NEIGHBOURS + 1), np.arange(NEIGHBOURS + 1)] = 1
    return _filter(tables, neighbours, np.ones(len(rows)))._replace(order=np.lexsort(positions.T))


def by_similarity(residuals: np.ndarray, groups: np.ndarray) -> Filter | None:
    """By forward selection across the genes; None if too few samples stand out as alike."""
    unit = _unit_rows(residuals)
    rows = np.arange(len(residuals))
    correlations = unit @ unit.T
    earlier = np.tri(len(rows), k=-1, dtype=bool)
    chance = np.median(np.abs(correlations[earlier])) / ndtri(0.75)  # robust to the alike ones
    limit = -ndtri(FALSE_NEIGHBOURS / len(rows)) * chance
    sizes = np.sqrt(np.mean(residuals**2, axis=1)) + 1e-12
    neighbours = np.empty((len(rows), 0), int)
    partial = correlations
    for _ in range(NEIGHBOURS):
        best = np.where(earlier, np.abs(partial), 0).argmax(axis=1)
        is_added = earlier[rows, best] & (np.abs(partial[rows, best]) > limit)
        if not is_added.any():
            break
        earlier[rows, best] = False
        neighbours = np.column_stack([neighbours, np.where(is_added, best, -1)])
        members = neighbourhoods(neighbours)
        tables = correlations[members[:, :, None], members[:, None, :]]
        partial = _filter(tables, neighbours, np.ones(len(rows))).matrix @ correlations
    apart = (neighbours >= 0) & (groups[neighbours] != groups[:, None])
    excess = 2 * np.sum(np.take_along_axis(correlations, neighbours, 1)[apart] ** 2) / len(rows)
    return _filter(tables, neighbours, sizes) if excess > HARMFUL else None


def _unit_rows(values: np.ndarray) -> np.ndarray:
    return np.asarray(values / np.maximum(np.linalg.norm(values, axis=1, keepdims=True), 1e-12))


def _nearest_earlier(positions: np.ndarray) -> np.ndarray:
    """(samples, NEIGHBOURS), nearest first. Earlier is by the coordinates."""
    ranks = np.argsort(np.lexsort(positions.T))
    n_candidates = min(3 * NEIGHBOURS + 1, len(positions))
    _, nearest = KDTree(positions).query(positions, n_candidates)
    return first_neighbours(nearest, ranks[nearest] < ranks[:, None], NEIGHBOURS)


def _are_alike(correlations: np.ndarray, apart: np.ndarray) -> bool:
    """Whether samples correlate with their neighbours in other groups: surely, and harmfully."""
    counts = apart.sum(axis=0)
    totals = np.sum(correlations * apart, axis=0)
    nearest = correlations[np.arange(len(apart)), apart.argmax(axis=1)][apart.any(axis=1)]
    excess = 2 * np.sum(totals**2 / np.maximum(counts, 1)) / len(apart)
    return excess > HARMFUL and nearest.mean() * np.sqrt(len(nearest)) > SIGNIFICANT * nearest.std()


def _binned_means(x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    edges = np.unique(x)
    if len(edges) > N_BINS:
        edges = np.unique(np.quantile(x, np.linspace(0, 1, N_BINS) ** 2, method="lower"))
    bins = np.searchsorted(edges, x)
    return np.bincount(bins, x) / np.bincount(bins), np.bincount(bins, y) / np.bincount(bins)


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
