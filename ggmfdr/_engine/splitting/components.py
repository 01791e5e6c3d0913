"""Once for each fit: the data's leading components, and how many of them are hidden factors."""

from dataclasses import replace
from itertools import compress
from math import ceil
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse

from ggmfdr._base import InputError, Mapper, counted
from ggmfdr._engine.running import thread_pool
from ggmfdr._engine.solvers import ALIASED
from ggmfdr._engine.splitting.factors import deal_blocks, freed, in_units
from ggmfdr._engine.splitting.halves import unit_scale
from ggmfdr._engine.splitting.problem import MIN_DOF, Problem, SplitData, with_hints

CANDIDATES = (0, 1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 20, 25, 30, 40)  # numbers of factors to try
PILOT = 1 << 30  # the number of the first pilot split, which no fit reaches
PILOT_TARGETS = 400
RACE_FROM, HOPELESS = 80, 4  # targets, and standard errors behind the best, to give a number up
PRICE = 0.2  # of a factor, in mean log error times a half's degrees of freedom
BROAD = 35  # genes that some component must move; fewer are a module, and part of the network


class Components(NamedTuple):
    """Principal components of what the covariates leave, with each gene standardised again."""

    weights: np.ndarray  # (genes, k), of the problem's values
    scores: np.ndarray  # (samples, k), with variance 1
    loadings: np.ndarray  # (genes, k): correlations with the scores

    def leading(self, k: int) -> "Components":
        return Components(*(np.ascontiguousarray(part[:, :k]) for part in self))


def with_factors(
    problem: Problem, wanted: int | str, threads: int, dof: int
) -> tuple[Problem, Components]:
    """The problem, ready for its splits; and the factors that it holds fixed in halves of `dof`.

    They are the `wanted` number of leading components, or "auto".
    """
    p = problem.samples.values.shape[1]
    if isinstance(wanted, int) and wanted > (most := min(dof, p) // 2):
        raise InputError(
            f"These samples and genes support at most {counted(most, 'hidden factor')}, not "
            f"{wanted}. Lower `factors=`, or leave it out."
        )
    with thread_pool(threads) as pool:
        if isinstance(wanted, int):
            held = principal_components(problem, wanted)
        else:
            held = _worth_holding(problem, dof, pool.map)
        problem = with_hints(problem, held.scores, pool.map)
    return replace(problem, factors=held.weights if held.weights.size else None), held


def principal_components(problem: Problem, k: int) -> Components:
    """The leading `k`, each with the sign that makes its largest loading positive."""
    values, rest = problem.samples.values, problem.residuals()
    n, p = values.shape
    if not k:
        return Components(np.empty((p, 0)), np.empty((n, 0)), np.empty((p, 0)))
    scale = unit_scale(n - np.sum(rest.loadings**2, axis=0), n)
    if n < p:
        table = rest.values()
        table *= scale
        sizes, axes = linalg.eigh(table @ table.T, subset_by_index=(n - k, n - 1))
        axes = table.T @ axes * unit_scale(sizes)
    else:
        correlations = problem.residual_gram(rest) * np.outer(scale, scale)
        sizes, axes = linalg.eigh(correlations, subset_by_index=(p - k, p - 1))
    sizes, axes = np.maximum(sizes[::-1], 0), axes[:, ::-1]
    axes = axes * np.sign(axes[np.abs(axes).argmax(axis=0), np.arange(k)])
    weights = axes * scale[:, None]
    scores = rest.times(weights) * unit_scale(sizes / n)
    return Components(weights, scores, axes * np.sqrt(sizes))


def _worth_holding(problem: Problem, dof: int, mapper: Mapper) -> Components:
    """As many leading components as help to predict held-out samples, at a price for each.

    A gene's scores are made of other genes, so the errors with different numbers can be compared.
    The price stops the slow gain that real data show for ever.
    """
    p, problem = problem.samples.values.shape[1], replace(problem, tuning="scaled")
    most = max(min((dof - MIN_DOF) // 3, p // 5), 0)
    counts = [k for k in CANDIDATES if k <= most]
    components = principal_components(problem, counts[-1])
    if len(counts) == 1:
        return components
    losses = np.empty((len(counts), 0))
    for index in range(PILOT, PILOT + ceil(PILOT_TARGETS / p)):
        more = _pilot_losses(problem, index, components.weights, counts, mapper)
        losses = np.hstack([losses, more])
        if losses.shape[1] >= RACE_FROM:  # few genes need more splits, but not for every number
            behind = losses - losses[losses.mean(axis=1).argmin()]
            close = behind.mean(axis=1) <= HOPELESS * behind.std(axis=1) / np.sqrt(behind.shape[1])
            counts, losses = list(compress(counts, close)), losses[close]
        if len(counts) == 1:
            break
    chosen = components.leading(counts[losses.sum(axis=1).argmin()])
    squares = chosen.loadings**2
    reach = (squares.sum(axis=0) * unit_scale(np.sum(squares**2, axis=0), 0)) ** 2
    return chosen if (reach >= min(BROAD, p / 3)).any() else chosen.leading(0)


def _pilot_losses(
    problem: Problem, index: int, weights: np.ndarray, counts: list[int], mapper: Mapper
) -> np.ndarray:
    """(counts, targets): the log of the held-out error in one split, with the factors' price."""
    data, wanted, jobs = problem.split(index), PILOT_TARGETS, []
    scaled = in_units(weights, data)
    for block in deal_blocks(weights, problem.seed, index):
        if wanted > 0:
            jobs += [(block, block[:wanted], scaled[:, :k]) for k in counts]
        wanted -= len(block)
    errors = list(mapper(lambda job: _held_out_errors(data, *job), jobs))
    table = np.array([np.concatenate(errors[k :: len(counts)]) for k in range(len(counts))])
    known = table[:, (table > ALIASED).all(axis=0)]  # not constant in either half
    price = PRICE * np.array(counts) / min(data.first_dof, data.second_dof)
    return np.asarray(np.log(known) + price[:, None])


def _held_out_errors(
    data: SplitData, block: np.ndarray, targets: np.ndarray, weights: np.ndarray
) -> np.ndarray:
    """Each target's sum of squared errors in the second half, by its first-half fit."""
    rest, scores = freed(data, weights, block)
    if min(rest.first_dof, rest.second_dof) < MIN_DOF:  # groups can make the halves uneven
        return np.full(len(targets), np.finfo(float).max)
    sizes, neighbours, lasso, _ = rest.lasso(targets, "scaled")
    scale, second, rows = rest.halves.scale, data.halves.second, np.arange(len(targets))
    places = np.append(np.repeat(rows, sizes), rows), np.append(neighbours, targets)
    terms = np.append(-lasso, np.ones(len(rows))) * scale[places[1]]
    if second.gram.size:
        residuals = np.zeros((len(rows), len(scale)))  # as combinations of the genes
        residuals[places] = terms
        residuals -= residuals @ scores.loadings @ scores.weights.T
        squares = np.vecdot(residuals @ second.gram, residuals)
    else:
        fits = sparse.csr_array((terms, places), shape=(len(rows), len(scale)))
        errors = fits @ second.columns - fits @ scores.loadings @ (
            scores.weights.T @ second.columns
        )
        squares = np.vecdot(errors, errors)
    return np.asarray(squares * unit_scale(scale[targets] ** 2) ** 2)
