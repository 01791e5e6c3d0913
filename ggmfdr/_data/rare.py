"""Genes that are detected in too few samples to be tested.

Two such genes that meet by chance in a sample give a large statistic, always positive, and one that
is nearly constant in a half can give a huge negative one. Either breaks the mirror's symmetry.
"""

from math import ceil, sqrt

import numpy as np
from scipy import sparse

from ggmfdr._data.gene_statistics import detections, total
from ggmfdr._data.study import Matrix


def least_detections(n_samples: int) -> int:
    """With this many, two genes meet by chance in four samples: two in each half."""
    return ceil(min(2 * sqrt(n_samples), n_samples / 2))


def rare_genes(values: Matrix) -> np.ndarray:
    """Which genes differ from their commonest value, 0 unless they were scaled, too seldom."""
    least = least_detections(values.shape[0])
    if sparse.issparse(values):
        detected = detections(values)
        is_rare = detected < least
        if values.nnz and values.max() == 1:  # a binary gene may be rarely 0, too
            is_rare |= total(values, lambda x: x == 1) > values.shape[0] - least
        return np.asarray(is_rare)
    # The commonest value of a rare gene fills most of any 2 * least samples.
    commonest = np.median(values[: 2 * least], axis=0)
    return np.asarray(np.count_nonzero(values != commonest, axis=0) < least)
