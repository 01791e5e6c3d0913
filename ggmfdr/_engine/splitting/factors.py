"""Adjusting for latent confounders within one split.

The genes are X = F L' + Z, for a few factors F with loadings L, and a network Z with the precision
matrix P. A factor's score is a weighted sum of genes that leaves out the gene being regressed
(cross-fitting). So where there is no factor a false pair stays null, and only power is lost. The
lasso uses scores from the other blocks of genes, and the refit uses weights iterated towards P L.

The model is that of Chandrasekaran, Parrilo and Willsky (2012), a sparse plus a low-rank precision.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ggmfdr._engine.solvers import NO_FACTORS, Factors, Half, least_squares, unit_scale
from ggmfdr._engine.splitting.folds import stored_folds
from ggmfdr._engine.splitting.halves import Halves
from ggmfdr._engine.splitting.problem import Problem
from ggmfdr._engine.splitting.residuals import Residuals

N_BLOCKS = 5  # of genes; a block's lassos adjust for scores that are made of the other blocks
ROUNDS = 4  # of the fixed-point iteration in `reweighted`
LEAST_RESIDUAL = 0.01  # share of a gene's variance, so that no single gene dominates a score


class FirstGraph(NamedTuple):
    """A first half's network: each node's confident neighbours, sorted by node."""

    half: Half
    nodes: np.ndarray
    neighbours: np.ndarray

    def precision_times(self, loadings: np.ndarray, factors: Factors = NO_FACTORS) -> np.ndarray:
        """P L, as weights of the standardised genes. P comes from the nodewise regressions."""
        half = self.half
        p = len(loadings)
        sizes = np.bincount(self.nodes, minlength=p)
        fit = least_squares(half.source, half.dof, np.arange(p), sizes, self.neighbours, factors)
        network = sparse.csr_array((fit.coefficients, (self.nodes, self.neighbours)), shape=(p, p))
        variances = np.maximum(fit.variances, LEAST_RESIDUAL / half.dof)
        return np.asarray((loadings - network @ loadings) * (half.scale / variances)[:, None])


def reweighted(weights: np.ndarray, graphs: Sequence[FirstGraph]) -> np.ndarray:
    """Turn the factors' weights towards P L, with one set for all conditions.

    Scores with the weights P L, and no others, leave a false pair's coefficient at exactly zero.
    Principal components only come near them, which many samples or few genes are enough to show.
    Each round multiplies the weights by P S, for the covariance S. That is I + P L L', so this is a
    power iteration whose leading directions are P L.
    """
    if not weights.size:
        return weights
    for _ in range(ROUNDS):
        total = np.zeros_like(weights)
        for graph in graphs:
            half_weights = graph.half.in_units(weights)
            covariances = graph.half.times(half_weights)  # of the genes with the scores
            total += graph.precision_times(covariances, graph.half.factors(half_weights))
        weights = np.linalg.qr(total).Q
    return weights


def known_weights(loadings: np.ndarray, graph: FirstGraph) -> np.ndarray:
    """P L with norm 1, for factors whose loadings are known."""
    weights = graph.precision_times(loadings)
    return np.asarray(weights * unit_scale(np.sum(weights**2, axis=0), 0))


def deal_blocks(weights: np.ndarray, seed: int, index: int) -> list[np.ndarray]:
    """The genes in random blocks, dealt from an order that their units and signs do not change."""
    rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(index, 1)))
    by_weight = np.argsort(np.sum(weights**2, axis=1), kind="stable")
    genes = rng.permutation(by_weight)
    return np.array_split(genes, min(N_BLOCKS, len(genes)))


def cross_fitted(halves: Halves, weights: np.ndarray, block: np.ndarray) -> tuple[Halves, Factors]:
    """The first half residualised on scores of the genes outside `block`; and those factors."""
    weights = halves.first.in_units(weights)
    weights[block] = 0
    factors = halves.first.factors(weights)
    halves = halves.adjusting_for(weights.shape[1])
    return halves._replace(first=halves.first.residualised(factors)), factors


def with_folds(
    problem: Problem, index: int, unadjusted: Half, adjusted: Halves, factors: Factors
) -> Halves:
    """Add cross-validation folds to what `cross_fitted` made of the `unadjusted` first half."""
    values = problem.samples.values
    split = problem.draw(index)
    scores = values @ (factors.weights * unadjusted.scale[:, None])
    residuals = Residuals(values, np.hstack([problem.samples.design, scores]), split.first)
    units = unadjusted.scale * adjusted.first.scale
    folds = stored_folds(residuals, adjusted.first.table, units, split.bounds)
    return adjusted._replace(folds=folds)
