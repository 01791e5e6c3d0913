"""From a study to the standardised scores that are split, with the work planned within memory."""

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
    Problem,
    Samples,
    plan_fit,
    thread_pool,
)
from ggmfdr._fit.genes import Variables, annotated, refuse_collinear, without_rare_genes
from ggmfdr._fit.hypotheses import Hypothesis
from ggmfdr._fit.outliers import (
    account_of_outliers,
    find_outliers,
    pooled_noise,
    rare_kinds,
    tame,
    warn_of_failed,
)
from ggmfdr._fit.scores import Scoring, scored_again, scored_variables
from ggmfdr._fit.states import states_of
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

    n = len(study.samples)
    p = max(len(gene_indices), 1)  # a plan needs a gene, even if all were left out
    masks = condition_masks(study)
    n_conditions = len(masks)
    n_groups = int(groups.max()) + 1
    tuning = hypothesis.tuning_for(n, p, model)
    in_blocks = assumed.draws_from_blocks and n_conditions == 1 and n_groups >= MANY_GROUPS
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

    scoring = scored_variables(study, gene_indices, model, seed, plan.threads)
    # Groups that are too few to split join the design only now. The scores then keep those groups'
    # means, which the tests of traits need.
    strata = _indicators_of_strata(study)
    scoring = scoring._replace(design=np.hstack([scoring.design, strata]))
    as_given = None
    if resources.has_checkpoint:
        as_given = Samples(scoring.genes.values.copy(), scoring.design, groups, copies)
    genes = scoring.genes
    kinds = np.zeros((n, 0), bool)
    if assumed.robust:
        scoring = _with_outliers(scoring, plan.threads)
        if assumed.screens_genes:
            _refuse_hidden_collinear(scoring, groups, copies)
        kinds = rare_kinds(genes.values, scoring.outliers)
        if kinds.size:
            genes = _tamed_within(kinds, scoring, plan.threads)
        scoring = _tamed(scoring, plan.threads)
    design = scoring.design

    states = None
    if assumed.finds_states and model.has_states:
        known = np.hstack([covariate_matrix(study), strata])
        states = states_of(study, np.sort(genes.order), known, seed, plan.threads)
    if states is not None:
        genes = genes._replace(values=as_stored(genes.values))
        del scoring  # which frees the scores' room for the next ones
        with_states = np.hstack([known, *(states.draws * mask[:, None] for mask in masks)])
        scoring = scored_again(genes, model, with_states, seed, plan.threads)
        if assumed.robust:
            scoring = _tamed(_with_outliers(scoring, plan.threads), plan.threads)

    noise = pooled_noise(scoring.outliers, n)
    warn_of_failed(noise, study, kinds)
    pooled = Problem.of(
        Samples(scoring.genes.values, scoring.design, groups, copies),
        tuning=tuning,
        seed=seed,
        use_gram=plan.use_gram,
        in_blocks=in_blocks,
        sum_blocks=plan.sum_blocks,
        threads=plan.threads,
    )
    return Scored(
        genes=genes._replace(study=_with_unconverged(genes.study, scoring.unconverged)),
        design=design,
        as_given=as_given,
        states=states,
        robustness=account_of_outliers(scoring.outliers, study) if scoring.outliers else None,
        noise=noise,
        pooled=pooled,
        models=scoring.models,
        threads=plan.threads,
    )


def _with_outliers(scoring: Scoring, threads: int) -> Scoring:
    study, values, _ = scoring.genes
    if values.shape[1] < 2:
        return scoring
    with thread_pool(threads) as pool:
        outliers = find_outliers(study, values, scoring.design, scoring.models, pool.map)
    return scoring._replace(outliers=outliers)


def _refuse_hidden_collinear(scoring: Scoring, groups: np.ndarray, copies: np.ndarray) -> None:
    """Winsorising would blur an exact dependence among the genes: hide it, but not mend it."""
    samples = Samples(scoring.genes.values, scoring.design, groups, copies)
    pooled = Problem.of(samples, tuning="scaled", seed=0, use_gram=False)
    masks = condition_masks(scoring.genes.study)
    for outliers, mask, model in zip(scoring.outliers, masks, scoring.models, strict=False):
        if outliers.is_wild.any() and not model.has_error:
            refuse_collinear(pooled.of_condition(mask, model), scoring.genes)


def _tamed(scoring: Scoring, threads: int) -> Scoring:
    """With its samples weighted and its wild values winsorised, in place."""
    models = list(scoring.models)
    with thread_pool(threads) as pool:
        for condition, outliers in enumerate(scoring.outliers):
            models[condition] = tame(scoring.genes.values, outliers, models[condition], pool.map)
    return scoring._replace(models=models)


def _tamed_within(kinds: np.ndarray, scoring: Scoring, threads: int) -> Variables:
    """For the findings: a tamed copy of the scores that keeps the means of these kinds."""
    genes = scoring.genes._replace(values=scoring.genes.values.copy())
    within_kinds = scoring._replace(genes=genes, design=np.hstack([scoring.design, kinds]))
    return _tamed(_with_outliers(within_kinds, threads), threads).genes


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
