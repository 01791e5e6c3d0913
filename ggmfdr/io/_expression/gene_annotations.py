"""Files that describe genes, such as an array's platform."""

import re
from itertools import takewhile
from pathlib import Path

import pandas as pd

from ggmfdr._base import words
from ggmfdr.io._tables import Row, find_grid, names_rows, read_bytes, read_rows

_GTF_GENE = re.compile(rb"\t(?:gene|transcript)(?:\t\S+){5}\t(.*)")
_GTF_FIELD = re.compile(r'\b((?:gene|transcript)_id|gene_name|gene_(?:bio)?type|gene) "([^"]*)"')


def read_gene_annotations(path: Path, encoding: str | None = None) -> pd.DataFrame:
    """A table's cells as text, or the names in a GTF file."""
    if ".gtf" in path.name.lower():
        lines = (fields.decode(errors="replace") for fields in _GTF_GENE.findall(read_bytes(path)))
        return pd.DataFrame(dict(_GTF_FIELD.findall(line)) for line in lines)
    rows = read_rows(path, encoding=encoding)
    for mark in "\t,":  # the spaces in descriptions can pass for the separator
        if 2 * sum(mark in row.cell(0) for row in rows) > len(rows):
            rows = read_rows(path, encoding=encoding, separator=mark)
    rows = _table_rows(rows)
    grid = find_grid(rows, path)
    if grid.header[0] and not any(names_rows(cell) for cell in grid.header if words(cell)):
        grid = grid.without_header()
    return pd.DataFrame(map(Row.cells, grid.rows), columns=grid.header)


def _table_rows(rows: list[Row]) -> list[Row]:
    """The rows without GEO's remarks, and with the empty cells that GEO trims from their ends."""
    table = takewhile(lambda row: not row.text.startswith("!platform_table_end"), rows)
    rows = [row for row in table if not row.text.startswith(("!", "^"))]
    width = next((row.width for row in rows if not row.is_comment), 0)
    padded = []
    for row in rows:
        empty_cells = [""] * (width - row.width)
        padded.append(Row.of(row.line, [row.text, *empty_cells], row.is_comment))
    return padded
