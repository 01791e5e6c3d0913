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
