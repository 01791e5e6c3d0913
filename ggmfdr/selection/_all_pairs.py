"""The baselines' evidence: from tests of all pairs, by Liu's GFC rule, or a sparse precision.

Vectors have a value for each pair, in the order of `numpy.triu_indices`.
"""

import numpy as np
from scipy.special import ndtr

from ggmfdr.selection._evidence import Evidence


def tested_pairs(
    p: int, correlations: np.ndarray, scores: np.ndarray, p_values: np.ndarray, q_values: np.ndarray
) -> Evidence:
    """From a test of each pair."""
    low, high = np.triu_indices(p, 1)
    return Evidence(low * p + high, correlations, scores, q_values, p_values)


def gfc_pairs(p: int, statistics: np.ndarray, correlations: np.ndarray) -> Evidence:
    """Liu's rule: Benjamini-Hochberg on normal tails, and at any q all beyond 2 sqrt(log p)."""
    from scipy.stats import false_discovery_control

    scores = np.abs(statistics)
    p_values = 2 * ndtr(-scores)
    is_always_kept = scores >= 2 * np.sqrt(np.log(p))
    q_values = np.where(is_always_kept, 0.0, false_discovery_control(p_values))
    return tested_pairs(p, correlations, scores, p_values, q_values)


def nonzero_pairs(precision: np.ndarray) -> Evidence:
    """The entries of a sparse estimate of the precision matrix."""
    low, high = np.nonzero(np.triu(precision, 1))
    scale = np.sqrt(precision.diagonal())
    correlations = -precision[low, high] / scale[low] / scale[high]
    return Evidence(low * len(precision) + high, correlations, np.abs(correlations))
