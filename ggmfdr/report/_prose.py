"""What the report says in words: the methods, and what the level means for the result."""

from collections.abc import Mapping
from math import ceil
from typing import Any

import networkx as nx

from .._catalogue import METHODS
from .._messages import counted

_PENALTIES = {
    "cv": "the lasso (penalty at the minimum of 10-fold cross-validation)",
    "cv1se": "the lasso (penalty by 10-fold cross-validation and the one-standard-error rule)",
    "scaled": "the scaled lasso",
}
_PARTIAL = "Each pair's partial correlation, given all other genes, was tested with a t test"
_GFC = "Pairs were tested by GFC (Liu 2013), from the residuals of each gene's regression on all"
_BASELINES = {
    "bh": f"{_PARTIAL}, and the p-values were adjusted by the Benjamini-Hochberg procedure.",
    "by": f"{_PARTIAL}, and the p-values were adjusted by the Benjamini-Yekutieli procedure.",
    "gfc": f"{_GFC} others by the lasso. Its error control is asymptotic.",
    "gfc-scaled": f"{_GFC} others by the scaled lasso. Its error control is asymptotic.",
    "glasso": "Edges are the non-zero entries of the precision matrix of the cross-validated "
    "graphical lasso (penalty {alpha:.4g}), which controls no error rate.",
}


def methods(graph: nx.Graph, n_genes: int, settings: Mapping[str, Any], enriched: bool) -> str:
    """A paragraph for a paper, from the graph's attributes and the further `settings`."""
    used = graph.graph
    level = f", at a nominal false discovery rate of q = {used['q']:g}" if "q" in used else ""
    sentences = [
        f"A Gaussian graphical model of {counted(n_genes, 'gene')} was inferred from "
        f"{counted(used['n_samples'], 'sample')} with ggmfdr {used['ggmfdr_version']}{level}."
    ]
    if used["method"] in _BASELINES:
        sentences.append(_BASELINES[used["method"]].format(**used))
    else:
        sentences += _splitting(used)
    if graph.number_of_edges():
        sentences.append(
            "Modules are Louvain communities of the unweighted network, and hubs are ranked by "
            "degree."
        )
    if enriched:
        sentences.append(
            "Modules were tested for gene sets with the one-sided hypergeometric test, with the "
            "analysed genes as background and Benjamini-Hochberg adjustment over all tests."
        )
    if further := "; ".join(f"{name}: {value}" for name, value in in_words(settings).items()):
        sentences.append(f"Further settings were {further}.")
    return " ".join(sentences)


def _splitting(used: Mapping[str, Any]) -> list[str]:
    method = used["method"]
    splits = "once" if used["n_splits"] == 1 else f"{used['n_splits']:,} times"
    if method == "ds":
        joined = "Neighbourhoods were joined by the OR rule."
    elif used["aggregation"] == "node":
        joined = (
            "Each gene's selections were aggregated over the splits by their inclusion rates, and "
            "the neighbourhoods were joined by the OR rule."
        )
    else:
        joined = (
            "Each split's neighbourhoods were joined by the OR rule, and the splits' graphs were "
            "aggregated by their edges' inclusion rates at level q."
        )
    if used["guard"]:
        guard = (
            "An edge was kept only if it also passed the guard, a graph-wide mirror-statistic "
            "cutoff at level q. The guard is ggmfdr's extension of the published procedure; its "
            "error control rests on simulation, not on a theorem."
        )
    else:
        guard = "The guard, ggmfdr's graph-wide check of the edges, was off."
    return [
        f"The method was {METHODS[method]} ({method.upper()}; Dai, Lin, Xing and Liu 2023).",
        f"The samples were split into random halves {splits} (seed {used['seed']}).",
        f"Each gene was regressed on all others by {_PENALTIES[used['tuning']]} in one half, and "
        "on the chosen genes by least squares in the other; its neighbours were selected by the "
        f"“{used['mirror']}” mirror statistic at level q/2.",
        joined,
        guard,
    ]


def controlled(graph: nx.Graph) -> bool:
    """Whether the method is one that keeps to a level."""
    return "q" in graph.graph and graph.graph.get("guard", True)


def verdict(graph: nx.Graph) -> str:
    """How far to trust the edges, or why there are none."""
    q, n_edges = graph.graph.get("q"), graph.number_of_edges()
    if not n_edges:
        return _why_empty(graph.graph)
    if q is None:
        return (
            "The graphical lasso controls no error rate: many of these edges may be false, and "
            "nothing here says how many."
        )
    share = f"{100 * q:g}% of these edges (about {q * n_edges:,.0f})"
    if not controlled(graph):
        return (
            f"The guard was off. On a sparse network, far more than {share} may then be false: "
            "the published procedure needs large neighbourhoods to hold its level."
        )
    return (
        f"At this level, at most {share} are expected to be false; which ones is not known. That "
        "is an average over experiments, for independent samples and roughly Gaussian values. An "
        "edge says that two genes vary together when all other analysed genes are held fixed; it "
        "does not show that one regulates the other."
    )


def _why_empty(used: Mapping[str, Any]) -> str:
    text = "No edges were found. This does not show that the genes are independent"
    if "q" not in used:
        return f"{text}: the graphical lasso controls no error rate. Try more samples."
    if not used.get("guard"):
        return f"{text}: more samples, fewer genes or a higher q may find some."
    return (
        f"{text}. The guard returns no network of fewer than about 1/q = {ceil(1 / used['q'])} "
        "edges, because among fewer it cannot vouch for the share that is false. Try more samples "
        "or a higher q; for a few genes, test partial correlations (--method bh)."
    )


def in_words(settings: Mapping[str, Any]) -> dict[str, str]:
    """Settings as text, without those that are unset."""
    texts = {str(name).replace("_", " "): _text(value) for name, value in settings.items()}
    return {name: text for name, text in texts.items() if text}


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return "on" if value else "off"
    if isinstance(value, list | tuple):
        return ", ".join(map(_text, value))
    return "" if value is None else str(value)
