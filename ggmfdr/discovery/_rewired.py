"""The genes whose links differ between two conditions, and whether the networks differ at all."""

import math
from collections.abc import Hashable

import networkx as nx
import pandas as pd

from ggmfdr._account import account_of
from ggmfdr._base import KINDS, InputError
from ggmfdr.discovery._annotation import annotated, by_rank
from ggmfdr.discovery._attributes import is_difference, kind_of, label_of, signed_weight

SIGNIFICANT = 0.05  # the p-value up to which two networks are said to differ
_COLUMNS = ["rank", "gene", "label", "rewiring", "edges", *KINDS, "rewired", "q_value", "score"]


def rewired(graph: nx.Graph) -> pd.DataFrame:
    """A row for each gene that is rewired, or has an edge that differs between two conditions.

    A gene is rewired if its pairs, taken together, show that some of them differ. It need not have
    a changed edge. Those that have one come first, by their `rewiring`, and the rest by `score`.

    Parameters
    ----------
    graph : networkx.Graph
        From `DifferentialGraph` or `ggmfdr.diff`.

    Returns
    -------
    DataFrame
        `rank`, `gene` (the node), `label`, `rewiring` (the sum of its edges' absolute differences),
        its number of `edges`, how many of them are `gained`, `lost`, `stronger`, `weaker` and
        `reversed`, whether it is `rewired` at the graph's target FDR, its `q_value` (the lowest
        target at which it is) and its `score` (the sum of its pairs' scores). The last two are NaN
        for a graph from an earlier release, or from a file that holds only edges.
    """
    graph = annotated(graph)
    if not is_difference(graph):
        raise InputError(
            "This network is not a difference between two conditions. Fit one with "
            "DifferentialGraph, or rank this one's genes with ggmfdr.discovery.hubs."
        )
    significant = dict.fromkeys(rewired_genes(graph))
    linked = dict.fromkeys(gene for gene in by_rank(graph) if graph[gene])
    rows = []
    for rank, gene in enumerate(linked | significant, 1):
        edges = graph[gene].values()
        about = graph.nodes[gene]
        rewiring = sum(abs(signed_weight(e)) for e in edges)
        kinds = list(map(kind_of, edges))
        tested = (about.get(f"rewiring_{name}", math.nan) for name in ("q_value", "score"))
        changes = float(rewiring), len(edges), *map(kinds.count, KINDS)
        rows.append((rank, gene, label_of(graph, gene), *changes, gene in significant, *tested))
    table = pd.DataFrame(rows, columns=_COLUMNS)
    return table.astype({"rewired": bool, "q_value": float, "score": float})


def rewired_genes(graph: nx.Graph) -> list[Hashable]:
    """The genes that are rewired at the graph's target FDR, surest first."""
    q = account_of(graph).q or 0
    nodes = graph.nodes
    genes = [gene for gene, value in nodes(data="rewiring_q_value", default=1) if value <= q]
    return sorted(genes, key=lambda gene: -nodes[gene].get("rewiring_score", 0))


def flag_rewired(graph: nx.Graph) -> None:
    """Set each node's attribute `rewired` for the graph's target FDR, if genes were tested."""
    if nx.get_node_attributes(graph, "rewiring_q_value"):
        significant = set(rewired_genes(graph))
        nx.set_node_attributes(graph, {gene: gene in significant for gene in graph}, "rewired")


def networks_differ(graph: nx.Graph) -> bool:
    """Whether the test of the whole network is significant."""
    p_value = account_of(graph).p_value
    return is_difference(graph) and p_value is not None and p_value <= SIGNIFICANT
