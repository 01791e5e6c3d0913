"""The differential network's mirror statistic, for a change in a pair's partial correlation.

In a half, a pair's two estimates give two z-scores: d for their difference, and m for their common
value. Let L(m, d) = log(1 + the posterior odds of a change), and let the halves be 1 and 2. Then

    W = L(m, (d1 + d2) / √2) - L(m, (d1 - d2) / √2),        m = (m1 + sign(m1) |m2|) / √2.

Where nothing has changed, d2 is as likely as -d2, and so W as -W, however wrong the odds are. The
sign of m2 is not used, because with heavier tails in one condition it would tell that of d2.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import expit

from ggmfdr.selection._evidence import keys_of
from ggmfdr.selection._inputs import ConditionsLike

SIGNAL = 4.5  # the variance of a true edge's z-score in one half of one condition, beyond noise
DEGREE = 3  # edges that a gene is expected to have


class SplitChanges(NamedTuple):
    """What one split says. Checkpoints store these fields by name."""

    pairs: np.ndarray  # low * p + high, sorted
    pair_mirrors: np.ndarray
    partial_correlations: np.ndarray  # (conditions, pairs), from the second halves


def weigh_changes(estimates: ConditionsLike, p: int) -> SplitChanges:
    """Turn the engine's estimates, (halves, conditions, pairs), into evidence."""
    correlations = np.clip(estimates.correlations, -0.99, 0.99)
    fisher_values = np.arctanh(correlations)
    # An error of √((1 - r²) / dof) becomes Fisher's 1 / √dof.
    fisher_errors = np.clip(estimates.errors, 1e-6, 1e3) / np.sqrt(1 - correlations**2)
    mirrors = change_statistic(estimates.low, estimates.high, fisher_values, fisher_errors, p)
    _, in_second_halves = correlations
    return SplitChanges(
        pairs=keys_of(estimates.low, estimates.high, p),
        pair_mirrors=mirrors.astype(np.float32),
        partial_correlations=in_second_halves.astype(np.float32),
    )


def change_statistic(
    low: np.ndarray, high: np.ndarray, values: np.ndarray, errors: np.ndarray, p: int
) -> np.ndarray:
    """W, from `values` and their `errors`, which are (halves, conditions, pairs)."""
    precisions = errors**-2
    total_precisions = precisions.sum(axis=1)
    m1, m2 = (values * precisions).sum(axis=1) / np.sqrt(total_precisions)
    d1, d2 = (values[:, 1] - values[:, 0]) / np.sqrt((errors**2).sum(axis=1))
    shares = np.sqrt(precisions[0] / total_precisions[0])  # each condition's weight in m1

    first_half_chances = expit(_log_odds(m1, d1, shares, SIGNAL, p) - 1)
    log_prior = _log_prior(low, high, first_half_chances, p)
    m = (m1 + np.sign(m1) * np.abs(m2)) / np.sqrt(2)

    def evidence_of_change(d: np.ndarray) -> np.ndarray:
        """L(m, d). Both halves together have twice the signal of one."""
        return np.asarray(np.logaddexp(0, log_prior + _log_odds(m, d, shares, 2 * SIGNAL, p)))

    seen = evidence_of_change((d1 + d2) / np.sqrt(2))
    mirrored = evidence_of_change((d1 - d2) / np.sqrt(2))
    return np.asarray(seen - mirrored)


def _log_prior(low: np.ndarray, high: np.ndarray, chances: np.ndarray, p: int) -> np.ndarray:
    """A pair's prior odds rise with the `chances` of a change in its genes' other pairs."""
    gene_changes = 1 + np.bincount(low, chances, p) + np.bincount(high, chances, p)
    others_at_low = gene_changes[low] - chances
    others_at_high = gene_changes[high] - chances
    return np.asarray(1 + np.log(others_at_low * others_at_high / gene_changes.mean() ** 2))


def _log_odds(
    m: np.ndarray, d: np.ndarray, shares: np.ndarray, signal: float, p: int
) -> np.ndarray:
    """The log odds of an edge in a only, in b only, or in both with different sizes.

    They are against no edge or an equal one. The constants here and in the prior only rank pairs.
    """
    share_a, share_b = shares
    in_a = _log_ratio(share_a * m - share_b * d, signal)
    in_b = _log_ratio(share_b * m + share_a * d, signal)
    in_both = in_a + in_b - 1
    changed = np.logaddexp(np.logaddexp(in_a, in_b), in_both)

    no_edge = np.log(p / DEGREE)
    equal_edge = _log_ratio(m, 2 * signal)
    unchanged = np.logaddexp(no_edge, equal_edge)
    return np.asarray(changed - unchanged)


def _log_ratio(z: np.ndarray, signal: float) -> np.ndarray:
    """The log likelihood ratio of N(0, 1 + signal) to N(0, 1)."""
    return np.asarray(z * z * signal / (1 + signal) - np.log1p(signal)) / 2
