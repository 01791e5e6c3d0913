"""The published procedure for graphs: DS or MDS for each node at q/2, joined by the OR rule."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ggmfdr._data import distinct
from ggmfdr.selection._inclusion import keep_by_rate
from ggmfdr.selection._mirror import is_selected


def pooled(
    keys: list[np.ndarray], mirrors: list[np.ndarray]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The distinct keys, their mean mirrors (0 where a split lacks one), and each entry's index."""
    each, members = distinct(np.concatenate(keys))
    means = np.bincount(members, np.concatenate(mirrors), len(each)) / len(keys)
    return each.astype(np.int64), means, members.astype(np.int32)


def indices_among(pairs: np.ndarray, keys: np.ndarray) -> np.ndarray:
    """Each key's index among the sorted `pairs`; one past their end, if it has none."""
    indices = np.searchsorted(pairs, keys).astype(np.int32)
    if len(pairs):
        indices[pairs.take(indices, mode="clip") != keys] = len(pairs)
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
        """From each split's arcs."""
        each, means, members = pooled(keys, mirrors)
        splits = np.repeat(np.arange(len(keys), dtype=np.int32), [len(k) for k in keys])
        lowest = np.concatenate(levels)
        possible = is_selected(lowest, 0.5)
        used = np.bincount(members[possible], minlength=len(each)) > 0
        members = (np.cumsum(used, dtype=np.int32) - 1)[members[possible]]
        selections = members, splits[possible], lowest[possible]
        return cls(rule, p, len(keys), each[used], means[used], *selections)

    def selected(
        self, targets: Iterable[float], pairs: np.ndarray, scores: np.ndarray
    ) -> Iterator[np.ndarray]:
        """The edges' indices at each target FDR. `scores` break ties between whole graphs."""
        if self.rule == "node":
            indices = self._indices(slice(None), pairs)
            yield from (
                indices[kept & (indices < len(pairs))] for kept in self._aggregated(targets)
            )
            return
        by_score = np.argsort(scores, kind="stable")
        one = np.zeros(len(pairs), np.int64)
        for q in targets:
            splits, found = self.split_graphs(q, pairs)
            if self.rule == "graph":
                shares = 1 / np.bincount(splits)[splits]
                rates = np.bincount(found, shares, len(pairs)) / self.n_splits
                found = np.flatnonzero(keep_by_rate(rates, by_score, one, q))
            yield found

    def split_graphs(self, q: float, pairs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """DS for every node and the OR rule, in each split: the split and pair of each edge."""
        chosen = is_selected(self.levels, q / 2)
        n = max(len(pairs), 1)
        splits = self.splits[chosen].astype(np.int64)
        return np.divmod(np.unique(splits * n + self._indices(self.members[chosen], pairs)), n)

    def _aggregated(self, targets: Iterable[float]) -> Iterator[np.ndarray]:
        """MDS for every node, at half of each target: which arcs it keeps."""
        nodes = self.keys // self.p - self.keys[:1] // self.p
        by_mean = np.lexsort((self.means, nodes))
        members = self.members.astype(np.int64)
        all_regressions = nodes[members] * self.n_splits + self.splits
        for q in targets:
            chosen = np.flatnonzero(is_selected(self.levels, q / 2))
            regressions = all_regressions[chosen]
            shares = 1 / np.bincount(regressions)[regressions]
            rates = np.bincount(members[chosen], shares, len(nodes)) / self.n_splits
            yield keep_by_rate(rates, by_mean, nodes, q / 2)

    def _indices(self, arcs: np.ndarray | slice, pairs: np.ndarray) -> np.ndarray:
        a, b = np.divmod(self.keys[arcs], self.p)
        return indices_among(pairs, np.minimum(a, b) * self.p + np.maximum(a, b))
