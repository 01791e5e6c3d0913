"""From scored samples to the evidence on each pair."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from ggmfdr._base import Mapper, PathLike
from ggmfdr._data import assays_of
from ggmfdr._engine import Arrays, Checkpoint, Problem, Samples, Scheduler, run_splits, thread_pool
from ggmfdr._graph.assumptions import Assumptions
from ggmfdr._graph.genes import Variables
from ggmfdr._graph.hypotheses import Hypothesis
from ggmfdr._graph.record import Settings
from ggmfdr.selection import Evidence, measured_inflation, old_inflation

CONTROL_SPLITS = 5  # of the samples as given; their mean z has at most a fifth more variance


def assay_numbers(genes: Variables) -> np.ndarray | None:
    """A number for each analysed gene's assay, if there are several."""
    if not assays_of(genes.study):
        return None
    numbers = pd.factorize(genes.study.annotations.assay.iloc[genes.order])[0]
    return numbers if np.ptp(numbers) else None


@dataclass(frozen=True)
class SplitTask:
    """From a split's number to its evidence, wherever the scheduler runs it."""

    hypothesis: Hypothesis
    conditions: list[Problem]

    def __call__(self, index: int, mapper: Mapper = map) -> Arrays:
        return self.hypothesis.weigh(self.conditions, index, mapper)

    def merged(self, splits: list[Arrays], assumed: Assumptions, threads: int) -> Evidence:
        problem = self.conditions[0]
        p, k = problem.factor_weights.shape
        n = min(int(one.own.sum()) for one in self.conditions)
        inflation = partial(measured_inflation, n_factors=k, n=n, p=p)
        if assumed.has_old_rules:
            is_modelled = assumed.factors or problem.model.is_for_counts or len(self.conditions) > 1
            inflation = partial(
                old_inflation, n_factors=k, p=p, tuning=problem.tuning, is_fixed=not is_modelled
            )
        with thread_pool(threads) as pool:
            splits[:] = self.hypothesis.ranked(splits, pool.map)
            return self.hypothesis.merge(splits, p, inflation, pool.map)

    def confirmed(
        self, evidence: Evidence, assumed: Assumptions, threads: int, scheduler: Scheduler
    ) -> Evidence:
        """The evidence with a whole network's p-value that this task's splits bear out.

        Each condition is decorrelated on its own, which shifts all its pairs a little. That makes
        no edge, but it adds up over a network, so the samples as given must show a difference too.
        """
        n_splits = min(self.hypothesis.n_splits, CONTROL_SPLITS)
        splits = run_splits(self, n_splits, threads, None, scheduler)
        found, control = evidence.rewiring, self.merged(splits, assumed, threads).rewiring
        return evidence._replace(rewiring=found and control and found.confirmed_by(control))

    def checkpoint(
        self, folder: PathLike | None, given: Samples, used: Settings
    ) -> Checkpoint | None:
        """It is tied to all that a split depends on; q and the guard are applied later."""
        problem, prior, data = self.conditions[0], self.hypothesis.prior, list(given)
        if problem.samples is not given:  # a few whitened genes stand for background and positions
            data.append(problem.samples.values[:, :8])
        if prior:
            data += [np.cos(prior.keys), prior.signs, prior.weights]
        settings = {
            "tuning": problem.tuning,
            "mirror": self.hypothesis.mirror,
            "seed": problem.seed,
            "factors": used["n_factors"],
            "counts": problem.model.is_for_counts,
            "decorrelation": used.get("decorrelated_by", "none"),
            "rules": "current" if self.hypothesis.is_learned else "0.2",
        }
        return None if folder is None else Checkpoint(folder, data, settings)
