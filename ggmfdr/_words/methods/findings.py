"""The methods paragraph on what was made of the network: its groups of genes, and their tests."""

from collections.abc import Iterator

import networkx as nx
import pandas as pd

from ggmfdr._account import Account
from ggmfdr._base import listing
from ggmfdr.discovery import MODULE_SETTINGS, is_difference, members_by_module


def describe_findings(
    graph: nx.Graph, account: Account, tests: dict[str, pd.DataFrame]
) -> Iterator[str]:
    if graph.number_of_edges():
        yield _modules(graph, account)
    if members_by_module(graph, "program"):
        yield _programs(graph, account)
    if "enrichment" in tests:
        yield (
            "Any module or program was tested for enrichment of the gene sets with at least 3 "
            "analysed genes, by the one-sided hypergeometric test, with the analysed genes as "
            "background and Benjamini-Hochberg adjustment among the modules and among the programs."
        )
    if "traits" in tests:
        yield from _traits(tests["traits"], account)
    if "preservation" in tests:
        yield (
            "Preservation in a second data set was tested against random sets of genes, by the "
            "mean of a group's correlations there with the signs that they have here."
        )


def _modules(graph: nx.Graph, account: Account) -> str:
    resolution = account.history.resolution or MODULE_SETTINGS["resolution"]
    least_size = account.history.min_module_size or MODULE_SETTINGS["min_module_size"]
    attached = ""
    if not members_by_module(graph):
        attached = " None was kept."
    elif account.rules.tests_modules_by_density:
        attached = " A gene outside them joined the one that most of its edges lead to."
    if is_difference(graph):
        weights = "differences"
        ranking = "Genes are ranked by the sum of their absolute differences"
    else:
        weights = "partial correlations"
        ranking = "Hubs are ranked by degree"
    return (
        f"Modules of at least {least_size} genes were sought as a consensus of Leiden partitions "
        f"of the network (resolution {resolution:g}), weighted by squared {weights}, and kept if "
        f"they stood out from those of random networks.{attached} {ranking}."
    )


def _programs(graph: nx.Graph, account: Account) -> str:
    start = "the rotated leading principal components"
    if members_by_module(graph) and not is_difference(graph):
        start = "the modules, and from any principal components of the other genes"
    given = ", given the covariates" if account.history.covariates else ""
    return (
        f"Programs are broad groups of co-expressed genes{given}. They started from {start}, were "
        "merged where their eigengenes correlate above 0.75 in absolute value, and took in the "
        "genes that follow their eigengene closely enough, with either sign."
    )


def _traits(table: pd.DataFrame, account: Account) -> Iterator[str]:
    if table.empty:
        return
    scores = "eigengene (a group's first principal component)"
    if table.score.str.startswith("F").any():
        is_as_given = account.is_decorrelated or account.states is not None
        scores += (
            " and leading component of the unadjusted values" if is_as_given else " and factor"
        )
    given = ", given the covariates" if account.history.covariates else ""
    yield (
        f"Each {scores} was tested against the traits{given}. The p-values were adjusted by the "
        "Benjamini-Hochberg procedure, those of programs apart from the rest."
    )
    if "level" in table and (table.groupby("trait")["level"].nunique() > 1).any():
        yield "A trait's levels were adjusted in a second stage (Benjamini and Bogomolov 2014)."
    if "test" not in table:  # a table that an earlier release made
        return
    yield (
        "A link with p ≤ 0.05 of which one replicate gave over 60% was tested again without it, "
        "and the larger p-value counted. A level with one sample was not tested."
    )
    for test, rows in table.groupby("test", sort=False):
        traits = rows.trait.unique()
        yield f"For {listing(traits, len(traits))}, the test was {test}."
