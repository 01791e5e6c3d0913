"""Rows that belong to a table's frame and not to its data: units, totals and repeated headers."""

import re
from dataclasses import replace

from ggmfdr._base import is_number, warn
from ggmfdr.io._tables.cells import SEPARATOR, Row, spread
from ggmfdr.io._tables.grid import Grid
from ggmfdr.io._tables.vocabulary import is_summary, is_text, names_rows

_UNIT = re.compile(r"\(.*\)|\[.*\]|units?|-")


def without_margins(grid: Grid) -> Grid:
    return _without_totals(_without_units(_without_later_headers(grid)))


def _without_later_headers(grid: Grid) -> Grid:
    """Files that were appended to one another keep a header each."""
    header = SEPARATOR.join(grid.header)
    rows = [row for row in grid.rows if row.text != header]
    if len(rows) == len(grid.rows) or not names_rows(grid.header[0]):
        return grid
    return replace(grid, rows=rows, notes=(*grid.notes, "Skipped the repeats of the header."))


def _without_units(grid: Grid) -> Grid:
    """Drop a second header row, which has no name of its own and words above the numbers."""
    if len(grid.rows) < 2:
        return grid
    first, *cells = grid.rows[0].cells()
    if first and not (_UNIT.fullmatch(first.lower()) or names_rows(first)):
        return grid
    below = [row.cells()[1:] for row in spread(grid.rows[1:], 5)]
    numeric = [cell for k, cell in enumerate(cells) if any(is_number(row[k]) for row in below)]
    is_bracketed = all(map(_UNIT.fullmatch, filter(None, cells))) and any(cells)
    if any(map(is_number, numeric)) or not (is_bracketed or any(map(is_text, numeric))):
        return grid
    note = f"Skipped line {grid.rows[0].line}, which gives units."
    return replace(grid, rows=grid.rows[1:], notes=(*grid.notes, note))


def _without_totals(grid: Grid) -> Grid:
    """Drop the rows of totals or means that people add below a table."""
    rows = list(grid.rows)
    while rows and is_summary(_label(rows[-1])):
        total = rows.pop()
        warn(
            f"{grid.path}: left out line {total.line}, {_label(total)!r}, as a summary row. "
            "If it is not one, rename it."
        )
    return replace(grid, rows=rows)


def _label(row: Row) -> str:
    return next(filter(None, map(row.cell, range(min(row.width, 4)))), "")
