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
    neighbours: Neighbours  # an entry for each direction of a pair that has room
    nodes: np.ndarray  # each entry's node
    pairs: np.ndarray  # and its pair
    chosen: np.ndarray  # each choice's entry; -1 if there was no room

    @classmethod
    def of(
        cls,
        nodes: np.ndarray,
        neighbours: np.ndarray,
        strength: np.ndarray,
        p: int,
        most: int | np.ndarray,
        own_first: bool = True,
        prior: PriorPairs | None = None,
    ) -> "Union":
        """From the nodes' choices, with the `most` strongest entries for a node at most.

        With `own_first`, a node's own choices lead its entries, and there must be room for them.
        A `prior`'s pairs join them, and its weights add to their strengths.
        """
        low = np.minimum(nodes, neighbours)
        high = np.maximum(nodes, neighbours)
        keys, pair_of_choice = distinct(np.append(low * p + high, prior.keys if prior else low[:0]))
        pair_of_choice = pair_of_choice[: len(nodes)]
        low, high = np.divmod(keys, p)
        n = len(keys)
        strength = np.bincount(pair_of_choice, strength, n) / 2

        # Arc k runs from low to high, and arc n + k back. Sort them by node, then by priority.
        arc_of_choice = pair_of_choice + n * (nodes > neighbours)
        starts = np.concatenate([low, high])
        ends = np.concatenate([high, low]).astype(np.int32)
        merit = np.abs(strength) + (prior.at(keys)[1] if prior else 0)
        priority = np.tile(1 / (1 + merit), 2).astype(np.float32)
        if own_first:
            priority[arc_of_choice] = 0
        order = order_of(starts << 32 | priority.view(np.int32))  # positive floats sort as integers

        sizes = np.bincount(starts, minlength=p)
        rank_in_node = np.arange(2 * n) - np.repeat(np.cumsum(sizes) - sizes, sizes)
        kept = order[rank_in_node < np.repeat(np.broadcast_to(most, p), sizes)]
        entries = np.full(2 * n, -1)
        pairs = kept - n * (kept >= n)
        entries[kept] = np.arange(len(kept))
        around = Neighbours(np.minimum(sizes, most), ends[kept], strength[pairs])
        return cls(low, high, strength, around, starts[kept], pairs, entries[arc_of_choice])

    def mean(self, values: np.ndarray) -> np.ndarray:
        """For each pair, the mean of its entries' values; 0 if there was room for neither."""
        n = len(self.low)
        counts = np.maximum(np.bincount(self.pairs, minlength=n), 1)
        return np.asarray(np.bincount(self.pairs, values, n) / counts)

    def ratios(self, fit: Refit) -> np.ndarray:
        """sigma_j / sigma_i, which turns i's coefficient for j into their partial correlation."""
        sigmas = np.sqrt(np.maximum(fit.variances, np.finfo(float).tiny))
        return np.asarray(sigmas[self.neighbours.genes] / sigmas[self.nodes])
