"""The columns that give a pair's effect size: its strength, or its change between conditions."""

from typing import NamedTuple

import numpy as np

from ggmfdr._result.intervals import strengths_of
from ggmfdr._result.record import Record
from ggmfdr.selection import Evidence

# The |z| from which the smaller of two estimates counts as an edge.
_PRESENT = 1.5  # if the two signs agree
_OPPOSED = 2.5  # if they differ, which selection favours


class EffectSizes(NamedTuple):
    """Columns of `edges_`, by their headings."""

    estimates: dict[str, np.ndarray]
    intervals: dict[str, np.ndarray]


def effect_sizes(record: Record, evidence: Evidence, pairs: np.ndarray) -> EffectSizes:
    """Of the `pairs`, which are indices in the evidence."""
    strengths = strengths_of(record, evidence, pairs)
    if record.kind == "network":
        return EffectSizes(
            {"partial_correlation": strengths.estimates[0]},
            {"interval_low": strengths.low[0], "interval_high": strengths.high[0]},
        )
    in_a, in_b = strengths.estimates
    estimates = {
        "kind": _kinds_of_change(strengths.estimates, strengths.z_scores),
        "partial_correlation_a": in_a,
        "partial_correlation_b": in_b,
        "difference": in_b - in_a,
    }
    if not record.account.has_shrunk_strengths:
        return EffectSizes(estimates, {})
    intervals = {
        "interval_low_a": strengths.low[0],
        "interval_high_a": strengths.high[0],
        "interval_low_b": strengths.low[1],
        "interval_high_b": strengths.high[1],
    }
    return EffectSizes(estimates, intervals)


def _kinds_of_change(estimates: np.ndarray, z_scores: np.ndarray) -> np.ndarray:
    """A condition has the edge if its estimate is clearly not 0, or is the larger of the two."""
    a, b = estimates
    is_clear = np.abs(z_scores) > np.where(a * b > 0, _PRESENT, _OPPOSED)
    is_larger = np.abs(estimates) == np.abs(estimates).max(axis=0)
    is_in_a, is_in_b = is_clear | is_larger
    cases = [~is_in_a, ~is_in_b, a * b < 0, np.abs(b) > np.abs(a)]
    return np.select(cases, ["gained", "lost", "reversed", "stronger"], "weaker")
