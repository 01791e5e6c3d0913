"""The regressions that a half refits: each node on the neighbours of either direction."""

from typing import NamedTuple

import numpy as np

from ggmfdr._data import distinct, order_of
from ggmfdr._engine.observation import Neighbours
from ggmfdr._engine.solvers import Refit
from ggmfdr._engine.splitting.prior import PriorPairs


class Union(NamedTuple):
    """Each node's neighbours: those that it chose, and those that chose it.

    A false pair's t statistic is centred on zero only if the regression has the node's true
    neighbours. Two lassos miss fewer of them than one.
    """

    low: np.ndarray  # the distinct pairs
    high: np.ndarray
    strength: np.ndarray  # as in `PairEstimates`
    neighbours: Neighbours  # the regressors: an entry for each direction of a pair that has room
    nodes: np.ndarray  # each entry's node
    pair_of_entry: np.ndarray
    entry_of_choice: np.ndarray  # -1 if there was no room

    @classmethod
    def of(
        cls,
        nodes: np.ndarray,
        neighbours: np.ndarray,
        strength: np.ndarray,
        p: int,
        room: int | np.ndarray,
        own_first: bool = True,
        prior: PriorPairs | None = None,
    ) -> "Union":
        """From the nodes' choices. Each node keeps its `room` strongest entries.

        With `own_first`, a node's own choices lead its entries, and there must be room for them.
        A `prior`'s pairs join them, and its weights add to their strengths.
        """
        keys, pair_of_choice = _distinct_pairs(nodes, neighbours, p, prior)
        low, high = np.divmod(keys, p)
        n_pairs = len(keys)
        pair_strength = np.bincount(pair_of_choice, strength, n_pairs) / 2
        merit = np.abs(pair_strength)
        if prior:
            _, prior_weights = prior.at(keys)
            merit = merit + prior_weights

        # Arc k runs from low to high, and arc n_pairs + k back.
        starts = np.concatenate([low, high])
        ends = np.concatenate([high, low]).astype(np.int32)
        arc_of_choice = pair_of_choice + n_pairs * (nodes > neighbours)
        priority = np.tile(1 / (1 + merit), 2).astype(np.float32)  # the lowest goes first
        if own_first:
            priority[arc_of_choice] = 0
        arc_of_entry, sizes = _arcs_with_room(starts, priority, p, room)

        entry_of_arc = np.full(2 * n_pairs, -1)
        entry_of_arc[arc_of_entry] = np.arange(len(arc_of_entry))
        pair_of_entry = arc_of_entry - n_pairs * (arc_of_entry >= n_pairs)
        return cls(
            low,
            high,
            pair_strength,
            neighbours=Neighbours(sizes, ends[arc_of_entry], pair_strength[pair_of_entry]),
            nodes=starts[arc_of_entry],
            pair_of_entry=pair_of_entry,
            entry_of_choice=entry_of_arc[arc_of_choice],
        )

    def mean(self, values: np.ndarray) -> np.ndarray:
        """For each pair, the mean of its entries' values; 0 if there was room for neither."""
        n = len(self.low)
        counts = np.maximum(np.bincount(self.pair_of_entry, minlength=n), 1)
        return np.asarray(np.bincount(self.pair_of_entry, values, n) / counts)

    def ratios(self, fit: Refit) -> np.ndarray:
        """sigma_j / sigma_i, which turns i's coefficient for j into their partial correlation."""
        sigmas = np.sqrt(np.maximum(fit.variances, np.finfo(float).tiny))
        return np.asarray(sigmas[self.neighbours.genes] / sigmas[self.nodes])


def _distinct_pairs(
    nodes: np.ndarray, neighbours: np.ndarray, p: int, prior: PriorPairs | None
) -> tuple[np.ndarray, np.ndarray]:
    """The sorted keys of the chosen pairs and the prior's; and each choice's index among them."""
    keys = np.minimum(nodes, neighbours) * p + np.maximum(nodes, neighbours)
    if prior:
        keys = np.append(keys, prior.keys)
    distinct_keys, indices = distinct(keys)
    return distinct_keys, indices[: len(nodes)]


def _arcs_with_room(
    starts: np.ndarray, priority: np.ndarray, p: int, room: int | np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each node's first `room` arcs, sorted by node and priority; and how many each node has."""
    # One sort key, with the node in its high bits. Positive floats sort as their bits do.
    node_then_priority = (starts << 32) | priority.view(np.int32)
    order = order_of(node_then_priority)
    sizes = np.bincount(starts, minlength=p)
    first_of_node = np.cumsum(sizes) - sizes
    rank_in_node = np.arange(len(starts)) - np.repeat(first_of_node, sizes)
    room_of_arc = np.repeat(np.broadcast_to(room, p), sizes)
    return order[rank_in_node < room_of_arc], np.minimum(sizes, room)
