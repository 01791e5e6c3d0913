"""Samples and the true graph of a precision matrix."""

from collections.abc import Hashable, Sequence

import networkx as nx
import numpy as np
import pandas as pd
from scipy import linalg, sparse
from scipy.sparse.linalg import splu

from ggmfdr._base import InputError, check_count
from ggmfdr._data import DenseTable, Matrix, MatrixLike, Seed
from ggmfdr.simulate._random import generator, with_heavy_tails

_NOT_DEFINITE = "The precision matrix is not positive definite. Raise its diagonal."


def sample(
    precision: MatrixLike, n: int, *, random_state: Seed = None, df: float | None = None
) -> DenseTable:
    """Draw `n` samples from the Gaussian with this precision matrix and mean zero.

    Parameters
    ----------
    precision : array, sparse array or DataFrame of shape (p, p)
    n : int
    random_state : int, generator or None
    df : float, optional
        Draw from a multivariate t with these degrees of freedom instead.

    Returns
    -------
    ndarray of shape (n, p), or a DataFrame if `precision` is one
    """
    check_count("n", n)
    if df is not None and not df > 0:
        raise InputError(f"df must be positive; got {df}.")
    matrix = checked_precision(precision)
    rng = generator(random_state, "samples")
    noise = rng.standard_normal((n, matrix.shape[0]))
    colour = _colour_sparse if sparse.issparse(matrix) else _colour_dense
    samples = colour(matrix, noise.T).T
    if df is not None:
        samples = with_heavy_tails(rng, samples, df)
    if isinstance(precision, pd.DataFrame):
        return pd.DataFrame(samples, columns=precision.columns)
    return samples


def true_graph(precision: MatrixLike, names: Sequence[Hashable] | None = None) -> nx.Graph:
    """The graph of a precision matrix, with the true `partial_correlation` on each edge.

    Nodes are `names`, a DataFrame's columns, or 0 to p - 1.

    Parameters
    ----------
    precision : array, sparse array or DataFrame of shape (p, p)
    names : list of p names, optional
    """
    matrix = sparse.csr_array(checked_precision(precision))
    graph = matrix_graph(precision, names)
    place = {node: k for k, node in enumerate(graph)}
    scale = np.sqrt(matrix.diagonal())
    if graph.number_of_edges():
        i, j = np.array([(place[a], place[b]) for a, b in graph.edges]).T
        values = (-matrix[i, j] / scale[i] / scale[j]).tolist()
        for edge, value in zip(graph.edges.values(), values, strict=True):
            edge["partial_correlation"] = value
    return graph


def checked_precision(precision: MatrixLike) -> Matrix:
    matrix: Matrix = precision if sparse.issparse(precision) else np.asarray(precision, dtype=float)
    square = matrix.ndim == 2 and matrix.shape[0] == matrix.shape[1] > 0
    if not square or not abs(matrix - matrix.T).max() <= 1e-8 * abs(matrix).max():
        raise InputError("A precision matrix must be square and symmetric, with finite values.")
    if (matrix.diagonal() <= 0).any():
        raise InputError(_NOT_DEFINITE)
    return matrix


def _colour_dense(precision: np.ndarray, noise: np.ndarray) -> np.ndarray:
    try:
        return np.asarray(linalg.solve_triangular(linalg.cholesky(precision), noise))
    except linalg.LinAlgError as error:
        raise InputError(_NOT_DEFINITE) from error


def _colour_sparse(precision: sparse.sparray, noise: np.ndarray) -> np.ndarray:
    """With precision = R R', the solution x of precision x = R noise has the right covariance."""
    try:
        factors = splu(
            sparse.csc_array(precision, dtype=float),
            permc_spec="MMD_AT_PLUS_A",
            diag_pivot_thresh=0,
            options={"SymmetricMode": True},
        )
    except RuntimeError as error:
        raise InputError(_NOT_DEFINITE) from error
    pivots = factors.U.diagonal()
    if (pivots <= 0).any() or (factors.perm_r != factors.perm_c).any():
        raise InputError(_NOT_DEFINITE)
    return factors.solve((factors.L @ (np.sqrt(pivots)[:, None] * noise))[factors.perm_r])


def matrix_graph(matrix: MatrixLike, names: Sequence[Hashable] | None = None) -> nx.Graph:
    """The graph of a matrix's off-diagonal entries; rounding noise counts as zero."""
    if isinstance(matrix, pd.DataFrame):
        names = list(matrix.columns) if names is None else names
        matrix = matrix.rename(index=str).loc[list(map(str, matrix.columns))].to_numpy()
    entries = sparse.coo_array(matrix, dtype=float)
    if entries.shape[0] != entries.shape[-1] or not np.isfinite(entries.data).all():
        raise InputError("A truth matrix must be square, without missing or infinite values.")
    names = range(entries.shape[0]) if names is None else names
    if len(names) != entries.shape[0]:
        raise InputError(f"Got {len(names)} names for a matrix of {entries.shape[0]} rows.")
    scale = np.sqrt(np.abs(entries.diagonal()))
    noise = 1e-10 * scale[entries.row] * scale[entries.col]
    real = (np.abs(entries.data) > noise) & (entries.row != entries.col)
    graph = nx.empty_graph(names)
    ends = zip(entries.row[real], entries.col[real], strict=True)
    graph.add_edges_from((names[i], names[j]) for i, j in ends)
    return graph
