import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn import metrics

from ggmfdr import GgmfdrWarning, InputError, recovery, simulate
from ggmfdr._evaluation.reference import correlation_recovery
from ggmfdr.baselines._partial_correlation import PartialCorrelationGraph

from messages import warned


@pytest.mark.parametrize("seed", range(10))
def test_scores_match_scikit_learn(seed):
    rng = np.random.default_rng(seed)
    truth, graph = nx.gnp_random_graph(15, 0.3, seed), nx.gnp_random_graph(15, 0.2, seed)
    graph.add_edges_from(nx.gnp_random_graph(15, 0.2, seed + 99).edges)
    nx.set_edge_attributes(graph, {edge: rng.integers(1, 6) for edge in graph.edges}, "score")
    upper = np.triu_indices(15, 1)
    true, score = nx.to_numpy_array(truth)[upper], nx.to_numpy_array(graph, weight="score")[upper]
    ours = recovery(graph, truth)
    counts = ours.true_negatives, ours.false_positives, ours.false_negatives, ours.true_positives
    assert counts == tuple(metrics.confusion_matrix(true, score > 0).ravel())
    assert ours.precision == pytest.approx(metrics.precision_score(true, score > 0))
    assert ours.fdp == pytest.approx(1 - ours.precision)
    assert ours.power == pytest.approx(metrics.recall_score(true, score > 0))
    assert ours.f1 == pytest.approx(metrics.f1_score(true, score > 0))
    assert ours.mcc == pytest.approx(metrics.matthews_corrcoef(true, score > 0))
    assert ours.average_precision == pytest.approx(metrics.average_precision_score(true, score))
    assert ours.chance_precision == pytest.approx(true.mean())


PRECISION = np.array([[2, -1, 0, 1e-17], [-1, 2, 0.5, 0], [0, 0.5, 2, 0], [1e-17, 0, 0, 2]])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "truth",
    [
        PRECISION,
        PRECISION * 1e-12,
        PRECISION.tolist(),
        np.triu(PRECISION.round(3) != 0, 1),
        sparse.csr_array(PRECISION),
        pd.DataFrame(PRECISION).iloc[::-1, [2, 0, 3, 1]].rename(columns=str),
        [(1, 0), (1, 2), (2, 1), (2, 2)],
        np.array([[1, 0], [1, 2], [2, 1]]),
        pd.DataFrame({"from": ["0", "2", "0"], "to": ["1", "1", "3"], "edge": [1, 1, 0]}),
        nx.DiGraph({0: [1], 1: [0, 2], 3: []}),
    ],
)
def test_every_form_of_truth(truth):
    result = recovery(nx.Graph({0: [1, 3], 1: [], 2: []}), truth)
    assert (result.true_edges, result.false_edges, result.missed_edges) == (
        {(0, 1)},
        {(0, 3)},
        {(1, 2)},
    )


def test_names_without_a_match_are_reported():
    with pytest.warns(GgmfdrWarning) as caught:
        result = recovery(nx.path_graph(["a", "b", "TP53"]), nx.path_graph(["a", "b", "Trp53"]))
    assert (result.only_in_graph, result.only_in_truth, len(caught)) == (("TP53",), ("Trp53",), 2)
    assert (result.false_positives, result.false_negatives) == (0, 0)


def test_a_matrix_without_names_is_not_matched_in_silence():
    with warned("no names"):
        assert recovery(nx.path_graph("abcd"), PRECISION).true_positives == 2


@pytest.mark.parametrize("truth", [nx.path_graph("xyz"), PRECISION, "truth.csv", [1, 2], None])
def test_a_truth_that_cannot_be_matched_is_refused(truth):
    with pytest.raises(InputError):
        recovery(nx.path_graph("abc"), truth)


def test_empty_graphs_score_zero():
    assert set(recovery(nx.empty_graph(3), np.eye(3)).as_dict().values()) == {0, 3}


def test_names_in_another_letter_case_match():
    names = ["b1", "b2", "lacA", "lacY", "lacZ"]
    found = recovery(nx.path_graph(names), list(nx.path_graph(map(str.lower, names)).edges))
    assert (found.true_positives, found.fdp, found.nodes) == (4, 0, tuple(names))


def test_a_fit_is_ranked_over_all_its_pairs_and_set_beside_plain_correlation(monkeypatch):
    precision = simulate.scale_free_precision(40, random_state=0)
    X, upper = simulate.sample(precision, 100, random_state=0), np.triu_indices(40, 1)
    model, true = PartialCorrelationGraph().fit(X), precision[upper] != 0
    found = recovery(model, precision)
    sizes = abs(model.partial_correlations_[upper])
    assert found.average_precision == pytest.approx(metrics.average_precision_score(true, sizes))
    assert found.average_precision == recovery(model.result_.at(0.01), precision).average_precision
    assert found == recovery(model.graph_, precision)
    precisions, recalls, _ = metrics.precision_recall_curve(true, sizes)
    assert set(map(tuple, found.curve.T[1:].round(9))) < set(
        zip(recalls.round(9), precisions.round(9), strict=True)
    )
    monkeypatch.setattr("ggmfdr._evaluation.reference._ROWS", 7)
    plain = correlation_recovery(model.result_, precision)
    expected = metrics.average_precision_score(true, abs(np.corrcoef(X.T)[upper]))
    assert plain.average_precision == pytest.approx(expected, abs=1e-4)
    assert plain.true_positives + plain.false_positives == len(model.edges_)
