"""Neighbourhood selection in one split: every gene is regressed on all the others.

The first half's lasso chooses a gene's neighbours (Meinshausen and Bühlmann 2006), and the second
half refits them by least squares (Dai, Lin, Xing and Liu 2023).
"""

from collections.abc import Iterable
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

    @classmethod
    def joined(cls, parts: Iterable["Choices"]) -> "Choices":
        """End to end, and so no longer sorted."""
        return cls(*(np.concatenate(field) for field in zip(*parts, strict=True)))

    def at(self, entries: np.ndarray) -> "Choices":
        return Choices(*(field[entries] for field in self))

    def graph(self, first: Half) -> FirstGraph:
        is_confident = np.abs(self.strength) > CONFIDENT
        return FirstGraph(first, self.nodes[is_confident], self.neighbours[is_confident])


def fit_nodes(
    problem: Problem, index: int, mapper: Mapper = map, prior: PriorPairs | None = None
) -> tuple[ArcEstimates, PairEstimates]:
    """Fit split number `index`. `mapper` may spread its batches of nodes over threads."""
    halves, chosen = choose_neighbours(problem, index, mapper)
    p = problem.n_genes
    weights = reweighted(problem.factor_weights, [chosen.graph(halves.first)])
    weights = halves.first.in_units(weights)

    # The second half refits each node twice: on its own choices for the arcs, and on the union for
    # the pairs.
    n_chosen = np.bincount(chosen.nodes, minlength=p)
    own_choices = Neighbours(n_chosen, chosen.neighbours, chosen.strength)
    room = np.full(p, halves.max_support)
    if prior:
        # A prior can list hundreds of pairs for a gene, which would use up the degrees of freedom.
        room = np.maximum(n_chosen, halves.dof // DOF_PER_PAIR)
    union = Union.of(chosen.nodes, chosen.neighbours, chosen.strength, p, room, prior=prior)
    stop_if_cancelled()
    own_coefficients, union_fit = problem.model.refit_nested(
        halves.second,
        own_choices,
        union.neighbours,
        union.entry_of_choice,
        halves.second.factors(weights),
    )
    arcs = ArcEstimates(
        chosen.nodes, chosen.neighbours, chosen.lasso, own_coefficients * chosen.units
    )

    support = np.zeros(len(union.low))
    if prior:
        first_fit = problem.model.refit(
            halves.first, union.neighbours, halves.first.factors(weights)
        )
        support = _prior_support(prior, union, first_fit, p)
        arcs = _with_prior_arcs(arcs, union, support, union_fit)

    pairs = PairEstimates(
        union.low,
        union.high,
        union.strength,
        t_statistic=union.mean(union_fit.coefficients / union_fit.errors),
        partial_correlation=union.mean(union_fit.coefficients * union.ratios(union_fit)),
        support=support,
    )
    return arcs, pairs


def _prior_support(prior: PriorPairs, union: Union, first_fit: Refit, p: int) -> np.ndarray:
    """Each pair's first-half t, moved towards the prior's sign; 0 if the prior lacks the pair."""
    signs, weights = prior.at(union.low * p + union.high)
    is_listed = weights > 0
    t_statistics = union.mean(first_fit.coefficients / first_fit.errors)
    return np.asarray((t_statistics + SIGN_WEIGHT * signs) * is_listed)


def _with_prior_arcs(
    arcs: ArcEstimates, union: Union, support: np.ndarray, fit: Refit
) -> ArcEstimates:
    """A prior's pair that a node's lasso left out has its support for a first-half estimate."""
    entry_support = support[union.pair_of_entry]
    is_added = (entry_support != 0) & np.isfinite(fit.errors)
    is_added[union.entry_of_choice] = False
    added = ArcEstimates(
        nodes=union.nodes[is_added],
        neighbours=union.neighbours.genes[is_added],
        lasso=entry_support[is_added] * fit.errors[is_added],
        refit=fit.coefficients[is_added],
    )
    joined = ArcEstimates(*(np.concatenate(field) for field in zip(arcs, added, strict=True)))
    by_node = order_of(joined.nodes)
    return ArcEstimates(*(field[by_node] for field in joined))


def choose_neighbours(problem: Problem, index: int, mapper: Mapper) -> tuple[Halves, Choices]:
    """The halves, with a degree of freedom less for each factor; and the lassos, given those."""
    halves = problem.halves(index)
    p, n_factors = problem.factor_weights.shape
    if not n_factors:
        return halves, _choose(halves, np.arange(p), problem.tuning, mapper)
    by_block = []
    for block in deal_blocks(problem.factor_weights, problem.seed, index):
        adjusted, factors = cross_fitted(halves, problem.factor_weights, block)
        if problem.tuning != "scaled":
            adjusted = with_folds(problem, index, halves.first, adjusted, factors)
        chosen = _choose(adjusted, block, problem.tuning, mapper)
        scale = adjusted.first.scale
        by_block.append(chosen._replace(units=scale[chosen.nodes] / scale[chosen.neighbours]))
    chosen = Choices.joined(by_block)
    return halves.adjusting_for(n_factors), chosen.at(order_of(chosen.nodes))


def _choose(halves: Halves, targets: np.ndarray, tuning: str, mapper: Mapper) -> Choices:
    lassos = halves.lasso(targets, tuning, mapper)
    residual_dofs = np.maximum(halves.first.dof - lassos.sizes, 1)
    errors = lassos.unit_errors / np.repeat(np.sqrt(residual_dofs), lassos.sizes)
    return Choices(
        nodes=np.repeat(targets, lassos.sizes),
        neighbours=lassos.columns,
        lasso=lassos.coefficients,
        strength=lassos.coefficients / errors,
        units=np.ones(len(errors)),
    )
