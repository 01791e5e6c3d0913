"""Which column of a table names its rows."""

import re

import numpy as np

from ggmfdr._base import InputError, warn, words
from ggmfdr.io._expression.likeness import stem
from ggmfdr.io._expression.options import ReadOptions
from ggmfdr.io._tables import Grid, count_up, describes_genes, names_genes, names_rows

_NUMBERING = re.compile(r"|ids?|index|x|no|nr|number|row( id| number)?|unnamed 0")
_SYMBOL = re.compile("symbol|name|hugo|hgnc")


def heads_row_numbers(heading: str) -> bool:
    return bool(_NUMBERING.fullmatch(words(heading)))


def find_label(grid: Grid, text: list[int], whole: np.ndarray, options: ReadOptions) -> int | None:
    """The column that names the rows, if there is one. `text` lists the columns of text."""
    if options.id_column is not None:
        return grid.position(options.id_column, "`id_column=`")
    first = grid.column(0)
    has_header = any(grid.header)
    titled = [c for c in text if grid.header[c] and names_rows(grid.header[c])]
    if 0 in text:
        is_property = describes_genes(grid.header[0]) and not names_genes(grid.header[0])
        unique = (column for column in [*titled, *text] if _is_unique(grid, column))
        return next(unique, 0) if is_property else 0  # a BED file starts with the chromosome
    if has_header and _numbers_rows(grid, first, titled):
        return _behind_row_numbers(grid, text, titled)
    if has_header and names_rows(grid.header[0]):
        return 0
    last = grid.width - 1
    if grid.header[last] and names_rows(grid.header[last]) and whole[last]:
        return last
    if named := titled or [column for column in text if _is_unique(grid, column)]:
        return named[0]
    return 0 if _first_holds_identifiers(grid, first, whole, options) else None


def _numbers_rows(grid: Grid, first: list[str], titled: list[int]) -> bool:
    """Whether the first column holds row numbers, which sorting or a filter may have mixed."""
    heading = words(grid.header[0])
    if not heads_row_numbers(heading) or not all(map(str.isdecimal, first)):
        return False
    # Beside symbols, numbers with large gaps are Entrez identifiers.
    is_beside_names = 1 in titled and not _SYMBOL.search(words(grid.header[1]))
    is_headless = heading in ("", "unnamed 0")
    return (is_headless and is_beside_names) or count_up(sorted(first, key=_by_number))


def _behind_row_numbers(grid: Grid, text: list[int], titled: list[int]) -> int:
    header = grid.header
    if titled and not header[0]:
        return titled[0]
    if titled or 1 in text:
        for column in [*titled, 1]:
            if column in text and _is_unique(grid, column):
                return column
    if titled:
        warn(
            f"{grid.path}: the rows are named by their numbers, since the names in "
            f"{header[titled[0]]!r} repeat. To use those, pass "
            f"`id_column={header[titled[0]]!r}`."
        )
    return 0


def _is_unique(grid: Grid, column: int) -> bool:
    cells = grid.column(column)
    return len(set(cells)) == len(cells)


def _first_holds_identifiers(
    grid: Grid, cells: list[str], whole: np.ndarray, options: ReadOptions
) -> bool:
    """Whether a first column of numbers, under an unfamiliar heading, names the rows."""
    heading, *others = grid.header
    if len(set(cells)) < len(cells) or not all(map(str.isdecimal, cells)):
        return False
    if heading and stem(heading) in map(stem, others):
        return False
    if count_up(cells) or not whole[1:].any():
        return True
    if options.annotations is None and heading:
        raise InputError(
            f"{grid.path}: cannot tell whether the first column, {heading!r}, names the "
            f"rows. If it does, pass `id_column={heading!r}`; if it holds measurements, "
            "`annotations=[]`."
        )
    return False


def _by_number(digits: str) -> tuple[int, str]:
    return len(digits), digits
