"""Networks as tables: edge lists, node tables and adjacency matrices."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace
from operator import itemgetter

import networkx as nx
import numpy as np
import pandas as pd

from ggmfdr._base import InputError, counted, is_number, listing, near_repeats, warn, words
from ggmfdr.io._networks.attributes import Value, attribute_types
from ggmfdr.io._networks.ends import best_headed, with_cytoscape_ends, with_most_genes
from ggmfdr.io._networks.matrix import square_matrix
from ggmfdr.io._tables import Grid, count_up, is_text, names_rows, parse_numbers, without_margins

_ZERO_IS_AN_EDGE = re.compile(r"sign|direction|distance|fdr|padj|(adj )?[pq] ?(val(ue)?)?")
_ENDS = "source", "target"
_NO_NAME = {"-", "--", "---"}
# What is left of a zero after a matrix is inverted, relative to the largest entry.
_ROUNDING = 1e-12


def edge_table(graph: nx.Graph) -> pd.DataFrame:
    """The edges, strongest first: by score as in an estimator's `edges_`, or else by weight."""
    edges = [{"source": u, "target": v, **data} for u, v, data in graph.edges(data=True)]
    if any(label != node for node, label in graph.nodes(data="label")):
        labels = dict(graph.nodes(data="label"))
        edges = [{**{f"{end}_label": labels[e[end]] for end in _ENDS}, **e} for e in edges]
    for key in ("weight", "score"):
        if all(isinstance(edge.get(key), float) for edge in edges):
            edges.sort(key=itemgetter(key), reverse=True)
    return _table(edges, list(_ENDS))


def node_table(graph: nx.Graph) -> pd.DataFrame:
    # The names must be those that the edge table uses.
    return _table([{**data, "name": node} for node, data in graph.nodes(data=True)], ["name"])


def _table(records: list[dict[str, Value]], first: list[str]) -> pd.DataFrame:
    columns = list(dict.fromkeys([*first, *attribute_types(records)]))
    return pd.DataFrame(records, columns=columns, dtype=object)


def from_node_table(grid: Grid) -> nx.Graph:
    label = grid.header.index("name") if "name" in grid.header else 0
    graph = nx.Graph()
    for node, data in zip(_names(grid, label), _records(grid, [label]), strict=True):
        graph.add_nodes_from([(node, {**data, "name": node})])
    return graph


def from_table(grid: Grid, genes: Collection[str] = (), weighted: bool = False) -> nx.Graph:
    """An edge list or a matrix, whichever the table is. `genes` help to find the ends."""
    if grid.width < 2:
        raise InputError(
            f"{grid.path} has one column only, so it is not a network. Pass GraphML, SIF, a "
            "square matrix, or a list with the two genes of an edge on each line."
        )
    grid = without_margins(with_cytoscape_ends(grid))
    if ends := _named_ends(grid):
        return _from_edge_list(grid, with_most_genes(ends, grid.header, grid.column, genes))
    if _is_matrix(grid):
        return _from_matrix(square_matrix(grid), weighted)
    if not _has_header(grid):
        grid = grid.without_header()
        if weighted and grid.width == 3 and all(map(is_number, grid.column(2))):
            grid = replace(grid, header=[*grid.header[:2], "weight"])
    ends = with_most_genes(_unnamed_ends(grid), grid.header, grid.column, genes)
    for end in ends:
        cells = grid.column(end)
        if all(map(is_number, cells)) and not all(map(str.isdecimal, cells)):
            raise InputError(
                f"{grid.path} is not a network: column {end + 1} holds values, not the names of "
                "genes. If it is a list of edges, head its two ends 'source' and 'target'."
            )
    return _from_edge_list(grid, ends)


def _named_ends(grid: Grid) -> tuple[int, int] | None:
    """The columns headed ``source`` and ``target``, or the like."""
    ends = best_headed(grid.header)
    if ends is None or grid.header[ends[0]] == "source":
        return ends
    # gene1 and gene2 may be genes, in a matrix or in a list without a header.
    names = {name for column in {0, *ends} for name in grid.column(column)}
    is_series = any(re.fullmatch(r"\D+3", heading) for heading in grid.header)
    return None if is_series or names & {grid.header[end] for end in ends} else ends


def _is_matrix(grid: Grid) -> bool:
    if not grid.rows:
        return False
    if set(grid.column(0)) == set(grid.header[1:]) and len(grid.rows) == grid.width - 1 > 1:
        return True
    # Damaged though it may be, a table with its row names along the top is no list of edges.
    for names in (set(grid.column(0)), set(grid.column(grid.width - 1))):
        if len(names & set(grid.header)) > max(2, grid.width / 2):
            return True
    cells = [cell for row in grid.rows[:20] for cell in row.cells()[1:]]
    if any(is_text(cell) and cell.lower() not in ("true", "false") for cell in cells):
        return False
    if grid.width != 3:
        return grid.width > 3 and len(grid.rows) > 1
    # Three columns of numbers are a list of edges, unless they are square and symmetric.
    rows = [grid.header, *(row.cells() for row in grid.rows[:4])][-grid.width :]
    return len(grid.rows) <= grid.width and rows == [list(c) for c in zip(*rows, strict=True)]


def _from_matrix(matrix: pd.DataFrame, weighted: bool) -> nx.Graph:
    size = matrix.abs().to_numpy()
    linked = size > _ROUNDING * size.max()
    ends = np.argwhere(np.triu(linked | linked.T, 1))
    graph = nx.empty_graph(matrix.columns)
    graph.add_edges_from(matrix.columns.to_numpy()[ends].tolist())
    if weighted:
        values = size if size.diagonal().any() else matrix.to_numpy()
        values = np.where(size >= size.T, values, values.T)
        for a, b in ends:
            graph.edges[matrix.columns[a], matrix.columns[b]]["weight"] = float(values[a, b])
    return graph


def _has_header(grid: Grid) -> bool:
    """Whether a first row with unfamiliar words is a header."""
    if not grid.header[0]:
        return True
    columns = [grid.column(column) for column in range(min(grid.width, 10))]
    for heading, cells in zip(grid.header, columns, strict=False):
        if cells and is_text(heading) and all(map(is_number, cells)):
            return True
    uses = Counter(columns[0] + columns[1])
    is_new = not any(heading in uses for heading in grid.header[:2])
    if is_new and (grid.header[:2] == ["V1", "V2"] or all(map(names_rows, grid.header[:2]))):
        return True
    if is_new and 2 * sum(count > 1 for count in uses.values()) > len(uses):
        warn(
            f"{grid.path}: the first line was read as an edge between {grid.header[0]!r} and "
            f"{grid.header[1]!r}. If it is a header, change it to 'source' and 'target'."
        )
    return False


def _unnamed_ends(grid: Grid) -> tuple[int, int]:
    """The first two columns, unless one holds row numbers or, as in SIF, types of interaction."""
    if grid.width < 3:
        return 0, 1
    first, second, third = (grid.column(column) for column in range(3))
    if not grid.header[0] and grid.header[1] and count_up(first):
        return 1, 2
    is_sif = set(first) & set(third) and not set(second) & {*first, *third}
    return (0, 2) if is_sif and all(map(is_text, second)) else (0, 1)


def _from_edge_list(grid: Grid, ends: tuple[int, int]) -> nx.Graph:
    if not grid.rows:
        warn(f"{grid.path} has a header but no edges. If it should have some, export it again.")
    named = [row for row in grid.rows if _NO_NAME.isdisjoint(map(row.cell, ends))]
    if lost := len(grid.rows) - len(named):
        warn(f"{grid.path}: left out {counted(lost, 'row')} with a dash in place of a gene.")
    grid = replace(grid, rows=named)
    sources = _names(grid, ends[0])
    targets = _names(grid, ends[1])
    graph = nx.Graph(nodes_complete=False)
    headings = [grid.header[end] or f"column {end + 1}" for end in ends]
    if ends != (0, 1) or (grid.width > 2 and headings != ["source", "target"]):
        graph.graph["ends"] = " and ".join(headings)
    graph.add_nodes_from(node for pair in zip(sources, targets, strict=True) for node in pair)
    if twins := near_repeats(graph):
        warn(
            f"{grid.path}: these names are nearly alike, but count as two genes: {listing(twins)}. "
            "If they are one gene, spell them alike."
        )
    edges = zip(sources, targets, _records(grid, ends), strict=True)
    present = _present(grid, ends)
    graph.add_edges_from(edge for edge, kept in zip(edges, present, strict=True) if kept)
    for end, nodes in zip(_ENDS, (sources, targets), strict=True):
        heading = f"{end}_label"
        if heading in grid.header and headings == list(_ENDS):
            labels = zip(nodes, grid.column(grid.header.index(heading)), strict=True)
            nx.set_node_attributes(graph, {node: label for node, label in labels if label}, "label")
            for *_, data in graph.edges(data=True):
                data.pop(heading, None)
    return graph


def _present(grid: Grid, ends: tuple[int, int]) -> list[bool]:
    """Which rows are edges. DREAM lists absent ones too, with 0 in the third column."""
    others = [c for c in range(grid.width) if c not in ends and (c or grid.header[0])]
    if len(others) != 1 or _ZERO_IS_AN_EDGE.fullmatch(words(grid.header[others[0]])):
        return [True] * len(grid.rows)
    cells = grid.column(others[0])
    values = parse_numbers(grid).values[:, others[0]]
    absent = (values == 0) | np.isin([cell.lower() for cell in cells], ["false", "no"])
    if (values == 0).any() and not np.isin(values, [-1, 0, 1]).all():
        rows = counted(int(absent.sum()), "row")
        warn(f"{grid.path}: {rows} with the value 0 did not count as edges.")
    return (~absent).tolist()


def _names(grid: Grid, column: int) -> list[str]:
    names = grid.column(column)
    if "" in names:
        raise InputError(f"{grid.place(names.index(''), column)}: the name is missing. Add it.")
    return names


def _records(grid: Grid, skipped: Sequence[int]) -> list[dict[str, Value]]:
    """The other named columns of each row, without the values that are missing."""
    columns = [c for c in range(grid.width) if c not in skipped and grid.header[c]]
    if not columns or not grid.rows:
        return [{} for _ in grid.rows]
    frame = parse_numbers(grid).frame(columns).astype(object)
    if "label" in frame:
        frame["label"] = [cell or None for cell in grid.column(grid.header.index("label"))]
    return [
        {key: value for key, value in zip(frame.columns, row, strict=True) if not pd.isna(value)}
        for row in frame.to_numpy().tolist()
    ]
