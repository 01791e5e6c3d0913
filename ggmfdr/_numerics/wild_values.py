"""Single values that are far from a gene's others, and a bound on their influence.

They are winsorised: moved in to a limit. A gene is touched only if one of its values is further out
than normal ones would be, so a Gaussian table stays as it is. What a few samples reach together is
no accident, as when a gene is on in a rare subtype, and the limit spares that.
"""

from math import ceil, isqrt
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri, stdtr

from ggmfdr._numerics.bases import projected_out

LEAST_LIMIT = 2.5  # standard deviations, in a gene that has wild values
# The limit is at least this times n^(1/4). One of n samples then moves a correlation by less than
# its standard error, and a large study keeps the heavy tails through which its genes are linked.
LIMIT_GROWTH = 0.7
FEW_SAMPLES = 3  # what so many reach is moved in only to `SPARED` ordinary standard deviations
SPARED = 1.5
FEW_SHARE = 0.025  # of the samples: what so many reach is not moved at all
GENES_FDR = 0.05  # of the test for genes with wild values
FALSE_ALARM = 0.001  # the chance that a Gaussian table has any such gene
MOST_ROUNDS = 12  # of winsorising, since a wild value pulls the fit towards itself
_SCORE_BOUND = 3  # which hardly any normal value reaches
_SETTLED = 0.01  # standard deviations beyond the limit, at which the rounds end


class Bulk(NamedTuple):
    """The range and the spread of each gene's residuals, without the few that are most extreme."""

    lowest: np.ndarray
    highest: np.ndarray
    deviations: np.ndarray  # winsorised standard deviations; 0 if the bulk is one value
    dof: int  # of those (Tukey and McLaughlin 1963)
    limit: float  # in standard deviations

    @classmethod
    def of(cls, residuals: np.ndarray, share: float | None = None) -> "Bulk":
        """The few at each end are that `share` of the samples; by default, `FEW_SHARE`."""
        n = len(residuals)
        wanted = max(FEW_SAMPLES, ceil(n * (FEW_SHARE if share is None else share)))
        # The cap is half of what a gene that is not rare has beside its commonest value.
        few = min(wanted, isqrt(n))
        by_gene = np.sort(residuals.T, axis=1)
        lowest = by_gene[:, few - 1].copy()
        highest = by_gene[:, -few].copy()
        by_gene[:, :few] = lowest[:, None]
        by_gene[:, -few:] = highest[:, None]
        variances = np.vecdot(by_gene, by_gene) / n / _winsorised_normal_variance(few, n)
        deviations = np.where(highest - lowest > 1e-9, np.sqrt(variances), 0)
        limit = max(LEAST_LIMIT, LIMIT_GROWTH * n**0.25)
        return cls(lowest, highest, deviations, max(n - 2 * few, 1), limit)

    def bounded_scores(self, residuals: np.ndarray) -> np.ndarray:
        """In standard deviations, and bounded; without the genes that do not vary."""
        varies = self.deviations > 0
        scores = residuals[:, varies] / self.deviations[varies]
        return np.asarray(np.clip(scores, -_SCORE_BOUND, _SCORE_BOUND))

    def excess(
        self, residuals: np.ndarray, tolerances: np.ndarray, least: np.ndarray | float = 0
    ) -> np.ndarray:
        """How far each residual is beyond its gene's limits, which `tolerances` widen."""
        limits = np.where(self.deviations > 0, self.limit * tolerances * self.deviations, np.inf)
        limits = np.maximum(limits, least)
        low = np.minimum(-limits, self.lowest)
        high = np.maximum(limits, self.highest)
        return np.asarray(residuals - np.clip(residuals, low, high))


def p_values_of_extremes(residuals: np.ndarray, tolerances: np.ndarray) -> np.ndarray:
    """For each gene, the chance that normal residuals would reach as far (compare Grubbs 1950)."""
    bulk = Bulk.of(residuals)
    extremes = np.maximum(residuals.max(axis=0), -residuals.min(axis=0))
    deviations = np.where(bulk.deviations > 0, bulk.deviations * tolerances, np.inf)
    return np.asarray(np.minimum(2 * len(residuals) * stdtr(bulk.dof, -extremes / deviations), 1))


def are_wild(p_values: np.ndarray) -> np.ndarray:
    """Which genes have wild values (Benjamini and Hochberg 1995), if any has (Simes 1986)."""
    rising = np.sort(p_values)
    adjusted = rising * len(rising) / np.arange(1, len(rising) + 1)
    if adjusted.min() > FALSE_ALARM:
        return np.zeros(len(p_values), bool)
    return np.asarray(p_values <= rising[adjusted <= GENES_FDR].max())


def winsorised(values: np.ndarray, basis: np.ndarray, tolerances: np.ndarray) -> np.ndarray:
    """The values, with their residuals on the covariates' `basis` within the limits."""
    values = values.astype(float)
    pending = np.arange(values.shape[1])
    # First the lone values, which may be so far out that they hide the others.
    for _ in range(MOST_ROUNDS):
        residuals = projected_out(values[:, pending], basis)
        bulk = Bulk.of(residuals, share=0)
        excess = bulk.excess(residuals, tolerances[pending])
        values[:, pending] -= excess
        pending = pending[np.abs(excess).max(axis=0) > _SETTLED * bulk.deviations]
        if not len(pending):
            break
    residuals = projected_out(values, basis)
    least = SPARED * residuals.std(axis=0)
    return np.asarray(values - Bulk.of(residuals).excess(residuals, tolerances, least))


def _winsorised_normal_variance(few: int, n: int) -> float:
    """Of standard normal values, if the `few` at each end are set to the innermost of them."""
    edge = -ndtri((few - 0.5) / n)
    density = np.exp(-(edge**2) / 2) / np.sqrt(2 * np.pi)
    return float(1 - 2 * edge * density + 2 * (edge**2 - 1) * ndtr(-edge))
