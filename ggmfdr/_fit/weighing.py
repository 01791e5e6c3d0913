"""Running the splits, and merging them into the evidence on each pair."""

from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ggmfdr._account import Account
from ggmfdr._base import Mapper, PathLike, warn
from ggmfdr._engine import Arrays, Checkpoint, Problem, Scheduler, run_splits, thread_pool
from ggmfdr._fit.adjustment import adjust
from ggmfdr._fit.hypotheses import Hypothesis
from ggmfdr._fit.scoring import Scored
from ggmfdr.selection import Evidence, Inflation, measured_inflation, old_inflation

CONTROL_SPLITS = 5  # of the samples as given; their mean z has at most a fifth more variance
_WITNESSES = 8  # whitened genes, which tie a checkpoint to the background and the positions
_REVISED_STEPS = {
    "outliers": "did not tame this table's noisy samples or wild values",
    "decorrelation": "had other rules for decorrelating these samples",
}


class Running(NamedTuple):
    """Where the splits are computed and kept."""

    checkpoint: PathLike | None
    scheduler: Scheduler
    verbose: bool


@dataclass(frozen=True)
class SplitTask:
    """From a split's number to its statistics, wherever the scheduler runs it."""

    hypothesis: Hypothesis
    conditions: list[Problem]
    n_earlier_factors: int = 0  # that resumed splits of an earlier method were adjusted for

    def __call__(self, index: int, mapper: Mapper = map) -> Arrays:
        return self.hypothesis.weigh(self.conditions, index, mapper)

    def run(
        self, n_splits: int, threads: int, running: Running, checkpoint: Checkpoint | None = None
    ) -> list[Arrays]:
        return run_splits(self, n_splits, threads, checkpoint, running.scheduler, running.verbose)

    def merge(self, splits: list[Arrays], threads: int) -> Evidence:
        """The q-values. The `splits` get their final W in place, which saves memory."""
        p = self.conditions[0].n_genes
        with thread_pool(threads) as pool:
            splits[:] = self.hypothesis.with_final_mirrors(splits, pool.map)
            return self.hypothesis.merge(splits, p, self._inflation(), pool.map)

    def _inflation(self) -> Inflation:
        """The rule for how many false pairs a negative statistic stands for."""
        assumed = self.hypothesis.assumed
        first = self.conditions[0]
        p = first.n_genes
        n_factors = max(first.factor_weights.shape[1], self.n_earlier_factors)
        if assumed.learns_ranking:
            n = min(int(condition.in_condition.sum()) for condition in self.conditions)
            return partial(measured_inflation, n_factors=n_factors, n=n, p=p)
        is_plain = assumed.factors == 0 and not first.model.has_error and len(self.conditions) == 1
        return partial(
            old_inflation, n_factors=n_factors, p=p, tuning=first.tuning, is_fixed=is_plain
        )


def open_checkpoint(
    folder: PathLike | None, task: SplitTask, scored: Scored, account: Account
) -> Checkpoint | None:
    """It is tied to all that a split depends on. The target FDR and the guard are applied later."""
    if folder is None or scored.as_given is None:
        return None
    hypothesis = task.hypothesis
    problem = task.conditions[0]
    data = list(scored.as_given)
    # The states are drawn in many steps, which magnify rounding. Only their number is compared.
    if account.is_decorrelated and account.states is None:
        data.append(problem.samples.values[:, :_WITNESSES])
    if hypothesis.prior is not None:
        bounded_keys = np.cos(hypothesis.prior.keys)  # the fingerprint's tolerance is absolute
        data += [bounded_keys, hypothesis.prior.signs, hypothesis.prior.weights]
    decorrelated_by = account.dependence and account.dependence.decorrelated_by
    settings = {
        "tuning": problem.tuning,
        "mirror": hypothesis.mirror,
        "seed": problem.seed,
        "factors": account.n_factors,
        "counts": account.counts,
        "ordinal": account.n_ordinal or 0,
        "states": 0 if account.states is None else account.states.n_dimensions,
        "outliers": account.robustness is not None and account.robustness.changed_values,
        "decorrelation": decorrelated_by or "none",
        "rules": hypothesis.assumed.rules.name,
    }
    checkpoint = Checkpoint(folder, data, settings, hypothesis.assumed.guard)
    _warn_of_earlier_splits(checkpoint.revised)
    return checkpoint


def _warn_of_earlier_splits(revised: list[str]) -> None:
    """If release 0.3.0 computed some splits without these steps, or with other forms of them."""
    if "states" in revised:
        warn(
            "The checkpoint is from ggmfdr 0.3.0, which did not allow for these cells' types. Its "
            "finished splits are used, and any others are computed with the types. For the FDR to "
            "hold, name a new folder (`checkpoint=`).",
            doubt="splits were resumed that did not allow for the cells' types",
        )
    elif revised:
        steps = " and ".join(_REVISED_STEPS[step] for step in revised)
        warn(
            f"The checkpoint is from ggmfdr 0.3.0, which {steps}. Its finished splits are used, "
            "and any others are computed by today's method. For that method throughout, name a "
            "new folder (`checkpoint=`)."
        )


def with_confirmed_p_value(
    evidence: Evidence, scored: Scored, hypothesis: Hypothesis, running: Running
) -> Evidence:
    """With a p-value for two whole networks that the samples as given bear out too.

    Each condition is decorrelated on its own, which shifts all its pairs a little. That makes no
    edge, but it adds up over a network.
    """
    as_given = hypothesis.assumed._replace(decorrelate=False)
    task = SplitTask(replace(hypothesis, assumed=as_given), adjust(scored, as_given).conditions)
    n_splits = min(hypothesis.n_splits, CONTROL_SPLITS)
    splits = task.run(n_splits, scored.threads, running._replace(verbose=False))
    control = task.merge(splits, scored.threads).rewiring
    if evidence.rewiring is None or control is None:
        return evidence
    return evidence._replace(rewiring=evidence.rewiring.confirmed_by(control))
