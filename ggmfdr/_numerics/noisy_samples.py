"""Each sample's noise, and the weight that evens it out.

A sample's noise is the root mean square of its standardised residuals over the genes. Dividing by
it is the E step for a multivariate t distribution (Lange, Little and Taylor 1989; compare Tyler
1987), and a cheap form of limma's array weights (Ritchie et al. 2006).

Among Gaussian samples that mean square varies by chance, and more so if the genes are few or
correlated. Weights that followed the chance would bend the network. So only what exceeds it is
used, and a Gaussian table gets no weights at all.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.special import ndtri

from ggmfdr._numerics.bases import evenly, orthonormal, projected_out, unit_rows
from ggmfdr._numerics.wild_values import Bulk

PROBED_GENES = 400  # that measure the noise
PROBED_SAMPLES = 1000  # that measure the genes' correlations
MOST_ROUNDS = 10  # of weighing; a sample's measured noise can grow threefold in each
MOST_RAISED = 1.3  # the largest weight, since a quiet sample may be a filled-in one
BEYOND_CHANCE = 2  # times the chance variance: samples that vary more than this all get weights
FALSE_ALARM = 0.001  # the chance that a sample of a Gaussian table stands out
FAILED_NOISE = 2.5  # a sample that stands out beyond chance has failed if its noise is this or more
# A failed sample is divided by its noise to this power. Dividing by the noise alone would let it
# count as much as any other, though little of it is signal.
FAILED_POWER = 1.5
LOUD = 2  # the noise from which a sample may be of a rare kind
ALIKE = 0.6  # the correlation, over the genes, between samples of one kind
LEAST_OF_A_KIND = 3  # samples
_MOST_LOUD = 2000  # samples that are compared with one another
_OPPOSITE = -0.95  # the correlation of two samples' residuals, if they share a level
_SETTLED = 0.02  # a relative change of the weights that ends the rounds
MEDIAN_SQUARE = 0.455  # of a standard normal variable


class SampleNoise(NamedTuple):
    """The arrays have an entry for each sample."""

    noise: np.ndarray  # as a multiple of the median sample's standard deviation
    weights: np.ndarray  # that its residuals are multiplied by
    has_failed: np.ndarray

    @classmethod
    def even(cls, n: int) -> "SampleNoise":
        return cls(np.ones(n), np.ones(n), np.zeros(n, bool))


def sample_noise(probes: np.ndarray, design: np.ndarray, error_share: float = 0) -> SampleNoise:
    """From some genes' values, such as `PROBED_GENES` of them, and the covariates' design.

    If an `error_share` of their variance is counting noise, samples differ by their depth too.
    """
    n = len(probes)
    found = SampleNoise.even(n)
    for _ in range(MOST_ROUNDS):
        weights = found.weights
        basis = orthonormal(design * weights[:, None])
        residuals = projected_out(probes * weights[:, None], basis)
        scores = Bulk.of(residuals).bounded_scores(residuals)
        if not scores.size:
            return found
        mean_squares = _mean_squares(scores, basis) / weights**2
        chance_variance = _chance_variance(scores[evenly(n, PROBED_SAMPLES)]) + error_share**2
        found = _weighed(mean_squares / np.median(mean_squares), chance_variance)
        found = _with_partners_cleared(found, scores, probes)
        if np.allclose(found.weights, weights, rtol=_SETTLED):
            break
    return found


def rare_kinds(probes: np.ndarray, design: np.ndarray, samples: SampleNoise) -> np.ndarray:
    """(samples, kinds): indicators of the sets of loud samples that are loud in the same way.

    Those may be biology, such as a few healthy samples among tumours, and not failures.
    """
    weights = samples.weights[:, None]
    loud = np.flatnonzero((samples.noise >= LOUD) & (samples.weights < 1))[:_MOST_LOUD]
    if len(loud) < LEAST_OF_A_KIND:
        return np.zeros((len(probes), 0), bool)
    residuals = projected_out(probes * weights, orthonormal(design * weights))
    scores = residuals[loud] / np.maximum(np.linalg.norm(residuals, axis=0), 1e-12)
    _, labels = connected_components(_cosines(scores) > ALIKE)
    large_enough = np.flatnonzero(np.bincount(labels) >= LEAST_OF_A_KIND)
    kinds = np.zeros((len(probes), len(large_enough)), bool)
    kinds[loud] = labels[:, None] == large_enough
    return kinds


def evened_out(values: np.ndarray, design: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The weighted least-squares fit on the covariates, plus the weighted residuals."""
    if (weights == 1).all():
        return values
    weights = weights[:, None]
    basis = orthonormal(design * weights)
    fitted = basis @ (basis.T @ (values * weights)) / weights
    return np.asarray(fitted + weights * (values - fitted))


def _with_partners_cleared(
    found: SampleNoise, scores: np.ndarray, probes: np.ndarray
) -> SampleNoise:
    """Two samples that share a level of a covariate have opposite residuals, so both seem to fail.

    The one whose own values are nearer to the genes' medians has not.
    """
    failed = np.flatnonzero(found.has_failed)[:_MOST_LOUD]
    if len(failed) < 2:
        return found
    distances = np.abs(probes[failed] - np.median(probes, axis=0)).mean(axis=1)
    is_nearer = distances[:, None] < distances
    cleared = failed[np.any((_cosines(scores[failed]) < _OPPOSITE) & is_nearer, axis=1)]
    for field, ordinary in zip(found, SampleNoise.even(len(cleared)), strict=True):
        field[cleared] = ordinary
    return found


def _cosines(rows: np.ndarray) -> np.ndarray:
    directions = unit_rows(rows)
    return np.asarray(directions @ directions.T)


def _mean_squares(scores: np.ndarray, basis: np.ndarray) -> np.ndarray:
    """Allowing for each sample's leverage. One that the covariates fit exactly is typical."""
    left = 1 - np.vecdot(basis, basis)
    mean_squares = np.vecdot(scores, scores) / scores.shape[1] / np.maximum(left, 1e-6)
    is_measured = (left > 1e-6) & (mean_squares > 0)
    return np.where(is_measured, mean_squares, np.median(mean_squares[is_measured]))


def _chance_variance(scores: np.ndarray) -> float:
    """Of a sample's mean square, if samples had no noise of their own.

    The squares of two normal variables have the covariance 2 r², for their correlation r.
    """
    n, p = scores.shape
    squares = scores**2
    of_each_gene = squares.var(axis=0).sum()
    # Over the pairs of different genes, and of different samples, which leaves r² unbiased.
    gram = scores.T @ scores
    between_genes = np.vdot(gram, gram) - np.sum(gram.diagonal() ** 2)
    within_samples = np.sum(squares.sum(axis=1) ** 2) - np.vdot(squares, squares)
    of_pairs = 2 * max(between_genes - within_samples, 0) / (n * (n - 1))
    return float((of_each_gene + of_pairs) / (p * squares.mean()) ** 2)


def _weighed(mean_squares: np.ndarray, chance_variance: float) -> SampleNoise:
    """Shrink the mean squares' cube roots, which are nearly normal (Wilson and Hilferty 1931)."""
    deviations = np.cbrt(mean_squares) - 1
    by_chance = chance_variance / 9
    observed = np.median(deviations**2) / MEDIAN_SQUARE
    stands_out = ndtri(FALSE_ALARM / len(deviations)) ** 2  # in variances

    # The share of a deviation that is believed: as one of all samples', or on its own.
    as_one_of_all = 1 - BEYOND_CHANCE * by_chance / max(observed, 1e-12)
    on_its_own = 1 - stands_out * by_chance / np.maximum(deviations, 1e-6) ** 2
    noise = np.sqrt(mean_squares)
    has_failed = (on_its_own > 0) & (noise >= FAILED_NOISE)
    believed = np.maximum(on_its_own, max(as_one_of_all, 0))
    weights = np.minimum((1 + believed * deviations) ** -1.5, MOST_RAISED)
    weights[has_failed] = noise[has_failed] ** -FAILED_POWER
    return SampleNoise(noise, weights, has_failed)
