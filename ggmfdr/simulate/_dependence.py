"""Samples that are not independent: time courses, replicates and cohorts."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ggmfdr._base import DEPENDENCES, InputError, check_choice
from ggmfdr._data import DenseTable, Seed
from ggmfdr.simulate._random import generator
from ggmfdr.simulate._realism import like


def dependent(
    samples: ArrayLike | pd.DataFrame,
    kind: str = "time-course",
    strength: ArrayLike = 0.7,
    *,
    random_state: Seed = None,
) -> DenseTable:
    """Mix the rows so that they are correlated. The network among the genes stays as it is.

    Parameters
    ----------
    samples : array or DataFrame of shape (n, p)
        From `sample`, with mean 0.
    kind : {"time-course", "replicates", "cohort"}, default "time-course"
        Successive samples are alike, as in an AR(1) series; or triplicates are, in no order; or the
        samples share ever narrower patterns, of which the k-th has the variance 1/k. Only a table
        with several times more genes than samples can measure a cohort's.
    strength : float or array of p floats, default 0.7
        From 0 to below 1: the correlation of successive samples or of replicates, or the patterns'
        share of the variance. Genes that differ in it have slightly weaker edges.
    random_state : int, generator or None

    Returns
    -------
    array or DataFrame of shape (n, p)

    Examples
    --------
    >>> X = dependent(np.random.default_rng(0).standard_normal((50, 4000)), strength=0.8)
    >>> round(float(np.corrcoef(X[10], X[11])[0, 1]), 1)
    0.8
    """
    check_choice("kind", kind, DEPENDENCES)
    values = np.array(samples, dtype=float)
    share = np.asarray(strength, dtype=float)
    if values.ndim != 2 or not np.isfinite(values).all():
        raise InputError("samples must be a table of finite numbers.")
    if share.shape not in ((), values.shape[1:]) or not ((share >= 0) & (share < 1)).all():
        raise InputError("strength must be from 0 to below 1: one number, or one for each gene.")
    n = len(values)
    rng = generator(random_state, "dependence")
    if kind == "time-course":
        for row in range(1, n):
            values[row] = share * values[row - 1] + np.sqrt(1 - share**2) * values[row]
    elif kind == "replicates":
        owners = rng.permutation(n) // 3
        means = pd.DataFrame(values).groupby(owners).transform("mean").to_numpy()
        others = np.bincount(owners)[owners, None] - 1
        values = np.sqrt(1 - share) * (values - means) + np.sqrt(1 + others * share) * means
    else:
        axes = np.linalg.qr(rng.standard_normal((n, n)))[0]
        sizes = 1 / np.arange(1, n + 1)[:, None]
        values = axes @ (np.sqrt(share * sizes / sizes.mean() + 1 - share) * (axes.T @ values))
    return like(samples, values)
