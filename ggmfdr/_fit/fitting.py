"""The one fit by data splitting, for any observation model and either hypothesis."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ggmfdr._base import InputError, PathLike, resolve_seed, resolve_threads, warn
from ggmfdr._data import (
    PerSample,
    Seed,
    Study,
    condition_masks,
    models_counts,
    sample_groups,
    varies,
    warn_of_scale,
    with_library_sizes,
    with_note,
)
from ggmfdr._engine import (
    MANY_GROUPS,
    CountModel,
    Gaussian,
    ObservationModel,
    Problem,
    Samples,
    Scheduler,
    plan_fit,
    principal_components,
    stored_format,
)
from ggmfdr._fit.assumptions import Assumptions
from ggmfdr._fit.estimator import GraphEstimator
from ggmfdr._fit.genes import refuse_constant, scored_variables, without_rare_genes
from ggmfdr._fit.hypotheses import Hypothesis
from ggmfdr._fit.prior import PriorLike, read_prior
from ggmfdr._fit.weighing import Run, Scored, weigh_pairs
from ggmfdr.selection import Evidence


class FitArguments(NamedTuple):
    """Those of an estimator's `fit` that are no part of the study."""

    library_sizes: PerSample
    prior: PriorLike | None
    checkpoint: PathLike | None
    scheduler: Scheduler


class SplittingEstimator(GraphEstimator):
    """A subclass's `fit` checks its own options, makes the study, and calls `_fit`."""

    q: float
    factors: int | str
    counts: bool | str
    decorrelate: bool | str
    rules: str
    n_jobs: int | None
    random_state: Seed
    memory_limit: float | str | None
    verbose: bool

    def _fit(
        self, study: Study, hypothesis: Hypothesis, assumed: Assumptions, given: FitArguments
    ) -> None:
        seed = resolve_seed(self.random_state)
        threads = resolve_threads(self.n_jobs)
        self._check_arguments(study, assumed, given)
        prior = None if given.prior is None else read_prior(given.prior, study)
        study = study if prior is None else with_note(study, prior.report)
        study, model = self._observation_model(study, assumed.counts, given.library_sizes)
        scored = self._scored(study, model, hypothesis, assumed, seed, threads)
        about = {"tuning": scored.pooled.tuning, "seed": seed, "counts": model.name == "counts"}
        if len(scored.genes.order) > 1:
            run = Run(assumed, given.checkpoint, given.scheduler, self.verbose)
            evidence, factors, found = weigh_pairs(scored, hypothesis, prior, run)
        else:
            evidence = Evidence.empty()
            factors = principal_components(scored.pooled, 0)
            found = {}
        rules = "0.2" if assumed.has_old_rules else "current"
        about |= {**found, "result_kind": hypothesis.kind, "rules": rules}
        settings = hypothesis.settings(evidence) | about
        copies = scored.pooled.samples.copies
        self._publish(scored.genes, evidence, settings, factors, copies)

    def _scored(
        self,
        study: Study,
        model: ObservationModel,
        hypothesis: Hypothesis,
        assumed: Assumptions,
        seed: int,
        threads: int,
    ) -> Scored:
        """Choose the genes, plan the work within the memory, and have the model score them."""
        groups, copies = sample_groups(study, study.values)
        indices = np.arange(len(study.genes))
        if not assumed.keeps_all_genes:
            study, indices = without_rare_genes(study)

        n = len(study.samples)
        p = max(len(indices), 1)
        n_conditions = len(condition_masks(study))
        tuning = hypothesis.tuning_for(n, p, model)
        n_splits = hypothesis.n_splits
        is_tall = n_conditions == 1 and int(groups.max()) + 1 >= MANY_GROUPS
        in_blocks = is_tall and not assumed.has_old_rules
        limit = self.memory_limit
        plan = plan_fit((n, p), p, tuning, n_splits, threads, limit, n_conditions, in_blocks)

        genes, design, models = scored_variables(study, indices, model, seed, plan.threads)
        if study.strata is not None:  # only now, so that the scores of counts keep their means
            strata = pd.get_dummies(pd.factorize(study.strata)[0], drop_first=True)
            design = np.hstack([design, strata])
        samples = Samples(genes.values, design, groups, copies)
        layout = {"use_gram": plan.use_gram, "in_blocks": in_blocks, "sum_blocks": plan.sum_blocks}
        pooled = Problem.of(samples, tuning=tuning, seed=seed, threads=plan.threads, **layout)
        return Scored(genes, pooled, models, plan.threads)

    def _check_arguments(self, study: Study, assumed: Assumptions, given: FitArguments) -> None:
        if given.prior is not None and assumed.has_old_rules:
            raise InputError(
                "`prior=` needs the guard and the current rules, which weigh it. Leave it out, or "
                "leave out `guard=False`, `rules='0.2'` and any checkpoint of an earlier release."
            )
        if (version := stored_format(given.checkpoint)) < 3 and getattr(self, "guard", True):
            lacking = "no latent factors, no count model, " * (version == 1)
            warn(
                f"The checkpoint is from ggmfdr 0.{version}.0, and resumes as that release would: "
                f"with {lacking}no decorrelation and its own ranking. For more, name a new folder."
            )
        if study.positions is not None and not assumed.decorrelate:
            warn("`positions=` has no effect unless samples are decorrelated (`decorrelate=True`).")

    def _observation_model(
        self, study: Study, counts: bool | str, library_sizes: PerSample
    ) -> tuple[Study, ObservationModel]:
        """The model that the values call for, and the study with what that model needs."""
        if models_counts(study, counts):
            note = "Modelled the values as raw counts, allowing for depth and count noise."
            return with_note(with_library_sizes(study, library_sizes), note), CountModel()
        if library_sizes is not None:
            warn(
                "library_sizes has no effect on values that are not modelled as counts "
                "(`counts=True`)."
            )
        if isinstance(self.counts, str):
            warn_of_scale(study)
        refuse_constant(study.genes[~varies(study.values)])
        return study, Gaussian()
