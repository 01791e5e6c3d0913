"""Which of a study's genes a graph can hold, and the record of those that it cannot."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ggmfdr._base import InputError, counted, listing, warn
from ggmfdr._data import (
    Study,
    condition_names,
    covariate_matrix,
    keep_samples,
    least_detections,
    rare_genes,
    recorded,
    sample_groups,
    sides_of,
    standardise,
    twin_listing,
    varies,
)
from ggmfdr._engine import (
    Noise,
    Problem,
    Residuals,
    Samples,
    dependent_genes,
    score_counts,
    serial_blas,
)
from ggmfdr._graph.record import MERGED

_CELLS = 2**22  # values that are copied at a time


class Variables(NamedTuple):
    """The genes that are analysed."""

    study: Study  # with all genes, and an annotation on those that are left out
    values: np.ndarray  # standardised
    order: np.ndarray  # column k of the values is gene order[k] of the study
    noise: Noise | None = None


def without_rare_genes(study: Study) -> tuple[Study, np.ndarray]:
    """The study with its rare genes marked, and the places of the others.

    Where two conditions are compared, a gene is rare if it is in either.
    """
    left_out = np.zeros(len(study.genes), bool)
    names = [""] if study.second is None else [f" of {name}" for name in condition_names(study)]
    for own, of_which in zip(sides_of(study), names, strict=True):
        rare = rare_genes(keep_samples(study, own).values) & ~left_out
        if not rare.any():
            continue
        least, left_out = least_detections(n := int(own.sum())), left_out | rare
        warn(
            f"Left out {counted(rare.sum(), 'gene')} detected in fewer than {least:,} of the "
            f"{n:,} samples{of_which}: {listing(study.genes[rare], 10)}. Such genes make false "
            "edges; they stay in the network without edges, marked left_out."
        )
        reason = f"rarely detected in the samples{of_which}" if of_which else "rarely detected"
        study = _annotated(study, "left_out", dict.fromkeys(np.flatnonzero(rare), reason))
        study = recorded(
            study, rare_genes=left_out.sum(), least_detections=None if of_which else least
        )
    return study, np.flatnonzero(~left_out)


def refuse_constant(study: Study) -> None:
    if not (varying := varies(study.values)).all():
        _refuse_constant(study.genes[~varying])


def variables_of(
    study: Study, places: np.ndarray, values: Any, noise: Noise | None, in_place: bool = False
) -> Variables:
    """Standardise `values`, which stand for the genes at `places`, and keep one of each twin."""
    values, order, constant, twins = standardise(values, in_place=in_place)
    if len(constant):
        _refuse_constant(study.genes[places[constant]])
    if twins:
        study = _with_twins(study, [(places[a], places[b]) for a, b in twins])
        kept = ~np.isin(order, [later for _, later in twins])
        values, order = np.ascontiguousarray(values[:, kept]), order[kept]
    if study.covariates is not None:
        whole = Residuals(values, covariate_matrix(study), np.arange(len(values)))
        if (spent := np.sum(whole.loadings**2, axis=0) > len(values) * (1 - 1e-10)).any():
            names = listing(study.genes[places[order[spent]]])
            raise InputError(f"The covariates explain all of {names}. Leave these genes out.")
    return Variables(study, values, places[order], noise and noise.of(order))


def refuse_dependent(problem: Problem, genes: Variables) -> None:
    """Refuse genes of which each can be computed from the others."""
    with serial_blas():
        count, involved = dependent_genes(problem)
    if not count:
        return
    cause = (
        "That happens when each sample is made to sum to a constant, as proportions and centred "
        "log ratios are: pass the raw counts, whose depth is modelled."
    )
    if genes.study.covariates is not None:
        cause += (
            " It also happens when covariates are made from these genes, as their principal "
            "components are: leave those out, and let `factors=` hold them fixed."
        )
    raise InputError(
        f"The genes are linearly dependent: {counted(count, 'weighted sum')} of {len(involved):,} "
        f"of them ({listing(genes.study.genes[genes.order[involved]], 3)}) hardly varies, so all "
        f"would seem linked to one another. {cause} If a column is the total of others, drop it."
    )


def _refuse_constant(names: pd.Index) -> None:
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


def _annotated(study: Study, name: str, texts: dict[Any, str]) -> Study:
    """The study with an annotation on the genes at some places."""
    annotations = study.annotations.copy()
    column = np.array(annotations.get(name, [None] * len(annotations)), dtype=object)
    column[list(texts)] = list(texts.values())
    annotations[name] = pd.Series(column, dtype=object).set_axis(annotations.index)
    return replace(study, annotations=annotations)


def engine_input(
    study: Study, places: np.ndarray, modelled: bool, seed: int, threads: int
) -> tuple[Variables, Samples]:
    """The genes at `places` as the engine takes them: standardised values, or scores of counts."""
    values = study.values if len(places) == len(study.genes) else study.values[:, places]
    terms = covariate_matrix(study)
    if not modelled or not len(places):
        genes = variables_of(study, places, values, None)
        together = sample_groups(study, genes.values if len(places) > 1 else study.values)
    else:
        together = sample_groups(study, study.values)
        sizes = np.asarray(study.library_sizes)
        scores, depths, noise = score_counts(values, sizes, terms, seed, threads)
        genes, terms = (
            variables_of(study, places, scores, noise, in_place=True),
            np.column_stack([terms, depths]),
        )
    return genes, Samples(genes.values, terms, *together)


def conditions_input(
    study: Study, places: np.ndarray, modelled: bool, seed: int, threads: int
) -> tuple[Variables, np.ndarray, list[Noise | None]]:
    """The genes, standardised in each condition on its own; the covariates; each one's noise."""
    terms = [covariate_matrix(study)]
    values = np.empty((len(study.samples), len(places)), np.float32 if modelled else float)
    noises: list[Noise | None] = []
    for own in sides_of(study):
        noise = None
        if modelled and len(places):
            sizes, depths = np.asarray(study.library_sizes)[own], np.zeros(len(own))
            start = int(own.argmax())  # gives each a stream of its own, whichever is named first
            values[own], depths[own], noise = score_counts(
                study.values[np.ix_(own, places)], sizes, terms[0][own], seed + start, threads
            )
            terms.append(depths[:, None])
        else:
            for some in np.array_split(np.arange(len(places)), values.size // _CELLS + 1):
                scaled = standardise(study.values[np.ix_(own, places[some])])
                values[np.ix_(own, some[scaled.order])] = scaled.values
        noises.append(noise)
    genes = variables_of(study, places, values, None, in_place=True)
    columns = np.searchsorted(places, genes.order)
    return genes, np.hstack(terms), [noise and noise.of(columns) for noise in noises]
