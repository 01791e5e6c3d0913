"""A network's genes, and gene sets, as the resolver of names takes them."""

import os
from collections.abc import Hashable, Iterable, Mapping
from difflib import get_close_matches
from typing import TypeAlias

import networkx as nx
import pandas as pd

from ggmfdr._base import InputError, PathLike, listing
from ggmfdr._data import GeneIndex, NamedSets, sets_in_frame, text_of
from ggmfdr.discovery._attributes import label_of

GeneSets: TypeAlias = Mapping[str, Iterable[Hashable]] | pd.DataFrame | PathLike


def gene_index(graph: nx.Graph, attribute: str | None = None) -> GeneIndex:
    """The nodes in their order, to be found by their names and attributes, or by one of those."""
    genes = pd.Index(list(graph), dtype=object, tupleize_cols=False)
    annotations = pd.DataFrame(list(graph.nodes.values()), genes, dtype=object)
    if attribute is not None and attribute not in annotations:
        raise InputError(
            f"The genes have no attribute {attribute!r}; they have "
            f"{listing(annotations, 12) or 'none'}. Name one of those, or set it with "
            "networkx.set_node_attributes."
        )
    return GeneIndex(annotations, attribute)


def find_gene(graph: nx.Graph, gene: Hashable) -> Hashable:
    """The one node that this name means."""
    if gene in graph:
        return gene
    index = gene_index(graph)
    nodes = [index.genes[row] for row in index.find([gene]).get(gene, ())]
    nodes = [node for node in nodes if label_of(graph, node) == str(gene)] or nodes
    if len(nodes) > 1:
        raise InputError(f"Several nodes are called {gene!r}: {listing(nodes)}. Name one of them.")
    if not nodes:
        labels = (label_of(graph, node) for node in graph)
        known = {name.upper(): name for name in (*index.names, *labels)}
        close = [known[name] for name in get_close_matches(str(gene).upper(), known)]
        hint = f"Did you mean {listing(close)}?" if close else f"Use one like {listing(graph, 3)}."
        raise InputError(f"The network has no gene {gene!r}. {hint}")
    return nodes[0]


def load_sets(gene_sets: GeneSets, genes: GeneIndex) -> dict[str, list[str]]:
    """Gene sets from a file, a table or a dict, to be matched with these `genes`."""
    if isinstance(gene_sets, str | os.PathLike):
        from ggmfdr.io import read_gene_sets

        gene_sets = read_gene_sets(gene_sets)
    if isinstance(gene_sets, pd.DataFrame):
        gene_sets = sets_in_frame(gene_sets)
    if isinstance(gene_sets, NamedSets):
        return gene_sets.with_first_genes(genes)
    if not isinstance(gene_sets, Mapping) or not gene_sets:
        raise InputError(
            "gene_sets must be the path of a GMT file, or a dict from names to lists of genes "
            "with at least one entry."
        )
    for name, members in gene_sets.items():
        if isinstance(members, str) or not isinstance(members, Iterable):
            raise InputError(f"The gene set {name!r} must be a list of genes; got {members!r}.")
    return {
        str(name): list(set(map(text_of, members)) - {""}) for name, members in gene_sets.items()
    }
