"""What is said of the edges that were found, and of the genes that could have had some."""

from collections import Counter

import networkx as nx

from ggmfdr._account import account_of
from ggmfdr._base import KINDS, counted, listing
from ggmfdr.discovery import is_difference, kind_of, label_of, networks_differ, rewired_genes

NAMED = 5  # genes or pairs in a sentence


def describe_edges(graph: nx.Graph) -> str:
    n_edges = graph.number_of_edges()
    if not n_edges and (networks_differ(graph) or rewired_genes(graph)):
        return "No single edge was found to change."
    if not n_edges:
        return f"Found no edges among {analysed_genes(graph)}."
    linked = [node for node, degree in graph.degree if degree]
    size = f"Found {counted(n_edges, 'edge')} among {len(linked):,} of {analysed_genes(graph)}"
    if is_difference(graph):
        kinds = Counter(map(kind_of, graph.edges.values()))
        tally = ", ".join(f"{kinds[kind]:,} {kind}" for kind in KINDS if kinds[kind])
        return f"{size}{direction(graph, ', ')}: {tally}."
    hubs = sorted(linked, key=lambda node: graph.nodes[node]["hub_rank"])[:NAMED]
    return f"{size}. Top hubs: {listing(label_of(graph, hub) for hub in hubs)}."


def count_analysed(graph: nx.Graph) -> int:
    """The genes that were not left out."""
    return sum(not reason for _, reason in graph.nodes(data="left_out"))


def analysed_genes(graph: nx.Graph) -> str:
    """Their number, in words."""
    count = count_analysed(graph)
    return counted(count, "gene" if count == len(graph) else "analysed gene")


def direction(graph: nx.Graph, before: str = "") -> str:
    """``from normal to tumour``; empty if the graph does not name two conditions."""
    history = account_of(graph).history
    if history.condition_a is None or history.condition_b is None:
        return ""
    return f"{before}from {history.condition_a} to {history.condition_b}"
