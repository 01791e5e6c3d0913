"""Genes that a graph cannot hold as they are: rare, identical and linearly dependent ones."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.decomposition import PCA

import ggmfdr
from ggmfdr import DataSplittingGraph, recovery, simulate
from ggmfdr.baselines import GFCGraph, GraphicalLassoGraph, PartialCorrelationGraph

from messages import refused, warned
from sampling_error import assert_has_power

pytestmark = pytest.mark.filterwarnings("ignore::ggmfdr.GgmfdrWarning")
PRECISION = simulate.scale_free_precision(40, random_state=0)


@pytest.fixture(scope="module")
def X():
    return pd.DataFrame(simulate.sample(PRECISION, 400, random_state=0)).add_prefix("G")


@pytest.mark.parametrize("transform", [None, "log", "logcpm", "rank"])
@pytest.mark.parametrize("rate", [0.03, 0.15])
def test_independent_sparse_genes_make_no_edges(transform, rate):
    def edges(rng):
        counts = np.column_stack([rng.poisson(rate, (400, 100)), rng.poisson(2000, 400)])
        return ggmfdr.infer(counts, genes=range(100), transform=transform, n_splits=5).edges_

    assert sum(edges(np.random.default_rng(seed)).empty for seed in range(10)) >= 9


@pytest.mark.parametrize(
    "form", [lambda X: X, lambda X: (X - X.mean()) / X.std(), sparse.csr_array]
)
def test_rare_genes_are_listed_and_leave_the_network_as_it_was(X, form):
    rare = pd.DataFrame(
        {f"R{k}": (np.arange(400) % 37 == 0) & (X.index < 80 * k) for k in range(1, 5)}
    )
    edge = X[["G0", "G1"]].mul(np.arange(400)[:, None] < [39, 40]).set_axis(["39", "40"], axis=1)
    with warned("5 genes", "detected", "40 of", "400 samples"):
        model = DataSplittingGraph(n_splits=4).fit(form(pd.concat([X, rare * 1.5, edge], axis=1)))
    marks = [reason for _, reason in model.graph_.nodes(data="left_out")]
    assert marks == [None] * 40 + ["rarely detected"] * 5 + [None]
    expected = DataSplittingGraph(n_splits=4).fit(X.join(edge["40"])).edges_
    np.testing.assert_allclose(model.edges_.score, expected.score, rtol=1e-4)
    assert model.adjacency_.shape == (46, 46) and not model.adjacency_[40:45].nnz


def test_genes_that_were_left_out_are_no_background(X):
    graph = DataSplittingGraph(method="ds").fit(X.assign(rare=1.5 * (X.index < 3))).graph_
    nx.set_node_attributes(graph, dict.fromkeys(X.columns[:5], 1), "module")
    assert set(ggmfdr.discovery.enrichment(graph, {"some": X.columns[:9]}).background) == {40}


@pytest.mark.parametrize(
    "model",
    [DataSplittingGraph(n_splits=4), PartialCorrelationGraph(), GFCGraph(), GraphicalLassoGraph()],
)
def test_identical_genes_share_a_node(X, model, tmp_path):
    expected = model.fit(X).edges_
    with warned("duplicates", "G3 = a, G3 = b, G3 = c, G7 = d"):
        model.fit(X.assign(a=X.G3, b=3 - 2 * X.G3, c=X.G3, d=X.G7))
    pd.testing.assert_frame_equal(model.edges_, expected)
    model.save(tmp_path / "fit.ggmfdr")
    for graph in (model.graph_, ggmfdr.load(tmp_path / "fit.ggmfdr").graph_):
        recorded = {gene: copies for gene, copies in graph.nodes(data="identical") if copies}
        assert list(graph) == list(X) and recorded == {"G3": "a, b, c", "G7": "d"}


def test_identical_counts_share_a_node(X):
    counts = simulate.counts(X, 30, random_state=0)
    graph = DataSplittingGraph(method="ds").fit(counts.assign(copy=counts.G5)).graph_
    assert graph.nodes["G5"]["identical"] == "copy" and graph.number_of_edges() > 20


@pytest.mark.parametrize(
    "closed",
    [
        lambda X: X.sub(X.mean(axis=1), axis=0).round(3),
        lambda X: (X + 9).div((X + 9).sum(axis=1), axis=0),
        lambda X: X.assign(total=X.sum(axis=1)),
    ],
)
def test_a_sum_that_never_varies_is_refused(X, closed):
    with refused("linearly dependent", "sum", "raw counts"):
        DataSplittingGraph().fit(closed(X))


def test_the_genes_own_components_are_refused_as_covariates(X):
    with refused("3 weighted sums", "principal components", "`factors=`"):
        DataSplittingGraph().fit(X, covariates=PCA(3).fit_transform(X))


def test_near_copies_are_edges_and_no_reason_to_stop(X):
    jitter = 1e-3 * np.random.default_rng(0).standard_normal((400, 6))
    copies = (X.iloc[:, 30:36] + jitter).add_suffix(" again")
    graph = DataSplittingGraph(n_splits=10).fit(X.join(copies)).graph_
    assert all(graph.has_edge(name, name.removesuffix(" again")) for name in copies)
    assert_has_power([recovery(graph, simulate.true_graph(PRECISION, list(X)))], 0.6)
