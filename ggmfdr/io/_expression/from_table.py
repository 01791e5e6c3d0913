"""One tabular file to a `Study`."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from ggmfdr._base import InputError, counted, is_number, listing, refuse_unused, warn
from ggmfdr._data import GenesIn, Study, checked_sparse, missing_code
from ggmfdr.io._expression import measures
from ggmfdr.io._expression.columns import Columns
from ggmfdr.io._expression.headers import with_one_header
from ggmfdr.io._expression.long_form import find_keys, read_long
from ggmfdr.io._expression.options import ReadOptions
from ggmfdr.io._expression.orientation import Labels, contradiction, find_orientation
from ggmfdr.io._expression.tool_formats import ToolTable, find_tool_table
from ggmfdr.io._tables import (
    BareMatrix,
    Grid,
    Numbers,
    Row,
    names_rows,
    names_samples,
    parse_numbers,
    reading,
    without_margins,
)


def read_table(rows: list[Row], container: str, path: Path, options: ReadOptions) -> Study:
    """The study in a file's rows. `container` names the kind of file."""
    table = find_tool_table(rows, path, options)
    grid = without_margins(with_one_header(table.grid))
    grid.require_rows()
    if table.annotations:
        options = replace(options, annotations=[*table.annotations, *(options.annotations or ())])
    numbers = parse_numbers(grid, options.decimal)
    columns = Columns(numbers, options)
    if not columns.numeric:
        raise InputError(
            f"{path} has no column of numbers (it was read as {container}, with the header "
            f"{listing(repr(heading[:30]) for heading in grid.header)}). Pass a table with a row "
            "or a column for each gene."
        )
    keys = None if table.name else find_keys(numbers, columns, options)
    if keys is None:
        study = _read_wide(numbers, columns, table, options)
        return _with_gaps(replace(study, format=table.name or container), path)
    if is_number(grid.header[columns.numeric[-1]]):
        numbers = parse_numbers(grid.without_header(), options.decimal)
    return _with_gaps(read_long(numbers, columns, keys, options), path)


def read_bare(table: BareMatrix, container: str, path: Path, options: ReadOptions) -> Study:
    """The study in a matrix that has at most names on its sides."""
    refuse_unused(options.chosen(), ["columns", "id_column", "annotations"], "on a bare matrix")
    labels = Labels("", table.rows, table.columns, [])
    genes_in, evidence = _orientation(labels, None, False, options, path)
    if genes_in == "rows":
        values = table.values.T
        genes = table.rows
        samples = table.columns
    else:
        values = table.values
        genes = table.columns
        samples = table.rows
    if not isinstance(values, np.ndarray):
        with reading(path, "a sparse matrix"):
            values = checked_sparse(values)
    return Study(
        values=values,
        annotations=pd.DataFrame(index=genes or _numbered(values.shape[1], True)),
        metadata=pd.DataFrame(index=samples or _numbered(values.shape[0], False)),
        format=container,
        genes_in=genes_in,
        evidence=evidence,
    )


def _read_wide(numbers: Numbers, columns: Columns, table: ToolTable, options: ReadOptions) -> Study:
    grid = numbers.grid
    labels = _labels(grid, columns)
    is_one_sample = len(columns.numeric) == 1 or _is_quantification(columns, labels)
    genes_in, evidence = _orientation(labels, table.name, is_one_sample, options, grid.path)
    choice, descriptive = columns.split(genes_in)
    measured = sorted(choice.series)
    headings = _column_names(grid, measured, genes_in)
    names = [choice.series[c] or heading for c, heading in zip(measured, headings, strict=True)]

    row_names = labels.rows or _numbered(len(grid.rows), genes_in == "rows")
    about_rows = numbers.frame(descriptive).set_axis(row_names)
    values = numbers.select(measured)
    notes = list(grid.notes)
    if choice.note:
        notes.append(choice.note)
    if labels.rows and (columns.numbering or not names_rows(labels.corner)):
        notes.append(f"The column {labels.corner!r} names the rows.")
    if descriptive:
        kind = "gene annotations" if genes_in == "rows" else "descriptions of the samples"
        notes.append(f"Kept as {kind}: {listing(about_rows.columns, 10)}.")
    if genes_in == "rows":
        values = values.T
        genes = about_rows
        samples = table.metadata.reindex(headings)
        samples = samples.set_axis(names)
        aliases = [headings, _samples_in(headings)]
        _warn_of_zeros(values, headings, grid.path)
    else:
        genes = pd.DataFrame(index=names)
        samples = about_rows
        aliases = [grid.column(column) for column in columns.numbering]
    return Study(
        values=values,
        annotations=genes,
        metadata=samples,
        aliases=np.array(aliases, dtype=object).T if aliases else None,
        format="",
        genes_in=genes_in,
        evidence=evidence,
        notes=tuple(notes),
    )


def _is_quantification(columns: Columns, labels: Labels) -> bool:
    """Whether the headings are those of one sample's measures: ``Length``, ``TPM``, ``Reads``."""
    bare = [heading for heading in labels.columns[:20] if not measures.split_heading(heading)[1]]
    is_bare = 2 * len(bare) > len(labels.columns) and any(map(measures.is_amount, bare))
    if not is_bare and columns.only_measure() is None:
        return False
    return not names_samples(labels.corner) and not contradiction(labels, "rows")


def _samples_in(headings: list[str]) -> list[str]:
    """The headings without the measures that they name."""
    if not measures.name_measures(headings):
        return headings
    return [measures.split_heading(heading)[1] or heading for heading in headings]


def _with_gaps(study: Study, path: Path) -> Study:
    code = missing_code(study.values)
    if code is None:
        return study
    coded = study.values == code
    warn(f"{path}: took {code:g} for a code of missing values, in {counted(coded.sum(), 'cell')}.")
    return replace(study, values=np.where(coded, np.nan, study.values))


def _warn_of_zeros(values: np.ndarray, headings: list[str], path: Path) -> None:
    if not headings or not measures.is_final(headings[0]):
        return
    zeros = (values == 0).mean()
    if zeros:
        warn(
            f"{path}: {zeros:.1%} of the intensities are 0, which means not quantified. Keep the "
            "proteins that all samples have with `min_detected=1.0`, or use `transform='rank'`."
        )


def _labels(grid: Grid, columns: Columns) -> Labels:
    rows = [] if columns.label is None else grid.column(columns.label)
    corner = "" if columns.label is None else grid.header[columns.label]
    if rows and not any(rows):
        raise InputError(
            f"{grid.path}: the column {corner!r} should name the rows, but it is empty. "
            "Fill it, or choose another with `id_column=`."
        )
    numeric = [grid.header[column] for column in columns.numeric if grid.header[column]]
    text = [grid.header[column] for column in columns.text]
    return Labels(corner, rows, _samples_in(numeric), text)


def _orientation(
    labels: Labels, format_name: str | None, is_one_sample: bool, options: ReadOptions, path: Path
) -> tuple[GenesIn, str]:
    by_format = f"that is the layout of {format_name}" if format_name else None
    if asked := options.genes_in:
        if asked == "columns" and by_format:
            against: str | None = by_format
        else:
            against = contradiction(labels, asked)
        if against:
            warn(
                f"{path} was read with genes in {asked}, as you asked, but {against}. "
                "If that was a mistake, change `genes_in=`."
            )
        return asked, "as you specified"
    if by_format:
        return "rows", by_format
    if is_one_sample and labels.rows:
        return "rows", "the values are those of one sample"
    return find_orientation(labels, options, path)


def _numbered(count: int, are_genes: bool) -> list[str]:
    return [f"{'G' if are_genes else 'S'}{number}" for number in range(1, count + 1)]


def _column_names(grid: Grid, measured: list[int], genes_in: GenesIn) -> list[str]:
    names = [grid.header[column] for column in measured]
    if not any(names):
        return _numbered(len(names), genes_in == "columns")
    if unnamed := [column + 1 for column in measured if not grid.header[column]]:
        raise InputError(
            f"{grid.path}: the header on line {grid.header_line} has no name for "
            f"{counted(len(unnamed), 'column')} (number {listing(unnamed)}). Add the names; if "
            "the header starts one cell too far left, insert an empty cell before it."
        )
    return names
