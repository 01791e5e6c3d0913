"""Over-representation of gene sets in modules."""

from collections.abc import Hashable, Mapping
from typing import TypeVar

import networkx as nx
import numpy as np
import pandas as pd

from ggmfdr._base import InputError, Tier, check_count, warn
from ggmfdr._data import match_report
from ggmfdr.discovery._annotation import annotated, check_tier, members_by_module
from ggmfdr.discovery._attributes import label_of
from ggmfdr.discovery._matching import GeneSets, gene_index, load_sets

Group = TypeVar("Group")  # a module's number, or one end of a factor


def enrichment(
    graph: nx.Graph,
    gene_sets: GeneSets,
    *,
    attribute: str | None = None,
    min_size: int = 3,
    tier: Tier = "module",
) -> pd.DataFrame:
    """Test each module, or each program, for each gene set, by the one-sided hypergeometric test.

    The background is all analysed genes, with or without edges. Names match in any letter
    case and version. Probes of one gene count once in a module, as does a probe of several.

    Parameters
    ----------
    graph : networkx.Graph
    gene_sets : dict from names to lists of genes, DataFrame, or path
        A table with the columns `term` and `gene`, or a file for `ggmfdr.io.read_gene_sets`.
    attribute : str, optional
        The node attribute with the identifiers that the sets use. By default, the nodes' names,
        their symbols, and any attribute that matches more genes than those.
    min_size : int, default 3
        Modules, and sets, with fewer genes of the background are not tested.
    tier : {"module", "program"}, default "module"
        It also names the table's first column.

    Returns
    -------
    DataFrame
        A row for each module and set that share a gene, lowest p-value first: `module`, `gene_set`,
        `overlap`, `module_size`, `set_size`, `background`, `fold_enrichment`, `p_value`,
        `adjusted_p_value` (Benjamini-Hochberg over all tests, those without overlap included) and
        `genes` (the labels of the shared genes, as text). ``attrs["notes"]`` says how many
        genes are in any set.

    Examples
    --------
    >>> import networkx as nx
    >>> table = enrichment(nx.barbell_graph(5, 0), {"left": [0, 1, 2, 3]})
    >>> table[["module", "overlap", "fold_enrichment"]].values.tolist()
    [[1.0, 4.0, 2.0]]
    """
    check_count("min_size", min_size)
    graph = annotated(graph)
    check_tier(graph, tier)
    table = over_represented(graph, members_by_module(graph, tier), gene_sets, attribute, min_size)
    return table.rename(columns={"module": tier})


def over_represented(
    graph: nx.Graph,
    groups: Mapping[Group, list[Hashable]],
    gene_sets: GeneSets,
    attribute: str | None = None,
    min_size: int = 3,
) -> pd.DataFrame:
    """`enrichment`, with any `groups` of the graph's genes for its modules."""
    from scipy import stats

    graph = graph.subgraph(gene for gene, reason in graph.nodes(data="left_out") if not reason)
    names, sets, report = _matched(graph, gene_sets, attribute)
    sets = {name: genes for name, genes in sets.items() if len(genes) >= min_size}
    if not sets:
        raise InputError(
            f"No gene set has {min_size} or more of the network's genes. Use larger sets, or "
            "analyse more genes."
        )
    if not graph.graph.get("nodes_complete", True):
        warn(
            "This network came from an edge list, so the background lacks the genes without "
            "edges. Read it from GraphML to test against all the genes that were analysed."
        )
    modules = {}
    for module, genes in groups.items():
        labels = {names[gene]: label_of(graph, gene) for gene in genes}
        if len(labels) >= min_size:
            modules[module] = labels
    table = _overlaps(modules, sets)
    total = len(set(names.values()))
    overlap, drawn, marked = table[["overlap", "module_size", "set_size"]].to_numpy(int).T
    # The same three counts recur in most rows, and the distribution is slow to evaluate.
    cases, case = np.unique([overlap - 1, marked, drawn], axis=1, return_inverse=True)
    p_values = stats.hypergeom.sf(cases[0], total, *cases[1:])[case.ravel()].clip(0, 1)
    every_test = np.pad(p_values, (0, len(modules) * len(sets) - len(table)), constant_values=1)
    table = table.assign(
        background=total,
        fold_enrichment=overlap * total / (drawn * marked),
        p_value=p_values,
        adjusted_p_value=stats.false_discovery_control(every_test)[: len(table)],
    )
    table["genes"] = table.pop("genes")
    table.attrs["notes"] = [report]
    return table.sort_values(["p_value", "module", "gene_set"], ignore_index=True)


def _matched(
    graph: nx.Graph, gene_sets: GeneSets, attribute: str | None
) -> tuple[dict[Hashable, str], dict[str, set[str]], str]:
    """Each node's identity, the identities in each set, and how many genes match, in words."""
    index = gene_index(graph, attribute)
    sets = load_sets(gene_sets, index)
    members = sorted(set().union(*sets.values()))
    rows_of = index.find(members)
    identities = index.identities(members)
    in_any_set = {row for rows in rows_of.values() for row in rows}
    is_found = {gene: row in in_any_set for row, gene in enumerate(index.genes)}
    report, is_few = match_report(is_found, "gene", "the collection of gene sets", members)
    if is_few:
        warn(report)
    meant = {name: [identities[row] for row in rows] for name, rows in rows_of.items()}
    identities_in = {
        name: {identity for gene in genes for identity in meant.get(gene, ())}
        for name, genes in sets.items()
    }
    return dict(zip(index.genes, identities, strict=True)), identities_in, report


def _overlaps(modules: dict[Group, dict[str, str]], sets: dict[str, set[str]]) -> pd.DataFrame:
    """A row for each module (its identifiers with their labels) and set that share a gene."""
    sets_of: dict[str, list[str]] = {}
    for name, genes in sets.items():
        for gene in genes:
            sets_of.setdefault(gene, []).append(name)
    rows = []
    for module, labels in modules.items():
        shared: dict[str, list[str]] = {}
        for gene, label in labels.items():
            for name in sets_of.get(gene, ()):
                shared.setdefault(name, []).append(label)
        rows += [
            (module, name, len(hits), len(labels), len(sets[name]), ", ".join(hits))
            for name, hits in shared.items()
        ]
    columns = ["module", "gene_set", "overlap", "module_size", "set_size", "genes"]
    return pd.DataFrame(rows, columns=columns)
