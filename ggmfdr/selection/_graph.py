"""From the splits' fits to a graph at any level: nodewise selection, the OR rule, the guard."""

from typing import NamedTuple

import numpy as np

from ggmfdr.selection._guard import ALLOWANCES, pair_statistic, ranking_levels
from ggmfdr.selection._inclusion import keep_by_rate
from ggmfdr.selection._mirror import entry_levels, mirror_statistic, passes


class SplitEvidence(NamedTuple):
    """What one split says. An arc is node * p + neighbour; a pair is low * p + high.

    Checkpoints store these fields by name: a change to them is a new checkpoint format.
    """

    arcs: np.ndarray
    arc_mirrors: np.ndarray
    arc_levels: np.ndarray  # the lowest level at which the node selects the neighbour
    pairs: np.ndarray  # sorted
    pair_mirrors: np.ndarray
    pair_levels: np.ndarray  # the lowest level at which the guard passes the pair
    partial_correlations: np.ndarray


def weigh_split(
    arcs: tuple[np.ndarray, ...], pairs: tuple[np.ndarray, ...], p: int, mirror: str, tuning: str
) -> SplitEvidence:
    """Turn the engine's arcs and pairs into evidence that serves every level."""
    nodes, neighbours, lasso, refit = arcs
    low, high, first, second, correlations = pairs
    # Single precision halves the memory, and hides the rounding that differs between machines.
    arc_mirrors = mirror_statistic(lasso, refit, mirror).astype(np.float32)
    pair_mirrors = pair_statistic(low, high, first, second, p).astype(np.float32)
    return SplitEvidence(
        nodes * p + neighbours,
        arc_mirrors,
        entry_levels(arc_mirrors, nodes),
        low * p + high,
        pair_mirrors,
        entry_levels(pair_mirrors, guard=True, allowance=ALLOWANCES[tuning]),
        correlations.astype(np.float32),
    )


class _Pool:
    """The arcs, or the pairs, of all splits: each distinct one once, and who said what of it."""

    def __init__(
        self, keys: list[np.ndarray], mirrors: list[np.ndarray], levels: list[np.ndarray]
    ) -> None:
        self.keys, members = np.unique(np.concatenate(keys), return_inverse=True)
        self.members = members.astype(np.int32)
        self.splits = np.repeat(np.arange(len(keys), dtype=np.int32), [len(k) for k in keys])
        self.levels = np.concatenate(levels)
        self.mean_mirror = self.total(np.concatenate(mirrors)) / len(keys)

    def total(self, values: np.ndarray | None = None) -> np.ndarray:
        return np.bincount(self.members, values, len(self.keys))


class GraphEvidence:
    """All splits together. Results are arrays over `pairs`, the candidates of any split."""

    def __init__(
        self, splits: list[SplitEvidence], p: int, guard: bool, aggregation: str, tuning: str
    ) -> None:
        self._p, self._n_splits, self._guard = p, len(splits), guard
        self._aggregation = aggregation
        arcs, arc_mirrors, arc_levels, pairs, mirrors, levels, correlations = map(
            list, zip(*splits, strict=True)
        )
        self._arcs, self._pairs = (
            _Pool(arcs, arc_mirrors, arc_levels),
            _Pool(pairs, mirrors, levels),
        )
        self.pairs, self.scores = self._pairs.keys, self._pairs.mean_mirror
        mean = self._pairs.total(np.concatenate(correlations)) / self._pairs.total()
        self.partial_correlations = np.clip(mean, -1, 1)
        self._guard_levels = self._pairs.levels
        if guard and len(splits) > 1:
            self._guard_levels = ranking_levels(
                self.scores,
                self._pairs.members,
                np.concatenate(mirrors),
                len(splits),
                ALLOWANCES[tuning],
            )

    def selected(self, q: float, method: str) -> np.ndarray:
        """Which pairs are edges at level `q`."""
        edges = np.zeros(len(self.pairs), bool)
        if method == "ds":
            edges[self._split_graphs(q)[1]] = True
        elif self._aggregation == "graph":
            splits, pairs = self._split_graphs(q)
            rates = np.bincount(pairs, 1 / np.bincount(splits)[splits], len(edges)) / self._n_splits
            edges = keep_by_rate(rates, self.scores, np.zeros(len(edges), np.int64), q)
        else:
            edges[self._pairs_of(self._aggregated_arcs(q / 2))] = True
        return edges & passes(self._guard_levels, q) if self._guard else edges

    def stability(self, q: float) -> np.ndarray:
        """The share of splits in which each pair passed the guard, or without it the OR rule."""
        if self._guard:
            passed = self._pairs.members[passes(self._pairs.levels, q)]
        else:
            passed = self._split_graphs(q)[1]
        return np.bincount(passed, minlength=len(self.pairs)) / self._n_splits

    def _aggregated_arcs(self, level: float) -> np.ndarray:
        """MDS for every node."""
        chosen = passes(self._arcs.levels, level)
        arcs, nodes = self._arcs.members[chosen], self._arcs.keys // self._p
        regressions = self._arcs.splits[chosen].astype(np.int64) * self._p + nodes[arcs]
        shares = 1 / np.bincount(regressions)[regressions]
        rates = np.bincount(arcs, shares, len(nodes)) / self._n_splits
        return keep_by_rate(rates, self._arcs.mean_mirror, nodes, level)

    def _split_graphs(self, q: float) -> tuple[np.ndarray, np.ndarray]:
        """DS for every node and the OR rule, in each split: the split and pair of each edge."""
        chosen = passes(self._arcs.levels, q / 2)
        splits = self._arcs.splits[chosen].astype(np.int64)
        pairs = self._pairs_of(self._arcs.members[chosen])
        n = max(len(self.pairs), 1)
        return np.divmod(np.unique(splits * n + pairs), n)

    def _pairs_of(self, arcs: np.ndarray) -> np.ndarray:
        a, b = np.divmod(self._arcs.keys[arcs], self._p)
        return np.searchsorted(self.pairs, np.minimum(a, b) * self._p + np.maximum(a, b))
