"""What was replicated: donors and the like, whether or not they were named."""

import re
from collections.abc import Hashable
from dataclasses import replace

import numpy as np
import pandas as pd

from ggmfdr._base import INDIVIDUAL, InputError, counted, listing, warn, words
from ggmfdr._data.sheets.conditions import condition_names
from ggmfdr._data.sheets.covariates import groups_note
from ggmfdr._data.study import Study, condition_masks, with_note
from ggmfdr._data.validate import MIN_SAMPLES

_LEAST_SHARED = 5  # samples for each value of a column that may name donors
_LEAST_DONORS = 5  # values; fewer may be kinds of sample, or doses
_MOST_KINDS = 9  # words in a column that sorts samples into kinds, as "ductal" and "lobular" do
_LEAST_CELLS = 100  # in a study
_DEEPEST_CELL = 50_000  # a typical cell's counts
_SPECIMEN = re.compile(r"specimen|biopsy|(bio)?sample")
_OF_INDIVIDUALS = re.compile(
    r"(?P<qualifier>\w+ )?"
    rf"({INDIVIDUAL}|mice|rat|pig|fish|plant|embryo|orig ident|{_SPECIMEN.pattern})s? ?"
    r"(?P<identifier>id|name|label|code|number|n[or])?"
)
_CLASSIFICATION = re.compile(
    r"cluster|leiden|louvain|type|stage|grade|phase|state|class|annot|label|lineage|condition"
    r"|treatment|tissue|time|\b(res|age|day|week|hour|dose)s?\b"
)
_BATCH = re.compile(
    r"batch|cage|litter|cohort|study|project|hospital|cent(er|re)|\b(site|plate|lane|run|lab)\b"
)
_WORD = re.compile(r"\D{3,}")
_CODE = re.compile(r"[^\W\d]\S*\d\S*")  # as m1, WT-2 or SAMN0042
_CELL_NAME = re.compile(r"[ACGT]{12}|(?i:^cell)")
_CELL_COLUMN = re.compile(r"cell ?type|leiden|louvain|seurat|barcode|\bn (genes|counts?)\b")


def check_replicates(study: Study, groups: np.ndarray) -> None:
    """Refuse a condition with too few independent `groups`, and point out unnamed donors."""
    for name, in_condition in zip(condition_names(study), condition_masks(study), strict=True):
        count = len(np.unique(groups[in_condition]))
        if count >= MIN_SAMPLES:
            continue
        if study.groups is None:
            raise InputError(
                f"The condition {name!r} has {counted(count, 'distinct sample')}, and each needs "
                f"at least {MIN_SAMPLES}; finding a difference usually takes a hundred or more."
            )
        n_samples = in_condition.sum()
        raise InputError(
            f"The {n_samples:,} samples of {name!r} are from {counted(count, 'group')}, and each "
            f"condition needs at least {MIN_SAMPLES}. The groups are the replicates: with so few, "
            "a difference between the conditions cannot be told from one between donors, however "
            "many cells each has. Add donors, or describe each condition on its own (`where=`)."
        )
    covariates = () if study.covariates is None else study.covariates.items()
    columns = [*study.metadata.items(), *covariates] if study.groups is None else []
    sides = pd.Series(study.second)
    nested = list(dict.fromkeys(name for name, column in columns if _is_nested(column, sides)))
    if nested:
        cause = nesting_text(nested, "in one condition", "the conditions'")
        warn(
            f"{cause} Most edges may be false. Then pass `group={nested[0]!r}`, which needs "
            f"{MIN_SAMPLES} of them in each condition.",
            doubt="the samples seem to have donors or batches that were not named as groups",
        )


def nesting_text(names: list[Hashable], where: str, whose: str) -> str:
    """Why columns that are nested in a condition or a trait matter."""
    return (
        f"Each value of {listing(map(repr, names), 3)} occurs {where} only, and in several "
        f"samples. If those are donors, animals or batches, their differences will pass for "
        f"{whose}."
    )


def replicate_column(sheet: pd.DataFrame, trait: pd.Series, of_cells: bool) -> pd.Series | None:
    """A guess at the units on which a trait was replicated; None if those are the samples.

    They are the coarsest of the columns that are headed like donors. Failing those, they are the
    coarsest column within whose values the trait is constant. That might as well be a finer form
    of the trait, so its heading and its values must not suggest one.
    """
    others = [column for name, column in sheet.items() if name != trait.name]
    candidates = [column for column in others if _names_individuals(column, of_cells)]
    if not candidates:
        candidates = [column for column in others if _acts_as_donors(column, trait, of_cells)]
    return min(candidates, key=_count, default=None)


def coarser_individuals(
    sheet: pd.DataFrame, trait: pd.Series, groups: pd.Series, of_cells: bool
) -> pd.Series | None:
    """A column that is headed like donors, and has several of the named `groups` in a value."""
    candidates = [
        column
        for name, column in sheet.items()
        if name != trait.name
        and _names_individuals(column, of_cells)
        and _is_constant_within(column, groups)
        and 0 < column.nunique() < groups[column.notna().to_numpy()].nunique()
    ]
    return min(candidates, key=_count, default=None)


def are_cells(sheet: pd.DataFrame, library_sizes: np.ndarray | None) -> bool:
    """Whether the samples seem to be single cells, by their names, columns or depth."""
    is_shallow = library_sizes is not None and np.median(library_sizes) < _DEEPEST_CELL
    is_named = _CELL_NAME.search(str(sheet.index[0]))
    is_described = any(_CELL_COLUMN.search(words(str(name))) for name in sheet)
    return len(sheet) >= _LEAST_CELLS and bool(is_shallow or is_named or is_described)


def with_few_groups_as_strata(study: Study) -> Study:
    """Groups that are too few to split become strata, whose means the network is adjusted for."""
    if study.groups is None or (count := study.groups.nunique()) >= MIN_SAMPLES:
        return study
    history = tuple(("strata" if key == "groups" else key, value) for key, value in study.history)
    notes = tuple(note for note in study.notes if note != groups_note(study.groups))
    return with_note(
        replace(study, groups=None, strata=study.groups, history=history, notes=notes),
        f"Adjusted for {dict(history)['strata']}, as {counted(count, 'group')} are too few to "
        "split: the network is that within them. Traits are tested on the groups.",
    )


def _is_nested(column: pd.Series, outer: pd.Series) -> bool:
    """Whether each value has several samples, all with one value of `outer`, and says more."""
    both = column.notna().to_numpy() & outer.notna().to_numpy()
    column = column[both]
    outer = outer[both]
    is_finer = column.nunique() > outer.nunique()
    if outer.dtype.kind == "f":  # each donor may have an age of its own
        is_finer |= column.nunique() >= _LEAST_DONORS
    is_label = is_finer and column.nunique() <= len(column) / _LEAST_SHARED
    return is_label and outer.nunique() > 1 and _is_constant_within(outer, column)


def _is_constant_within(column: pd.Series, labels: pd.Series) -> bool:
    return bool(column.groupby(pd.factorize(labels)[0]).nunique().max() <= 1)


def _count(labels: pd.Series) -> int:
    """A sample without a label is a unit of its own."""
    return int(labels.nunique() + labels.isna().sum())


def _names_individuals(column: pd.Series, of_cells: bool) -> bool:
    """In bulk data, "patient" may say yes or no, and "specimen" blood, skin or liver.

    After another word, the noun may name a kind of thing, as in "oily fish" or "host plant".
    Then the values have to show that they are individuals: they are many, or are codes.
    """
    heading = words(str(column.name))
    parts = _OF_INDIVIDUALS.fullmatch(heading)
    if parts is None or _count(column) == len(column):
        return False
    if parts["qualifier"] and not parts["identifier"]:
        values = [str(value) for value in column.dropna().unique()]
        if len(values) <= _MOST_KINDS and not all(map(_CODE.fullmatch, values)):
            return False
    if of_cells:
        return bool(column.nunique() >= 2)
    least = _LEAST_DONORS if _SPECIMEN.search(heading) else 3
    return bool(column.nunique() >= least)


def _acts_as_donors(column: pd.Series, trait: pd.Series, of_cells: bool) -> bool:
    if _describes(column, trait) or not _is_nested(column, trait):
        return False
    return of_cells or not _names_kinds(column, trait)


def _describes(column: pd.Series, trait: pd.Series) -> bool:
    """Whether a column is a measurement, a classification, or named after the trait."""
    heading = words(str(column.name))
    is_measured = column.dtype.kind == "f" and (column.dropna() % 1).any()
    shared = set(heading.split()) & set(words(str(trait.name)).split())
    is_akin = any(not _OF_INDIVIDUALS.fullmatch(word) for word in shared)
    return bool(is_measured or is_akin or _CLASSIFICATION.search(heading))


def _names_kinds(column: pd.Series, trait: pd.Series) -> bool:
    """Whether a column that is nested in the trait divides it, as histology divides "tumour".

    Donors and batches have numbers or codes, and each level of the trait has several of them.
    """
    if _BATCH.search(words(str(column.name))):
        return False
    values = [str(value) for value in column.dropna().unique()]
    are_words = len(values) <= _MOST_KINDS and all(map(_WORD.fullmatch, values))
    in_each_level = column.groupby(trait.array, observed=True).nunique()
    return are_words or (trait.dtype.kind != "f" and bool(in_each_level.min() < 2))
