"""Two conditions: which samples belong to each."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ggmfdr._base import InputError, as_list, counted, listing, warn
from ggmfdr._data.scale import warn_of_unlike_scales
from ggmfdr._data.sheets.cells import is_spelled, level_key, number_in
from ggmfdr._data.sheets.columns import checked
from ggmfdr._data.study import Study, history_of, keep_samples, recorded, with_note


def with_conditions(study: Study, labels: pd.Series, between: Any) -> tuple[Study, np.ndarray]:
    """The study of two conditions' samples, and their mask. `between` names them among more."""
    name = labels.name if isinstance(labels.name, str) else "condition"
    labels = checked(labels.rename(name), "as labels")
    lacking = labels.isna().to_numpy()
    a, b = _two_of(list(labels.cat.categories), as_list(between), name)
    if lacking.any():
        warn(f"Left out {counted(lacking.sum(), 'sample')} without a value for {name!r}.")
    kept = labels.isin([a, b]).to_numpy()
    second = labels.isin([b]).to_numpy()
    study = keep_samples(replace(study, second=second), kept)
    study = recorded(study, condition=name, condition_a=str(a), condition_b=str(b))
    warn_of_unlike_scales(study, condition_names(study))
    if others := int(np.sum(~kept & ~lacking)):
        study = with_note(
            study, f"Left out {counted(others, 'sample')} with other values of {name!r}."
        )
    return study, kept


def condition_names(study: Study) -> list[str]:
    history = history_of(study)
    return [str(history.condition_a), str(history.condition_b)]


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
    matches = [_values_called(given, values) for given in between]
    if len(matches) != 2 or not all(matches) or matches[0] == matches[1]:
        raise InputError(
            f"`between=` must name two different values of {name!r}; got "
            f"{listing(map(repr, between))}. Choose from: {known}."
        )
    return [candidates[0] for candidates in matches]


def _values_called(given: Any, values: list[Any]) -> list[Any]:
    """The values that are spelled so; else those that are the same number, or the same level."""
    return (
        [value for value in values if is_spelled(value, str(given))]
        or [value for value in values if number_in(value) == number_in(given)]
        or [value for value in values if level_key(value) == level_key(given)]
    )
