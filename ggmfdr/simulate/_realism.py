"""What real expression adds to a network's samples: latent confounders, and Poisson noise."""

from numbers import Real

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ggmfdr._base import InputError, check_count
from ggmfdr._data import DenseTable, Seed
from ggmfdr.simulate._random import generator


def add_factors(
    samples: ArrayLike | pd.DataFrame,
    n_factors: int,
    share: float = 0.4,
    *,
    random_state: Seed = None,
) -> DenseTable:
    """Add latent factors of falling size, each of which moves every gene.

    Parameters
    ----------
    samples : array or DataFrame of shape (n, p)
        From `sample`. Each gene is first given variance 1, which leaves the network as it is.
    n_factors : int
    share : float, default 0.4
        Of an average gene's variance, that the factors explain.
    random_state : int, generator or None

    Returns
    -------
    array or DataFrame of shape (n, p)
    """
    check_count("n_factors", n_factors)
    if not isinstance(share, Real) or not 0 <= float(share) < 1:
        raise InputError(f"The factors' share must be from 0 to below 1; got {share!r}.")
    values = standardised(samples)
    rng = generator(random_state, "factors")
    sizes = np.arange(1, n_factors + 1)[:, None] ** -0.5
    loadings = sizes * rng.standard_normal((n_factors, values.shape[1]))
    loadings *= np.sqrt(share / np.sum(loadings**2, axis=0).mean())
    common = rng.standard_normal((len(values), n_factors)) @ loadings
    return like(samples, np.sqrt(1 - share) * values + common)


def counts(
    samples: ArrayLike | pd.DataFrame,
    mean_count: float = 1.0,
    *,
    spread: float = 0.7,
    depth_spread: float = 0.5,
    random_state: Seed = None,
) -> DenseTable:
    """Sequence the samples: Poisson counts, whose log rates have the samples' network.

    Parameters
    ----------
    samples : array or DataFrame of shape (n, p)
    mean_count : float, default 1
        Of the median gene: about 1 for single cells, and hundreds for bulk. The genes' log means
        have a standard deviation of 1.2.
    spread, depth_spread : float, default 0.7 and 0.5
        The standard deviations of a gene's log rate, and of the samples' log depths.
    random_state : int, generator or None

    Returns
    -------
    array or DataFrame of shape (n, p), of whole numbers
    """
    if not (0 < mean_count <= 1e9 and 0 < spread <= 4 and 0 <= depth_spread <= 4):
        raise InputError(
            "mean_count must be above 0 and at most 1e9, and the spreads between 0 and 4; got "
            f"{mean_count}, {spread} and {depth_spread}."
        )
    rates = standardised(samples)
    rng = generator(random_state, "counts")
    np.exp(spread * (rates - spread / 2), out=rates)
    rates *= rng.lognormal(np.log(mean_count), 1.2, rates.shape[1])
    rates *= rng.lognormal(0, depth_spread, (len(rates), 1))
    return like(samples, rng.poisson(rates))


def standardised(samples: ArrayLike | pd.DataFrame) -> np.ndarray:
    values = np.asarray(samples, dtype=float)
    if values.ndim != 2 or not (np.isfinite(values).all() and np.ptp(values, axis=0).all()):
        raise InputError("samples must be a table of finite numbers in which every gene varies.")
    return np.asarray((values - values.mean(axis=0)) / values.std(axis=0))


def like(samples: ArrayLike | pd.DataFrame, values: np.ndarray) -> DenseTable:
    if isinstance(samples, pd.DataFrame):
        return pd.DataFrame(values, samples.index, samples.columns)
    return values
