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
    history_of,
    keep_samples,
    least_detections,
    rare_genes,
    recorded,
    standardise,
    tie_among,
    twin_listing,
)
from ggmfdr._engine import Problem, Residuals, collinear_genes, serial_blas, thread_pool
from ggmfdr._result import MERGED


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
    is_comparison = study.second is not None
    whose = [f" of {name}" for name in condition_names(study)] if is_comparison else [""]
    for in_condition, of_condition in zip(condition_masks(study), whose, strict=True):
        is_rare = rare_genes(keep_samples(study, in_condition).values) & ~left_out
        if not is_rare.any():
            continue
        n = int(in_condition.sum())
        least = least_detections(n)
        warn(
            f"Left out {counted(is_rare.sum(), 'gene')} detected in fewer than {least:,} of the "
            f"{n:,} samples{of_condition}: {listing(study.genes[is_rare], 10)}. Such genes make "
            "false edges; they stay in the network without edges, marked left_out."
        )
        left_out |= is_rare
        reason = "rarely detected"
        if is_comparison:
            reason += f" in the samples{of_condition}"
        else:
            study = recorded(study, least_detections=least)
        reasons = dict.fromkeys(np.flatnonzero(is_rare).tolist(), reason)
        study = recorded(annotated(study, "left_out", reasons), rare_genes=left_out.sum())
    return study, np.flatnonzero(~left_out)


def variables_of(
    study: Study, indices: np.ndarray, values: Matrix, in_place: bool = False, threads: int = 1
) -> Variables:
    """Standardise `values`, which stand for the genes at `indices`, and keep one of each twin."""
    with thread_pool(threads) as pool:
        values, order, constant, twins = standardise(values, in_place=in_place, mapper=pool.map)
    refuse_constant(study.genes[indices[constant]])
    if twins:
        study = _with_twins(study, [(indices[first], indices[later]) for first, later in twins])
        is_kept = ~np.isin(order, [later for _, later in twins])
        values = np.ascontiguousarray(values[:, is_kept])
        order = order[is_kept]
    genes = Variables(study, values, indices[order])
    if study.covariates is not None:
        _refuse_explained(genes)
    return genes


def _refuse_explained(genes: Variables) -> None:
    """Refuse genes of which the covariates leave nothing."""
    n = len(genes.values)
    residuals = Residuals(genes.values, covariate_matrix(genes.study), np.arange(n))
    explained_shares = np.sum(residuals.projections**2, axis=0) / n
    is_explained = explained_shares > 1 - 1e-10
    if is_explained.any():
        names = listing(genes.study.genes[genes.order[is_explained]])
        raise InputError(f"The covariates explain all of {names}. Leave these genes out.")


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


def refuse_sums(study: Study) -> None:
    """Refuse totals beside their parts, and a few proportions, whatever transform they have had."""
    history = history_of(study)
    tie = history.sums
    if tie is None and history.transform is None:
        tie = tie_among(study, np.ones(len(study.genes), bool), len(study.samples))
    if tie is not None:
        raise InputError(tie)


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
    study = annotated(study, "identical", {k: ", ".join(names) for k, names in copies.items()})
    return annotated(study, "left_out", {later: MERGED for _, later in twins})


def annotated(study: Study, name: str, texts: dict[int, str]) -> Study:
    """The study with an annotation on the genes at some indices."""
    annotations = study.annotations.copy()
    column = np.array(annotations.get(name, [None] * len(annotations)), dtype=object)
    column[list(texts)] = list(texts.values())
    annotations[name] = pd.Series(column, dtype=object).set_axis(annotations.index)
    return replace(study, annotations=annotations)
