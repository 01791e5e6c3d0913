"""The graph estimator: its results, its FDR control, and what it must not depend on."""

import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from ggmfdr import DataSplittingGraph, read_expression, recovery, simulate

from messages import warned
from sampling_error import assert_has_power, assert_holds_level, assert_loses_level, most_events

pytestmark = pytest.mark.filterwarnings("ignore::ggmfdr.GgmfdrWarning")
NOISE_RATE = 0.01  # of fits that give an edge in noise; the guard asks 1/q = 10 pairs to agree


def edge_set(graph):
    return {frozenset(edge) for edge in graph.edges}


def draw(generate, p, n, seed):
    precision = generate(p, random_state=seed)
    return simulate.sample(precision, n, random_state=seed), precision


@pytest.fixture(scope="module")
def table():
    X, _ = draw(simulate.scale_free_precision, 40, 200, 0)
    return pd.DataFrame(X, columns=[f"gene {k}" for k in range(40)])


@pytest.fixture(scope="module")
def model(table):
    return DataSplittingGraph(n_splits=10).fit(table)


def test_the_three_results_agree(model, table):
    edges, names = model.edges_, list(table.columns)
    assert list(edges) == [
        "source",
        "target",
        "partial_correlation",
        "score",
        "stability",
        "q_value",
        "interval_low",
        "interval_high",
        "correlation",
    ]
    assert len(edges) > 30 and edges.score.is_monotonic_decreasing
    assert edges.stability.between(0, 1).all() and edges.stability[0] == 1
    assert list(model.graph_) == names
    assert edge_set(model.graph_) == set(map(frozenset, edges[["source", "target"]].to_numpy()))
    assert sparse.issparse(model.adjacency_) and model.adjacency_.dtype == bool
    expected = nx.to_numpy_array(model.graph_, weight=None, dtype=bool)
    np.testing.assert_array_equal(model.adjacency_.toarray(), expected)
    assert (model.tuning_, model.graph_.graph["tuning"]) == ("cv", "cv")


@pytest.mark.parametrize("method", ["ds", "mds"])
def test_partial_correlations_are_near_the_true_ones(method):
    X, precision = draw(simulate.scale_free_precision, 30, 20_000, 1)
    units = np.random.default_rng(0).uniform(0.1, 10, 30)
    edges = DataSplittingGraph(method=method, n_splits=5).fit(X * units).edges_
    truth = -precision[edges.source, edges.target]
    np.testing.assert_allclose(edges.partial_correlation, truth, atol=0.04)


@pytest.mark.parametrize(
    "options", [{}, {"method": "ds"}, {"guard": False}, {"aggregation": "graph"}]
)
def test_select_equals_a_refit_and_changes_nothing(table, options):
    model = DataSplittingGraph(n_splits=10, **options).fit(table)
    before = pickle.dumps(model)
    other = DataSplittingGraph(q=0.3, n_splits=10, **options).fit(table).graph_
    assert nx.utils.graphs_equal(model.select(0.3), other)
    assert model.count_edges(0.3) == len(other.edges) != len(model.edges_)
    assert pickle.dumps(model) == before


@pytest.mark.parametrize(
    ("n", "p", "options"),
    [
        (200, 40, {}),
        (200, 40, {"guard": False, "mirror": "min", "tuning": "cv1se"}),
        (100, 300, {"method": "ds", "mirror": "product"}),
        (80, 1600, {"n_splits": 3}),
    ],
)
def test_one_seed_gives_one_graph(n, p, options):
    rng = np.random.default_rng(0)
    X = pd.DataFrame(
        simulate.sample(simulate.chain_precision(p, random_state=0, sparse=True), n, random_state=0)
    )
    changed = (X * 10 ** rng.uniform(-6, 6, p) * rng.choice([-1, 1], p))[rng.permutation(p)]
    changed += 5 * changed.std()
    settings = {"n_splits": 10, **options}
    first = DataSplittingGraph(n_jobs=1, **settings).fit(X)
    pd.testing.assert_frame_equal(
        DataSplittingGraph(n_jobs=3, **settings).fit(X).edges_, first.edges_, check_exact=True
    )
    assert edge_set(DataSplittingGraph(**settings).fit(changed).graph_) == edge_set(first.graph_)
    assert len(first.edges_) > 20


def test_gene_order_does_not_matter_in_data_full_of_ties():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(draw(simulate.hub_precision, 200, 40, 0)[0] > 1).T.drop_duplicates().T
    X = X.loc[:, X.any()]
    graphs = [
        DataSplittingGraph(guard=False, n_splits=5).fit(X[order]).graph_
        for order in (X.columns, rng.permutation(X.columns))
    ]
    assert edge_set(graphs[0]) == edge_set(graphs[1]) != set()


def test_an_unseeded_fit_records_a_seed_that_repeats_it(table):
    first = DataSplittingGraph(method="ds", random_state=None).fit(table)
    assert (
        DataSplittingGraph(method="ds", random_state=first.seed_)
        .fit(table)
        .edges_.equals(first.edges_)
    )
    assert not DataSplittingGraph(method="ds").fit(table).edges_.equals(first.edges_)


def test_sparse_and_anndata_input(model, table):
    anndata = pytest.importorskip("anndata")
    matrix = sparse.csr_array(table.to_numpy())
    assert (DataSplittingGraph(n_splits=10).fit(matrix).adjacency_ != model.adjacency_).nnz == 0
    cells = anndata.AnnData(matrix, var=pd.DataFrame(index=table.columns))
    assert edge_set(DataSplittingGraph(n_splits=10).fit(cells).graph_) == edge_set(model.graph_)


@pytest.mark.parametrize("method", ["ds", "mds"])
@pytest.mark.parametrize(
    ("generate", "p", "n", "power"),
    [
        (simulate.chain_precision, 50, 200, 0.95),
        (simulate.scale_free_precision, 50, 300, 0.7),
        (simulate.random_precision, 150, 100, 0.3),
    ],
)
def test_the_fdr_is_controlled_with_power(method, generate, p, n, power):
    scores = []
    for seed in range(12):
        X, precision = draw(generate, p, n, seed)
        scores.append(
            recovery(DataSplittingGraph(method=method, n_splits=15).fit(X).graph_, precision)
        )
    assert_holds_level(scores, 0.1)
    assert_has_power(scores, power)


@pytest.mark.parametrize(
    "options",
    [{}, {"method": "ds"}, {"aggregation": "graph"}, {"tuning": "scaled"}, {"tuning": "cv1se"}],
)
@pytest.mark.parametrize("copies", [1, 2])
def test_pure_noise_gives_no_edges(options, copies):
    rng = np.random.default_rng(0)
    noise = (np.tile(rng.standard_normal((100, 40)), (copies, 1)) for _ in range(10))
    fits = (DataSplittingGraph(n_splits=10, **options).fit(X) for X in noise)
    assert sum(not fit.edges_.empty for fit in fits) <= most_events(10, NOISE_RATE)


def test_shuffled_expression_gives_no_edges(shared):
    X = read_expression(shared / "data/tcga_prad/expression.csv.gz").to_numpy()
    shuffles = (np.random.default_rng(seed).permuted(X, axis=0) for seed in range(10))
    fits = (DataSplittingGraph(n_splits=10).fit(shuffled) for shuffled in shuffles)
    assert sum(not fit.edges_.empty for fit in fits) <= most_events(10, NOISE_RATE)


def test_an_empty_result_explains_itself():
    with warned("samples", "few"):
        model = DataSplittingGraph(n_splits=5).fit(np.random.default_rng(0).normal(size=(50, 8)))
    assert (len(model.graph_), model.adjacency_.nnz, model.edges_.shape) == (8, 0, (0, 9))


def test_the_published_procedure_warns_where_it_fails():
    X, precision = draw(simulate.chain_precision, 50, 300, 0)
    with warned("large neighbourhoods"):
        model = DataSplittingGraph(guard=False).fit(X)
    assert_loses_level([recovery(model.graph_, precision)], 0.1)


def test_a_batch_effect_is_removed_by_its_covariate():
    scores = []
    for seed in range(6):
        X, precision = draw(simulate.scale_free_precision, 60, 300, seed)
        rng = np.random.default_rng(seed)
        batch = rng.integers(0, 4, 300)
        X += rng.normal(0, 2, (4, 60))[batch]
        fits = (
            DataSplittingGraph(n_splits=10, factors=0).fit(X, covariates=c)
            for c in (None, batch.astype(str))
        )
        scores.append([recovery(fit.graph_, precision) for fit in fits])
    ignored, adjusted = zip(*scores, strict=True)
    assert_holds_level(adjusted, 0.1)
    assert_loses_level(ignored, 0.1)


def test_covariates_and_groups_are_matched_by_name(table):
    X = table.set_axis([f"s{k}" for k in range(200)])
    sheet = pd.DataFrame({"age": np.arange(200) % 7, "sex": ["f", "m"] * 100}, index=X.index)
    donors = pd.Series(np.arange(200) // 4, index=X.index)
    fits = [
        DataSplittingGraph(n_splits=5).fit(X, covariates=sheet[::step], groups=donors[::step])
        for step in (1, -1)
    ]
    pd.testing.assert_frame_equal(fits[0].edges_, fits[1].edges_)


def test_replicates_need_their_groups():
    rng = np.random.default_rng(0)
    X = np.repeat(rng.standard_normal((60, 40)), 3, axis=0) + 0.1 * rng.standard_normal((180, 40))
    assert len(DataSplittingGraph(n_splits=10, factors=0, decorrelate=False).fit(X).edges_) > 100
    assert DataSplittingGraph(n_splits=10).fit(X, groups=np.arange(180) // 3).edges_.empty
