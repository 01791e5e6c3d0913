"""A trait's test for many responses at once, by generalised least squares (Aitken 1935).

A response is y = C g + X b + e, for the covariates C and the trait's columns X. The errors e have
one of a few candidate covariances, up to a scale. Under each of them, b = 0 has an exact t or F
test. A response's p-value is the mean of those, weighted by the candidates' restricted likelihoods
(Patterson and Thompson 1971). Taking the likeliest alone would overlook the doubt about it, which
is large with few units. With a single candidate, this is the ordinary test.
"""

from typing import NamedTuple, TypeAlias

import numpy as np
from scipy import sparse
from scipy.special import betainc

from ggmfdr._numerics import orthonormal, projected_out

ALIASED = 1e-9  # a singular value below which columns of variance 1 count as dependent
_SPENT = 1e-10  # a sum of squares below which nothing is left of a response of variance 1
_TINY = 1e-300  # stands for 0 in a divisor or a logarithm

# Triangular in some order. It makes a candidate's errors independent, with one variance.
Whitener: TypeAlias = sparse.csr_array


class PureError(NamedTuple):
    """A further sum of squares for each response, on the scale of the whitened errors."""

    squares: np.ndarray | float
    dof: int


_NO_PURE_ERROR = PureError(0, 0)


class TraitRegression(NamedTuple):
    """Responses and a trait, residualised on the covariates."""

    responses: np.ndarray
    covariates: np.ndarray  # an orthonormal basis
    trait: np.ndarray  # another; a single column rises with the trait

    @classmethod
    def of(
        cls, responses: np.ndarray, trait: np.ndarray, covariates: np.ndarray
    ) -> "TraitRegression":
        covariate_basis = orthonormal(covariates, ALIASED)
        responses = projected_out(responses, covariate_basis)
        responses[:, squares(responses) <= _SPENT] = 0
        trait = projected_out(trait, covariate_basis)
        trait_basis = orthonormal(trait, ALIASED)
        if trait.shape[1] == 1:
            trait_basis = trait_basis * np.sign(trait.T @ trait_basis)
        return cls(responses, covariate_basis, trait_basis)

    @property
    def trait_dof(self) -> int:
        """How many of the trait's columns the covariates leave."""
        return int(self.trait.shape[1])

    @property
    def dof(self) -> int:
        """The residuals' degrees of freedom."""
        return len(self.trait) - self.covariates.shape[1] - self.trait_dof

    @property
    def design(self) -> np.ndarray:
        """An orthonormal basis of the covariates, and then of the trait."""
        return np.hstack([self.covariates, self.trait])

    @property
    def correlations(self) -> np.ndarray:
        """Partial ones; multiple ones, which have no sign, if the trait has several columns."""
        lengths = np.sqrt(squares(self.responses) + _TINY)
        cosines = self.trait.T @ self.responses / lengths
        correlations = cosines[0] if self.trait_dof == 1 else np.sqrt(squares(cosines))
        return np.clip(correlations, -1, 1)

    def p_values(
        self, whiteners: list[Whitener], signs: np.ndarray, pure_error: PureError = _NO_PURE_ERROR
    ) -> np.ndarray:
        """Two-sided. An effect whose direction contradicts the reported `signs` gets 1.

        The `pure_error` helps to weigh the candidates, and is no part of their tests.
        """
        tails = []
        log_likelihoods = []
        for whitener in whiteners:
            tail, log_likelihood = self._under(whitener, signs, pure_error)
            tails.append(tail)
            log_likelihoods.append(log_likelihood)
        weights = np.exp(log_likelihoods - np.max(log_likelihoods, axis=0))
        return np.minimum(np.average(tails, axis=0, weights=weights), 1)

    def _under(
        self, whitener: Whitener, signs: np.ndarray, pure_error: PureError
    ) -> tuple[np.ndarray, np.ndarray]:
        """Each response's tail probability under one candidate, and its restricted log likelihood.

        For a single column, the tail is twice the one-sided one in the direction of `signs`.
        """
        axes, triangle = np.linalg.qr(whitener @ self.design)
        white = whitener @ self.responses
        coordinates = axes.T @ white
        residual_squares = np.maximum(squares(white) - squares(coordinates), _TINY)
        trait_squares = squares(coordinates[-self.trait_dof :])

        unexplained = residual_squares / (residual_squares + trait_squares)
        tail = betainc(self.dof / 2, self.trait_dof / 2, unexplained)  # that of the F test
        if self.trait_dof == 1:
            slopes = coordinates[-1] / triangle[-1, -1]
            tail = np.where(slopes * signs > 0, tail, 2 - tail)

        log_det_whitener = np.log(whitener.diagonal()).sum()
        log_det_design = np.log(np.abs(triangle.diagonal())).sum()
        error_dof = self.dof + pure_error.dof
        error_squares = residual_squares + pure_error.squares
        log_likelihood = log_det_whitener - log_det_design - error_dof / 2 * np.log(error_squares)
        return tail, log_likelihood


def squares(columns: np.ndarray) -> np.ndarray:
    """Each column's sum of squares."""
    return np.asarray(np.einsum("ij,ij->j", columns, columns))
