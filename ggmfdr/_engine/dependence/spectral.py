"""Whitening by the samples' covariance, as all the genes of a whole table measure it.

Let U diag(l) U' be the covariance among the samples, over G standardised genes. The sample
eigenvalues l are too far apart, and are shrunk to d. A gene x is then replaced by

    U diag(d exp(b t))^(-1/2) U' x,        t = log d, standardised,

with a slope b of its own, since genes differ in how closely they follow that covariance. This root
is symmetric, so it leaves independent samples nearly alone, and an outlier in its own row.

Whitening for a gene network is from Allen and Tibshirani (2012) and Wainberg et al. (2021).
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy import linalg
from scipy.optimize import isotonic_regression

from ggmfdr._engine.running import stop_if_cancelled
from ggmfdr._engine.solvers import unit_scale

NULL = 1e-6  # an eigenvalue below which a direction has been regressed out of the table
SCORING_STEPS = 8  # of Fisher's method, for the genes' slopes
LARGEST_STEP = 6  # of a working residual in that method, so that one outlier cannot derail it


class Covariance(NamedTuple):
    """The mean of x x' over some genes x, each with variance 1."""

    matrix: np.ndarray
    n_genes: float

    @classmethod
    def of(cls, blocks: Iterable[np.ndarray], basis: np.ndarray) -> "Covariance":
        """Of these blocks of genes, residualised on the covariates' orthonormal `basis`."""
        n = len(basis)
        count = 0
        total = np.zeros((n, n), order="F")
        for block in blocks:
            stop_if_cancelled()
            residuals = np.dot(-basis, basis.T @ block)
            residuals += block
            residual_squares = np.einsum("ij,ij->j", residuals, residuals, dtype=float)
            total_squares = np.einsum("ij,ij->j", block, block, dtype=float)
            scale = unit_scale(residual_squares, total_squares)
            residuals *= scale
            # This adds n x x' for each gene, to the upper triangle alone.
            total = linalg.blas.dsyrk(n, residuals.T, 1.0, total, trans=1, overwrite_c=True)
            count += int(np.count_nonzero(scale))
        total += np.triu(total, 1).T
        return cls(total / max(count, 1), count)

    def pooled_with(self, other: "Covariance", share: float | None = None) -> "Covariance":
        """With that `share` for this one; by default, its genes'. Their number is Kish's."""
        if share is None:
            share = self.n_genes / (self.n_genes + other.n_genes)
        matrix = share * self.matrix + (1 - share) * other.matrix
        squared_weights = share**2 / max(self.n_genes, 1) + (1 - share) ** 2 / max(other.n_genes, 1)
        return Covariance(matrix, 1 / squared_weights)


class Whitened(NamedTuple):
    values: np.ndarray
    noise_gains: np.ndarray  # what the variance of each gene's white noise was multiplied by
    null: np.ndarray  # the directions in which the table does not vary
    eigenvalue_spread: float  # n tr(K²) / tr(K)²: the design effect that the covariance K implies


def whitened(residuals: np.ndarray, covariance: Covariance) -> Whitened:
    """Each gene is divided by its own standard deviation along each of the covariance's axes."""
    eigenvalues, axes = linalg.eigh(covariance.matrix, driver="evd", check_finite=False)
    n_null = int(np.sum(eigenvalues < NULL))
    eigenvalues = eigenvalues[n_null:]
    null = axes[:, :n_null].copy()
    axes = axes[:, n_null:]
    shrunk = _shrunk(eigenvalues, covariance.n_genes)
    coordinates = axes.T @ residuals
    relative_squares = coordinates**2 / eigenvalues[:, None]
    variances = shrunk[:, None] * _gene_profiles(relative_squares, shrunk)
    coordinates /= np.sqrt(variances)
    gains = np.mean(1 / variances, axis=0)
    spread = np.mean(shrunk**2) / np.mean(shrunk) ** 2
    return Whitened(axes @ coordinates, gains, null, float(spread))


def _shrunk(eigenvalues: np.ndarray, n_genes: float) -> np.ndarray:
    """Quadratic-inverse shrinkage (Ledoit and Wolf 2022), made monotone.

    It estimates the variance that genes outside the table would have along each eigenvector.
    """
    inverses = 1 / eigenvalues
    ratio = min(len(eigenvalues) / n_genes, 0.99)
    bandwidth = ratio**0.7 / len(eigenvalues) ** 0.35
    poles = inverses * (1 - 1j * bandwidth)
    stieltjes = np.array([np.mean(inverses / (poles - inverse)) for inverse in inverses])
    shrunk = eigenvalues / np.abs(1 - ratio + ratio * stieltjes) ** 2
    return np.asarray(isotonic_regression(shrunk).x)


def _gene_profiles(relative_squares: np.ndarray, shrunk: np.ndarray) -> np.ndarray:
    """exp(a + b t): a gamma regression of each gene's squared coordinates over the table's."""
    design = np.column_stack([np.ones(len(shrunk)), np.log(shrunk)])
    basis, _ = np.linalg.qr(design)
    if np.ptp(shrunk) <= NULL:  # t is constant, so there is no slope
        basis = basis[:, :1]
    means = np.maximum(relative_squares.mean(axis=0), NULL**2)
    fitted = np.tile(means, (len(shrunk), 1))
    for _ in range(SCORING_STEPS):
        working_residuals = np.minimum(relative_squares / fitted - 1, LARGEST_STEP)
        fitted *= np.exp(basis @ (basis.T @ working_residuals))
    return fitted
