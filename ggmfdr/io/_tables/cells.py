"""A row of text cells: the form that delimited text, workbooks and Parquet are all read into."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeVar

SEPARATOR = "\x1f"
BLANK = SEPARATOR + " \t\xa0"
# What a spreadsheet would run as a formula. Written with an apostrophe before it, read without.
FORMULA = re.compile(r"'*[=+\-@\t\r]")
EVERY_TABLE = SEPARATOR  # in place of a name, which cannot hold it

T = TypeVar("T")


class Row(NamedTuple):
    """The cells stay joined, since a string for each of millions of numbers is slow and large."""

    line: int
    text: str
    is_comment: bool = False
    levels: dict[str, list[str]] | None = None  # in a header: the levels of each factor, in order

    @classmethod
    def of(cls, line: int, cells: Iterable[str], is_comment: bool = False) -> "Row":
        return cls(line, SEPARATOR.join(cells), is_comment)

    @property
    def width(self) -> int:
        return self.text.count(SEPARATOR) + 1

    @property
    def is_blank(self) -> bool:
        return not self.text.lstrip(BLANK)

    def cells(self) -> list[str]:
        return list(map(_clean if "'" in self.text else str.strip, self.text.split(SEPARATOR)))

    def filled(self) -> list[str]:
        return [cell for cell in self.cells() if cell]

    def cell(self, position: int) -> str:
        if position == 0:
            end = self.text.find(SEPARATOR)
            if end >= 0:
                return _clean(self.text[:end])  # a split would copy the rest of a long row
        return _clean(self.text.split(SEPARATOR, position + 1)[position])


def spread(items: Sequence[T], count: int) -> Sequence[T]:
    """At most `count` of the items, evenly spaced."""
    step = max(1, math.ceil(len(items) / count))
    return items[::step]


def _clean(cell: str) -> str:
    cell = cell.strip()
    return cell[1:] if cell.startswith("'") and FORMULA.match(cell) else cell
