"""The one fit by data splitting, for any observation model and either hypothesis."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ggmfdr._account import Account, FactorAdjustment, Splitting
from ggmfdr._base import InputError, PathLike, resolve_seed, resolve_threads, warn
from ggmfdr._data import (
    Seed,
    Study,
    have_levels,
    history_of,
    looks_like_counts,
    models_counts,
    rare_genes,
    varies,
    warn_of_scale,
    with_library_sizes,
    with_note,
    without_empty_samples,
)
from ggmfdr._engine import (
    CountModel,
    Gaussian,
    LevelModel,
    ObservationModel,
    Scheduler,
    principal_components,
)
from ggmfdr._fit.adjustment import adjust
from ggmfdr._fit.assumptions import Assumptions, warn_of_resumed_run
from ggmfdr._fit.estimator import GraphEstimator, Outcome
from ggmfdr._fit.genes import refuse_constant, refuse_sums
from ggmfdr._fit.hypotheses import Hypothesis
from ggmfdr._fit.own_components import warn_of_own_components
from ggmfdr._fit.prior import Prior, PriorLike, read_prior
from ggmfdr._fit.prior_trial import try_prior
from ggmfdr._fit.scoring import Resources, Scored, score_study
from ggmfdr._fit.states import account_of_states
from ggmfdr._fit.strengths import variables_of_strengths, with_strengths
from ggmfdr._fit.unadjusted import warn_of_unadjusted
from ggmfdr._fit.weighing import Running, SplitTask, open_checkpoint, with_confirmed_p_value
from ggmfdr.selection import Evidence


class FitArguments(NamedTuple):
    """Those of an estimator's `fit` that are no part of the study."""

    prior: PriorLike | None
    checkpoint: PathLike | None
    scheduler: Scheduler


class SplittingEstimator(GraphEstimator):
    """A subclass's `fit` checks its own options, makes the study, and calls `_fit`."""

    q: float
    factors: int | str
    counts: bool | str
    ordinal: bool | str
    robust: bool | str
    decorrelate: bool | str
    rules: str
    n_jobs: int | None
    random_state: Seed
    memory_limit: float | str | None
    verbose: bool

    def _fit(self, study: Study, hypothesis: Hypothesis, arguments: FitArguments) -> Outcome:
        assumed = hypothesis.assumed
        seed = resolve_seed(self.random_state)
        resources = Resources(
            resolve_threads(self.n_jobs), self.memory_limit, arguments.checkpoint is not None
        )
        _check_arguments(study, assumed, arguments)
        if assumed.minds_sums:
            refuse_sums(study)

        prior = None
        if arguments.prior is not None:
            prior = read_prior(arguments.prior, study)
            study = with_note(study, prior.report)

        study, model = self._observation_model(study, assumed)
        scored = score_study(study, model, hypothesis, seed, resources)
        account = _account_of(hypothesis, scored, model)
        if len(scored.genes.order) < 2:
            return _without_pairs(scored, hypothesis, account)
        running = Running(arguments.checkpoint, arguments.scheduler, self.verbose)
        outcome = _weigh_pairs(scored, hypothesis, prior, running, account)
        if assumed.learns_ranking and study.second is None:
            _warn_of_unadjusted(scored, outcome, self.q)
        return outcome

    def _observation_model(
        self, study: Study, assumed: Assumptions
    ) -> tuple[Study, ObservationModel]:
        """The model that the values call for, and the study with what that model needs."""
        if models_counts(study, assumed.counts):
            study = with_library_sizes(study, None)
            if assumed.rules.knows_empty_cells:
                study = without_empty_samples(study)
            warn_of_own_components(study)
            note = "Modelled the values as raw counts, allowing for depth and count noise."
            return with_note(study, note), CountModel()
        if history_of(study).library_sizes is not None:
            warn(
                "`library_sizes=` has no effect on values that are not modelled as counts "
                "(`counts=True`)."
            )
        if self.counts == "auto":
            warn_of_scale(study)
        refuse_constant(study.genes[~varies(study.values)])
        if assumed.ordinal and not looks_like_counts(study.values):
            has_levels = have_levels(study.values)
            if has_levels.any() and not rare_genes(study.values[:, has_levels]).all():
                return study, LevelModel()
        return study, Gaussian()


def _weigh_pairs(
    scored: Scored, hypothesis: Hypothesis, prior: Prior | None, running: Running, account: Account
) -> Outcome:
    """The steps from the scores to each pair's q-value and strength."""
    assumed = hypothesis.assumed
    threads = scored.threads

    # 1. Make the samples independent, and find the latent factors.
    adjusted = adjust(scored, assumed)
    conditions = adjusted.conditions
    account = replace(account, dependence=adjusted.dependence, factors=adjusted.factors)

    # 2. Use the prior, if pilot splits show that it helps.
    hypothesis = hypothesis.with_assays_of(scored.genes)
    trial = None
    if prior is not None:
        trial = try_prior(prior, scored.genes, hypothesis, conditions, threads)
        hypothesis = replace(hypothesis, prior=trial.offered)
        account = replace(account, prior=trial.use)

    # 3. Fit each split, and merge their statistics into q-values.
    task = SplitTask(hypothesis, conditions)
    checkpoint = open_checkpoint(running.checkpoint, task, scored, account)
    if checkpoint is not None:
        task = replace(task, n_earlier_factors=checkpoint.n_earlier_factors)
    splits = task.run(hypothesis.n_splits, threads, running, checkpoint)
    evidence = task.merge(splits, threads)
    if evidence.rewiring is not None and account.is_decorrelated:
        evidence = with_confirmed_p_value(evidence, scored, hypothesis, running)

    # 4. Describe the pairs. This changes no edge.
    if assumed.refits_strengths:
        evidence = with_strengths(evidence, conditions, splits, threads)
        variables = variables_of_strengths(evidence, scored.models[0])
        account = replace(account, strengths_of=variables)
    if trial is not None:
        evidence = evidence._replace(in_prior=np.isin(evidence.pairs, trial.matched_keys))
    account = replace(account, lowest_q_value=hypothesis.lowest_q_value(evidence))
    copies = scored.pooled.samples.copies
    noise = None if scored.robustness is None else scored.noise
    return Outcome(scored.genes, evidence, account, adjusted.reported, copies, noise)


def _warn_of_unadjusted(scored: Scored, outcome: Outcome, q: float) -> None:
    evidence = outcome.evidence
    is_edge = np.asarray(evidence.q_values) <= q
    best_first = np.argsort(-evidence.scores[is_edge], kind="stable")
    samples = scored.pooled.samples
    if outcome.factors is not None:
        samples = samples._replace(design=np.hstack([samples.design, outcome.factors.scores]))
    warn_of_unadjusted(scored.genes, samples, evidence.pairs[is_edge][best_first])


def _without_pairs(scored: Scored, hypothesis: Hypothesis, account: Account) -> Outcome:
    """The outcome if fewer than two genes are left."""
    evidence = Evidence.empty()
    account = replace(
        account,
        factors=FactorAdjustment(count=0),
        lowest_q_value=hypothesis.lowest_q_value(evidence),
    )
    no_factors = principal_components(scored.pooled, 0)
    return Outcome(scored.genes, evidence, account, no_factors, scored.pooled.samples.copies)


def _account_of(hypothesis: Hypothesis, scored: Scored, model: ObservationModel) -> Account:
    """What is known before the splits."""
    problem = scored.pooled
    splitting = Splitting(
        n_splits=hypothesis.n_splits,
        guard=hypothesis.assumed.guard,
        seed=problem.seed,
        tuning=problem.tuning,
        from_blocks=problem.in_blocks or None,
        duplicates=int(problem.samples.copies.sum()) or None,
    )
    account = Account(
        rules_name=hypothesis.assumed.rules.name,
        counts=model.name == CountModel.name,
        n_ordinal=_n_ordinal(scored.models) if model.name == LevelModel.name else None,
        sought_states=(model.has_states and hypothesis.assumed.finds_states) or None,
        states=None if scored.states is None else account_of_states(scored.states),
        robustness=scored.robustness,
        depths_redrawn=any(fitted.redrew_depths for fitted in scored.models) or None,
    )
    return hypothesis.described(account, splitting)


def _n_ordinal(models: list[ObservationModel]) -> int | None:
    """The analysed genes that have levels in any condition."""
    have_error = [model.error_shares() > 0 for model in models]
    return int(np.any(have_error, axis=0).sum()) or None


def _check_arguments(study: Study, assumed: Assumptions, arguments: FitArguments) -> None:
    if arguments.prior is not None and not assumed.learns_ranking:
        raise InputError(
            "`prior=` needs the guard and the current rules, which weigh it. Leave it out, or keep "
            "the guard on, with `rules='current'` and no checkpoint of an earlier release."
        )
    warn_of_resumed_run(arguments.checkpoint, assumed.guard)
    if study.positions is not None and not assumed.decorrelate:
        warn("`positions=` has no effect unless samples are decorrelated (`decorrelate=True`).")
