"""R's .rds and .rda files: the matrices and data frames in them. No R code is run."""

from __future__ import annotations

import re
import sys
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pyarrow as pa
from scipy import sparse

from ggmfdr._base import InputError, check_cells, listing
from ggmfdr.io._tables.cells import EVERY_TABLE, Row
from ggmfdr.io._tables.files import optional_module, reading
from ggmfdr.io._tables.parquet import arrow_rows
from ggmfdr.io._tables.vocabulary import names_rows

if TYPE_CHECKING:
    from rdata.parser import RObject

_MAGIC = re.compile(rb"RD[XAB][23]\n|X\n\0\0\0[\2\3]|A\n[23]\n\d{6}\n\d{6}\n")
_LATIN_1 = 4  # a flag of R's strings


class BareMatrix(NamedTuple):
    """A matrix that is sparse or has no header, and so is not made into rows of text."""

    values: np.ndarray | sparse.sparray
    rows: list[str]
    columns: list[str]


def is_r_data(start: bytes) -> bool:
    return bool(_MAGIC.match(start))


def read_r_data(
    data: bytes, path: Path, name: str | int | None
) -> dict[str, list[Row] | BareMatrix]:
    """The file's only table, or those that `name` picks, each under the name of its format."""
    parser = optional_module("rdata", "r", path).parser
    is_image = data.startswith(b"RD")
    limit = sys.getrecursionlimit()
    with reading(path, "a file of R"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="rdata")
        try:
            sys.setrecursionlimit(100_000)  # rdata recurses for each object of a workspace
            root = parser.parse_data(data, extension=".rda" if is_image else ".rds").object
        except NotImplementedError:
            raise _no_table(path, "an object of a kind that cannot be read") from None
        finally:
            sys.setrecursionlimit(limit)
        objects = _pairs(root) if is_image else {"": root}
        tables = dict(table for key, item in objects.items() for table in _tables(key, item))
        if not tables:
            raise _no_table(path, listing(dict.fromkeys(map(_kind, objects.values()))))
        chosen = _chosen(tables, name, path)
        return {f"R {_kind(item)} {key}".strip(): _table(item, path) for key, item in chosen}


def _chosen(
    tables: dict[str, RObject], name: str | int | None, path: Path
) -> list[tuple[str, RObject]]:
    """The tables that `name` picks, of those with one value in each cell."""
    is_all = name == EVERY_TABLE or (name is None and len(tables) == 1)
    named = [(key, item) for key, item in tables.items() if is_all or key == name]
    if not named:
        offer = listing(filter(None, tables), 20)
        remedy = f"Choose with `sheet=` from: {offer}" if offer else "Drop `sheet=`"
        problem = "several tables" if name is None else f"no table {name!r}"
        raise InputError(f"{path} holds {problem}. {remedy}.")
    flat = [(key, item) for key, item in named if not _is_nested(item)]
    if not flat:
        raise InputError(f"{path} has a column of lists or tables. Keep one value in a cell.")
    return flat


def _no_table(path: Path, held: str) -> InputError:
    return InputError(
        f"{path} holds no matrix or data frame, but {held}. In R, save the values alone, as in "
        "saveRDS(assay(x), file) or saveRDS(GetAssayData(x), file)."
    )


def _tables(name: str, item: RObject) -> Iterator[tuple[str, RObject]]:
    """The object if it is a table, or the tables in it if it is a list, as edgeR's objects are."""
    if _kind(item) in ("matrix", "data frame", "dgCMatrix", "dgRMatrix", "dgTMatrix", "dgeMatrix"):
        yield name, item
    elif item.info.type.name == "VEC":
        about = _pairs(item.attributes)
        if "names" in about:
            for key, member in zip(_texts(about["names"]), item.value, strict=True):
                yield from _tables(f"{name}.{key}".lstrip("."), member)


def _kind(item: RObject) -> str:
    about = _pairs(item.attributes)
    classes = _texts(about.get("class"))
    if "data.frame" in classes:
        return "data frame"
    if "dim" in about and len(about["dim"].value) == 2 and item.info.type.name != "VEC":
        return "matrix"
    if classes:
        return classes[0]
    return "a list" if item.info.type.name == "VEC" else "a vector"


def _is_nested(item: RObject) -> bool:
    columns = item.value if _kind(item) == "data frame" else []
    return any(c.info.type.name == "VEC" or len(c.value) != len(columns[0].value) for c in columns)


def _table(item: RObject, path: Path) -> list[Row] | BareMatrix:
    about = _pairs(item.attributes)
    kind = _kind(item)
    if kind == "data frame":
        header = _texts(about["names"])
        columns = list(map(_cells, item.value))
        rows = _texts(about["row.names"]) or _numbers_as_names(about["row.names"], header, columns)
    else:
        names = about.get("dimnames") or about.get("Dimnames")
        rows, header = map(_texts, names.value) if names else ([], [])
        shape = tuple(map(int, (about.get("dim") or about["Dim"]).value))
        if kind == "dgeMatrix":
            item = about["x"]
        if kind in ("dgCMatrix", "dgRMatrix", "dgTMatrix"):
            x, *places = (np.asarray(about[slot].value) for slot in "xijp" if slot in about)
            arrays = (x, *places) if "p" in about else (x, tuple(places))
            layout = sparse.csr_array if "j" in about else sparse.csc_array
            return BareMatrix(layout(arrays, shape=shape), rows, header)
        if not header and item.info.type.name != "STR":
            values = np.ma.filled(item.value.astype(float), np.nan)
            return BareMatrix(values.reshape(shape, order="F"), rows, header)
        cells = _cells(item)
        columns = [cells[k * shape[0] : (k + 1) * shape[0]] for k in range(shape[1])]
    check_cells(sum(map(len, columns)), path)
    if rows:
        if header:
            header = ["", *header]
        columns = [pa.array(rows), *columns]
    return arrow_rows(header, columns)


def _numbers_as_names(item: RObject, header: list[str], columns: list[pa.Array]) -> list[str]:
    """Row names such as Entrez IDs; not R's own 1, 2, 3, nor those beside a column of names."""
    texts = [column for column in columns if not pa.types.is_primitive(column.type)]
    is_named = any(map(names_rows, header)) or any(2 * len(t.unique()) > len(t) for t in texts)
    is_automatic = np.ma.is_masked(item.value) or max(item.value, default=0) == len(item.value)
    return [] if is_named or is_automatic else list(map(str, item.value))


def _cells(item: RObject) -> pa.Array:
    """A vector as an array of pyarrow, which keeps a factor's levels."""
    if item.info.type.name in ("STR", "VEC"):
        return pa.array(_texts(item))
    values = pa.array(np.ma.getdata(item.value), mask=np.ma.getmaskarray(item.value))
    if levels := _texts(_pairs(item.attributes).get("levels")):
        return pa.array(["", *levels]).dictionary_encode().take(values)
    return values


def _pairs(item: Any) -> dict[str, RObject]:
    """A pairlist, in which R keeps attributes and the objects of a workspace."""
    values = {}
    while item is not None and item.info.type.name == "LIST":
        tag = item.tag.referenced_object or item.tag
        value, rest = item.value
        values[_text(tag.value)] = value
        item = rest
    return values


def _texts(item: RObject | None) -> list[str]:
    """The strings of a vector; none for anything else, such as row names that are mere numbers."""
    if item is None or item.info.type.name != "STR":
        return []
    return list(map(_text, item.value))


def _text(item: RObject) -> str:
    return str((item.value or b"").decode("latin-1" if item.info.gp & _LATIN_1 else "utf-8"))
