"""The methods paragraph on what was made of the network: its groups of genes, and their tests."""

from collections.abc import Iterator

import networkx as nx
import pandas as pd

from ggmfdr._account import Account
from ggmfdr._base import listing
from ggmfdr.discovery import is_difference, members_by_module


def describe_findings(
    graph: nx.Graph, account: Account, tests: dict[str, pd.DataFrame]
) -> Iterator[str]:
    if graph.number_of_edges():
        yield _modules(graph, account)
    if members_by_module(graph, "program"):
        yield (
            "Programs are broad groups of co-expressed genes. They started from the modules and "
            "the leading principal components, were merged where their eigengenes correlate above "
            "0.75, and took in the genes that follow their eigengene closely enough."
        )
    if "enrichment" in tests:
        yield (
            "Gene sets were tested for enrichment by the one-sided hypergeometric test, with the "
            "analysed genes as background and Benjamini-Hochberg adjustment."
        )
    if "traits" in tests:
        yield from _traits(tests["traits"], account)
    if "preservation" in tests:
        yield (
            "Preservation in a second data set was tested against random sets of genes, by the "
            "mean of a group's correlations there with the signs that they have here."
        )


def _modules(graph: nx.Graph, account: Account) -> str:
    history = account.history
    settings = []
    if history.resolution is not None:
        settings.append(f"resolution {history.resolution:g}")
    if history.min_module_size is not None:
        settings.append(f"at least {history.min_module_size} genes each")
    chosen = f" ({', '.join(settings)})" if settings else ""
    if is_difference(graph):
        weights = "differences"
        ranking = "genes are ranked by the sum of their absolute differences"
    else:
        weights = "partial correlations"
        ranking = "hubs are ranked by degree"
    return (
        f"Modules were sought as a consensus of Leiden partitions of the network{chosen}, weighted "
        f"by squared {weights}, and kept if they stood out from those of random networks; "
        f"{ranking}."
    )


def _traits(table: pd.DataFrame, account: Account) -> Iterator[str]:
    if table.empty:
        return
    scores = "eigengene (a group's first principal component)"
    if table.score.str.startswith("F").any():
        scores += " and latent factor"
    given = ", given the covariates" if account.history.covariates else ""
    yield f"Each {scores} was tested against the traits{given}, with Benjamini-Hochberg adjustment."
    if "test" not in table:  # a table that an earlier release made
        return
    for test, rows in table.groupby("test", sort=False):
        traits = rows.trait.unique()
        yield f"For {listing(traits, len(traits))}, the test was {test}."
