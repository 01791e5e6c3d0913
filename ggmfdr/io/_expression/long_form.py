"""Tables in long form, with a row for each sample and gene."""

from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd

from ggmfdr._base import InputError, check_cells, counted, listing, warn, words
from ggmfdr._data import Study, named_by_column
from ggmfdr.io._expression import measures
from ggmfdr.io._expression.columns import Columns
from ggmfdr.io._expression.options import ReadOptions
from ggmfdr.io._expression.orientation import Labels, find_orientation, look_like_genes
from ggmfdr.io._expression.series import match_series
from ggmfdr.io._tables import Grid, Numbers, names_genes, names_rows, names_samples

_WIDEST = 80
_VARIABLE = ("variable", "name", "key", "assay", "target", "target name", "analyte", "marker")


class Keys(NamedTuple):
    """The two columns that say where each value belongs."""

    first: int
    second: int


def find_keys(numbers: Numbers, columns: Columns, options: ReadOptions) -> Keys | None:
    """The columns of genes and of samples, if each repeats and together they name the rows."""
    grid = numbers.grid
    n = len(numbers.values)
    if grid.width > _WIDEST or n < 4:
        return None
    named = _naming_columns(grid, columns)
    values = [column for column in columns.numeric if column not in named]
    has_value = len(values) == 1 or any(_is_value(grid.header[column]) for column in values)
    if len(named) < 2 or not values or not (has_value or len(values) <= 6):
        return None
    levels = {column: pd.factorize(np.array(grid.column(column), object)) for column in named}
    for column, (_, names) in levels.items():
        heading = grid.header[column]
        if len(names) == n and (names_genes(heading) or names_samples(heading)):
            return None
    sizes = {c: len(names) for c, (_, names) in levels.items() if 1 < len(names) <= 0.7 * n}
    merits = {}
    for pair in combinations(sizes, 2):
        headings = [grid.header[column] for column in pair]
        first_codes, second_codes = (levels[column][0] for column in pair)
        n_pairs = len(np.unique(first_codes * n + second_codes))
        of_genes = [
            names_genes(heading) or (has_value and look_like_genes(list(levels[column][1])))
            for column, heading in zip(pair, headings, strict=True)
        ]
        if all(of_genes):
            continue
        is_gene = any(of_genes) or (has_value and any(words(h) in _VARIABLE for h in headings))
        is_sample = any(map(names_samples, headings))
        is_headed = is_sample or any(map(names_genes, headings))
        is_full = n_pairs > 0.9 * n and n_pairs > 0.5 * sizes[pair[0]] * sizes[pair[1]]
        is_crossed = n_pairs > 1.5 * max(sizes[column] for column in pair)
        is_sure = is_gene and is_headed and has_value and is_crossed
        if is_sure or (is_full and (is_gene or len(values) == 1)):
            merits[Keys(*pair)] = options.id_column in headings, n_pairs, is_sample, is_gene
    return max(merits, key=merits.__getitem__, default=None)


def _naming_columns(grid: Grid, columns: Columns) -> list[int]:
    """The columns that may hold names: those of text, and those that are headed as names."""
    titled = [c for c, heading in enumerate(grid.header) if heading and names_rows(heading)]
    named = {*columns.text, *titled}
    if columns.label is not None:
        named.add(columns.label)
    return sorted(named)


def read_long(numbers: Numbers, columns: Columns, keys: Keys, options: ReadOptions) -> Study:
    """Pivot the table. A column that is constant within genes, or samples, describes them."""
    grid = numbers.grid
    gene, sample, evidence = _roles(numbers, keys, options)
    cells = pd.DataFrame({"gene": grid.column(gene), "sample": grid.column(sample)})
    blank = np.flatnonzero(cells["sample"] == "")
    if blank.size:
        raise InputError(f"{grid.place(blank[0], sample)}: the sample has no name. Add it.")
    rows, samples = pd.factorize(cells["sample"])
    # A gene that a sample has twice becomes a repeated gene, for which there are rules.
    again = cells.groupby(["gene", "sample"], sort=False).cumcount()
    if (again > 0).mean() > 0.2 and options.repeated == "refuse":
        raise InputError(
            f"{grid.path} is in long form, but has several rows for one {grid.header[gene]!r} and "
            f"one {grid.header[sample]!r}. Give each sample a name of its own; or, if the rows are "
            "technical replicates, pass `repeated='mean'`."
        )
    gene_codes, genes = pd.MultiIndex.from_arrays([cells["gene"], again]).factorize()
    check_cells(len(samples) * len(genes), f"Pivoted, {grid.path}")

    others = [column for column in range(grid.width) if column not in keys]
    frame = numbers.frame(others).set_axis(others, axis=1)
    by_sample = _constant_within(frame, rows)
    by_gene = _constant_within(frame, gene_codes).drop(columns=by_sample.columns, errors="ignore")
    varying = [column for column in others if column not in by_sample and column not in by_gene]
    value = _value_column(numbers, columns, varying, options.columns)
    numbers.refuse_text([value])
    values = np.full((len(samples), len(genes)), np.nan)
    values[rows, gene_codes] = numbers.values[:, value]
    if absent := len(samples) * cells["gene"].nunique() - int((again == 0).sum()):
        warn(
            f"{grid.path} has no row for {counted(absent, 'pair')} of a sample and a gene, which "
            "count as missing. If they stand for zeros, add those rows."
        )
    notes = [*grid.notes, f"Pivoted the long table, with values from {grid.header[value]!r}."]
    if unused := [grid.header[c] for c in varying if c != value and grid.header[c]]:
        notes.append(f"Left out the columns {listing(unused, 10)}.")
    headings = {column: grid.header[column] or f"column {column + 1}" for column in others}
    study = Study(
        values=values,
        annotations=by_gene.rename(columns=headings).set_axis([name for name, _ in genes]),
        metadata=by_sample.rename(columns=headings).set_axis(list(samples)),
        format="long table",
        genes_in="rows",
        evidence=evidence,
        notes=tuple(notes),
    )
    return named_by_column(study, grid.header[sample])


def _is_value(heading: str) -> bool:
    _, sample = measures.split_heading(heading)
    return bool(heading) and (words(heading) in ("ct", "cq") or not sample)


def _roles(numbers: Numbers, keys: Keys, options: ReadOptions) -> tuple[int, int, str]:
    """The column of genes, that of samples, and how that is known."""
    grid = numbers.grid
    header = grid.header
    if options.id_column is not None:
        gene = grid.position(options.id_column, "`id_column=`")
        if gene not in keys:
            raise InputError(
                f"{grid.path} is in long form, where `id_column=` names the genes: "
                f"choose {header[keys.first]!r} or {header[keys.second]!r}."
            )
        sample = keys.second if gene == keys.first else keys.first
        return gene, sample, f"the column {header[gene]!r} names them, as you specified"
    for gene, sample in keys, keys[::-1]:
        if names_genes(header[gene]) or names_samples(header[sample]):
            return gene, sample, f"the column {header[gene]!r} names them"
    first, second = (list(dict.fromkeys(grid.column(column))) for column in keys)
    try:
        side, _ = find_orientation(Labels("", first, second, []), options, grid.path)
    except InputError:
        raise InputError(
            f"{grid.path} is in long form, but does not show which column names the genes. Pass "
            f"`id_column={header[keys.first]!r}` ({listing(first, 2)}) or "
            f"`id_column={header[keys.second]!r}` ({listing(second, 2)})."
        ) from None
    gene, sample = keys if side == "rows" else keys[::-1]
    return gene, sample, f"the names in column {gene + 1} show it"


def _constant_within(frame: pd.DataFrame, codes: np.ndarray) -> pd.DataFrame:
    """The columns that have one value for each code, with a row for each code."""
    groups = frame.groupby(codes)
    return groups.first().loc[:, (groups.nunique(dropna=False) <= 1).all()]


def _value_column(
    numbers: Numbers, columns: Columns, varying: list[int], pattern: str | None
) -> int:
    grid = numbers.grid
    offered = [c for c in varying if c in columns.numeric and not _numbers_rows(numbers, c)]
    if pattern is not None and offered:
        offered = list(match_series(grid, offered, numbers.values[:1], pattern).series)
    headings = [grid.header[column] for column in offered]
    likely = [heading for heading in headings if not measures.is_quality(heading)]
    likely = list(filter(_is_value, likely)) or likely or headings
    if len(likely) != 1:
        choice = "Add one"
        if likely:
            choice = f"Choose one, as in `columns={likely[0]!r}`; if they are samples, give each"
            choice += " gene one row"
        raise InputError(
            f"{grid.path} is in long form, with a row for each sample and gene, but has "
            f"{counted(len(likely), 'column')} of values ({listing(likely) or 'none'}). {choice}."
        )
    return offered[headings.index(likely[0])]


def _numbers_rows(numbers: Numbers, column: int) -> bool:
    return bool((np.diff(numbers.values[:, column]) == 1).all())
