"""What an observation model makes of a study's genes: their standardised scores."""

from typing import NamedTuple

import numpy as np

from ggmfdr._data import (
    Study,
    condition_masks,
    covariate_matrix,
    keep_genes,
    keep_samples,
    standardise,
)
from ggmfdr._engine import Gaussian, ObservationModel, Scores
from ggmfdr._fit.genes import Variables, variables_of

_CELLS = 2**22  # values that are copied at a time


class Scoring(NamedTuple):
    """What an observation model makes of a study."""

    genes: Variables
    design: np.ndarray  # the covariates', with any that the model adds
    models: list[ObservationModel]  # one that was fitted to each condition
    unconverged: np.ndarray  # indices among the study's genes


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


def scored_again(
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
