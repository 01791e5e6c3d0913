"""Two conditions whose networks differ in known pairs."""

from collections.abc import Hashable, Iterable, Sequence
from numbers import Real

import networkx as nx
import numpy as np
import pandas as pd
import scipy.sparse as sp

from ggmfdr._base import KINDS, InputError, as_list, check_choice
from ggmfdr._data import Matrix, MatrixLike, Seed
from ggmfdr.simulate._networks import lowest_eigenvalue
from ggmfdr.simulate._random import generator
from ggmfdr.simulate._sampling import checked_precision, true_graph

# For each of the `KINDS`, what is left of an edge in the first condition and in the second.
_SHARES = np.array([(0, 1), (1, 0), (1 / 3, 1), (1, 1 / 3), (1, -1)])


def rewire(
    precision: MatrixLike,
    share: float = 0.4,
    *,
    kinds: str | Iterable[str] = KINDS,
    random_state: Seed = None,
) -> tuple[Matrix | pd.DataFrame, Matrix | pd.DataFrame]:
    """The precision matrices of two conditions, between which some of these edges differ.

    Both have a unit diagonal, so all other pairs keep one partial correlation. Where the changes
    need it, all edges are weakened alike until neither is nearer to singular than `precision`.

    Parameters
    ----------
    precision : array, sparse array or DataFrame of shape (p, p)
    share : float, default 0.4
        Of the edges, that change.
    kinds : name or list of names, default all
        Dealt in turn: "gained" and "lost" edges are in one condition only, "stronger" and "weaker"
        ones have a third of their size in the other, and "reversed" ones change their sign.
    random_state : int, generator or None

    Returns
    -------
    Two matrices of the type of `precision`
    """
    if not isinstance(share, Real) or not 0 <= float(share) <= 1:
        raise InputError(f"The share of edges to rewire must be from 0 to 1; got {share!r}.")
    for kind in as_list(kinds) or [None]:
        check_choice("kinds", kind, KINDS)
    matrix = sp.csr_array(checked_precision(precision), dtype=float)
    scale = sp.diags_array(matrix.diagonal() ** -0.5)
    upper = sp.triu(scale @ matrix @ scale, 1, "csr")
    upper.data[np.abs(upper.data) <= 1e-10] = 0  # rounding noise
    upper.eliminate_zeros()
    changed = generator(random_state, "rewiring").permutation(upper.nnz)[: round(share * upper.nnz)]
    shares = np.ones((upper.nnz, 2))
    shares[changed] = _SHARES[np.resize(list(map(KINDS.index, as_list(kinds))), len(changed))]
    uppers = [
        sp.csr_array((upper.data * of_condition, upper.indices, upper.indptr), upper.shape)
        for of_condition in shares.T
    ]
    links = [triangle + triangle.T for triangle in uppers]
    strength = 1.0
    if len(changed):
        deepest = min(lowest_eigenvalue(weights) for weights in links if weights.count_nonzero())
        strength = min(lowest_eigenvalue(upper + upper.T) / deepest, 1)
    identity = sp.eye_array(upper.shape[0])
    first, second = (_like(precision, identity + strength * weights) for weights in links)
    return first, second


def true_difference(
    first: MatrixLike, second: MatrixLike, names: Sequence[Hashable] | None = None
) -> nx.Graph:
    """The graph of the pairs whose partial correlation differs between two precision matrices.

    Edges have `kind`, `partial_correlation_a`, `partial_correlation_b` and `difference`.

    Parameters
    ----------
    first, second : arrays, sparse arrays or DataFrames of shape (p, p)
    names : list of p names, optional
        As in `true_graph`.
    """
    graphs = true_graph(first, names), true_graph(second, names)
    if set(graphs[0]) != set(graphs[1]):
        raise InputError("The two precision matrices must be of the same genes.")
    difference = nx.create_empty_copy(graphs[0])
    for edge in nx.compose(*graphs).edges:
        a, b = (graph.get_edge_data(*edge, {}).get("partial_correlation", 0.0) for graph in graphs)
        if abs(b - a) > 1e-10:
            kind = _kind_of_change(a, b)
            sizes = {"partial_correlation_a": a, "partial_correlation_b": b, "difference": b - a}
            difference.add_edge(*edge, kind=kind, **sizes)
    return difference


def _kind_of_change(before: float, after: float) -> str:
    """Of two partial correlations that differ."""
    if not before:
        return "gained"
    if not after:
        return "lost"
    if before * after < 0:
        return "reversed"
    return "stronger" if abs(after) > abs(before) else "weaker"


def _like(precision: MatrixLike, matrix: sp.sparray) -> Matrix | pd.DataFrame:
    if isinstance(precision, pd.DataFrame):
        return pd.DataFrame(matrix.toarray(), precision.index, precision.columns)
    return sp.csr_array(matrix) if sp.issparse(precision) else matrix.toarray()
