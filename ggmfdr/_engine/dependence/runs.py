"""Runs of samples with means of their own, as in a table that is sorted by donor or cell type.

They are found by binary segmentation (Scott and Knott 1974), with the CUSUM statistic's mean square
over the genes. That is about 1 where nothing changes.
"""

import numpy as np

from ggmfdr._engine.solvers import unit_scale

CHANGE = 2.5  # the statistic above which a run is cut in two
LEAST_LENGTH = 20  # of the average run; shorter ones are left to a filter
MOST_RUNS = 200


def run_indicators(residuals: np.ndarray) -> np.ndarray | None:
    """(samples, runs), or None if there is only one, or there are too many."""
    n = len(residuals)
    standardised = residuals * unit_scale(np.mean(residuals**2, axis=0))
    sums = np.vstack([np.zeros(residuals.shape[1]), np.cumsum(standardised, axis=0)])
    most_runs = min(n / LEAST_LENGTH, MOST_RUNS)
    pending = [(0, n)]  # the leftmost is last, so the runs are settled from left to right
    starts: list[int] = []
    while pending:
        if len(starts) + len(pending) > most_runs:
            return None
        start, stop = pending.pop()
        cut = _change_point(sums, start, stop)
        if cut is None:
            starts.append(start)
        else:
            pending += [(cut, stop), (start, cut)]
    if len(starts) < 2:
        return None
    run_of_sample = np.searchsorted(starts, np.arange(n), side="right") - 1
    return np.asarray(np.eye(len(starts))[run_of_sample])


def _change_point(sums: np.ndarray, start: int, stop: int) -> int | None:
    """The first sample after the clearest change in a run, if any. `sums[k]` adds k samples."""
    length = stop - start
    shares = np.arange(1, length) / length  # of the run, before each possible cut
    sums_before = sums[start + 1 : stop] - sums[start]
    total = sums[stop] - sums[start]
    cusum = sums_before - np.outer(shares, total)
    variances = shares * (1 - shares) * length
    statistics = np.mean(cusum**2, axis=1) / variances
    if statistics.max(initial=0) <= CHANGE:
        return None
    return start + 1 + int(statistics.argmax())
