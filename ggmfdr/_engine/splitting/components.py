"""The principal components, and how many of them to adjust for as latent confounders.

The number k minimises the mean over genes of log(held-out error) + COMPLEXITY_PENALTY k / dof, in
pilot splits. A gene's factor scores are made of other genes, so the errors can be compared.
It is 0 unless some component is broad.
"""

from dataclasses import replace
from itertools import compress
from math import ceil
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse

from ggmfdr._base import InputError, Mapper, counted
from ggmfdr._engine.running import thread_pool
from ggmfdr._engine.solvers import ALIASED, unit_scale
from ggmfdr._engine.splitting.factors import cross_fitted, deal_blocks
from ggmfdr._engine.splitting.halves import Halves
from ggmfdr._engine.splitting.problem import MIN_DOF, Problem
from ggmfdr._engine.splitting.residuals import Residuals

CANDIDATES = (0, 1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 20, 25, 30, 40)  # numbers of factors to try
PILOT = 1 << 30  # the number of the first pilot split, which no fit reaches
PILOT_TARGETS = 400  # regressions on which the numbers are compared
# Racing (Maron and Moore 1994): after this many regressions, a number is dropped if it is this many
# standard errors behind the best.
RACING_FROM = 80
RACING_THRESHOLD = 4
COMPLEXITY_PENALTY = 0.2  # real data gain a little from every further factor, and this stops that
BROAD = 35  # genes that some component must move; fewer are a module, and part of the network


class Components(NamedTuple):
    """Principal components of what the covariates leave, with each gene standardised again."""

    weights: np.ndarray  # (genes, k), of the problem's values
    scores: np.ndarray  # (samples, k), with variance 1
    loadings: np.ndarray  # (genes, k): correlations with the scores

    def leading(self, k: int) -> "Components":
        return Components(*(np.ascontiguousarray(part[:, :k]) for part in self))


def latent_factors(
    problem: Problem, wanted: int | str, dof: int, threads: int, by_loadings: bool = False
) -> Components:
    """The `wanted` number of leading components, or "auto", for halves of this `dof`.

    Release 0.2.0 judged a component's breadth `by_loadings`.
    """
    if isinstance(wanted, int) and wanted > (most := min(dof, len(problem.factor_weights)) // 2):
        raise InputError(
            f"These samples and genes support at most {counted(most, 'latent factor')}, not "
            f"{wanted}. Lower `factors=`, or leave it out."
        )
    with thread_pool(threads) as pool:
        if isinstance(wanted, int):
            return principal_components(problem, wanted)
        found = _predictive_components(problem, dof, pool.map)
    # Components of like size mix separate modules. What they explain of one gene's correlations
    # does not, so that is judged, for the gene that follows each component most closely.
    patterns = found.loadings
    if not by_loadings and patterns.size:
        patterns = patterns @ patterns[np.abs(patterns).argmax(axis=0)].T
    return found if _is_broad(patterns) else found.leading(0)


def principal_components(problem: Problem, k: int) -> Components:
    """The leading `k`, each with the sign that makes its largest loading positive."""
    values = problem.samples.values
    rest = problem.residuals()
    n, p = values.shape
    if not k:
        return Components(np.empty((p, 0)), np.empty((n, 0)), np.empty((p, 0)))
    scale = unit_scale(n - np.sum(rest.projections**2, axis=0), n)
    if n < p:
        table = rest.values()
        table *= scale
        eigenvalues, axes = linalg.eigh(table @ table.T, subset_by_index=(n - k, n - 1))
        axes = table.T @ axes * unit_scale(eigenvalues)
    else:
        correlations = problem.residual_gram(rest) * np.outer(scale, scale)
        eigenvalues, axes = linalg.eigh(correlations, subset_by_index=(p - k, p - 1))
    eigenvalues = np.maximum(eigenvalues[::-1], 0)
    axes = axes[:, ::-1]
    axes = axes * np.sign(axes[np.abs(axes).argmax(axis=0), np.arange(k)])
    weights = axes * scale[:, None]
    scores = rest.times(weights) * unit_scale(eigenvalues / n)
    return Components(weights, scores, axes * np.sqrt(eigenvalues))


def _predictive_components(problem: Problem, dof: int, mapper: Mapper) -> Components:
    p = len(problem.factor_weights)
    problem = replace(problem, tuning="scaled")
    most = max(min((dof - MIN_DOF) // 3, p // 5), 0)
    numbers = [k for k in CANDIDATES if k <= most]
    components = principal_components(problem, numbers[-1])
    losses = np.empty((len(numbers), 0))
    for index in range(PILOT, PILOT + ceil(PILOT_TARGETS / p)):  # few genes need more splits
        if len(numbers) == 1:
            break
        more = _pilot_losses(problem, index, components.weights, numbers, mapper)
        losses = np.hstack([losses, more])
        if losses.shape[1] >= RACING_FROM:
            behind = losses - losses[losses.mean(axis=1).argmin()]
            errors = behind.std(axis=1) / np.sqrt(behind.shape[1])
            close = behind.mean(axis=1) <= RACING_THRESHOLD * errors
            numbers = list(compress(numbers, close))
            losses = losses[close]
    return components.leading(numbers[losses.sum(axis=1).argmin()])


def _is_broad(patterns: np.ndarray) -> bool:
    """Whether some column moves many genes, by its participation ratio, (sum x²)² / sum x⁴."""
    squares = patterns**2
    breadth = (squares.sum(axis=0) * unit_scale(np.sum(squares**2, axis=0), 0)) ** 2
    return bool((breadth >= min(BROAD, len(patterns) / 3)).any())


def _pilot_losses(
    problem: Problem, index: int, weights: np.ndarray, numbers: list[int], mapper: Mapper
) -> np.ndarray:
    """(numbers, targets): the penalised log of the held-out error in one split."""
    halves = problem.halves(index)
    wanted = PILOT_TARGETS
    jobs = []
    for block in deal_blocks(weights, problem.seed, index):
        if wanted > 0:
            jobs += [(block, block[:wanted], weights[:, :k]) for k in numbers]
        wanted -= len(block)
    errors = list(mapper(lambda job: _held_out_errors(halves, *job), jobs))
    table = np.array([np.concatenate(errors[k :: len(numbers)]) for k in range(len(numbers))])
    known = table[:, (table > ALIASED).all(axis=0)]  # not constant in either half
    penalties = COMPLEXITY_PENALTY * np.array(numbers) / halves.dof
    return np.asarray(np.log(known) + penalties[:, None])


def _held_out_errors(
    halves: Halves, block: np.ndarray, targets: np.ndarray, weights: np.ndarray
) -> np.ndarray:
    """Each target's sum of squared errors in the second half, by its first-half fit."""
    rest, factors = cross_fitted(halves, weights, block)
    if rest.dof < MIN_DOF:  # groups can make the halves uneven
        return np.full(len(targets), np.finfo(float).max)
    squares = halves.second.squared_norms(_residual_weights(rest, targets), factors)
    return np.asarray(squares * unit_scale(rest.first.scale[targets] ** 2) ** 2)


def held_out_residuals(problem: Problem) -> tuple[np.ndarray, Residuals]:
    """Some genes' errors in a pilot split's second half, by their first-half fits; and the half."""
    problem, p = replace(problem, tuning="scaled"), len(problem.factor_weights)
    halves = problem.halves(PILOT)
    weights = []
    blocks = deal_blocks(problem.factor_weights, problem.seed, PILOT)
    for block in blocks[: ceil(len(blocks) * PILOT_TARGETS / p)]:
        rest, factors = cross_fitted(halves, problem.factor_weights, block)
        own = _residual_weights(rest, block[:PILOT_TARGETS]).toarray()
        weights.append(own - own @ factors.loadings @ factors.weights.T)
    second = Residuals(problem.samples.values, problem.samples.design, problem.draw(PILOT).second)
    return second.times((np.vstack(weights) * halves.first.scale).T), second


def _residual_weights(rest: Halves, targets: np.ndarray) -> sparse.csr_array:
    """A row for each target's residual: 1 for the target, less its lasso's coefficients."""
    sizes, neighbours, lasso, _ = rest.lasso(targets, "scaled")
    scale = rest.first.scale
    rows = np.arange(len(targets))
    indices = np.append(np.repeat(rows, sizes), rows), np.append(neighbours, targets)
    entries = np.append(-lasso, np.ones(len(rows))) * scale[indices[1]]
    return sparse.csr_array((entries, indices), shape=(len(rows), len(scale)))
