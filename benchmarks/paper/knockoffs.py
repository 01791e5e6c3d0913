"""Equicorrelated knockoff filters from knockpy, if it is installed."""

import warnings
from importlib.util import find_spec

import numpy as np

AVAILABLE = find_spec("knockpy") is not None


def knockoff_selection(
    X: np.ndarray, y: np.ndarray, q: float, seed: int, fixed: bool
) -> np.ndarray:
    """Fixed-X knockoffs, or model-X ones from a Ledoit-Wolf estimate of the covariance."""
    from knockpy import KnockoffFilter

    np.random.seed(seed)  # noqa: NPY002 - knockpy draws from the global generator
    X = (X - X.mean(axis=0)) / X.std(axis=0)
    knockoffs = KnockoffFilter(
        ksampler="fx" if fixed else "gaussian",
        fstat="lasso",
        knockoff_kwargs={"method": "equicorrelated"},
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return knockoffs.forward(X=X, y=y - y.mean(), fdr=q).astype(bool)
