"""The one way in for data in memory: whatever the user holds becomes a checked study."""

import os
import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from ggmfdr._base import InputError, counted, listing, numbered, repeats, warn, words
from ggmfdr._data.aliases import MatrixLike, TableLike
from ggmfdr._data.frames import with_frame_history
from ggmfdr._data.gene_statistics import total
from ggmfdr._data.study import Matrix, Study, dense

MIN_SAMPLES = 10
# Node attributes that ggmfdr, Cytoscape or Gephi give a meaning of their own.
_RESERVED = {"name", "label", "degree", "module", "hub_rank", "id", "suid", "selected"}
_RESERVED |= {"shared name", "size", "color", "x", "y", "z", "r", "g", "b", "left_out", "identical"}
_RESERVED |= {"module_stability", "program"}
_GENE_NAMES = re.compile(r"index|symbols?|names?|(gene|feature)s?( (name|symbol|id)s?)?")


class _NotNumbersError(InputError, TypeError):
    """scikit-learn's conventions ask for a TypeError where the cells are arbitrary objects."""


def as_study(data: TableLike) -> Study:
    """Check a study, a DataFrame, an array, a sparse array or an AnnData, with samples in rows."""
    if isinstance(data, Study):
        study = data
    elif isinstance(data, pd.DataFrame):
        study = _labelled(_numbers(_frame_values(data)), data.index, data.columns, "DataFrame")
        study = with_frame_history(study, data)
    elif hasattr(data, "var_names"):
        study = with_distinct_headings(from_anndata(data))
    elif isinstance(data, str | os.PathLike):
        raise InputError(f"Expected a table, not the path {data}. Read it with read_expression.")
    else:
        values = _numbers(data)
        study = _labelled(values, pd.RangeIndex(values.shape[0]), pd.RangeIndex(values.shape[1]))
    if 0 in study.values.shape:
        raise InputError(f"The table is empty: its shape is {study.values.shape}.")
    if twice := repeats(study.genes):
        raise InputError(f"Gene names are repeated: {listing(twice)}. Rename or merge them.")
    return study


def fittable(data: TableLike, *, min_genes: int = 2, keep_sparse: bool = False) -> Study:
    """As `as_study`, for an estimator: enough samples and genes, and finite values."""
    study = as_study(data)
    if keep_sparse and sparse.issparse(study.values) and np.isfinite(study.values.data).all():
        study = replace(study, values=sparse.csr_array(study.values))
    else:
        study = replace(study, values=dense(study.values))
    n, p = study.values.shape
    if p < min_genes:
        raise InputError("Got 1 feature(s), but a network needs a minimum of 2 genes. Keep more.")
    if not sparse.issparse(study.values) and not np.isfinite(study.values).all():
        refuse_infinite(study)
        refuse_missing(study)
    if n == p > 1 and not sparse.issparse(study.values) and _is_symmetric(study.values):
        raise InputError(
            "X is square and symmetric, like a correlation or covariance matrix. The method needs "
            "the samples themselves: pass the table that this matrix was computed from."
        )
    if n < MIN_SAMPLES:
        raise InputError(
            f"Too few samples: got {counted(n, 'sample')}, and at least {MIN_SAMPLES} are needed. "
            "Check that samples are in rows (`genes_in=`)."
        )
    return study


def refuse_infinite(study: Study) -> None:
    if (infinite := total(study.values, np.isinf) > 0).any():
        raise InputError(
            f"There are infinite values in {counted(infinite.sum(), 'gene')}: "
            f"{listing(study.genes[infinite])}. If they are logs of 0, pass the original values "
            "with `transform='log'`; otherwise leave those cells empty and use `missing=`."
        )


def refuse_missing(study: Study) -> None:
    gaps = np.isnan(study.values)
    if gaps.any():
        genes = gaps.any(axis=0)
        samples = gaps.any(axis=1)
        raise InputError(
            f"The table has {counted(gaps.sum(), 'missing value')} (NaN), in {genes.sum():,} of "
            f"{len(genes):,} genes ({listing(study.genes[genes], 3)}) and {samples.sum():,} of "
            f"{len(samples):,} samples ({listing(study.samples[samples], 3)}). Choose "
            "`missing='drop-genes'`, 'drop-samples' or 'impute'."
        )


def from_anndata(data: Any, layer: str | None = None) -> Study:
    choices = [*filter(None, data.layers), *(["raw"] if data.raw is not None else [])]
    if layer is not None and layer in data.layers:
        values = data.layers[layer]
        genes = data.var
    elif layer == "raw" and data.raw is not None:
        values = data.raw.X
        genes = data.raw.var
    elif layer in (None, "X") and data.X is not None:
        values = data.X
        genes = data.var
    else:
        raise InputError(
            f"The AnnData has no matrix {layer or 'X'!r}. "
            f"Choose with `layer=` from: {listing(choices, 20) or 'X'}."
        )
    if hasattr(values, "to_memory"):
        values = values.to_memory()
    others = listing(choice for choice in choices if choice != layer)
    notes = [f"Other matrices, which `layer=` chooses: {others}."] if others else []
    genes = genes.rename(index=str, columns=str)
    if column := _names_behind_numbers(genes):
        genes = genes.set_axis(list(genes[column]))
        notes.append(f"The genes are only numbered, so the column {column!r} names them.")
    cells = data.obs.rename(index=str, columns=str).rename_axis(None)
    if "spatial" in data.obsm and np.ndim(spots := np.asarray(data.obsm["spatial"])) == 2:
        axes = {f"spatial_{axis}": column for axis, column in zip("xyz", spots.T, strict=False)}
        cells = cells.assign(**{name: axes[name] for name in axes if name not in cells})
    return Study(
        values=checked_sparse(values) if sparse.issparse(values) else _floats(values),
        annotations=genes.rename_axis(None),
        metadata=cells,
        format=f"h5ad, matrix {layer or 'X'}",
        genes_in="columns",
        evidence="that is the layout of AnnData",
        notes=tuple(notes),
    )


def _names_behind_numbers(genes: pd.DataFrame) -> str | None:
    """The column with the genes' names, if their index holds only positions."""
    if not all(map(str.isdecimal, genes.index)):
        return None
    titled = [name for name in genes if _GENE_NAMES.fullmatch(words(name))]
    titled = [name for name in titled if all(isinstance(cell, str) for cell in genes[name])]
    is_position = max(map(int, genes.index), default=0) <= len(genes)
    if column := next((name for name in titled if is_position and genes[name].is_unique), None):
        return str(column)
    if titled and is_position:
        warn(f"The genes are only numbered. To name them, pass `id_column={titled[0]!r}`.")
    return None


def checked_sparse(values: sparse.sparray | sparse.spmatrix) -> sparse.csr_array:
    """An index out of range would crash compiled code, so look before anything is computed."""
    if hasattr(values, "check_format"):
        values.check_format(full_check=True)
    return sparse.csr_array(values)


def with_distinct_headings(study: Study) -> Study:
    """Name the annotations so that each can be a node's attribute, and no column twice."""
    return replace(
        study,
        annotations=study.annotations.set_axis(attribute_names(study.annotations.columns), axis=1),
        metadata=study.metadata.set_axis(numbered(study.metadata.columns), axis=1),
    )


def attribute_names(headings: pd.Index) -> list[str]:
    return numbered(f"gene_{h}" if h.lower() in _RESERVED else h for h in headings)


def _labelled(values: Matrix, samples: pd.Index, genes: pd.Index, kind: str = "array") -> Study:
    return Study(
        values=values,
        annotations=pd.DataFrame(index=genes),
        metadata=pd.DataFrame(index=samples),
        format=kind,
        genes_in="columns",
        evidence="that is the convention in Python",
    )


def _frame_values(frame: pd.DataFrame) -> np.ndarray:
    numeric = ("floating", "integer", "mixed-integer-float", "boolean", "empty")
    others = [k for k, dtype in enumerate(frame.dtypes) if dtype.kind not in "fiubc"]
    if text := [k for k in others if pd.api.types.infer_dtype(frame.iloc[:, k]) not in numeric]:
        raise InputError(
            f"Text or dates stand where numbers should be, in {counted(len(text), 'column')}: "
            f"{listing(frame.columns[text])}. Move labels to the index, and pass categories as "
            "covariates."
        )
    if all(isinstance(dtype, np.dtype) for dtype in frame.dtypes) and not others:
        return frame.to_numpy()
    return frame.astype("Float64").to_numpy(dtype=float, na_value=np.nan)


def _numbers(data: MatrixLike) -> Matrix:
    from sklearn.utils import check_array

    if np.ma.isMaskedArray(data):
        data = np.ma.filled(data.astype(float), np.nan)
    if sparse.issparse(data):
        data = sparse.csr_array(data, copy=True)
        data.sum_duplicates()
    try:
        floats = [np.float64, np.float32]
        return check_array(data, accept_sparse=True, dtype=floats, ensure_all_finite=False)
    except (ValueError, TypeError) as error:
        kind = _NotNumbersError if isinstance(error, TypeError) else InputError
        raise kind(f"X must be a table of numbers with samples in rows. {error}") from error


def _floats(values: np.ndarray) -> np.ndarray:
    """Single precision stays, since a copy in double would take twice the room again."""
    return np.asarray(values, dtype=np.float32 if values.dtype == np.float32 else float)


def _is_symmetric(values: np.ndarray) -> bool:
    tolerance = 1e-6 * np.abs(values[0]).max()
    return all(np.abs(values[k] - values[:, k]).max() <= tolerance for k in range(len(values)))
