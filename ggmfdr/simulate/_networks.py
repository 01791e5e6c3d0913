"""Precision matrices of the paper's graphs and of the shapes that gene networks have."""

from math import isqrt

import networkx as nx
import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import eigsh

from ggmfdr._base import InputError, check_count, resolve_seed
from ggmfdr._data import Matrix, Seed
from ggmfdr.simulate._random import generator, signed_uniform


def banded_precision(
    p: int, s: int = 8, a: float = -0.6, c: float = 1.5, *, sparse: bool = False
) -> Matrix:
    """The paper's banded graph: sign(a) |a|^(|i - j| / c) for genes at most `s` apart.

    Parameters
    ----------
    s : int, default 8
    a : float, default -0.6
    c : float, default 1.5
    p, sparse
        As in `chain_precision`.
    """
    check_count("p", p, 2)
    check_count("s", s)
    if not (0 < abs(a) < 1 and c > 0):
        raise InputError(f"The band needs 0 < |a| < 1 and c > 0; got a = {a} and c = {c}.")
    lags = np.arange(1, min(s, p - 1) + 1)
    upper = sp.diags_array(list(np.sign(a) * abs(a) ** (lags / c)), offsets=lags, shape=(p, p))
    return _returned(_repaired(upper + upper.T), sparse)


def block_precision(
    p: int, block_size: int = 25, *, random_state: Seed = None, sparse: bool = False
) -> Matrix:
    """The paper's block graph: full blocks, with entries of either sign from 0.4 to 0.8.

    Parameters
    ----------
    block_size : int, default 25
    p, random_state, sparse
        As in `chain_precision`.
    """
    check_count("p", p, 2)
    check_count("block_size", block_size, 2)
    rng = generator(random_state, "weights")
    sizes = np.diff([*range(0, p, block_size), p])
    blocks = [sp.csr_array(np.triu(signed_uniform(rng, 0.4, 0.8, (k, k)), 1)) for k in sizes]
    upper = sp.block_diag(blocks, format="csr")
    return _returned(_repaired(upper + upper.T), sparse)


def chain_precision(p: int, *, random_state: Seed = None, sparse: bool = False) -> Matrix:
    """Genes in a row, each linked to the next. Weights are as in `graph_precision`.

    Parameters
    ----------
    p : int
        The number of genes.
    random_state : int, generator or None
    sparse : bool, default False
        Return a scipy.sparse array.
    """
    check_count("p", p, 2)
    return graph_precision(nx.path_graph(p), random_state=random_state, sparse=sparse)


def hub_precision(
    p: int, hub_size: int = 10, *, random_state: Seed = None, sparse: bool = False
) -> Matrix:
    """Separate stars of `hub_size` genes, each a hub with its targets.

    Parameters
    ----------
    hub_size : int, default 10
    p, random_state, sparse
        As in `chain_precision`.
    """
    check_count("p", p, 2)
    check_count("hub_size", hub_size, 2)
    graph = nx.empty_graph(p)
    graph.add_edges_from((k - k % hub_size, k) for k in range(p) if k % hub_size)
    return graph_precision(graph, random_state=random_state, sparse=sparse)


def random_precision(
    p: int, mean_degree: float = 3.0, *, random_state: Seed = None, sparse: bool = False
) -> Matrix:
    """Edges between pairs drawn at random.

    Parameters
    ----------
    mean_degree : float, default 3
    p, random_state, sparse
        As in `chain_precision`.
    """
    check_count("p", p, 2)
    if not 0 <= mean_degree <= p - 1:
        raise InputError(f"The mean degree must be from 0 to p - 1 = {p - 1}; got {mean_degree}.")
    seed = resolve_seed(random_state)
    graph = nx.gnm_random_graph(p, round(mean_degree * p / 2), seed=seed)
    return graph_precision(graph, random_state=seed, sparse=sparse)


def scale_free_precision(
    p: int, links: int = 2, *, random_state: Seed = None, sparse: bool = False
) -> Matrix:
    """Preferential attachment: each gene links to `links` earlier ones, well-linked ones first.

    Parameters
    ----------
    links : int, default 2
    p, random_state, sparse
        As in `chain_precision`.
    """
    check_count("links", links)
    check_count("p", p, 2)
    if links >= p:
        raise InputError(f"With {links} links a gene, p must be at least {links + 1}; got {p}.")
    seed = resolve_seed(random_state)
    graph = nx.barabasi_albert_graph(p, links, seed=seed)
    return graph_precision(graph, random_state=seed, sparse=sparse)


def grid_precision(p: int, *, random_state: Seed = None, sparse: bool = False) -> Matrix:
    """A square lattice: no hubs and no triangles.

    Parameters
    ----------
    p, random_state, sparse
        As in `chain_precision`.
    """
    check_count("p", p, 2)
    side = isqrt(p)
    graph = nx.empty_graph(p)
    graph.add_edges_from((k - 1, k) for k in range(p) if k % side)
    graph.add_edges_from((k - side, k) for k in range(side, p))
    return graph_precision(graph, random_state=random_state, sparse=sparse)


def regulatory_precision(p: int, *, random_state: Seed = None, sparse: bool = False) -> Matrix:
    """A regulatory cascade: each gene is a noisy linear function of up to four earlier ones.

    Regulators of one target are linked as well, often too weakly for a lasso to see. That makes
    this the hardest shape for the error control.

    Parameters
    ----------
    p, random_state, sparse
        As in `chain_precision`.
    """
    check_count("p", p, 2)
    rng = generator(random_state, "weights")
    effects = sp.lil_array((p, p))
    tickets = [0]  # a gene has one ticket, and one more a target
    for gene in range(1, p):
        draws = rng.integers(len(tickets), size=min(rng.poisson(1.3), 4))
        regulators = sorted({tickets[k] for k in draws})
        effects[gene, regulators] = signed_uniform(rng, 0.3, 1.0, len(regulators))
        tickets += [gene, *regulators]
    whitening = sp.diags_array(rng.uniform(0.3, 1.0, p) ** -0.5) @ (sp.eye_array(p) - effects)
    return _returned(whitening.T @ whitening, sparse)


def empty_precision(p: int, *, sparse: bool = False) -> Matrix:
    """Independent genes.

    Parameters
    ----------
    p, sparse
        As in `chain_precision`.
    """
    check_count("p", p, 2)
    return _returned(sp.eye_array(p), sparse)


def graph_precision(graph: nx.Graph, *, random_state: Seed = None, sparse: bool = False) -> Matrix:
    """A precision matrix with the edges of `graph`, in the order of its nodes.

    Weights have random signs and sizes from 0.5 to 1, divided by the geometric mean of their two
    ends' totals, so a hub's edges are weaker. They are scaled to a smallest eigenvalue of 0.1.

    Parameters
    ----------
    graph : networkx.Graph
    random_state, sparse
        As in `chain_precision`.
    """
    check_count("The number of nodes", len(graph), 2)
    upper = sp.triu(nx.to_scipy_sparse_array(nx.Graph(graph), weight=None), 1).astype(float)
    if not upper.nnz:
        return empty_precision(len(graph), sparse=sparse)
    upper.data = signed_uniform(generator(random_state, "weights"), 0.5, 1.0, upper.nnz)
    totals = abs(upper).sum(axis=0) + abs(upper).sum(axis=1)
    upper.data /= np.sqrt(totals[upper.row] * totals[upper.col])
    links = upper + upper.T
    return _returned(sp.eye_array(len(graph)) - 0.9 / lowest_eigenvalue(links) * links, sparse)


def _repaired(links: sp.sparray) -> sp.sparray:
    """Add a unit diagonal, raised to a smallest eigenvalue of 0.005 if that is not enough."""
    lowest = 1 + lowest_eigenvalue(links)
    return links + sp.eye_array(links.shape[0]) * (1 if lowest > 1e-9 else 1.005 - lowest)


def lowest_eigenvalue(matrix: sp.sparray) -> float:
    if matrix.shape[0] <= 1000:
        return float(np.linalg.eigvalsh(matrix.toarray())[0])
    guess = np.random.default_rng(0).standard_normal(matrix.shape[0])
    return float(eigsh(matrix, 1, which="SA", v0=guess, ncv=60, tol=1e-5)[0][0])


def _returned(matrix: sp.sparray, sparse: bool) -> Matrix:
    return sp.csr_array(matrix) if sparse else matrix.toarray()
