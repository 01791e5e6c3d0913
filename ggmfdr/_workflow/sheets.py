"""A sample sheet, from a file or from memory, as a table of a study's samples."""

from collections.abc import Collection, Hashable, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path

import pandas as pd

from ggmfdr._base import InputError, path_in, repeats, warn
from ggmfdr._data import Key, Roles, Sheet, Study, count_samples, key_among, sheet_of
from ggmfdr.io import Grid, Row, read_sheets, sample_frame, sheet_grid, turned

_MOST_KEYS = 200  # columns that are searched for the samples' names
_TOP = 10  # rows of a table, among which its header is sought before it is chosen


class SheetSource:
    """What `samples=` gives: nothing, a DataFrame, or a file with one table or several."""

    def __init__(self, given: object, roles: Roles, encoding: str | None) -> None:
        self._roles = roles
        self._path = path_in(given)
        self._tables = read_sheets(self._path, encoding) if self._path else {}
        self._sheet = given
        if self._path and len(self._tables) == 1:
            self._sheet = sheet_grid(next(iter(self._tables.values())), self._path)
        elif not (self._path or given is None or isinstance(given, pd.DataFrame)):
            raise InputError("`samples=` must be the path of a sample sheet, or a DataFrame.")

    def likely_samples(self, expression_files: Collection[Path]) -> list[str]:
        """What are likely to be the samples' names, before the expression has been read."""
        if isinstance(sheet := self._sheet, Grid):
            return [*sheet.column(0), *(sheet.header if sheet.width > len(sheet.rows) else ())]
        if isinstance(sheet, pd.DataFrame):
            return list(map(str, sheet.index))
        tables = [rows for rows in self._tables.values() if self._n_named(_top(rows))]
        if self._path not in expression_files:
            tables += self._tables.values()
        return [row.cell(0) for row in tables[0]] if tables else []

    def matched(self, study: Study, decimal: str | None) -> tuple[Study, Sheet | None]:
        """The sheet, by whichever of its columns, or its header, names the most samples."""
        sheet = self._sheet
        what = str(self._path or "the sample sheet")
        if self._path and len(self._tables) > 1:
            name = self._best_table(study)
            sheet = sheet_grid(self._tables[name], self._path)
            what = f"{what} ({name})"
        if isinstance(sheet, Grid):
            rows, key = _from_grid(sheet, study, self._roles, decimal)
        elif isinstance(sheet, pd.DataFrame):
            rows, key = _from_frame(sheet, study)
        else:
            return study, None
        named = self._roles.among([*rows, rows.index.name]).named
        if rows.index.name in named and rows.index.name not in rows:
            rows = rows.assign(**{rows.index.name: rows.index})
        return sheet_of(study, rows, key, what, named)

    def _best_table(self, study: Study) -> str:
        """Of the tables that name samples, the one with the columns that the user named."""

        def merit(rows: list[Row]) -> tuple[bool, int, bool, bool]:
            labels = {*_top(rows), *(row.cell(0) for row in rows)}
            is_expression = 2 * study.genes.isin(labels).sum() > len(study.genes)
            below = () if is_expression else rows
            cells = labels.union(*(row.cells()[:_MOST_KEYS] for row in below))
            n_matched = count_samples(study, cells)
            is_most = 2 * n_matched > len(study.samples)
            return n_matched > 0, self._n_named(labels), not is_expression, is_most

        merits = {name: merit(rows) for name, rows in self._tables.items()}
        best, *rivals = (name for name in merits if merits[name] == max(merits.values()))
        if rivals:
            warn(
                f"{self._path} has several tables that could describe the samples. Read: {best}. "
                f"Not read: {'; '.join(rivals)}. For another, save it to a file of its own."
            )
        return best

    def _n_named(self, cells: set[str]) -> int:
        return len(cells.intersection(self._roles.among(cells).named))


def _top(rows: list[Row]) -> set[str]:
    return {cell for row in rows[:_TOP] for cell in row.cells()}


def _from_grid(
    grid: Grid, study: Study, roles: Roles, decimal: str | None
) -> tuple[pd.DataFrame, Key]:
    key = key_among(study, _columns(grid))
    if _runs_across(grid.header, key, study):
        grid = turned(grid)
        key = key_among(study, _columns(grid))
    heading = grid.header[key.position]
    names = grid.column(key.position)
    if key.n_found and count_samples(study, [heading]) and heading not in names:
        raise InputError(
            f"{grid.path} has no header: its first line is that of the sample {heading}. Add a "
            "first line that names the columns, such as 'sample,group'."
        )
    grid = replace(grid, header=_distinct(grid.header))
    as_text = roles.among(grid.header).labels  # so that 1.1 is not 1.10
    try:
        frame = sample_frame(grid, key.position, None)
    except InputError:  # the sheet does not show its decimal mark
        unclear = [name for name, cells in _columns(grid) if any("," in cell for cell in cells)]
        if not (decimal or unclear):
            raise
        as_text += [] if decimal else unclear
        frame = sample_frame(grid, key.position, decimal or ".")
    for name in frame.select_dtypes("number").columns.intersection(as_text):
        cells = pd.Series(grid.column(grid.header.index(name)), frame.index, dtype=object)
        frame[name] = cells.where(frame[name].notna().to_numpy())
    return frame, key


def _from_frame(frame: pd.DataFrame, study: Study) -> tuple[pd.DataFrame, Key]:
    frame = frame.set_axis(_distinct(list(frame)), axis=1)
    # Two tables in memory that both number their rows do so alike.
    heading = "sample" if study.samples.dtype.kind in "iu" else frame.index.name or ""
    columns = list(islice(frame.items(), _MOST_KEYS))
    columns.insert(0, (heading, frame.index))
    if not heading and isinstance(frame.index, pd.RangeIndex):  # row numbers are the last resort
        columns = [*columns[1:], columns[0]]
    key = key_among(study, columns)
    if _runs_across(["sample", *frame.columns], key, study):
        has_corner = not count_samples(study, frame.columns[:1])
        frame = (frame.set_index(frame.columns[0]) if has_corner else frame).T.apply(_as_numbers)
        return frame, key_among(study, [("sample", frame.index)])
    name, cells = columns[key.position]
    return frame if cells is frame.index else frame.set_index(name), key


def _columns(grid: Grid) -> list[tuple[str, Sequence[str]]]:
    cells = zip(*(row.cells()[:_MOST_KEYS] for row in grid.rows), strict=True)
    return list(zip(grid.header, cells, strict=False))


def _runs_across(header: Sequence[Hashable], key: Key, study: Study) -> bool:
    """Whether the header names more samples than the best column does."""
    return key_among(study, [(header[0], header[1:])]).n_found > max(key.n_found, 1)


def _distinct(headings: list[str]) -> list[str]:
    """A repeated heading names none of its columns, so that none is used by mistake."""
    twice = repeats(filter(None, headings))
    return [
        f"{heading} (column {k})" if heading in twice else heading
        for k, heading in enumerate(headings, 1)
    ]


def _as_numbers(column: pd.Series) -> pd.Series:
    numbers = pd.to_numeric(column, errors="coerce")
    return numbers if numbers.count() == column.count() else column
