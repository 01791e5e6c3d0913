"""What a released version stored goes on opening. Never regenerate these files."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from ggmfdr import DataSplittingGraph, diff, infer, load, read_expression, read_graph

from messages import warned

FOLDER = Path(__file__).parents[1] / "stored/format-1"


def pairs(table):
    return set(map(frozenset, zip(table.source, table.target, strict=True)))


@pytest.mark.parametrize("suffix", ["graphml", "gexf", "cyjs", "sif", "csv"])
def test_networks(suffix):
    graph, table = read_graph(FOLDER / f"network.{suffix}"), pd.read_csv(FOLDER / "network.csv")
    assert set(map(frozenset, graph.edges)) == pairs(table) != set()
    if suffix != "sif":
        for row in table.itertuples():
            assert graph.edges[row.source, row.target]["score"] == pytest.approx(row.score)


def test_checkpoint(tmp_path, monkeypatch):
    monkeypatch.setattr("ggmfdr._fit.hypotheses.fit_nodes", None)  # nothing is computed again
    saved = shutil.copytree(FOLDER / "checkpoint", tmp_path / "saved")
    X = read_expression(FOLDER / "expression.csv")
    with warned("0.1.0", "no latent factors"):
        model = DataSplittingGraph(0.2, n_splits=2).fit(X, checkpoint=saved)
    assert pairs(model.edges_) == pairs(pd.read_csv(FOLDER / "network.csv"))


SECOND = FOLDER.parent / "release-0.2.0"


def test_saved_fit():
    fit, expected = load(SECOND / "fit.ggmfdr"), pd.read_csv(SECOND / "network.csv")
    pd.testing.assert_frame_equal(fit.edges_, expected[fit.edges_.columns], atol=1e-6)
    X = read_expression(FOLDER / "expression.csv")
    pd.testing.assert_frame_equal(
        fit.expression_.corr().loc[X.columns, X.columns], X.corr(), atol=1e-6, check_names=False
    )
    assert (fit.q, fit.n_factors_, list(fit.metadata_)) == (0.2, 1, ["batch", "age"])
    assert fit.count_edges(0.5) > len(expected) > 0


def test_second_checkpoint(tmp_path, monkeypatch):
    monkeypatch.setattr("ggmfdr._fit.hypotheses.fit_nodes", None)
    saved = shutil.copytree(SECOND / "checkpoint", tmp_path / "saved")
    X, batch = (
        read_expression(FOLDER / "expression.csv"),
        load(SECOND / "fit.ggmfdr").metadata_.batch,
    )
    model = DataSplittingGraph(0.2, n_splits=2, factors=1).fit(
        X, covariates=batch, checkpoint=saved
    )
    assert pairs(model.edges_) == pairs(pd.read_csv(SECOND / "network.csv"))


def test_two_conditions(tmp_path, monkeypatch):
    monkeypatch.setattr("ggmfdr._fit.hypotheses.fit_conditions", None)
    folder = SECOND / "conditions"
    saved = shutil.copytree(folder / "checkpoint", tmp_path / "saved")
    resumed = diff(folder / "expression.csv", "tissue", q=0.2, n_splits=2, checkpoint=saved)
    expected = pd.read_csv(folder / "network.csv")
    for fit in load(folder / "fit.ggmfdr"), resumed:
        pd.testing.assert_frame_equal(fit.edges_, expected[fit.edges_.columns], atol=1e-6)
        assert fit.conditions_ == ("normal", "tumour") and len(expected)
    assert resumed.p_value_ < 1 and resumed.rewired_.q_value.notna().all()


THIRD = FOLDER.parent / "release-0.3.0"


def test_saved_fits_of_format_2():
    for name, table in ("fit", "network"), ("difference", "difference"):
        fit, expected = load(THIRD / f"{name}.ggmfdr"), pd.read_csv(THIRD / f"{table}.csv")
        pd.testing.assert_frame_equal(fit.edges_, expected[fit.edges_.columns], atol=1e-6)
    assert fit.p_value_ == pytest.approx(0.0010914) and fit.rewired_.rewired.sum() == 14
    sheet = load(THIRD / "fit.ggmfdr").metadata_
    assert list(sheet.genotype.cat.categories) == ["WT", "KO"]
    assert sheet.date.iloc[1] == pd.Timestamp("2024-01-02")


def test_third_checkpoint_and_cx2(tmp_path, monkeypatch):
    monkeypatch.setattr("ggmfdr._fit.hypotheses.fit_nodes", None)
    saved = shutil.copytree(THIRD / "checkpoint", tmp_path / "saved")
    X = read_expression(FOLDER / "expression.csv")
    model = DataSplittingGraph(0.2, n_splits=2).fit(X, checkpoint=saved)
    drawn = set(map(frozenset, read_graph(THIRD / "network.cx2").edges))
    assert pairs(model.edges_) == pairs(pd.read_csv(THIRD / "network.csv")) == drawn


def stored_study(name):
    with np.load(THIRD / "studies.npz") as studies:
        return pd.DataFrame(studies[name].astype(float)).add_prefix("G").add_prefix("S", axis=0)


def resumed(name, folder, n_splits):
    """A run that 0.3.0 began with two splits."""
    if name == "unguarded":
        table = read_expression(FOLDER / "expression.csv")
        options = {"guard": False}
    else:
        table = stored_study({"decorrelated": "related", "filtered": "series"}.get(name, name))
        options = {"genes": list(table.columns[: 60 if name == "cells" else 20])}
    saved = shutil.copytree(THIRD / "checkpoints" / name, folder / "saved")
    return infer(table, q=0.2, n_splits=n_splits, checkpoint=saved, **options)


THIRD_EDGES = json.loads((THIRD / "checkpoints/edges.json").read_text())


@pytest.mark.parametrize("name", THIRD_EDGES)
def test_a_finished_checkpoint_of_the_third_release_gives_its_edges(name, tmp_path, monkeypatch):
    monkeypatch.setattr("ggmfdr._fit.hypotheses.fit_nodes", None)
    assert pairs(resumed(name, tmp_path, 2).edges_) == set(map(frozenset, THIRD_EDGES[name]))


@pytest.mark.parametrize("name", THIRD_EDGES)
def test_an_unfinished_checkpoint_of_the_third_release_goes_on(name, tmp_path):
    found = pairs(resumed(name, tmp_path, 3).edges_)
    assert len(list((tmp_path / "saved").glob("split-*.npz"))) == 3
    before = set(map(frozenset, THIRD_EDGES[name]))
    assert len(found & before) > len(found | before) / 2


@pytest.mark.parametrize("n_splits", [2, 3])
def test_a_checkpoint_that_ignored_the_cell_types_resumes_with_a_doubt(n_splits, tmp_path):
    with np.load(THIRD / "types.npz") as stored:
        table = pd.DataFrame(stored["counts"].astype(float)).add_prefix("G").add_prefix("S", axis=0)
    saved = shutil.copytree(THIRD / "checkpoints/types", tmp_path / "saved")
    with warned("0.3.0", "types", "new folder"):
        result = infer(table, q=0.2, n_splits=n_splits, checkpoint=saved, genes=table.columns[:60])
    assert "did not allow" in result.graph_.graph["fdr_doubts"]
    assert len(list(saved.glob("split-*.npz"))) == n_splits
    if n_splits == 2:
        edges = json.loads((THIRD / "checkpoints/types.json").read_text())
        assert pairs(result.edges_) == set(map(frozenset, edges))
