"""The estimators' view of the values: standardised, and in an order of their own."""

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.spatial import KDTree

from ggmfdr._base import Mapper, listing
from ggmfdr._data.study import Matrix, dense

if TYPE_CHECKING:
    from sklearn.base import BaseEstimator

_CELLS = 2**21  # values handled at a time, so that temporary copies stay small


class Standardised(NamedTuple):
    """Columns with mean 0 and variance 1, in an order that depends on their values alone.

    That order makes a fit independent of how the columns were arranged, down to the rounding.
    """

    values: np.ndarray
    order: np.ndarray  # column k here is column order[k] of the input
    constant: np.ndarray  # input columns that never vary; they are all 0 here
    twins: list[tuple[int, int]]  # an input column, and a later one that differs in its units only


def standardise(values: Matrix, *, in_place: bool = False, mapper: Mapper = map) -> Standardised:
    """Centre, scale and order the columns, and find those that carry nothing of their own."""
    n, p = values.shape
    values = sparse.csc_array(values) if sparse.issparse(values) else values
    scaled = values if in_place else np.empty((n, p))
    constant = np.empty(p, bool)
    probes = np.random.default_rng(0).standard_normal((n, 4)) / np.sqrt(n)
    projections = np.empty((p, 4))

    def scale(genes: slice) -> None:
        by_gene = np.array(dense(values[:, genes]).T, dtype=float, order="C")  # a row for each
        largest = np.maximum(by_gene.max(axis=1), -by_gene.min(axis=1))
        by_gene /= np.maximum(largest, np.finfo(float).tiny)[:, None]
        by_gene -= by_gene.mean(axis=1, keepdims=True)
        spread = np.sqrt((by_gene**2).mean(axis=1))
        constant[genes] = spread < 1e-13
        by_gene /= np.where(constant[genes], np.inf, spread)[:, None]
        scaled[:, genes] = by_gene.T
        projections[genes] = np.abs(by_gene @ probes)

    list(mapper(scale, _blocks(p, n)))
    twins = _twins(scaled, projections, np.flatnonzero(~constant))
    order = np.argsort(projections[:, 0], kind="stable")
    ordered = scaled if scaled.flags.c_contiguous else np.empty((n, p), scaled.dtype)

    def reorder(samples: slice) -> None:
        ordered[samples] = scaled[samples][:, order]

    list(mapper(reorder, _blocks(n, p)))
    return Standardised(ordered, order, np.flatnonzero(constant), twins)


def twin_listing(twins: list[tuple[int, int]], names: Sequence[Hashable] | pd.Index) -> str:
    """``a = b, c = d``."""
    return listing(f"{names[a]} = {names[b]}" for a, b in twins)


def record_features(estimator: "BaseEstimator", names: pd.Index) -> None:
    """Set scikit-learn's `n_features_in_` and `feature_names_in_`.

    Earlier results go, so that a fit that fails from here on cannot leave them under new names.
    """
    for attribute in [name for name in vars(estimator) if name.endswith("_")]:
        delattr(estimator, attribute)
    estimator.n_features_in_ = len(names)
    if all(isinstance(name, str) for name in names):
        estimator.feature_names_in_ = names.to_numpy(dtype=object)


def _twins(values: np.ndarray, projections: np.ndarray, live: np.ndarray) -> list[tuple[int, int]]:
    """Perfectly correlated columns. Only those with nearly equal projections are compared."""
    if len(live) < 2:
        return []
    tree = KDTree(projections[live])
    first_of: dict[int, int] = {}
    crowded = np.isfinite(tree.query(projections[live], k=2, distance_upper_bound=1e-4)[0][:, 1])
    for a in live[crowded]:
        if a not in first_of:
            near = live[tree.query_ball_point(projections[a], 1e-4)]
            column = values[:, a].astype(float)
            others = values[:, near].astype(float)
            r_squared = (column @ others) ** 2 / (column @ column) / np.sum(others**2, axis=0)
            same = r_squared > 1 - 2e-10
            first_of |= {int(b): int(a) for b in near[same] if b > a and b not in first_of}
    return sorted((a, b) for b, a in first_of.items())


def _blocks(length: int, depth: int) -> list[slice]:
    step = max(_CELLS // max(depth, 1), 8)
    return [slice(start, start + step) for start in range(0, length, step)]
