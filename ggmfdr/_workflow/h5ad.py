"""An h5ad file as an output: the input with the result in its slots."""

import warnings
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING

import numpy as np

from ggmfdr._base import InputError, atomic_path
from ggmfdr._result import GraphResult, storable
from ggmfdr.io import optional_module, reading

if TYPE_CHECKING:
    from anndata import AnnData

H5AD_SUFFIX = ".h5ad"


def anndata_for(path: Path) -> ModuleType:
    """The library that writes this file, or an error that says how to install it."""
    return optional_module("anndata", "singlecell", path, "Writing")


def write_h5ad(result: GraphResult, origin: "Path | AnnData | None", path: Path) -> None:
    """Write a copy of the `origin`, or else the fit's own values, with the result."""
    anndata = anndata_for(path)
    # anndata warns of old layouts and of repeated names, which reading has dealt with.
    with warnings.catch_warnings(action="ignore"):
        if origin is None:
            adata = _of_the_fit(result, anndata)
        elif isinstance(origin, Path):
            with reading(origin, "an h5ad file"):
                adata = anndata.read_h5ad(origin)
        else:
            adata = origin.to_memory(copy=True)
    result.to_anndata(adata)
    with atomic_path(path) as temporary:
        try:
            adata.write_h5ad(temporary)
        except (OSError, MemoryError):
            raise
        except Exception as error:  # anndata's own error for an unknown type is private
            raise InputError(
                f"Cannot write {path}, since anndata cannot store a part of the input: {error}. "
                "Remove or convert that part, or choose another format."
            ) from error


def _of_the_fit(result: GraphResult, anndata: ModuleType) -> "AnnData":
    values = result.expression_
    genes = result.annotations_[result.annotations_.index.isin(values.columns)]
    X = values.to_numpy(np.float32)[:, values.columns.get_indexer(genes.index)]
    obs, var = (
        storable(table).set_axis(list(map(str, table.index))) for table in (result.metadata_, genes)
    )
    return anndata.AnnData(X, obs=obs, var=var)
