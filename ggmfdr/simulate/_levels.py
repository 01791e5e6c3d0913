"""Values that are seen only as a few levels, as ratings, genotypes and mutations are."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import ndtri

from ggmfdr._base import InputError, check_count
from ggmfdr._data import DenseTable, Seed
from ggmfdr.simulate._random import generator
from ggmfdr.simulate._realism import like, standardised

_MOST_SHIFT = 0.8  # of a gene's thresholds, in standard deviations, which skews its levels


def levels(
    samples: ArrayLike | pd.DataFrame,
    n_levels: int | Sequence[int] = 5,
    *,
    random_state: Seed = None,
) -> DenseTable:
    """Cut each gene into the levels 1, 2, ..., at thresholds that make some of them rare.

    Parameters
    ----------
    samples : array or DataFrame of shape (n, p)
    n_levels : int or list of int, default 5
        2 gives binary values. The genes take turns among a list's numbers; 0 means no levels.
    random_state : int, generator or None

    Returns
    -------
    array or DataFrame of shape (n, p)

    Examples
    --------
    >>> X = levels(np.random.default_rng(0).standard_normal((200, 3)), [2, 4, 0], random_state=0)
    >>> [len(set(column)) for column in X.T]
    [2, 4, 200]
    """
    numbers = np.ravel(n_levels).tolist()
    for number in numbers:
        check_count("n_levels", number, 0)
    if not numbers or 1 in numbers:
        raise InputError(f"n_levels must be 2 or more, or 0 for no levels; got {n_levels!r}.")
    values = standardised(samples)
    rng = generator(random_state, "levels")
    for gene, number in enumerate(np.resize(numbers, values.shape[1])):
        shift = rng.uniform(-_MOST_SHIFT, _MOST_SHIFT)
        if number:
            thresholds = ndtri(np.arange(1, number) / number) + shift
            values[:, gene] = 1 + np.searchsorted(thresholds, values[:, gene])
    return like(samples, values)
