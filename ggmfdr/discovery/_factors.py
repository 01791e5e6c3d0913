"""Latent confounders as findings: the genes that they move, and what they go with."""

from collections.abc import Hashable
from typing import Any

import networkx as nx
import pandas as pd

from ggmfdr._base import FINDINGS_FDR, InputError, listing, silenced
from ggmfdr.discovery._associations import associations, trait_columns
from ggmfdr.discovery._attributes import label_of
from ggmfdr.discovery._enrichment import over_represented
from ggmfdr.discovery._fits import Fitted
from ggmfdr.discovery._matching import GeneSets
from ggmfdr.discovery._trait_tests import SampleStructure

_Ends = dict[tuple[str, str], list[Hashable]]  # the genes, by factor and "rising" or "falling"

_NAMED = 8  # genes at each end of a factor
_TESTED = 100  # genes at each end that are tested for gene sets, or a tenth of all if that is less


def factors(model: Fitted, gene_sets: GeneSets | None = None) -> pd.DataFrame:
    """A row for each latent factor that a fit adjusted for, largest first.

    Parameters
    ----------
    model : result or fitted `DataSplittingGraph`
    gene_sets : dict from names to lists of genes, or the path of a GMT file, optional

    Returns
    -------
    DataFrame
        `factor` and `variance` (its share). As text: `rising` and `falling` (the genes that follow
        it most closely), `follows` (the columns of the sample sheet that go with it, each with the
        share of it that the column explains, by the tests of `traits`) and, if there are gene sets,
        `gene_sets` (those enriched at either end). Columns and sets are named at an FDR of 0.05.

    Examples
    --------
    >>> from ggmfdr import DataSplittingGraph, simulate
    >>> X = simulate.sample(simulate.chain_precision(100, random_state=0), 300, random_state=0)
    >>> X = simulate.add_factors(X, 2, random_state=0)
    >>> factors(DataSplittingGraph(method="ds").fit(X)).factor.tolist()
    ['F1', 'F2']
    """
    result = getattr(model, "result_", model)
    if not hasattr(result, "loadings_"):
        raise InputError(
            "Only a fit by data splitting has latent factors. Pass that result or its estimator, "
            "not a graph or another method's result."
        )
    graph = result.graph_
    loadings = result.loadings_.dropna()
    size = max(min(_TESTED, len(loadings) // 10), _NAMED)
    ends: _Ends = {}
    for factor, column in loadings.items():
        for end, sign in (("rising", 1), ("falling", -1)):
            towards_end = sign * column
            ends[factor, end] = list(towards_end[towards_end > 0].nlargest(size).index)
    table = pd.DataFrame({"factor": loadings.columns, "variance": (loadings**2).mean().to_numpy()})
    for end in ("rising", "falling"):
        table[end] = [_labels(graph, ends[factor, end][:_NAMED]) for factor in loadings]
    table["follows"] = _followed(result)
    if gene_sets is not None:
        table["gene_sets"] = _enriched(graph, ends, gene_sets, loadings.columns)
    return table


def _labels(graph: nx.Graph, genes: list[Hashable]) -> str:
    return ", ".join(label_of(graph, gene) for gene in genes)


def _followed(result: Any) -> list[str]:
    """For each factor, the columns of the sheet that go with it."""
    scores = result.factors_
    with silenced():  # the user named none of these columns
        sheet = trait_columns(result.metadata_, None)
    tests, _ = associations(SampleStructure(result), scores, sheet, by_level=False)
    tests = tests.sort_values("explained", ascending=False, kind="stable")
    links = tests[tests.adjusted_p_value <= FINDINGS_FDR]
    texts = []
    for factor in scores:
        rows = links[links.score == factor].itertuples()
        texts.append(listing(f"{row.trait} ({row.explained:.0%})" for row in rows))
    return texts


def _enriched(graph: nx.Graph, ends: _Ends, sets: GeneSets, names: pd.Index) -> list[str]:
    """For each of the factors with these `names`, the gene sets at either of its ends."""
    tests = over_represented(graph, ends, sets)
    hits = tests[tests.adjusted_p_value <= FINDINGS_FDR]
    by_factor: dict[str, list[str]] = {name: [] for name in names}
    for (factor, end), gene_set in zip(hits.module, hits.gene_set, strict=True):
        by_factor[factor].append(f"{gene_set} ({end})")
    return [listing(texts) for texts in by_factor.values()]
