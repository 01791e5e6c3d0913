"""The lines that commands print about a network."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .._catalogue import METHODS
from .._messages import counted, listing

if TYPE_CHECKING:
    import networkx as nx


def describe_method(graph: nx.Graph) -> str:
    """The method and its settings."""
    used = graph.graph
    parts = [METHODS[used["method"]]]
    if "q" in used:
        parts.append(f"q = {used['q']:g}")
    if "n_splits" in used:
        parts += [counted(used["n_splits"], "split"), f"guard {'on' if used['guard'] else 'off'}"]
        parts += [f"{key} {used[key]}" for key in ("tuning", "mirror", "seed")]
    return f"Method: {', '.join(parts)}."


def describe_network(graph: nx.Graph) -> list[str]:
    """The edges found, and what the level means for them."""
    n_edges = graph.number_of_edges()
    if not n_edges:
        return [f"Found no edges among {counted(len(graph), 'gene')}.", _why_empty(graph)]
    linked = [node for node, degree in graph.degree if degree]
    hubs = sorted(linked, key=lambda node: graph.nodes[node]["hub_rank"])[:5]
    n_modules = len({graph.nodes[node]["module"] for node in linked})
    return [
        f"Found {counted(n_edges, 'edge')} among {len(linked):,} of {counted(len(graph), 'gene')}, "
        f"in {counted(n_modules, 'module')}. Top hubs: {listing(hubs)}.",
        _meaning(graph),
    ]


def _meaning(graph: nx.Graph) -> str:
    if "q" not in graph.graph:
        return "This method controls no error rate: many of these edges may be false."
    q = graph.graph["q"]
    claim = f"{100 * q:g}% of these edges (about {q * graph.number_of_edges():,.0f})"
    if not graph.graph.get("guard", True):
        return f"Without the guard, far more than {claim} may be false on a sparse network."
    return f"At this level, at most {claim} are expected to be false; which ones is not known."


def _why_empty(graph: nx.Graph) -> str:
    advice = "This does not show that the genes are independent: more samples may reveal edges."
    if graph.graph.get("guard"):
        fewest = 1 / graph.graph["q"]
        return f"The guard reports about {fewest:.0f} edges (1/q) or more, or none. {advice}"
    return advice
