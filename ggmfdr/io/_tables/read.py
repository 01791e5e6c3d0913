"""The rows of any tabular file. Its first bytes pick the reader; its extension does not."""

from collections.abc import Mapping
from pathlib import Path

from ggmfdr._base import InputError
from ggmfdr.io._tables.cells import EVERY_TABLE, Row
from ggmfdr.io._tables.delimited import split_rows
from ggmfdr.io._tables.encodings import decode
from ggmfdr.io._tables.excel import xls_rows, xlsx_rows
from ggmfdr.io._tables.files import read_bytes
from ggmfdr.io._tables.parquet import parquet_rows
from ggmfdr.io._tables.r_data import BareMatrix, is_r_data, read_r_data


def read_rows(
    path: Path,
    *,
    sheet: str | int | None = None,
    encoding: str | None = None,
    separator: str | None = None,
) -> list[Row]:
    """The rows that are not blank."""
    rows, _ = read_contents(path, sheet=sheet, encoding=encoding, separator=separator)
    if isinstance(rows, BareMatrix):
        raise InputError(f"{path} holds a bare matrix. In R, save it as a data frame.")
    return rows


def read_contents(
    path: Path, *, sheet: str | int | None, encoding: str | None, separator: str | None = None
) -> tuple[list[Row] | BareMatrix, str]:
    """As `read_rows`, for a caller that can use a bare matrix too; and the format's name."""
    [(kind, rows)] = read_tables(path, sheet, encoding, separator).items()
    if isinstance(rows, list) and all(row.is_comment for row in rows):
        raise InputError(f"{path} is empty. Check that it was saved or downloaded in full.")
    return rows, kind


def read_tables(
    path: Path, sheet: str | int | None, encoding: str | None, separator: str | None = None
) -> Mapping[str, list[Row] | BareMatrix]:
    """The table that `sheet` picks, or `EVERY_TABLE`, each under the name of its format."""
    data = read_bytes(path)
    if data.startswith(b"PK\x03\x04"):
        return xlsx_rows(data, path, sheet)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        return xls_rows(data, path, sheet)
    if is_r_data(data[:30]):
        return read_r_data(data, path, sheet)
    if sheet not in (None, EVERY_TABLE):
        raise InputError(f"{path} is not an Excel workbook, so it has no sheets. Drop `sheet=`.")
    if data.startswith(b"PAR1") and b"\0" in data:
        return {"Parquet": parquet_rows(data, path)}
    text = decode(data, path, encoding)
    del data
    rows, kind = split_rows(text, path, separator)
    return {kind: [row for row in rows if not row.is_blank]}
