"""What is said of the edges that were found, and of the genes that could have had some."""

import re
from collections import Counter
from textwrap import fill

import networkx as nx

from ggmfdr._account import account_of
from ggmfdr._base import KINDS, counted, listing
from ggmfdr.discovery import is_difference, kind_of, label_of, networks_differ, rewired_genes

NAMED = 5  # genes or pairs in a sentence
_MITOCHONDRIAL = re.compile(r"mt[-:]", re.IGNORECASE)  # as in MT-CO1, mt-Nd1 and mt:CoI
_MANY_MITOCHONDRIAL = 0.1  # of the edges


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


def describe_mitochondrial(graph: nx.Graph) -> list[str]:
    """A caveat, if many edges of a network of counts join two genes of the mitochondrial genome."""
    if not account_of(graph).counts:
        return []
    genes = {gene for gene in graph if _MITOCHONDRIAL.match(label_of(graph, gene))}
    n_edges = graph.subgraph(genes).number_of_edges()
    if n_edges < max(_MANY_MITOCHONDRIAL * graph.number_of_edges(), 3):
        return []
    text = (
        f"{n_edges:,} of these edges join two mitochondrial genes. In cells and nuclei that "
        "usually reflects damage or ambient RNA, not regulation. To leave them out, list the other "
        "genes in `genes=`."
    )
    return [fill(text, 100)]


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
