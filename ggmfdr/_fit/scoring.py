"""From a study to the standardised scores that are split, with the work planned within memory."""

from typing import NamedTuple

import numpy as np
import pandas as pd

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
    Gaussian,
    ObservationModel,
    Problem,
    Samples,
    Scores,
    plan_fit,
)
from ggmfdr._fit.genes import Variables, annotated, variables_of, without_rare_genes
from ggmfdr._fit.hypotheses import Hypothesis

_CELLS = 2**22  # values that are copied at a time


class Resources(NamedTuple):
    """What a fit may use."""

    threads: int
    memory_limit: float | str | None


class Scored(NamedTuple):
    """A study that is ready to be split."""

    genes: Variables
    pooled: Problem  # of all conditions' samples
    models: list[ObservationModel]  # one that was fitted to each condition
    threads: int  # as many as the memory allows


def score_study(
    study: Study, model: ObservationModel, hypothesis: Hypothesis, seed: int, resources: Resources
) -> Scored:
    """Choose the genes, plan the work, and have the model score their values."""
    assumed = hypothesis.assumed
    groups, copies = sample_groups(study, study.values)
    gene_indices = np.arange(len(study.genes))
    if assumed.screens_genes:
        study, gene_indices = without_rare_genes(study)

    n = len(study.samples)
    p = max(len(gene_indices), 1)  # a plan needs a gene, even if all were left out
    n_conditions = len(condition_masks(study))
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

    genes, design, models = scored_variables(study, gene_indices, model, seed, plan.threads)
    if study.strata is not None:
        # Groups that are too few to split join the design only now. The scores then keep those
        # groups' means, which the tests of traits need.
        indicators = pd.get_dummies(pd.factorize(study.strata)[0], drop_first=True)
        design = np.hstack([design, indicators])
    pooled = Problem.of(
        Samples(genes.values, design, groups, copies),
        tuning=tuning,
        seed=seed,
        use_gram=plan.use_gram,
        in_blocks=in_blocks,
        sum_blocks=plan.sum_blocks,
        threads=plan.threads,
    )
    return Scored(genes, pooled, models, plan.threads)


def scored_variables(
    study: Study, gene_indices: np.ndarray, model: ObservationModel, seed: int, threads: int
) -> tuple[Variables, np.ndarray, list[ObservationModel]]:
    """Those genes' scores, the design matrix, and each condition's fitted model.

    Each condition is scored and standardised on its own.
    """
    if not len(gene_indices):
        model = Gaussian()  # the only one that can score an empty table
    design = covariate_matrix(study)
    masks = condition_masks(study)
    by_condition = _score_conditions(study, gene_indices, model, design, seed, threads)
    unconverged = np.concatenate([scores.unconverged for scores in by_condition])
    study = _with_unconverged(study, gene_indices[unconverged])

    for in_condition, scores in zip(masks, by_condition, strict=True):
        covariates = np.zeros((len(in_condition), scores.covariates.shape[1]))
        covariates[in_condition] = scores.covariates
        design = np.hstack([design, covariates])

    if len(by_condition) == 1:
        values = by_condition[0].values
        may_overwrite = by_condition[0].is_standardised
    else:
        values = _stacked(by_condition, masks)
        may_overwrite = True
    genes = variables_of(study, gene_indices, values, may_overwrite, threads)

    # Standardising has put the genes in an order of its own, which the models must follow.
    new_order = np.searchsorted(gene_indices, genes.order)
    return genes, design, [scores.model.of(new_order) for scores in by_condition]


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
