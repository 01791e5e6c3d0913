"""How far to trust the edges. This is the only place that says what the target FDR promises."""

from math import ceil
from statistics import median

import networkx as nx

from ggmfdr._account import Account, account_of
from ggmfdr._base import warn
from ggmfdr._result import GraphResult
from ggmfdr._words.empty import name_best_pairs, why_empty
from ggmfdr.discovery import is_difference, rewired_genes


def verdict(graph: nx.Graph, result: GraphResult | None = None) -> str:
    """How far to trust the edges, or why there are none."""
    account = account_of(graph)
    n_edges = graph.number_of_edges()
    if not account.is_ours:
        return "The file does not say how this network was inferred, so no error rate is known."
    if not n_edges:
        return why_empty(graph, result)
    if account.q is None:
        return (
            "The graphical lasso controls no error rate: many of these edges may be false, and "
            "nothing here says how many."
        )
    share = f"{100 * account.q:g}% of these edges (about {account.q * n_edges:,.0f})"
    if not account.promises_q:
        return f"Many more than {share} may be false, {because(account)}. {_remedy(account)}"
    samples = "decorrelated" if account.is_decorrelated else "independent"
    return (
        f"At this target FDR, at most {share} are expected to be false; which ones is not known. "
        f"That is an average over experiments, for {samples} samples and roughly Gaussian values. "
        f"{_meaning(graph, account)}"
    )


def because(account: Account) -> str:
    """The doubts about the FDR, as one clause."""
    return "because " + ", and because ".join(account.doubts)


def warn_of_limits(graph: nx.Graph, result: GraphResult | None = None) -> None:
    """Where data splitting is at its limits at this q."""
    account = account_of(graph)
    q = account.q
    if q is None:
        return
    if account.is_guarded and not graph.number_of_edges() and not rewired_genes(graph):
        message = f"No edges at q = {q:g}. {why_empty(graph, result)}"
        if best := name_best_pairs(graph, result, 3):
            message += f" The best pairs, which are not significant: {', '.join(best)}."
        warn(message, lasting=False)
    if account.is_unguarded and (degree := median(d for _, d in graph.degree)) < 2 / q:
        warn(
            f"Without the guard, a target FDR of q = {q:g} needs large neighbourhoods (about "
            f"{ceil(2 / q)} neighbours a gene), but the median here is {degree:g}. Many "
            "more edges than that share may be false: keep the guard on.",
            lasting=False,
        )


def _remedy(account: Account) -> str:
    if account.is_unguarded:
        return "The published procedure controls the FDR only if every gene has many neighbours."
    return "The fit's warning says what to do; until then, confirm the edges in other samples."


def _meaning(graph: nx.Graph, account: Account) -> str:
    given = "all other analysed genes"
    if account.n_factors:
        given += " and the latent factors"
    if account.states is not None:
        given += ", within a cell type or state"
    if is_difference(graph):
        return (
            "An edge says that two genes' link differs between the conditions after adjusting for "
            f"{given}; the FDR does not cover its kind, and a confounded batch can be its cause."
        )
    return (
        f"An edge says that two genes vary together after adjusting for {given}; it does not show "
        "that one regulates the other."
    )
