"""From a study to the standardised scores that are split, with the work planned within memory."""

from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from ggmfdr._account import Robustness
from ggmfdr._base import counted, listing, warn
from ggmfdr._data import Study, condition_masks, covariate_matrix, sample_groups
from ggmfdr._engine import (
    MANY_GROUPS,
    CellStates,
    ObservationModel,
    Plan,
    Problem,
    Samples,
    plan_fit,
)
from ggmfdr._fit.genes import Variables, annotated, without_rare_genes
from ggmfdr._fit.hypotheses import Hypothesis
from ggmfdr._fit.scores import scored_again, scored_variables
from ggmfdr._fit.states import states_of
from ggmfdr._fit.taming import account_of_taming, tame, warn_of_failed
from ggmfdr._numerics import SampleNoise
from ggmfdr._result import as_stored


class Resources(NamedTuple):
    """What a fit may use."""

    threads: int
    memory_limit: float | str | None
    has_checkpoint: bool  # which needs the scores as given, in their full precision


class Scored(NamedTuple):
    """A study that is ready to be split."""

    genes: Variables  # with the scores that the result keeps: these still show any cell types
    design: np.ndarray  # of those scores
    as_given: Samples | None  # the same before any outlier was tamed; for a checkpoint only
    states: CellStates | None
    robustness: Robustness | None
    noise: SampleNoise  # with the weights that the samples have got
    pooled: Problem  # of all conditions' samples, with any states taken into the scores
    models: list[ObservationModel]
    threads: int  # as many as the memory allows


def score_study(
    study: Study, model: ObservationModel, hypothesis: Hypothesis, seed: int, resources: Resources
) -> Scored:
    """Choose the genes, plan the work, and have the model score their values."""
    assumed = hypothesis.assumed
    rules = assumed.rules
    groups, copies = sample_groups(
        study, study.values, by_depth=rules.knows_empty_cells, by_assay=rules.ties_copied_assays
    )
    gene_indices = np.arange(len(study.genes))
    if assumed.screens_genes:
        study, gene_indices = without_rare_genes(study)

    plan, tuning, in_blocks = _planned(
        study, len(gene_indices), groups, model, hypothesis, resources
    )
    threads = plan.threads

    scoring = scored_variables(study, gene_indices, model, seed, threads)
    # Groups that are too few to split join the design only now. The scores then keep those groups'
    # means, which the tests of traits need.
    strata = _indicators_of_strata(study)
    design = np.hstack([scoring.design, strata])
    scoring = scoring._replace(design=design)
    as_given = None
    if resources.has_checkpoint:
        as_given = Samples(scoring.genes.values, design, groups, copies)

    states = None
    if assumed.finds_states and model.has_states:
        known = np.hstack([covariate_matrix(study), strata])
        states = states_of(study, np.sort(scoring.genes.order), known, seed, threads)
    # A marker varies only within its own type, so a rare type's values would all pass for wild.
    tame_scores = partial(tame, assumed=assumed, threads=threads, winsorises=states is None)
    tamed = tame_scores(scoring, in_place=as_given is None)
    genes = tamed.for_findings
    kinds = tamed.kinds
    if states is not None:
        genes = genes._replace(values=as_stored(genes.values))
        del scoring, tamed  # which frees the scores' room for the next ones
        by_condition = [states.draws * mask[:, None] for mask in condition_masks(study)]
        scoring = scored_again(genes, model, np.hstack([known, *by_condition]), seed, threads)
        tamed = tame_scores(scoring, in_place=True)
    scoring = tamed.scoring
    warn_of_failed(tamed.noise, study, kinds)

    pooled = Problem.of(
        Samples(scoring.genes.values, scoring.design, groups, copies),
        tuning=tuning,
        seed=seed,
        use_gram=plan.use_gram,
        in_blocks=in_blocks,
        sum_blocks=plan.sum_blocks,
        threads=threads,
    )
    return Scored(
        genes=genes._replace(study=_with_unconverged(genes.study, scoring.unconverged)),
        design=design,
        as_given=as_given,
        states=states,
        robustness=account_of_taming(tamed, study) if assumed.robust else None,
        noise=tamed.noise,
        pooled=pooled,
        models=scoring.models,
        threads=threads,
    )


def _planned(
    study: Study,
    n_genes: int,
    groups: np.ndarray,
    model: ObservationModel,
    hypothesis: Hypothesis,
    resources: Resources,
) -> tuple[Plan, str, bool]:
    """The plan, the lasso's tuning, and whether the halves are made of blocks."""
    n = len(study.samples)
    p = max(n_genes, 1)  # a plan needs a gene, even if all were left out
    n_conditions = len(condition_masks(study))
    are_many = int(groups.max()) + 1 >= MANY_GROUPS
    tuning = hypothesis.tuning_for(n, p, model)
    in_blocks = hypothesis.assumed.draws_from_blocks and n_conditions == 1 and are_many
    plan = plan_fit(
        shape=(n, p),
        n_targets=p,
        tuning=tuning,
        n_splits=hypothesis.n_splits,
        threads=resources.threads,
        limit=resources.memory_limit,
        n_conditions=n_conditions,
        in_blocks=in_blocks,
    )
    return plan, tuning, in_blocks


def _indicators_of_strata(study: Study) -> np.ndarray:
    if study.strata is None:
        return np.empty((len(study.samples), 0))
    codes, levels = pd.factorize(study.strata)
    return np.asarray(codes[:, None] == np.arange(1, len(levels)), float)


def _with_unconverged(study: Study, gene_indices: np.ndarray) -> Study:
    gene_indices = np.unique(gene_indices)
    if not len(gene_indices):
        return study
    warn(
        f"The model of the values did not converge for {counted(len(gene_indices), 'gene')}: "
        f"{listing(study.genes[gene_indices], 10)}. Their edges are less sure, and their nodes are "
        "marked model_fit. Look for outliers, or leave them out (`min_detected=`, `genes=`)."
    )
    return annotated(study, "model_fit", dict.fromkeys(gene_indices.tolist(), "not converged"))
