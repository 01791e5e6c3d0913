"""Excel workbooks to rows."""

import io
import unicodedata
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import datetime
from pathlib import Path

from ggmfdr._base import (
    InputError,
    check_bytes,
    check_cells,
    check_lines,
    check_packing,
    listing,
    warn,
)
from ggmfdr.io._tables.cells import EVERY_TABLE, SEPARATOR, Row
from ggmfdr.io._tables.files import reading

_Cells = Iterable[Sequence[object]]


def xlsx_rows(data: bytes, path: Path, sheet: str | int | None) -> dict[str, list[Row]]:
    import openpyxl

    def cells(name: str) -> _Cells:
        # The size that a sheet declares is often wrong.
        book[name].reset_dimensions()
        return book[name].iter_rows(values_only=True)

    with reading(path, "an Excel workbook"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")
        _check_archive(data, path)
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        return _read_sheet([page.title for page in book.worksheets], cells, path, sheet)


def xls_rows(data: bytes, path: Path, sheet: str | int | None) -> dict[str, list[Row]]:
    import xlrd

    def value(cell: xlrd.sheet.Cell) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    def cells(name: str) -> _Cells:
        return ([value(cell) for cell in row] for row in book.sheet_by_name(name).get_rows())

    with reading(path, "an Excel workbook"):
        book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO())
        return _read_sheet(book.sheet_names(), cells, path, sheet)


def _check_archive(data: bytes, path: Path) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "[Content_Types].xml" not in archive.namelist():
            raise InputError(
                f"{path} is a zip archive, not an Excel workbook. Unpack it, or save the table "
                "as .xlsx or .csv."
            )
        unpacked = sum(member.file_size for member in archive.infolist())
    check_packing(len(data), unpacked, path)
    check_bytes(unpacked, path, document=True)


def _read_sheet(
    names: list[str], cells: Callable[[str], _Cells], path: Path, sheet: str | int | None
) -> dict[str, list[Row]]:
    if sheet == EVERY_TABLE:
        tables = {}
        for name in names:
            tables.update(_read_sheet(names, cells, path, name))
        return tables
    if sheet is None:
        filled = [name for name in names if any(_rows(cells(name), path))] or names[:1]
        name = filled[0]
        if len(filled) > 1:
            warn(
                f"{path} has several sheets. {name!r} was read, and not {listing(filled[1:])}. "
                "For another, use `sheet=` or save it to a file of its own."
            )
    elif isinstance(sheet, str) and sheet in names:
        name = sheet
    elif str(sheet).isdecimal() and 1 <= int(sheet) <= len(names):
        name = names[int(sheet) - 1]
    else:
        raise InputError(
            f"{path} has no sheet {sheet!r}. Give `sheet=` a number from 1, or one of: "
            f"{listing(names, 20)}."
        )
    rows = list(_rows(cells(name), path))
    width = max((row.width for row in rows), default=0)
    check_cells(width * len(rows), path)
    padded = [Row(row.line, row.text + SEPARATOR * (width - row.width)) for row in rows]
    return {f"Excel, sheet {name!r}": padded}


def _rows(cells: _Cells, path: Path) -> Iterator[Row]:
    total = 0
    for line, values in enumerate(cells, 1):
        total += len(values)
        check_cells(total, path)
        check_lines(line, path)
        row = Row.of(line, map(_text, values))
        if not row.is_blank:
            yield row


def _text(value: object) -> str:
    if isinstance(value, str):
        return unicodedata.normalize("NFC", value.replace(SEPARATOR, " "))
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return "" if value is None else str(value)
