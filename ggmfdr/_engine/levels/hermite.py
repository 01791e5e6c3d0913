"""Scores as functions of a latent normal value z, and the latent correlation behind two of them.

A standardised score is a series in the orthonormal Hermite polynomials of z, with coefficients h.
By Mehler's formula, two scores whose latent values correlate at rho have the correlation

    r = h_i1 h_j1 rho + h_i2 h_j2 rho² + ...

Inverting that gives the polychoric correlation by the method of moments (compare Olsson 1979), and
the polyserial one if either score is z itself. It needs no more of the data than their Gram matrix.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

N_TERMS = 12  # of the series
NEWTON_STEPS = 6
MOST_CORRELATED = 0.99  # beyond which the series is too far from its sum
LEAST_SLOPE = 0.2  # of r in rho, beside that at 0: it is flat where two rare events never meet
LEAST_SIGNAL = 0.05  # of a score's variance, however much of it the covariates explain


def level_scores(shares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For levels with these shares: each one's mean of z, standardised; and that score's h."""
    thresholds = ndtri(np.cumsum(shares)[:-1])
    densities = np.exp(-(thresholds**2) / 2) / np.sqrt(2 * np.pi)
    means = -np.diff(densities, prepend=0, append=0) / shares
    scores = means / np.sqrt(shares @ means**2)

    # A step of 1 at the threshold t has h_k = density(t) H_(k-1)(t) / √k.
    coefficients = np.empty(N_TERMS)
    lower = np.zeros_like(thresholds)
    polynomial = np.ones_like(thresholds)
    for k in range(1, N_TERMS + 1):
        coefficients[k - 1] = np.diff(scores) @ (densities * polynomial) / np.sqrt(k)
        higher = (thresholds * polynomial - np.sqrt(k - 1) * lower) / np.sqrt(k)
        lower = polynomial
        polynomial = higher
    return scores, coefficients


def latent_correlations(correlations: np.ndarray, products: np.ndarray) -> np.ndarray:
    """rho for each r, by Newton's method. `products` has h_ik h_jk along its first axis."""
    rho = np.clip(correlations / products[0], -MOST_CORRELATED, MOST_CORRELATED)
    for _ in range(NEWTON_STEPS):
        value = np.zeros_like(rho)
        slope = np.zeros_like(rho)
        for product in products[::-1]:  # Horner's rule, for the series over rho
            slope = slope * rho + value
            value = value * rho + product
        derivative = np.maximum(value + rho * slope, LEAST_SLOPE * products[0])
        rho -= (value * rho - correlations) / derivative
        rho = np.clip(rho, -MOST_CORRELATED, MOST_CORRELATED)
    return np.asarray(rho)


class Expansions(NamedTuple):
    """Each gene's series. As a `MeasurementError`, its error is all but the first term."""

    coefficients: np.ndarray  # (genes, N_TERMS)
    variances: np.ndarray

    @classmethod
    def of(cls, coefficients: np.ndarray) -> "Expansions":
        return cls(coefficients, np.maximum(1 - coefficients[:, 0] ** 2, 0))

    def in_units(self, units: np.ndarray) -> "Expansions":
        return self._replace(variances=self.variances * units**2)

    def signal(self, members: np.ndarray, observed: np.ndarray, loadings: np.ndarray) -> np.ndarray:
        """The Gram matrix of the scores' first terms. Two plain genes keep theirs exactly."""
        squares = np.diagonal(observed, axis1=1, axis2=2)
        signal_squares = np.maximum(squares - self.variances[members], LEAST_SIGNAL * squares)
        signal = observed.copy()
        diagonal = np.arange(members.shape[1])
        signal[:, diagonal, diagonal] = signal_squares

        has_error = self.variances[members] > 0
        is_bent = np.tril(has_error[:, :, None] & has_error[:, None, :], k=-1)
        tables, rows, columns = np.nonzero(is_bent)
        first = members[tables, rows]
        second = members[tables, columns]
        # The units are those of the whole scores, of which covariates may have taken a part.
        sizes = np.sqrt(self._sizes(first) * self._sizes(second))
        products = (self.coefficients[first] * self.coefficients[second]).T
        rho = latent_correlations(observed[is_bent] / sizes, products)
        signal[tables, rows, columns] = signal[tables, columns, rows] = sizes * products[0] * rho
        return signal

    def _sizes(self, genes: np.ndarray) -> np.ndarray:
        """The variance of these genes' whole scores, in the present units. They must have error."""
        return np.asarray(self.variances[genes] / (1 - self.coefficients[genes, 0] ** 2))
