"""What was replicated: donors and the like, whether or not they were named."""

from typing import Any

import numpy as np
import pandas as pd

from ggmfdr._base import InputError, counted, listing, warn
from ggmfdr._data.conditions import condition_names
from ggmfdr._data.study import Study, condition_masks
from ggmfdr._data.validate import MIN_SAMPLES

_LEAST_SHARED = 5  # samples for each value of a column that may name donors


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
