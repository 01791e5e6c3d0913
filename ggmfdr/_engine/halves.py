"""The two halves of a split, each freed of the covariates on its own, in the solvers' layouts."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.linalg import orth

from .cancellation import stop_if_cancelled
from .lasso import Folds
from .path import ALIASED, Design

CHUNK = 4096  # samples copied at a time on the way to a Gram matrix
_NONE = np.empty((0, 0))


class Half:
    """Some samples' residuals from a regression on the covariates within those samples."""

    def __init__(self, values: np.ndarray, covariates: np.ndarray, samples: np.ndarray) -> None:
        self._values, self._samples = values, samples
        self._basis = orth(covariates[samples], rcond=1e-10)
        self.size, self.rank = self._basis.shape
        self.loadings = np.zeros((self._basis.shape[1], values.shape[1]))
        for rows in _chunks(0, len(samples)):
            self.loadings += self._basis[rows].T @ values[samples[rows]]

    def residuals(self, rows: slice = slice(None)) -> np.ndarray:
        block = self._values[self._samples[rows]]
        block -= np.dot(self._basis[rows], self.loadings)
        return block

    def gram(self, start: int = 0, stop: int | None = None) -> np.ndarray:
        blocks = map(self.residuals, _chunks(start, self.size if stop is None else stop))
        products = (block.T @ block for block in blocks)
        total = next(products)
        for product in products:
            total += product
        return total


class Halves(NamedTuple):
    """Both halves, in units that give each column a sum of squares of 1 in the first."""

    first: Design
    second: Design
    scale: np.ndarray  # what each column was multiplied by; 0 if it is constant in the first half
    folds: Folds | None


def column_halves(halves: tuple[Half, Half], bounds: np.ndarray) -> Halves:
    """Lay the halves out as data, from which the solvers take Gram rows as they need them."""
    first, second = (np.ascontiguousarray(half.residuals().T) for half in halves)
    scales = _scales(*(np.einsum("ij,ij->i", a, a) for a in (first, second)), halves)
    first *= scales[0][:, None]
    second *= scales[1][:, None]
    sizes = np.diff(bounds)
    folds = Folds(np.empty((len(sizes), 0, 0)), first, bounds, int(sizes.max()))
    designs = Design(_NONE, first), Design(_NONE, second)
    return Halves(*designs, scales[0], folds)


def gram_halves(halves: tuple[Half, Half], total: np.ndarray, bounds: np.ndarray | None) -> Halves:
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
    folds = None if bounds is None else _fold_tables(halves[0], first, scales[0], bounds)
    designs = Design(first, _NONE), Design(second, _NONE)
    return Halves(*designs, scales[0], folds)


def gram_design(gram: np.ndarray) -> Design:
    """Wrap a Gram matrix for the solvers."""
    return Design(gram, _NONE)


def _scales(
    first: np.ndarray, second: np.ndarray, halves: tuple[Half, Half]
) -> tuple[np.ndarray, np.ndarray]:
    """Column factors from the halves' sums of squares; 0 wipes a constant's rounding noise."""
    noise = ALIASED * (halves[0].size + halves[1].size)
    scale = np.where(first > noise, 1 / np.sqrt(np.maximum(first, ALIASED)), 0.0)
    return scale, np.where(second > noise, scale, 0.0)


def _fold_tables(half: Half, gram: np.ndarray, scale: np.ndarray, bounds: np.ndarray) -> Folds:
    p = len(gram)
    n_held = min(int(np.diff(bounds).max()), p)
    tables = np.zeros((len(bounds) - 1, p, p + n_held))
    for table, (lo, hi) in zip(tables, pairwise(bounds), strict=True):
        if hi - lo <= p:
            held = half.residuals(slice(lo, hi)) * scale
        else:  # p pseudo-samples with the same Gram matrix have the same error for any fit
            spectrum, axes = np.linalg.eigh(half.gram(lo, hi))
            held = np.sqrt(np.maximum(spectrum, 0))[:, None] * axes.T * scale
        np.subtract(gram, held.T @ held, out=table[:, :p])
        table[:, p : p + len(held)] = held.T
    return Folds(tables, _NONE, bounds, n_held)


def _chunks(start: int, stop: int) -> Iterator[slice]:
    for lo in range(start, stop, CHUNK):
        stop_if_cancelled()
        yield slice(lo, min(lo + CHUNK, stop))
