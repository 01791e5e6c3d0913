"""What the report says in words: the methods paragraph and the settings."""

from collections.abc import Mapping
from typing import Any

import networkx as nx

from ggmfdr._base import METHODS, counted
from ggmfdr._words import direction
from ggmfdr.discovery import is_difference, members_by_module

_PENALTIES = {
    "cv": "the lasso (penalty at the minimum of 10-fold cross-validation)",
    "cv1se": "the lasso (penalty by 10-fold cross-validation and the one-standard-error rule)",
    "scaled": "the scaled lasso",
}
# What the graph's attributes say of its study, in the order of the steps.
_STEPS = {
    "input": "The input was {}.",
    "checksum": "Its checksum is {}.",
    "assays": "The assays {} were joined by sample, and each was prepared on its own.",
    "layer": "Its matrix {} was read.",
    "counts_recovered": "Raw counts were recovered exactly from the normalised values.",
    "columns": "The columns “{}” were read.",
    "where": "Samples were limited to those with {}.",
    "repeated": "Genes that share a name were settled by the rule “{}”.",
    "listed_genes": "Genes were limited to a list of {:,}.",
    "min_detected": "Genes had to be non-zero in at least this number or share of samples: {}.",
    "transform": "The transform was “{}”.",
    "top": "At most {:,} genes were kept, the most variable.",
    "missing": "Missing values were settled by the rule “{}”.",
    "rare_genes": "Genes detected in too few samples to be tested were left out: {:,}.",
    "covariates": "The covariates regressed out were {}.",
    "categorical": "These were taken as categories: {}.",
    "groups": "Samples that share {} were never split apart.",
    "strata": "The network was adjusted for {}, which has too few values to split by.",
}
_PARTIAL = (
    "Each pair's partial correlation, given all other genes, was tested against the {distribution} "
    "distribution, and the p-values were adjusted"
)
_GFC = "Pairs were tested by GFC (Liu 2013), from the residuals of each gene's regression on all"
_BASELINES = {
    "bh": f"{_PARTIAL} by the Benjamini-Hochberg procedure.",
    "by": f"{_PARTIAL} by the Benjamini-Yekutieli procedure.",
    "gfc": f"{_GFC} others by the lasso. Its error control is asymptotic.",
    "gfc-scaled": f"{_GFC} others by the scaled lasso. Its error control is asymptotic.",
    "glasso": "Edges are the non-zero entries of the precision matrix of the cross-validated "
    "graphical lasso (penalty {alpha:.4g}), which controls no error rate.",
}
_TWO_CONDITIONS = (
    "The partial correlations of {genes} were compared between {condition} = {condition_a} "
    "({n_samples_a:,} samples) and {condition_b} ({n_samples_b:,}) with ggmfdr {ggmfdr_version}, "
    "at a target false discovery rate of q = {q:g}."
)
_DIFFERENCE = (
    "Each condition was standardised on its own and split into random halves (splits: "
    "{n_splits:,}; seed {seed}). The scaled lasso proposed neighbours in the first halves, each "
    "gene was refitted on those of both conditions in all four halves, and pairs were selected by "
    "a mirror statistic of the halves' differences. This is ggmfdr's extension of data splitting "
    "(Dai, Lin, Xing and Liu 2023); its error control rests on simulation, not on a theorem."
)
_SCALES = (
    "Rewired genes were selected at the same rate by the sums of their pairs' statistics, and the "
    "sum over all pairs tested whether the networks differ at all."
)
_MODULES = "Modules are a consensus of Leiden partitions of the network, weighted by squared "
_RANKING = (
    "partial correlations, and hubs are ranked by degree.",
    "differences, and genes are ranked by the sum of their absolute differences.",
)
_PROGRAMS = (
    "Programs are broad groups of co-expressed genes: modules were merged where their eigengenes "
    "correlate above 0.75, and each gene joined the eigengene that it follows most closely."
)
_TESTS = {
    "enrichment": "Gene sets were tested for enrichment by the one-sided hypergeometric test, with "
    "the analysed genes as background and Benjamini-Hochberg adjustment over all tests.",
    "traits": "Each eigengene (first principal component) and each latent factor was related to "
    "the traits by linear models that allow for the covariates, on one mean or slope for each "
    "donor if there were donors, and by generalised least squares if samples were alike, with "
    "Benjamini-Hochberg adjustment.",
    "preservation": "Preservation in a second data set was tested against random sets of genes, "
    "by the mean of a group's correlations there with the signs that they have here.",
}


def title(graph: nx.Graph) -> str:
    """The page's title, from the input's name and the subset of its samples."""
    used = graph.graph
    name = f" of {used['input']}" if "input" in used else ""
    name += direction(graph, ", ")
    what = "Changes in the gene network" if is_difference(graph) else "Gene network"
    return f"{what}{name}" + (f", {used['where']}" if "where" in used else "")


def methods(graph: nx.Graph, n_genes: int, settings: Mapping[str, object], tests: list[str]) -> str:
    """A paragraph for a paper, from the graph's attributes and the further `settings`."""
    used = graph.graph
    sentences = _inference(graph, n_genes) if used.get("method") in METHODS else []
    if graph.number_of_edges():
        sentences.append(_MODULES + _RANKING[is_difference(graph)])
    if members_by_module(graph, "program"):
        sentences.append(_PROGRAMS)
    sentences += [_TESTS[name] for name in tests if name in _TESTS]
    if further := "; ".join(f"{name}: {value}" for name, value in in_words(settings).items()):
        sentences.append(f"Further settings were {further}.")
    return " ".join(sentences)


def _inference(graph: nx.Graph, n_genes: int) -> list[str]:
    used = graph.graph
    at_q = f", at a target false discovery rate of q = {used['q']:g}" if "q" in used else ""
    opening = (
        f"A Gaussian graphical model of {counted(n_genes, 'gene')} was inferred from "
        f"{counted(used['n_samples'], 'sample')} with ggmfdr {used['ggmfdr_version']}{at_q}."
    )
    steps = [text.format(used[name]) for name, text in _STEPS.items() if used.get(name)]
    if is_difference(graph):
        return [
            _TWO_CONDITIONS.format(genes=counted(n_genes, "gene"), **used),
            *steps,
            *_model(used),
            _DIFFERENCE.format_map(used),
            *[_SCALES] * ("p_value" in used),
        ]
    if used["method"] in _BASELINES:
        return [opening, *steps, _BASELINES[used["method"]].format(**used)]
    return [opening, *steps, *_splitting(used)]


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
            "aggregated by their edges' inclusion rates at a target FDR of q."
        )
    if used["guard"]:
        guard = (
            "An edge was kept only if it also passed the guard, a graph-wide mirror-statistic "
            "cutoff at a target FDR of q. The guard is ggmfdr's extension of the published "
            "procedure; its error control rests on simulation, not on a theorem."
        )
    else:
        guard = "The guard, ggmfdr's graph-wide check of the edges, was off."
    return [
        *_model(used),
        f"The method was {METHODS[method]} ({method.upper()}; Dai, Lin, Xing and Liu 2023).",
        f"The samples were split into random halves {splits} (seed {used['seed']}).",
        f"Each gene was regressed on all others by {_PENALTIES[used['tuning']]} in one half, and "
        "on the chosen genes by least squares in the other; its neighbours were selected by the "
        f"“{used['mirror']}” mirror statistic at a target FDR of q/2.",
        joined,
        guard,
    ]


def _model(used: Mapping[str, Any]) -> list[str]:
    sentences = []
    if used.get("counts"):
        sentences.append(
            "Raw counts were modelled as Poisson, given each sample's library size, and the "
            "network is that of their log rates."
        )
    if used.get("strengths_of") == "measured values":
        sentences.append("Partial correlations are those of the measured values, with their noise.")
    if "decorrelated_by" in used:
        sentences.append(
            f"The samples were decorrelated by {used['decorrelated_by']} (generalised least "
            f"squares); their effective number was {used['effective_samples']:,}."
        )
    if used.get("prior_used"):
        sentences.append(
            f"The {used['prior_matched']:,} pairs of a prior ({used['prior']}) joined the "
            "regressions, with a weight that was learned from the data."
        )
    if k := used.get("n_factors"):
        sentences.append(
            f"Every regression was adjusted for {counted(k, 'latent factor')} (leading principal "
            f"components, with {used['factor_share']:.0%} of the variance), scored without the "
            "gene being regressed."
        )
    return sentences


def in_words(settings: Mapping[str, object]) -> dict[str, str]:
    """Settings as text, without those that are unset."""
    texts = {str(name).replace("_", " "): _text(value) for name, value in settings.items()}
    return {name: text for name, text in texts.items() if text}


def _text(value: object) -> str:
    if isinstance(value, bool):
        return "on" if value else "off"
    if isinstance(value, list | tuple):
        return ", ".join(map(_text, value))
    return "" if value is None else str(value)
