"""The published procedure for graphs: DS or MDS for each node at q/2, joined by the OR rule."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ggmfdr._data import distinct
from ggmfdr.selection._inclusion import keep_by_rate
from ggmfdr.selection._mirror import is_selected


class Pooled(NamedTuple):
    """Several splits' arcs or pairs, taken together."""

    keys: np.ndarray  # the distinct ones, sorted
    means: np.ndarray  # of each one's mirrors, with 0 where a split lacks it
    members: np.ndarray  # for the splits' entries end to end, the index among the keys


def pooled(keys: list[np.ndarray], mirrors: list[np.ndarray]) -> Pooled:
    """From each split's `keys` and their `mirrors`."""
    distinct_keys, members = distinct(np.concatenate(keys))
    sums = np.bincount(members, np.concatenate(mirrors), len(distinct_keys))
    return Pooled(distinct_keys.astype(np.int64), sums / len(keys), members.astype(np.int32))


def indices_among(pairs: np.ndarray, keys: np.ndarray) -> np.ndarray:
    """Each key's index among the sorted `pairs`; one past their end, if it has none."""
    indices = np.searchsorted(pairs, keys).astype(np.int32)
    if len(pairs):
        is_absent = pairs.take(indices, mode="clip") != keys
        indices[is_absent] = len(pairs)
    return indices


class Nodewise(NamedTuple):
    """All splits' arcs (a node and a neighbour), and the rule that selects among them."""

    rule: str  # "ds", or what MDS aggregates: "node" or "graph"
    p: int
    n_splits: int
    keys: np.ndarray  # each distinct arc, sorted
    means: np.ndarray  # of each one's mirror statistics
    members: np.ndarray  # for each time that a split can select an arc: its index among the keys,
    splits: np.ndarray  # the split,
    levels: np.ndarray  # and the lowest q at which it does

    @classmethod
    def of(
        cls,
        rule: str,
        p: int,
        keys: list[np.ndarray],
        mirrors: list[np.ndarray],
        levels: list[np.ndarray],
    ) -> "Nodewise":
        """From each split's arcs. Those that no split can select at any q are left out."""
        arcs = pooled(keys, mirrors)
        n_splits = len(keys)
        split_sizes = [len(split_keys) for split_keys in keys]
        entry_splits = np.repeat(np.arange(n_splits, dtype=np.int32), split_sizes)
        entry_levels = np.concatenate(levels)

        is_selectable = is_selected(entry_levels, 0.5)  # a node selects at q/2
        members = arcs.members[is_selectable]
        is_kept = np.bincount(members, minlength=len(arcs.keys)) > 0
        index_among_kept = np.cumsum(is_kept, dtype=np.int32) - 1
        return cls(
            rule,
            p,
            n_splits,
            keys=arcs.keys[is_kept],
            means=arcs.means[is_kept],
            members=index_among_kept[members],
            splits=entry_splits[is_selectable],
            levels=entry_levels[is_selectable],
        )

    def selected(
        self, targets: Iterable[float], pairs: np.ndarray, scores: np.ndarray
    ) -> Iterator[np.ndarray]:
        """The edges' indices at each target FDR. `scores` break ties between whole graphs."""
        if self.rule == "node":
            return self._aggregated_by_node(targets, pairs)
        if self.rule == "graph":
            return self._aggregated_by_graph(targets, pairs, scores)
        return self._of_single_split(targets, pairs)

    def split_graphs(self, q: float, pairs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """DS for every node and the OR rule, in each split: the split and pair of each edge."""
        is_chosen = is_selected(self.levels, q / 2)
        splits = self.splits[is_chosen].astype(np.int64)
        pair_indices = self._pair_indices(self.keys[self.members[is_chosen]], pairs)
        n_pairs = max(len(pairs), 1)
        edges = np.unique(splits * n_pairs + pair_indices)  # once, even if both genes chose it
        return np.divmod(edges, n_pairs)

    def _of_single_split(self, targets: Iterable[float], pairs: np.ndarray) -> Iterator[np.ndarray]:
        for q in targets:
            _, edges = self.split_graphs(q, pairs)
            yield edges

    def _aggregated_by_node(
        self, targets: Iterable[float], pairs: np.ndarray
    ) -> Iterator[np.ndarray]:
        """MDS for every node at half of each target, and then the OR rule."""
        pair_indices = self._pair_indices(self.keys, pairs)
        is_among_pairs = pair_indices < len(pairs)
        nodes = self.keys // self.p
        nodes = nodes - nodes[:1]  # numbered from 0, also in a later block of genes
        by_mean = np.lexsort((self.means, nodes))
        members = self.members.astype(np.int64)
        regressions = nodes[members] * self.n_splits + self.splits  # one for each node and split
        for q in targets:
            chosen = np.flatnonzero(is_selected(self.levels, q / 2))
            rates = self._inclusion_rates(members[chosen], regressions[chosen], len(self.keys))
            is_kept = keep_by_rate(rates, by_mean, nodes, q / 2)
            yield pair_indices[is_kept & is_among_pairs]

    def _aggregated_by_graph(
        self, targets: Iterable[float], pairs: np.ndarray, scores: np.ndarray
    ) -> Iterator[np.ndarray]:
        """The OR rule in every split, and then MDS on the splits' graphs."""
        by_score = np.argsort(scores, kind="stable")
        single_segment = np.zeros(len(pairs), np.int64)
        for q in targets:
            splits, edges = self.split_graphs(q, pairs)
            rates = self._inclusion_rates(edges, splits, len(pairs))
            yield np.flatnonzero(keep_by_rate(rates, by_score, single_segment, q))

    def _inclusion_rates(
        self, members: np.ndarray, selections: np.ndarray, n_candidates: int
    ) -> np.ndarray:
        """Each of the `members` has an equal share of the one of the `selections` that it is in."""
        shares = 1 / np.bincount(selections)[selections]
        return np.bincount(members, shares, n_candidates) / self.n_splits

    def _pair_indices(self, arc_keys: np.ndarray, pairs: np.ndarray) -> np.ndarray:
        nodes, neighbours = np.divmod(arc_keys, self.p)
        pair_keys = np.minimum(nodes, neighbours) * self.p + np.maximum(nodes, neighbours)
        return indices_among(pairs, pair_keys)
