"""The samples that the option `where` keeps."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ggmfdr._base import InputError, as_list, counted, listing, warn
from ggmfdr._data.aliases import Names
from ggmfdr._data.sheets.cells import in_order, is_spelled, level_key
from ggmfdr._data.sheets.columns import checked

_COMPARISON = re.compile(r"\s*(.*?[^\s<>=!])\s*(!=|==?)(.*\S)\s*")  # column, operator, value

BY_NAME = "sample"  # stands for the samples' own names, unless a column of that heading is meant


class Condition(NamedTuple):
    """A column has one of these values, or with `is_negated` none of them."""

    column: str
    values: tuple[str, ...]
    is_negated: bool = False

    def __str__(self) -> str:
        return f"{self.column}{'!=' if self.is_negated else '='}{','.join(self.values)}"


def conditions_of(where: str | Iterable[str] | Mapping[str, Names] | None) -> list[Condition]:
    """From ``"COLUMN=VALUE"``, a list of such, or a dict. A column's values are alternatives."""
    if isinstance(where, Mapping):
        return [Condition(key, tuple(map(str, as_list(values)))) for key, values in where.items()]
    values_of: dict[tuple[str, bool], list[str]] = {}
    for text in as_list(where):
        match = _COMPARISON.fullmatch(text) if isinstance(text, str) else None
        if match is None:
            raise InputError(
                f"`where=` takes COLUMN=VALUE or COLUMN!=VALUE, as in `where='tissue=liver'`, not "
                f"{text!r}. For a range, add a column to the sample sheet."
            )
        column, operator, value = match.groups()
        values_of.setdefault((column, operator == "!="), []).append(value.strip())
    return [
        Condition(column, tuple(values), is_negated)
        for (column, is_negated), values in values_of.items()
    ]


def meeting(
    columns: pd.DataFrame, conditions: Sequence[Condition], categorical: Collection[str]
) -> np.ndarray:
    """Which samples meet all conditions. One that lacks a value meets no condition on it.

    A value names its level under any spelling that the column has, or else the code for a missing
    value that it spells.
    """
    kept = np.ones(len(columns), bool)
    for condition in conditions:
        written = columns[condition.column]
        labels = checked(written, "as written" if written.name in categorical else "as labels")
        named = np.zeros(len(columns), bool)
        for text in condition.values:
            named |= _named(text, written)
        named |= labels.isin(labels[named].dropna()).to_numpy()
        lacking = labels.isna().to_numpy() & ~named
        if count := int((kept & lacking).sum()):
            warn(f"Left out {counted(count, 'sample')} without a value for {condition.column!r}.")
        kept &= ~lacking & (named != condition.is_negated)
    if not kept.any():
        raise InputError(f"No sample has {' and '.join(map(str, conditions))}. Loosen `where=`.")
    return kept


def is_on_names(condition: Condition, columns: pd.DataFrame) -> bool:
    """Whether it names samples: no column has its heading, or that column lacks its values."""
    if condition.column.lower() != BY_NAME:
        return False
    if condition.column not in columns:
        return True
    try:
        for text in condition.values:
            _named(text, columns[condition.column])
    except InputError:
        names = columns.index.map(str)
        return all(_names_in(text, set(names)) is not None for text in condition.values)
    return False


def meeting_by_name(samples: pd.Index, conditions: Sequence[Condition]) -> np.ndarray:
    """As `meeting`, for conditions on the samples' names. Those are matched exactly."""
    names = pd.Index(list(map(str, samples)))
    kept = np.ones(len(names), bool)
    for condition in conditions:
        meant: list[str] = []
        for text in condition.values:
            parts = _names_in(text, set(names))
            if parts is None:
                raise InputError(
                    f"{text!r} in `where=` is not a list of the samples' names, such as "
                    f"{listing(names, 3)}. Spell them exactly, with commas between them."
                )
            meant += parts
        kept &= names.isin(meant) != condition.is_negated
    if not kept.any():
        raise InputError(f"No sample has {' and '.join(map(str, conditions))}. Loosen `where=`.")
    return kept


def _names_in(text: str, names: Collection[str]) -> list[str] | None:
    """The names between a text's commas, which may hold commas too; None if it has others."""
    parts = text.split(",")
    found = []
    while parts:
        runs = (",".join(parts[:length]).strip() for length in range(len(parts), 0, -1))
        name = next((run for run in runs if run in names), None)
        if name is None:
            return None
        found.append(name)
        parts = parts[name.count(",") + 1 :]
    return found


def _named(text: str, column: pd.Series) -> np.ndarray:
    """The cells that a text names: those of one value, or else of several between commas."""
    values = list(column.dropna().drop_duplicates())
    exact = [value for value in values if is_spelled(value, text) or str(value).strip() == text]
    meant = exact or [value for value in values if level_key(value) == level_key(text)]
    if meant:
        return np.asarray(column.isin(meant))
    parts = list(filter(None, map(str.strip, text.split(","))))
    if "," in text and parts:
        return np.any([_named(part, column) for part in parts], axis=0)
    raise InputError(
        f"No sample has the value {text!r} in {column.name!r}. For `where=`, choose from: "
        f"{listing(in_order(values), 20) or 'none'}."
    )
