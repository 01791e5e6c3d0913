"""The file of a saved fit.

Format 3 is a zip archive, whose CRCs reveal damage. Its first member, `ggmfdr-fit.json`, holds the
format's number, the target FDR, the notes, the settings, and the tables of genes and samples, with
the order of their levels and the type of their dates. Each array is a member in numpy's .npy
format, named by its place, as in `evidence/votes/levels.npy`.

Formats 1 and 2 lack some fields, such as the warnings, which then take their defaults.
"""

import json
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ggmfdr._base import FIT_SUFFIX, InputError, PathLike, as_path, atomic_path, require_memory
from ggmfdr._result.record import Record
from ggmfdr.io import first_bytes, reading
from ggmfdr.selection import Evidence, Nodewise, Rewiring, Strengths, Votes

FORMAT_VERSION = 3
_MANIFEST = "ggmfdr-fit.json"


class SavedFit(NamedTuple):
    """All that a result is made of."""

    q: float | None
    notes: list[str]
    record: Record
    evidence: Evidence


_PARTS = {
    "record": Record,
    "evidence": Evidence,
    "votes": Votes,
    "nodewise": Nodewise,
    "strengths": Strengths,
    "rewiring": Rewiring,
}


def is_saved_fit(path: Path) -> bool:
    """By its name, or by the name of its first member."""
    return path.suffix.lower() == FIT_SUFFIX or (
        path.is_file() and first_bytes(path, 100)[30:].startswith(_MANIFEST.encode())
    )


def write_fit(fit: SavedFit, path: PathLike) -> None:
    """The same fit gives the same bytes."""
    arrays: dict[str, np.ndarray] = {}
    manifest = {"format_version": FORMAT_VERSION, **_packed(fit, "", arrays)}
    with (
        atomic_path(path) as temporary,
        zipfile.ZipFile(temporary, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        with archive.open(_MANIFEST, "w") as member:
            member.write(json.dumps(manifest, default=_plain).encode())
        for name, array in arrays.items():
            entry = zipfile.ZipInfo(name) if array.ndim == 2 else name  # values do not compress
            with archive.open(entry, "w", force_zip64=True) as member:
                np.lib.format.write_array(member, array, allow_pickle=False)


def read_fit(path: PathLike) -> SavedFit:
    path = as_path(path)
    first_bytes(path)  # refuses what is no file
    if not is_saved_fit(path):
        raise InputError(
            f"{path} is not a saved fit. Make one with `output='fit.ggmfdr'`; read a network with "
            "ggmfdr.read_graph."
        )
    with reading(path, "a saved fit"), zipfile.ZipFile(path) as archive:
        size = sum(member.file_size for member in archive.infolist())
        require_memory(size, f"Opening {path}", "Use a machine with more.")
        manifest = json.loads(archive.read(_MANIFEST))
        if (version := manifest.pop("format_version")) > FORMAT_VERSION:
            raise InputError(
                f"{path} has format version {version}, and this ggmfdr reads up to "
                f"{FORMAT_VERSION}. Upgrade ggmfdr."
            )
        return SavedFit(**dict(_unpacked(manifest, archive)))


def _packed(part: Any, folder: str, arrays: dict[str, np.ndarray]) -> dict[str, Any]:
    """A named tuple as JSON. Its arrays go to `arrays`, and leave their names behind."""
    packed = part._asdict()
    for name, value in packed.items():
        if isinstance(value, np.ndarray):
            member = f"{folder}{name}.npy"
            arrays[member] = value
            packed[name] = {"npy": member}
        elif isinstance(value, pd.DataFrame):
            columns = [[heading, _cells(column)] for heading, column in value.items()]
            packed[name] = {"rows": value.index.tolist(), "columns": columns}
        elif name in _PARTS and value is not None:
            packed[name] = _packed(value, f"{folder}{name}/", arrays)
    return dict(packed)


def _unpacked(packed: dict[str, Any], archive: zipfile.ZipFile) -> Iterator[tuple[str, Any]]:
    for name, value in packed.items():
        keys = set(value) if isinstance(value, dict) else None
        if keys == {"npy"}:
            with archive.open(value["npy"]) as member:
                value = np.lib.format.read_array(member, allow_pickle=False)
                if member.read():  # reaching the end also checks the CRC
                    raise ValueError(f"{name} has bytes to spare")
        elif keys == {"rows", "columns"}:
            rows = pd.Index(list(map(_hashable, value["rows"])), tupleize_cols=False)
            columns = {_hashable(heading): _column(cells) for heading, cells in value["columns"]}
            value = pd.DataFrame(columns, range(len(rows)))
            value.index = rows
        elif name in _PARTS and keys:
            value = _PARTS[name](**dict(_unpacked(value, archive)))
        yield name, value


def _cells(column: pd.Series) -> dict[str, Any]:
    column = pd.Series(pd.array(column.tolist())) if _holds_numbers(column) else column
    cells = column.astype(object).where(column.notna(), None).tolist()
    stored = {"numeric": column.dtype.kind in "fiu", "cells": cells}
    if isinstance(column.dtype, pd.CategoricalDtype):
        stored.update(levels=column.cat.categories.tolist(), ordered=bool(column.cat.ordered))
    elif column.dtype.kind in "mM":
        stored.update(times=str(column.dtype))
    return stored


def _column(stored: dict[str, Any]) -> pd.Series:
    """Whole numbers stay whole beside a gap, and codes do not turn into quantities."""
    if stored["numeric"]:
        return pd.Series(pd.array(stored["cells"]))
    column = pd.Series(list(map(_hashable, stored["cells"])), dtype=object)
    if "levels" in stored:
        levels = pd.Index(list(map(_hashable, stored["levels"])), tupleize_cols=False)
        return column.astype(pd.CategoricalDtype(levels, stored["ordered"]))
    if "times" in stored:
        return column.astype(stored["times"])
    # Format 1 has no levels: its numbers that are not numeric are codes.
    return column.astype("category") if _holds_numbers(column) else column


def _holds_numbers(column: pd.Series) -> bool:
    """Whether a column of Python objects has only numbers."""
    kinds = "integer", "floating", "mixed-integer-float"
    return column.dtype == object and pd.api.types.infer_dtype(column) in kinds


def _plain(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else str(value)


def _hashable(name: Any) -> Any:
    return tuple(map(_hashable, name)) if isinstance(name, list) else name
