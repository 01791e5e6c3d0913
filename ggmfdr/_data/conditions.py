"""Two conditions: which samples belong to each, and whether they can be compared."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ggmfdr._base import InputError, as_list, counted, listing, warn
from ggmfdr._data.cells import is_spelled, number_in
from ggmfdr._data.columns import checked
from ggmfdr._data.headings import folded
from ggmfdr._data.scale import warn_of_unlike_scales
from ggmfdr._data.study import Study, condition_masks, keep_samples, recorded, with_note
from ggmfdr._data.validate import MIN_SAMPLES

_LEAST_SHARED = 5  # samples for each value of a column that may name donors


def with_conditions(study: Study, labels: pd.Series, between: Any) -> tuple[Study, np.ndarray]:
    """The study of two conditions' samples, and their mask. `between` names them among more."""
    name = labels.name if isinstance(labels.name, str) else "condition"
    labels = checked(labels.rename(name), "as labels")
    lacking = labels.isna().to_numpy()
    a, b = _two_of(list(labels.cat.categories), as_list(between), name)
    if lacking.any():
        warn(f"Left out {counted(lacking.sum(), 'sample')} without a value for {name!r}.")
    kept, second = labels.isin([a, b]).to_numpy(), labels.isin([b]).to_numpy()
    study = keep_samples(replace(study, second=second), kept)
    study = recorded(study, condition=name, condition_a=str(a), condition_b=str(b))
    warn_of_unlike_scales(study, condition_names(study))
    if others := int(np.sum(~kept & ~lacking)):
        study = with_note(
            study, f"Left out {counted(others, 'sample')} with other values of {name!r}."
        )
    return study, kept


def condition_names(study: Study) -> list[str]:
    return [dict(study.history)[f"condition_{side}"] for side in "ab"]


def check_replicates(study: Study, groups: np.ndarray) -> None:
    """Refuse a condition with too few independent `groups`, and point out unnamed donors."""
    for name, own in zip(condition_names(study), condition_masks(study), strict=True):
        if (count := len(np.unique(groups[own]))) >= MIN_SAMPLES:
            continue
        if study.groups is None:
            raise InputError(
                f"The condition {name!r} has {counted(count, 'distinct sample')}, and each needs "
                f"at least {MIN_SAMPLES}; finding a difference usually takes a hundred or more."
            )
        raise InputError(
            f"The {own.sum():,} samples of {name!r} are from {counted(count, 'group')}, and each "
            f"condition needs at least {MIN_SAMPLES}. The groups are the replicates: with so few, "
            "a difference between the conditions cannot be told from one between donors, however "
            "many cells each has. Add donors, or describe each condition on its own (`where=`)."
        )
    if study.groups is None and (nested := _nested_columns(study)):
        warn(
            f"Each value of {listing(map(repr, nested), 3)} occurs in one condition only, and in "
            "several samples. If those are donors, animals or batches, their differences will pass "
            f"for the conditions', and most edges may be false. Then pass `group={nested[0]!r}`, "
            f"which needs {MIN_SAMPLES} of them in each condition."
        )


def _nested_columns(study: Study) -> list[Any]:
    def is_nested(column: pd.Series) -> bool:
        a, b = (set(column[own].dropna()) for own in condition_masks(study))
        count = len(a) + len(b)
        return bool(a and b) and a.isdisjoint(b) and 2 < count <= len(column) / _LEAST_SHARED

    covariates = () if study.covariates is None else study.covariates.items()
    columns = [*study.metadata.items(), *covariates]
    return list(dict.fromkeys(name for name, column in columns if is_nested(column)))


def _two_of(values: list[Any], between: list[Any], name: str) -> list[Any]:
    known = listing(values, 20) or "none"
    if not between:
        if len(values) == 2:
            return values
        too_many = "Name two, the reference first, with `between=`."
        remedy = too_many if len(values) > 2 else "Check it."
        raise InputError(
            f"A comparison needs two conditions, and {name!r} has {counted(len(values), 'value')}: "
            f"{known}. {remedy}"
        )
    found = [
        [value for value in values if is_spelled(value, str(one))]
        or [value for value in values if number_in(value) == number_in(one)]
        or [value for value in values if folded(str(value)) == folded(str(one))]
        for one in between
    ]
    if len(found) != 2 or not all(found) or found[0] == found[1]:
        raise InputError(
            f"`between=` must name two different values of {name!r}; got "
            f"{listing(map(repr, between))}. Choose from: {known}."
        )
    return [matches[0] for matches in found]
