"""The paper's regression designs, responses on any design, and the Normal means model."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

from ggmfdr._base import InputError, check_choice, check_count
from ggmfdr._data import Seed
from ggmfdr.simulate._random import generator, with_heavy_tails


def toeplitz_correlation(p: int, rho: float = 0.5, n_blocks: int = 10) -> np.ndarray:
    """Independent blocks, in which correlation falls in a straight line from `rho` to 0.

    Parameters
    ----------
    p : int
        The number of features.
    rho : float, default 0.5
    n_blocks : int, default 10
    """
    check_count("n_blocks", n_blocks)
    check_count("p", p, n_blocks)
    _check_rho(rho)
    sizes = [len(block) for block in np.array_split(np.arange(p), n_blocks)]
    matrix = linalg.block_diag(*(linalg.toeplitz(np.linspace(rho, 0, size)) for size in sizes))
    np.fill_diagonal(matrix, 1.0)
    return np.asarray(matrix)


def constant_correlation(p: int, rho: float = 0.5) -> np.ndarray:
    """The same correlation `rho` between all features.

    Parameters
    ----------
    p : int
        The number of features.
    rho : float, default 0.5
    """
    check_count("p", p)
    _check_rho(rho)
    return rho + (1 - rho) * np.eye(p)


def design(
    covariance: ArrayLike,
    n: int,
    distribution: str = "normal",
    *,
    df: float = 3,
    random_state: Seed = None,
) -> np.ndarray:
    """Draw a design matrix of shape (n, p).

    Parameters
    ----------
    covariance : array of shape (p, p)
    n : int
    distribution : {"normal", "t", "mixture"}, default "normal"
        "t" is multivariate; "mixture" is two Gaussians, centred on +0.5 and -0.5 in every feature.
    df : float, default 3
        The degrees of freedom of "t".
    random_state : int, generator or None
    """
    check_count("n", n)
    check_choice("distribution", distribution, ("normal", "mixture", "t"))
    if not df > 0:
        raise InputError(f"df must be positive; got {df}.")
    try:
        root = linalg.cholesky(covariance)
    except ValueError as error:
        raise InputError("The covariance must be a positive definite matrix.") from error
    rng = generator(random_state, "design")
    rows = rng.standard_normal((n, len(root))) @ root
    if distribution == "mixture":
        rows += rng.choice([-0.5, 0.5], (n, 1))
    return with_heavy_tails(rng, rows, df) if distribution == "t" else np.asarray(rows)


def response(
    X: ArrayLike, n_signals: int = 50, delta: float = 5.0, *, random_state: Seed = None
) -> tuple[np.ndarray, np.ndarray]:
    """Simulate y = X beta + standard normal noise on any matrix; returns `y` and `beta`.

    `n_signals` coefficients are normal with standard deviation delta sqrt(log(p) / n), and the rest
    are zero. `X` is used as it is: standardise it for `delta` to mean the same in every column.

    Parameters
    ----------
    X : array of shape (n, p)
    n_signals : int, default 50
    delta : float, default 5
    random_state : int, generator or None
    """
    matrix = np.asarray(X, dtype=float)
    if matrix.ndim != 2 or not np.isfinite(matrix).all():
        raise InputError("X must be a table of finite numbers with samples in rows.")
    n, p = matrix.shape
    rng = generator(random_state, "response")
    beta = _effects(rng, p, n_signals, delta * np.sqrt(np.log(p) / n))
    return matrix @ beta + rng.standard_normal(n), beta


def normal_means(
    n: int, p: int, n_signals: int, delta: float, *, random_state: Seed = None
) -> tuple[np.ndarray, np.ndarray]:
    """Independent normal columns of variance 1; returns them and their means.

    `n_signals` means are normal with standard deviation `delta`, and the rest are zero.

    Parameters
    ----------
    n, p : int
        The numbers of rows and of columns.
    n_signals : int
    delta : float
    random_state : int, generator or None
    """
    check_count("n", n)
    rng = generator(random_state, "means")
    means = _effects(rng, p, n_signals, delta)
    return means + rng.standard_normal((n, p)), means


def _effects(rng: np.random.Generator, p: int, n_signals: int, spread: float) -> np.ndarray:
    check_count("n_signals", n_signals, 0)
    if n_signals > p or not spread >= 0:
        raise InputError(f"n_signals can be at most the {p} features, and delta not negative.")
    effects = np.zeros(p)
    effects[rng.choice(p, n_signals, replace=False)] = rng.normal(0, spread, n_signals)
    return effects


def _check_rho(rho: float) -> None:
    if not 0 <= rho < 1:
        raise InputError(f"rho must be at least 0 and below 1; got {rho}.")
