"""A ground truth in any of its forms, as a graph."""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from typing import TypeAlias

import networkx as nx
import numpy as np
import pandas as pd
from scipy import sparse

from ggmfdr._account import account_of
from ggmfdr._base import METHODS, InputError, warn
from ggmfdr._data import Matrix, MatrixLike
from ggmfdr.discovery import is_difference
from ggmfdr.io import best_headed, with_most_genes
from ggmfdr.simulate import matrix_graph

TruthLike: TypeAlias = nx.Graph | MatrixLike | Iterable[Iterable[Hashable]]  # or an edge list

_FORMS = "The truth must be a graph, a list of pairs, or a square precision or adjacency matrix."


def as_graph(truth: TruthLike, nodes: Sequence[Hashable]) -> nx.Graph:
    """Read `truth` as a graph. A matrix without labels is taken to describe `nodes`."""
    if isinstance(truth, nx.Graph):
        return truth
    if isinstance(truth, pd.DataFrame):
        is_square = set(map(str, truth.index)) == set(map(str, truth.columns))
        if is_square and not _is_short_list(truth.to_numpy(), nodes, truth.columns):
            return matrix_graph(truth)
        is_numeric = all(dtype.kind in "fiub" for dtype in truth.dtypes)
        if truth.shape[0] == truth.shape[1] > 3 and is_numeric:
            raise InputError("The rows and columns of the truth matrix must have the same names.")
        return _edge_list_graph(_ends_first(truth, nodes).itertuples(index=False))
    is_matrix = _is_square_table(truth) and not _is_short_list(np.asarray(truth), nodes)
    if sparse.issparse(truth) or is_matrix:
        matrix: Matrix = truth
        return matrix_graph(matrix, _names_for(nodes, np.shape(matrix)[0]))
    if isinstance(truth, str) or not isinstance(truth, Iterable):
        raise InputError(f"{_FORMS} Read a file with ggmfdr.read_graph first.")
    return _edge_list_graph(zip(*truth, strict=True) if _is_two_sides(truth) else truth)


def _is_short_list(
    cells: np.ndarray, nodes: Sequence[Hashable], names: pd.Index | None = None
) -> bool:
    """Whether a square of two or three rows lists edges, as it does if it holds the nodes."""
    if len(cells) > 3 or (names is not None and list(names) != list(range(len(cells)))):
        return False
    if any(isinstance(cell, str) for cell in cells.ravel()):
        return True
    ends = cells[:, :2]
    known = set(nodes) | {int(n) for n in map(str, nodes) if n.isdecimal()}
    are_pairs = set(ends.ravel().tolist()) <= known and (ends[:, 0] != ends[:, 1]).all()
    return bool(are_pairs and cells.dtype.kind != "b" and len(nodes) > len(cells))


def _is_two_sides(truth: TruthLike) -> bool:
    """Whether the truth is a row of sources and a row of targets, as `numpy.nonzero` gives."""
    if not isinstance(truth, np.ndarray | tuple | list) or len(truth) != 2:
        return False
    if not all(isinstance(side, np.ndarray | list) for side in truth):
        return False
    is_arrays = isinstance(truth, tuple) and isinstance(truth[0], np.ndarray)
    return len(truth[0]) == len(truth[1]) and (len(truth[0]) > 3 or is_arrays)


def _ends_first(edges: pd.DataFrame, nodes: Sequence[Hashable]) -> pd.DataFrame:
    """The table with the two columns in front that hold the edges' ends."""
    if edges.shape[1] < 2:
        return edges
    if edges.empty:
        warn("The truth has a header but no edges.")
    header = list(map(str, edges.columns))
    ends = with_most_genes(
        best_headed(header) or (0, 1),
        header,
        lambda column: list(map(str, edges.iloc[:, column])),
        list(map(str, nodes)),
    )
    if set(ends) != {0, 1}:
        warn(f"Took {header[ends[0]]!r} and {header[ends[1]]!r} as the ends of the true edges.")
    return edges.iloc[:, [*ends, *(k for k in range(len(header)) if k not in ends)]]


def _is_square_table(truth: TruthLike) -> bool:
    if isinstance(truth, list) and len(truth) > 2 and all(isinstance(r, list) for r in truth):
        return all(len(row) == len(truth) and not isinstance(row[0], str) for row in truth)
    if not isinstance(truth, np.ndarray):
        return False
    return truth.ndim == 2 and truth.dtype.kind in "fiub" and truth.shape[0] == truth.shape[1]


def _names_for(nodes: Sequence[Hashable], size: int) -> Sequence[Hashable]:
    if set(map(str, nodes)) <= set(map(str, range(size))):
        return range(size)
    if len(nodes) != size:
        raise InputError(
            f"The truth matrix has {size:,} rows and no names, and the network has {len(nodes):,} "
            "genes. Pass a DataFrame labelled with the genes' names."
        )
    warn("The truth matrix has no names: its rows are taken in the order of the network's nodes.")
    return nodes


def _edge_list_graph(rows: Iterable[object]) -> nx.Graph:
    """An edge for each row, unless a third value of 0 says that the pair is none."""
    graph = nx.Graph(nodes_complete=False)
    for row in rows:
        if isinstance(row, str) or not isinstance(row, Iterable) or len(items := list(row)) < 2:
            raise InputError(f"{_FORMS} Found {row!r} in place of a pair.")
        items[:2] = (int(n) if isinstance(n, float) and n.is_integer() else n for n in items[:2])
        graph.add_nodes_from(items[:2])
        if items[2:] != [0]:
            graph.add_edge(*items[:2])
    return graph


def mismatches(graphs: Mapping[str, nx.Graph], name: str, truth: nx.Graph) -> Iterator[str]:
    """Warnings where a truth is not one, or not that of these graphs' question."""
    if _is_inferred(truth):
        yield (
            f"{name} is an inferred network, not a known truth, so these scores only say how far "
            "the networks agree. Their difference has no error control: an edge that one has and "
            "the other lacks was often just missed. To find what differs between two conditions, "
            "use `ggmfdr.diff`."
        )
    elif is_difference(truth):
        for other in (other for other, graph in graphs.items() if not is_difference(graph)):
            yield (
                f"{name} holds the pairs that differ between two conditions, but {other} is a "
                "single network. Infer the difference with `ggmfdr.diff`."
            )


def _is_inferred(graph: nx.Graph) -> bool:
    """By its own record or, as a table of edges has none, by our columns."""
    first: Mapping[str, object] = next(iter(graph.edges.values()), {})
    return account_of(graph).method in METHODS or (
        {"score", "interaction"} <= first.keys()
        and not first.keys().isdisjoint(("stability", "q_value", "partial_correlation"))
    )
