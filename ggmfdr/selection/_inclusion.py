"""MDS: inclusion rates and their aggregation (Algorithm 2 of Dai, Lin, Xing and Liu 2023)."""

import numpy as np
from numpy.typing import ArrayLike

from ggmfdr._base import InputError, check_level
from ggmfdr.selection._segments import running_sum


def inclusion_rates(selections: ArrayLike) -> np.ndarray:
    """The mean over splits of 1(selected) / max(number selected, 1).

    Parameters
    ----------
    selections : boolean array of shape (n_splits, n_features)

    Returns
    -------
    ndarray of shape (n_features,)
    """
    chosen = np.asarray(selections)
    if chosen.ndim != 2 or not len(chosen) or not np.isin(chosen, (0, 1)).all():
        raise InputError("The selections must be a boolean array with one row for each split.")
    n_selected = chosen.sum(axis=1, keepdims=True)
    shares = chosen / np.maximum(n_selected, 1)
    return np.asarray(shares.mean(axis=0))


def aggregate(
    selections: ArrayLike, q: float = 0.1, *, tie_break: ArrayLike | None = None
) -> np.ndarray:
    """Merge the selections of many splits into one.

    Features are dropped one at a time, from the lowest inclusion rate up, while the dropped rates
    sum to at most `q`. A feature that no split selected is never kept.

    Parameters
    ----------
    selections : boolean array of shape (n_splits, n_features)
    q : float, default 0.1
    tie_break : array of shape (n_features,), optional
        Of features with equal rates, the one with the lower value goes first: give the mean mirror
        statistic. Without it, tied features stay or go together, so that their order never counts.

    Returns
    -------
    boolean ndarray of shape (n_features,)
    """
    check_level(q)
    rates = inclusion_rates(selections)
    ties = np.zeros(len(rates)) if tie_break is None else np.asarray(tie_break, dtype=float)
    if ties.shape != rates.shape:
        raise InputError(f"tie_break needs one value for each of the {len(rates)} features.")
    by_ties = np.argsort(ties, kind="stable")
    single_segment = np.zeros(len(rates), np.int64)
    kept = keep_by_rate(rates, by_ties, single_segment, q)
    if tie_break is None and kept.any():
        lowest_kept_rate = rates[kept].min()
        return np.asarray(rates > lowest_kept_rate - 1e-12)
    return kept


def keep_by_rate(
    rates: np.ndarray, by_ties: np.ndarray, segments: np.ndarray, q: float
) -> np.ndarray:
    """Apply the rule of `aggregate` within each segment. Tied rates go in the order `by_ties`."""
    candidates = by_ties[rates[by_ties] > 0]
    # Rounding makes equal sums of different fractions tie; the tolerance does the same for q.
    rounded_rates = np.rint(rates[candidates] * 1e12).astype(np.int64)  # below 2**40
    segment_then_rate = (segments[candidates] << 40) | rounded_rates
    order = candidates[np.argsort(segment_then_rate, kind="stable")]
    dropped_so_far = running_sum(rates[order], segments[order])
    kept = np.zeros(len(rates), bool)
    kept[order] = dropped_so_far > q + 1e-9
    return kept
