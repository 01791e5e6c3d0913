"""A half of the samples in its two layouts: a Gram matrix, or the columns themselves."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import sparse

from ggmfdr._engine.solvers.algebra import aligned, gather
from ggmfdr._engine.solvers.compiler import kernel
from ggmfdr._engine.solvers.path import ALIASED, GramSource
from ggmfdr._engine.solvers.refit import Factors


def unit_scale(squares: np.ndarray, size: float | np.ndarray = 1.0) -> np.ndarray:
    """1 / sqrt(squares); 0 where a sum of squares is mere rounding error beside `size`."""
    return np.where(squares > ALIASED * size, squares, np.inf) ** -0.5


@dataclass(frozen=True)
class Half(ABC):
    """Some samples X, residualised on the covariates, with the Gram matrix G = X'X."""

    table: np.ndarray  # a row for each column of X
    scale: np.ndarray  # what each standardised column was multiplied by; 0 if it is constant
    n_samples: int
    dof: int  # the degrees of freedom that the covariates and the factors leave
    n_factors: int = 0

    @property
    @abstractmethod
    def source(self) -> GramSource:
        """The half as the kernels take it."""

    @property
    def gathered(self) -> int:
        """How many values `blocks` copies for each member, beside its result."""
        return 0 if self.source.is_gram else self.table.shape[1]

    @abstractmethod
    def times(self, weights: np.ndarray) -> np.ndarray:
        """G @ weights."""

    @abstractmethod
    def blocks(self, members: np.ndarray) -> np.ndarray:
        """For each row of `members`, the Gram matrix of those columns."""

    @abstractmethod
    def squared_norms(self, combinations: sparse.csr_array, factors: Factors) -> np.ndarray:
        """Of X c for each row c, less the part that the `factors` of another half predict."""

    @abstractmethod
    def _without(self, factors: Factors, scale: np.ndarray) -> np.ndarray:
        """The table of the columns' residuals on the factors, times `scale`."""

    def adjusting_for(self, n_factors: int) -> Self:
        return replace(self, dof=self.dof - n_factors, n_factors=n_factors)

    def in_units(self, weights: np.ndarray) -> np.ndarray:
        """Weights of the standardised columns, as weights of this half's."""
        return np.asarray(weights * unit_scale(self.scale**2, 0)[:, None])

    def factors(self, weights: np.ndarray) -> Factors:
        """Factors with the span of X @ weights, orthonormal in this half."""
        products = self.times(weights)
        eigenvalues, axes = np.linalg.eigh(weights.T @ products)
        whitening = axes * unit_scale(eigenvalues, eigenvalues.max(initial=0))
        return Factors(weights @ whitening, products @ whitening)

    def residualised(self, factors: Factors) -> Self:
        """A first half's residuals on the factors, with norm 1. Their `scale` is relative to it."""
        scale = unit_scale((self.scale > 0) - np.sum(factors.loadings**2, axis=1))
        return replace(self, table=self._without(factors, scale), scale=scale)


class GramHalf(Half):
    """The table is G. That is fastest with few columns or many samples."""

    @property
    def source(self) -> GramSource:
        return GramSource(self.table)

    def times(self, weights: np.ndarray) -> np.ndarray:
        return np.asarray(self.table @ weights)

    def blocks(self, members: np.ndarray) -> np.ndarray:
        blocks = np.empty((*members.shape, members.shape[1]))
        _gather(self.table, np.ascontiguousarray(members, np.int64), blocks)
        return blocks

    def squared_norms(self, combinations: sparse.csr_array, factors: Factors) -> np.ndarray:
        products = combinations @ self.table
        scores = combinations @ factors.loadings
        among = factors.weights.T @ self.times(factors.weights)
        predicted = np.vecdot(scores @ among - 2 * products @ factors.weights, scores)
        return np.asarray(combinations.multiply(products).sum(axis=1) + predicted)

    def _without(self, factors: Factors, scale: np.ndarray) -> np.ndarray:
        table = np.dot(-factors.loadings, factors.loadings.T)
        table += self.table
        table *= scale
        table *= scale[:, None]
        return np.asarray(table)


@kernel
def _gather(gram: np.ndarray, members: np.ndarray, blocks: np.ndarray) -> None:
    for t in range(len(members)):
        gather(gram, members[t], blocks[t])


class ColumnHalf(Half):
    """The table is X', `padded` with zeros. G is never formed."""

    @property
    def source(self) -> GramSource:
        return GramSource(self.table, is_gram=False)

    def times(self, weights: np.ndarray) -> np.ndarray:
        return np.asarray((weights.T @ self.table @ self.table.T).T)

    def blocks(self, members: np.ndarray) -> np.ndarray:
        columns = self.table[members]
        return np.asarray(columns @ columns.mT)

    def squared_norms(self, combinations: sparse.csr_array, factors: Factors) -> np.ndarray:
        scores = factors.weights.T @ self.table
        values = combinations @ self.table - combinations @ factors.loadings @ scores
        return np.asarray(np.vecdot(values, values))

    def _without(self, factors: Factors, scale: np.ndarray) -> np.ndarray:
        table = aligned(self.table.shape)
        np.dot(-factors.loadings, factors.weights.T @ self.table, out=table)
        table += self.table
        table *= scale[:, None]
        return table
