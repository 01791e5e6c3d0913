"""Whether two networks differ at all, and which genes are rewired."""

import json
import pickle
import re
import warnings
from functools import partial
from pathlib import Path

import anndata
import matplotlib
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from scipy import stats

import ggmfdr
from ggmfdr import DifferentialGraph, GgmfdrWarning, discovery, plots, simulate
from ggmfdr._words import describe_scales, summary_of
from ggmfdr.cli import main
from ggmfdr.selection import Rewiring, measured_inflation, weigh_rewiring
from ggmfdr.selection._rewiring import FEW_GENES_SHARE, gene_q_values, network_p_value

from messages import assert_tells, tells, warned
from sampling_error import fewest_events, most_events

STORED = Path(__file__).parents[1] / "stored/release-0.2.0"


def said(*command):
    result = CliRunner().invoke(main, list(map(str, command)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return " ".join(result.output.split())


def flagged(graph):
    return {gene for gene, flag in graph.nodes(data="rewired") if flag}


def weighed(rng, shifts, p=40, n_splits=30, correlation=0.0):
    """Splits of W = (D² - E²) / 2 on a ring of genes, where D has these mean `shifts`."""
    keys = np.sort(np.append(np.arange(p - 1) * (p + 1) + 1, p - 1))
    noise = (1 - correlation) ** 0.5 * rng.standard_normal((n_splits + 1, p))
    noise += correlation**0.5 * rng.standard_normal((n_splits + 1, 1))
    mirrors = ((noise[0] + shifts) ** 2 - noise[1:] ** 2) / 2
    return weigh_rewiring([keys] * n_splits, list(mirrors), p, lambda _: 1.15)


@pytest.fixture(scope="module")
def model():
    """Two pairs gain a link: too few for the guard to return as edges."""
    X = np.random.default_rng(0).standard_normal((600, 30))
    X[300:, :2] += X[300:, 2:4]
    with warnings.catch_warnings():
        warnings.simplefilter("error", GgmfdrWarning)  # this is no empty result
        return DifferentialGraph(n_splits=20).fit(
            pd.DataFrame(X).add_prefix("G"), np.arange(600) >= 300
        )


@pytest.mark.parametrize(("n_splits", "correlation"), [(1, 0), (5, 0), (30, 0), (30, 0.3)])
def test_pure_noise_is_seldom_a_finding(n_splits, correlation):
    rng = np.random.default_rng(n_splits)
    tests = [weighed(rng, 0, n_splits=n_splits, correlation=correlation) for _ in range(200)]
    assert sum(test.p_value <= 0.05 for test in tests) <= most_events(200, 0.05)
    assert sum(test.q_values.min() <= 0.1 for test in tests) <= most_events(200, 0.1)


@pytest.mark.parametrize(("share_of_level", "is_rejected"), [(0.99, True), (1.01, False)])
def test_the_whole_network_gets_only_the_error_rate_that_the_genes_leave(
    share_of_level, is_rejected
):
    """Either can show a difference, so at 5% their two error rates must add up to 5%."""
    left_by_genes = 0.05 - 0.05 * FEW_GENES_SHARE
    z = stats.norm.isf(share_of_level * left_by_genes)
    keys = np.flatnonzero(np.triu(np.ones((9, 9)), 1))  # 36 pairs, of too few genes to select any
    mean = z / 6
    mirrors = mean + np.sqrt(1 - mean**2) * np.resize([1, -1], 36)  # with a mean square of 1
    rewiring = weigh_rewiring([keys], [mirrors], 9, lambda _: 1)
    assert rewiring.q_values.min() > 0.05
    assert (rewiring.p_value <= 0.05) == is_rejected


def test_a_lean_of_all_weak_pairs_is_a_finding_and_not_a_bias_to_allow_for():
    keys = np.flatnonzero(np.triu(np.ones((60, 60)), 1))
    mirrors = list(np.random.default_rng(0).normal(0.25, 1, (3, len(keys))))
    inflation = partial(measured_inflation, n_factors=0, n=2, p=60)
    assert weigh_rewiring([keys] * 3, mirrors, 60, inflation).p_value < 0.001


def test_many_slight_changes_show_in_the_whole_network():
    found = weighed(np.random.default_rng(0), 0.8, p=1000)
    assert found.p_value < 0.001 and np.mean(found.q_values <= 0.1) < 0.05


def test_a_slight_bias_of_the_signs_does_not_add_up():
    rng = np.random.default_rng(0)
    mirrors = [rng.choice([1.0, -1.0], 20_000, p=[0.52, 0.48]) for _ in range(5)]
    assert network_p_value(mirrors, 1) < 0.001 and network_p_value(mirrors, 1.15) > 0.5


def test_one_split_is_a_z_test():
    w = np.random.default_rng(0).normal(0.2, 1, 100)
    assert network_p_value([w], 1) == pytest.approx(stats.norm.sf(w.sum() / np.sqrt(w @ w)))


def test_a_lone_gene_has_the_q_value_of_its_rank_among_the_negative_sums():
    sums = np.random.default_rng(0).standard_normal((50, 20))
    sums[:, 0], sums[:3, 1] = 8, -9
    q_values = gene_q_values(sums, 1)
    assert q_values[0] == pytest.approx(20 * (1 + 3) / (1 + 1000) / FEW_GENES_SHARE, abs=1e-6)
    assert q_values[1:].min() > 0.3
    assert gene_q_values(sums, 1.5)[0] == pytest.approx(1.5 * q_values[0], abs=1e-6)


@pytest.mark.parametrize("seed", range(5))
def test_a_higher_score_never_has_a_higher_q_value_and_genes_bound_the_p_value(seed):
    rng = np.random.default_rng(seed)
    found = weighed(rng, rng.exponential(seed + 0.1, 40))
    assert (np.diff(found.q_values[np.argsort(-found.scores)]) >= 0).all()
    assert 0 <= found.p_value <= found.q_values.min() <= found.q_values.max() <= 1


def test_a_p_value_needs_its_control_unless_genes_are_rewired():
    diffuse, control = (Rewiring(p, np.zeros(2), np.ones(2)) for p in (0.001, 0.6))
    assert diffuse.confirmed_by(control).p_value == 0.6 == control.confirmed_by(diffuse).p_value
    assert diffuse._replace(q_values=np.array([0.02, 1])).confirmed_by(control).p_value == 0.02


def test_whitening_each_condition_on_its_own_makes_no_difference(shared):
    """The whitened samples alone would give these random labels a p-value near 0.001."""
    X = pd.read_csv(shared / "data/wgcna_mouse_liver/female_subset_expression.csv.gz", index_col=0)
    X = X.select_dtypes("number").dropna(axis=1)
    top, labels = X.var().nlargest(400).index, np.random.default_rng(101).random(len(X)) < 0.4
    with warned("decorrelated"):
        model = DifferentialGraph(n_splits=10).fit(X[top], labels, background=X.drop(columns=top))
    assert model.p_value_ > 0.05


def test_rewired_genes_have_a_controlled_fdr_beside_rewired_neighbours():
    n_false = n_found = n_true = 0
    for seed in range(4):
        before = simulate.scale_free_precision(100, random_state=seed)
        both = simulate.rewire(before, 0.15, kinds=("gained", "lost"), random_state=seed)
        X = [simulate.sample(one, 500, random_state=2 * seed + k) for k, one in enumerate(both)]
        model = DifferentialGraph(n_splits=10).fit(np.vstack(X), np.arange(1000) >= 500)
        is_true, found = (both[0] != both[1]).any(axis=0), list(flagged(model.graph_))
        n_false += np.sum(~is_true[found])
        n_found += np.sum(is_true[found])
        n_true += is_true.sum()
        assert model.p_value_ < 0.001
    assert n_false <= most_events(n_false + n_found, 0.1)
    assert n_found >= fewest_events(n_true, 0.7)


def test_genes_are_found_where_edges_are_not_and_lead_the_summary(model):
    assert model.edges_.empty and model.p_value_ == model.graph_.graph["p_value"] < 0.05
    assert set(model.rewired_.gene) == flagged(model.graph_) == {"G0", "G1", "G2", "G3"}
    assert model.rewired_.rewired.all() and (model.rewired_.q_value <= 0.1).all()
    whole, genes, edges = describe_scales(model.graph_)
    assert_tells(whole, "differ", "p = ")
    assert_tells(genes, "4 rewired", 30)
    assert_tells(edges, "no", "edge")
    text = " ".join(summary_of(model.graph_, model.result_))
    assert not tells(text, "no edges") and not tells(text, "empty")
    model.graph_.graph["p_value"], own = 0.08, model.p_value_
    assert describe_scales(model.graph_)[0] == genes
    model.graph_.graph["p_value"] = own


def test_a_rewired_gene_has_partners_but_no_kinds(model, tmp_path):
    partners = model.neighbours("G0")
    assert partners.gene[0] == "G2" and not partners.edge.any() and partners.kind.isna().all()
    assert model.neighbours("G20").empty and pd.isna(model.pair("G0", "G2").kind)
    assert model.result_.candidates().kind.isna().all()
    assert model.result_.at(0.6).pair("G0", "G2").kind == "gained"
    model.save(fit := tmp_path / "fit.ggmfdr")
    text = said("gene", fit, "G0")
    assert_tells(text, "G0 is rewired", "0.1", "not significant")
    assert not tells(text, "gained")
    assert_tells(said("gene", fit, "G20"), "G20 is not", "rewired")


def test_both_scales_are_saved_and_follow_q(model, tmp_path):
    model.save(tmp_path / "fit.ggmfdr")
    for other in ggmfdr.load(tmp_path / "fit.ggmfdr"), pickle.loads(pickle.dumps(model)):
        assert other.p_value_ == model.p_value_
        pd.testing.assert_frame_equal(other.rewired_, model.rewired_)
    strict = model.result_.at(0.001)
    assert strict.rewired_.empty and not flagged(strict.graph_)
    assert strict.p_value_ == model.p_value_


@pytest.mark.parametrize("suffix", ["graphml", "gexf", "cyjs"])
def test_a_bare_network_has_both_scales(model, suffix, tmp_path):
    ggmfdr.write_graph(model.graph_, path := tmp_path / f"net.{suffix}")
    graph = ggmfdr.read_graph(path)
    assert graph.graph["p_value"] == model.p_value_ and flagged(graph) == flagged(model.graph_)
    pd.testing.assert_frame_equal(discovery.rewired(graph), model.rewired_)
    assert_tells(said("export", path, "-o", tmp_path / "a.nodes.csv"), "4 rewired")
    said("export", path, "-q", 0.001, "-o", tmp_path / "b.nodes.csv")
    assert [pd.read_csv(tmp_path / f"{k}.nodes.csv").rewired.sum() for k in "ab"] == [4, 0]


def test_an_anndata_has_both_scales(model):
    adata = anndata.AnnData(np.zeros((600, 31)))
    adata.var_names = [f"G{k}" for k in range(31)]
    model.to_anndata(adata)
    assert adata.var.ggmfdr_rewired.tolist() == [True] * 4 + [False] * 27
    assert adata.var.ggmfdr_rewiring_q_value.count() == 30
    assert adata.uns["ggmfdr"]["params"]["p_value"] == model.p_value_


def test_a_fit_of_an_earlier_release_says_what_it_lacks():
    result = ggmfdr.load(path := STORED / "conditions/fit.ggmfdr")
    with warned("p-value", "again"):
        assert np.isnan(result.p_value_)
    assert len(result.rewired_) == len(result.graph_) - nx.number_of_isolates(result.graph_) > 0
    assert result.rewired_.q_value.isna().all()
    assert_tells(said("export", path), "fit", "again")


def test_one_network_has_no_p_value():
    assert not hasattr(ggmfdr.load(STORED / "fit.ggmfdr"), "p_value_")


def test_the_report_leads_with_the_largest_scale_and_lists_the_rewired_genes(model, tmp_path):
    ggmfdr.export(model, report=tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text()
    parts = ["the two networks differ", 'id="verdict"', 'id="rewired"', 'id="candidates"']
    assert sorted(parts, key=page.index) == parts and "No edges were found" not in page
    data = json.loads(re.search(r'application/json">(.*?)</script>', page)[1])
    rows = data["tables"]["rewired"]["rows"]
    partners = {data["genes"][row[0]]["name"]: row[-1].split(", ")[0] for row in rows}
    assert partners == {"G0": "G2", "G2": "G0", "G1": "G3", "G3": "G1"}


def test_rewired_genes_without_edges_are_drawn_as_a_ranking(model, tmp_path):
    ax = plots.rewired(model)
    genes = [label.get_text() for label in ax.get_yticklabels()]
    table = model.rewired_.sort_values("score", ascending=False)
    assert genes == list(table.gene) and [bar.get_width() for bar in ax.patches] == list(
        table.score
    )
    assert ax.texts[genes.index("G0")].get_text().startswith("G2")
    assert not plots.rewired(model.graph_).texts
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        ggmfdr.export(model, plot=tmp_path / "genes.svg")
    assert "likeliest partners" in (tmp_path / "genes.svg").read_text()
