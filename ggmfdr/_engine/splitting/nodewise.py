"""One split of the graph problem: every column regressed on all the others."""

from typing import NamedTuple

import numpy as np

from ggmfdr._base import Mapper
from ggmfdr._data import distinct, order_of
from ggmfdr._engine.counts import NoisyHalf
from ggmfdr._engine.running import stop_if_cancelled
from ggmfdr._engine.solvers import NO_SCORES, Refit, least_squares
from ggmfdr._engine.splitting.factors import (
    SURE,
    deal_blocks,
    freed,
    in_units,
    reweighted,
    scores_in,
    with_folds,
)
from ggmfdr._engine.splitting.problem import Problem, SplitData


class Arcs(NamedTuple):
    """Each neighbour that a node's lasso chose, with its two coefficients; sorted by node."""

    nodes: np.ndarray
    neighbours: np.ndarray
    lasso: np.ndarray  # first half
    refit: np.ndarray  # second half


class Pairs(NamedTuple):
    """Each pair that the lasso chose in either direction, with `low` < `high`."""

    low: np.ndarray
    high: np.ndarray
    first: np.ndarray  # lasso coefficient over its standard error; mean of the two directions
    second: np.ndarray  # second-half t statistic; mean of the two directions
    partial_correlation: np.ndarray  # from the second half


class Choices(NamedTuple):
    """What the first half's lassos chose; sorted by node."""

    nodes: np.ndarray
    neighbours: np.ndarray
    lasso: np.ndarray
    strength: np.ndarray  # the coefficient over its standard error
    units: np.ndarray  # what turns a coefficient of the split's columns into one like `lasso`

    @property
    def sure(self) -> tuple[np.ndarray, np.ndarray]:
        """The nodes and neighbours that help to reweight the factors."""
        kept = np.abs(self.strength) > SURE
        return self.nodes[kept], self.neighbours[kept]


class Union(NamedTuple):
    """Each node's neighbours: first those that it chose, then those that chose it.

    A false pair's t statistic is centred on zero only if the regression holds the node's true
    neighbours. Two lassos miss fewer of them than one.
    """

    low: np.ndarray  # the distinct pairs
    high: np.ndarray
    first: np.ndarray  # and their strengths, as in `Pairs`
    sizes: np.ndarray  # each node's number of entries
    nodes: np.ndarray  # for each entry
    others: np.ndarray
    pairs: np.ndarray
    chosen: np.ndarray  # the entry of each choice; -1 if there was no room

    @classmethod
    def of(
        cls,
        nodes: np.ndarray,
        neighbours: np.ndarray,
        strength: np.ndarray,
        p: int,
        most: int,
        own_first: bool = True,
    ) -> "Union":
        """From the nodes' choices, with the `most` strongest entries for a node at most.

        With `own_first`, a node's own choices lead its entries, and there must be room for them.
        """
        low, high = np.minimum(nodes, neighbours), np.maximum(nodes, neighbours)
        keys, pair_of_arc = distinct(low * p + high)
        (low, high), n = np.divmod(keys, p), len(keys)
        first, own = (
            np.bincount(pair_of_arc, strength, n) / 2,
            pair_of_arc + n * (nodes > neighbours),
        )

        place = np.tile(1 / (1 + np.abs(first)), 2).astype(np.float32)
        if own_first:
            place[own] = 0
        nodes, others = np.concatenate([low, high]), np.concatenate([high, low])
        order, sizes = order_of(nodes << 32 | place.view(np.int32)), np.bincount(nodes, minlength=p)
        kept = order[np.arange(2 * n) - np.repeat(np.cumsum(sizes) - sizes, sizes) < most]
        entries = np.full(2 * n, -1)
        entries[kept] = np.arange(len(kept))
        ends = nodes[kept], others[kept].astype(np.int32), kept - n * (kept >= n)
        return cls(low, high, first, np.minimum(sizes, most), *ends, entries[own])

    def mean(self, values: np.ndarray) -> np.ndarray:
        """For each pair, the mean of its entries' values; 0 if there was room for neither."""
        n = len(self.low)
        counts = np.maximum(np.bincount(self.pairs, minlength=n), 1)
        return np.asarray(np.bincount(self.pairs, values, n) / counts)

    def ratios(self, fit: Refit) -> np.ndarray:
        """What turns each entry's coefficient into a partial correlation."""
        spread = np.sqrt(np.maximum(fit.variances, np.finfo(float).tiny))
        return np.asarray(spread[self.others] / spread[self.nodes])


def fit_nodes(problem: Problem, index: int, mapper: Mapper = map) -> tuple[Arcs, Pairs]:
    """Fit split number `index`. `mapper` may spread its batches of nodes over threads."""
    data, chosen = choose_neighbours(problem, index, mapper)
    half, p, held = data.halves.second, len(data.halves.scale), NO_SCORES
    if problem.factors is not None:
        weights = in_units(problem.factors, data)
        held = scores_in(half, reweighted(data.halves.first, data.first_dof, weights, *chosen.sure))
    union = Union.of(chosen.nodes, chosen.neighbours, chosen.strength, p, data.max_support)
    sizes = np.bincount(chosen.nodes, minlength=p)
    stop_if_cancelled()
    if problem.noise is None:
        fit = least_squares(
            half, data.second_dof, np.arange(p), union.sizes, union.others, held, sizes
        )
        own = fit.leading[union.chosen]
    else:
        dof = data.second_dof + held.weights.shape[1]
        noisy = NoisyHalf.of(half, data.halves.scale, dof, problem.noise, held)
        own = noisy.least_squares(sizes, chosen.neighbours, chosen.strength).coefficients
        fit = noisy.least_squares(union.sizes, union.others, union.first[union.pairs])
    second = union.mean(fit.coefficients / fit.errors)
    correlations = union.mean(fit.coefficients * union.ratios(fit))
    return (
        Arcs(chosen.nodes, chosen.neighbours, chosen.lasso, own * chosen.units),
        Pairs(union.low, union.high, union.first, second, correlations),
    )


def choose_neighbours(problem: Problem, index: int, mapper: Mapper) -> tuple[SplitData, Choices]:
    """A split, less the factors' degrees of freedom; and its lassos."""
    data = problem.split(index)
    if problem.factors is None:
        return data, _choose(data, np.arange(len(data.halves.scale)), problem.tuning, mapper)
    chosen = _choose_given_factors(problem, problem.factors, index, data, mapper)
    k = problem.factors.shape[1]
    return SplitData(data.halves, data.first_dof - k, data.second_dof - k), chosen


def _choose(data: SplitData, targets: np.ndarray, tuning: str, mapper: Mapper) -> Choices:
    sizes, neighbours, lasso, spreads = data.lasso(targets, tuning, mapper)
    errors = spreads / np.repeat(np.sqrt(np.maximum(data.first_dof - sizes, 1)), sizes)
    nodes = np.repeat(targets, sizes)
    return Choices(nodes, neighbours, lasso, lasso / errors, np.ones(len(nodes)))


def _choose_given_factors(
    problem: Problem, factors: np.ndarray, index: int, data: SplitData, mapper: Mapper
) -> Choices:
    """Each block's lassos, given the other blocks' scores."""
    weights, found = in_units(factors, data), []
    for block in deal_blocks(factors, problem.seed, index):
        rest, scores = freed(data, weights, block)
        if problem.tuning != "scaled":
            rest = with_folds(problem, index, data, rest, scores)
        part, scale = _choose(rest, block, problem.tuning, mapper), rest.halves.scale
        found.append(part._replace(units=scale[part.nodes] / scale[part.neighbours]))
    order = order_of(np.concatenate([part.nodes for part in found]))
    return Choices(*(np.concatenate(parts)[order] for parts in zip(*found, strict=True)))
