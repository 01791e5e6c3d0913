"""Single-cell formats, which hold a matrix apart from its genes' and its cells' tables."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from ggmfdr._base import InputError, listing, refuse_unused
from ggmfdr._data import Study
from ggmfdr.io._expression.hdf5 import read_h5ad, read_kallisto, read_loom
from ggmfdr.io._expression.options import ReadOptions
from ggmfdr.io._expression.tenx import read_tenx_h5, read_tenx_text
from ggmfdr.io._tables import first_bytes, optional_module, reading

_HDF5 = b"\x89HDF\r\n\x1a\n"


def is_singlecell(files: list[Path]) -> bool:
    return len(files) > 1 or first_bytes(files[0]) == _HDF5


def read_singlecell(files: list[Path], path: Path, options: ReadOptions) -> Study:
    """Read the `files` behind `path`."""
    if options.sheet is not None or options.annotations:
        raise InputError(f"`sheet=` and `annotations=` do not apply to {path}. Drop them.")
    refuse_unused(options.chosen(), ["columns"], f"on {path}, whose cells `where=` picks")
    expression = read_tenx_text(*files) if len(files) > 1 else _read_hdf5(files[0], options)
    if options.layer is not None and expression.format.startswith(("10x", "kallisto")):
        raise InputError(f"{path} is not an h5ad file, so it has no layers. Drop `layer=`.")
    if options.genes_in not in (None, expression.genes_in):
        raise InputError(f"{path} has its genes in {expression.genes_in}. Drop `genes_in=`.")
    return expression if options.id_column is None else _renamed(expression, options.id_column)


def _read_hdf5(path: Path, options: ReadOptions) -> Study:
    h5py = optional_module("h5py", "singlecell", path)
    with reading(path, "an h5ad, loom or 10x file"), h5py.File(path, "r") as file:
        if "obs" in file and "var" in file:
            return read_h5ad(file, path, options.layer, options.seeks_counts)
        if "row_attrs" in file and "matrix" in file:
            return read_loom(file, path, options.layer)
        return read_kallisto(file, path) if "est_counts" in file else read_tenx_h5(file, path)


def _renamed(expression: Study, column: str) -> Study:
    annotations = expression.annotations
    if column not in annotations:
        raise InputError(
            f"The genes have no column {column!r} for `id_column=`. "
            f"They have: {listing(annotations.columns, 12) or 'none'}."
        )
    names = ["" if pd.isna(name) else str(name) for name in annotations[column]]
    return replace(expression, annotations=annotations.drop(columns=column).set_axis(names))
