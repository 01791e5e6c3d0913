"""Evidence that serves every level: that of one split, and that of a whole fit."""

from typing import NamedTuple

import numpy as np

from ggmfdr.selection._guard import pair_statistic
from ggmfdr.selection._mirror import entry_levels, mirror_statistic, passes
from ggmfdr.selection._nodewise import Nodewise


class SplitEvidence(NamedTuple):
    """What one split says. An arc is node * p + neighbour; a pair is low * p + high.

    Checkpoints store these fields by name: a change to them is a new checkpoint format.
    """

    arcs: np.ndarray
    arc_mirrors: np.ndarray
    arc_levels: np.ndarray  # the lowest level at which the node selects the neighbour
    pairs: np.ndarray  # sorted
    pair_mirrors: np.ndarray
    partial_correlations: np.ndarray

    @classmethod
    def of(cls, arrays: dict[str, np.ndarray]) -> "SplitEvidence":
        """From a checkpoint of any format."""
        return cls(*(arrays[name] for name in cls._fields))

    @classmethod
    def empty(cls) -> "SplitEvidence":
        keys, values = np.empty(0, np.int64), np.empty(0, np.float32)
        return cls(keys, values, values, keys, values, values)


def keys_of(first: np.ndarray, second: np.ndarray, p: int) -> np.ndarray:
    """One number for each arc or pair, in the narrowest type that holds all."""
    return np.asarray((first * p + second).astype(np.int32 if p * p < 2**31 else np.int64))


def weigh_split(
    arcs: tuple[np.ndarray, ...], pairs: tuple[np.ndarray, ...], p: int, mirror: str
) -> SplitEvidence:
    """Turn the engine's arcs and pairs into evidence that serves every level."""
    nodes, neighbours, lasso, refit = arcs
    low, high, first, second, correlations = pairs
    # Single precision halves the memory, and hides the rounding that differs between machines.
    arc_mirrors = mirror_statistic(lasso, refit, mirror).astype(np.float32)
    pair_mirrors = pair_statistic(low, high, first, second, p).astype(np.float32)
    return SplitEvidence(
        keys_of(nodes, neighbours, p),
        arc_mirrors,
        entry_levels(arc_mirrors, nodes),
        keys_of(low, high, p),
        pair_mirrors,
        correlations.astype(np.float32),
    )


class Votes(NamedTuple):
    """What the guard said in single splits."""

    n_splits: int
    members: np.ndarray  # for each time that a split can pass a pair, the pair's place
    levels: np.ndarray  # and the lowest level at which it does
    first_mirrors: np.ndarray  # all statistics of the first split
    first_levels: np.ndarray


class Evidence(NamedTuple):
    """What a method says of each pair that it weighed. Saved fits store these fields by name."""

    pairs: np.ndarray  # low * p + high, sorted
    partial_correlations: np.ndarray  # of two conditions, (2, pairs), as are the spreads
    scores: np.ndarray
    q_values: np.ndarray | None = None  # the lowest level at which the pair is an edge
    p_values: np.ndarray | None = None
    votes: Votes | None = None
    nodewise: Nodewise | None = None  # selects where there is no guard, and so no q-value
    spreads: np.ndarray | None = None  # of the splits' partial correlations, on Fisher's scale

    def selected(self, q: float | None) -> np.ndarray:
        """Which pairs are edges at level `q`; all of them, for a method that has no level."""
        if q is None:
            return np.ones(len(self.pairs), bool)
        if self.nodewise is not None:
            [places] = self.nodewise.selected([q], self.pairs, self.scores)
            return np.bincount(places, minlength=len(self.pairs)) > 0
        return np.asarray(self.q_values) <= q

    def stability(self, q: float | None) -> np.ndarray | None:
        """The share of splits in which each pair passed the guard, or without it the OR rule."""
        if self.votes is None or q is None:
            return None
        if self.nodewise is None:
            passed = self.votes.members[passes(self.votes.levels, q)]
        else:
            passed = self.nodewise.split_graphs(q, self.pairs)[1]
        return np.bincount(passed, minlength=len(self.pairs)) / self.votes.n_splits
