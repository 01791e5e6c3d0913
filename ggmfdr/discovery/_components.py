"""Principal components of genes' values, which are arrays of samples by genes."""

import numpy as np
from scipy import linalg
from scipy.sparse.linalg import svds

from ggmfdr._numerics import orthonormal

ABOVE_NOISE = 1.2  # a margin over the largest eigenvalue of pure noise, which real counts need
MOST_COMPONENTS = 100  # that are sought at a time
_LANCZOS_FROM = 100  # samples and genes; a full decomposition is faster for fewer of either
_LARGEST_GRAM = 1000  # rows


def covariate_basis(design: np.ndarray | None, n_samples: int) -> np.ndarray:
    """Orthonormal columns that span the design matrix, or else the intercept."""
    return orthonormal(np.ones((n_samples, 1)) if design is None else design)


def residualised(values: np.ndarray, basis: np.ndarray) -> np.ndarray:
    """The residuals from a regression on the `basis`, in single precision and of length 1."""
    rest = np.array(values, np.float32, order="F")
    basis = basis.astype(np.float32)
    for genes in np.array_split(rest, rest.shape[1] // 256 + 1, axis=1):
        genes -= basis @ (basis.T @ genes)
        lengths = np.linalg.norm(genes, axis=0)
        genes /= np.where(lengths > 1e-4, lengths, np.inf)  # a constant leaves rounding errors
    return rest


def leading_component(values: np.ndarray) -> np.ndarray:
    """The first principal component, of length 1. It rises with the mean of the genes."""
    if min(values.shape) >= _LANCZOS_FROM:
        start = np.random.default_rng(0).standard_normal(min(values.shape), np.float32)
        score = svds(values, 1, v0=start.astype(values.dtype))[0][:, 0]
    elif len(values) > values.shape[1]:
        score = values @ np.linalg.eigh(values.T @ values)[1][:, -1]
    else:
        score = np.linalg.eigh(values @ values.T)[1][:, -1]
    sign = 1 if score @ values.sum(axis=1) >= 0 else -1
    return np.asarray(sign * score / (np.linalg.norm(score) or 1))


def components_above_noise(values: np.ndarray, dof: float) -> np.ndarray:
    """An orthonormal basis of the leading components that independent genes would not have.

    Each eigenvalue is compared with the upper edge of the Marchenko-Pastur law, for the variance
    that the earlier components leave. That law takes the samples to be equally noisy, so each is
    scaled to one length first.
    """
    if min(values.shape) > _LARGEST_GRAM:
        values = values[:, np.linspace(0, values.shape[1] - 1, _LARGEST_GRAM, dtype=int)]
    n, p = values.shape
    lengths = np.linalg.norm(values, axis=1, keepdims=True)
    even = values / np.maximum(lengths, 1e-12)
    sizes, axes = np.linalg.eigh(even.T @ even if n > p else even @ even.T)
    sizes = sizes[::-1]
    axes = axes[:, ::-1]
    earlier = np.arange(int(min(dof / 2, p / 2, MOST_COMPONENTS)))
    left = np.cumsum(sizes[::-1])[::-1][earlier]
    edges = left * ((p - earlier) ** -0.5 + (dof - earlier) ** -0.5) ** 2
    n_above = np.cumprod(sizes[earlier] > ABOVE_NOISE * edges).sum()  # up to the first that is not
    axes = axes[:, :n_above]
    return np.asarray(np.linalg.qr(values @ (axes if n > p else even.T @ axes))[0])


def simple_structure(components: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Rotate the components so that each follows one group of genes, and not a mixture of groups.

    A pivoted QR decomposition of the loadings picks a typical gene for each, and the rotation is
    the one nearest to those genes (Damle, Minden and Ying, 2019).
    """
    loadings = components.T @ values
    typical = linalg.qr(loadings, mode="r", pivoting=True)[1][: len(loadings)]
    return np.asarray(components @ linalg.polar(loadings[:, typical])[0])
