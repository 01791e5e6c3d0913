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
    n = int(problem.own.sum())
    p = problem.samples.values.shape[1]
    none = 0, np.empty(0, int)
    if n < LEAST_SAMPLES * p:
        return none
    rest = problem.residuals()
    if (dof := n - rest.rank - int(problem.samples.copies[problem.own].sum())) < LEAST_SAMPLES * p:
        return none
    gram = problem.residual_gram(rest)
    scale = unit_scale(gram.diagonal(), n)
    gram *= np.outer(scale, scale)
    gram[np.diag_indices(p)] = 1 - DEPENDENT * (1 - np.sqrt(p / dof)) ** 2
    if linalg.lapack.dpotrf(gram)[1] == 0:
        return none
    axes = linalg.eigh(gram, subset_by_value=(-np.inf, 0))[1]
    leverages = np.sum(axes**2, axis=1)
    effective_genes = np.exp(special.entr(leverages / leverages.sum()).sum())
    if effective_genes <= FEW * axes.shape[1]:
        return none
    involved = np.sum(leverages > 0.01 * leverages.mean())
    return axes.shape[1], np.argsort(-leverages, kind="stable")[:involved]
