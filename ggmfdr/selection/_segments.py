"""Segmented scans: running sums and minima that restart for each gene, for all genes at once."""

import numpy as np


def running_sum(values: np.ndarray, segments: np.ndarray) -> np.ndarray:
    """Cumulative sums within each run of `segments`, which are sorted and numbered from 0."""
    totals = np.cumsum(values)
    sizes = np.bincount(segments)
    starts = np.cumsum(sizes) - sizes
    before_segment = np.concatenate([[0], totals])[starts]
    return totals - np.repeat(before_segment, sizes)


def minimum_from_here(values: np.ndarray, segments: np.ndarray) -> np.ndarray:
    """The least of each value and those after it in its segment. Values lie in [0, 1]."""
    shift = 2.0 * segments  # lifts each segment above all earlier ones
    backwards = (values + shift)[::-1]
    return np.minimum.accumulate(backwards)[::-1] - shift
