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

from ggmfdr._numerics import orthonormal

ALIASED = 1e-9  # a singular value below which columns of variance 1 count as dependent
_SPENT = 1e-10  # a sum of squares below which nothing is left of a response of variance 1

# Triangular in some order. It makes a candidate's errors independent, with one variance.
Whitener: TypeAlias = sparse.csr_array


class TraitRegression(NamedTuple):
    """Responses and a trait, residualised on the covariates."""

    responses: np.ndarray
    covariates: np.ndarray  # an orthonormal basis
    trait: np.ndarray  # another; a single column rises with the trait

    @classmethod
    def of(
        cls, responses: np.ndarray, trait: np.ndarray, covariates: np.ndarray
    ) -> "TraitRegression":
        nuisance = orthonormal(covariates, ALIASED)
        responses, trait = (part - nuisance @ (nuisance.T @ part) for part in (responses, trait))
        tested = orthonormal(trait, ALIASED)
        if trait.shape[1] == 1:
            tested = tested * np.sign(trait.T @ tested)
        return cls(responses * (squares(responses) > _SPENT), nuisance, tested)

    @property
    def dof(self) -> int:
        """The residuals' degrees of freedom."""
        return len(self.trait) - self.covariates.shape[1] - self.trait.shape[1]

    @property
    def correlations(self) -> np.ndarray:
        """Partial ones; multiple ones, which have no sign, if the trait has several columns."""
        cosines = self.trait.T @ self.responses / np.sqrt(squares(self.responses) + 1e-300)
        return np.clip(cosines[0] if len(cosines) == 1 else np.sqrt(squares(cosines)), -1, 1)

    def p_values(
        self,
        whiteners: list[Whitener],
        signs: np.ndarray,
        pure_error: tuple[np.ndarray | float, int] = (0, 0),
    ) -> np.ndarray:
        """Two-sided. An effect whose direction contradicts the reported `signs` gets 1.

        The `pure_error` is a further sum of squares on the whitened errors' scale, and its degrees
        of freedom. It helps to weigh the candidates, and is no part of their tests.
        """
        more, more_dof = pure_error
        k = self.trait.shape[1]
        tails = []
        likelihoods = []
        design = np.hstack([self.covariates, self.trait])
        for whitener in whiteners:
            axes, triangle = np.linalg.qr(whitener @ design)
            white = whitener @ self.responses
            parts = axes.T @ white
            rest = np.maximum(squares(white) - squares(parts), 1e-300)
            tail = betainc(self.dof / 2, k / 2, rest / (rest + squares(parts[-k:])))
            agrees = parts[-1] * triangle[-1, -1] * signs > 0
            tails.append(np.where(agrees, tail, 2 - tail) if k == 1 else tail)
            volume = np.log(whitener.diagonal()).sum() - np.log(np.abs(triangle.diagonal())).sum()
            likelihoods.append(volume - (self.dof + more_dof) / 2 * np.log(rest + more))
        weights = np.exp(likelihoods - np.max(likelihoods, axis=0))
        return np.minimum(np.average(tails, axis=0, weights=weights), 1)


def squares(columns: np.ndarray) -> np.ndarray:
    return np.asarray(np.einsum("ij,ij->j", columns, columns))
