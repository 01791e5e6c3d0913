"""The parts of a sparse whitening filter: each unit is predicted from a few earlier ones.

The errors of those predictions are nearly independent (Vecchia 1988). The caller chooses the order
of the units, and the correlations among them. Neighbours are given as an array of shape (units,
neighbours), with `NOBODY` where a unit has fewer.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

NOBODY = -1


class Prediction(NamedTuple):
    """The best linear prediction of each unit from its neighbours, all with variance 1."""

    coefficients: np.ndarray  # (units, neighbours)
    error_variances: np.ndarray


def first_neighbours(candidates: np.ndarray, is_earlier: np.ndarray, count: int) -> np.ndarray:
    """Each unit's first `count` candidates among those that come earlier than it."""
    earlier = np.where(is_earlier, candidates, NOBODY)
    gaps_last = np.argsort(~is_earlier, axis=1, kind="stable")
    earlier = np.take_along_axis(earlier, gaps_last, axis=1)
    padded = np.pad(earlier, ((0, 0), (0, count)), constant_values=NOBODY)
    return padded[:, :count]


def neighbourhoods(neighbours: np.ndarray) -> np.ndarray:
    """(units, 1 + neighbours): each unit, and then its neighbours."""
    return np.column_stack([np.arange(len(neighbours)), neighbours])


def distances_within(positions: np.ndarray, members: np.ndarray) -> np.ndarray:
    """(neighbourhoods, members, members): the distances among each neighbourhood's members."""
    n, size = members.shape
    squares = np.zeros((n, size, size))
    for axis in positions.T:
        coordinates = axis[members]
        squares += (coordinates[:, :, None] - coordinates[:, None, :]) ** 2
    return np.sqrt(squares)


def predicted_from(neighbours: np.ndarray, correlations: np.ndarray, ridge: float) -> Prediction:
    """From the `correlations` within each of the `neighbourhoods`.

    The `ridge` is added to each neighbour's variance, and is the least variance of an error.
    """
    is_present = neighbours != NOBODY
    are_both_present = is_present[:, :, None] & is_present[:, None, :]
    identity = np.eye(neighbours.shape[1])
    among_neighbours = np.where(are_both_present, correlations[:, 1:, 1:], identity)
    with_unit = np.where(is_present, correlations[:, 1:, 0], 0)
    solutions = np.linalg.solve(among_neighbours + ridge * identity, with_unit[:, :, None])
    coefficients = solutions[:, :, 0]
    explained = np.vecdot(coefficients, with_unit)
    return Prediction(coefficients, np.clip(1 - explained, ridge, 1))


def sparse_rows(members: np.ndarray, entries: np.ndarray) -> sparse.csr_array:
    """The square matrix that has each unit's `entries` in the columns of its `members`."""
    n = len(members)
    is_present = members != NOBODY
    row_starts = np.append(0, np.cumsum(is_present.sum(axis=1)))
    return sparse.csr_array((entries[is_present], members[is_present], row_starts), shape=(n, n))
