"""Each gene's module and hub rank."""

import math
from collections.abc import Hashable
from numbers import Integral, Real
from typing import Any

import networkx as nx
import numpy as np

from ggmfdr._account import Rules, account_of
from ggmfdr._base import TIERS, InputError, Tier, check_choice, check_count, graph_of
from ggmfdr.discovery._attributes import is_difference, signed_weight
from ggmfdr.discovery._consensus import beyond_chance, consensus, with_attached_genes

MODULE_SETTINGS = {"resolution": 1.0, "min_module_size": 4}  # and their defaults


def annotate(
    graph: nx.Graph,
    *,
    seed: int = 0,
    resolution: float | None = None,
    min_module_size: int | None = None,
) -> nx.Graph:
    """Set the node attributes `module`, `module_stability` and `hub_rank` in place.

    Modules are a consensus of Leiden partitions, with edges weighted by their squared partial
    correlation, and are numbered from 1 for the largest. A gene with no steady home has module 0.
    Hubs are ranked from 1 by degree, then by their neighbours' total degree, then by name. Neither
    depends on the order of nodes and edges. In the difference between two conditions, each gene
    also gets its `rewiring`, the sum of its edges' absolute differences, which ranks first.

    Programs need the expression values, so the attribute `program` stays as it is.

    Parameters
    ----------
    graph : networkx.Graph
        Direction and self-loops are ignored.
    seed : int, default 0
        Seeds the search for modules.
    resolution : float, default 1
        Higher gives more and smaller modules.
    min_module_size : int, default 4
        Like `resolution`, it becomes an attribute of the graph, and so the default from then on.

    Returns
    -------
    networkx.Graph
        The same graph.
    """
    check_count("seed", seed, 0)
    genes, skeleton = skeleton_of(graph)
    graph.graph.update(module_settings(resolution, min_module_size))
    settings = (graph.graph.get(name, default) for name, default in MODULE_SETTINGS.items())
    modules, stabilities = _modules(skeleton, int(seed), account_of(graph).rules, *settings)
    rewiring = [0.0] * len(genes)
    if is_difference(graph):
        rewiring = [
            round(math.fsum(abs(signed_weight(e)) for e in graph[g].values()), 6) for g in genes
        ]
        nx.set_node_attributes(graph, dict(zip(genes, rewiring, strict=True)), "rewiring")
    ranks = _ranks(skeleton, rewiring)
    for gene, module, stability, rank in zip(genes, modules, stabilities, ranks, strict=True):
        graph.nodes[gene].update(module=module, hub_rank=rank, module_stability=stability)
        if not module:
            del graph.nodes[gene]["module_stability"]
    return graph


def module_settings(resolution: float | None, min_module_size: int | None) -> dict[str, Any]:
    """Those of the two that are set, once they are checked."""
    settings: dict[str, float] = {}
    if resolution is not None:
        if not isinstance(resolution, Real) or not 0 < float(resolution) < math.inf:
            raise InputError(f"`resolution=` must be a number above 0; got {resolution!r}.")
        settings["resolution"] = float(resolution)
    if min_module_size is not None:
        check_count("min_module_size", min_module_size, 2)
        settings["min_module_size"] = int(min_module_size)
    return settings


def annotated(graph: nx.Graph) -> nx.Graph:
    """The graph itself if it is simple and has modules and hub ranks, or else a copy that is."""
    graph = graph_of(graph)
    _check_graph(graph)
    if graph.is_directed() or graph.is_multigraph() or nx.number_of_selfloops(graph):
        graph = nx.Graph(graph)
        graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    marks = (data.get(key) for data in graph.nodes.values() for key in ("module", "hub_rank"))
    return graph if all(isinstance(mark, Integral) for mark in marks) else annotate(graph.copy())


def members_by_module(graph: nx.Graph, tier: Tier = "module") -> dict[int, list[Hashable]]:
    """The genes of each module or program of an annotated graph, from 1 on, with the hubs first."""
    check_choice("tier", tier, TIERS)
    members: dict[int, list[Hashable]] = {}
    for gene in by_rank(graph):
        if number := number_of(graph, gene, tier):
            members.setdefault(number, []).append(gene)
    return dict(sorted(members.items()))


def number_of(graph: nx.Graph, gene: Hashable, tier: Tier) -> int:
    """A gene's module or program, or 0. Another tool's attribute of that name may hold anything."""
    value = graph.nodes[gene].get(tier)
    return int(value) if isinstance(value, Integral) and int(value) > 0 else 0


def has_programs(graph: nx.Graph) -> bool:
    """Whether programs were sought, which takes the expression values of a fit."""
    return any(isinstance(value, Integral) for _, value in graph.nodes(data="program"))


def check_tier(graph: nx.Graph, tier: Tier) -> None:
    """Refuse to answer for programs where none were sought."""
    check_choice("tier", tier, TIERS)
    if tier == "program" and not has_programs(graph):
        raise InputError(
            "This network has no programs, since they need the expression values. Fit the data "
            "again, or use a saved fit."
        )


def by_rank(graph: nx.Graph) -> list[Hashable]:
    """The genes of an annotated graph, from the top hub down."""
    return sorted(graph, key=lambda gene: graph.nodes[gene]["hub_rank"])


def skeleton_of(graph: nx.Graph) -> tuple[list[Hashable], nx.Graph]:
    """The genes sorted by name, and the graph on their indices in that list, with bare weights."""
    _check_graph(graph)
    genes = sorted(graph, key=lambda gene: (str(gene), type(gene).__name__))
    place = {gene: k for k, gene in enumerate(genes)}
    skeleton = nx.empty_graph(len(genes))
    # Rounding keeps the last digits, which differ between machines and files, from moving a gene.
    edges = (
        (*sorted((place[a], place[b])), float(f"{abs(signed_weight(edge)):.3g}"))
        for a, b, edge in graph.edges(data=True)
        if a != b
    )
    skeleton.add_weighted_edges_from(sorted(edges))
    return genes, skeleton


def numbered_by_size(labels: np.ndarray) -> np.ndarray:
    """The labels anew, from 1 for the largest group, or the first of its size. 0 stays 0."""
    distinct, firsts, sizes = np.unique(labels, return_index=True, return_counts=True)
    by_size = distinct[np.lexsort((firsts, -sizes))]
    numbers = np.zeros(labels.max() + 1, int)
    numbers[by_size[by_size > 0]] = 1 + np.arange(np.count_nonzero(distinct))
    return np.asarray(numbers[labels])


def _check_graph(graph: object) -> None:
    if not isinstance(graph, nx.Graph):
        raise InputError(
            f"Expected a networkx graph, not {type(graph).__name__}. Pass model.graph_, or the "
            "result of ggmfdr.read_graph."
        )


def _modules(
    skeleton: nx.Graph, seed: int, rules: Rules, resolution: float, min_size: int
) -> tuple[list[int], list[float]]:
    """Each gene's module, and that module's stability."""
    modules = np.zeros(len(skeleton), int)
    stabilities = np.zeros(len(skeleton))
    if not skeleton.number_of_edges():
        return modules.tolist(), stabilities.tolist()
    edges = np.array(list(skeleton.edges(data="weight")))
    pairs = edges[:, :2].astype(int)
    strengths = edges[:, 2]
    linked, ends = np.unique(pairs, return_inverse=True)
    weights = np.maximum(strengths / (strengths.max() or 1), 1e-3) ** 2
    search = seed, float(resolution), int(min_size)
    modules[linked], stabilities[linked] = consensus(ends.reshape(-1, 2), weights, *search, rules)
    if rules.tests_modules_by_density:
        by_module = np.zeros(modules.max() + 1)
        by_module[modules] = stabilities
        modules = with_attached_genes(pairs, beyond_chance(pairs, modules, *search))
        stabilities = by_module[modules]
    return numbered_by_size(modules).tolist(), stabilities.round(3).tolist()


def _ranks(skeleton: nx.Graph, rewiring: list[float]) -> list[int]:
    degree = dict(skeleton.degree)
    around = {node: sum(degree[other] for other in skeleton[node]) for node in skeleton}
    order = sorted(skeleton, key=lambda node: (-rewiring[node], -degree[node], -around[node]))
    rank = {node: k for k, node in enumerate(order, 1)}
    return [rank[node] for node in skeleton]
