"""Neighbourhood selection in one split: every gene is regressed on all the others.

The first half's lasso chooses a gene's neighbours (Meinshausen and Bühlmann 2006), and the second
half refits them by least squares (Dai, Lin, Xing and Liu 2023).
"""

from typing import NamedTuple

import numpy as np

from ggmfdr._base import Mapper
from ggmfdr._data import order_of
from ggmfdr._engine.observation import Neighbours
from ggmfdr._engine.running import stop_if_cancelled
from ggmfdr._engine.solvers import Half, Refit
from ggmfdr._engine.splitting.factors import (
    FirstGraph,
    cross_fitted,
    deal_blocks,
    reweighted,
    with_folds,
)
from ggmfdr._engine.splitting.halves import Halves
from ggmfdr._engine.splitting.prior import DOF_PER_PAIR, SIGN_WEIGHT, PriorPairs
from ggmfdr._engine.splitting.problem import Problem
from ggmfdr._engine.splitting.union import Union

CONFIDENT = 2.0  # the strength from which a neighbour helps to reweight the factors


class ArcEstimates(NamedTuple):
    """Each neighbour that a node's lasso chose, with its two coefficients; sorted by node."""

    nodes: np.ndarray
    neighbours: np.ndarray
    lasso: np.ndarray  # first half
    refit: np.ndarray  # second half


class PairEstimates(NamedTuple):
    """Each pair that either gene's lasso chose, with `low` < `high`; means of both directions."""

    low: np.ndarray
    high: np.ndarray
    strength: np.ndarray  # first half, as in `Choices`; 0 for a direction that was not chosen
    t_statistic: np.ndarray  # second half
    partial_correlation: np.ndarray  # second half
    support: np.ndarray  # for a prior's pair, its first-half t, moved towards the prior's sign


class Choices(NamedTuple):
    """What the first half's lassos chose; sorted by node."""

    nodes: np.ndarray
    neighbours: np.ndarray
    lasso: np.ndarray
    strength: np.ndarray  # the coefficient over its least-squares standard error
    units: np.ndarray  # what turns a coefficient of the split's columns into one like `lasso`

    def graph(self, first: Half) -> FirstGraph:
        kept = np.abs(self.strength) > CONFIDENT
        return FirstGraph(first, self.nodes[kept], self.neighbours[kept])


def fit_nodes(
    problem: Problem, index: int, mapper: Mapper = map, prior: PriorPairs | None = None
) -> tuple[ArcEstimates, PairEstimates]:
    """Fit split number `index`. `mapper` may spread its batches of nodes over threads."""
    halves, chosen = choose_neighbours(problem, index, mapper)
    first, second = halves[:2]
    p = len(problem.factor_weights)
    weights = first.in_units(reweighted(problem.factor_weights, [chosen.graph(first)]))
    own = Neighbours(np.bincount(chosen.nodes, minlength=p), chosen.neighbours, chosen.strength)
    most = np.maximum(own.sizes, halves.dof // DOF_PER_PAIR) if prior else halves.max_support
    union = Union.of(chosen.nodes, chosen.neighbours, chosen.strength, p, most, prior=prior)
    stop_if_cancelled()
    refit, fit = problem.model.refit_nested(
        second, own, union.neighbours, union.chosen, second.factors(weights)
    )
    arcs = ArcEstimates(chosen.nodes, chosen.neighbours, chosen.lasso, refit * chosen.units)
    support = np.zeros(len(union.low))
    if prior:
        before = problem.model.refit(first, union.neighbours, first.factors(weights))
        signs, listed = prior.at(union.low * p + union.high)
        support = (union.mean(before.coefficients / before.errors) + SIGN_WEIGHT * signs) * (
            listed > 0
        )
        arcs = _with_prior_arcs(arcs, union, support, fit)
    t_statistics = union.mean(fit.coefficients / fit.errors)
    correlations = union.mean(fit.coefficients * union.ratios(fit))
    return arcs, PairEstimates(
        union.low, union.high, union.strength, t_statistics, correlations, support
    )


def _with_prior_arcs(
    arcs: ArcEstimates, union: Union, support: np.ndarray, fit: Refit
) -> ArcEstimates:
    """A prior's pair that a node's lasso left out has its support for a first-half estimate."""
    added = (support[union.pairs] != 0) & np.isfinite(fit.errors)
    added[union.chosen] = False
    estimates = support[union.pairs][added] * fit.errors[added]
    more = union.nodes[added], union.neighbours.genes[added], estimates, fit.coefficients[added]
    joined = [np.concatenate(both) for both in zip(arcs, more, strict=True)]
    order = order_of(joined[0])
    return ArcEstimates(*(part[order] for part in joined))


def choose_neighbours(problem: Problem, index: int, mapper: Mapper) -> tuple[Halves, Choices]:
    """A split, less the factors' degrees of freedom; and its lassos, given the factors."""
    halves = problem.halves(index)
    p, k = problem.factor_weights.shape
    if not k:
        return halves, _choose(halves, np.arange(p), problem.tuning, mapper)
    found = []
    for block in deal_blocks(problem.factor_weights, problem.seed, index):
        rest, factors = cross_fitted(halves, problem.factor_weights, block)
        if problem.tuning != "scaled":
            rest = with_folds(problem, index, halves.first, rest, factors)
        part = _choose(rest, block, problem.tuning, mapper)
        scale = rest.first.scale
        found.append(part._replace(units=scale[part.nodes] / scale[part.neighbours]))
    order = order_of(np.concatenate([part.nodes for part in found]))
    chosen = Choices(*(np.concatenate(parts)[order] for parts in zip(*found, strict=True)))
    return halves.adjusting_for(k), chosen


def _choose(halves: Halves, targets: np.ndarray, tuning: str, mapper: Mapper) -> Choices:
    sizes, neighbours, lasso, unit_errors = halves.lasso(targets, tuning, mapper)
    errors = unit_errors / np.repeat(np.sqrt(np.maximum(halves.first.dof - sizes, 1)), sizes)
    nodes = np.repeat(targets, sizes)
    return Choices(nodes, neighbours, lasso, lasso / errors, np.ones(len(nodes)))
