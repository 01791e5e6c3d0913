"""A sample sheet meets a study: which column names the samples, and which row is whose."""

from collections.abc import Collection, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import NamedTuple

import numpy as np
import pandas as pd

from ggmfdr._base import InputError, counted, listing, warn
from ggmfdr._data.sheets.cells import number_in
from ggmfdr._data.sheets.join import found_in, namings, plainest, unmatched, without
from ggmfdr._data.sheets.sample_names import heading_rank
from ggmfdr._data.study import Study, with_note

_GLANCE = 2000  # cells that show whether a long column is worth respelling


class Key(NamedTuple):
    """The column of a sheet that names the samples."""

    position: int
    n_found: int  # samples
    naming: int = 0  # of the samples, among `namings`
    doubt: str = ""  # a warning, for the sheet that is taken


@dataclass(frozen=True)
class Sheet:
    """A sheet with one row for each name."""

    rows: pd.DataFrame
    positions: np.ndarray  # each sample's row, or -1
    what: str  # its name in messages

    def of_samples(self, kept: np.ndarray) -> "Sheet":
        return replace(self, positions=self.positions[kept])


def count_samples(study: Study, cells: Iterable[object]) -> int:
    """How many samples the cells name, in any spelling."""
    names = set(map(plainest, cells))
    return max(sum(plainest(name) in names for name in naming) for naming in namings(study))


def key_among(study: Study, columns: Sequence[tuple[Hashable, Collection[object]]]) -> Key:
    """The column that names the most samples; among equals, the best headed, or else the first.

    The samples' other names, such as their files, count half as much as their own.
    """
    headings = [heading for heading, _ in columns]
    cells = [pd.Index(column, dtype=object, tupleize_cols=False) for _, column in columns]
    ranks = list(map(heading_rank, headings))
    is_likely = _likely_names(headings, cells)
    rows: dict[Key, np.ndarray] = {}
    by_chance = []
    for naming, samples in enumerate(namings(study)):
        for position, named in enumerate(_rows_of(samples, cells)):
            if is_likely[position] or not _fits_by_chance(cells[position], named, len(samples)):
                rows[Key(position, len(named), naming)] = named
                continue
            rows[Key(position, 0, naming)] = named[:0]
            if 2 * len(named) > len(samples):
                by_chance.append(headings[position])
    best = max(rows, key=lambda key: (_weight(key), -key.naming, ranks[key.position]))
    if not best.n_found and by_chance:
        column = f"the column {by_chance[0]!r}" if by_chance[0] else "the unnamed column"
        return best._replace(
            doubt=f"The numbers in {column} fit the samples' names, but may do so by chance. If "
            "they do name the samples, head that column 'sample'."
        )
    for other, named in rows.items():
        is_as_good = other.n_found == best.n_found and other.naming == best.naming
        is_as_likely = ranks[other.position] >= min(ranks[best.position], 1)
        if is_as_good and is_as_likely and not np.array_equal(named, rows[best]):
            taken = headings[best.position]
            rival = headings[other.position]
            return best._replace(
                doubt=f"The columns {taken!r} and {rival!r} of the sample sheet both hold the "
                f"samples' names, in different rows. {taken!r} was taken; if that is wrong, "
                "remove it."
            )
    return best


def sheet_of(
    study: Study, rows: pd.DataFrame, key: Key, what: str, named: Collection[str]
) -> tuple[Study, Sheet | None]:
    """The study with notes on the match, and the sheet of these `rows`, indexed by the `key`.

    A sheet that names no sample is an error if one of its columns is `named`.
    """
    if not key.n_found:
        mismatch = f"{unmatched(study, rows.index, what)} {key.doubt}".strip()
        if rows.columns.isin(named).any():
            raise InputError(mismatch)
        warn(mismatch)
        return study, None
    if key.doubt:
        warn(key.doubt)
    rows = rows.set_axis(rows.index.to_flat_index())
    rows = rows[rows.index.notna() & ~rows.index.isin([""])]
    names = rows.index.unique()
    positions, respelled = found_in(names, namings(study)[key.naming])
    by = f"the column {names.name!r}" if names.name else "the names of the rows"
    other = ", which has their files or other names" if key.naming else ""
    notes = [f"Matched {counted(key.n_found, 'sample')} by {by} of {what}{other}.", respelled]
    if unused := len(names) - len(set(positions) - {-1}):
        notes.append(f"The sample sheet has {counted(unused, 'row')} for other samples.")
    ours = rows[rows.index.isin(names[positions[positions >= 0]])]
    if not ours.index.is_unique:
        differing = _differing(ours, named)
        rows = rows.drop(columns=differing)
        left_out = f", without the columns in which they differ ({listing(differing)})"
        notes.append(f"Merged the rows of each sample{left_out if differing else ''}.")
    for note in filter(None, notes):
        study = with_note(study, note)
    return study, Sheet(rows[~rows.index.duplicated()], positions, what)


def with_sheet(study: Study, sheet: Sheet, fitted: Collection[str], *, drop: bool) -> Study:
    """The study with the sheet's columns in its metadata, in place of any of their names.

    A sample without a row is left out with `drop`. Otherwise it is an error if a column of the
    sheet is `fitted`, and gets missing values if not.
    """
    lacking = sheet.positions < 0
    if drop or sheet.rows.columns.isin(fitted).any():
        study = without(study, lacking, f"a row in {sheet.what}", drop)
        sheet = sheet.of_samples(~lacking)
    elif lacking.any():
        warn(
            f"The sample sheet has no row for {counted(lacking.sum(), 'sample')} "
            f"({listing(study.samples[lacking])}); they are analysed all the same. To leave them "
            "out, pass `missing='drop-samples'`."
        )
    return replace(study, metadata=joined_with_gaps(study, sheet))


def joined_with_gaps(study: Study, sheet: Sheet | None) -> pd.DataFrame:
    """The sheet's row for each sample, beside the study's other metadata."""
    if sheet is None:
        return study.metadata
    rows = sheet.rows.reset_index(drop=True).reindex(sheet.positions).set_axis(study.samples)
    return pd.concat([rows, study.metadata.drop(columns=rows.columns, errors="ignore")], axis=1)


def _weight(key: Key) -> float:
    return key.n_found / 2 if key.naming else key.n_found


def _rows_of(samples: pd.Index, columns: list[pd.Index]) -> Iterator[np.ndarray]:
    """For each column, the first row of each sample that it names."""
    plain = set(map(plainest, samples))
    for cells in columns:
        firsts = np.flatnonzero(~cells.duplicated() & cells.notna())
        glance = cells[firsts[:: 1 + len(firsts) // _GLANCE]]
        if plain.isdisjoint(map(plainest, glance)) and not cells.isin(samples).any():
            yield firsts[:0]
        else:
            positions, _ = found_in(cells[firsts], samples)
            yield firsts[positions[positions >= 0]]


def _likely_names(headings: list[Hashable], columns: list[pd.Index]) -> list[bool]:
    """Where even small numbers are names: under the sheet's best heading, or in the first column.

    A first column with an unfamiliar heading counts only if no other is headed for names.
    """
    ranks = list(map(heading_rank, headings))
    top = max([0, *compress(ranks, (2 * cells.nunique() >= len(cells) for cells in columns))])
    return [ranks[0] >= min(top, 1), *(rank >= max(top, 1) for rank in ranks[1:])]


def _fits_by_chance(cells: pd.Index, named: np.ndarray, n_samples: int) -> bool:
    """Whether the `named` cells could be measurements or running numbers.

    Those fit few samples, repeat, or are about as small as the numbers of the rows.
    """
    numbers = np.array([number_in(cell) for cell in cells[named]])
    if not len(numbers) or np.isnan(numbers).any():
        return False
    is_small = numbers.min() <= max(len(cells), 100)
    return bool(
        is_small or 2 * len(named) <= n_samples or cells.nunique() < 0.9 * cells.notna().sum()
    )


def _differing(rows: pd.DataFrame, named: Collection[str]) -> list[Hashable]:
    """The columns in which a sample's rows differ, as those of its lanes or files may."""
    differs = rows.astype(str).groupby(rows.index.map(str)).nunique() > 1
    for name in differs.columns.intersection(list(named)):
        if twice := listing(differs.index[differs[name]]):
            raise InputError(
                f"The sample sheet repeats the sample names {twice}, with "
                f"different values of {name!r}. Keep one row for each sample."
            )
    return list(differs.columns[differs.any()])
