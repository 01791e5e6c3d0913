"""From scored samples to the evidence on each pair."""

from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ggmfdr._base import Mapper, PathLike
from ggmfdr._data import assays_of
from ggmfdr._engine import (
    Arrays,
    Checkpoint,
    Components,
    ObservationModel,
    Problem,
    Samples,
    Scheduler,
    run_splits,
    thread_pool,
)
from ggmfdr._fit.adjustment import adjust
from ggmfdr._fit.assumptions import Assumptions
from ggmfdr._fit.genes import Variables
from ggmfdr._fit.hypotheses import Hypothesis
from ggmfdr._fit.prior import Prior
from ggmfdr._fit.prior_trial import try_prior
from ggmfdr._fit.strengths import strength_settings, with_strengths
from ggmfdr._result import Settings, assay_numbers
from ggmfdr.selection import Evidence, Rewiring, measured_inflation, old_inflation

CONTROL_SPLITS = 5  # of the samples as given; their mean z has at most a fifth more variance


class Scored(NamedTuple):
    """A study that is ready to be split."""

    genes: Variables
    pooled: Problem  # of all conditions
    models: list[ObservationModel]  # fitted to each
    threads: int  # that the memory allows


class Run(NamedTuple):
    """What a fit assumes, and where its splits are computed and kept."""

    assumed: Assumptions
    checkpoint: PathLike | None
    scheduler: Scheduler
    verbose: bool


def weigh_pairs(
    scored: Scored, hypothesis: Hypothesis, prior: Prior | None, run: Run
) -> tuple[Evidence, Components, Settings]:
    """The evidence, the leading factors, and what the result is to say of how they were found."""
    genes, pooled, models, threads = scored
    is_current = not run.assumed.has_old_rules
    conditions, factors, settings = adjust(genes, pooled, models, run.assumed, threads)
    if is_current:
        hypothesis = replace(hypothesis, is_learned=True, assays=_several_assays(genes))
    if trial := prior and try_prior(prior, genes, hypothesis, conditions, threads):
        hypothesis = replace(hypothesis, prior=trial.used)

    task = _SplitTask(hypothesis, conditions)
    saved = task.checkpoint(run.checkpoint, pooled.samples, settings)
    splits = run_splits(task, hypothesis.n_splits, threads, saved, run.scheduler, run.verbose)
    evidence = task.merged(splits, run.assumed, threads)

    if evidence.rewiring is not None and "decorrelated_by" in settings:
        evidence = evidence._replace(
            rewiring=_confirmed(evidence.rewiring, scored, hypothesis, run)
        )
    if is_current:
        evidence = with_strengths(evidence, conditions, splits, threads)
        settings = strength_settings(evidence, models[0]) | settings
    if trial:
        evidence = evidence._replace(in_prior=np.isin(evidence.pairs, trial.keys))
        settings |= trial.settings
    return evidence, factors, settings


def _confirmed(found: Rewiring, scored: Scored, hypothesis: Hypothesis, run: Run) -> Rewiring:
    """With a p-value for the whole network that the samples as given bear out too.

    Each condition is decorrelated on its own, which shifts all its pairs a little. That makes no
    edge, but it adds up over a network.
    """
    genes, pooled, models, threads = scored
    as_given = run.assumed._replace(decorrelate=False)
    task = _SplitTask(hypothesis, adjust(genes, pooled, models, as_given, threads).conditions)
    splits = run_splits(
        task, min(hypothesis.n_splits, CONTROL_SPLITS), threads, None, run.scheduler
    )
    control = task.merged(splits, as_given, threads).rewiring
    return found if control is None else found.confirmed_by(control)


def _several_assays(genes: Variables) -> np.ndarray | None:
    """A number for each analysed gene's assay, if there are several."""
    if not assays_of(genes.study):
        return None
    numbers = assay_numbers(genes.study.annotations, genes.order)
    return numbers if np.ptp(numbers) else None


@dataclass(frozen=True)
class _SplitTask:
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
            is_modelled = assumed.factors or problem.model.has_error or len(self.conditions) > 1
            inflation = partial(
                old_inflation, n_factors=k, p=p, tuning=problem.tuning, is_fixed=not is_modelled
            )
        with thread_pool(threads) as pool:
            splits[:] = self.hypothesis.ranked(splits, pool.map)
            return self.hypothesis.merge(splits, p, inflation, pool.map)

    def checkpoint(
        self, folder: PathLike | None, given: Samples, used: Settings
    ) -> Checkpoint | None:
        """It is tied to all that a split depends on; q and the guard are applied later."""
        problem = self.conditions[0]
        prior = self.hypothesis.prior
        data = list(given)
        if problem.samples is not given:  # a few whitened genes stand for background and positions
            data.append(problem.samples.values[:, :8])
        if prior:
            data += [np.cos(prior.keys), prior.signs, prior.weights]
        settings = {
            "tuning": problem.tuning,
            "mirror": self.hypothesis.mirror,
            "seed": problem.seed,
            "factors": used["n_factors"],
            "counts": problem.model.name == "counts",
            "decorrelation": used.get("decorrelated_by", "none"),
            "rules": "current" if self.hypothesis.is_learned else "0.2",
        }
        return None if folder is None else Checkpoint(folder, data, settings)
