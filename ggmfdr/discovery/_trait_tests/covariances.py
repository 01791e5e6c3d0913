"""The covariances that a trait's test allows among its units, each given by its whitener."""

from functools import lru_cache

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from ggmfdr._numerics import (
    NOBODY,
    distances_within,
    first_neighbours,
    neighbourhoods,
    predicted_from,
    sparse_rows,
)
from ggmfdr.discovery._trait_tests.gls import Whitener

_SHARES = (0.1, 0.3, 0.55, 0.8, 0.95, 0.995)  # of a unit's variance, that it has with neighbours
_N_RANGES = 7  # of that likeness, from below the units' spacing to beyond their extent
_NEIGHBOURS = 10  # from which a unit is predicted
_N_VARIANCES = 14  # among groups, from far below their means' errors to far above
APART = 1e6  # a distance at which units are unrelated; times and places have an extent of 1


def unequal_precisions(errors: np.ndarray) -> list[Whitener]:
    """For independent units with the variances t + `errors`: a random-effects model."""
    variances_among = np.geomspace(errors.min() / 10, errors.max() * 100, _N_VARIANCES)
    return [sparse.diags_array((t + errors) ** -0.5, format="csr") for t in [0, *variances_among]]


def alike_when_near(positions: np.ndarray) -> list[Whitener]:
    """For units that correlate at share * exp(-distance / range): in time, AR(1) with noise."""
    return _exponential(positions.astype(float).tobytes(), len(positions))


@lru_cache(maxsize=2)  # traits that are known in the same samples ask for the same
def _exponential(coordinates: bytes, n: int) -> list[Whitener]:
    """Each unit less its prediction from near ones that come earlier (Vecchia 1988)."""
    positions = np.frombuffer(coordinates).reshape(n, -1)
    neighbours = _nearest_in_random_order(positions)
    members = neighbourhoods(neighbours)
    distances = distances_within(positions, members)
    is_diagonal = np.eye(members.shape[1], dtype=bool)
    whiteners = []
    for reach in _ranges(positions):
        likeness = np.exp(-distances / reach)
        for share in _SHARES:
            correlations = np.where(is_diagonal, 1, share * likeness)
            prediction = predicted_from(neighbours, correlations, ridge=0)
            errors = np.column_stack([np.ones(n), -prediction.coefficients])
            deviations = np.sqrt(prediction.error_variances)
            whiteners.append(sparse_rows(members, errors / deviations[:, None]))
    return whiteners


def _ranges(positions: np.ndarray) -> np.ndarray:
    places = np.unique(positions, axis=0)
    distances, _ = KDTree(places).query(places, 2)  # to the place itself, and to the next
    spacing = np.median(distances[:, 1])
    if spacing >= APART:
        return np.ones(1)
    extent = np.linalg.norm(np.ptp(places, axis=0))
    return np.geomspace(spacing / 2, 2 * extent, _N_RANGES)


def _nearest_in_random_order(positions: np.ndarray) -> np.ndarray:
    """Each unit's nearest among those before it in a random order, which keeps long ranges.

    The units are searched in batches that double, so that at least half of a pool comes earlier.
    """
    n = len(positions)
    order = np.random.default_rng(0).permutation(n)
    neighbours = np.full((n, _NEIGHBOURS), NOBODY)
    start = 1
    while start < n:
        stop = min(2 * start, n)
        pool = positions[order[:stop]]
        _, nearest = KDTree(pool).query(pool[start:], min(3 * _NEIGHBOURS, stop))
        is_earlier = nearest < np.arange(start, stop)[:, None]
        neighbours[order[start:stop]] = first_neighbours(order[nearest], is_earlier, _NEIGHBOURS)
        start = stop
    return neighbours
