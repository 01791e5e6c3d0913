"""A table in memory, with what an estimator's `fit` says about its samples."""

import pandas as pd

from ggmfdr._base import InputError
from ggmfdr._data.aliases import TableLike
from ggmfdr._data.background import with_background
from ggmfdr._data.raw_counts import study_of
from ggmfdr._data.sheets import SampleArguments, with_labels_aside, with_roles
from ggmfdr._data.study import Study


def described_study(
    data: TableLike,
    arguments: SampleArguments,
    *,
    layer: str | None = None,
    background: TableLike | None = None,
    seeks_counts: bool = False,
) -> Study:
    """The steps that `infer` takes between reading a table and preparing it."""
    if isinstance(data, pd.DataFrame):
        data = with_labels_aside(data, arguments.roles().possible_names)
    study = with_background(study_of(data, layer, seeks_counts), background)
    roles = arguments.roles(study)
    if roles.is_empty:
        return study
    for name in roles.among(study.metadata.columns, study.genes).named:
        if study.metadata.columns.empty and name not in study.genes:
            raise InputError(
                f"The table has no column {name!r}. Add it, or give one label for each sample, or "
                f"one number, as in sheet[{name!r}]."
            )
    study, _ = with_roles(study, roles, None, drop=None)
    return study
