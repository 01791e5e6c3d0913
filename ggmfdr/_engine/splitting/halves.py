"""The two halves of a split, each freed of the covariates on its own, in the solvers' layouts."""

from typing import NamedTuple

import numpy as np

from ggmfdr._engine.solvers import ALIASED, Folds, GramSource, padded
from ggmfdr._engine.splitting.folds import data_folds, stored_folds
from ggmfdr._engine.splitting.residuals import Residuals

_NONE = np.empty((0, 0))


class Halves(NamedTuple):
    """Both halves, in units that give each column a sum of squares of 1 in the first."""

    first: GramSource
    second: GramSource
    scale: np.ndarray  # what each column was multiplied by; 0 if it is constant in the first half
    folds: Folds | None
    first_size: int  # samples; as data, a half has zeros after those


def column_halves(halves: tuple[Residuals, Residuals], bounds: np.ndarray | None) -> Halves:
    """Lay the halves out as data, from which the solvers take Gram rows as they need them."""
    first, second = (np.ascontiguousarray(half.values().T) for half in halves)
    scales = _scales(np.vecdot(first, first), np.vecdot(second, second), halves)
    first *= scales[0][:, None]
    second *= scales[1][:, None]
    folds = None if bounds is None else data_folds(first, bounds)
    sources = GramSource(_NONE, padded(first)), GramSource(_NONE, padded(second))
    return Halves(*sources, scales[0], folds, halves[0].size)


def gram_halves(
    halves: tuple[Residuals, Residuals], total: np.ndarray, bounds: np.ndarray | None
) -> Halves:
    """Lay the halves out as Gram matrices. The second is what the first leaves of `total`."""
    first = halves[0].gram()
    explained = np.vstack([half.loadings for half in halves])
    second = np.dot(-explained.T, explained)
    second += total
    second -= first
    scales = _scales(first.diagonal(), second.diagonal(), halves)
    for gram, scale in zip((first, second), scales, strict=True):
        gram *= scale
        gram *= scale[:, None]
    folds = None if bounds is None else stored_folds(halves[0], first, scales[0], bounds)
    sources = GramSource(first, _NONE), GramSource(second, _NONE)
    return Halves(*sources, scales[0], folds, halves[0].size)


def stored_gram(gram: np.ndarray) -> GramSource:
    """Wrap a Gram matrix for the solvers."""
    return GramSource(gram, _NONE)


def _scales(
    first: np.ndarray, second: np.ndarray, halves: tuple[Residuals, Residuals]
) -> tuple[np.ndarray, np.ndarray]:
    """Column factors from the halves' sums of squares; 0 wipes a constant's rounding noise."""
    noise = ALIASED * (halves[0].size + halves[1].size)
    scale = np.where(first > noise, 1 / np.sqrt(np.maximum(first, ALIASED)), 0.0)
    return scale, np.where(second > noise, scale, 0.0)


def times_gram(source: GramSource, weights: np.ndarray) -> np.ndarray:
    """The Gram matrix times `weights`, in either layout."""
    if source.gram.size:
        return np.asarray(source.gram @ weights)
    return np.asarray((weights.T @ source.columns @ source.columns.T).T)


def unit_scale(squares: np.ndarray, size: float = 1.0) -> np.ndarray:
    """What gives these sums of squares the value 1; 0 for those that are nothing beside `size`."""
    return np.where(squares > ALIASED * size, squares, np.inf) ** -0.5
