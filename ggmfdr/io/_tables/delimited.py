"""Delimited text to rows: find the separator, and undo the quoting."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path

from ggmfdr._base import InputError, check_separators, is_number
from ggmfdr.io._tables.cells import SEPARATOR, Row, spread

# In order of preference, where two fit equally well.
_SEPARATORS = {"\t": "tab", ";": "semicolon", ",": "comma", "|": "bar", " ": "space"}
_EXCEL_HINT = re.compile(r'"?sep=([\t;,| ])"?')
_SAMPLED_CHARACTERS = 500_000


def split_rows(text: str, path: Path, separator: str | None = None) -> tuple[list[Row], str]:
    """The rows of a text, and a name for its format."""
    lines = ["" if line.startswith("```") else line for line in text.split("\n")]
    if hint := _EXCEL_HINT.fullmatch(lines[0]):
        separator = hint[1]
        lines[0] = ""
    separator = separator or _find_separator(lines)
    check_separators(text, separator, path)
    # The csv module's own limit on a cell is less than GEO's list of a large study's samples.
    limit = csv.field_size_limit(2**31 - 1)
    try:
        rows = list(_rows(lines, separator, path))
    finally:
        csv.field_size_limit(limit)
    return rows, f"{_SEPARATORS[separator]}-separated text"


def _find_separator(lines: list[str]) -> str:
    """The separator that cuts the most lines to one width, or about as many and into numbers."""
    lines = [line for line in lines if line.strip() and not line.startswith(("#", "!", '"!'))]
    longest = max(map(len, lines), default=1)
    sample = spread(lines, min(60, max(6, _SAMPLED_CHARACTERS // longest)))
    fits = {separator: _fit(sample, separator) for separator in _SEPARATORS}
    most = max(count for _, count in fits.values())
    if most * 3 < len(sample):
        return "\t"
    return max((key for key in fits if fits[key][1] >= 0.7 * most), key=fits.__getitem__)


def _fit(lines: Iterable[str], separator: str) -> tuple[bool, int]:
    """Whether the cells are mostly numbers, and how many lines share the usual width."""
    rows = [_split_alone(line, separator) for line in lines if separator in line]
    widths = Counter(len(row) for row in rows if len(row) > 1)
    if not widths:
        return False, 0
    width = max(widths, key=lambda width: widths[width] * width)
    cells = [cell.strip() for row in rows if len(row) == width for cell in spread(row, 30)]
    if separator != "\t" and sum("\t" in cell for cell in cells) >= widths[width]:
        return False, 0
    has_short_header = len(rows[0]) == width - 1
    return 2 * sum(map(is_number, cells)) > len(cells), widths[width] + has_short_header


def _split(lines: Iterable[str], separator: str) -> list[str]:
    return next(csv.reader(lines, delimiter=separator, skipinitialspace=True), [])


def _split_alone(line: str, separator: str) -> list[str]:
    try:
        return _split([line.strip(" ")], separator)
    except csv.Error:
        return [line]


def _rows(lines: list[str], separator: str, path: Path) -> Iterator[Row]:
    numbered = enumerate(lines, 1)
    for number, line in numbered:
        if line.startswith("#") and not line.startswith(("#N/A", "#NAME?", "#REF!")):
            yield Row.of(number, _split_alone(line.lstrip("# "), separator), is_comment=True)
        elif '"' in line:
            below = lines[number] if number < len(lines) else ""
            text = _unquoted(line, below, numbered, separator)
            if text is None:
                raise InputError(
                    f'{path}, line {number}: a quote (") is never closed. Close or remove it.'
                )
            yield Row(number, text)
        elif separator == " ":
            yield Row.of(number, line.split())
        else:
            yield Row(number, line.replace(separator, SEPARATOR))


def _unquoted(
    line: str, below: str, following: Iterator[tuple[int, str]], separator: str
) -> str | None:
    """Undo the quoting of a line, and of those that follow it while a quote stays open."""
    # R quotes the row's name and nothing else: spare the numbers the slow way.
    name, closed, rest = line[1:].partition('"' + separator)
    if line[0] == '"' and closed and separator != " " and '"' not in name and '"' not in rest:
        return name + SEPARATOR + rest.replace(separator, SEPARATOR)

    *cells, last = _split([line.strip(" ") + "\n"], separator)
    if not last.endswith("\n"):
        return SEPARATOR.join([*cells, last])
    if _is_stray(len(cells), last, below, separator):
        # In a name, there is no telling whether the quote belongs to it.
        return SEPARATOR.join([*cells, *f'"{last[:-1]}'.split(separator)]) if cells else None

    def continuation() -> Iterator[str]:
        yield from (text + "\n" for _, text in following)
        raise csv.Error

    try:
        return SEPARATOR.join(_split(chain([line.strip(" ") + "\n"], continuation()), separator))
    except csv.Error:
        return None


def _is_stray(before: int, rest: str, below: str, separator: str) -> bool:
    """Whether a quote that opens after `before` cells would swallow rows, not a line break."""
    here = rest.count(separator)
    there = below.partition('"')[0].count(separator)
    if separator == "\t":
        return here > 0 or there >= before > 0
    is_row = before + here in (len(_split_alone(below, separator)) - 1, below.count(separator))
    return separator != " " and is_row and there >= before and here + there > 0
