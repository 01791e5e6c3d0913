"""Samples residualised on the covariates, in pieces small enough to copy."""

from collections.abc import Iterator
from functools import reduce
from operator import iadd

import numpy as np

from ggmfdr._base import Mapper
from ggmfdr._engine.running import stop_if_cancelled
from ggmfdr._numerics import orthonormal

CHUNK = 4096  # samples copied at a time for a Gram matrix
_CACHED = 1 << 17  # values copied at a time for a thin product, which waits for memory


class Residuals:
    """Some samples' residuals from a regression on the design matrix within those samples.

    `with_design` is their design matrix's product with their values, if that is known.
    """

    def __init__(
        self,
        values: np.ndarray,
        design: np.ndarray,
        samples: np.ndarray,
        with_design: np.ndarray | None = None,
    ) -> None:
        self._values = values
        self.samples = samples
        self.basis = orthonormal(design[samples])
        self.size, self.rank = self.basis.shape
        if with_design is None:
            self.projections = products_with(self.basis, values, samples)
        else:
            self.projections = np.linalg.pinv(design[samples].T @ self.basis) @ with_design

    def values(self, rows: slice = slice(None)) -> np.ndarray:
        block = _doubles(self._values, self.samples[rows])
        block -= np.dot(self.basis[rows], self.projections)
        return block

    def times(self, weights: np.ndarray) -> np.ndarray:
        products = self.basis @ (-self.projections @ weights)
        if weights.size:
            for rows in _thin_chunks(self.size, len(weights)):
                products[rows] += _doubles(self._values, self.samples[rows]) @ weights
        return np.asarray(products)

    def gram(self, of_values: np.ndarray | None = None) -> np.ndarray:
        """From the Gram matrix of the samples' values, if that is known."""
        gram = np.dot(-self.projections.T, self.projections)
        gram += gram_of(self._values, self.samples) if of_values is None else of_values
        return np.asarray(gram)


def gram_of(values: np.ndarray, samples: np.ndarray, mapper: Mapper = map) -> np.ndarray:
    """In double precision, without a whole copy of values that are in single."""

    def product(chunk: np.ndarray) -> np.ndarray:
        stop_if_cancelled()
        block = _doubles(values, chunk)
        return np.asarray(block.T @ block)

    chunks = np.array_split(samples, len(samples) // CHUNK + 1)
    return reduce(iadd, mapper(product, chunks))


def products_with(columns: np.ndarray, values: np.ndarray, samples: np.ndarray) -> np.ndarray:
    """columns' @ values[samples]."""
    total = np.zeros((columns.shape[1], values.shape[1]))
    for rows in _thin_chunks(len(samples), values.shape[1]):
        total += columns[rows].T @ _doubles(values, samples[rows])
    return total


def _doubles(values: np.ndarray, samples: np.ndarray) -> np.ndarray:
    return np.asarray(values[samples], float)


def _thin_chunks(size: int, width: int) -> Iterator[slice]:
    step = max(_CACHED // max(width, 1), 64)
    for lo in range(0, size, step):
        stop_if_cancelled()
        yield slice(lo, lo + step)
