"""h5ad, loom and kallisto. Of a file's matrices, only those needed are counted and read."""

from __future__ import annotations

import html
import warnings
from pathlib import Path
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import sparse

from ggmfdr._base import InputError, check_cells, listing, warn, words
from ggmfdr._data import Study, anndata_study
from ggmfdr.io._expression.names import named_by_symbol
from ggmfdr.io._tables import names_genes, names_rows, names_samples, optional_module

if TYPE_CHECKING:
    from h5py import Dataset, File, Group

_BLOCK_CELLS = 4_000_000
# A loom matrix stores its zeros. It is made sparse as it is read, so it may be this much larger.
_LOOM_ALLOWANCE = 20


def check_stored(item: Group | Dataset, path: Path) -> None:
    """Refuse a data set, or a group with one, that is too large to read."""
    if hasattr(item, "visititems"):
        item.visititems(lambda _, member: check_cells(getattr(member, "size", 0) or 0, path))
    else:
        check_cells(item.size or 0, path)


def read_h5ad(file: File, path: Path, layer: str | None, seeks_counts: bool) -> Study:
    read_elem = optional_module("anndata", "singlecell", path).io.read_elem

    def read(item: Group | Dataset) -> Any:
        check_stored(item, path)
        return read_elem(item)

    def unread(item: Group | Dataset | None) -> SimpleNamespace | None:
        return None if item is None else SimpleNamespace(to_memory=lambda: read(item))

    def frame(item: Group | Dataset) -> pd.DataFrame:
        stored = read(item)
        return stored if isinstance(stored, pd.DataFrame) else _old_frame(stored, file)

    # anndata warns of old layouts, which still load.
    with warnings.catch_warnings(action="ignore", category=PendingDeprecationWarning):
        raw = next((name for name in ("raw/", "raw.") if f"{name}X" in file), None)
        layers = {name: unread(item) for name, item in file.get("layers", {}).items()}
        wants_raw = raw and layer == "raw" and layer not in layers
        var = frame(file[f"{raw}var" if wants_raw else "var"])
        raw_var = frame(file[f"{raw}var"]) if seeks_counts and f"{raw}var" in file else var
        data = SimpleNamespace(
            X=unread(file.get("X")),
            layers=layers,
            raw=raw and SimpleNamespace(X=unread(file[f"{raw}X"]), var=raw_var),
            obs=frame(file["obs"]),
            obsm={"spatial": read(file["obsm/spatial"])} if "obsm/spatial" in file else {},
            var=var,
        )
        study = anndata_study(data, layer, seeks_counts)
    sizes = (len(study.samples), len(study.genes))
    if study.values.shape != sizes:
        raise ValueError(f"its matrix is {study.values.shape}, but obs and var describe {sizes}")
    return study


def _old_frame(stored: Any, file: File) -> pd.DataFrame:
    """A table of records, as before AnnData 0.7, or the bare columns that converters write."""
    if isinstance(stored, dict):
        return _frame(stored)
    frame = _frame({name: stored[name] for name in stored.dtype.names})
    for name in frame.columns[1:]:
        levels = file.get(f"uns/{name}_categories")
        if levels is not None:
            frame[name] = pd.Categorical.from_codes(frame[name], _texts(np.atleast_1d(levels[()])))
    return frame.set_index(frame.columns[0])


def read_loom(file: File, path: Path, layer: str | None) -> Study:
    layers = list(file.get("layers", ()))
    if layer is not None and layer not in layers:
        choice = f"Choose with `layer=` from: {listing(layers, 20)}" if layers else "Drop `layer=`"
        raise InputError(f"{path} has no layer {layer!r}. {choice}.")
    matrix = file["matrix" if layer is None else f"layers/{layer}"]
    check_cells(matrix.size // _LOOM_ALLOWANCE, path)
    n_genes, n_cells = matrix.shape
    genes = _loom_attributes(file["row_attrs"], n_genes, path)
    cells = _loom_attributes(file["col_attrs"], n_cells, path)
    barcodes = [c for c in cells if (names_rows(c) or c == "obs_names") and cells[c].is_unique]
    barcodes.sort(key=lambda heading: not names_samples(heading))
    names = cells.pop(barcodes[0]).map(str) if barcodes else (f"S{n + 1}" for n in cells.index)
    others = listing(name for name in layers if name != layer)
    study = Study(
        values=_sparse_transpose(matrix, path),
        annotations=genes.rename(index=lambda number: f"G{number + 1}"),
        metadata=cells.set_axis(list(names)),
        format=f"loom, layer {layer}" if layer else "loom",
        genes_in="rows",
        evidence="that is the layout of loom",
        notes=(f"Other matrices, which `layer=` chooses: {others}.",) if others else (),
    )
    titled = [c for c in genes if names_genes(c) or words(c) in ("name", "var names", "accession")]
    if not titled:
        warn(f"{path}: the genes were numbered. Name them from a row attribute with `id_column=`.")
        return study
    titled.sort(key=lambda heading: words(heading).endswith(("accession", "id", "ids")))
    identifier = next((heading for heading in titled if genes[heading].is_unique), None)
    return named_by_symbol(study, titled[0], identifier)


def read_kallisto(file: File, path: Path) -> Study:
    """One sample's abundance.h5."""
    check_stored(file["est_counts"], path)
    return Study(
        values=file["est_counts"][()].reshape(1, len(file["aux/ids"])),
        annotations=pd.DataFrame(index=_texts(file["aux/ids"][()])),
        metadata=pd.DataFrame(index=["est_counts"]),
        format="kallisto h5, est_counts",
        genes_in="rows",
        evidence="that is the layout of kallisto",
    )


def _loom_attributes(group: Group, size: int, path: Path) -> pd.DataFrame:
    """Those with one value for each gene or cell. Loom writes other than ASCII as XML entities."""
    check_stored(group, path)
    flat = {name: item[()] for name, item in group.items() if getattr(item, "shape", ()) == (size,)}
    frame = _frame(flat).reindex(range(size))
    for name in frame.select_dtypes(object):
        frame[name] = frame[name].map(html.unescape)
    return frame


def _sparse_transpose(matrix: Dataset, path: Path) -> sparse.csr_array:
    step = max(64, _BLOCK_CELLS // max(matrix.shape[0], 1) // 64 * 64)
    blocks = []
    stored = 0
    for start in range(0, max(matrix.shape[1], 1), step):
        block = matrix[:, start : start + step]
        blocks.append(sparse.csr_array(block.T.astype(np.result_type(block, np.float32))))
        stored += blocks[-1].nnz
        check_cells(stored, path)
    return sparse.csr_array(sparse.vstack(blocks, format="csr"))


def _frame(columns: dict[str, np.ndarray]) -> pd.DataFrame:
    """The columns that have one plain value in each row, with their bytes as text."""
    plain = {}
    for name, values in columns.items():
        if np.ndim(values) == 1 and values.dtype.kind != "V":
            plain[name] = _texts(values) if values.dtype.kind in "SO" else values
    return pd.DataFrame(plain)


def _texts(values: np.ndarray) -> list[object]:
    return [value.decode() if isinstance(value, bytes) else value for value in values]
