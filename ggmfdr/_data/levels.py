"""Which genes have only a few values: ratings, genotypes, mutations."""

import numpy as np

from ggmfdr._data.study import Matrix, dense

MOST_LEVELS = 11  # as on a scale from 0 to 10
SAMPLES_PER_LEVEL = 4  # at least; a few samples have few values anyway
_GLANCE = 40  # samples, in which nearly every other gene shows more values than that
_CELLS = 2**22  # values that are made dense at a time


def have_levels(values: Matrix) -> np.ndarray:
    """Whether each gene has from two to `MOST_LEVELS` values."""
    n, p = values.shape
    most = min(MOST_LEVELS, n // SAMPLES_PER_LEVEL)
    candidates = np.flatnonzero(_n_values(values[:_GLANCE]) <= most)
    is_ordinal = np.zeros(p, bool)
    for genes in np.array_split(candidates, len(candidates) * n // _CELLS + 1):
        n_values = _n_values(values[:, genes])
        is_ordinal[genes] = (n_values > 1) & (n_values <= most)
    return is_ordinal


def _n_values(values: Matrix) -> np.ndarray:
    steps = np.diff(np.sort(dense(values), axis=0), axis=0)
    return np.asarray(1 + np.count_nonzero(steps, axis=0))
