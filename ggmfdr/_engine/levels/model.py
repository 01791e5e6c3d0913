"""The Gaussian copula model of ordinal and binary values (Hoff 2007; Fan et al. 2017).

A level says between which two thresholds a latent normal value lies, and the network is that of the
latent values. Each level is scored by the mean of its interval. What the score lacks of the latent
value is measurement error, which the refit corrects for. Other genes are taken as they are.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ggmfdr._data import Matrix, dense, have_levels
from ggmfdr._engine.errors_in_variables import NoisyHalf
from ggmfdr._engine.levels.hermite import N_TERMS, Expansions, level_scores
from ggmfdr._engine.observation import Neighbours, ObservationModel, Scores
from ggmfdr._engine.solvers import Factors, Half, Refit

MOST_ERROR = 0.99  # of a score's variance
_UNFITTED = Expansions.of(np.empty((0, N_TERMS)))


@dataclass(frozen=True)
class LevelModel(ObservationModel):
    expansions: Expansions = _UNFITTED

    name = "levels"
    allows_cross_validation = False
    dof_per_neighbour = 5  # the correction multiplies every standard error

    def score(
        self, values: Matrix, design: np.ndarray, totals: np.ndarray | None, seed: int, threads: int
    ) -> Scores:
        scores = np.array(dense(values), dtype=float)
        coefficients = np.zeros((scores.shape[1], N_TERMS))
        coefficients[:, 0] = 1
        for gene in np.flatnonzero(have_levels(scores)):
            _, levels, sizes = np.unique(scores[:, gene], return_inverse=True, return_counts=True)
            of_levels, coefficients[gene] = level_scores(sizes / len(scores))
            scores[:, gene] = of_levels[levels]
        return Scores(scores, design[:, :0], LevelModel(Expansions.of(coefficients)))

    def refit(
        self, half: Half, neighbours: Neighbours, factors: Factors, compared: bool = False
    ) -> Refit:
        return NoisyHalf.of(half, self.expansions, factors).least_squares(neighbours, not compared)

    def of(self, genes: np.ndarray) -> Self:
        return replace(self, expansions=Expansions.of(self.expansions.coefficients[genes]))

    def whitened(self, noise_gains: np.ndarray) -> Self:
        """The higher terms are nearly independent between samples, as white noise is."""
        variances = self.expansions.variances
        gains = np.minimum(noise_gains, MOST_ERROR / np.maximum(variances, 1e-12))
        coefficients = self.expansions.coefficients * np.sqrt(gains)[:, None]
        coefficients[:, 0] = np.sqrt(1 - variances * gains)
        return replace(self, expansions=Expansions.of(coefficients))

    def error_shares(self) -> np.ndarray:
        return self.expansions.variances
