"""Columns named as covariates, groups, traits and the like: found, checked and put to use."""

from collections.abc import Collection, Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ggmfdr._base import InputError, counted, listing
from ggmfdr._data.aliases import Names, PerSample
from ggmfdr._data.sheets.cells import number_in
from ggmfdr._data.sheets.columns import (
    Reading,
    as_numbers,
    checked,
    is_categorical,
    with_numbers_among_words,
    without_needless_categories,
)
from ggmfdr._data.sheets.conditions import with_conditions
from ggmfdr._data.sheets.covariates import adjusted, check_categorical, with_library_sizes
from ggmfdr._data.sheets.headings import heading_of, headings_of, no_such_column
from ggmfdr._data.sheets.join import gaps_in, joined, without
from ggmfdr._data.sheets.positions import with_positions
from ggmfdr._data.sheets.sheet import Sheet, joined_with_gaps, with_sheet
from ggmfdr._data.sheets.subset import Condition, is_on_names, meeting, meeting_by_name
from ggmfdr._data.study import Study, dense, keep_genes, keep_samples, recorded, with_note


class Tables(NamedTuple):
    """What the user gave with a row for each sample, in place of the names of columns."""

    covariates: PerSample = None
    groups: PerSample = None
    positions: PerSample = None
    library_sizes: PerSample = None
    condition: PerSample = None


@dataclass(frozen=True, kw_only=True)
class Roles:
    """The columns that the user named, by what each is for."""

    adjust: Sequence[str] = ()
    categorical: Sequence[str] = ()
    traits: Sequence[str] = ()
    axes: Sequence[str] = ()  # of the positions
    where: Sequence[Condition] = ()
    group: str | None = None
    library_sizes: str | None = None
    response: str | None = None
    condition: str | None = None
    between: Names = None
    tables: Tables = field(default_factory=Tables)

    @property
    def is_empty(self) -> bool:
        has_table = any(table is not None for table in self.tables)
        return not (self.named or self.categorical or has_table)

    @property
    def fitted(self) -> list[str]:
        """The columns that the fit itself needs."""
        single = filter(None, [self.group, self.library_sizes, self.response, self.condition])
        return list(dict.fromkeys([*self.adjust, *self.axes, *single]))

    @property
    def named(self) -> list[str]:
        subset = (rule.column for rule in self.where)
        return list(dict.fromkeys([*self.fitted, *self.traits, *subset]))

    @property
    def labels(self) -> list[str]:
        """The columns whose numbers are labels."""
        return [*self.categorical, *filter(None, [self.group, self.condition])]

    @property
    def possible_names(self) -> list[str]:
        """Before the headings are known, a name with commas may be one or several."""
        return [*self.named, *headings_of(self.named, ())]

    def reading_of(self, name: str) -> Reading:
        if name in self.categorical:
            return "as written"
        return "as labels" if name in self.labels else "by content"

    def among(self, headings: Collection[Hashable], genes: Collection[Hashable] = ()) -> "Roles":
        """The same roles, under the names that the columns have."""
        known = headings, genes
        return replace(
            self,
            adjust=headings_of(self.adjust, *known),
            categorical=headings_of(self.categorical, *known),
            traits=headings_of(self.traits, *known),
            axes=headings_of(self.axes, *known),
            where=[rule._replace(column=heading_of(rule.column, *known)) for rule in self.where],
            group=heading_of(self.group, *known),
            library_sizes=heading_of(self.library_sizes, *known),
            response=heading_of(self.response, *known),
            condition=heading_of(self.condition, *known),
        )


def with_roles(
    study: Study, roles: Roles, sheet: Sheet | None, *, drop: bool | None
) -> tuple[Study, Roles]:
    """The study with its sheet and its named columns put to use; and those columns' own names.

    A column comes from the sheet, the study's metadata or its genes, in that order, except that a
    response comes from the sheet last. With `drop`, samples that lack a needed value are left out;
    None says that the call has no option for that.
    """
    study = _with_tables(study, roles.tables)
    sheet_headings = [] if sheet is None else list(sheet.rows)
    headings = list(dict.fromkeys([*sheet_headings, *study.metadata]))
    coded_in_tables = _coded_in_tables(study, roles)
    roles = roles.among([*headings, *coded_in_tables], study.genes)
    on_names = [rule for rule in roles.where if is_on_names(rule, joined_with_gaps(study, sheet))]
    roles = replace(roles, where=[rule for rule in roles.where if rule not in on_names])
    _check(roles, headings, study, coded_in_tables)

    study = replace(study, metadata=with_numbers_among_words(study.metadata, roles.labels))
    among_genes = [
        name
        for name in roles.named
        if name in study.genes and (name not in headings or name == roles.response)
    ]
    study = _out_of_the_genes(study, among_genes)
    if sheet is not None:
        overruled = [roles.response] if roles.response in study.metadata else []
        rows = sheet.rows.drop(columns=overruled, errors="ignore")
        sheet = replace(sheet, rows=with_numbers_among_words(rows, roles.labels))

    study, sheet = _chosen_samples(study, roles, on_names, sheet)
    if sheet is not None:
        study = with_sheet(study, sheet, roles.fitted, drop=bool(drop))
    given_as_plain = [name for name in roles.named if not is_categorical(study.metadata[name])]
    if roles.condition:
        study = _with_checked(study, [roles.condition], roles, allows_gaps=True)
        study, _ = with_conditions(study, study.metadata[roles.condition], roles.between)
    study = _with_variables(study, roles, coded_in_tables, drop)

    metadata = study.metadata.copy()  # the user gets it back, and expects text to be text
    for name in given_as_plain:
        if is_categorical(metadata[name]):
            metadata[name] = without_needless_categories(metadata[name])
    return replace(study, metadata=metadata), roles


def _with_tables(study: Study, tables: Tables) -> Study:
    """Covariates and groups are only joined here, and are typed once the samples are chosen."""
    if tables.covariates is not None:
        study = replace(study, covariates=joined(study, tables.covariates, "covariates")[1])
    if tables.groups is not None:
        study = replace(study, groups=joined(study, tables.groups, "groups")[1])
    if tables.positions is not None:
        study = replace(study, positions=joined(study, tables.positions, "positions")[1])
    if tables.library_sizes is not None:
        study = with_library_sizes(study, tables.library_sizes)
    return study


def _table_headings(study: Study, tables: Tables) -> list[Hashable]:
    headings: list[Hashable] = []
    if tables.covariates is not None:
        headings += list(pd.DataFrame(study.covariates))
    if tables.groups is not None:
        headings += list(pd.DataFrame(study.groups))
    return headings


def _coded_in_tables(study: Study, roles: Roles) -> list[Hashable]:
    """The columns of the tables that `categorical` names."""
    headings = _table_headings(study, roles.tables)
    return [name for name in headings_of(roles.categorical, headings) if name in headings]


def _chosen_samples(
    study: Study, roles: Roles, on_names: list[Condition], sheet: Sheet | None
) -> tuple[Study, Sheet | None]:
    """Those that meet `where`; and if the conditions are given as labels, those of the two."""
    labels = None
    if roles.tables.condition is not None:
        labels = _condition_labels(study, roles.tables.condition)
    if roles.where or on_names:
        kept = meeting_by_name(study.samples, on_names)
        kept &= meeting(joined_with_gaps(study, sheet), roles.where, roles.categorical)
        study = _subset(study, [*roles.where, *on_names], kept)
        sheet = None if sheet is None else sheet.of_samples(kept)
        labels = None if labels is None else labels[kept]
    if labels is not None:
        study, kept = with_conditions(study, labels, roles.between)
        sheet = None if sheet is None else sheet.of_samples(kept)
    return study, sheet


def _condition_labels(study: Study, table: PerSample) -> pd.Series:
    _, frame = joined(study, table, "condition")
    if frame.shape[1] != 1:
        raise InputError(
            f"condition must be one label for each sample, or the name of a column; got "
            f"{frame.shape[1]} columns."
        )
    return frame.iloc[:, 0]


def _check(
    roles: Roles, headings: list[Hashable], study: Study, coded_in_tables: list[Hashable]
) -> None:
    for role, name in {"condition": roles.condition, "response": roles.response}.items():
        if name and name in [*roles.adjust, roles.group]:
            raise InputError(f"{name!r} is the {role}. Drop it from `adjust=` and `group=`.")
    for name in roles.named:
        if name not in headings and name not in study.genes:
            raise no_such_column(name, headings)
    unused = [name for name in roles.categorical if name not in [*roles.named, *coded_in_tables]]
    check_categorical(unused, [*roles.adjust, *_table_headings(study, roles.tables)])


def _out_of_the_genes(study: Study, names: list[str]) -> Study:
    metadata = study.metadata.copy()
    for name in names:
        metadata[name] = dense(study.values[:, [study.genes.get_loc(name)]])[:, 0]
    return keep_genes(replace(study, metadata=metadata), ~study.genes.isin(names))


def _subset(study: Study, conditions: Sequence[Condition], kept: np.ndarray) -> Study:
    shown = " and ".join(map(str, conditions))
    note = f"Kept the {counted(kept.sum(), 'sample')} of {len(kept):,} with {shown}."
    return recorded(with_note(keep_samples(study, kept), note), where=shown)


def _with_checked(study: Study, names: Sequence[str], roles: Roles, allows_gaps: bool) -> Study:
    metadata = study.metadata.copy()
    for name in names:
        metadata[name] = checked(metadata[name], roles.reading_of(name), allows_gaps=allows_gaps)
    return replace(study, metadata=metadata)


def _with_variables(
    study: Study, roles: Roles, coded_in_tables: list[Hashable], drop: bool | None
) -> Study:
    """Give the covariates, groups, positions, library sizes, response and traits their roles."""
    needed = [name for name in roles.fitted if name != roles.condition]
    # A column of the sheet stands for the gene of its name, but a condition may be its mutation.
    study = keep_genes(study, ~study.genes.isin([*needed, *roles.traits]))
    if study.genes.empty:
        raise InputError(f"The table has no column besides {listing(roles.named)}. Check the file.")
    study = _with_checked(study, needed, roles, allows_gaps=bool(drop))
    for name in needed:
        study = without(study, gaps_in(study.metadata[[name]]), f"a value for {name!r}", drop)
    for role in "covariates", "groups", "positions":
        if drop and getattr(roles.tables, role) is not None:
            study = without(study, gaps_in(getattr(study, role)), f"a value in {role}", drop)
    study = _with_checked(study, roles.traits, roles, allows_gaps=True)

    columns = study.metadata
    if roles.axes:
        study = with_positions(study, list(roles.axes))
    elif roles.tables.positions is not None:
        study = with_positions(study, study.positions)
    if roles.library_sizes:
        study = with_library_sizes(study, as_numbers(columns[roles.library_sizes]))
    if roles.response:
        study = replace(study, response=_response(columns[roles.response]))
    covariates = columns[list(roles.adjust)]
    groups = columns[roles.group] if roles.group else None
    if roles.tables.covariates is not None:
        covariates = study.covariates
        study = replace(study, covariates=None)
    if roles.tables.groups is not None:
        groups = study.groups
    return adjusted(study, covariates, groups, coded_in_tables)


def _response(column: pd.Series) -> pd.Series:
    if (numbers := as_numbers(column)).dtype.kind != "f":
        words = [repr(level) for level in column.cat.categories if np.isnan(number_in(level))]
        raise InputError(
            f"The response {column.name!r} must be numeric, but holds {listing(words, 3)}. "
            "Recode it as numbers."
        )
    return numbers
