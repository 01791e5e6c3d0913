"""What a call says about the samples. The rule is the same in `infer`, `diff` and the estimators.

Each argument either names columns, or is itself a table with a row for each sample.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from ggmfdr._base import as_list
from ggmfdr._data.aliases import Names, PerSample
from ggmfdr._data.sheets.headings import headings_of
from ggmfdr._data.sheets.positions import column_names
from ggmfdr._data.sheets.roles import Roles, Tables
from ggmfdr._data.study import Study
from ggmfdr._data.validate import MIN_SAMPLES, as_study


@dataclass(kw_only=True)
class SampleArguments:
    adjust: PerSample | Names = None
    group: PerSample | str = None
    categorical: Names = None
    positions: PerSample | Names = None
    library_sizes: PerSample | str = None
    condition: PerSample | str = None
    between: Names = None

    def __post_init__(self) -> None:
        if isinstance(self.adjust, Iterator):
            self.adjust = list(self.adjust)
        if isinstance(self.condition, tuple):
            self.condition = list(self.condition)

    def roles(self, study: Study | None = None) -> Roles:
        """Before the `study` has been read, a long list of column numbers passes for a table."""
        names_covariates = _names_columns(self.adjust, study)
        axes = column_names(self.positions)
        tables = Tables(
            covariates=None if names_covariates else self.adjust,
            groups=_table(self.group),
            positions=None if axes else self.positions,
            library_sizes=_table(self.library_sizes),
            condition=_table(self.condition),
        )
        return Roles(
            adjust=as_list(self.adjust) if names_covariates else [],
            categorical=as_list(self.categorical),
            axes=axes,
            group=_name(self.group),
            library_sizes=_name(self.library_sizes),
            condition=_name(self.condition),
            between=self.between,
            tables=tables,
        )


def with_labels_aside(table: pd.DataFrame, names: list[str]) -> Study | pd.DataFrame:
    """Columns of text or dates that an option names describe the samples, as they do in a file."""
    not_numbers = [name for name, dtype in table.dtypes.items() if dtype.kind not in "fiub"]
    labels = [name for name in headings_of(names, not_numbers) if name in not_numbers]
    if not labels:
        return table
    study = as_study(table.drop(columns=labels))
    return replace(study, metadata=table[list(dict.fromkeys(labels))].set_axis(study.samples))


def _is_one_name(argument: object) -> bool:
    return isinstance(argument, str | Integral)


def _name(argument: Any) -> Any:
    return (argument or None) if _is_one_name(argument) else None


def _table(argument: Any) -> PerSample:
    return None if _is_one_name(argument) else argument


def _names_columns(argument: Any, study: Study | None) -> bool:
    if argument is None or _is_one_name(argument):
        return True
    if isinstance(argument, Mapping) or np.ndim(argument) > 1:
        return False
    entries = as_list(argument)
    if study is not None and len(entries) == len(study.samples):
        return False
    genes = () if study is None else study.genes
    could_be_names = all(
        isinstance(entry, str) or (isinstance(entry, Integral) and entry in genes)
        for entry in entries
    )
    return could_be_names and (len(entries) < MIN_SAMPLES or len(set(entries)) == len(entries))
