"""Which two columns of a list of edges hold their ends."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace

from ggmfdr._base import words
from ggmfdr._data import GeneIndex
from ggmfdr.io._tables import Grid, Row, end_pairs

Ends = tuple[int, int]
_SYMBOLS = re.compile("symbol|preferred")
_SEARCHED = 50
_EDGE_NAME = re.compile(r"(.+?) \([^\d()]+\) ([^(].*)")


def best_headed(header: list[str]) -> Ends | None:
    """The pair of columns that is headed as ends; of several, that with the symbols."""
    if "source" in header and "target" in header:
        return header.index("source"), header.index("target")
    pairs = end_pairs(header)
    return max(pairs, key=lambda pair: bool(_SYMBOLS.search(words(header[pair[0]]))), default=None)


def with_cytoscape_ends(grid: Grid) -> Grid:
    """Cytoscape's edge table has the ends only in a name: ``TP53 (interacts with) MYC``."""
    for column in (k for k, heading in enumerate(grid.header) if heading.endswith("name")):
        names = list(filter(None, map(_EDGE_NAME.fullmatch, grid.column(column))))
        if len(names) == len(grid.rows) > 0 and not best_headed(grid.header):
            pairs = zip(names, grid.rows, strict=True)
            rows = [Row.of(row.line, [*name.groups(), row.text]) for name, row in pairs]
            return replace(grid, header=["source", "target", *grid.header], rows=rows)
    return grid


def with_most_genes(
    ends: Ends, header: list[str], column: Callable[[int], Sequence[str]], genes: Collection[str]
) -> Ends:
    """`ends`, unless another pair of columns names far more of the `genes`."""
    if len(header) < 3 or not genes:
        return ends
    index = GeneIndex.of_names(genes)
    counts = [index.count(column(k)) for k in range(min(len(header), _SEARCHED))]
    by_count = sorted(range(len(counts)), key=lambda k: -counts[k])
    first, second = sorted(by_count[:2])

    def merit(pair: Ends) -> int:
        return min(counts[end] if end < len(counts) else len(genes) for end in pair)

    headed = max(end_pairs(header), key=merit, default=ends)
    for pair in headed, (first, second):
        if merit(pair) > 2 * merit(ends):
            ends = pair
    return ends
