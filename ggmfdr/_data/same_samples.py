"""Whether two data sets share samples, by their names or by their values."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ggmfdr._base import counted, listing
from ggmfdr._data.sheets import identifying
from ggmfdr._data.study import Matrix, dense

_GENES = 200  # that are compared, at most
_SAMPLES = 500  # likewise
_ENOUGH = 10  # genes or samples: fewer can agree by chance
_ALIKE = 0.95  # a gene's rank correlation between the same samples, under another transform
_EQUAL = 0.9999  # and its correlation between the same values, scaled among other samples


def shared_samples(
    samples: tuple[pd.Index, pd.Index],
    values: tuple[Matrix, Matrix],
    columns: Sequence[tuple[int, int]],
    is_same_input: bool = False,
) -> str | None:
    """The sign that they do, in words. `columns` has each common gene's index in both."""
    theirs, ours = map(_rows_by_name, samples)
    shared = [name for name in ours if name in theirs]
    named = shared if is_same_input else identifying(shared, min(len(theirs), len(ours)))
    if named:
        names = listing((samples[1][ours[name]] for name in named), 3)
        return f"both have {counted(len(named), 'sample')} of the same name ({names})"
    if not columns:
        return None
    compared = np.array(columns[:: len(columns) // _GENES + 1]).T
    a = dense(values[0][:, compared[0]]).astype(float)
    b = dense(values[1][:, compared[1]]).astype(float)
    by_name = a[[theirs[name] for name in shared]], b[[ours[name] for name in shared]]
    alignments = [by_name]
    if len(a) == len(b):
        alignments.append((a, b))  # by position
    for first, second in alignments:
        if len(first) >= _ENOUGH and _agreement(_ranks(first), _ranks(second)) > _ALIKE:
            return "both have the same values"
    if len(columns) >= _ENOUGH and _agreement(*_nearest(a, b)) > _EQUAL:
        return "some samples have the same values in both"
    return None


def _rows_by_name(names: pd.Index) -> dict[str, int]:
    """Each sample's row, under its name with points for punctuation, as R respells it."""
    return {re.sub(r"\W", ".", str(name)): row for row, name in enumerate(names)}


def _nearest(a: np.ndarray, b: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The few rows of `b` that are most like a row of `a`, after those rows of `a`."""
    b = b[:: len(b) // _SAMPLES + 1]
    profiles = [_unit_columns(_unit_columns(values).T) for values in (a, b)]
    likeness = profiles[0].T @ profiles[1]
    best = np.argsort(-likeness.max(axis=0))[: _ENOUGH // 2]
    return a[likeness.argmax(axis=0)[best]], b[best]


def _agreement(a: np.ndarray, b: np.ndarray) -> float:
    """The median gene's correlation between two tables."""
    return float(np.median(np.sum(_unit_columns(a) * _unit_columns(b), axis=0)))


def _ranks(values: np.ndarray) -> np.ndarray:
    return np.asarray(pd.DataFrame(values).rank())


def _unit_columns(values: np.ndarray) -> np.ndarray:
    centred = values - values.mean(axis=0)
    return np.asarray(centred / np.maximum(np.linalg.norm(centred, axis=0), 1e-12))
