"""A prior from each kind of source, and the refusal of one from the same samples."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import ggmfdr
from ggmfdr import simulate
from ggmfdr._data import as_study
from ggmfdr._fit import prior as module, read_prior
from ggmfdr._workflow.inputs import Inputs

from messages import refused, warned

GENES = [f"GENE{k}" for k in range(20)]


def table(seed, n=120, names="S{}"):
    X = simulate.sample(simulate.chain_precision(20, random_state=0), n, random_state=seed)
    return pd.DataFrame(np.asarray(X), [names.format(k) for k in range(n)], GENES)


def pairs(source, study=None):
    prior = read_prior(source, as_study(table(1)) if study is None else study)
    return {(a, b): (s, w) for a, b, s, w in zip(*prior.ends, *prior[1:3], strict=True)}


@pytest.fixture(scope="module")
def fit():
    return ggmfdr.infer(table(0), method="bh")


@pytest.mark.parametrize("suffix", ["ggmfdr", "graphml", "gexf", "cyjs", "csv", "tsv.gz", "sif"])
def test_a_fit_gives_the_same_prior_in_every_format(fit, tmp_path, suffix):
    ggmfdr.export(fit, output=(path := tmp_path / f"other.{suffix}"))
    study = as_study(table(1).iloc[:, ::-1])
    prior, given = read_prior(path, study), read_prior(fit, study)
    assert (prior.name, given.name, prior.n_given) == (path.name, "given", len(fit.edges_))
    assert np.array_equal(prior.ends, given.ends) and (prior.ends[0] < prior.ends[1]).all()
    assert np.array_equal(prior.signs, given.signs)
    assert np.allclose(prior.weights, 1 if suffix == "sif" else given.weights)
    expected = sorted(fit.edges_.partial_correlation)
    assert np.allclose(sorted(given.signs * given.weights), expected)
    assert pairs(fit.edges_) == pairs(fit.graph_) == pairs(fit)


@pytest.mark.parametrize(
    ("heading", "cells", "expected"),
    [
        ("weight", [2, 3], [(0, 2), (0, 3)]),
        ("weight", [2, -3], [(1, 2), (-1, 3)]),
        ("combined_score", [900, None], [(0, 900), (0, 900)]),
        ("pcor", [0.5, 0.25], [(1, 0.5), (1, 0.25)]),
        ("interaction", ["Inhibition", "pp"], [(-1, 1), (0, 1)]),
        ("p_value", [0.1, 0.2], [(0, 1), (0, 1)]),
    ],
)
def test_signs_and_weights(tmp_path, heading, cells, expected):
    edges = pd.DataFrame({"from": ["gene1", "gene7"], "to": ["GENE0", "GENE2"], heading: cells})
    edges.to_csv(path := tmp_path / "edges.csv", index=False)
    assert pairs(edges) == pairs(path) == dict(zip([(0, 1), (2, 7)], expected, strict=True))


def test_values_without_a_heading_are_weights(tmp_path):
    (path := tmp_path / "edges.txt").write_text("GENE5\tGENE6\t0.5\nGENE7\tGENE8\t-2\n")
    assert pairs(path) == {(5, 6): (1, 0.5), (7, 8): (-1, 2)}
    matrix = pd.DataFrame([[0, 0.5, 0], [0.5, 0, -2], [0, -2, 0]], GENES[5:8], GENES[5:8])
    matrix.to_csv(path)
    assert pairs(path) == {(5, 6): (1, 0.5), (6, 7): (-1, 2)}
    (matrix + 3 * np.eye(3)).to_csv(path)  # a precision matrix would have the opposite signs
    assert pairs(path) == {(5, 6): (0, 0.5), (6, 7): (0, 2)}


def test_numbers_match_columns_and_repeats_merge():
    graph = nx.DiGraph([(0, 1, {"weight": 1}), (1, 0, {"weight": -2}), (3, 3), (2, 99)])
    study = as_study(table(1).to_numpy())
    assert pairs(graph, study) == {(0, 1): (0, 2)} and read_prior(graph, study).n_given == 2


def test_symbols_match_on_either_side():
    graph = nx.Graph([("ENSG1", "ENSG2")])
    nx.set_node_attributes(graph, {"ENSG1": "GENE3", "ENSG2": "GENE4"}, "symbol")
    assert list(pairs(graph)) == [(3, 4)]
    probes = as_study(table(1).iloc[:, :3])
    probes.annotations["symbol"] = ["A", "A", "B"]
    assert list(pairs(nx.Graph(["AB"]), probes)) == [(0, 2), (1, 2)]


def test_a_difference_has_no_signs():
    edge = {"source": "GENE0", "target": "GENE1", "kind": "lost", "difference": -0.5, "score": 9}
    assert pairs(pd.DataFrame([edge])) == {(0, 1): (0, 0.5)}


def test_gene_sets(tmp_path, monkeypatch):
    (path := tmp_path / "sets.gmt").write_text("a\t\tGENE0\tGENE1\nb\t\tGENE1\tGENE2\tOTHER\n")
    assert pairs(path) == {(0, 1): (0, 1), (1, 2): (0, pytest.approx(0.5))}
    assert read_prior(path, as_study(table(1))).n_given == 4
    with warned("1 gene set", "620 genes", ": all"):
        assert len(pairs({"a": GENES[:3], "all": [*GENES, *range(600)]})) == 3
    monkeypatch.setattr(module, "MOST_PAIRS", 10)
    with warned("1 gene set", "20 genes", ": all"):
        assert len(pairs({"all": GENES, "a": GENES[:3]})) == 3


@pytest.mark.parametrize(
    ("source", "facts"),
    [
        (nx.Graph(["AB"]), ["prior", "species"]),
        (nx.Graph([("GENE0", "B")]), ["both", "`top=`"]),
        (nx.empty_graph(GENES), ["no pair"]),
        ({"a": ["GENE0"]}, ["no pair"]),
        ({}, ["no pair"]),
        (table(3), ["two genes", "row"]),
        (pd.DataFrame({"a": GENES}), ["two genes", "row"]),
        (ggmfdr.DataSplittingGraph(), ["DataSplittingGraph", "fit it"]),
        (3, ["prior", "this int"]),
    ],
)
def test_unusable_priors(source, facts):
    with refused(*facts):
        pairs(source)


def test_the_same_values_are_refused_under_any_names(fit):
    same = table(0)
    mixed = pd.concat([same[::-4], table(5, 30)]).to_numpy()
    for X in same, np.exp(same[20:60]), np.exp(same).reset_index(drop=True), mixed:
        with refused("same values"):
            pairs(fit, as_study(pd.DataFrame(X, columns=GENES)))


@pytest.mark.parametrize("names", ["{}", "S{:04}", "ctrl_{}", "GSM10{:03}", "TCGA-A1-A{}SB"])
def test_only_real_names_show_shared_samples(names):
    other, study = ggmfdr.infer(table(0, names=names), method="bh"), as_study(table(1, 30, names))
    if names.startswith(("GSM", "TCGA")):
        with refused("30 samples", "same name"):
            pairs(other, study)
    else:
        assert pairs(other, study)


def test_subsets_of_one_file(tmp_path):
    table(0, 200).assign(site=["a", "b"] * 100).to_csv(path := tmp_path / "all.csv")
    other = ggmfdr.infer(path, where="site=a", method="bh")
    disjoint = Inputs(path, where="site=b").load()
    assert pairs(other, disjoint)
    with warned("two subsets"):
        assert pairs(other.graph_, disjoint)
    for where in None, "site=a":
        for source in other, other.graph_:
            with refused("shares samples"):
                pairs(source, Inputs(path, where=where).load())
