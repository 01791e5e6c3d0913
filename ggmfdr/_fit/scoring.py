"""From a study to the standardised scores that are split, with the work planned within memory."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ggmfdr._account import Robustness
from ggmfdr._base import counted, listing, warn
from ggmfdr._data import (
    Study,
    condition_masks,
    covariate_matrix,
    keep_genes,
    keep_samples,
    sample_groups,
    standardise,
)
from ggmfdr._engine import (
    MANY_GROUPS,
    CellStates,
    Gaussian,
    ObservationModel,
    Problem,
    Samples,
    Scores,
    plan_fit,
    thread_pool,
)
from ggmfdr._fit.genes import (
    Variables,
    annotated,
    refuse_collinear,
    variables_of,
    without_rare_genes,
)
from ggmfdr._fit.hypotheses import Hypothesis
from ggmfdr._fit.outliers import (
    Outliers,
    account_of_outliers,
    find_outliers,
    pooled_noise,
    rare_kinds,
    tame,
    warn_of_failed,
)
from ggmfdr._fit.states import states_of
from ggmfdr._numerics import SampleNoise
from ggmfdr._result import as_stored

_CELLS = 2**22  # values that are copied at a time


class Resources(NamedTuple):
    """What a fit may use."""

    threads: int
    memory_limit: float | str | None
    has_checkpoint: bool  # which needs the scores as given, in their full precision


class Scoring(NamedTuple):
    """What an observation model makes of a study."""

    genes: Variables
    design: np.ndarray  # the covariates', with any that the model adds
    models: list[ObservationModel]  # one that was fitted to each condition
    unconverged: np.ndarray  # indices among the study's genes
    outliers: Sequence[Outliers] = ()  # of each condition, once they have been sought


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
        scoring = _scored_again(genes, model, with_states, seed, plan.threads)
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


def scored_variables(
    study: Study, gene_indices: np.ndarray, model: ObservationModel, seed: int, threads: int
) -> Scoring:
    """Of the genes at those indices. Each condition is scored and standardised on its own."""
    if not len(gene_indices):
        model = Gaussian()  # the only one that can score an empty table
    design = covariate_matrix(study)
    masks = condition_masks(study)
    by_condition = _score_conditions(study, gene_indices, model, design, seed, threads)
    if len(by_condition) == 1:
        values = by_condition[0].values
        may_overwrite = by_condition[0].is_standardised
    else:
        values = _stacked(by_condition, masks)
        may_overwrite = True
    genes = variables_of(study, gene_indices, values, may_overwrite, threads)
    return _scoring(genes, gene_indices, design, by_condition)


def _scored_again(
    genes: Variables, model: ObservationModel, design: np.ndarray, seed: int, threads: int
) -> Scoring:
    """The same genes in the same order, given another design. The model must standardise them."""
    study = genes.study
    gene_indices = np.sort(genes.order)
    by_condition = _score_conditions(study, gene_indices, model, design, seed, threads)
    columns = np.searchsorted(gene_indices, genes.order)
    values = np.empty(genes.values.shape, by_condition[0].values.dtype)
    step = max(_CELLS // len(columns), 1)
    for in_condition, scores in zip(condition_masks(study), by_condition, strict=True):
        rows = np.flatnonzero(in_condition)
        for start in range(0, len(rows), step):
            block = slice(start, start + step)
            values[rows[block]] = scores.values[block][:, columns]
    return _scoring(genes._replace(values=values), gene_indices, design, by_condition)


def _scoring(
    genes: Variables, gene_indices: np.ndarray, design: np.ndarray, by_condition: list[Scores]
) -> Scoring:
    """`by_condition` has the genes in the order of `gene_indices`, and `genes` in their own."""
    for in_condition, scores in zip(condition_masks(genes.study), by_condition, strict=True):
        covariates = np.zeros((len(in_condition), scores.covariates.shape[1]))
        covariates[in_condition] = scores.covariates
        design = np.hstack([design, covariates])
    columns = np.searchsorted(gene_indices, genes.order)
    models = [scores.model.of(columns) for scores in by_condition]
    unconverged = np.concatenate([scores.unconverged for scores in by_condition])
    return Scoring(genes, design, models, gene_indices[unconverged])


def _indicators_of_strata(study: Study) -> np.ndarray:
    if study.strata is None:
        return np.empty((len(study.samples), 0))
    codes, levels = pd.factorize(study.strata)
    return np.asarray(codes[:, None] == np.arange(1, len(levels)), float)


def _score_conditions(
    study: Study,
    gene_indices: np.ndarray,
    model: ObservationModel,
    design: np.ndarray,
    seed: int,
    threads: int,
) -> list[Scores]:
    analysed = keep_genes(study, np.isin(np.arange(len(study.genes)), gene_indices))
    by_condition = []
    for in_condition in condition_masks(study):
        condition = keep_samples(analysed, in_condition)
        # A condition's seed goes by its first sample, so it stays if a and b are swapped.
        its_seed = seed + int(in_condition.argmax())
        scores = model.score(
            condition.values, design[in_condition], condition.library_sizes, its_seed, threads
        )
        by_condition.append(scores)
    return by_condition


def _stacked(by_condition: list[Scores], masks: list[np.ndarray]) -> np.ndarray:
    """The conditions' scores in one array, each standardised."""
    first = by_condition[0]
    n = len(masks[0])
    p = first.values.shape[1]
    values = np.empty((n, p), first.values.dtype if first.is_standardised else float)
    for in_condition, scores in zip(masks, by_condition, strict=True):
        if scores.is_standardised:
            values[in_condition] = scores.values
            continue
        for columns in np.array_split(np.arange(p), values.size // _CELLS + 1):
            scaled = standardise(scores.values[:, columns])
            values[np.ix_(in_condition, columns[scaled.order])] = scaled.values
    return values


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
