"""Near-exact collinearity among many genes, which makes each a neighbour of all the others.

It shows as an eigenvalue of the correlation matrix far below (1 - √(p / dof))², the smallest that
independent genes would have (Marchenko and Pastur 1967).
"""

import numpy as np
from scipy import linalg, special

from ggmfdr._engine.solvers import unit_scale
from ggmfdr._engine.splitting.problem import Problem

LEAST_SAMPLES = 1.2  # for each gene; with fewer the lasso cannot reach a dependence among them all
DEPENDENT = 1e-4  # an eigenvalue's share of that bound, below which it counts as zero
FEW = 4  # genes in a dependence that is a part of the network, such as a pair of near copies


def collinear_genes(problem: Problem) -> tuple[int, np.ndarray]:
    """How many broad dependences the covariates leave; and their genes, by falling leverage."""
    axes = _dependent_axes(problem)
    n_dependences = axes.shape[1]
    if not n_dependences:
        return 0, np.empty(0, int)
    leverages = np.sum(axes**2, axis=1)
    entropy = special.entr(leverages / leverages.sum()).sum()
    effective_genes = np.exp(entropy)
    if effective_genes <= FEW * n_dependences:
        return 0, np.empty(0, int)
    n_involved = np.sum(leverages > 0.01 * leverages.mean())
    return n_dependences, np.argsort(-leverages, kind="stable")[:n_involved]


def _dependent_axes(problem: Problem) -> np.ndarray:
    """(genes, dependences): the eigenvectors whose eigenvalues count as zero."""
    n = int(problem.in_condition.sum())
    p = problem.samples.values.shape[1]
    no_axes = np.empty((p, 0))
    if n < LEAST_SAMPLES * p:
        return no_axes
    residuals = problem.residuals()
    n_copies = int(problem.samples.copies[problem.in_condition].sum())
    dof = n - residuals.rank - n_copies
    if dof < LEAST_SAMPLES * p:
        return no_axes

    # The correlation matrix, shifted so that the eigenvalues that count as zero turn negative.
    shifted = problem.residual_gram(residuals)
    scale = unit_scale(shifted.diagonal(), n)
    shifted *= np.outer(scale, scale)
    smallest_by_chance = (1 - np.sqrt(p / dof)) ** 2
    shifted[np.diag_indices(p)] = 1 - DEPENDENT * smallest_by_chance
    _, cholesky_failed = linalg.lapack.dpotrf(shifted)  # far cheaper than the eigenvalues
    if not cholesky_failed:
        return no_axes
    _, axes = linalg.eigh(shifted, subset_by_value=(-np.inf, 0))
    return np.asarray(axes)
