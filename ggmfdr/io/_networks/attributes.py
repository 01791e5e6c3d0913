"""A graph as it is exported: text nodes, the standard attributes, and one plain type for each."""

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from ggmfdr._base import KINDS, InputError, __version__, graph_of, listing, repeats

FORMAT_VERSION = 1
_TYPE_NAMES = {bool: "boolean", int: "long", float: "double", str: "string"}  # in GEXF and CX2

Value = bool | int | float | str
# Keys that describe a graph in memory, and that networkx or the readers add.
_TRANSIENT = ("nodes_complete", "node_default", "edge_default")


def exportable(graph: nx.Graph) -> nx.Graph:
    """A copy that every format can hold. The graph itself is left as it is."""
    graph = graph_of(graph)
    if not isinstance(graph, nx.Graph) or graph.is_directed() or graph.is_multigraph():
        raise InputError(
            f"Expected an undirected networkx.Graph, not a {type(graph).__name__}. "
            "Pass a fitted model's graph_, or convert with networkx.Graph(...)."
        )
    names = [str(node) for node in graph]
    if clash := repeats(names) or [repr(name) for name in names if not name.strip()]:
        raise InputError(f"Node names must be distinct and not blank: rename {listing(clash)}.")
    about = {key: value for key, value in graph.graph.items() if key not in _TRANSIENT}
    about = {"ggmfdr_version": __version__, **about, "format_version": FORMAT_VERSION}
    nodes = [
        {"name": str(node), "label": str(node), "degree": graph.degree[node]} | _present(data)
        for node, data in graph.nodes(data=True)
    ]
    for node in nodes:
        node.update(name=str(node["name"]), label=str(node["label"]))
    edges = [with_weight(_present(data)) for _, _, data in graph.edges(data=True)]

    result = nx.Graph()
    result.graph.update(_uniform([_present(about)], reserved=["id"])[0])
    result.add_nodes_from(zip(names, _uniform(nodes, reserved=["id"]), strict=True))
    edges = _uniform(edges, reserved=["id", "source", "target"])
    result.add_edges_from(
        (str(source), str(target), data)
        for (source, target), data in zip(graph.edges, edges, strict=True)
    )
    return result


def attribute_types(records: Iterable[Mapping[str, Value]]) -> dict[str, str]:
    """The type of each attribute of an exportable graph's nodes or edges."""
    return {key: _TYPE_NAMES[type(value)] for record in records for key, value in record.items()}


def add_edge(graph: nx.Graph, source: str, target: str, data: Mapping[str, Any]) -> None:
    """Add an edge that was read from a file that lists its nodes."""
    if unknown := [end for end in (source, target) if end not in graph]:
        raise ValueError(f"an edge leads to {unknown[0]!r}, which is not a node")
    graph.add_edges_from([(source, target, data)])


def _present(record: Mapping[str, object]) -> dict[str, Value]:
    plain = {str(key): _plain(value) for key, value in record.items()}
    return {key: value for key, value in plain.items() if value is not None}


def _plain(value: object) -> Value | None:
    """The value as a built-in scalar, or None if it is missing or not finite."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if value is None or value is pd.NA or value is pd.NaT:
        return None
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, int):
        return value if -(2**63) <= value < 2**63 else str(value)
    if isinstance(value, list | tuple | dict):
        return json.dumps(value, default=str, ensure_ascii=False, skipkeys=True)
    return str(value) or None


def with_weight(edge: dict[str, Any]) -> dict[str, Any]:
    """Gephi's layouts need a weight that is not negative, so the sign goes into `interaction`.

    Between two conditions, the weight is that of the difference, and the interaction its kind.
    """
    if isinstance(edge.get("difference"), float) and str(edge.get("kind")) in KINDS:
        edge = {"weight": abs(edge["difference"]), "interaction": edge["kind"]} | edge
    correlation = edge.get("partial_correlation")
    weight = edge.get("weight")
    if isinstance(correlation, int | float):
        weight = abs(correlation) if weight is None else weight
        sign = "negative" if correlation < 0 else "positive"
        edge = {"weight": weight, "partial_correlation": correlation, "interaction": sign} | edge
    if isinstance(weight, int | float):
        if weight < 0:
            edge.setdefault("interaction", "negative")
        edge["weight"] = abs(float(weight))
    return edge


def _uniform(records: list[dict[str, Value]], reserved: Sequence[str]) -> list[dict[str, Value]]:
    """Give each attribute one type, and a name that is unique even if letter case is ignored."""
    types_by_key: dict[str, set[type]] = {}
    for record in records:
        for key, value in record.items():
            types_by_key.setdefault(key, set()).add(type(value))
    taken = set(reserved)
    names = {}
    kinds = {}
    for key, types in types_by_key.items():
        names[key] = key
        while names[key].lower() in taken:
            names[key] += "_"
        taken.add(names[key].lower())
        kinds[key] = _common_type(types)
    return [{names[k]: kinds[k](value) for k, value in record.items()} for record in records]


def _common_type(types: set[type]) -> type:
    if types == {int, float}:
        return float
    if len(types) > 1:
        return str
    return next(iter(types))
