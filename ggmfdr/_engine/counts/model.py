"""The Poisson log-normal model of raw counts (Aitchison and Ho 1989), as an observation model.

    count ~ Poisson(exp(a log(library size) + covariates + sigma z)),        z ~ N(0, 1)

The network is that of the z. Before any split, each count becomes a score: z times a slope, plus
measurement error, both estimated for each gene (`scores`). The lasso screens the scores as it does
any data, and the refit takes that error out of their inner products (`noise`).
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ggmfdr._data import Matrix
from ggmfdr._engine.counts.noise import Noise
from ggmfdr._engine.counts.scores import is_compositional, score_counts
from ggmfdr._engine.errors_in_variables import NoisyHalf
from ggmfdr._engine.observation import Neighbours, ObservationModel, Scores
from ggmfdr._engine.solvers import Factors, Half, Refit

_UNFITTED = Noise(*np.empty((5, 0)))


@dataclass(frozen=True)
class CountModel(ObservationModel):
    noise: Noise = _UNFITTED
    redrew_depths: bool = False

    name = "counts"
    variables = "log rates"
    has_states = True
    allows_cross_validation = False
    dof_per_neighbour = 5  # the correction multiplies every standard error

    def score(
        self, values: Matrix, design: np.ndarray, totals: np.ndarray | None, seed: int, threads: int
    ) -> Scores:
        scores, depths, noise = score_counts(values, np.asarray(totals), design, seed, threads)
        unconverged = np.flatnonzero(~noise.converged)
        fitted = CountModel(noise, is_compositional(values, np.asarray(totals)))
        return Scores(scores, depths[:, None], fitted, True, unconverged)

    def refit(
        self, half: Half, neighbours: Neighbours, factors: Factors, compared: bool = False
    ) -> Refit:
        return NoisyHalf.of(half, self.noise, factors).least_squares(neighbours, not compared)

    def of(self, genes: np.ndarray) -> Self:
        return replace(self, noise=self.noise.of(genes))

    def whitened(self, noise_gains: np.ndarray) -> Self:
        """Poisson noise is independent between samples, so whitening removes only signal."""
        noise = self.noise
        root = np.sqrt(noise_gains)
        variances = np.minimum(noise.variances * noise_gains, 1)
        signal_left = np.sqrt((1.001 - variances) / (1.001 - noise.variances)) / root
        changed = {"curvatures": noise.curvatures / root, "sigmas": noise.sigmas * signal_left}
        return replace(self, noise=noise._replace(variances=variances, **changed))

    def error_shares(self) -> np.ndarray:
        return self.noise.variances

    def known_loadings(self) -> np.ndarray:
        """An error in a log library size moves every log rate alike, and so z by 1 / sigma."""
        slopes = np.sqrt(np.maximum(1 - self.noise.variances, 0))
        return np.asarray(slopes / self.noise.sigmas)[:, None]
