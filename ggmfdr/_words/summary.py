"""The summary that the commands print."""

from collections import Counter
from textwrap import fill

import networkx as nx

from ggmfdr._account import Account, account_of
from ggmfdr._base import counted
from ggmfdr._result import GraphResult
from ggmfdr._words.differences import describe_scales
from ggmfdr._words.edges import NAMED, describe_edges, describe_mitochondrial
from ggmfdr._words.empty import first_between_assays, name_best_pairs
from ggmfdr._words.steps import (
    describe_dependence,
    describe_factors,
    describe_levels,
    describe_method,
    describe_outliers,
    describe_prior,
    describe_states,
    describe_strengths,
)
from ggmfdr._words.trust import verdict
from ggmfdr.discovery import annotated, is_difference, members_by_module


def summary_of(graph: nx.Graph, result: GraphResult | None = None) -> list[str]:
    """The method, if the graph names one of ours, and what it found.

    The `result` behind the graph says more about an empty one.
    """
    account = account_of(graph)
    graph = annotated(graph)
    network = _describe_network(graph, account, result)
    meaning = _describe_meaning(graph, account, result)
    if not account.is_ours:
        return [*network, *meaning]
    return [
        *_describe_conditions(account),
        describe_method(account),
        *describe_levels(account),
        *describe_states(account),
        *describe_outliers(account),
        *describe_dependence(account),
        *describe_factors(account),
        *describe_prior(graph),
        *network,
        *_describe_programs(graph),
        *meaning,
    ]


def _describe_conditions(account: Account) -> list[str]:
    conditions = account.conditions
    if conditions is None:
        return []
    return [
        f"Compared {conditions.n_samples_b:,} samples of {conditions.b} with "
        f"{conditions.n_samples_a:,} of {conditions.a}."
    ]


def _describe_network(graph: nx.Graph, account: Account, result: GraphResult | None) -> list[str]:
    """The edges and the modules that were found."""
    if is_difference(graph):
        lines = [fill(text, 100, break_on_hyphens=False) for text in describe_scales(graph)]
    else:
        lines = [describe_edges(graph)]
    if not graph.number_of_edges():
        return lines
    lines += describe_mitochondrial(graph)
    if account.history.assays:
        lines.append(_describe_assays(graph, account, result))
    sizes = list(map(len, members_by_module(graph).values()))
    if sizes:
        lines.append(f"Found {counted(len(sizes), 'module')}, with {sum(sizes):,} of those genes.")
    else:
        lines.append("Found no module that is steadier than chance.")
    return lines


def _describe_assays(graph: nx.Graph, account: Account, result: GraphResult | None) -> str:
    assay = dict(graph.nodes(data="assay", default=""))
    assays_of_edges = (sorted({assay[a], assay[b]}) for a, b in graph.edges)
    between = Counter(" - ".join(names) for names in assays_of_edges if len(names) == 2)
    text = f"Found {counted(between.total(), 'edge')} between assays"
    if between:
        text += ": " + ", ".join(f"{count:,} {names}" for names, count in between.most_common())
    text += "."
    if account.has_learned_ranking and not between:
        text += f" {first_between_assays(result)}"
    elif account.has_learned_ranking and account.promises_q:
        text += " The FDR is controlled among them on their own."
    elif account.has_learned_ranking:
        text += " They were selected apart from the edges within an assay."
    return fill(text, 100)


def _describe_programs(graph: nx.Graph) -> list[str]:
    """Nothing for a difference, since programs do not say what changed."""
    sizes = list(map(len, members_by_module(graph, "program").values()))
    if not sizes or is_difference(graph):
        return []
    return [
        f"By their co-expression, {sum(sizes):,} genes fall into {counted(len(sizes), 'program')} "
        "(broad modules).",
        "  (With `tier='program'`, tables and colours are of the programs.)",
    ]


def _describe_meaning(graph: nx.Graph, account: Account, result: GraphResult | None) -> list[str]:
    """What the target FDR means for the edges; or why there are none, and the best pairs."""
    lines = [fill(verdict(graph, result), 100)]
    if not graph.number_of_edges() and (best := name_best_pairs(graph, result, NAMED)):
        size = "change in partial correlation" if is_difference(graph) else "partial correlation"
        lines.append(f"The best pairs, which are not significant, with their {size}:")
        lines += [f"  {pair}" for pair in best]
    return [*lines, *describe_strengths(account)]
