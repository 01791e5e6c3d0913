"""Columns named as covariates, groups, traits and the like: found, checked and put to use."""

from collections.abc import Collection, Hashable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ggmfdr._base import InputError, counted, listing
from ggmfdr._data.aliases import Names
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
from ggmfdr._data.sheets.covariates import adjusted, check_categorical
from ggmfdr._data.sheets.headings import heading_of, headings_of, no_such_column
from ggmfdr._data.sheets.join import gaps_in, without
from ggmfdr._data.sheets.positions import with_positions
from ggmfdr._data.sheets.sheet import Sheet, joined_with_gaps, with_sheet
from ggmfdr._data.sheets.subset import Condition, meeting
from ggmfdr._data.study import Study, dense, keep_genes, keep_samples, recorded, with_note


@dataclass(frozen=True, kw_only=True)
class Roles:
    """The columns that the user named, by what each is for."""

    adjust: Sequence[str] = ()
    categorical: Sequence[str] = ()
    traits: Sequence[str] = ()
    axes: Sequence[str] = ()  # of the positions
    where: Sequence[Condition] = ()
    group: str | None = None
    response: str | None = None
    condition: str | None = None
    between: Names = None

    @property
    def fitted(self) -> list[str]:
        """The columns that the fit itself needs."""
        single = filter(None, [self.group, self.response, self.condition])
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
            response=heading_of(self.response, *known),
            condition=heading_of(self.condition, *known),
        )


def with_roles(
    study: Study, roles: Roles, sheet: Sheet | None, *, drop: bool
) -> tuple[Study, Roles]:
    """The study with its sheet and its named columns put to use; and those columns' own names.

    A column comes from the sheet, the study's metadata or its genes, in that order, except that a
    response comes from the sheet last. With `drop`, samples that lack a needed value are left out.
    """
    given = [] if sheet is None else list(sheet.rows)
    headings = list(dict.fromkeys([*given, *study.metadata]))
    roles = roles.among(headings, study.genes)
    _check(roles, headings, study.genes)
    study = replace(study, metadata=with_numbers_among_words(study.metadata, roles.labels))
    variables = [
        name
        for name in roles.named
        if name in study.genes and (name not in headings or name == roles.response)
    ]
    study = _out_of_the_genes(study, variables)
    if sheet is not None:
        own = [roles.response] if roles.response in study.metadata else []
        rows = sheet.rows.drop(columns=own, errors="ignore")
        sheet = replace(sheet, rows=with_numbers_among_words(rows, roles.labels))
    if roles.where:
        kept = meeting(joined_with_gaps(study, sheet), roles.where, roles.categorical)
        study = _subset(study, roles.where, kept)
        sheet = sheet and sheet.of_samples(kept)
    if sheet is not None:
        study = with_sheet(study, sheet, roles.fitted, drop=drop)
    plain = [name for name in roles.named if not is_categorical(study.metadata[name])]
    if roles.condition:
        study = _with_checked(study, [roles.condition], roles, allows_gaps=True)
        study = with_conditions(study, study.metadata[roles.condition], roles.between)[0]
    study = _with_variables(study, roles, drop)
    metadata = study.metadata.copy()  # the user gets it back, and expects text to be text
    for name in (name for name in plain if is_categorical(metadata[name])):
        metadata[name] = without_needless_categories(metadata[name])
    return replace(study, metadata=metadata), roles


def _check(roles: Roles, headings: list[Hashable], genes: pd.Index) -> None:
    for role, name in {"condition": roles.condition, "response": roles.response}.items():
        if name and name in [*roles.adjust, roles.group]:
            raise InputError(f"{name!r} is the {role}. Drop it from `adjust=` and `group=`.")
    if absent := [name for name in roles.named if name not in headings and name not in genes]:
        raise no_such_column(absent[0], headings)
    check_categorical([one for one in roles.categorical if one not in roles.named], roles.adjust)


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


def _with_variables(study: Study, roles: Roles, drop: bool) -> Study:
    """Give the covariates, groups, positions, response and traits their roles."""
    needed = [name for name in roles.fitted if name != roles.condition]
    # A column of the sheet stands for the gene of its name, but a condition may be its mutation.
    study = keep_genes(study, ~study.genes.isin([*needed, *roles.traits]))
    if study.genes.empty:
        raise InputError(f"The table has no column besides {listing(roles.named)}. Check the file.")
    study = _with_checked(study, needed, roles, allows_gaps=drop)
    for name in needed:
        study = without(study, gaps_in(study.metadata[[name]]), f"a value for {name!r}", drop)
    study = _with_checked(study, roles.traits, roles, allows_gaps=True)
    study, columns = with_positions(study, list(roles.axes) or None), study.metadata
    if roles.response:
        study = replace(study, response=_response(columns[roles.response]))
    return adjusted(
        study, columns[list(roles.adjust)], columns[roles.group] if roles.group else None
    )


def _response(column: pd.Series) -> pd.Series:
    if (numbers := as_numbers(column)).dtype.kind != "f":
        words = [repr(level) for level in column.cat.categories if np.isnan(number_in(level))]
        raise InputError(
            f"The response {column.name!r} must be numeric, but holds {listing(words, 3)}. "
            "Recode it as numbers."
        )
    return numbers
