"""The one way in for expression data."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from ggmfdr._base import InputError, PathLike, as_path, listing, repeats
from ggmfdr._data import GenesIn, Study, as_frame, describe, recorded, with_note
from ggmfdr.io._expression.combine import combine
from ggmfdr.io._expression.from_table import read_bare, read_table
from ggmfdr.io._expression.names import settle_names
from ggmfdr.io._expression.non_genes import without_non_genes
from ggmfdr.io._expression.options import ReadOptions
from ggmfdr.io._expression.singlecell import is_singlecell, read_singlecell
from ggmfdr.io._expression.sources import data_paths, member_files
from ggmfdr.io._tables import BareMatrix, checksum, read_contents, within_memory

Expression = Study  # its public name


def load_expression(
    path: PathLike | Iterable[PathLike],
    *,
    genes_in: GenesIn | None = None,
    id_column: str | None = None,
    annotations: Sequence[str] | None = None,
    columns: str | None = None,
    repeated: str = "refuse",
    sheet: str | int | None = None,
    layer: str | None = None,
    strand: str = "unstranded",
    encoding: str | None = None,
    decimal: str | None = None,
) -> Study:
    """Read an expression table with all that its file says about genes and samples.

    Parameters
    ----------
    path : path or list of paths
        Delimited text, an Excel workbook, Parquet, R's rds or rda, h5ad, loom, a 10x folder or
        h5 file, or a sample's folder. Several must have the same genes; their samples are joined.
    genes_in : {"rows", "columns"}, optional
        Needed only where neither the format nor the labels tell.
    id_column : str, optional
        The column that names the rows; by default the first. In single-cell files, the column
        of the gene table that names the genes; in a long table, that of the genes.
    annotations : list of str, optional
        Numeric columns that describe the rows, besides those known by their heading. An empty
        list says that every numeric column holds measurements.
    columns : str, optional
        A pattern for the headings of the columns to read, in which ``*`` is any text and ``?``
        any character, such as ``"LFQ intensity *"``. In a long table, the column of values.
    repeated : {"refuse", "highest", "mean", "sum", "first", "number"}, default "refuse"
        What becomes of genes that share a name. "highest" keeps the one with the highest mean,
        and "number" keeps them all.
    sheet : str or int, optional
        The sheet of a workbook, by name or counted from 1; or the object in a file of R.
    layer : str, optional
        The layer of an h5ad or loom file, or "raw"; by default ``X``.
    strand : {"unstranded", "forward", "reverse"}, default "unstranded"
        The column to take from STAR's counts.
    encoding : str, optional
        The code page of a file that is not Unicode.
    decimal : {".", ","}, optional
        The decimal mark, where the numbers leave it open.

    Returns
    -------
    Expression
        Sparse data stay sparse; `ggmfdr.prepare` filters them before it makes them dense.
    """
    options = ReadOptions(
        genes_in=genes_in,
        id_column=id_column,
        annotations=[annotations] if isinstance(annotations, str) else annotations,
        columns=columns,
        repeated=repeated,
        sheet=sheet,
        layer=layer,
        strand=strand,
        encoding=encoding,
        decimal=decimal,
    )
    paths = path if isinstance(path, Iterable) and not isinstance(path, str) else [path]
    return load_files([as_path(file) for file in paths], options)


def read_expression(
    path: PathLike | Iterable[PathLike], *, genes_in: GenesIn | None = None, **options: Any
) -> pd.DataFrame:
    """Read an expression table as floats, with samples in rows and genes in columns.

    Missing values are NaN, and all labels are text. ``attrs["notes"]`` says which way round the
    file was read, and why.

    Parameters
    ----------
    path, genes_in, **options
        As in `load_expression`.
    """
    expression = load_expression(path, genes_in=genes_in, **options)
    return as_frame(expression, describe(expression))


def load_files(paths: Sequence[Path], options: ReadOptions, joins_assays: bool = False) -> Study:
    """Several files are stacked. A caller that will prepare the study may have assays joined."""
    if not paths:
        raise InputError("No file was given. Name at least one expression file.")
    given = paths
    paths = data_paths(paths)
    with within_memory(listing(paths, 3)):
        parts = [_load_one(path, options) for path in paths]
        if twice := repeats(str(path.resolve()) for path in paths):
            raise InputError(f"Given more than once: {listing(twice)}. Name each file once.")
        expression = parts[0] if len(parts) == 1 else combine(parts, paths, joins_assays)
    if skipped := [path.name for path in given if path not in paths]:
        expression = with_note(expression, f"Skipped the ._ files of macOS: {listing(skipped, 3)}.")
    if len(expression.samples) == 1:
        raise InputError(
            f"{paths[0]} holds one sample only ({expression.format}, {len(expression.genes):,} "
            "genes), and a network needs many. Pass the files of all the samples together."
        )
    files = [file for path in paths for file in member_files(path)]
    names = listing((path.absolute().name for path in paths), 10)
    chosen = options.chosen()
    if expression.format.startswith("h5ad"):
        chosen["layer"] = options.layer or dict(expression.history).get("layer", "X")
    chosen["layer_chosen"] = True if options.layer is not None else None
    return recorded(replace(expression, checksum=checksum(files)), input=names, **chosen)


def _load_one(path: Path, options: ReadOptions) -> Study:
    files = member_files(path)
    if is_singlecell(files):
        expression = read_singlecell(files, path, options)
    elif options.layer is not None:
        raise InputError(f"{path} is not an h5ad file, so it has no layers. Drop `layer=`.")
    else:
        table, kind = read_contents(files[0], sheet=options.sheet, encoding=options.encoding)
        if isinstance(table, BareMatrix):
            expression = read_bare(table, kind, files[0], options)
        else:
            expression = read_table(table, kind, files[0], options)
    if files[0] != path and len(files) == 1:
        expression = with_note(expression, "Read the table of expression inside each folder.")
    asked = [*options.known_genes, *options.known_variables]
    expression = without_non_genes(expression, path, asked)
    expression = settle_names(expression, options.repeated, path)
    if 0 in expression.values.shape:
        absent = "genes" if len(expression.samples) else "samples"
        raise InputError(f"{path} holds no {absent}. Check the file, and `annotations=` if given.")
    return expression
