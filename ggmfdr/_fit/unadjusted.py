"""Edges that a column of the sample sheet would explain, had the fit been adjusted for it.

The genes of the Y chromosome are the usual case. They are too few to be a latent factor, so each
stands in for the sex, and they are all linked.
"""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd

from ggmfdr._base import counted, listing, silenced, warn
from ggmfdr._data import typed_columns
from ggmfdr._engine import Samples, unit_scale
from ggmfdr._fit.genes import Variables
from ggmfdr._numerics import evenly, orthonormal, projected_out

LEAST_SHARE = 0.2  # of a gene's variance, beyond chance, for it to follow a column
LEAST_EDGES = 5  # that a column must explain
VANISHED = 1 / 3  # what may be left of an edge's correlation, given the column
_MOST_LEVELS = 50  # of a column; and at most one for four samples
_MOST_SAMPLES = 2000  # that are looked at
_MOST_EDGES = 5000  # likewise
_MOST_NAMED = 3  # columns


class Explained(NamedTuple):
    column: Hashable
    is_edge: np.ndarray  # which of the edges it explains


def warn_of_unadjusted(genes: Variables, samples: Samples, pairs: np.ndarray) -> None:
    """`pairs` are the keys of the edges, best first, among the columns of the `samples`.

    Their design has all that was adjusted for, the latent factors too.
    """
    sheet = genes.study.metadata
    if len(pairs) < LEAST_EDGES or sheet.columns.empty:
        return
    rows = evenly(len(sheet), _MOST_SAMPLES)
    ends = np.array(np.divmod(pairs[:_MOST_EDGES], samples.values.shape[1]))
    linked, edges = np.unique(ends, return_inverse=True)
    edges = edges.reshape(ends.shape)
    basis = orthonormal(samples.design[rows])
    residuals = projected_out(samples.values[np.ix_(rows, linked)].astype(float), basis)
    residuals *= unit_scale(np.sum(residuals**2, axis=0))

    with silenced():  # a faulty column is warned of where it is used
        columns = typed_columns(sheet.iloc[rows])
    found = _explaining_columns(columns, residuals, basis, edges)
    is_told = np.zeros(len(ends[0]), bool)
    for column, is_edge in found[:_MOST_NAMED]:
        if np.sum(is_edge & ~is_told) < max(LEAST_EDGES, is_edge.sum() / 2):
            continue  # it is another name for an earlier column
        is_told |= is_edge
        followers = pd.Series(edges[:, is_edge].ravel()).value_counts().index
        names = genes.study.genes[genes.order[linked[followers]]]
        warn(
            f"{counted(len(names), 'gene')} ({listing(names)}) follow the column {column!r}, which "
            f"was not adjusted for, and it explains {is_edge.sum():,} of the edges among them. "
            f"Unless that column is what you study, add `adjust={column!r}`."
        )


def _explaining_columns(
    columns: pd.DataFrame, residuals: np.ndarray, basis: np.ndarray, edges: np.ndarray
) -> list[Explained]:
    """Those that explain some edges, the most first. The `residuals` have length 1."""
    low, high = edges
    correlations = np.vecdot(residuals.T[low], residuals.T[high])
    dof = len(residuals) - basis.shape[1]
    found = []
    for name, column in columns.items():
        directions = orthonormal(projected_out(_terms(column), basis), negligible=1e-6)
        effects = directions.T @ residuals
        shares = np.minimum(np.sum(effects**2, axis=0), 1 - 1e-9)
        follows = shares - 3 * len(effects) / dof >= LEAST_SHARE
        covariances_left = correlations - np.sum(effects[:, low] * effects[:, high], axis=0)
        partial_correlations = covariances_left / np.sqrt((1 - shares[low]) * (1 - shares[high]))
        vanishes = np.abs(partial_correlations) < VANISHED * np.abs(correlations)
        is_edge = follows[low] & follows[high] & vanishes
        if is_edge.sum() >= LEAST_EDGES:
            found.append(Explained(name, is_edge))
    return sorted(found, key=lambda explained: -explained.is_edge.sum())


def _terms(column: pd.Series) -> np.ndarray:
    """Its columns in a regression, with gaps at the mean; none, if it has too many levels."""
    if column.dtype.kind == "f":
        terms = column.replace([np.inf, -np.inf], np.nan).to_frame()
    elif column.nunique() <= min(_MOST_LEVELS, len(column) / 4):
        terms = pd.get_dummies(column.cat.remove_unused_categories(), dtype=float)
        terms[column.isna().to_numpy()] = np.nan
    else:
        return np.empty((len(column), 0))
    standardised = (terms - terms.mean()) / terms.std()
    return np.asarray(standardised.fillna(0).to_numpy(float))
