"""The numbers in a grid, whichever way they are spelled."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ggmfdr._base import InputError, is_number
from ggmfdr._data import MISSING_NUMBER, MISSING_TEXT, text_column
from ggmfdr.io._tables.cells import SEPARATOR, spread
from ggmfdr.io._tables.grid import Grid

_BLOCK_CELLS = 200_000
_PLAIN = r"(?i)^[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|inf|infinity)$"
_GROUPING = "[,' \xa0\u202f\u2019]"
_GROUPED = rf"^[-+]?[1-9]\d{{0,2}}({_GROUPING}\d{{3}})+(\.\d*)?$"
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_OTHER_MARK = {".": ",", ",": "."}


@dataclass(frozen=True)
class Numbers:
    """Every cell of a grid as a number: NaN where it is missing, or where `is_text` is set."""

    grid: Grid
    values: np.ndarray
    is_text: np.ndarray

    def select(self, columns: Sequence[int]) -> np.ndarray:
        """The values in these columns, which are in order; not copied if they stand together."""
        if columns and columns[-1] - columns[0] + 1 == len(columns):
            return self.values[:, columns[0] : columns[-1] + 1]
        return self.values[:, columns]

    def refuse_text(self, columns: Sequence[int], remedy: str = "") -> None:
        """Name the first cell in these columns that should be a number and is not."""
        if set(np.flatnonzero(self.is_text.any(axis=0))).isdisjoint(columns):
            return
        wrong = self.is_text[:, columns]
        row = int(wrong.any(axis=1).argmax())
        column = columns[wrong[row].argmax()]
        place = self.grid.place(row, column)
        cell = self.grid.rows[row].cell(column)[:40]
        if len(columns) > 1 and wrong[row].all():
            raise InputError(
                f"{place}: the row holds text, such as {cell!r}, in place of numbers. "
                "Keep one header row, and move notes on the samples to a sample sheet."
            )
        others = f" (one of {wrong.sum():,} such cells)" if wrong.sum() > 1 else ""
        raise InputError(
            f"{place}: {cell!r} is not a number{others}. "
            f"Correct it, or leave the cell empty if the value is missing.{remedy}"
        )

    def frame(self, columns: Sequence[int]) -> pd.DataFrame:
        """These columns, as numbers where all their cells are numbers, and as text elsewhere."""
        headings = [self.grid.header[column] or f"column {column + 1}" for column in columns]
        typed = {position: self._typed(column) for position, column in enumerate(columns)}
        return pd.DataFrame(typed, index=range(len(self.values))).set_axis(headings, axis=1)

    def _typed(self, column: int) -> pd.Series:
        cells = self.grid.column(column)
        values = self.values[:, column]
        is_code = any(re.fullmatch(r"0\d+|\d{16,}", cell) for cell in cells)
        levels = self.grid.levels.get(self.grid.header[column], [])
        if levels or is_code or self.is_text[:, column].any() or np.isnan(values).all():
            return text_column([None if c in MISSING_TEXT else c for c in cells], levels)
        if all(re.fullmatch(r"-?\d{1,15}", cell) or cell in MISSING_NUMBER for cell in cells):
            return pd.Series(values).astype("Int64" if np.isnan(values).any() else "int64")
        return pd.Series(values)


def parse_numbers(grid: Grid, decimal: str | None = None) -> Numbers:
    decimal = decimal or _find_decimal_mark(grid)
    values = np.empty((len(grid.rows), grid.width))
    is_text = np.zeros(values.shape, dtype=bool)
    # Columns that have shown text take the slow way, so that the rest can keep to the fast one.
    wordy = np.arange(grid.width) == 0
    parsers = [_cast, _parse_with_gaps, _parse_padded]
    step = max(1, _BLOCK_CELLS // grid.width)
    for start in range(0, len(grid.rows), step):
        block = slice(start, start + step)
        lines = [row.text for row in grid.rows[block]]
        if decimal == ",":
            lines = [line.replace(".", "\0").replace(",", ".").replace("\0", ",") for line in lines]
        cells = pc.split_pattern(pa.array(lines, pa.string()), SEPARATOR).flatten()
        if len(cells) != values[block].size:
            raise InputError(f"{grid.path} holds the control character U+001F. Remove it.")
        slow = np.tile(wordy, len(lines))
        numbers = values[block].reshape(-1)
        text = is_text[block].reshape(-1)
        for parse in parsers:
            with suppress(pa.ArrowInvalid):
                numbers[:] = parse(cells, pa.array(~slow))
                # The next block is likely to need the same.
                parsers = parsers[parsers.index(parse) :]
                break
        else:
            slow[:] = True
        numbers[slow], text[slow] = _parse_carefully(cells.filter(pa.array(slow)))
        wordy |= is_text[block].any(axis=0)
    return Numbers(grid, values, is_text)


def _is_missing(cells: pa.Array) -> pa.Array:
    return pc.is_in(cells, pa.array(sorted(MISSING_NUMBER)))


def _cast(cells: pa.Array, keep: pa.Array) -> np.ndarray:
    """The kept cells as numbers and the others as NaN. The text is masked, not copied."""
    validity = keep.buffers()[1]
    text = cells.buffers()[1:]
    masked = pa.Array.from_buffers(cells.type, len(cells), [validity, *text])
    return masked.cast(pa.float64()).to_numpy(zero_copy_only=False)


def _parse_with_gaps(cells: pa.Array, keep: pa.Array) -> np.ndarray:
    return _cast(cells, pc.and_not(keep, _is_missing(cells)))


def _parse_padded(cells: pa.Array, keep: pa.Array) -> np.ndarray:
    return _parse_with_gaps(pc.ascii_trim_whitespace(cells), keep)


def _parse_carefully(cells: pa.Array) -> tuple[np.ndarray, np.ndarray]:
    cells = pc.replace_substring(pc.utf8_trim_whitespace(cells), "\u2212", "-")
    grouped = pc.match_substring_regex(cells, _GROUPED)
    if grouped.true_count:
        cells = pc.if_else(grouped, pc.replace_substring_regex(cells, _GROUPING, ""), cells)
    plain = pc.match_substring_regex(cells, _PLAIN)
    return _cast(cells, plain), ~pc.or_(plain, _is_missing(cells)).to_numpy(zero_copy_only=False)


def _find_decimal_mark(grid: Grid) -> str:
    """The mark that most numbers clearly use. Alone, 1,234 and 1.234 say nothing."""
    rows = spread(grid.rows, max(10, 20_000 // grid.width))
    if not any("." in row.text or "," in row.text for row in rows):
        return "."
    has_commas = any("," in row.text for row in rows)
    columns = spread(list(zip(*(row.cells() for row in rows), strict=True)), 1000)
    votes: Counter[str] = Counter()
    unclear: list[str] = []
    beside_integers = False
    for column in columns:
        numbers = [re.sub("[' \xa0\u202f]", "", cell) for cell in column]
        numbers = list(filter(is_number, numbers))
        if 2 * len(numbers) < sum(cell not in MISSING_NUMBER for cell in column):
            continue
        either = list(filter(_EITHER_WAY.fullmatch, numbers))
        votes.update(_decimal_mark(cell) for cell in numbers if not _EITHER_WAY.fullmatch(cell))
        if not has_commas and votes["."] > 100 and not votes[","]:
            return "."
        unclear += either
        beside_integers |= bool(either) and any(c.isdecimal() and c.strip("0") for c in numbers)
    if votes["."] or votes[","] or not unclear:
        return "," if votes[","] > votes["."] else "."
    mark = unclear[0][-4]
    if beside_integers and (mark == "," or len(unclear) >= 20):
        raise InputError(
            f"{grid.path}: in numbers such as {unclear[0]}, {mark!r} may mark decimals or "
            "thousands. Name the decimal mark with `decimal=`, or save the file without "
            "thousands separators."
        )
    return mark


def _decimal_mark(number: str) -> str:
    """The last mark in a number; the other one if it repeats; none for an integer."""
    marks = re.findall("[.,]", number)
    if not marks:
        return ""
    return marks[-1] if marks.count(marks[-1]) == 1 else _OTHER_MARK[marks[-1]]
