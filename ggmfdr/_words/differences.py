"""How two conditions differ: as whole networks, at single genes, and in single edges."""

from collections.abc import Collection

import networkx as nx

from ggmfdr._account import Account, account_of
from ggmfdr._base import counted, listing
from ggmfdr._result import NO_SCALES
from ggmfdr._words.edges import NAMED, analysed_genes, count_analysed, describe_edges
from ggmfdr._words.trust import because
from ggmfdr.discovery import networks_differ, rewired

_LEAST_P = 1e-4  # below which a normal approximation's digits mean little


def describe_scales(graph: nx.Graph) -> list[str]:
    """A paragraph each on the whole network, its genes and its edges.

    The largest scale that has an answer comes first. Any caveat comes last.
    """
    account = account_of(graph)
    genes = rewired(graph)
    if account.p_value is None:
        return _describe_edges_alone(graph, genes.label)
    names = genes.label[genes.rewired]
    has_answer = {
        _describe_whole(graph, account.p_value): networks_differ(graph),
        _describe_genes(graph, account, names): len(names) > 0,
        describe_edges(graph): graph.number_of_edges() > 0,
    }
    paragraphs = sorted(has_answer, key=lambda paragraph: not has_answer[paragraph])
    if account.doubts and (networks_differ(graph) or len(names)):
        paragraphs.append(
            f"The p-value and the genes' q-values may be too small, {because(account)}."
        )
    return paragraphs


def _describe_edges_alone(graph: nx.Graph, ranked_genes: Collection[str]) -> list[str]:
    """For a result that has no test of genes or of the whole network."""
    paragraphs = [describe_edges(graph)]
    if len(ranked_genes):
        paragraphs.append(_most_rewired(ranked_genes))
    if count_analysed(graph) > 1:
        paragraphs.append(NO_SCALES)
    return paragraphs


def _describe_whole(graph: nx.Graph, p_value: float) -> str:
    size = f"p < {_LEAST_P:g}" if p_value < _LEAST_P else f"p = {p_value:.2g}"
    verb = "differ" if networks_differ(graph) else "were not found to differ"
    return f"As a whole, the two networks {verb} ({size})."


def _describe_genes(graph: nx.Graph, account: Account, names: Collection[str]) -> str:
    """The `names` are those of the rewired genes."""
    if not len(names):
        return f"Found no rewired gene among {analysed_genes(graph)}."
    sentences = [
        f"Found {counted(len(names), 'rewired gene')} among {count_analysed(graph):,}: some of "
        "their links differ between the conditions."
    ]
    if account.promises_q and account.q is not None:
        sentences.append(f"At most {100 * account.q:g}% of these genes are expected to be false.")
    return " ".join([*sentences, _most_rewired(names)])


def _most_rewired(names: Collection[str]) -> str:
    return f"Most rewired: {listing(list(names)[:NAMED])}."
