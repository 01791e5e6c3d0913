"""Which of a study's genes a graph can hold, and the record of those that it cannot."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ggmfdr._base import InputError, counted, listing, warn
from ggmfdr._data import (
    Matrix,
    Study,
    condition_masks,
    condition_names,
    covariate_matrix,
    keep_genes,
    keep_samples,
    least_detections,
    rare_genes,
    recorded,
    standardise,
    twin_listing,
)
from ggmfdr._engine import (
    Gaussian,
    ObservationModel,
    Problem,
    Residuals,
    Scores,
    collinear_genes,
    serial_blas,
    thread_pool,
)
from ggmfdr._result import MERGED

_CELLS = 2**22  # values that are copied at a time


class Variables(NamedTuple):
    """The genes that are analysed."""

    study: Study  # with all genes, and an annotation on those that are left out
    values: np.ndarray  # standardised
    order: np.ndarray  # column k of the values is gene order[k] of the study


def without_rare_genes(study: Study) -> tuple[Study, np.ndarray]:
    """The study with its rare genes marked, and the indices of the others.

    Where two conditions are compared, a gene is rare if it is in either.
    """
    left_out = np.zeros(len(study.genes), bool)
    names = [""] if study.second is None else [f" of {name}" for name in condition_names(study)]
    for own, of_which in zip(condition_masks(study), names, strict=True):
        rare = rare_genes(keep_samples(study, own).values) & ~left_out
        if not rare.any():
            continue
        least = least_detections(n := int(own.sum()))
        left_out = left_out | rare
        warn(
            f"Left out {counted(rare.sum(), 'gene')} detected in fewer than {least:,} of the "
            f"{n:,} samples{of_which}: {listing(study.genes[rare], 10)}. Such genes make false "
            "edges; they stay in the network without edges, marked left_out."
        )
        reason = f"rarely detected in the samples{of_which}" if of_which else "rarely detected"
        study = _annotated(study, "left_out", dict.fromkeys(np.flatnonzero(rare).tolist(), reason))
        study = recorded(
            study, rare_genes=left_out.sum(), least_detections=None if of_which else least
        )
    return study, np.flatnonzero(~left_out)


def variables_of(
    study: Study, indices: np.ndarray, values: Matrix, in_place: bool = False, threads: int = 1
) -> Variables:
    """Standardise `values`, which stand for the genes at `indices`, and keep one of each twin."""
    with thread_pool(threads) as pool:
        values, order, constant, twins = standardise(values, in_place=in_place, mapper=pool.map)
    refuse_constant(study.genes[indices[constant]])
    if twins:
        study = _with_twins(study, [(indices[a], indices[b]) for a, b in twins])
        kept = ~np.isin(order, [later for _, later in twins])
        values = np.ascontiguousarray(values[:, kept])
        order = order[kept]
    if study.covariates is not None:
        whole = Residuals(values, covariate_matrix(study), np.arange(len(values)))
        if (spent := np.sum(whole.projections**2, axis=0) > len(values) * (1 - 1e-10)).any():
            names = listing(study.genes[indices[order[spent]]])
            raise InputError(f"The covariates explain all of {names}. Leave these genes out.")
    return Variables(study, values, indices[order])


def refuse_collinear(problem: Problem, genes: Variables) -> None:
    """Refuse genes of which each can be computed from the others."""
    with serial_blas():
        count, involved = collinear_genes(problem)
    if not count:
        return
    cause = (
        "That happens when each sample is made to sum to a constant, as proportions and centred "
        "log ratios are: pass the raw counts, whose depth is modelled."
    )
    if genes.study.covariates is not None:
        cause += (
            " It also happens when covariates are made from these genes, as their principal "
            "components are: leave those out, and let `factors=` adjust for them."
        )
    raise InputError(
        f"The genes are linearly dependent: {counted(count, 'weighted sum')} of {len(involved):,} "
        f"of them ({listing(genes.study.genes[genes.order[involved]], 3)}) hardly varies, so all "
        f"would seem linked to one another. {cause} If a column is the total of others, drop it."
    )


def refuse_constant(names: pd.Index) -> None:
    if len(names):
        raise InputError(
            f"Found {counted(len(names), 'constant gene')}, with the same value in every sample: "
            f"{listing(names)}. Leave such genes out; ggmfdr.prepare does."
        )


def _with_twins(study: Study, twins: list[tuple[int, int]]) -> Study:
    warn(
        f"Some genes are duplicates, perfectly correlated with another: "
        f"{twin_listing(twins, study.genes)}. The first of each stands for the others, which its "
        "attribute 'identical' names."
    )
    copies: dict[int, list[str]] = {}
    for first, later in twins:
        copies.setdefault(first, []).append(str(study.genes[later]))
    study = _annotated(study, "identical", {k: ", ".join(names) for k, names in copies.items()})
    return _annotated(study, "left_out", {later: MERGED for _, later in twins})


def _annotated(study: Study, name: str, texts: dict[int, str]) -> Study:
    """The study with an annotation on the genes at some indices."""
    annotations = study.annotations.copy()
    column = np.array(annotations.get(name, [None] * len(annotations)), dtype=object)
    column[list(texts)] = list(texts.values())
    annotations[name] = pd.Series(column, dtype=object).set_axis(annotations.index)
    return replace(study, annotations=annotations)


def scored_variables(
    study: Study, indices: np.ndarray, model: ObservationModel, seed: int, threads: int
) -> tuple[Variables, np.ndarray, list[ObservationModel]]:
    """The scores of the genes at `indices`, the design matrix, and each condition's fitted model.

    Each condition is scored and standardised on its own.
    """
    design = covariate_matrix(study)
    masks = condition_masks(study)
    analysed = keep_genes(study, np.isin(np.arange(len(study.genes)), indices))
    model = model if len(indices) else Gaussian()
    parts = []
    for own in masks:
        part = keep_samples(analysed, own)
        stream = seed + int(own.argmax())  # each condition's own, even if a and b are swapped
        parts.append(model.score(part.values, design[own], part.library_sizes, stream, threads))
    del analysed, part  # copies of the counts, whose room the standardised scores need
    study = _with_unconverged(study, indices[np.concatenate([one.unconverged for one in parts])])
    for own, scores in zip(masks, parts, strict=True):
        covariates = np.zeros((len(own), scores.covariates.shape[1]))
        covariates[own] = scores.covariates
        design = np.hstack([design, covariates])
    if len(parts) == 1:
        genes = variables_of(study, indices, parts[0].values, parts[0].is_standardised, threads)
    else:
        genes = variables_of(study, indices, _stacked(parts, masks), in_place=True, threads=threads)
    columns = np.searchsorted(indices, genes.order)
    return genes, design, [scores.model.of(columns) for scores in parts]


def _stacked(parts: list[Scores], masks: list[np.ndarray]) -> np.ndarray:
    """The conditions' scores in one array, each standardised."""
    dtype = parts[0].values.dtype if parts[0].is_standardised else float
    values = np.empty((len(masks[0]), parts[0].values.shape[1]), dtype)
    for own, scores in zip(masks, parts, strict=True):
        if scores.is_standardised:
            values[own] = scores.values
            continue
        for some in np.array_split(np.arange(values.shape[1]), values.size // _CELLS + 1):
            scaled = standardise(scores.values[:, some])
            values[np.ix_(own, some[scaled.order])] = scaled.values
    return values


def _with_unconverged(study: Study, indices: np.ndarray) -> Study:
    if not len(indices := np.unique(indices)):
        return study
    warn(
        f"The model of the values did not converge for {counted(len(indices), 'gene')}: "
        f"{listing(study.genes[indices], 10)}. Their edges are less sure, and their nodes are "
        "marked model_fit. Look for outliers, or leave them out (`min_detected=`, `genes=`)."
    )
    return _annotated(study, "model_fit", dict.fromkeys(indices.tolist(), "not converged"))
