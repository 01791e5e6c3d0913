"""Two conditions, from files to files."""

import json

import igraph
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from scipy.stats import norm, rankdata

import ggmfdr
from ggmfdr import plots
from ggmfdr._workflow.inputs import Inputs
from ggmfdr.cli import main

from messages import assert_tells, refused, warned
from sampling_error import assert_has_power, assert_holds_level

DIFF = "diff X.csv --condition condition --splits 4"


def run(command, status=0):
    result = CliRunner().invoke(main, command, catch_exceptions=False)
    assert result.exit_code == status, result.output
    return " ".join(result.output.split())


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder := tmp_path_factory.mktemp("conditions"))
        run("simulate random --rewired 0.5 -n 300 -p 50 -o X.csv --truth truth.graphml")
        yield folder, run(f"{DIFF} -o fit.ggmfdr -o net.graphml")


@pytest.fixture
def fit(files):
    return ggmfdr.load("fit.ggmfdr")


def test_the_command_the_function_and_the_estimator_agree(files, fit):
    table = pd.read_csv("X.csv", index_col=0)
    model = ggmfdr.DifferentialGraph(n_splits=4).fit(table.iloc[:, 1:], table.condition)
    for other in model, ggmfdr.diff("X.csv", "condition", n_splits=4):
        pd.testing.assert_frame_equal(other.edges_, fit.edges_, atol=1e-9)
    assert_tells(
        files[1], f"{len(fit.edges_)} edges", "a to b", f"rewired: {fit.rewired_.gene[0]},"
    )


@pytest.mark.parametrize("suffix", ["graphml", "gexf", "cyjs", "csv", "sif"])
def test_every_format_keeps_the_kinds_and_can_be_drawn_and_reported(fit, suffix):
    run(f"export fit.ggmfdr -o out.{suffix}")
    graph = ggmfdr.read_graph(f"out.{suffix}")
    assert graph.number_of_edges() == len(fit.edges_)
    for row in fit.edges_.itertuples():
        edge = graph.edges[row.source, row.target]
        assert edge["interaction"] == row.kind
        if suffix != "sif":
            assert (edge["difference"], edge["weight"]) == pytest.approx(
                (row.difference, abs(row.difference))
            )
    legend = {text.get_text() for text in plots.network(graph).get_legend().get_texts()}
    assert set(fit.edges_.kind) <= legend and "positive" not in legend
    assert "gained" in run(f"export out.{suffix} --report out.html -o out.nodes.csv")
    assert pd.read_csv("out.nodes.csv").rewiring.max() > 0


def test_igraph_reads_the_conditions_and_the_rewiring(fit):
    graph = igraph.Graph.Read_GraphML("net.graphml")
    assert (graph["condition_a"], graph["condition_b"], graph["n_samples_b"]) == ("a", "b", 300)
    assert max(graph.vs["rewiring"]) == pytest.approx(fit.rewired_.rewiring[0])


def test_another_level_and_every_other_output(files, fit):
    gene = fit.rewired_.gene[0]
    run(f"{DIFF} -q 0.05 -o direct.csv -o direct.nodes.csv")
    run("export net.graphml -q 0.05 -o stricter.nodes.csv")
    run(
        "export fit.ggmfdr -q 0.05 -o later.csv --plot n.png --diagnostics d.png "
        f"--plot-gene {gene} g.png --eigengenes e.csv --membership m.csv --module-table t.csv"
    )
    assert (files[0] / "later.csv").read_bytes() == (files[0] / "direct.csv").read_bytes()
    direct, stricter = (
        pd.read_csv(f"{name}.nodes.csv").rewiring for name in ("direct", "stricter")
    )
    assert direct.tolist() == pytest.approx(stricter.tolist())
    assert len(plots.changes(fit).collections) == fit.edges_.kind.nunique()


def test_a_gene_and_a_pair_are_shown_in_both_conditions(fit):
    edge = fit.edges_.iloc[0]
    row = " ".join(map("{:+.3f}".format, edge.filter(regex="partial|difference")))
    assert f"{edge.target} {row} {edge.kind}" in run(f"gene fit.ggmfdr {edge.source}")
    assert_tells(run(f"gene fit.ggmfdr {edge.source} {edge.target}"), "changes", "a to b")
    other = next(
        gene for gene in fit.graph_ if gene != "G1" and np.isnan(fit.pair("G1", gene).score)
    )
    plain = f"{fit.pair('G1', other).correlation_a:+.3f} in a and"
    assert plain in run(f"gene fit.ggmfdr G1 {other}")


def test_compare_scores_a_difference_and_warns_of_subtracted_networks(fit):
    scores = json.loads(run("compare fit.ggmfdr truth.graphml --json"))
    score = ggmfdr.recovery(fit, ggmfdr.read_graph("truth.graphml"))
    assert (scores["fdp"], scores["power"]) == pytest.approx((score.fdp, score.power))
    assert_holds_level([score], 0.1)
    assert_has_power([score], 0.6)
    values, truth = pd.read_csv("X.csv", index_col=0), ggmfdr.read_graph("truth.graphml")
    a, b = (own.iloc[:, 1:].corr() for _, own in values.groupby("condition"))
    best = (b - a).abs().stack().nlargest(2 * len(fit.edges_)).index
    assert 2 * scores["plain_correlation"]["true_positives"] == sum(
        truth.has_edge(*e) for e in best
    )
    for name in "ab":
        run(f"infer X.csv --where condition={name} --splits 2 -o {name}.graphml -o {name}.csv")
    for suffix in "graphml", "csv":
        text = run(f"compare a.{suffix} b.{suffix}")
        assert_tells(text, "no error control", "ggmfdr diff", "--condition")
    assert_tells(run("compare a.graphml truth.graphml"), "a.graphml", "single network")


def test_an_empty_result_explains_itself(files):
    run("simulate chain --rewired 0 -n 103 -p 30 -o same.csv")
    text = run("diff same.csv --condition condition --splits 2 --report same.html --plot same.png")
    assert_tells(text, "not show", "the same", "0.35", "missed")
    assert "--method" not in text


@pytest.mark.parametrize(
    ("options", "facts"),
    [
        ("--condition tissue", ["column", "'tissue'", "condition"]),
        ("--condition condition --preserved-in X.csv", ["change", "repeats"]),
        ("--condition G1", ["'G1'", "600 values"]),
        ("--condition condition --between a c", ["--between", "two different"]),
        ("--condition condition --group condition", ["condition", "--adjust"]),
        ("--condition condition --where condition=a", ["1 value", ": a"]),
    ],
)
def test_mistakes(files, options, facts):
    assert_tells(run(f"diff X.csv -o never.csv {options}", 2), *facts)
    assert not (files[0] / "never.csv").exists()


def test_infer_points_to_diff_and_diff_lacks_its_options(files):
    with refused("ggmfdr.diff"):
        ggmfdr.infer("X.csv", condition="condition")
    with refused("option", "'guard'"):
        ggmfdr.diff("X.csv", "condition", guard=False)


def test_a_sheet_may_give_numbers_with_gaps_under_the_name_of_a_gene(files, fit):
    table = pd.read_csv("X.csv", index_col=0)
    table.condition.map({"a": 2, "b": 10}).rename("G7").mask(table.index == "S1").to_csv(
        "sheet.csv"
    )
    for between in None, (2, 10):
        with warned("left out", "1 sample"):
            found = ggmfdr.diff("X.csv", "G7", between=between, samples="sheet.csv", n_splits=1)
        assert list(map(float, found.conditions_)) == [2, 10] and "G7" in found.graph_


def test_ranks_and_imputed_means_are_taken_within_each_condition():
    values = np.random.default_rng(0).standard_normal((40, 3)) + np.repeat([0, 9], 20)[:, None]
    table = pd.DataFrame(values, columns=list("xyz")).assign(treated=np.repeat([0, 1], 20))
    ranked = Inputs(table, transform="rank").load(condition="treated").values
    np.testing.assert_allclose(ranked[20:], norm.ppf(rankdata(values[20:], axis=0) / 21))
    table.loc[39, "x"] = np.nan
    with warned("filled", "1 missing"):
        filled = Inputs(table, missing="impute").load(condition="treated").values
    assert filled[39, 0] == pytest.approx(values[20:39, 0].mean())


def test_the_pigs_are_too_few(shared, tmp_path):
    command = (
        f"diff {shared}/data/pig_airway/counts.h5ad --condition Genotype -o {tmp_path}/pigs.csv"
    )
    assert_tells(run(f"{command} --group orig.ident", 2), "3 groups", "replicates")
    assert "--group orig.ident" in run(f"{command} --top 50 --splits 1")


def test_tumours_differ_from_normal_tissue_and_not_from_each_other(shared):
    folder = shared / "data/tcga_brca_er"
    X, sheet = (
        ggmfdr.read_expression(folder / "expression.csv.gz"),
        pd.read_csv(folder / "samples.csv"),
    )
    model = ggmfdr.DifferentialGraph(n_splits=8, factors=10)
    assert len(model.fit(X, sheet.group).edges_) > 50
    with warned("No edges"):
        model.fit(
            X[sheet.er.notna().to_numpy()], np.random.default_rng(0).permutation(sheet.er.dropna())
        )


def test_a_table_in_memory_may_hold_the_condition_and_the_covariates():
    X = pd.DataFrame(np.random.default_rng(0).standard_normal((200, 20))).add_prefix("G")
    X.iloc[100:, :8] += X.iloc[100:, 8:16].to_numpy()
    labels = {"ER": np.repeat(["no", "yes"], 100), "site": pd.Categorical(list("ab") * 100)}
    options = {"adjust": "site", "n_splits": 3, "q": 0.2}
    inside = ggmfdr.diff(X.assign(**labels), "er", **options)
    beside = ggmfdr.diff(X, "er", samples=pd.DataFrame(labels), **options)
    assert inside.conditions_ == ("no", "yes") and len(inside.edges_) >= 8
    pd.testing.assert_frame_equal(inside.edges_, beside.edges_)
