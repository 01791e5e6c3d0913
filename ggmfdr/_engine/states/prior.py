"""How the states are distributed over the cells, and what that makes of one cell's likelihood.

The prior is a mixture of Gaussians with one covariance. Distinct types draw its means apart and
shrink that covariance, and a trajectory strings them along its path. It is fitted to the cells'
likelihoods by EM, so their errors do not widen it (Bovy, Hogg and Roweis 2011).
"""

from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from ggmfdr._engine.solvers import inverse_cholesky

N_COMPONENTS = 20
LEAST_MEMBERS = 25  # cells for each component, on average
_LEAST_VARIANCE = 1e-4  # within a component, where all cells together have about 1


class Likelihoods(NamedTuple):
    """Each cell's log likelihood of a state u, to second order: g'u - u'Iu / 2."""

    gradients: np.ndarray  # g: (cells, dimensions)
    informations: np.ndarray  # I: (cells, dimensions, dimensions)


class Posteriors(NamedTuple):
    """Each cell's state is a mixture too, whose components share a covariance R'R."""

    shares: np.ndarray  # (cells, components)
    means: np.ndarray  # (cells, components, dimensions)
    roots: np.ndarray  # (cells, dimensions, dimensions): R

    def mean(self) -> np.ndarray:
        return np.asarray(np.einsum("nc,nck->nk", self.shares, self.means))

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        n_cells, n_components, n_dimensions = self.means.shape
        below = self.shares.cumsum(axis=1) < rng.random((n_cells, 1))
        components = np.minimum(below.sum(axis=1), n_components - 1)
        noise = rng.standard_normal((n_cells, 1, n_dimensions)) @ self.roots
        return np.asarray(self.means[np.arange(n_cells), components] + noise[:, 0])


class StatePrior(NamedTuple):
    shares: np.ndarray
    means: np.ndarray  # (components, dimensions)
    covariance: np.ndarray

    @classmethod
    def around(cls, states: np.ndarray, rng: np.random.Generator) -> "StatePrior":
        """A start for EM: the k-means clusters of some estimates of the states."""
        from sklearn.cluster import KMeans

        n_components = int(np.clip(len(states) // LEAST_MEMBERS, 2, N_COMPONENTS))
        clusters = KMeans(n_components, n_init=1, random_state=rng.integers(2**31)).fit(states)
        sizes = np.bincount(clusters.labels_, minlength=n_components)
        deviations = states - clusters.cluster_centers_[clusters.labels_]
        covariance = deviations.T @ deviations / len(states)
        return cls._of(sizes, clusters.cluster_centers_, covariance)

    def posteriors(self, likelihoods: Likelihoods) -> Posteriors:
        precision = np.linalg.inv(self.covariance)
        roots, _ = inverse_cholesky(likelihoods.informations + precision)
        pulls = self.means @ precision
        whitened = (likelihoods.gradients[:, None] + pulls) @ roots.mT
        log_evidence = (np.vecdot(whitened, whitened) - np.vecdot(pulls, self.means)) / 2
        shares = softmax(np.log(self.shares) + log_evidence, axis=1)
        return Posteriors(shares, whitened @ roots, roots)

    @classmethod
    def fitted_to(cls, posteriors: Posteriors) -> "StatePrior":
        """The M step."""
        n_cells, _, n_dimensions = posteriors.means.shape
        sizes = posteriors.shares.sum(axis=0)
        totals = np.einsum("nc,nck->ck", posteriors.shares, posteriors.means)
        means = totals / np.maximum(sizes, 1e-9)[:, None]
        deviations = (posteriors.means - means) * np.sqrt(posteriors.shares)[:, :, None]
        spreads = np.vstack(
            [part.reshape(-1, n_dimensions) for part in (deviations, posteriors.roots)]
        )
        return cls._of(sizes, means, spreads.T @ spreads / n_cells)

    @classmethod
    def _of(cls, sizes: np.ndarray, means: np.ndarray, covariance: np.ndarray) -> "StatePrior":
        """No component is left empty, and no direction without variance."""
        shares = (sizes + 1) / np.sum(sizes + 1)
        return cls(shares, means, covariance + _LEAST_VARIANCE * np.eye(len(covariance)))
