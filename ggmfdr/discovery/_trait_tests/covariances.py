"""The covariances that a trait's test allows among its units, each given by its whitener."""

from functools import lru_cache

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from ggmfdr.discovery._trait_tests.gls import Whitener

_SHARES = (0.1, 0.3, 0.55, 0.8, 0.95, 0.995)  # of a unit's variance, that it has with neighbours
_N_RANGES = 7  # of that likeness, from below the units' spacing to beyond their extent
_NEIGHBOURS = 10  # from which a unit is predicted
_N_VARIANCES = 14  # among groups, from far below their means' errors to far above
APART = 1e6  # a distance at which units are unrelated; times and places have an extent of 1


def unequal_precisions(errors: np.ndarray) -> list[Whitener]:
    """For independent units with the variances t + `errors`: a random-effects model."""
    among = [0, *np.geomspace(errors.min() / 10, errors.max() * 100, _N_VARIANCES)]
    return [sparse.diags_array((t + errors) ** -0.5, format="csr") for t in among]


def alike_when_near(positions: np.ndarray) -> list[Whitener]:
    """For units that correlate at share * exp(-distance / range): in time, AR(1) with noise."""
    return _exponential(positions.astype(float).tobytes(), len(positions))


@lru_cache(maxsize=2)  # traits that are known in the same samples ask for the same
def _exponential(coordinates: bytes, n: int) -> list[Whitener]:
    """Each unit less its prediction from near ones that come earlier (Vecchia 1988)."""
    positions = np.frombuffer(coordinates).reshape(n, -1)
    members = np.column_stack([np.arange(n), _nearest_earlier(positions)])
    used = members >= 0
    identity = np.eye(members.shape[1])
    gaps = (axis[members][:, :, None] - axis[members][:, None, :] for axis in positions.T)
    distances = np.sqrt(sum(gap**2 for gap in gaps))
    distances[~(used[:, :, None] & used[:, None, :])] = np.inf
    pattern = (members[used], np.append(0, np.cumsum(used.sum(axis=1))))
    whiteners = []
    for reach in _ranges(positions):
        likeness = np.exp(-distances / reach) * (1 - identity)
        for share in _SHARES:
            rows = np.linalg.solve(identity + share * likeness, identity[0])
            rows /= np.sqrt(rows[:, :1])
            whiteners.append(sparse.csr_array((rows[used], *pattern), shape=(n, n)))
    return whiteners


def _ranges(positions: np.ndarray) -> np.ndarray:
    places = np.unique(positions, axis=0)
    spacing = np.median(KDTree(places).query(places, 2)[0][:, 1])
    if spacing >= APART:
        return np.ones(1)
    return np.geomspace(spacing / 2, 2 * np.linalg.norm(np.ptp(places, axis=0)), _N_RANGES)


def _nearest_earlier(positions: np.ndarray) -> np.ndarray:
    """(units, neighbours), and -1 for none. The order is random, which keeps long ranges."""
    order = np.random.default_rng(0).permutation(n := len(positions))
    found = np.full((n, _NEIGHBOURS), -1)
    for start in 2 ** np.arange(int(np.log2(n - 1)) + 1):
        pool = positions[order[: 2 * start]]
        near = KDTree(pool).query(pool[start:], min(3 * _NEIGHBOURS, len(pool)))[1]
        near = np.where(near < np.arange(start, len(pool))[:, None], order[near], -1)
        near = np.take_along_axis(near, np.argsort(near < 0, axis=1, kind="stable"), 1)
        found[order[start : len(pool)], : near.shape[1]] = near[:, :_NEIGHBOURS]
    return found
