"""Covariates, groups and library sizes: checked, recorded, and made into a design matrix."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ggmfdr._base import INDIVIDUAL, InputError, as_list, counted, listing, warn, words
from ggmfdr._data.aliases import Names, PerSample
from ggmfdr._data.gene_statistics import library_sizes_of
from ggmfdr._data.sheets.columns import as_numbers, checked, is_categorical
from ggmfdr._data.sheets.headings import headings_of
from ggmfdr._data.sheets.join import complete_rows
from ggmfdr._data.study import Study, condition_masks, recorded, with_note

_USUALLY_CODED = re.compile(
    r"\b(batch|plate|lane|run|site|cent(er|re)|group|cluster|id)\b"
    rf"|\b{INDIVIDUAL}( (no|nr|number|code))?$"  # but not the patient's age
)


def adjusted(
    study: Study, covariates: PerSample, groups: PerSample, categorical: Names = None
) -> Study:
    """The study with these covariates and groups, checked and recorded. None changes nothing."""
    frame = None if covariates is None else complete_rows(study, covariates, "covariates")
    labels = None if groups is None else complete_rows(study, groups, "groups")
    headings = [name for table in (frame, labels) if table is not None for name in table]
    coded = headings_of(as_list(categorical), headings)
    check_categorical(coded, headings)
    if frame is not None and frame.shape[1]:
        study = _with_covariates(study, frame, coded)
    if labels is not None:
        study = _with_groups(study, labels, coded)
    return study


def check_categorical(
    coded: Sequence[Hashable], named: Sequence[Hashable], option: str = "adjust"
) -> None:
    """Refuse a name in `categorical` that `option` should have too."""
    if stray := [name for name in coded if name not in named]:
        role = "covariates" if option == "adjust" else option
        raise InputError(
            f"`categorical=` names {listing(stray)}, which is not among the {role} "
            f"({listing(named) or 'none'}). Name it in `{option}=` as well."
        )


def covariate_matrix(study: Study) -> np.ndarray:
    """The intercept, each quantity, and an indicator for each level of the categories.

    Each of two conditions gets its own copy of them.
    """
    n = len(study.samples)
    blocks = [np.ones((n, 1))]
    covariates = pd.DataFrame() if study.covariates is None else study.covariates
    for name, column in covariates.items():
        if column.dtype.kind == "f":
            values = column.to_numpy()
            blocks.append((values[:, None] - values.mean()) / (values.std() or 1))
            continue
        codes, levels = pd.factorize(column)
        if len(levels) > _most_categories(study):
            remedy = (
                ". If it is a measurement, give it as numbers."
                if study.second is None
                else " in each condition. If it pairs the samples, name it with `group=` instead."
            )
            raise InputError(
                f"The covariate {name} has {len(levels):,} categories among {n:,} samples, which "
                f"leaves too little to fit{remedy}"
            )
        blocks.append(codes[:, None] == np.arange(1, len(levels)))
    copies = [
        block * in_condition[:, None] for in_condition in condition_masks(study) for block in blocks
    ]
    return np.hstack(copies, dtype=float)


def _most_categories(study: Study) -> float:
    return 0.6 * len(study.samples) / len(condition_masks(study))


def _with_covariates(study: Study, frame: pd.DataFrame, coded: Sequence[Hashable]) -> Study:
    typed = []
    phrases = []
    for name, given in frame.items():
        column = given.astype(float) if given.dtype.kind == "b" and name not in coded else given
        column = checked(column, "as written" if name in coded else "by content", allows_gaps=False)
        if column.dtype.kind == "M" and column.nunique() <= _most_categories(study):
            column = checked(column, "as labels")  # a date that samples share marks a batch
        if is_categorical(column):
            typed.append(column)
            phrases.append(f"{name} ({column.nunique():,} categories)")
        else:
            _warn_of_codes(column)
            typed.append(as_numbers(column))
            phrases.append(f"{name} (a quantity)")
        if column.nunique() == 1:
            warn(f"The covariate {name!r} is the same in every sample, so it adjusts for nothing.")
    study = replace(study, covariates=pd.concat(typed, axis=1))
    study = with_note(study, f"Adjusted for {listing(phrases, 10)}.")
    categories = [column.name for column in typed if column.dtype.kind != "f"]
    return recorded(study, covariates=_named(list(frame)), categorical=_named(categories))


def _with_groups(study: Study, frame: pd.DataFrame, coded: Sequence[Hashable]) -> Study:
    if frame.shape[1] != 1:
        raise InputError(f"groups must be one label for each sample; got {frame.shape[1]}.")
    column = frame.iloc[:, 0]
    [name] = _named(list(frame))
    labels = checked(
        column, "as written" if column.name in coded else "as labels", allows_gaps=False
    )
    return recorded(with_note(replace(study, groups=labels), groups_note(labels)), groups=name)


def groups_note(labels: pd.Series) -> str:
    [name] = _named([labels.name])
    return f"Kept together the samples that share {name}: {counted(labels.nunique(), 'group')}."


def _named(columns: Sequence[Hashable]) -> list[str]:
    return [name if isinstance(name, str) else f"unnamed column {name}" for name in columns]


def _warn_of_codes(column: pd.Series) -> None:
    levels = np.unique(as_numbers(column))
    if column.dtype.kind == "M" or len(levels) < 3 or (levels % 1).any():
        return
    counts_up = levels[0] in (0, 1) and (np.diff(levels) == 1).all() and len(levels) < len(column)
    if counts_up or _USUALLY_CODED.search(words(str(column.name))):
        warn(
            f"The covariate {column.name!r} ({listing(map(int, levels))}) is treated as a "
            f"quantity. If its numbers are codes, add `categorical={column.name!r}`."
        )


def with_library_sizes(study: Study, library_sizes: PerSample) -> Study:
    """The study with these library sizes; for None its own, or else its row sums."""
    if library_sizes is None:
        sizes = study.library_sizes
        if sizes is None:
            sizes = library_sizes_of(study.values)
        return replace(study, library_sizes=sizes)
    frame = complete_rows(study, library_sizes, "library_sizes")
    is_numbers = frame.shape[1] == 1 and frame.dtypes.iloc[0].kind in "fiu"
    if not (is_numbers and frame.min().item() >= 0 < frame.max().item()):
        raise InputError("library_sizes must be one number for each sample, and not negative.")
    [heading] = frame.columns
    study = replace(study, library_sizes=frame.to_numpy(float)[:, 0])
    return recorded(study, library_sizes=heading if isinstance(heading, str) else "given")
