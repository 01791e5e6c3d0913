"""The layouts that tools and portals write, all of which have their genes in rows."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from operator import itemgetter
from pathlib import Path

import pandas as pd

from ggmfdr._base import STRANDS, InputError, is_number, listing, numbered, warn
from ggmfdr.io._expression.non_genes import COUNTER_SUMMARY
from ggmfdr.io._expression.options import ReadOptions
from ggmfdr.io._tables import Grid, Row, count_up, find_grid, is_text, names_rows, parse_numbers

_SUMMARY_STARTS = ("N_", "__", "no_", "not_", "too_", "ambiguous", "alignment_")
_GEO_TABLES = {"!series_matrix_table": "GEO series matrix", "!dataset_table": "GEO data set"}
_GCT_MISSING = ("-666", "-666.0", "na")
_FEATURE_COUNTS = ["geneid", "chr", "start", "end", "strand", "length"]


@dataclass(frozen=True)
class ToolTable:
    """A table, with what its format says about it. A plain table has no `name`."""

    grid: Grid
    name: str | None = None
    annotations: Sequence[str] = ()
    metadata: pd.DataFrame = field(default_factory=pd.DataFrame)


def find_tool_table(rows: list[Row], path: Path, options: ReadOptions) -> ToolTable:
    if any(row.cell(0).startswith(("!", "^")) for row in rows[:10]):
        marks = [row.cell(0).lower() for row in rows]
        for table in _GEO_TABLES:
            if f"{table}_begin" in marks:
                return _geo(rows, marks, table, path)
        if "!sample_table_begin" in marks:
            raise InputError(
                f"{path} is a GEO SOFT file, with a table for each sample. Download the series "
                "matrix of the same series."
            )
    is_gct_version = rows[0].is_comment and rows[0].filled() in (["1.2"], ["1.3"])
    if is_gct_version or rows[0].cell(0) in ("#1.2", "#1.3"):
        return _gct(rows, path)
    summaries = [row for row in rows if row.text.lstrip().startswith(_SUMMARY_STARTS)]
    summaries = [row for row in summaries if re.fullmatch(COUNTER_SUMMARY, row.cell(0))]
    if len(summaries) > 1 or any(row.cell(0).startswith("__") for row in summaries):
        return _counts(rows, summaries, path, options)
    grid = _with_or_without_header(find_grid(rows, path))
    if [heading.lower() for heading in grid.header[:6]] == _FEATURE_COUNTS:
        return ToolTable(grid, "featureCounts", grid.header[1:6])
    if grid.header[0] in ("Hugo_Symbol", "Entrez_Gene_Id"):
        return ToolTable(grid, "cBioPortal")
    return ToolTable(grid)


def _with_or_without_header(grid: Grid) -> Grid:
    """A first row of numbers is data, unless the numbers are clearly names."""
    corner, *headings = grid.header
    if not headings or names_rows(corner) or any(map(is_text, headings)):
        return grid
    cells = grid.header if is_number(corner) else headings
    if len(set(cells)) == len(cells) > 1 and all(map(str.isdecimal, cells)):
        below = [cell for row in grid.rows[:20] for cell in row.cells()[1:]]
        fractions = any(re.search(r"\d[.,]\d", cell) for cell in below)
        if sum([fractions, count_up(cells), len(cells) > 2]) >= 2:
            return grid
        warn(
            f"{grid.path}: line {grid.header_line} ({listing(grid.header, 3)}) was read as values. "
            "If it is a header, write 'gene' or 'sample' above a first column of names."
        )
    grid = grid.without_header()
    return replace(grid, notes=(*grid.notes, "The first row holds numbers, so it is not a header."))


def _geo(rows: list[Row], marks: list[str], table: str, path: Path) -> ToolTable:
    kind = _GEO_TABLES[table]
    if f"{table}_end" not in marks:
        raise InputError(f"{path} is a {kind} that is cut short. Download it again.")
    begin = marks.index(f"{table}_begin")
    end = marks.index(f"{table}_end")
    if end - begin < 3:
        raise InputError(
            f"{path} is a {kind} without values, as is usual for sequencing studies. "
            "Take the table of counts from the supplementary files of the series."
        )
    grid = find_grid(rows[begin + 1 : end], path)
    samples = grid.header[1:]
    about = _by_channel(_geo_characteristics(rows[:begin], len(samples)))
    return ToolTable(
        grid, kind, metadata=_metadata(path, samples, list(about), about.values.tolist())
    )


def _geo_characteristics(rows: list[Row], count: int) -> list[dict[tuple[str, str], str]]:
    """What the header says of each sample, by key and channel. A key may come more than once."""
    records: list[list[tuple[str, str, str]]] = [[] for _ in range(count)]
    for row in rows:
        tag, *cells = row.cells()
        tag = tag.removeprefix("!Sample_")
        for record, cell in zip(records, cells, strict=False):
            if tag == "title" or tag.startswith("source_name"):
                record.append((tag, "", cell))
            elif tag.startswith("characteristics") and cell:
                key, colon, value = cell.partition(":")
                channel = tag.removeprefix("characteristics_")
                record.append((key.strip(), channel, value.strip()) if colon else (tag, "", cell))
    return [_by_key(record) for record in records]


def _by_key(record: list[tuple[str, str, str]]) -> dict[tuple[str, str], str]:
    """One sample's values by key and channel. A key that a channel repeats is numbered."""
    names = numbered(f"{channel}:{key}" for key, channel, _ in record)
    values = {}
    for name, (_, channel, value) in zip(names, record, strict=True):
        key = name.partition(":")[2]
        values[key, channel] = value
    return values


def _by_channel(records: list[dict[tuple[str, str], str]]) -> pd.DataFrame:
    """A key of two channels gives ``tissue:ch1`` and ``tissue:ch2``; ``tissue`` is the one that
    varies, where the other is a common reference."""
    channels: dict[str, dict[str, list[str]]] = {}
    for key, channel in dict.fromkeys(pair for record in records for pair in record):
        cells = [record.get((key, channel), "") for record in records]
        channels.setdefault(key, {})[channel] = cells
    columns = {}
    for key, both in channels.items():
        varying = [cells for cells in both.values() if len(set(cells)) > 1 or len(both) == 1]
        if len(varying) == 1:
            columns[key] = varying[0]
        if len(both) > 1:
            columns.update({f"{key}:{channel}": cells for channel, cells in both.items()})
    return pd.DataFrame(columns)


def _gct(rows: list[Row], path: Path) -> ToolTable:
    sizes = rows[1].filled() if len(rows) > 2 else []
    if len(sizes) not in (2, 4) or not all(re.fullmatch(r"\d{1,12}", size) for size in sizes):
        raise InputError(f"{path} is a GCT file whose second line does not give its size. Fix it.")
    genes, samples = map(int, sizes[:2])
    # Version 1.2 has one column that describes the genes, and no row that describes the samples.
    about_genes, about_samples = map(int, sizes[2:] or ["1", "0"])
    grid = find_grid(rows[2:], path)
    held = len(grid.rows) - about_samples, grid.width - 1 - about_genes
    if held != (genes, samples):
        raise InputError(
            f"{path} declares {genes:,} genes and {samples:,} samples, but holds {held[0]:,} and "
            f"{held[1]:,}. Download it again if it is cut short, or else correct its second line."
        )
    described = [row.cells() for row in grid.rows[:about_samples]]
    first = 1 + about_genes
    cells_by_sample = [
        ["" if row[column] in _GCT_MISSING else row[column] for row in described]
        for column in range(first, grid.width)
    ]
    metadata = _metadata(path, grid.header[first:], [row[0] for row in described], cells_by_sample)
    body = [_without_codes(row, first) for row in grid.rows[about_samples:]]
    return ToolTable(replace(grid, rows=body), "GCT", grid.header[1:first], metadata)


def _without_codes(row: Row, first: int) -> Row:
    """The row of a GCT file, with a gap for the code of a missing annotation."""
    if not any(row.cell(column) in _GCT_MISSING[:2] for column in range(1, first)):
        return row
    cells = row.cells()
    cells[1:first] = ["" if cell in _GCT_MISSING else cell for cell in cells[1:first]]
    return Row.of(row.line, cells)


def _metadata(
    path: Path, samples: list[str], keys: list[str], cells: list[list[str]]
) -> pd.DataFrame:
    if not keys:
        return pd.DataFrame()
    grid = Grid(path, keys, [Row.of(0, row) for row in cells], header_line=0)
    frame = parse_numbers(grid, ".").frame(range(len(keys))).set_axis(samples)
    return frame[~frame.index.duplicated()]


def _counts(rows: list[Row], summaries: list[Row], path: Path, options: ReadOptions) -> ToolTable:
    """The output of HTSeq or STAR, for one sample or pasted together for several."""
    grid = find_grid([row for row in rows if row not in summaries], path)
    if not is_text(grid.header[-1]) and not names_rows(grid.header[0]):
        grid = grid.without_header()
    names = [row.cell(0) for row in summaries]
    grid = replace(grid, notes=(*grid.notes, f"Left out the summary rows {listing(names)}."))
    if not names[0].startswith("N_"):
        return ToolTable(grid, "HTSeq counts")
    # The Genomic Data Commons adds a header, annotations and normalised values.
    first = grid.header.index("unstranded") if "unstranded" in grid.header[:-2] else 1
    has_strands = first > 1 or "unstranded" in grid.header[:2]
    if (has_strands and options.columns is None) or grid.header == [""] * 4:
        grid = _one_strand(grid, first, options.strand)
    return ToolTable(grid, "STAR counts")


def _one_strand(grid: Grid, first: int, strand: str) -> Grid:
    """STAR counts each sample three ways, in the columns from `first`. Keep one."""
    if grid.width < first + len(STRANDS):
        return grid
    _, forward, reverse = parse_numbers(grid, ".").values[:, first : first + 3].sum(axis=0)
    wanted, other = (forward, reverse) if strand == "forward" else (reverse, forward)
    if strand != "unstranded" and other > 4 * wanted:
        warn(f"{grid.path} has most of its reads on the other strand. Check `strand={strand!r}`.")
    kept = [*range(first), first + STRANDS.index(strand)]
    pick = itemgetter(*kept)
    return replace(
        grid,
        header=[grid.header[column] for column in kept],
        rows=[Row.of(row.line, pick(row.cells())) for row in grid.rows],
        notes=(*grid.notes, f"Took the {strand} counts (`strand=` chooses)."),
    )
