"""What a fit tests of each pair: whether it is an edge, or whether it differs between conditions.

A hypothesis decides a split's statistics, and how the splits are merged.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import ClassVar

import numpy as np

from ggmfdr._base import Mapper
from ggmfdr._engine import Arrays, ObservationModel, PriorPairs, Problem, fit_conditions, fit_nodes
from ggmfdr._result import Settings
from ggmfdr.selection import (
    Evidence,
    Feature,
    Inflation,
    SplitChanges,
    SplitEvidence,
    change_features,
    edge_features,
    joins_assays,
    learned_mirrors,
    merge_changes,
    merge_splits,
    prior_features,
    weigh_changes,
    weigh_rewiring,
    weigh_split,
)


@dataclass(frozen=True, eq=False)
class Hypothesis(ABC):
    n_splits: int
    mirror: str  # the name of the statistic
    _: KW_ONLY
    is_learned: bool = False  # the ranking; otherwise it is that of release 0.2.0
    prior: PriorPairs | None = None
    assays: np.ndarray | None = None  # each gene's, numbered, if there are several

    kind: ClassVar[str]  # as a result records it
    features: ClassVar[Callable[[Arrays, slice], list[Feature]]]  # of some of a split's pairs

    def tuning_for(self, n: int, p: int, model: ObservationModel) -> str:
        """How the lasso's penalty is chosen for a study of this size."""
        return "scaled"

    @abstractmethod
    def weigh(self, conditions: Sequence[Problem], index: int, mapper: Mapper) -> Arrays:
        """The statistics of split number `index`, with `pair_mirrors` among them."""

    def ranked(self, splits: list[Arrays], mapper: Mapper) -> list[Arrays]:
        """The splits as `merge` takes them, which then replace the others in memory."""
        return splits

    def learned(self, splits: list[Arrays], mapper: Mapper) -> list[Arrays]:
        """The splits with a W that is learned from them as their `pair_mirrors`."""

        def features(index: int, at: slice) -> list[Feature]:
            found = type(self).features(splits[index], at)
            keys = splits[index]["pairs"][at]
            if self.prior:
                found += prior_features(splits[index], at, self.prior.at(keys)[1])
            if self.assays is not None:
                found.append(Feature(joins_assays(keys, self.assays).astype(np.float32)))
            return found

        pairs, agreements = (
            [split[name] for split in splits] for name in ("pairs", "pair_mirrors")
        )
        learned = learned_mirrors(pairs, agreements, features, mapper)
        return [split | {"pair_mirrors": w} for split, w in zip(splits, learned, strict=True)]

    @abstractmethod
    def merge(self, splits: list[Arrays], p: int, inflation: Inflation, mapper: Mapper) -> Evidence:
        """All splits together."""

    @abstractmethod
    def settings(self, evidence: Evidence) -> Settings:
        """What the result says of how it was made."""


@dataclass(frozen=True, eq=False)
class Network(Hypothesis):
    """A pair is null if its partial correlation is zero."""

    method: str
    guard: bool
    tuning: str
    aggregation: str

    kind = "network"
    features = edge_features

    def tuning_for(self, n: int, p: int, model: ObservationModel) -> str:
        """Cross-validation adapts to dense graphs, but is noisy on wide data and slow on large."""
        automatic = "cv" if p <= 250 and n >= 2 * p and model.allows_cross_validation else "scaled"
        return automatic if self.tuning == "auto" else self.tuning

    def weigh(self, conditions: Sequence[Problem], index: int, mapper: Mapper) -> Arrays:
        [problem] = conditions
        arcs, pairs = fit_nodes(problem, index, mapper, self.prior)
        return weigh_split(arcs, pairs, len(problem.factor_weights), self.mirror, self.is_learned)

    def ranked(self, splits: list[Arrays], mapper: Mapper) -> list[Arrays]:
        return self.learned(splits, mapper) if self.is_learned else splits

    def merge(self, splits: list[Arrays], p: int, inflation: Inflation, mapper: Mapper) -> Evidence:
        rule = "ds" if self.method == "ds" else self.aggregation
        evidence = list(map(SplitEvidence.of, splits))
        return merge_splits(evidence, p, self.guard, rule, inflation, mapper, self.assays)

    def settings(self, evidence: Evidence) -> Settings:
        names = "method", "n_splits", "guard", "mirror", "aggregation"
        return {name: getattr(self, name) for name in names}


@dataclass(frozen=True, eq=False)
class Difference(Hypothesis):
    """A differential network: a pair is null if its partial correlation is the same in a and b."""

    mirror: str = "difference"

    kind = "difference"
    features = change_features

    def weigh(self, conditions: Sequence[Problem], index: int, mapper: Mapper) -> Arrays:
        estimates = fit_conditions(conditions, index, mapper, self.prior)
        return weigh_changes(estimates, len(conditions[0].factor_weights))._asdict()

    def merge(self, splits: list[Arrays], p: int, inflation: Inflation, mapper: Mapper) -> Evidence:
        """Changes are too few to learn from, so their formula stays unless there is a prior.

        Genes and the whole network always keep the formula: a W that is fitted to the signs would
        lean to the positive, and a sum of many would show that.
        """
        keys, mirrors = ([split[name] for split in splits] for name in ("pairs", "pair_mirrors"))
        ranked = self.learned(splits, mapper) if self.prior else splits
        changes = [SplitChanges(**split) for split in ranked]
        evidence = merge_changes(changes, p, inflation, mapper, self.assays)
        return evidence._replace(rewiring=weigh_rewiring(keys, mirrors, p, inflation))

    def settings(self, evidence: Evidence) -> Settings:
        return {
            "method": "mds" if self.n_splits > 1 else "ds",
            "n_splits": self.n_splits,
            "guard": True,
            "lowest_q_value": float(np.min(np.asarray(evidence.q_values), initial=1)),
        }
