"""What is said about a network, in the same words by the commands and the report."""

from collections import Counter
from collections.abc import Collection, Mapping
from math import ceil
from statistics import median
from textwrap import fill
from typing import Any

import networkx as nx

from ggmfdr._base import KINDS, METHODS, counted, listing, warn
from ggmfdr._result import NO_SCALES, GraphResult
from ggmfdr._words.empty import first_between_assays, is_costly, name_best_pairs, why_empty
from ggmfdr.discovery import (
    annotated,
    is_difference,
    kind_of,
    label_of,
    members_by_module,
    networks_differ,
    rewired,
    rewired_genes,
)

_NAMED = 5  # genes or pairs in a sentence
_LEAST_P = 1e-4  # below which a normal approximation's digits mean little


def summary_of(graph: nx.Graph, result: GraphResult | None = None) -> list[str]:
    """The method, if the graph names one of ours, and what it found.

    The `result` behind the graph says more about an empty one.
    """
    used = graph.graph
    graph = annotated(graph)
    found = _describe_network(graph, result)
    meaning = _describe_meaning(graph, result)
    if used.get("method") not in METHODS:
        return [*found, *meaning]
    return [
        *_describe_conditions(used),
        _describe_method(graph),
        *describe_dependence(used),
        *_describe_factors(used),
        *describe_prior(graph),
        *found,
        *_describe_programs(graph),
        *meaning,
    ]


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


def _describe_method(graph: nx.Graph) -> str:
    """The method and its settings."""
    used = graph.graph
    parts = [METHODS[used["method"]]]
    if "q" in used:
        parts.append(f"q = {used['q']:g}")
    if "n_splits" in used:
        parts += [counted(used["n_splits"], "split"), f"guard {'on' if used['guard'] else 'off'}"]
        parts += [f"{key} {used[key]}" for key in ("tuning", "mirror", "seed") if key in used]
    return f"Method: {', '.join(parts)}."


def _describe_conditions(used: Mapping[str, Any]) -> list[str]:
    text = (
        "Compared {n_samples_b:,} samples of {condition_b} with {n_samples_a:,} of {condition_a}."
    )
    return [text.format_map(used)] if "condition_a" in used else []


def describe_dependence(used: Mapping[str, Any]) -> list[str]:
    """What was found and done about dependent samples, and how many they are worth."""
    if "dependence" not in used:
        return ["Took the samples to be independent."] if "n_factors" in used else []
    beyond = " beyond their groups" * ("groups" in used)
    sentences = {
        "none": f"Found no dependence among the samples{beyond}.",
        "untested": f"Found no dependence{beyond} along the samples' order or positions. The genes "
        "are too few, or the samples too many, to look for other kinds.",
        "removed": "Decorrelated the samples by {decorrelated_by}.",
        "remaining": "Decorrelated the samples by {decorrelated_by}. " * ("decorrelated_by" in used)
        + "The samples seem to be dependent in a way that these genes cannot mend.",
    }
    text = sentences[used["dependence"]].format_map(used)
    if used["effective_samples"] < 0.95 * used["n_samples"]:
        most = "at most " * (used["dependence"] == "remaining")
        text += (
            f" To a marginal correlation, the {used['n_samples']:,} samples are worth {most}about "
            f"{used['effective_samples']:,} independent ones."
        )
        text += " The fit can use them all." * (used["dependence"] == "removed")
    if is_costly(used):
        text += " With so few genes for each sample, decorrelating also costs true edges."
    return [fill(text, 100)]


def describe_prior(graph: nx.Graph) -> list[str]:
    """How much of the prior matched, and how much it helped."""
    used = graph.graph
    if "prior_gain" not in used:
        return []
    text = (
        f"Of the prior's {counted(used['prior_pairs'], 'pair')}, {used['prior_matched']:,} are "
        f"among the analysed genes. Pilot splits found {used['prior_gain']:g} times as many pairs "
        f"with it as without, so it was {'used' if used['prior_used'] else 'set aside'}."
    )
    if n_edges := graph.number_of_edges():
        listed = sum(bool(flag) for *_, flag in graph.edges(data="in_prior"))
        text += f" It has {listed:,} of the {counted(n_edges, 'edge')}."
    return [fill(text, 100)]


def _describe_factors(used: Mapping[str, Any]) -> list[str]:
    if "unadjusted_factors" in used:
        k = used["unadjusted_factors"]
        text = (
            "So few genes cannot tell a latent factor from their own network, so the fit adjusted "
            "for none: an edge is a dependence given these genes alone, and may stand in for an "
            f"unmeasured one. To adjust for broad patterns all the same, pass `factors={k}`."
        )
        return [fill(text, 100)]
    after = " after that" * ("decorrelated_by" in used)
    if not used.get("n_factors"):
        none = (
            "That left no latent factor to adjust for."
            if after
            else "Adjusted for no latent factor."
        )
        return [none] if "n_factors" in used else []
    factors = counted(used["n_factors"], "latent factor")
    share = used["factor_share"]
    left = " that the covariates leave" if "covariates" in used else ""
    return [f"Adjusted for {factors}{after}, with {share:.0%} of the variance{left}."]


def _describe_network(graph: nx.Graph, result: GraphResult | None) -> list[str]:
    """The edges and the modules that were found."""
    if is_difference(graph):
        lines = [fill(text, 100, break_on_hyphens=False) for text in describe_scales(graph)]
    else:
        lines = [_describe_edges(graph)]
    if not graph.number_of_edges():
        return lines
    sizes = list(map(len, members_by_module(graph).values()))
    placed = f"{counted(len(sizes), 'module')}, with {sum(sizes):,} of those genes"
    modules = placed if sizes else "no module that is steadier than chance"
    return [*lines, *_describe_assays(graph, result), f"Found {modules}."]


def _describe_meaning(graph: nx.Graph, result: GraphResult | None) -> list[str]:
    """What the target FDR means for the edges; or why there are none, and the best pairs."""
    lines = [fill(verdict(graph, result), 100)]
    if not graph.number_of_edges() and (best := name_best_pairs(graph, result, _NAMED)):
        size = "change in partial correlation" if is_difference(graph) else "partial correlation"
        lines.append(f"The best pairs, which are not significant, with their {size}:")
        lines += [f"  {pair}" for pair in best]
    return [*lines, *describe_strengths(graph.graph)]


def describe_strengths(used: Mapping[str, Any]) -> list[str]:
    """A caveat, if the partial correlations could not be corrected for the noise of counts."""
    text = "Partial correlations are those of the measured values, so counting noise weakens them."
    return [text] if used.get("strengths_of") == "measured values" else []


def describe_scales(graph: nx.Graph) -> list[str]:
    """How two conditions differ: a paragraph each on the whole network, its genes and its edges.

    The largest scale that has an answer comes first. Any caveat comes last.
    """
    used = graph.graph
    table = rewired(graph)
    edges = _describe_edges(graph)
    if "p_value" not in used:
        most = [_most_rewired(table.label)] if len(table) else []
        return [edges, *most, *[NO_SCALES] * (_analysed(graph)[0] > 1)]
    names = table.label[table.rewired]
    scales = [
        (networks_differ(graph), _describe_whole(graph)),
        (len(names) > 0, _describe_genes(graph, names)),
        (graph.number_of_edges() > 0, edges),
    ]
    answers = [text for _, text in sorted(scales, key=lambda scale: not scale[0])]
    if used.get("dependence") == "remaining" and (networks_differ(graph) or len(names)):
        answers.append(
            "The samples seem not to be independent, so the p-value and the genes' q-values may be "
            "too small."
        )
    return answers


def _describe_whole(graph: nx.Graph) -> str:
    p_value = graph.graph["p_value"]
    size = f"p < {_LEAST_P:g}" if p_value < _LEAST_P else f"p = {p_value:.2g}"
    verb = "differ" if networks_differ(graph) else "were not found to differ"
    return f"As a whole, the two networks {verb} ({size})."


def _describe_genes(graph: nx.Graph, names: Collection[str]) -> str:
    """The `names` are those of the rewired genes."""
    q = graph.graph["q"]
    count, genes = _analysed(graph)
    if not len(names):
        return f"Found no rewired gene among {genes}."
    promise = f"At most {100 * q:g}% of these genes are expected to be false. "
    promise *= graph.graph.get("dependence") != "remaining"
    return (
        f"Found {counted(len(names), 'rewired gene')} among {count:,}: some of their links differ "
        f"between the conditions. {promise}{_most_rewired(names)}"
    )


def _most_rewired(names: Collection[str]) -> str:
    return f"Most rewired: {listing(list(names)[:_NAMED])}."


def _describe_edges(graph: nx.Graph) -> str:
    n_edges = graph.number_of_edges()
    genes = _analysed(graph)[1]
    if not n_edges and (networks_differ(graph) or rewired_genes(graph)):
        return "No single edge was found to change."
    if not n_edges:
        return f"Found no edges among {genes}."
    linked = [node for node, degree in graph.degree if degree]
    found = f"Found {counted(n_edges, 'edge')} among {len(linked):,} of {genes}"
    if is_difference(graph):
        kinds = Counter(map(kind_of, graph.edges.values()))
        tally = ", ".join(f"{kinds[kind]:,} {kind}" for kind in KINDS if kinds[kind])
        return f"{found}{direction(graph, ', ')}: {tally}."
    hubs = sorted(linked, key=lambda node: graph.nodes[node]["hub_rank"])[:_NAMED]
    return f"{found}. Top hubs: {listing(label_of(graph, hub) for hub in hubs)}."


def _analysed(graph: nx.Graph) -> tuple[int, str]:
    """The number of genes that were not left out, and the same in words."""
    left_out = sum(bool(reason) for _, reason in graph.nodes(data="left_out"))
    count = len(graph) - left_out
    return count, counted(count, "analysed gene" if left_out else "gene")


def _describe_assays(graph: nx.Graph, result: GraphResult | None) -> list[str]:
    if "assays" not in graph.graph:
        return []
    assay = dict(graph.nodes(data="assay", default=""))
    ends = (sorted({assay[a], assay[b]}) for a, b in graph.edges)
    between = Counter(" - ".join(names) for names in ends if len(names) == 2)
    tally = ", ".join(f"{count:,} {names}" for names, count in between.most_common())
    text = f"Found {counted(between.total(), 'edge')} between assays{': ' * bool(tally)}{tally}."
    if graph.graph.get("rules") == "current":
        own = "The FDR is controlled among them on their own."
        text += " " + (own if between else first_between_assays(result))
    return [fill(text, 100)]


def direction(graph: nx.Graph, before: str = "") -> str:
    """``from normal to tumour``; empty if the graph does not name two conditions."""
    named = {"condition_a", "condition_b"} <= graph.graph.keys()
    return before + "from {condition_a} to {condition_b}".format_map(graph.graph) if named else ""


def warn_of_limits(graph: nx.Graph, result: GraphResult | None = None) -> None:
    """Where data splitting is at its limits at this q."""
    used = graph.graph
    if "guard" not in used:
        return
    q = used["q"]
    degree = median(count for _, count in graph.degree)
    if used["guard"] and not graph.number_of_edges() and not rewired_genes(graph):
        best = ", ".join(name_best_pairs(graph, result, 3))
        best = f" The best pairs, which are not significant: {best}." * bool(best)
        warn(f"No edges at q = {q:g}. {why_empty(graph, result)}{best}", lasting=False)
    if not used["guard"] and degree < 2 / q:
        warn(
            f"Without the guard, a target FDR of q = {q:g} needs large neighbourhoods (about "
            f"{ceil(2 / q)} neighbours a gene), but the median here is {degree:g}. Many "
            "more edges than that share may be false: keep the guard on.",
            lasting=False,
        )


def controlled(graph: nx.Graph) -> bool:
    """Whether the method is one that controls the FDR."""
    return "q" in graph.graph and graph.graph.get("guard", True)


def verdict(graph: nx.Graph, result: GraphResult | None = None) -> str:
    """How far to trust the edges, or why there are none."""
    q = graph.graph.get("q")
    n_edges = graph.number_of_edges()
    if graph.graph.get("method") not in METHODS:
        return "The file does not say how this network was inferred, so no error rate is known."
    if not n_edges:
        return why_empty(graph, result)
    if q is None:
        return (
            "The graphical lasso controls no error rate: many of these edges may be false, and "
            "nothing here says how many."
        )
    share = f"{100 * q:g}% of these edges (about {q * n_edges:,.0f})"
    if not controlled(graph):
        return (
            f"The guard was off. On a sparse network, far more than {share} may then be false: "
            "the published procedure needs large neighbourhoods to control the FDR."
        )
    if graph.graph.get("dependence") == "remaining":
        return (
            f"The samples seem not to be independent, so far more than {share} may be false. Give "
            "the whole table, whose other genes measure how alike the samples are."
        )
    samples = "decorrelated" if "decorrelated_by" in graph.graph else "independent"
    factors = " and the latent factors" if graph.graph.get("n_factors") else ""
    says = "two genes vary together"
    caveat = "it does not show that one regulates the other"
    if is_difference(graph):
        says = "two genes' link differs between the conditions"
        caveat = "the FDR does not cover its kind, and a confounded batch can be its cause"
    return (
        f"At this target FDR, at most {share} are expected to be false; which ones is not known. "
        f"That is an average over experiments, for {samples} samples and roughly Gaussian values. "
        f"An edge says that {says} after adjusting for all other analysed genes{factors}; {caveat}."
    )
