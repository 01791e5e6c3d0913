"""One gene, one pair: their evidence, intervals, marginal correlations and symbols."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pingouin
import pytest
from click.testing import CliRunner

import ggmfdr
from ggmfdr import DataSplittingGraph, simulate
from ggmfdr._data.validate import as_study
from ggmfdr.baselines import PartialCorrelationGraph
from ggmfdr.cli import main

from messages import assert_tells, refused

pytestmark = pytest.mark.filterwarnings("ignore::ggmfdr.GgmfdrWarning")


@pytest.fixture(scope="module")
def X():
    values = simulate.sample(simulate.scale_free_precision(80, random_state=0), 200, random_state=0)
    values[:, 79] = values[:, 0] + 0.3 * values[:, 79]  # a second probe
    return pd.DataFrame(values).add_prefix("probe").assign(rare=np.arange(200) == 0).astype(float)


@pytest.fixture(scope="module")
def model(X):
    symbols = pd.DataFrame(
        {"Gene Symbol": [f"SYM{k % 79}" for k in range(80)] + ["---"]}, X.columns
    )
    return DataSplittingGraph(n_splits=8).fit(replace(as_study(X), annotations=symbols))


def test_neighbours_are_the_edges_and_then_the_near_misses(X, model):
    missed = 0
    for gene in X.columns[1:12]:
        table = model.neighbours(gene.replace("probe", "SYM"))
        assert set(table.gene[table.edge]) == set(model.graph_[gene])
        assert set(table.gene) == set(model.select(0.3)[gene])
        assert (table.edge == (table.q_value <= 0.1)).all() and table.edge.is_monotonic_decreasing
        np.testing.assert_allclose(table.correlation, X[table.gene].corrwith(X[gene]), atol=1e-5)
        missed += (~table.edge).sum()
    assert missed > 3


def test_any_pair_has_its_plain_correlation(X, model):
    edge = model.edges_.iloc[3]
    found = model.pair(edge.target, edge.source)
    assert found.edge and found[edge.index[2:]].tolist() == edge.iloc[2:].tolist()
    pairs = pd.DataFrame([model.pair("probe1", other) for other in X.columns[40:79]])
    np.testing.assert_allclose(pairs.correlation, X[pairs.target].corrwith(X.probe1), atol=1e-5)
    unproposed = pairs[pairs.partial_correlation.isna()]
    assert len(unproposed) and (unproposed.q_value == 1).all() and not unproposed.edge.any()


@pytest.mark.parametrize(
    ("genes", "facts"),
    [
        (("probe1", "SYM1"), ["two genes"]),
        (("probe1", "rare"), ["left out", "rarely detected"]),
        (("probe1", "SYM0"), ["Several nodes"]),
        (("probe1", "sym5x"), ["sym5x", "mean SYM5"]),
    ],
)
def test_a_bad_pair_is_explained(model, genes, facts):
    with refused(*facts):
        model.pair(*genes)


def test_symbols_are_shown_and_probes_of_one_gene_are_marked(model, tmp_path):
    same = model.edges_[model.edges_.same_gene]
    assert same[["source", "target"]].values.tolist() == [["probe0", "probe79"]]
    assert [model.graph_.nodes[gene]["label"] for gene in ("probe5", "rare")] == ["SYM5", "rare"]
    ggmfdr.export(model, output=tmp_path / "edges.csv")
    table = pd.read_csv(tmp_path / "edges.csv")
    assert table.source_label[0] == "SYM0" == table.target_label[0] and table.same_gene[0]
    again = ggmfdr.read_graph(tmp_path / "edges.csv")
    assert again.nodes["probe79"]["label"] == "SYM0"
    assert "source_label" not in again.edges["probe0", "probe79"]


def test_the_command_prints_a_gene_or_a_pair(model, tmp_path):
    ggmfdr.export(model, output=[tmp_path / "fit.ggmfdr", tmp_path / "a.graphml"])

    def run(words):
        return CliRunner().invoke(main, f"gene {tmp_path}/{words}", catch_exceptions=False)

    hub = ggmfdr.discovery.hubs(model.graph_).query("label != 'SYM0'").label.iloc[0]
    table, said = model.neighbours(hub), run(f"fit.ggmfdr {hub}").stdout
    assert all(label in said for label in table.label) and f"{table.correlation[0]:+.3f}" in said
    pair = f"fit.ggmfdr {hub} {table.gene[0]}"
    assert_tells(run(pair).stdout, "is an edge", "q = 0.1")
    assert_tells(run(f"{pair} -q 0.001").stdout, "not an edge", "q = 0.001")
    assert "rarely detected" in run("fit.ggmfdr rare").stdout
    assert "not a saved fit" in run("a.graphml SYM1").stderr


def test_a_baselines_interval_is_fishers(X):
    few = X.iloc[:, :6]
    edge = PartialCorrelationGraph().fit(few).edges_.iloc[0]
    others = [gene for gene in few if gene not in (edge.source, edge.target)]
    expected = (
        pingouin.partial_corr(few, edge.source, edge.target, others).filter(like="CI").iloc[0, 0]
    )
    assert [edge.interval_low, edge.interval_high] == pytest.approx(list(expected), abs=0.006)


@pytest.mark.parametrize(("shape", "n", "p"), [("random", 100, 200), ("regulatory", 200, 300)])
def test_intervals_cover_the_selected_true_edges(shape, n, p):
    precision = getattr(simulate, f"{shape}_precision")(p, random_state=5)
    edges = (
        DataSplittingGraph(n_splits=15).fit(simulate.sample(precision, n, random_state=5)).edges_
    )
    scale = np.sqrt(precision.diagonal())
    true = (-precision / np.outer(scale, scale))[edges.source, edges.target]
    covered = (edges.interval_low <= true) & (true <= edges.interval_high)
    assert (
        covered[true != 0].mean() > 0.85
        and (edges.interval_high - edges.interval_low).median() < 5 / n**0.5
    )


def test_an_estimate_near_one_keeps_an_interval():
    X = simulate.sample(simulate.chain_precision(40, random_state=0), 40, random_state=0)
    X[:, 1] = X[:, 0] + 0.01 * X[:, 1]
    found = DataSplittingGraph(0.3, n_splits=10).fit(X).pair(0, 1)
    assert found.interval_low < 0.99 < found.partial_correlation <= found.interval_high <= 1
