"""Hidden factors, held fixed within one split.

A factor's score is a weighted sum of genes that leaves out the gene being regressed. So where there
is no factor a false pair stays null, and only power is lost.
"""

import numpy as np
from scipy import sparse

from ggmfdr._engine.solvers import GramSource, Scores, aligned, least_squares
from ggmfdr._engine.splitting.folds import stored_folds
from ggmfdr._engine.splitting.halves import times_gram, unit_scale
from ggmfdr._engine.splitting.problem import Problem, SplitData
from ggmfdr._engine.splitting.residuals import Residuals

N_BLOCKS = 5
SURE = 2.0  # first-half strength from which a neighbour helps to reweight the scores
ROUNDS = 4  # of reweighting
LEAST_LEFT = 0.01  # share of its variance that a gene is taken to keep, so that none rules a score


def deal_blocks(weights: np.ndarray, seed: int, index: int) -> list[np.ndarray]:
    """The genes in random blocks, dealt from an order that their units and signs do not change."""
    rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(index, 1)))
    genes = rng.permutation(np.argsort(np.sum(weights**2, axis=1), kind="stable"))
    return np.array_split(genes, min(N_BLOCKS, len(genes)))


def in_units(weights: np.ndarray, data: SplitData) -> np.ndarray:
    """Weights of the standardised genes, as weights of a split's columns."""
    return np.asarray(weights * unit_scale(data.halves.scale**2, 0)[:, None])


def scores_in(half: GramSource, weights: np.ndarray) -> Scores:
    """Scores with the span of these, orthonormal in this half."""
    products = times_gram(half, weights)
    sizes, axes = np.linalg.eigh(weights.T @ products)
    whitening = axes * unit_scale(sizes, sizes.max(initial=0))
    return Scores(weights @ whitening, products @ whitening)


def freed(data: SplitData, weights: np.ndarray, block: np.ndarray) -> tuple[SplitData, Scores]:
    """The first half without the scores of the genes outside `block`, and scaled afresh."""
    weights = weights.copy()
    weights[block] = 0
    first, k = data.halves.first, weights.shape[1]
    scores = scores_in(first, weights)
    scale = unit_scale((data.halves.scale > 0) - np.sum(scores.loadings**2, axis=1))
    if first.gram.size:
        table = np.dot(-scores.loadings, scores.loadings.T)
        table += first.gram
        table *= scale
        half = first._replace(gram=table)
    else:
        table = aligned(first.columns.shape)
        np.dot(-scores.loadings, scores.weights.T @ first.columns, out=table)
        table += first.columns
        half = first._replace(columns=table)
    table *= scale[:, None]
    halves = data.halves._replace(first=half, scale=scale, folds=None)
    return SplitData(halves, data.first_dof - k, data.second_dof - k, data.hints), scores


def with_folds(
    problem: Problem, index: int, whole: SplitData, rest: SplitData, scores: Scores
) -> SplitData:
    """Add the folds of cross-validation to the `rest` that `freed` left of `whole`."""
    values, covariates, _, _ = problem.samples
    split, scale = problem.draw(index), whole.halves.scale
    terms = np.hstack([covariates, values @ (scores.weights * scale[:, None])])
    half, gram = Residuals(values, terms, split.first), rest.halves.first.gram
    folds = stored_folds(half, gram, scale * rest.halves.scale, split.bounds)
    return rest._replace(halves=rest.halves._replace(folds=folds))


def reweighted(
    first: GramSource, dof: int, weights: np.ndarray, nodes: np.ndarray, neighbours: np.ndarray
) -> np.ndarray:
    """Weight each gene by the factors' direct effect on it, over its residual variance.

    Factors with loadings L add W M W' to a network's precision matrix P, where W = P L. Scores with
    the weights W, and no others, leave a false pair's coefficient at exactly zero. The principal
    components only come near them, which many samples or few genes are enough to show.
    """
    for _ in range(ROUNDS):
        scores = scores_in(first, weights)
        weights = direct_effects(first, dof, scores, scores.loadings, nodes, neighbours)
    return weights


def direct_effects(
    first: GramSource,
    dof: int,
    held: Scores,
    loadings: np.ndarray,
    nodes: np.ndarray,
    neighbours: np.ndarray,
) -> np.ndarray:
    """P times the `loadings`, for the P of each node's regression on its neighbours."""
    p = len(loadings)
    fit = least_squares(first, dof, np.arange(p), np.bincount(nodes, minlength=p), neighbours, held)
    network = sparse.csr_array((fit.coefficients, (nodes, neighbours)), shape=(p, p))
    direct = loadings - network @ loadings
    return np.asarray(direct / np.maximum(fit.variances, LEAST_LEFT / dof)[:, None])
