"""The folder and the h5 file that Cell Ranger writes."""

import io
import re
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd
from scipy import sparse

from ggmfdr._base import InputError, check_cells, counted, listing
from ggmfdr._data import Study, checked_sparse, keep_genes, with_note
from ggmfdr.io._expression.hdf5 import check_stored
from ggmfdr.io._expression.names import named_by_symbol
from ggmfdr.io._tables import read_bytes, read_rows, reading

if TYPE_CHECKING:
    from h5py import File


def read_tenx_h5(file: "File", path: Path) -> Study:
    groups = [item for item in file.values() if hasattr(item, "keys") and "barcodes" in item]
    if len(groups) != 1:
        raise InputError(
            f"{path} is an HDF5 file, but not h5ad, loom or a 10x matrix of one genome. "
            "Convert it to h5ad."
        )
    (group,) = groups
    check_stored(group, path)
    if "features" in group:
        keys = ["features/id", "features/name", "features/feature_type"]
    else:
        keys = ["genes", "gene_names"]
    features = [list(group[key].asstr("utf-8")[:]) for key in keys]
    barcodes = list(group["barcodes"].asstr("utf-8")[:])
    arrays = group["data"][:], group["indices"][:], group["indptr"][:]
    values = sparse.csr_array(arrays, shape=(len(barcodes), len(features[0])))
    return _tenx(checked_sparse(values), features, barcodes, "10x h5")


def read_tenx_text(matrix: Path, feature_file: Path, barcode_file: Path) -> Study:
    from scipy.io import mmread

    features = [row.cells() for row in read_rows(feature_file, separator="\t")]
    barcodes = [row.cell(0) for row in read_rows(barcode_file, separator="\t")]
    data = read_bytes(matrix)
    size = re.search(rb"^[ \t]*(\d{1,15})[ \t]+(\d{1,15})[ \t]+(\d{1,15})\s*$", data, re.MULTILINE)
    if not size or (int(size[1]), int(size[2])) != (len(features), len(barcodes)):
        raise InputError(
            f"{matrix} is not a sparse matrix of {counted(len(features), 'feature')} by "
            f"{counted(len(barcodes), 'barcode')}. Check that the three files are from one run."
        )
    check_cells(int(size[3]), matrix)
    with reading(matrix, "a Matrix Market file"):
        if b"\0" in data:
            raise ValueError("it holds binary data")
        values = sparse.csr_array(mmread(io.BytesIO(data + b"\n")).T)
    columns = [list(column) for column in zip(*features, strict=False)]
    return _tenx(values, columns[:3], barcodes, "10x folder")


def _tenx(
    values: sparse.csr_array, features: list[list[str]], barcodes: list[str], kind: str
) -> Study:
    genes = pd.DataFrame(dict(zip(["gene_id", "symbol", "feature_type"], features, strict=False)))
    expression = Study(
        values=values,
        annotations=genes.drop(columns="feature_type", errors="ignore"),
        metadata=pd.DataFrame(index=barcodes),
        format=kind,
        genes_in="rows",
        evidence="that is the layout of 10x output",
    )
    if "feature_type" in genes:
        other = (genes["feature_type"] != "Gene Expression").to_numpy()
        if other.any() and not other.all():
            kinds = listing(genes["feature_type"][other].unique())
            note = f"Left out {counted(int(other.sum()), 'feature')} of other types: {kinds}."
            expression = with_note(keep_genes(expression, ~other), note)
    return named_by_symbol(expression, "symbol" if "symbol" in genes else "gene_id", "gene_id")
