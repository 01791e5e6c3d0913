"""The measurement error of count scores, and the signal's Gram matrix T behind theirs, S.

    T_ii = S_ii - v_i,        T_ij = log(1 + k_i k_j x) / (k_i k_j),        x = S_ij / o_ij.

Here v is a gene's error variance and k its relative curvature; the logarithm inverts the covariance
of two log-normal variables. The overlap o is the cosine between two genes' slopes over the samples.
The factors' part of S_ij is set aside first, and keeps its curvature, to match the factors' rows.
"""

import math
from typing import NamedTuple

import numpy as np

from ggmfdr._engine.solvers import dot, kernel

LEAST_OVERLAP = 0.1  # keeps the division by o stable


class Noise(NamedTuple):
    """The measurement error of each gene's standardised scores."""

    variances: np.ndarray  # of all that is not linear in the log rate
    curvatures: np.ndarray  # c / a², for the slope a and the curvature c of `scores`
    profiles: np.ndarray  # (genes, rank): a over the samples, with norm 1, in fewer dimensions
    sigmas: np.ndarray  # the standard deviations of the log rates
    converged: np.ndarray

    def of(self, genes: np.ndarray) -> "Noise":
        return Noise(*(part[genes] for part in self))

    def in_units(self, units: np.ndarray) -> "Noise":
        curvatures = self.curvatures / np.where(units, units, np.inf)
        return self._replace(variances=self.variances * units**2, curvatures=curvatures)

    def signal(self, members: np.ndarray, observed: np.ndarray, loadings: np.ndarray) -> np.ndarray:
        noise = self.of(members)
        signal = np.empty(observed.shape)
        _without_noise(
            observed, loadings, noise.variances, noise.curvatures, noise.profiles, signal
        )
        return signal


@kernel
def _without_noise(
    observed: np.ndarray,
    loadings: np.ndarray,
    variances: np.ndarray,
    curvatures: np.ndarray,
    profiles: np.ndarray,
    signal: np.ndarray,
) -> None:
    """Write T for each S. Below 0, log(1 + u) / u gives way to a curve with no pole at -1."""
    for t in range(len(observed)):
        for a in range(observed.shape[1]):
            signal[t, a, a] = observed[t, a, a] - variances[t, a]
            for b in range(a):
                common = dot(loadings[t, a], loadings[t, b])
                overlap = max(dot(profiles[t, a], profiles[t, b]), LEAST_OVERLAP)
                x = (observed[t, a, b] - common) / overlap
                u = curvatures[t, a] * curvatures[t, b] * x
                correction = math.log1p(u) / u if u > 0 else 1 - u / 2 / (1 - u)
                signal[t, a, b] = signal[t, b, a] = common + x * correction
