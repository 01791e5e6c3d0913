"""What a node or an edge says of itself, in a graph from any source."""

from collections.abc import Hashable, Mapping
from math import isfinite
from numbers import Real
from typing import Any

import networkx as nx

from ggmfdr._base import KINDS
from ggmfdr._data import NO_NAME, heads_symbols, text_of


def label_of(graph: nx.Graph, gene: Hashable) -> str:
    """What to call a gene: a label that was set for it, else its symbol, else its name."""
    data = graph.nodes[gene]
    texts = (text_of(data.get(key)) for key in ["label", *filter(heads_symbols, data)])
    labels = (text for text in texts if text not in NO_NAME and text != str(gene))
    return next(labels, str(gene))


def kind_of(edge: Mapping[str, object]) -> str | None:
    """How an edge differs between two conditions; None in the network of one."""
    kinds = (str(edge.get(key)) for key in ("kind", "interaction"))
    return next(filter(KINDS.__contains__, kinds), None)


def is_difference(graph: nx.Graph) -> bool:
    """Whether the edges are what differs between two conditions."""
    if "result_kind" in graph.graph:
        return bool(graph.graph["result_kind"] == "difference")
    # The graph is from before release 0.3.0, or from a format that holds only edges.
    edge: Mapping[str, Any] = next(iter(graph.edges.values()), {})
    has_change = kind_of(edge) is not None and "partial_correlation" not in edge
    return has_change or "condition_a" in graph.graph


def signed_weight(edge: Mapping[str, object]) -> float:
    """An edge's partial correlation or its change, else its weight with its sign, else 1."""
    keys = ["partial_correlation", "weight"]
    if "kind" in edge:
        keys.insert(1, "difference")
    for key in keys:
        value = edge.get(key)
        if isinstance(value, Real) and isfinite(value):
            break
    else:
        value = 1.0
    return -abs(float(value)) if edge.get("interaction") == "negative" else float(value)
