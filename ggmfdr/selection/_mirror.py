"""DS: mirror statistics and their cutoff (Algorithm 1 of Dai, Lin, Xing and Liu 2023)."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ggmfdr._base import TUNINGS, InputError, check_choice, check_count, check_level
from ggmfdr._data import order_of
from ggmfdr.selection._segments import minimum_from_here, running_sum

if TYPE_CHECKING:
    from sklearn.base import BaseEstimator

MIRRORS: dict[str, Callable[[np.ndarray, np.ndarray], np.ndarray]] = {
    "sum": np.add,
    "min": lambda u, v: 2 * np.minimum(u, v),
    "product": np.multiply,
}


def mirror_statistic(first: ArrayLike, second: ArrayLike, mirror: str = "sum") -> np.ndarray:
    """Combine two independent estimates into sign(b1 b2) f(|b1|, |b2|).

    Parameters
    ----------
    first, second : arrays of one shape
    mirror : {"sum", "min", "product"}, default "sum"
        f(u, v) is u + v, 2 min(u, v) or uv.

    Returns
    -------
    ndarray of that shape
        Large and positive for a real effect; as likely negative as positive for none.
    """
    check_choice("mirror", mirror, MIRRORS)
    b1 = _finite(first)
    b2 = _finite(second)
    if b1.shape != b2.shape:
        raise InputError(f"The two estimates must have one shape; got {b1.shape} and {b2.shape}.")
    sizes = MIRRORS[mirror](np.abs(b1), np.abs(b2))
    return np.asarray(np.sign(b1) * np.sign(b2) * sizes)


def mirror_cutoff(statistics: ArrayLike, q: float = 0.1, *, guard: bool = False) -> float:
    """The smallest t with #{M < -t} / max(#{M > t}, 1) <= q. Select the statistics above it.

    Parameters
    ----------
    statistics : array of shape (n_features,)
    q : float, default 0.1
    guard : bool, default False
        Add 1 to the numerator. That controls the FDR when few effects are real, at the price that
        a selection has at least 1/q members or none.

    Returns
    -------
    float
        0 if every positive statistic is selected, and infinity if none is.
    """
    check_level(q)
    values = _finite(statistics)
    if values.ndim != 1:
        raise InputError(f"The statistics must be a vector; got shape {values.shape}.")
    levels = entry_levels(values, plus_one=guard)
    return cutoff_of(values, is_selected(levels, q))


def cutoff_of(statistics: np.ndarray, passed: np.ndarray) -> float:
    """The smallest t above which lie just the statistics that `passed`."""
    if not passed.any():
        return np.inf
    sizes = np.abs(statistics)
    weakest_passed = statistics[passed].min()
    return float(sizes[sizes < weakest_passed].max(initial=0.0))


def entry_levels(
    statistics: np.ndarray,
    segments: np.ndarray | None = None,
    *,
    plus_one: bool = False,
    inflation: float = 1.0,
) -> np.ndarray:
    """The lowest q at which each statistic is selected (1 for never), within its segment.

    Each negative statistic stands for `inflation` false selections. The guard counts one more than
    that (`plus_one`).
    """
    order = order_of(np.abs(statistics))[::-1]  # the largest first
    if segments is None:
        segments = np.zeros(len(statistics), np.int64)
    else:
        order = order[order_of(segments[order])]
    values = statistics[order]
    segments = segments[order]

    # The estimated share of false selections, if the cut is made just after each value.
    offset = 1 if plus_one else 0
    n_false = inflation * running_sum(values < 0, segments) + offset
    n_selected = running_sum(values > 0, segments)
    false_shares = np.minimum(n_false / np.maximum(n_selected, 1), 1)
    ties_with_next = (np.diff(np.abs(values)) == 0) & (np.diff(segments) == 0)
    false_shares[np.flatnonzero(ties_with_next)] = 1  # no cut in a tie

    levels = np.empty(len(values), np.float32)
    levels[order] = np.where(values > 0, minimum_from_here(false_shares, segments), 1)
    return levels


def is_selected(levels: np.ndarray, q: float) -> np.ndarray:
    """Which of the `entry_levels` are at most `q`, allowing for their single precision."""
    return (levels <= q * (1 + 2e-7)) & (levels < 1)


def _finite(values: ArrayLike) -> np.ndarray:
    array = np.asarray(values, dtype=float)
    if not np.isfinite(array).all():
        raise InputError("The values include NaN or infinity. Use 0 for an unknown effect.")
    return array


def check_splitting_options(estimator: "BaseEstimator") -> int:
    """As `check_mirror_options`, for an estimator that also fits the lasso."""
    check_choice("tuning", estimator.tuning, TUNINGS)
    return check_mirror_options(estimator)


def check_mirror_options(estimator: "BaseEstimator") -> int:
    """Check the options of DS and MDS, and return the number of splits that they ask for."""
    check_level(estimator.q)
    check_choice("method", estimator.method, ("mds", "ds"))
    check_count("n_splits", estimator.n_splits)
    check_choice("guard", estimator.guard, (True, False))
    check_choice("mirror", estimator.mirror, MIRRORS)
    return int(estimator.n_splits) if estimator.method == "mds" else 1
