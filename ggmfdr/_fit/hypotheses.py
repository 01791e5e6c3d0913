"""What a fit tests of each pair: whether it is an edge, or whether it differs between conditions.

A hypothesis decides a split's statistics, and how the splits are merged. A pair's mirror statistic
is called W, as in docs/method.md. Where W is learned from all splits, a split's `pair_mirrors` are
only its `signed_agreements` until then.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ggmfdr._account import Account, Splitting
from ggmfdr._base import Mapper
from ggmfdr._data import assays_of
from ggmfdr._engine import Arrays, ObservationModel, PriorPairs, Problem, fit_conditions, fit_nodes
from ggmfdr._fit.assumptions import Assumptions
from ggmfdr._fit.genes import Variables
from ggmfdr._result import assay_numbers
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
    signed_agreements,
    weigh_changes,
    weigh_rewiring,
    weigh_split,
    with_fixed_mirrors,
)

MOST_CROSS_VALIDATED = 250  # genes


@dataclass(frozen=True, eq=False, kw_only=True)
class Hypothesis(ABC):
    assumed: Assumptions
    n_splits: int
    mirror: str  # the name of the statistic
    prior: PriorPairs | None = None
    assays: np.ndarray | None = None  # a number for each gene's, if their pairs are selected apart

    def tuning_for(self, n: int, p: int, model: ObservationModel) -> str:
        """How the lasso's penalty is chosen for a study of this size."""
        return "scaled"

    def with_assays_of(self, genes: Variables) -> Self:
        """Among several assays, the pairs between them get an FDR of their own."""
        if not self.assumed.learns_ranking or not assays_of(genes.study):
            return self
        numbers = assay_numbers(genes.study.annotations, genes.order)
        return replace(self, assays=numbers) if np.ptp(numbers) else self

    @abstractmethod
    def weigh(self, conditions: Sequence[Problem], index: int, mapper: Mapper) -> Arrays:
        """The statistics of split number `index`."""

    def with_final_mirrors(self, splits: list[Arrays], mapper: Mapper) -> list[Arrays]:
        """The splits as `merge` takes them."""
        return splits

    def with_learned_mirrors(self, splits: list[Arrays], mapper: Mapper) -> list[Arrays]:
        """The splits with a W that is learned from all of them."""

        def features(index: int, pairs: slice) -> list[Feature]:
            split = splits[index]
            keys = split["pairs"][pairs]
            columns = self._features(split, pairs)
            if self.prior is not None:
                _, weights = self.prior.at(keys)
                columns += prior_features(split, pairs, weights)
            if self.assays is not None:
                columns.append(Feature(joins_assays(keys, self.assays).astype(np.float32)))
            return columns

        keys = [split["pairs"] for split in splits]
        agreements = list(map(signed_agreements, splits))
        mirrors = learned_mirrors(keys, agreements, features, mapper)
        return [split | {"pair_mirrors": w} for split, w in zip(splits, mirrors, strict=True)]

    @abstractmethod
    def merge(self, splits: list[Arrays], p: int, inflation: Inflation, mapper: Mapper) -> Evidence:
        """All splits together."""

    @abstractmethod
    def described(self, account: Account, splitting: Splitting) -> Account:
        """The account with the kind of result, the method, and the settings of its `splitting`."""

    def lowest_q_value(self, evidence: Evidence) -> float | None:
        """The q at which edges begin, if a network's file is to keep that."""
        return None

    @abstractmethod
    def _features(self, split: Arrays, pairs: slice) -> list[Feature]:
        """What the ranking learns from, for these of a split's pairs."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Network(Hypothesis):
    """A pair is null if its partial correlation is zero."""

    method: str
    tuning: str
    aggregation: str

    def tuning_for(self, n: int, p: int, model: ObservationModel) -> str:
        """Cross-validation adapts to dense graphs, but is noisy on wide data and slow on large."""
        if self.tuning != "auto":
            return self.tuning
        is_small_and_tall = p <= MOST_CROSS_VALIDATED and n >= 2 * p
        return "cv" if is_small_and_tall and model.allows_cross_validation else "scaled"

    def weigh(self, conditions: Sequence[Problem], index: int, mapper: Mapper) -> Arrays:
        """A split is the same with the guard and without, so that a checkpoint serves both."""
        [problem] = conditions
        arcs, pairs = fit_nodes(problem, index, mapper, self.prior)
        p = problem.n_genes
        return weigh_split(arcs, pairs, p, self.mirror, self.assumed.rules.learns_ranking)

    def with_final_mirrors(self, splits: list[Arrays], mapper: Mapper) -> list[Arrays]:
        if not self.assumed.rules.learns_ranking:
            return splits  # they have their W already
        if not self.assumed.guard:
            return list(map(with_fixed_mirrors, splits))
        return self.with_learned_mirrors(splits, mapper)

    def merge(self, splits: list[Arrays], p: int, inflation: Inflation, mapper: Mapper) -> Evidence:
        rule = "ds" if self.method == "ds" else self.aggregation
        by_split = list(map(SplitEvidence.of, splits))
        return merge_splits(by_split, p, self.assumed.guard, rule, inflation, mapper, self.assays)

    def described(self, account: Account, splitting: Splitting) -> Account:
        splitting = replace(splitting, mirror=self.mirror, aggregation=self.aggregation)
        return replace(account, kind="network", method=self.method, splitting=splitting)

    def _features(self, split: Arrays, pairs: slice) -> list[Feature]:
        return edge_features(split, pairs)


@dataclass(frozen=True, eq=False, kw_only=True)
class Difference(Hypothesis):
    """A differential network: a pair is null if its partial correlation is the same in a and b."""

    mirror: str = "difference"

    def weigh(self, conditions: Sequence[Problem], index: int, mapper: Mapper) -> Arrays:
        estimates = fit_conditions(conditions, index, mapper, self.prior)
        p = conditions[0].n_genes
        return weigh_changes(estimates, p)._asdict()

    def merge(self, splits: list[Arrays], p: int, inflation: Inflation, mapper: Mapper) -> Evidence:
        """Changes are too few to learn from, so their W is a formula unless there is a prior.

        Genes and the whole network always go by the formula: a W that is fitted to the signs would
        lean to the positive, and a sum of many would show that.
        """
        keys = [split["pairs"] for split in splits]
        mirrors = [split["pair_mirrors"] for split in splits]
        rewiring = weigh_rewiring(keys, mirrors, p, inflation)
        if self.prior is not None:
            splits = self.with_learned_mirrors(splits, mapper)
        changes = [SplitChanges(**split) for split in splits]
        evidence = merge_changes(changes, p, inflation, mapper, self.assays)
        return evidence._replace(rewiring=rewiring)

    def described(self, account: Account, splitting: Splitting) -> Account:
        method = "mds" if self.n_splits > 1 else "ds"
        return replace(account, kind="difference", method=method, splitting=splitting)

    def lowest_q_value(self, evidence: Evidence) -> float:
        return float(np.min(np.asarray(evidence.q_values), initial=1))

    def _features(self, split: Arrays, pairs: slice) -> list[Feature]:
        return change_features(split, pairs)
