"""Read and write networks, in whichever format."""

import re
from collections.abc import Iterable
from pathlib import Path

import networkx as nx

from ggmfdr._base import (
    GRAPH_SUFFIXES,
    InputError,
    PathLike,
    Tier,
    as_path,
    check_bytes,
    listing,
    repeats,
    suffix_of,
    warn,
    write_bytes,
)
from ggmfdr._look import Findings, Look
from ggmfdr.io._networks.as_tables import edge_table, from_node_table, from_table, node_table
from ggmfdr.io._networks.attributes import FORMAT_VERSION, exportable
from ggmfdr.io._networks.cytoscape import from_cx2, from_cyjs, from_sif, to_cx2, to_cyjs, to_sif
from ggmfdr.io._networks.gexf import from_gexf, to_gexf
from ggmfdr.io._networks.graphml import from_graphml, to_graphml
from ggmfdr.io._networks.xml import declared_encoding, parse_xml
from ggmfdr.io._tables import (
    decode,
    decode_verbatim,
    find_grid,
    first_bytes,
    plain_name,
    read_bytes,
    read_rows,
    reading,
    write_table,
)

_WRITERS = {".graphml": to_graphml, ".gexf": to_gexf, ".cx2": to_cx2}  # those that take a look
_WRITERS |= {".cyjs": to_cyjs, ".json": to_cyjs}
_XML_READERS = {"graphml": from_graphml, "gexf": from_gexf}


def write_graph(
    graph: nx.Graph, path: PathLike, *, findings: Findings = None, tier: Tier | None = None
) -> None:
    """Write a network in the format that the extension names, whole or not at all.

    ======================  ==================================================
    .graphml                GraphML, for Cytoscape, Gephi, igraph and networkx
    .gexf                   GEXF, for Gephi
    .cx2                    Cytoscape's CX2, with a visual style
    .cyjs, .json            Cytoscape JSON
    .sif                    Cytoscape's simple interaction format
    .nodes.csv, .nodes.tsv  the table of nodes
    any other .csv or .tsv  the table of edges, strongest first
    ======================  ==================================================

    A table is gzipped if its name ends in .gz. Nodes get ``name``, ``label`` and ``degree``, and
    edges with a ``partial_correlation`` get ``weight`` (its absolute value) and ``interaction``,
    where they lack them. Missing values are left out. The graph itself is not changed.

    Parameters
    ----------
    graph : networkx.Graph, result or fitted graph estimator
    path : path
    findings, tier : optional
        As in `ggmfdr.plots.network`, whose layout and colours a format gets if it can hold them.
    """
    path = as_path(path)
    graph = exportable(graph)
    document = _document(graph, path, findings, tier)
    if document is not None:
        write_bytes(document, path)
    else:
        write_table(node_table(graph) if is_node_table(path) else edge_table(graph), path)


def check_writable(graph: nx.Graph, path: Path) -> None:
    """Refuse a name or an attribute that the format of `path` cannot hold. Writes nothing."""
    _document(exportable(graph), path)


def _document(
    graph: nx.Graph, path: Path, findings: Findings = None, tier: Tier | None = None
) -> bytes | None:
    """The file's contents, unless it is a table."""
    suffix = suffix_of(path, GRAPH_SUFFIXES)
    if suffix in _WRITERS:
        return _WRITERS[suffix](graph, Look(graph, findings, tier))
    return to_sif(graph) if suffix == ".sif" else None


def read_graph(
    path: PathLike,
    *,
    encoding: str | None = None,
    genes: Iterable[object] = (),
    weighted: bool = False,
) -> nx.Graph:
    """Read a network as an undirected graph whose nodes are gene names, as text.

    It reads all that `write_graph` writes, GraphML and JSON from Cytoscape, edge lists with or
    without a header, DREAM's three columns (0 is no edge), and square matrices (an edge wherever
    an entry off the diagonal is not 0). Direction is ignored, and self-loops are left out.

    An edge list or a SIF file need not name isolated nodes, so a graph from either has
    ``graph.graph["nodes_complete"] == False``. Where there was a choice of columns for the
    edges' ends, ``graph.graph["ends"]`` says which were taken.

    Parameters
    ----------
    path : path
    encoding : str, optional
        The code page of a file that is not Unicode.
    genes : list of names, optional
        Genes to expect. Of a list with several kinds of identifier, the columns that hold the
        most of these are taken as the ends.
    weighted : bool, default False
        Keep a matrix's entries, or the third column of a list without a header, as `weight`. A
        matrix with a diagonal may be a precision matrix, so it gives their absolute values.
    """
    path = as_path(path)
    graph = _read(path, encoding, set(map(str, genes)), weighted)
    version = graph.graph.get("format_version", FORMAT_VERSION)
    if isinstance(version, int | float) and version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, and this ggmfdr reads up to {FORMAT_VERSION}. "
            "Upgrade ggmfdr."
        )
    if loops := list(nx.nodes_with_selfloops(graph)):
        warn(f"{path}: left out the edges from a gene to itself, at {listing(loops)}.")
        graph.remove_edges_from((node, node) for node in loops)
    return graph


def is_node_table(path: Path) -> bool:
    return bool(re.search(r"(^|\.)nodes\.[ct]sv$", plain_name(path).lower()))


def _read(path: Path, encoding: str | None, genes: set[str], weighted: bool) -> nx.Graph:
    data = read_bytes(path)
    suffix = Path(plain_name(path)).suffix.lower()
    if suffix == ".sif":
        return from_sif(decode(data, path, encoding), path)
    if suffix in (".cx2", ".cyjs", ".json"):
        check_bytes(len(data), path, document=True)
        with reading(path, "Cytoscape JSON"):
            parse = from_cx2 if suffix == ".cx2" else from_cyjs
            return _by_name(parse(decode_verbatim(data, path, encoding), path), path)
    if suffix in (".graphml", ".gexf", ".xml") or re.match(rb"\W*<(\?xml|graphml|gexf)", data[:99]):
        root = parse_xml(decode_verbatim(data, path, declared_encoding(data) or encoding), path)
        if root.tag not in _XML_READERS:
            raise InputError(f"{path} is neither GraphML nor GEXF. Export the network as GraphML.")
        with reading(path, "a network"):
            return _by_name(nx.Graph(_XML_READERS[root.tag](root)), path)
    grid = find_grid(read_rows(path, encoding=encoding), path)
    return from_node_table(grid) if is_node_table(path) else from_table(grid, genes, weighted)


def _by_name(graph: nx.Graph, path: Path) -> nx.Graph:
    """Cytoscape, Gephi and igraph number their nodes, and keep the genes in an attribute."""
    if not all(re.fullmatch(r"n?\d+", node) for node in graph):
        return graph
    for key in ("name", "shared name", "label"):
        names = {node: str(name) for node, name in graph.nodes(data=key) if name not in (None, "")}
        if len(names) == len(graph):
            if twice := repeats(names.values()):
                warn(f"{path}: merged the nodes that share a name: {listing(twice)}.")
            return nx.relabel_nodes(graph, names)
    return graph


def is_network(path: Path) -> bool:
    """Whether a file's name or its first bytes show a network."""
    if Path(plain_name(path)).suffix.lower() in (".graphml", ".gexf", ".sif", ".cx2", ".cyjs"):
        return path.is_file()
    signs = rb'<(graphml|gexf)\b|\A"?source"?[,\t]"?target\b|\A\{\s*"data": *\{'
    return path.is_file() and bool(re.search(signs, first_bytes(path, 500)))
