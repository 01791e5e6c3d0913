"""Square matrices: a precision matrix, or a network as its adjacency matrix."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ggmfdr._base import InputError, PathLike, as_path, counted, is_number, listing, repeats
from ggmfdr.io._tables import Grid, Row, find_grid, parse_numbers, read_rows

_TRUTH_VALUES = {"TRUE": "1", "True": "1", "true": "1", "FALSE": "0", "False": "0", "false": "0"}


def read_matrix(
    path: PathLike, *, encoding: str | None = None, decimal: str | None = None
) -> pd.DataFrame:
    """Read a square matrix of floats, with the same text labels on its rows and its columns.

    The file may name the rows, the columns, both or neither. Without names, the variables are
    called G1, G2 and so on, as in an expression table without names.

    Parameters
    ----------
    path : path
    encoding : str, optional
        By default it is detected.
    decimal : {".", ","}, optional
        The decimal mark, where the file leaves it in doubt.
    """
    path = as_path(path)
    return square_matrix(find_grid(read_rows(path, encoding=encoding), path), decimal)


def square_matrix(grid: Grid, decimal: str | None = None) -> pd.DataFrame:
    grid, row_names, column_names = _margins(grid)
    names = column_names or row_names or [f"G{n}" for n in range(1, grid.width + 1)]
    if twice := repeats(names) or repeats(row_names):
        raise InputError(
            f"{grid.path} repeats the names {listing(map(repr, twice))}. Make them unique."
        )
    if row_names and set(row_names) != set(names):
        raise InputError(
            f"{grid.path} is not a matrix with the same names on its rows and its columns: only "
            f"one side has {listing(sorted(set(row_names) ^ set(names)))}. Make them agree."
        )
    if grid.rows[0].cells()[-1] in _TRUTH_VALUES:
        rows = [Row.of(r.line, (_TRUTH_VALUES.get(c, c) for c in r.cells())) for r in grid.rows]
        grid = replace(grid, rows=rows)
    numbers = parse_numbers(grid, decimal)
    columns = range(grid.width - len(names), grid.width)
    numbers.refuse_text(columns)
    values = numbers.select(columns)
    if not np.isfinite(values).all():
        row, column = np.argwhere(~np.isfinite(values))[0]
        raise InputError(
            f"{grid.place(row, columns[column])}: the value is missing or infinite. "
            "Fill in every cell of the matrix, with 0 where there is no edge."
        )
    return pd.DataFrame(values, index=row_names or names, columns=names).loc[names]


def _margins(grid: Grid) -> tuple[Grid, list[str], list[str]]:
    """The grid with all its values among the rows, and the names of its rows and its columns."""
    grid.require_rows()
    spare = grid.width - len(grid.rows)
    first = grid.column(0)
    has_names = not all(map(_is_value, first))
    if spare == 1 and (has_names or not _is_value(grid.header[0])):
        return grid, first, grid.header[1:]
    if spare == 1:
        return grid.without_header(), [], []
    is_header = all(name.isdecimal() or not _is_value(name) for name in grid.header)
    if spare == 0 and is_header and not has_names:
        return grid, [], grid.header
    if spare == 2 and has_names and all(map(_is_value, grid.header[1:])):
        return grid.without_header(), [grid.header[0], *first], []
    raise InputError(
        f"{grid.path} is not a square matrix: below its first line it has "
        f"{counted(len(grid.rows), 'row')} of {counted(grid.width, 'cell')}. "
        "Pass a matrix with a row and a column for each gene."
    )


def _is_value(cell: str) -> bool:
    return is_number(cell) or cell in _TRUTH_VALUES
