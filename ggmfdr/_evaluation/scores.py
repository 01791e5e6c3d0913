"""Score a network against a ground truth."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from math import comb, sqrt

import networkx as nx
import numpy as np
import pandas as pd

from ggmfdr._base import InputError, listing, warn
from ggmfdr._data import counterparts, match_report
from ggmfdr._evaluation.truth import TruthLike, as_graph
from ggmfdr._result import GraphResult
from ggmfdr.discovery import Fitted, gene_index

Edge = tuple[Hashable, Hashable]
Places = dict[Hashable, int]  # each node's index among those that are scored


@dataclass(frozen=True)
class Recovery:
    """How a network compares with the truth, on the genes that both have.

    Attributes
    ----------
    true_edges, false_edges, missed_edges : frozenset of pairs
        Found and true, found but false, and true but not found; each pair in the nodes' order.
    nodes : tuple
        The genes that were scored.
    only_in_graph, only_in_truth : tuple
        Names without a match on the other side. Their edges are not scored.
    average_precision : float
        Of the pairs ranked by `score` (else by `weight`), with all others tied last. A graph ranks
        only its edges, so its figure grows with its size; a result ranks all that it weighed.
    curve : ndarray of shape (2, n_points)
        The recall and the precision along that ranking.
    """

    true_edges: frozenset[Edge]
    false_edges: frozenset[Edge]
    missed_edges: frozenset[Edge]
    nodes: tuple[Hashable, ...]
    only_in_graph: tuple[Hashable, ...]
    only_in_truth: tuple[Hashable, ...]
    average_precision: float = field(compare=False)
    curve: np.ndarray = field(default_factory=lambda: np.empty((2, 0)), compare=False)

    @property
    def true_positives(self) -> int:
        return len(self.true_edges)

    @property
    def false_positives(self) -> int:
        return len(self.false_edges)

    @property
    def false_negatives(self) -> int:
        return len(self.missed_edges)

    @property
    def true_negatives(self) -> int:
        others = self.true_positives + self.false_positives + self.false_negatives
        return comb(len(self.nodes), 2) - others

    @property
    def fdp(self) -> float:
        """The share of the found edges that are false; 0 if none was found."""
        return _share(self.false_positives, self.true_positives)

    @property
    def precision(self) -> float:
        """The share of the found edges that are true; 0 if none was found."""
        return _share(self.true_positives, self.false_positives)

    @property
    def power(self) -> float:
        """The share of the true edges that were found; 0 if there are none."""
        return _share(self.true_positives, self.false_negatives)

    @property
    def f1(self) -> float:
        """The harmonic mean of precision and power."""
        return _share(2 * self.true_positives, self.false_positives + self.false_negatives)

    @property
    def mcc(self) -> float:
        """Matthews' correlation coefficient over all pairs."""
        tp = self.true_positives
        fp = self.false_positives
        tn = self.true_negatives
        fn = self.false_negatives
        return (tp * tn - fp * fn) / (sqrt((tp + fp) * (tp + fn) * (tn + fp) * (tn + fn)) or 1)

    @property
    def chance_precision(self) -> float:
        """The share of all pairs that are true edges: the precision of a random ranking."""
        return (self.true_positives + self.false_negatives) / comb(len(self.nodes), 2)

    def as_dict(self) -> dict[str, float]:
        """The counts and the measures."""
        counts = "true_positives", "false_positives", "false_negatives", "true_negatives"
        measures = "fdp", "power", "precision", "f1", "mcc", "average_precision", "chance_precision"
        return {name: getattr(self, name) for name in counts + measures}

    def __repr__(self) -> str:
        return (
            f"Recovery(fdp={self.fdp:.3f}, power={self.power:.3f}, true={self.true_positives}, "
            f"false={self.false_positives}, missed={self.false_negatives})"
        )


def recovery(graph: nx.Graph | Fitted, truth: TruthLike) -> Recovery:
    """Compare a network with the truth, matching genes by name or by symbol.

    Probes of one gene of the truth count as one node, which is named as the first of them.

    Parameters
    ----------
    graph : networkx.Graph, result or fitted graph estimator
    truth : graph, edge list or square matrix
        An edge list is a list of pairs or a DataFrame with a column for each end; genes
        that it leaves out count as isolated. A matrix is a precision or adjacency matrix, dense,
        sparse or labelled. Direction and self-loops are ignored.

    Returns
    -------
    Recovery
        Names that match nothing are warned of, and listed in it.

    Examples
    --------
    >>> import networkx as nx
    >>> recovery(nx.Graph([("a", "b"), ("a", "c")]), [("b", "a"), ("b", "c")])
    Recovery(fdp=0.500, power=0.500, true=1, false=1, missed=1)
    """
    result = getattr(graph, "result_", graph)
    ranked = result._pairs.scores() if isinstance(result, GraphResult) else None
    return scored(graph if ranked is None else result.graph_, truth, ranked)


def scored(graph: nx.Graph, truth: TruthLike, ranked: pd.DataFrame | None) -> Recovery:
    """`recovery`, ranked by a table of `source`, `target` and `score` if there is one."""
    if not isinstance(graph, nx.Graph):
        raise InputError("The first argument must be a networkx graph, such as model.graph_.")
    truth = as_graph(truth, list(graph))
    nodes, ours, theirs = _match(graph, truth)

    def edges_of(network: nx.Graph, place: Places) -> frozenset[Edge]:
        ends = (sorted((place.get(a, -1), place.get(b, -1))) for a, b in network.edges())
        return frozenset((nodes[i], nodes[j]) for i, j in ends if 0 <= i < j)

    selected = edges_of(graph, ours)
    true = edges_of(truth, theirs)
    if ranked is None:
        edges = graph.edges(data=True)
        rows = [(a, b, data.get("score", data.get("weight", 0))) for a, b, data in edges]
        ranked = pd.DataFrame(rows, columns=["source", "target", "score"])
    p = len(nodes)
    pairs = _scores_by_pair(ranked, ours, p)
    place = {node: k for k, node in enumerate(nodes)}
    hits = pairs.index.isin([place[a] * p + place[b] for a, b in true])
    return Recovery(
        true & selected,
        selected - true,
        true - selected,
        tuple(nodes),
        tuple(node for node in graph if node not in ours),
        tuple(node for node in truth if node not in theirs),
        *_ranking(pairs.to_numpy(), hits, len(true), comb(p, 2)),
    )


def _match(graph: nx.Graph, truth: nx.Graph) -> tuple[list[Hashable], Places, Places]:
    """The nodes to score, and the place among them of the graph's nodes and of the truth's."""
    genes = list(graph)
    named = list(truth)
    matches = counterparts(gene_index(truth), gene_index(graph), "the network")
    if len(matches) < min(2, len(genes), len(named)):
        raise InputError(
            f"The names in the network ({listing(genes, 3)}) do not match those in the truth "
            f"({listing(named, 3)}). Use the same kind of identifier in both, or give probes and "
            "IDs their symbols with `gene_annotations=`."
        )
    first_probe = {row: rows[0] for rows in matches.values() for row in rows}
    # An edge list omits its isolated genes, so those of the other side are scored too.
    is_whole = graph.graph.get("nodes_complete", True)
    is_whole_truth = truth.graph.get("nodes_complete", True)
    kept = first_probe if is_whole_truth else {k: first_probe.get(k, k) for k in range(len(genes))}
    place = {row: k for k, row in enumerate(sorted(set(kept.values())))}
    nodes = [genes[row] for row in place]
    ours = {genes[row]: place[first] for row, first in kept.items()}
    theirs = {named[k]: place[rows[0]] for k, rows in matches.items()}
    if not is_whole:
        isolated = [node for node in named if node not in theirs]
        theirs |= {node: k for k, node in enumerate(isolated, len(nodes))}
        nodes += isolated
    if len(nodes) < 2:
        raise InputError("Scoring needs at least two genes that the network and the truth share.")
    lacks_ours = len(first_probe) < len(genes)
    lacks_theirs = len(matches) < len(named)
    if named and lacks_ours and (is_whole_truth or lacks_theirs):
        is_found = {gene: row in first_probe for row, gene in enumerate(genes)}
        fate = "are not scored" if is_whole_truth else "count as false, so check the spelling"
        warn(f"{match_report(is_found, 'gene', 'the truth', named)[0]} Their edges {fate}.")
    if genes and lacks_theirs and is_whole:
        is_found = {name: row in matches for row, name in enumerate(named)}
        report, _ = match_report(is_found, "true gene", "the network", genes)
        warn(f"{report} Their edges are not scored.")
    return nodes, ours, theirs


def _scores_by_pair(ranked: pd.DataFrame, place: Places, p: int) -> pd.Series:
    """The size of each pair's score, by the pair's number; of several probes, the largest."""
    ends = [[place.get(gene, -1) for gene in ranked[end]] for end in ("source", "target")]
    low, high = np.sort(np.array(ends, int), axis=0)
    is_pair = (low >= 0) & (low < high)
    try:
        sizes = np.abs(np.array(ranked.score[is_pair], dtype=float))
    except ValueError as error:
        raise InputError("The edges' scores or weights must be numbers.") from error
    return pd.Series(np.nan_to_num(sizes)).groupby((low * p + high)[is_pair]).max()


def _ranking(
    scores: np.ndarray, is_true: np.ndarray, n_true: int, n_pairs: int
) -> tuple[float, np.ndarray]:
    """The average precision, and the recall and precision wherever a true edge is reached."""
    if not n_true:
        return 0.0, np.empty((2, 0))
    _, ties = np.unique(-scores, return_inverse=True)
    hits = np.append(np.bincount(ties, is_true), n_true - is_true.sum())
    precision = np.cumsum(hits) / np.append(np.cumsum(np.bincount(ties)), n_pairs)
    curve = np.array([np.cumsum(hits) / n_true, precision])[:, hits > 0]
    return float(hits @ precision / n_true), np.column_stack([[0, curve[1, 0]], curve])


def _share(part: int, rest: int) -> float:
    return part / max(part + rest, 1)
