"""Find the table among a file's rows: below the titles, with a header, and rectangular."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from ggmfdr._base import InputError, counted, is_number, listing, warn
from ggmfdr.io._tables.cells import BLANK, SEPARATOR, Row, spread
from ggmfdr.io._tables.vocabulary import end_pairs, is_text, names_rows

_MOST_TITLES = 100
_COMMENTED_CORNERS = ("SampleID", "Sample ID", "FID")  # after a #, in QIIME's and PLINK's headers


@dataclass(frozen=True)
class Grid:
    """A rectangle of text. The first row is the header until `without_header` says otherwise."""

    path: Path
    header: list[str]
    rows: list[Row]
    header_line: int
    notes: tuple[str, ...] = ()
    title: Row | None = None  # the last line that was skipped above the header
    levels: dict[str, list[str]] = field(default_factory=dict)  # of the factors, by heading

    @property
    def width(self) -> int:
        return len(self.header)

    def column(self, position: int) -> list[str]:
        return [row.cell(position) for row in self.rows] if position else list(self._first_column)

    @cached_property
    def _first_column(self) -> list[str]:
        """It is asked for again and again."""
        return [row.cell(0) for row in self.rows]

    def position(self, heading: str, option: str) -> int:
        if heading not in self.header:
            raise InputError(
                f"{self.path} has no column {heading!r} for {option}. "
                f"Its columns are {listing(filter(None, self.header), 12)}."
            )
        return self.header.index(heading)

    def place(self, row: int, column: int) -> str:
        heading = repr(self.header[column]) if self.header[column] else column + 1
        return f"{self.path}, line {self.rows[row].line}, column {heading}"

    def without_header(self) -> "Grid":
        first = Row.of(self.header_line, self.header)
        return replace(self, header=[""] * self.width, rows=[first, *self.rows])

    def require_rows(self) -> None:
        if not self.rows:
            raise InputError(f"{self.path} has a header but no rows. Export the table again.")


def find_grid(rows: Sequence[Row], path: Path) -> Grid:
    # QIIME 2 has a line of types between its header, #SampleID, and the rows.
    comments = [row for row in rows if row.is_comment and row.cell(0) != "q2:types"]
    rows = _without_margin([row for row in rows if not row.is_comment])
    if not rows:
        raise InputError(f"{path} holds no table. Check that it was saved or downloaded in full.")
    body = _Body(rows)
    start = 0
    while start < min(len(rows) - 1, _MOST_TITLES) and body.is_title(rows, start):
        start += 1
    titles = rows[:start]
    header = rows[start]
    rows = rows[start + 1 :]

    if not body.is_header(header):
        known = [row for row in comments if row.cell(0) in _COMMENTED_CORNERS]
        near = known or [row for row in comments if row.line == header.line - 1]
        above = [row for row in near if row.width == body.width]
        if above and (known or body.is_header(above[0])):
            rows = [header, *rows]
            header = above[0]
        elif titles:
            warn(f"{path}: skipped as a title: {listing(map(_shown, titles), 3)}.")
    footers = _footers(rows)
    if body.reach > 2 and footers:
        warn(f"{path}: skipped as a footnote: {listing(map(_shown, footers), 3)}.")
        rows = rows[: -len(footers)]

    notes = (f"Skipped {counted(len(titles), 'title line')} above the header.",) if titles else ()
    inside = [row for row in comments if row.line > header.line and row.width == body.width]
    if inside:
        warn(
            f"{path}: skipped as a comment, for its #: {listing(map(_shown, inside), 3)}. "
            "To read such a row, remove its #."
        )
    headings = _headings(header, rows, body)
    gaps = len(headings) - 1
    levels = header.levels or {}
    rows = [r if r.text.count(SEPARATOR) == gaps else _fitted(r, gaps + 1, path) for r in rows]
    last_title = titles[-1] if titles else None
    return Grid(path, headings, rows, header.line, notes, last_title, levels)


class _Body:
    """What a typical row of the table looks like."""

    def __init__(self, rows: Sequence[Row]) -> None:
        sample = [*spread(rows, 200), rows[-1]]
        widths = Counter(row.width for row in sample)
        self.width = max(widths, key=lambda width: widths[width] * width)
        typical = [row for row in sample if row.width == self.width]
        self.reach = max(map(_reach, typical))
        columns = list(zip(*(row.cells() for row in spread(typical[1:], 9)), strict=True))
        self.numeric = [
            position
            for position in spread(range(len(columns)), 200)
            if 2 * sum(map(is_number, columns[position])) > len(columns[position])
        ]

    def is_header(self, row: Row) -> bool:
        """Whether a row of full width has words above the numbers, or well-known headings."""
        cells = row.cells()
        if len(cells) < self.reach or 2 * len(row.filled()) < self.reach:
            return False
        over_numbers = [cells[position] for position in self.numeric if position < len(cells)]
        is_known = names_rows(cells[0]) or bool(end_pairs(cells))
        return is_known or 2 * sum(map(is_text, over_numbers)) > len(over_numbers)

    def is_title(self, rows: Sequence[Row], position: int) -> bool:
        row = rows[position]
        below = rows[position + 1]
        filled = row.filled()
        if len(filled) <= 2 and filled and filled[0].endswith(":"):
            return True
        if len(filled) < self.reach - 1 and len(filled) <= max(2, self.reach // 2):
            return True
        if len(filled) < self.reach and below.cell(0) and names_rows(below.cell(0)):
            return self.is_header(below)
        stands_apart = below.line > row.line + 1
        if len(filled) == 1 < self.reach and row.cell(0):
            return stands_apart or row.width > 1 or self.is_header(below)
        if not self.reach - 1 <= _reach(row) <= self.width:
            return self.is_header(below)
        # In a narrow table, a title with a comma in it is as wide as the header.
        could_be_title = self.reach <= 3 and not names_rows(row.cell(0))
        return could_be_title and (stands_apart or row.width < self.width) and self.is_header(below)


def _reach(row: Row) -> int:
    """The number of cells up to the last that is filled."""
    return row.text.rstrip(BLANK).count(SEPARATOR) + 1


def _shown(row: Row) -> str:
    return f"line {row.line} ({' '.join(row.filled())[:40]!r})"


def _without_margin(rows: list[Row]) -> list[Row]:
    """Drop the empty columns to the left of a table."""
    while rows and all(row.text.startswith(SEPARATOR) for row in rows):
        rows = [Row(row.line, row.text[1:]) for row in rows]
    return rows


def _footers(rows: Sequence[Row]) -> Sequence[Row]:
    """The last rows, if each is a sentence in a single cell."""
    end = len(rows)
    while end and _reach(rows[end - 1]) == 1 and rows[end - 1].cell(0).count(" ") > 1:
        end -= 1
    return rows[end:]


def _headings(header: Row, rows: Sequence[Row], body: _Body) -> list[str]:
    """One heading for each column in use. R leaves out the one above the row names."""
    headings = header.cells()
    if rows and header.width == body.width - 1 and _reach(header) < body.reach:
        headings.insert(0, "")
    while len(headings) > body.reach and not headings[-1]:
        if any(_reach(row) == len(headings) for row in rows):
            break
        headings.pop()
    return headings


def _fitted(row: Row, width: int, path: Path) -> Row:
    actual = row.width
    if actual < width or _reach(row) > width:
        raise InputError(
            f"{path}: {_shown(row)} has {counted(actual, 'cell')}, but the header has {width:,}. "
            "Look for a file cut short, a missing cell, or a separator inside an unquoted value."
        )
    return Row(row.line, row.text.rsplit(SEPARATOR, actual - width)[0])
