"""Data that are already in memory, as an `Expression`."""

import os
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from ggmfdr._messages import InputError, listing
from ggmfdr.io._expression import Expression
from ggmfdr.io._names import repeats
from ggmfdr.io._singlecell import from_anndata


def as_expression(data: Any) -> Expression:
    """Wrap a DataFrame, an array, a sparse array or an AnnData, with samples in rows."""
    if isinstance(data, Expression):
        expression = data
    elif hasattr(data, "var_names") and not isinstance(data, pd.DataFrame):
        expression = from_anndata(data)
    elif isinstance(data, pd.DataFrame):
        expression = _labelled(_frame_values(data), data.index, data.columns)
    else:
        values = _array_values(data)
        expression = _labelled(values, *map(pd.RangeIndex, values.shape))
    if 0 in expression.values.shape:
        raise InputError(f"The table is empty: its shape is {expression.values.shape}.")
    if twice := repeats(expression.genes):
        raise InputError(f"Gene names are repeated: {listing(twice)}. Make them unique.")
    return expression


def _labelled(values: Any, samples: pd.Index, genes: pd.Index) -> Expression:
    return Expression(
        values=values,
        annotations=pd.DataFrame(index=genes),
        metadata=pd.DataFrame(index=samples),
        format="memory",
        genes_in="columns",
        evidence="that is the convention in Python",
    )


def _frame_values(frame: pd.DataFrame) -> np.ndarray:
    frame = frame.infer_objects()
    if wrong := [name for name, dtype in frame.dtypes.items() if dtype.kind not in "biuf"]:
        raise InputError(
            f"These columns are not numeric: {listing(wrong)}. Move sample names to the index, "
            "and drop the columns that describe samples."
        )
    return frame.to_numpy(dtype=float, na_value=np.nan)


def _array_values(data: Any) -> Any:
    if isinstance(data, str | os.PathLike):
        raise InputError(f"Expected a table, not the path {data}. Read it with read_expression.")
    try:
        values = data if sparse.issparse(data) else np.asanyarray(data)
        if values.ndim != 2 or values.dtype.kind not in "biufO":
            raise ValueError(f"it has the shape {values.shape} and the type {values.dtype}")
        if sparse.issparse(values):
            values = sparse.csr_array(values, dtype=float, copy=True)
            values.sum_duplicates()
            return values
        return np.asarray(np.ma.filled(values.astype(float, copy=False), np.nan))
    except (TypeError, ValueError) as error:
        raise InputError(
            f"Expected a table of numbers with samples in rows and genes in columns, but {error}."
        ) from None
