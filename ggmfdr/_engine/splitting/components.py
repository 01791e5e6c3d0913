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
    problem: Problem, wanted: int | str, dof: int, threads: int, breadth_from_loadings: bool = False
) -> Components:
    """The `wanted` number of leading components, or "auto", for halves of this `dof`.

    "auto" gives none unless a component is broad. With `breadth_from_loadings`, that is judged by
    its loadings, and not by the correlations that the components explain; and the pilot splits are
    run even if no component exceeds noise.
    """
    most = min(dof, problem.n_genes) // 2
    if isinstance(wanted, int) and wanted > most:
        raise InputError(
            f"These samples and genes support at most {counted(most, 'latent factor')}, not "
            f"{wanted}. Lower `factors=`, or leave it out."
        )
    with thread_pool(threads) as pool:
        if isinstance(wanted, int):
            return principal_components(problem, wanted)
        components = _predictive_components(problem, dof, pool.map, not breadth_from_loadings)
    loadings = components.loadings
    patterns = loadings if breadth_from_loadings else explained_correlations(loadings)
    return components if are_broad(patterns).any() else components.leading(0)


def explained_correlations(loadings: np.ndarray) -> np.ndarray:
    """(genes, k): all genes' correlations with the gene that follows each component most closely.

    Components of like size mix separate modules. What they explain of one gene's correlations
    does not.
    """
    if not loadings.size:
        return loadings
    closest_genes = np.abs(loadings).argmax(axis=0)
    return np.asarray(loadings @ loadings[closest_genes].T)


def principal_components(problem: Problem, k: int) -> Components:
    """The leading `k`, each with the sign that makes its largest loading positive."""
    values = problem.samples.values
    residuals = problem.residuals()
    n, p = values.shape
    if not k:
        return Components(np.empty((p, 0)), np.empty((n, 0)), np.empty((p, 0)))
    scale = unit_scale(n - np.sum(residuals.projections**2, axis=0), n)
    if n < p:
        table = residuals.values()
        table *= scale
        eigenvalues, axes = linalg.eigh(table @ table.T, subset_by_index=(n - k, n - 1))
        axes = table.T @ axes * unit_scale(eigenvalues)
    else:
        correlations = problem.residual_gram(residuals) * np.outer(scale, scale)
        eigenvalues, axes = linalg.eigh(correlations, subset_by_index=(p - k, p - 1))
    eigenvalues = np.maximum(eigenvalues[::-1], 0)
    axes = axes[:, ::-1]
    largest_entries = axes[np.abs(axes).argmax(axis=0), np.arange(k)]
    axes = axes * np.sign(largest_entries)
    weights = axes * scale[:, None]
    scores = residuals.times(weights) * unit_scale(eigenvalues / n)
    return Components(weights, scores, loadings=axes * np.sqrt(eigenvalues))


def _predictive_components(
    problem: Problem, dof: int, mapper: Mapper, skips_noise: bool
) -> Components:
    """As many leading components as predict the pilot splits' second halves best."""
    p = problem.n_genes
    problem = replace(problem, tuning="scaled")
    # Fewer than a user may ask for, so that the lassos keep most of their degrees of freedom, and
    # each factor is measured by several genes.
    most = max(min((dof - MIN_DOF) // 3, p // 5), 0)
    numbers = [k for k in CANDIDATES if k <= most]
    components = principal_components(problem, numbers[-1])
    if skips_noise and not _exceeds_noise(components, len(problem.samples.values)):
        return components.leading(0)
    losses = np.empty((len(numbers), 0))
    n_pilots = ceil(PILOT_TARGETS / p)  # few genes need more splits
    for index in range(PILOT, PILOT + n_pilots):
        if len(numbers) == 1:
            break
        split_losses = _pilot_losses(problem, index, components.weights, numbers, mapper)
        losses = np.hstack([losses, split_losses])
        if losses.shape[1] >= RACING_FROM:
            is_close = _is_close_to_best(losses)
            numbers = list(compress(numbers, is_close))
            losses = losses[is_close]
    best = losses.sum(axis=1).argmin()
    return components.leading(numbers[best])


def _exceeds_noise(components: Components, n: int) -> bool:
    """Whether the first is larger than independent genes would make it (Marchenko and Pastur 1967).

    A smaller one tells nothing of any factor (Baik, Ben Arous and Péché 2005).
    """
    variances = np.sum(components.loadings**2, axis=0)
    return bool(variances.max(initial=0) > (1 + np.sqrt(len(components.loadings) / n)) ** 2)


def _is_close_to_best(losses: np.ndarray) -> np.ndarray:
    """Which rows of `losses`, (numbers, targets), stay in the race."""
    best = losses.mean(axis=1).argmin()
    behind = losses - losses[best]
    errors = behind.std(axis=1) / np.sqrt(behind.shape[1])
    return np.asarray(behind.mean(axis=1) <= RACING_THRESHOLD * errors)


def are_broad(patterns: np.ndarray) -> np.ndarray:
    """Whether each column moves many genes, by its participation ratio, (sum x²)² / sum x⁴."""
    squares = patterns**2
    breadth = (squares.sum(axis=0) * unit_scale(np.sum(squares**2, axis=0), 0)) ** 2
    least_breadth = min(BROAD, len(patterns) / 3)
    return np.asarray(breadth >= least_breadth)


def _pilot_losses(
    problem: Problem, index: int, weights: np.ndarray, numbers: list[int], mapper: Mapper
) -> np.ndarray:
    """(numbers, targets): the penalised log of the held-out error in one split."""
    halves = problem.halves(index)
    n_wanted = PILOT_TARGETS
    jobs = []  # block by block, and within a block one for each number
    for block in deal_blocks(weights, problem.seed, index):
        if n_wanted <= 0:
            break
        targets = block[:n_wanted]
        jobs += [(block, targets, weights[:, :k]) for k in numbers]
        n_wanted -= len(targets)
    by_job = list(mapper(lambda job: _held_out_errors(halves, *job), jobs))
    n_numbers = len(numbers)
    errors = np.array([np.concatenate(by_job[row::n_numbers]) for row in range(n_numbers)])
    varies = (errors > ALIASED).all(axis=0)  # the target is not constant in either half
    penalties = COMPLEXITY_PENALTY * np.array(numbers) / halves.dof
    return np.asarray(np.log(errors[:, varies]) + penalties[:, None])


def _held_out_errors(
    halves: Halves, block: np.ndarray, targets: np.ndarray, weights: np.ndarray
) -> np.ndarray:
    """Each target's sum of squared errors in the second half, by its first-half fit."""
    adjusted, factors = cross_fitted(halves, weights, block)
    if adjusted.dof < MIN_DOF:  # groups can make the halves uneven
        return np.full(len(targets), np.finfo(float).max)
    squares = halves.second.squared_norms(_residual_weights(adjusted, targets), factors)
    # Undo the scaling that followed regressing out the factors. A constant has the scale 0.
    scales = adjusted.first.scale[targets]
    return np.asarray(np.divide(squares, scales**2, out=np.zeros(len(scales)), where=scales > 0))


def _residual_weights(adjusted: Halves, targets: np.ndarray) -> sparse.csr_array:
    """A row for each target's residual: 1 for the target, less its lasso's coefficients."""
    lassos = adjusted.lasso(targets, "scaled")
    scale = adjusted.first.scale
    target_rows = np.arange(len(targets))
    rows = np.append(np.repeat(target_rows, lassos.sizes), target_rows)
    columns = np.append(lassos.columns, targets)
    entries = np.append(-lassos.coefficients, np.ones(len(targets))) * scale[columns]
    return sparse.csr_array((entries, (rows, columns)), shape=(len(targets), len(scale)))
