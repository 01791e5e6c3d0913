"""Raw counts in place of the normalised values that were made from them, if they are shallow."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import sparse

from ggmfdr._base import InputError, warn
from ggmfdr._data.aliases import TableLike
from ggmfdr._data.frames import remembered_counts
from ggmfdr._data.gene_statistics import library_sizes_of
from ggmfdr._data.normalised import recovered_counts
from ggmfdr._data.scale import SHALLOW, has_fractions, looks_like_counts
from ggmfdr._data.study import Matrix, Study, dense, history_of, recorded, with_note
from ggmfdr._data.validate import as_study, from_anndata, with_distinct_headings

if TYPE_CHECKING:
    from anndata import AnnData

_AS_GIVEN = "To fit the values as they are, pass `counts=False`."
_COMPARED = 300  # samples, and twice as many genes, in which two matrices must have the same zeros


def study_of(data: TableLike, layer: str | None = None, seeks_counts: bool = False) -> Study:
    """As `as_study`, of an AnnData's `layer`; without one, of the raw counts if they are sought."""
    if hasattr(data, "var_names"):
        return as_study(with_distinct_headings(anndata_study(data, layer, seeks_counts)))
    if layer is not None:
        raise InputError("`layer=` has no effect on a table in memory that is no AnnData. Drop it.")
    study = as_study(data)
    if not seeks_counts:
        return study
    remembered = remembered_counts(data, study) if isinstance(data, pd.DataFrame) else None
    return with_raw_counts(study) if remembered is None else remembered


def anndata_study(data: "AnnData", layer: str | None, seeks_counts: bool) -> Study:
    """The matrix that was asked for; or else X, or the counts behind it."""
    study = from_anndata(data, layer)
    if layer is not None:
        return recorded(study, layer=layer, layer_chosen=True)
    return with_raw_counts(study, _other_matrices(data)) if seeks_counts else study


def with_raw_counts(study: Study, others: Iterable[tuple[str, Study]] = ()) -> Study:
    """The study of the shallow counts behind its values, or else the study as it is.

    They come from the first of the `others`, an AnnData's named matrices, that the values were made
    from. Failing that, they are recovered from the values.
    """
    if _is_settled(study) or looks_like_counts(study.values) or not has_fractions(study.values):
        return study
    unlike = []
    for name, other in others:
        is_raw = looks_like_counts(other.values)
        counts = other.values if is_raw else recovered_counts(other.values)
        columns = _columns_in(other, study)
        if counts is None or columns is None or not _is_shallow(counts):
            continue
        if not _have_same_zeros(study.values, counts, columns):
            unlike.append(name)
            continue
        how = "in" if is_raw else "recovered exactly from"
        note = f"X is normalised from shallow counts, so the raw counts {how} {name!r} are used."
        study = recorded(_with_genes_of(counts, columns, study), layer=name)
        return with_note(recorded(study, counts_recovered=not is_raw), f"{note} {_AS_GIVEN}")
    if (counts := recovered_counts(study.values)) is not None and _is_shallow(counts):
        note = "The values are normalised from shallow counts, which were recovered exactly."
        study = replace(study, values=counts)
        return with_note(recorded(study, counts_recovered=True), f"{note} {_AS_GIVEN}")
    if unlike:
        warn(
            f"The matrix {unlike[0]!r} stems from shallow counts, but X has other zeros, as after "
            "a correction or an imputation. X is fitted, though its count noise can make many "
            "false edges. Choose raw counts with `layer=`, and name what was corrected for in "
            f"`adjust=`. {_AS_GIVEN}",
            doubt="the values stem from shallow counts, whose noise was not modelled",
        )
    return study


def _is_settled(study: Study) -> bool:
    """Whether the values are the user's choice, or lack the genes that give library sizes."""
    history = history_of(study)
    filters = history.top, history.min_detected, history.listed_genes
    return any(step is not None for step in (history.layer_chosen, history.transform, *filters))


def _other_matrices(data: "AnnData") -> Iterator[tuple[str, Study]]:
    """Each is read when its turn comes: first one with more genes, then those named as counts."""
    names = sorted(filter(None, data.layers), key=lambda name: ("count" not in name.lower(), name))
    if data.raw is not None and "raw" not in names:
        names.insert(0 if len(data.raw.var) > len(data.var) else len(names), "raw")
    for name in names:
        with suppress(InputError):  # one that is too large to read was not asked for
            yield name, from_anndata(data, name)


def _columns_in(other: Study, study: Study) -> np.ndarray | None:
    """Where the other matrix has each of the study's genes, if it has them all."""
    if other.values.shape != (study.values.shape[0], len(other.genes)):
        return None
    if other.genes.equals(study.genes):
        return np.arange(len(study.genes))
    if not (other.genes.is_unique and study.genes.isin(other.genes).all()):
        return None
    return np.asarray(other.genes.get_indexer(study.genes))


def _is_shallow(counts: Matrix) -> bool:
    n, p = counts.shape
    return looks_like_counts(counts) and library_sizes_of(counts).mean() / p < SHALLOW * n**0.5


def _have_same_zeros(values: Matrix, counts: Matrix, columns: np.ndarray) -> bool:
    """Whether each gene is at its lowest just where its count is 0, as after logs and scaling."""
    rows = slice(None, None, values.shape[0] // _COMPARED + 1)
    genes = slice(None, None, len(columns) // (2 * _COMPARED) + 1)
    compared = dense(values[rows][:, genes])
    zeros = dense(counts[rows][:, columns[genes]]) == 0
    agrees = (compared == compared.min(axis=0)) == zeros
    return bool(zeros.any() and agrees[:, zeros.any(axis=0)].all())


def _with_genes_of(counts: Matrix, columns: np.ndarray, study: Study) -> Study:
    """The study with these columns as its values. The rest add to library sizes and background."""
    if np.array_equal(columns, np.arange(counts.shape[1])):
        return replace(study, values=counts)
    rest = np.setdiff1d(np.arange(counts.shape[1]), columns)
    return replace(
        study,
        values=counts[:, columns],
        library_sizes=library_sizes_of(counts),
        background=sparse.csr_array(counts[:, rest]) if len(rest) else None,
    )
