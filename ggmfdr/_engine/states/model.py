"""A factor model of counts, in which every cell has a state u of a few dimensions.

    count ~ Poisson(exp(log library size + covariates + b'u + sigma z)),        z ~ N(0, 1)

This is GLM-PCA (Townes et al. 2019) with the count model's noise, fitted by stochastic EM (Celeux
and Diebolt 1985). A cell's state is not estimated but *drawn from its posterior*, as in multiple
imputation (Rubin 1987), and the FDR rests on that. An estimate from other genes leaves its error in
every marker, which links them. An estimate from the genes themselves takes up part of their noise,
which links them with the opposite sign. A draw has the same joint distribution with the counts as
the true state has, so it does neither.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

import numpy as np

from ggmfdr._base import Mapper
from ggmfdr._engine.counts import SIGMAS, read_moments, sigma_steps
from ggmfdr._engine.running import stop_if_cancelled
from ggmfdr._engine.states.prior import Likelihoods, Posteriors, StatePrior

RIDGE = 1.0  # the prior precision of a loading b, for states of variance 1
_LONGEST_STEP = 1.0  # in a cell's or a gene's log rates, as a root mean square
_START_SIGMA = 0.6
_CHUNK = 1 << 17  # counts that are handled at a time


class Observed(NamedTuple):
    """Some genes in some cells."""

    counts: np.ndarray  # (genes, cells)
    log_sizes: np.ndarray
    covariates: np.ndarray  # (cells, any number), with variance 1; the first is the intercept


class Genes(NamedTuple):
    """Each gene's parameters."""

    effects: np.ndarray  # (genes, covariates)
    loadings: np.ndarray  # (genes, dimensions)
    sigma_indices: np.ndarray  # among `SIGMAS`

    @classmethod
    def start(cls, observed: Observed, n_dimensions: int) -> "Genes":
        n_genes = len(observed.counts)
        totals = np.maximum(observed.counts.sum(axis=1, dtype=float), 0.5)
        effects = np.zeros((n_genes, observed.covariates.shape[1]))
        effects[:, 0] = np.log(totals / np.exp(observed.log_sizes).sum()) - _START_SIGMA**2 / 2
        sigma_indices = np.full(n_genes, np.searchsorted(SIGMAS, _START_SIGMA))
        return cls(effects, np.zeros((n_genes, n_dimensions)), sigma_indices)

    @classmethod
    def joined(cls, parts: Iterable["Genes"]) -> "Genes":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def at(self, genes: slice) -> "Genes":
        return Genes(*(part[genes] for part in self))

    def log_rates(self, observed: Observed, states: np.ndarray) -> np.ndarray:
        """(genes, cells): their means."""
        coefficients = np.hstack([self.effects, self.loadings])
        terms = np.hstack([observed.covariates, states])
        return np.asarray(coefficients @ terms.T + observed.log_sizes)


class Moments(NamedTuple):
    """Those of `read_moments`, (genes, cells) each."""

    scores: np.ndarray
    slopes: np.ndarray
    curvatures: np.ndarray
    variances: np.ndarray


@dataclass(frozen=True)
class StateModel:
    """The steps of the fit, a block of genes at a time."""

    observed: Observed
    mapper: Mapper

    def moments(self, genes: Genes, states: np.ndarray, block: slice) -> Moments:
        stop_if_cancelled()
        genes = genes.at(block)
        log_rates = genes.log_rates(self.observed, states)
        counts = self.observed.counts[block].astype(float)
        return Moments(*read_moments(counts, log_rates, genes.sigma_indices))

    def blocks(self) -> list[slice]:
        n_genes, n_cells = self.observed.counts.shape
        width = max(_CHUNK // n_cells, 32)
        return [slice(start, start + width) for start in range(0, n_genes, width)]

    def improved_genes(self, genes: Genes, states: np.ndarray) -> Genes:
        """One step of Fisher scoring for each gene, given the states."""
        terms = np.hstack([self.observed.covariates, states])
        n_cells, n_terms = terms.shape
        n_covariates = self.observed.covariates.shape[1]
        products = _pair_products(terms)
        ridge = np.where(np.arange(n_terms) < n_covariates, 1e-6, RIDGE)

        def improve(block: slice) -> Genes:
            effects, loadings, sigma_indices = genes.at(block)
            coefficients = np.hstack([effects, loadings])
            sigmas = SIGMAS[sigma_indices]
            moments = self.moments(genes, states, block)
            derivatives = moments.slopes / sigmas[:, None]  # of a score, in the mean log rate
            weights = derivatives / moments.variances
            gradients = (weights * moments.scores) @ terms - ridge * coefficients
            informations = _symmetric(
                (weights * derivatives).astype(np.float32) @ products, n_terms
            )
            steps = np.linalg.solve(informations + np.diag(ridge), gradients[..., None])[..., 0]
            shifts = steps @ terms.T
            damping = _damping(np.mean(shifts**2, axis=1))
            coefficients += steps * damping

            # Sigma follows the scores' squares, by the method of moments.
            residuals = moments.scores - damping * shifts * derivatives
            squares = np.vecdot(residuals, residuals) * n_cells / max(n_cells - n_terms, 1)
            growth = np.vecdot(moments.slopes, moments.slopes)
            growth += np.vecdot(moments.curvatures, moments.curvatures)
            excess = squares - moments.variances.sum(axis=1)
            new_indices = sigma_steps(sigma_indices, 1 + excess / growth)
            # A larger sigma alone would raise the mean score.
            widening = (SIGMAS[new_indices] ** 2 - sigmas**2) / sigmas / 2
            coefficients[:, 0] -= widening * moments.curvatures.sum(1) / moments.slopes.sum(1)
            effects, loadings = np.hsplit(coefficients, [n_covariates])
            return Genes(effects, loadings, new_indices)

        return Genes.joined(self.mapper(improve, self.blocks()))

    def likelihoods(self, genes: Genes, states: np.ndarray) -> Likelihoods:
        """Each cell's, expanded around these `states`."""

        def of_block(block: slice) -> np.ndarray:
            _, loadings, sigma_indices = genes.at(block)
            moments = self.moments(genes, states, block)
            derivatives = moments.slopes / SIGMAS[sigma_indices, None]
            weights = derivatives / moments.variances
            informations = (weights * derivatives).astype(np.float32).T @ _pair_products(loadings)
            return np.hstack([(weights * moments.scores).T @ loadings, informations])

        n_dimensions = states.shape[1]
        sums = reduce(np.add, self.mapper(of_block, self.blocks()))
        informations = _symmetric(sums[:, n_dimensions:], n_dimensions)
        gradients = sums[:, :n_dimensions] + np.vecdot(informations, states[:, None])
        return Likelihoods(gradients, informations)

    def posteriors(
        self, genes: Genes, prior: StatePrior, estimates: np.ndarray
    ) -> tuple[Posteriors, np.ndarray]:
        """Each cell's posterior, from an estimate of its state; and a better estimate.

        Where the expansion would move a cell's log rates too far, the posterior goes only a part
        of the way.
        """
        posteriors = prior.posteriors(self.likelihoods(genes, estimates))
        steps = posteriors.mean() - estimates
        mean_products = genes.loadings.T @ genes.loadings / len(genes.loadings)
        damping = _damping(np.vecdot(steps @ mean_products, steps))
        shortfalls = (1 - damping) * steps
        posteriors = posteriors._replace(means=posteriors.means - shortfalls[:, None])
        return posteriors, estimates + damping * steps


def _damping(mean_squares: np.ndarray) -> np.ndarray:
    """A column of factors, for steps that move the log rates by these mean squares."""
    return np.asarray(1 / np.maximum(np.sqrt(mean_squares) / _LONGEST_STEP, 1))[:, None]


def _pair_products(columns: np.ndarray) -> np.ndarray:
    """The product of each two columns, so that weighted Gram matrices are one matrix product."""
    first, second = np.triu_indices(columns.shape[1])
    return np.asarray(columns[:, first] * columns[:, second], np.float32)


def _symmetric(triangles: np.ndarray, size: int) -> np.ndarray:
    """The matrices whose upper triangles are these rows."""
    first, second = np.triu_indices(size)
    matrices = np.empty((len(triangles), size, size))
    matrices[:, first, second] = triangles
    matrices[:, second, first] = triangles
    return matrices
