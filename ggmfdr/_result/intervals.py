"""The partial correlations that a result shows, with their intervals, by Fisher's z transform."""

from typing import NamedTuple

import numpy as np

from ggmfdr._account import Account
from ggmfdr._result.record import Record
from ggmfdr.selection import Z_95, Evidence, Strengths


class Shown(NamedTuple):
    """Each part is (conditions, pairs)."""

    estimates: np.ndarray
    low: np.ndarray  # nominal 95% limits
    high: np.ndarray
    z_scores: np.ndarray


def strengths_of(record: Record, evidence: Evidence, pairs: np.ndarray) -> Shown:
    """Of the `pairs`, which are indices in the evidence.

    A fit that refitted no strengths shows the estimates that it selected by.
    """
    if evidence.strengths is not None:
        return _refitted(evidence.strengths, np.asarray(evidence.is_uncorrected), pairs)
    account = record.account
    n_conditions = 1 if account.conditions is None else 2
    estimates = evidence.partial_correlations.reshape(n_conditions, -1)[:, pairs]
    r = np.clip(estimates, -1 + 1e-12, 1 - 1e-12)
    if evidence.p_values is not None:  # a test of each pair, whose score is r over its error
        scores = evidence.scores[pairs]
        errors = np.abs(r) / np.maximum(scores, 1e-300) / np.sqrt(1 - r**2)
        return Shown(estimates, *_limits(r, errors), np.sign(r) * scores)
    if account.splitting is None:  # the graphical lasso, which shrinks its estimates
        return Shown(estimates, *np.full((3, *estimates.shape), np.nan))
    errors = _split_errors(account, account.splitting.n_splits, evidence, pairs)
    # The splits' mean can reach 1, where Fisher's scale would leave the interval no width.
    low, high = _limits(np.clip(estimates, -0.99, 0.99), errors)
    low = np.minimum(low, estimates)
    high = np.maximum(high, estimates)
    return Shown(estimates, low, high, np.arctanh(r) / errors)


def _refitted(strengths: Strengths, is_uncorrected: np.ndarray, pairs: np.ndarray) -> Shown:
    """Among corrected strengths, an uncorrected one stands for a truth of any greater size."""
    strengths = strengths.at(pairs)
    low, high = strengths.limits()
    is_open = is_uncorrected[pairs] & ~np.all(is_uncorrected)
    low = np.where(is_open & (low < 0), -1, low)
    high = np.where(is_open & (high > 0), 1, high)
    return Shown(strengths.estimates, low, high, strengths.z_scores())


def _split_errors(
    account: Account, n_splits: int, evidence: Evidence, pairs: np.ndarray
) -> np.ndarray:
    """The standard errors of the splits' mean partial correlations, on Fisher's scale.

    Estimates from random halves vary around their mean by as much as that mean does between
    studies, whatever the noise. Few splits show that poorly, so 1 / √(n - 3 - k) is the least.
    """
    n = np.array(account.sample_sizes, float)[:, None]
    if n_splits == 1:
        n /= 2
    least = np.maximum(n - 3 - account.n_factors, 1) ** -0.5
    spreads = np.zeros(len(pairs)) if evidence.spreads is None else evidence.spreads[..., pairs]
    return np.asarray(np.maximum(least, spreads, dtype=float))


def _limits(r: np.ndarray, errors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For standard errors on Fisher's scale."""
    return np.tanh(np.arctanh(r) - Z_95 * errors), np.tanh(np.arctanh(r) + Z_95 * errors)
