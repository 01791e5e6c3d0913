"""The evidence on pairs of genes: one split's mirror statistics, and a whole fit's q-values.

Evidence holds the lowest target FDR q at which each pair is selected, so that one fit serves every
q. The arrays that hold such values of q are called `levels`, as they are in saved fits.
"""

from typing import NamedTuple

import numpy as np

from ggmfdr.selection._mirror import is_selected
from ggmfdr.selection._nodewise import Nodewise
from ggmfdr.selection._shrinkage import Strengths


class SplitEvidence(NamedTuple):
    """What one split says. An arc is node * p + neighbour; a pair is low * p + high.

    Checkpoints store these fields by name: a change to them is a new checkpoint format.
    """

    arcs: np.ndarray
    arc_mirrors: np.ndarray
    arc_levels: np.ndarray  # the lowest q at which the node selects the neighbour
    pairs: np.ndarray  # sorted
    pair_mirrors: np.ndarray
    partial_correlations: np.ndarray

    @classmethod
    def of(cls, arrays: dict[str, np.ndarray]) -> "SplitEvidence":
        """From a checkpoint of any format."""
        return cls(*(arrays[name] for name in cls._fields))


def keys_of(a: np.ndarray, b: np.ndarray, p: int) -> np.ndarray:
    """One number for each arc or pair, in the narrowest type that holds all."""
    dtype = np.int32 if p * p < 2**31 else np.int64
    return np.asarray((a * p + b).astype(dtype))


class Votes(NamedTuple):
    """The guard's selections in single splits, from which an edge's stability is counted."""

    n_splits: int
    members: np.ndarray  # for each time that a split can pass a pair, the pair's index
    levels: np.ndarray  # and the lowest q at which it does
    first_mirrors: np.ndarray  # all statistics of the first split
    first_levels: np.ndarray


class Rewiring(NamedTuple):
    """What two conditions show beyond single pairs. Saved fits store these fields by name."""

    p_value: float  # of "no partial correlation differs"
    scores: np.ndarray  # each gene's mean statistic
    q_values: np.ndarray  # the lowest q at which the gene is rewired

    def confirmed_by(self, other: "Rewiring") -> "Rewiring":
        """With the larger p-value: an intersection-union test, which is valid if either one is.

        This test's rewired genes still show a difference by themselves.
        """
        larger_p_value = max(self.p_value, other.p_value)
        best_gene_q_value = float(self.q_values.min())
        return self._replace(p_value=min(larger_p_value, best_gene_q_value))


class Evidence(NamedTuple):
    """What a method says of each pair that it weighed. Saved fits store these fields by name."""

    pairs: np.ndarray  # low * p + high, sorted
    partial_correlations: np.ndarray  # of two conditions, (2, pairs), as are the spreads
    scores: np.ndarray
    q_values: np.ndarray | None = None  # the lowest q at which the pair is an edge
    p_values: np.ndarray | None = None
    votes: Votes | None = None
    nodewise: Nodewise | None = None  # selects where there is no guard, and so no q-value
    spreads: np.ndarray | None = None  # the splits' standard deviation, on Fisher's scale
    in_prior: np.ndarray | None = None
    strengths: Strengths | None = None  # shown in place of the splits' means and spreads
    is_uncorrected: np.ndarray | None = None  # a strength that keeps its measurement error
    rewiring: Rewiring | None = None  # of two conditions, from release 0.3.0

    @classmethod
    def empty(cls) -> "Evidence":
        """That of a graph with fewer than two genes."""
        keys = np.empty(0, np.int64)
        values = np.empty(0)
        votes = Votes(
            n_splits=1, members=keys, levels=values, first_mirrors=values, first_levels=values
        )
        return cls(keys, partial_correlations=values, scores=values, q_values=values, votes=votes)

    def selected(self, q: float | None) -> np.ndarray:
        """Which pairs are edges at the target FDR `q`; all of them, for a method that has none."""
        if q is None:
            return np.ones(len(self.pairs), bool)
        if self.nodewise is not None:
            [indices] = self.nodewise.selected([q], self.pairs, self.scores)
            return np.bincount(indices, minlength=len(self.pairs)) > 0
        return np.asarray(self.q_values) <= q

    def stability(self, q: float | None) -> np.ndarray | None:
        """The share of splits in which each pair passed the guard, or without it the OR rule."""
        if self.votes is None or q is None:
            return None
        if self.nodewise is None:
            passed = self.votes.members[is_selected(self.votes.levels, q)]
        else:
            _, passed = self.nodewise.split_graphs(q, self.pairs)
        return np.bincount(passed, minlength=len(self.pairs)) / self.votes.n_splits
