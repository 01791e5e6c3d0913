"""The partial correlations that a result shows, with their intervals, by Fisher's z transform."""

from typing import NamedTuple

import numpy as np

from ggmfdr._result.record import Record
from ggmfdr.selection import Z_95, Evidence


class Shown(NamedTuple):
    """Each part is (conditions, pairs)."""

    estimates: np.ndarray
    low: np.ndarray  # nominal 95% limits
    high: np.ndarray
    z_scores: np.ndarray


def strengths_of(record: Record, evidence: Evidence, kept: np.ndarray) -> Shown:
    """The baselines and the rules of release 0.2.0 show the estimates that they selected by."""
    if evidence.strengths is not None:
        found = evidence.strengths.at(kept)
        low, high = found.limits()
        # Among corrected strengths, an uncorrected one stands for a truth of any greater size.
        is_open = np.asarray(evidence.is_uncorrected)[kept] & ~np.all(evidence.is_uncorrected)
        low = np.where(is_open & (low < 0), -1, low)
        high = np.where(is_open & (high > 0), 1, high)
        return Shown(found.estimates, low, high, found.z_scores())
    own = evidence.partial_correlations.reshape(len(_sizes(record)), -1)[:, kept]
    r = np.clip(own, -1 + 1e-12, 1 - 1e-12)
    if evidence.p_values is not None:
        errors = np.abs(r) / np.maximum(evidence.scores[kept], 1e-300) / np.sqrt(1 - r**2)
        return Shown(own, *_limits(r, errors), np.sign(r) * evidence.scores[kept])
    if "n_splits" not in record.settings:  # the graphical lasso shrinks its estimates
        return Shown(own, *np.full((3, *own.shape), np.nan))
    # The splits' mean can reach 1, where Fisher's scale would leave the interval no width.
    errors = _split_errors(record, evidence, kept)
    low, high = _limits(np.clip(own, -0.99, 0.99), errors)
    return Shown(own, np.minimum(low, own), np.maximum(high, own), np.arctanh(r) / errors)


def _split_errors(record: Record, evidence: Evidence, kept: np.ndarray) -> np.ndarray:
    """The standard errors of the splits' mean partial correlations, on Fisher's scale.

    Estimates from random halves vary around their mean by as much as that mean does between
    studies, whatever the noise. Few splits show that poorly, so 1 / √(n - 3 - k) is the least.
    """
    n = _sizes(record) / (2 if record.settings["n_splits"] == 1 else 1)
    least = np.maximum(n - 3 - record.settings.get("n_factors", 0), 1) ** -0.5
    spreads = np.zeros(len(kept)) if evidence.spreads is None else evidence.spreads[..., kept]
    return np.asarray(np.maximum(least, spreads, dtype=float))


def _sizes(record: Record) -> np.ndarray:
    """(conditions, 1): the numbers of samples."""
    sides = ["_a", "_b"] if "n_samples_a" in record.settings else [""]
    return np.array([[record.settings[f"n_samples{side}"]] for side in sides])


def _limits(r: np.ndarray, errors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For standard errors on Fisher's scale."""
    return np.tanh(np.arctanh(r) - Z_95 * errors), np.tanh(np.arctanh(r) + Z_95 * errors)
