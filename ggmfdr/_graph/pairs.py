"""What a result says of some of its pairs, as the columns of a table."""

from typing import Any

import numpy as np
import pandas as pd

from ggmfdr._graph.record import Record
from ggmfdr.selection import Evidence

_Z = 1.959964  # for 95%
# Standard errors from 0, beyond which a condition is said to have an edge: with the other's sign,
# and against it, which is the way in which selection pushes.
_PRESENT, _OPPOSED = 1.5, 2.5
_CELLS = 2**22  # values that are multiplied at a time


def ends_of(record: Record, evidence: Evidence, kept: np.ndarray) -> np.ndarray:
    """(2, pairs): the genes of the pairs at `kept`, as columns of the record's values."""
    return np.array(np.divmod(evidence.pairs[kept], max(len(record.order), 1)))


def measures(record: Record, evidence: Evidence, kept: np.ndarray, q: float | None) -> pd.DataFrame:
    """A row for each of the evidence's pairs at `kept`. A measure that the method lacks is NaN."""
    columns = {
        "score": evidence.scores,
        "stability": evidence.stability(q),
        "q_value": evidence.q_values,
        **({} if evidence.p_values is None else {"p_value": evidence.p_values}),
    }
    table = {name: np.nan if values is None else values[kept] for name, values in columns.items()}
    plain = plain_correlations(record, ends_of(record, evidence, kept))
    if record.second is not None:
        return pd.DataFrame(_changes(record, evidence, kept) | table | plain)
    low, high = _intervals(record, evidence, kept)
    table = {"partial_correlation": evidence.partial_correlations[kept], **table}
    return pd.DataFrame(table | {"interval_low": low, "interval_high": high} | plain)


def plain_correlations(record: Record, ends: np.ndarray) -> dict[str, np.ndarray]:
    """Pearson's, of the analysed values, with nothing held fixed; of two conditions, in each."""
    if record.values is None:
        return {"correlation": np.full(ends.shape[1], np.nan)}
    sides = {"correlation": np.ones(len(record.values), bool)}
    if record.second is not None:
        sides = {"correlation_a": ~record.second, "correlation_b": record.second}
    return {name: _mean_products(record.values, own, ends) for name, own in sides.items()}


def _mean_products(values: np.ndarray, own: np.ndarray, ends: np.ndarray) -> np.ndarray:
    totals, step = np.zeros(ends.shape[1]), max(_CELLS // max(ends.shape[1], values.shape[1], 1), 1)
    for start in range(0, len(values), step):
        genes = np.ascontiguousarray(
            values[start : start + step][own[start : start + step]].T, np.float32
        )
        totals += np.einsum("ij,ij->i", genes[ends[0]], genes[ends[1]], dtype=float)
    return np.clip(totals / own.sum(), -1, 1).round(6)


def _changes(record: Record, evidence: Evidence, kept: np.ndarray) -> dict[str, np.ndarray]:
    """Two conditions' partial correlations, and in which of them the pair is an edge."""
    a, b = both = evidence.partial_correlations[:, kept]
    n_samples = [[record.settings[f"n_samples_{side}"]] for side in "ab"]
    z = np.abs(np.arctanh(both)) / _errors(record, evidence, kept, n_samples)
    is_clear = z > np.where(a * b > 0, _PRESENT, _OPPOSED)
    is_larger = np.abs(both) == np.abs(both).max(axis=0)
    in_a, in_b = is_clear | is_larger
    kinds = np.select(
        [~in_a, ~in_b, a * b < 0, np.abs(b) > np.abs(a)],
        ["gained", "lost", "reversed", "stronger"],
        "weaker",
    )
    return {
        "kind": kinds,
        "partial_correlation_a": a,
        "partial_correlation_b": b,
        "difference": b - a,
    }


def _errors(record: Record, evidence: Evidence, kept: np.ndarray, n_samples: Any) -> np.ndarray:
    """The standard errors of data splitting's partial correlations, on Fisher's scale.

    Estimates from random halves vary around their mean by as much as that mean does between
    studies, whatever the noise. Few splits show that poorly, so Fisher's error is the least.
    """
    n = np.divide(n_samples, 2 if record.settings["n_splits"] == 1 else 1)
    least = np.maximum(n - 3 - record.settings.get("n_factors", 0), 1) ** -0.5
    spreads = np.zeros(len(kept)) if evidence.spreads is None else evidence.spreads[..., kept]
    return np.asarray(np.maximum(least, spreads, dtype=float))


def _intervals(record: Record, evidence: Evidence, kept: np.ndarray) -> np.ndarray:
    """(2, pairs): nominal 95% limits of the partial correlations."""
    own = evidence.partial_correlations[kept]
    if evidence.p_values is not None:
        r = np.clip(own, -1 + 1e-12, 1 - 1e-12)
        return _limits(r, np.abs(r) / np.maximum(evidence.scores[kept], 1e-300) / np.sqrt(1 - r**2))
    if "n_splits" not in record.settings:  # the graphical lasso shrinks its estimates
        return np.full((2, len(own)), np.nan)
    # The splits' mean can reach 1, where Fisher's scale would leave the interval no width.
    errors = _errors(record, evidence, kept, record.settings["n_samples"])
    low, high = _limits(np.clip(own, -0.99, 0.99), errors)
    return np.array([np.minimum(low, own), np.maximum(high, own)])


def _limits(r: np.ndarray, errors: np.ndarray) -> np.ndarray:
    """For standard errors on Fisher's scale."""
    return np.asarray(np.tanh(np.arctanh(r) + _Z * np.outer([-1, 1], errors)))
