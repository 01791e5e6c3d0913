"""The tables of modules, programs and hubs."""

import math
from collections.abc import Hashable

import networkx as nx
import numpy as np
import pandas as pd

from ggmfdr._base import TIERS, Tier
from ggmfdr.discovery._annotation import (
    annotated,
    by_rank,
    check_tier,
    has_programs,
    members_by_module,
    number_of,
)
from ggmfdr.discovery._attributes import label_of, signed_weight
from ggmfdr.discovery._eigengenes import HUBS_NAMED, eigengenes, membership
from ggmfdr.discovery._fits import Fitted, has_values, result_of
from ggmfdr.discovery._programs import MEMBERSHIP, commonest
from ggmfdr.discovery._rewired import rewired  # noqa: F401 (pickles of 0.2.0 look for it here)


def modules(graph: nx.Graph | Fitted, tier: Tier = "module") -> pd.DataFrame:
    """A row for each module or program, largest first. A graph is annotated on a copy if need be.

    Parameters
    ----------
    graph : networkx.Graph, result or fitted graph estimator
    tier : {"module", "program"}, default "module"

    Returns
    -------
    DataFrame
        `module`, `size`, `edges` (within it), `edges_out` (to other modules), `density` (the share
        of its pairs that are edges), `hubs` (the labels of its five top hubs, as text) and
        `stability` (how often two of its genes share a community in the runs of the consensus).
        If the genes have programs, `program` is that of most of the module's genes, or 0.

        For programs: `program`, `size`, `modules` (those that belong to it, as text), `hubs` (the
        five genes of the highest absolute membership) and `variance_explained` (by its eigengene,
        of its genes' variance). A graph has no values, so it gives the hubs by `hub_rank`, and no
        variance.
    """
    source = graph
    graph = annotated(graph)
    check_tier(graph, tier)
    return _programs(graph, source) if tier == "program" else _modules(graph)


def _modules(graph: nx.Graph) -> pd.DataFrame:
    rows = []
    for module, genes in members_by_module(graph).items():
        leaving = nx.cut_size(graph, genes)
        within = (nx.volume(graph, genes) - leaving) // 2
        density = 2 * within / max(len(genes) * (len(genes) - 1), 1)
        stability = graph.nodes[genes[0]].get("module_stability", math.nan)
        rows.append((module, len(genes), within, leaving, density, _named(graph, genes), stability))
    columns = ["module", "size", "edges", "edges_out", "density", "hubs", "stability"]
    table = pd.DataFrame(rows, columns=columns)
    return table.assign(program=list(_homes(graph).values())) if has_programs(graph) else table


def _programs(graph: nx.Graph, source: nx.Graph | Fitted) -> pd.DataFrame:
    memberships = membership(source, "program") if has_values(source) else None
    rows = []
    homes = _homes(graph)
    for program, genes in members_by_module(graph, "program").items():
        explained = math.nan
        if memberships is not None:
            shares = memberships[f"P{program}"].reindex(genes) ** 2
            genes = list(shares.nlargest(len(genes)).index)
            explained = shares.mean()
        its_modules = ", ".join(f"M{module}" for module, home in homes.items() if home == program)
        rows.append((program, len(genes), its_modules, _named(graph, genes), explained))
    return pd.DataFrame(rows, columns=["program", "size", "modules", "hubs", "variance_explained"])


def _homes(graph: nx.Graph) -> dict[int, int]:
    """The program of each module."""
    return {
        module: commonest(number_of(graph, gene, "program") for gene in genes)
        for module, genes in members_by_module(graph).items()
    }


def _named(graph: nx.Graph, genes: list[Hashable]) -> str:
    return ", ".join(label_of(graph, gene) for gene in genes[:HUBS_NAMED])


def programs_of_scores(model: Fitted) -> dict[str, str]:
    """The program that each module or factor is a part of, as in {"M3": "P1"}, if there is one.

    A factor belongs to a program that it follows as closely as the program's genes must.
    """
    result = result_of(model)
    homes = {f"M{module}": f"P{home}" for module, home in _homes(result.graph_).items() if home}
    programs = eigengenes(result, "program")
    if not programs.size:
        return homes
    for name, scores in getattr(result, "factors_", {}).items():
        alike = pd.Series(np.abs(np.corrcoef(scores, programs.T)[0, 1:]), programs.columns)
        if alike.max() >= MEMBERSHIP:
            homes[name] = str(alike.idxmax())
    return homes


def modules_with(
    source: nx.Graph | Fitted, preservation: pd.DataFrame | None, tier: Tier = "module"
) -> pd.DataFrame:
    """The table of `modules`, with the columns of their preservation if that was tested."""
    table = modules(source, tier)
    if preservation is None or tier not in preservation or table.empty:
        return table
    of_tier = preservation.dropna(subset=tier).astype({tier: int})
    of_tier = of_tier.drop(columns=list(set(TIERS) - {tier}), errors="ignore")
    return table.merge(of_tier, how="left", on=tier)


def hubs(graph: nx.Graph) -> pd.DataFrame:
    """A row for each gene with an edge, top hub first. The graph is annotated on a copy if need be.

    Parameters
    ----------
    graph : networkx.Graph

    Returns
    -------
    DataFrame
        `hub_rank`, `gene` (the node), `label` (its symbol, if it has one), `degree`, `strength`
        (the sum of its absolute partial correlations) and `module`.
    """
    graph = annotated(graph)
    rows = []
    for gene in by_rank(graph):
        if edges := graph[gene]:
            rank = graph.nodes[gene]["hub_rank"]
            module = graph.nodes[gene]["module"]
            strength = sum(abs(signed_weight(edge)) for edge in edges.values())
            rows.append((rank, gene, label_of(graph, gene), len(edges), strength, module))
    return pd.DataFrame(rows, columns=["hub_rank", "gene", "label", "degree", "strength", "module"])
