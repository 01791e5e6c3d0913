"""Sample sheets."""

from pathlib import Path

import pandas as pd

from ggmfdr._base import InputError, PathLike, as_path, is_number, listing, repeats, words
from ggmfdr._data import warn_of_stray_words
from ggmfdr.io._tables import (
    EVERY_TABLE,
    Grid,
    Row,
    count_up,
    describes_samples,
    find_grid,
    names_rows,
    names_samples,
    parse_numbers,
    read_rows,
    read_tables,
    without_margins,
)


def read_samples(
    path: PathLike,
    *,
    id_column: str | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> pd.DataFrame:
    """Read a table with a header and a row for each sample, indexed by sample name as text.

    Columns of numbers are numeric; all others, and codes such as ``007``, are text. A sheet with
    rows such as ``batch`` and ``sex``, and a column for each sample, is turned round.

    Parameters
    ----------
    path : path
    id_column : str, optional
        The column of names; by default one headed ``sample`` or the like, or else the first.
    sheet, encoding, decimal
        As in `load_expression`.
    """
    path = as_path(path)
    grid = sheet_grid(read_rows(path, sheet=sheet, encoding=encoding), path)
    if id_column not in grid.header and _has_traits_in_rows(grid):
        grid = turned(grid)
    if twice := repeats(filter(None, grid.header)):
        raise InputError(f"{path} has several columns named {listing(twice)}. Rename them.")
    label = _name_column(grid) if id_column is None else grid.position(id_column, "`id_column=`")
    names = grid.column(label)
    if "" in names:
        raise InputError(f"{grid.place(names.index(''), label)}: the sample has no name. Add it.")
    if twice := repeats(names):
        raise InputError(
            f"{grid.path} repeats the sample names {listing(twice)} (in the column "
            f"{grid.header[label]!r}). Keep one row for each sample."
        )
    frame = sample_frame(grid, label, decimal)
    warn_of_stray_words(frame, path)
    return frame


def read_sheets(path: Path, encoding: str | None) -> dict[str, list[Row]]:
    """Each table of the file that may be a sample sheet."""
    tables = read_tables(path, EVERY_TABLE, encoding).items()
    sheets = {name: rows for name, rows in tables if isinstance(rows, list) and rows}
    return sheets or {"": read_rows(path, encoding=encoding)}  # which says what is amiss


def sheet_grid(rows: list[Row], path: Path) -> Grid:
    """The table among the rows. Illumina's sheets have it in a section, such as [Data]."""
    marks = [k for k, row in enumerate(rows) if row.cell(0)[:1] == "[" and len(row.filled()) == 1]
    if starts := [k for k in marks if rows[k].cell(0).lower().endswith("data]")]:
        end = next((k for k in marks if k > starts[0]), None)
        rows = rows[starts[0] + 1 : end]
    grid = without_margins(find_grid(rows, path))
    grid.require_rows()
    corner, *headings = grid.header
    if headings and all(map(is_number, headings)) and not names_rows(corner):
        raise InputError(f"{path} has no header. Add a first line such as 'sample,batch'.")
    return grid


def _has_traits_in_rows(grid: Grid) -> bool:
    traits = sum(map(describes_samples, grid.column(0)))
    n = len(grid.rows)
    return 3 * traits >= n and grid.width > n and not any(map(describes_samples, grid.header[1:]))


def turned(grid: Grid) -> Grid:
    """The sheet with its columns as rows."""
    header, *rows = zip(grid.header, *(row.cells() for row in grid.rows), strict=True)
    return Grid(grid.path, list(header), [Row.of(grid.header_line, row) for row in rows], 0)


def _name_column(grid: Grid) -> int:
    """The column that is best headed for the samples' names."""

    def merit(column: int) -> tuple[bool, bool, bool]:
        heading = grid.header[column]
        cells = grid.column(column)
        unique = len(set(cells)) == len(cells)
        row_names = column == 0 and names_rows(heading)
        return (
            row_names and bool(heading or not count_up(cells)) and unique,
            names_samples(heading) and words(heading).startswith("sample"),
            names_samples(heading) and unique,
        )

    return max(range(min(grid.width, 200)), key=merit)


def sample_frame(grid: Grid, label: int, decimal: str | None) -> pd.DataFrame:
    """The sheet by the names in the column `label`."""
    frame = parse_numbers(grid, decimal).frame([c for c in range(grid.width) if c != label])
    return frame.set_axis(pd.Index(grid.column(label), name=grid.header[label] or None))
