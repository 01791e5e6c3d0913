"""A prior may add power, and is never trusted."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import ggmfdr
from ggmfdr import DataSplittingGraph, DifferentialGraph, recovery, simulate
from ggmfdr._engine import PriorPairs
from ggmfdr._words import summary_of
from ggmfdr.cli import main

from messages import assert_tells, refused, tells
from sampling_error import assert_holds_level, margin, most_events

NOISE_RATE = 0.01  # of fits that give an edge in noise; the guard asks 1/q = 10 pairs to agree
P = 120
NAMES = [f"G{k}" for k in range(P)]


def study(seed, n=50):
    precision = simulate.random_precision(P, random_state=seed)
    X = pd.DataFrame(simulate.sample(precision, n, random_state=seed), columns=NAMES)
    return X, simulate.true_graph(precision, NAMES)


def random_pairs(count, seed):
    return nx.relabel_nodes(nx.gnm_random_graph(P, count, seed), dict(enumerate(NAMES)))


def fit(X, prior=None, **options):
    return DataSplittingGraph(**{"n_splits": 10, **options}).fit(X, prior=prior)


def summary(model):
    return " ".join(" ".join(summary_of(model.graph_)).split())


@pytest.fixture(scope="module")
def helped():
    X, truth = study(0)
    prior = nx.compose(nx.Graph(truth.edges), random_pairs(100, 0))
    return X, prior, fit(X, prior)


def test_a_good_prior_adds_power_and_its_false_pairs_keep_the_level():
    scores = []
    gains = []
    for seed in range(5):
        X, truth = study(seed)
        prior = nx.compose(nx.Graph(truth.edges), random_pairs(truth.size(), seed + 100))
        scores.append(recovery(fit(X, prior), truth))
        gains.append(scores[-1].power - recovery(fit(X), truth).power)
    assert_holds_level(scores, 0.1)
    assert np.mean(gains) > margin(gains)
    assert np.mean(gains) >= 0.15 - margin(gains)


@pytest.mark.parametrize("method", ["mds", "ds"])
def test_pure_noise_gives_no_edges_whatever_the_prior(method):
    with_edges = 0
    for seed in range(10):
        X = pd.DataFrame(np.random.default_rng(seed).normal(size=(50, P)), columns=NAMES)
        with_edges += len(fit(X, random_pairs(300, seed), method=method).edges_) > 0
    assert with_edges <= most_events(10, NOISE_RATE)


def test_a_useless_prior_is_set_aside_and_changes_nothing():
    X, _ = study(1, n=120)
    model, plain = fit(X, random_pairs(300, 101)), fit(X)
    pd.testing.assert_frame_equal(model.edges_.drop(columns="in_prior"), plain.edges_)
    assert "set aside" in summary(model)


def test_each_edge_says_whether_the_prior_had_it(helped):
    _, prior, model = helped
    edges = model.edges_
    assert edges.in_prior.tolist() == list(map(prior.has_edge, edges.source, edges.target))
    assert all(flag == prior.has_edge(a, b) for a, b, flag in model.graph_.edges(data="in_prior"))


def test_the_summary_counts_the_pairs_that_matched(helped):
    X, prior, _ = helped
    model = fit(X.iloc[:, :100], prior)
    text = summary(model)
    matched = prior.subgraph(NAMES[:100]).size()
    assert_tells(text, "prior", f"{prior.size()} pairs", matched, "was used")
    assert not tells(text, "set aside")


def test_neither_threads_nor_the_genes_order_matter(helped):
    X, prior, model = helped
    other = fit(X.iloc[:, ::-1], prior, n_jobs=1)
    assert nx.utils.edges_equal(other.graph_.edges, model.graph_.edges)


def test_a_saved_fit_keeps_the_priors_marks(helped, tmp_path):
    model = helped[2]
    model.result_.save(tmp_path / "fit.ggmfdr")
    opened = ggmfdr.load(tmp_path / "fit.ggmfdr")
    pd.testing.assert_frame_equal(opened.edges_, model.edges_)


def test_a_checkpoint_resumes_with_its_prior_and_with_no_other(helped, tmp_path):
    X, prior, model = helped
    for _ in range(2):
        resumed = DataSplittingGraph(n_splits=10).fit(X, prior=prior, checkpoint=tmp_path)
        pd.testing.assert_frame_equal(resumed.edges_, model.edges_)
    with refused("prior"):
        DataSplittingGraph(n_splits=10).fit(X, checkpoint=tmp_path)


@pytest.mark.parametrize("options", [{"guard": False}, {"rules": "0.2"}])
def test_rules_that_cannot_weigh_a_prior_refuse_it(helped, options):
    with refused("`prior=`", "guard"):
        fit(*helped[:2], **options)


def test_a_prior_makes_no_difference_out_of_shared_edges():
    with_edges = 0
    for seed in range(6):
        X, truth = study(seed, n=160)
        model = DifferentialGraph(n_splits=6).fit(X, np.arange(160) % 2, prior=truth)
        with_edges += len(model.edges_) > 0
    assert with_edges <= most_events(6, NOISE_RATE)


def test_the_command_line_takes_a_prior_and_reports_it(helped, tmp_path, monkeypatch):
    X, prior, model = helped
    monkeypatch.chdir(tmp_path)
    X.add_prefix("S", axis=0).to_csv("table.csv")
    nx.to_pandas_edgelist(prior).to_csv("known.csv", index=False)
    line = "infer table.csv --genes-in columns --splits 10 --prior known.csv -o out.csv"
    ran = CliRunner().invoke(main, [*line.split(), "--report", "page.html"])
    assert ran.exit_code == 0, ran.output
    assert ggmfdr.read_graph("out.csv").size() == len(model.edges_)
    assert pd.read_csv("out.csv").in_prior.sum() == model.edges_.in_prior.sum()
    assert_tells((tmp_path / "page.html").read_text(), "prior", "was used")


def test_each_gene_keeps_its_heaviest_pairs():
    rng, p = np.random.default_rng(0), 12
    low, high = np.triu_indices(p, 1)
    prior = PriorPairs(low * p + high, np.zeros(len(low)), rng.random(len(low)))
    expected = set()
    for gene in range(p):
        own = np.flatnonzero((low == gene) | (high == gene))
        expected |= set(prior.keys[own[np.argsort(-prior.weights[own])[:3]]])
    assert prior.best(3, p).keys.tolist() == sorted(expected)


def test_a_shuffled_prior_is_the_same_network_on_other_genes():
    graph = nx.gnm_random_graph(30, 50, 0)
    keys = np.sort([min(edge) * 30 + max(edge) for edge in graph.edges])
    found = PriorPairs(keys, np.ones(50), np.arange(50.0)).shuffled(30, 0)
    other = nx.empty_graph(30)
    other.add_edges_from(zip(*np.divmod(found.keys, 30), strict=True))
    assert nx.is_isomorphic(graph, other) and len(np.intersect1d(keys, found.keys)) < 15
    assert (np.diff(found.keys) > 0).all()
