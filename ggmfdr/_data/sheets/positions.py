"""The samples' positions in time or space: those that are named, or that a sheet suggests."""

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd

from ggmfdr._base import INDIVIDUAL, InputError, as_list, counted, listing, words
from ggmfdr._data.aliases import Names, PerSample
from ggmfdr._data.sheets.columns import as_numbers, checked
from ggmfdr._data.sheets.headings import headings_of, no_such_column
from ggmfdr._data.sheets.join import complete_rows
from ggmfdr._data.study import Study, recorded

FILE_ORDER = "their order in the table"
_AXIS = re.compile(r"\b[xyz]\b|(row|col|column)\b")
_TIME = re.compile(r"\b(time(point)?|(minute|hour|day|week|month|year)s?|date|order|zt)\b")
# Coordinates that were computed from the expression say nothing about how the samples were taken.
_COMPUTED = re.compile(r"umap|t ?sne|pca?\b|pseudo|latent|velocity")
_SERIES = re.compile(rf"\b(slide|section|slice|library|sample|fov|{INDIVIDUAL})\b")
_LEAST_PLACED = 20  # samples that must have a position, if some lack one
_MOST_TIES = 50  # samples at one time, beyond which it is a category and not a position


def column_names(positions: PerSample | Names) -> list[str]:
    """The columns that the option `positions` names; none, if it is a table."""
    names = as_list(positions) if isinstance(positions, str | list | tuple) else []
    is_names = len(names) <= 4 and all(isinstance(name, str) for name in names)
    return names if is_names else []


def with_positions(study: Study, positions: PerSample | Names) -> Study:
    """The study with these positions: a row for each sample, or columns of its metadata."""
    if positions is None:
        return study
    if names := headings_of(column_names(positions), study.metadata.columns):
        if absent := [name for name in names if name not in study.metadata]:
            raise no_such_column(absent[0], study.metadata.columns)
        positions = study.metadata[names]
    columns = complete_rows(study, positions, "positions").items()
    frame = pd.concat(
        [as_numbers(checked(column, allows_gaps=False)) for _, column in columns], axis=1
    )
    if not any(dtype.kind == "f" for dtype in frame.dtypes):
        raise InputError(
            f"`positions=` needs a column of numbers or of dates such as 2024-03-31, and "
            f"{listing(frame.columns)} has none. Samples that share a label go in `group=`."
        )
    shown = [name for name in frame if isinstance(name, str)]
    return recorded(replace(study, positions=frame), positions=shown or "given")


def candidate_positions(sheet: pd.DataFrame, named: pd.DataFrame | None) -> dict[str, np.ndarray]:
    """Coordinates by their description: those named, or else the order and what the sheet has."""
    if named is not None:
        return {_described(named): _coordinates(named)}
    candidates = {FILE_ORDER: np.arange(len(sheet), dtype=float)[:, None]}
    series = [name for name in sheet if _names_series(sheet[name])][:2]
    for names in _position_columns(sheet):
        frame = sheet[names].apply(as_numbers)
        if not all(dtype.kind == "f" for dtype in frame.dtypes):
            continue
        is_placed = np.isfinite(frame).all(axis=1).to_numpy()
        if is_placed.sum() < min(_LEAST_PLACED, len(frame)):
            continue
        in_series = [frame.assign(**{name: sheet[name].map(str).array}) for name in series]
        for table in (frame, *in_series):
            placed = table[is_placed]
            if placed.value_counts().max() <= _MOST_TIES:
                description = _described(table, n_unplaced=int(np.sum(~is_placed)))
                candidates[description] = _with_unplaced(_coordinates(placed), is_placed)
    return candidates


def _with_unplaced(coordinates: np.ndarray, is_placed: np.ndarray) -> np.ndarray:
    """A sample that has no position is put far from all others, so that it has no neighbours."""
    complete = np.tile(coordinates.max(axis=0), (len(is_placed), 1))
    complete[is_placed] = coordinates
    far = 2 * (np.ptp(coordinates, axis=0).sum() or 1)
    complete[~is_placed, 0] += far * np.arange(1, np.sum(~is_placed) + 1)
    return complete


def _position_columns(sheet: pd.DataFrame) -> list[list[str]]:
    """Each column of times; and each set of two or three axes, such as array_row and array_col."""
    headings = {name: words(name) for name in sheet if isinstance(name, str)}
    headings = {name: text for name, text in headings.items() if not _COMPUTED.search(text)}
    axes = defaultdict(list)
    for name, text in headings.items():
        if _AXIS.search(text):
            axes[_AXIS.sub("", text)].append(name)
    times = [[name] for name, text in headings.items() if _TIME.search(text)]
    return [*(names for names in axes.values() if 2 <= len(names) <= 3), *times]


def _names_series(column: pd.Series) -> bool:
    is_named = isinstance(column.name, str) and _SERIES.search(words(column.name))
    return bool(is_named) and 1 < column.nunique() <= len(column) / 3


def _coordinates(frame: pd.DataFrame) -> np.ndarray:
    """A column of text, such as the slide, puts its categories far apart."""
    numbers = frame.select_dtypes(float).to_numpy()
    if (labels := frame.select_dtypes(exclude=float)).shape[1]:
        codes = pd.factorize(pd.MultiIndex.from_frame(labels))[0]
        return np.column_stack([numbers, codes * 10 * (np.ptp(numbers, axis=0).sum() or 1)])
    return np.asarray(numbers)


def _described(frame: pd.DataFrame, n_unplaced: int = 0) -> str:
    names = listing(name for name in frame if isinstance(name, str))
    if n_unplaced:
        names += f"; unknown for {counted(n_unplaced, 'sample')}"
    return f"their positions ({names})" if names else "their positions"
