"""A saved fit is the whole result, and a damaged one is never taken for a sound one."""

import json
import random
import zipfile

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import ggmfdr
from ggmfdr import DataSplittingGraph, InputError, simulate
from ggmfdr.baselines import GFCGraph, GraphicalLassoGraph, PartialCorrelationGraph

from messages import refused, tells

pytestmark = pytest.mark.filterwarnings("ignore::ggmfdr.GgmfdrWarning")
WITH_Q_VALUES = [
    DataSplittingGraph(n_splits=8),
    DataSplittingGraph(method="ds"),
    DataSplittingGraph(n_splits=8, aggregation="graph"),
    PartialCorrelationGraph(),
    GFCGraph(tuning="scaled"),
]


@pytest.fixture(scope="module")
def X():
    values = simulate.sample(simulate.scale_free_precision(40, random_state=0), 300, random_state=0)
    return pd.DataFrame(values, columns=[f"gène <{k}>" for k in range(40)])


@pytest.fixture(scope="module")
def model(X):
    return DataSplittingGraph(n_splits=4).fit(X)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "fit.ggmfdr"


@pytest.mark.parametrize(
    "estimator",
    [*WITH_Q_VALUES, DataSplittingGraph(n_splits=8, guard=False), GraphicalLassoGraph()],
    ids=repr,
)
def test_a_loaded_fit_is_the_fit(X, estimator, path):
    estimator.fit(X).save(path)
    loaded = ggmfdr.load(path)
    pd.testing.assert_frame_equal(loaded.edges_, estimator.edges_, check_exact=True)
    assert nx.utils.graphs_equal(loaded.graph_, estimator.graph_) and loaded.n_samples_ == 300
    assert (loaded.adjacency_ != estimator.adjacency_).nnz == 0 < loaded.adjacency_.nnz
    if estimator.q:
        assert nx.utils.graphs_equal(loaded.select(0.23), estimator.select(0.23))
    loaded.save(again := path.with_stem("again"))
    assert again.read_bytes() == path.read_bytes()


@pytest.mark.parametrize("estimator", WITH_Q_VALUES, ids=repr)
def test_q_values_give_every_target_fdr(X, estimator):
    table = estimator.fit(X).result_.at(0.9).edges_
    for q in (0.05, 0.1, 0.2, *np.random.default_rng(0).uniform(0.02, 0.9, 5), table.q_value[30]):
        kept = table[table.q_value <= q]
        expected = set(map(frozenset, zip(kept.source, kept.target, strict=True)))
        assert not q or set(map(frozenset, estimator.select(q).edges)) == expected
    assert 30 < estimator.count_edges(0.05) < estimator.count_edges(0.2) < len(table)


def test_a_baselines_q_values_are_its_adjusted_p_values(X):
    model = PartialCorrelationGraph(0.5).fit(X.to_numpy())
    upper, adjusted = np.triu_indices(40, 1), np.ones((40, 40))
    adjusted[upper] = stats.false_discovery_control(model.p_values_[upper])
    ends = model.edges_.source, model.edges_.target
    np.testing.assert_allclose(model.edges_.p_value, model.p_values_[ends])
    np.testing.assert_allclose(model.edges_.q_value, adjusted[ends])


@pytest.mark.parametrize("names", [range(40), [("chr1", k) for k in range(40)], np.arange(40) / 2])
def test_names_keep_their_types(X, names, path):
    DataSplittingGraph(method="ds").fit(X.set_axis(pd.Index(names), axis=1)).save(path)
    assert list(ggmfdr.load(path).graph_) == list(names)


def test_annotations_keep_their_types_and_gaps(X, path):
    anndata = pytest.importorskip("anndata")
    columns = {"entrez": pd.array([7, None] * 20), "gc": [0.5, np.nan] * 20, "kept": [True] * 40}
    genes = pd.DataFrame({**columns, "name": pd.Categorical(["007", None] * 20)}, X.columns)
    DataSplittingGraph(method="ds").fit(anndata.AnnData(X.to_numpy(), var=genes)).save(path)
    nodes = ggmfdr.load(path).graph_.nodes.values()
    first, second, *_ = ({key: g[key] for key in list(g)[5:] if key != "program"} for g in nodes)
    assert json.dumps(first) == '{"entrez": 7, "gc": 0.5, "kept": true, "gene_name": "007"}'
    assert second == {"kept": True}


def test_damage_is_refused_or_harmless(model, path):
    model.save(path)
    sound, rng, n_refused = path.read_bytes(), random.Random(0), 0
    for _ in range(150):
        data, place = bytearray(sound), rng.randrange(len(sound))
        data[place] ^= 1 << rng.randrange(8)
        path.write_bytes(data[:place] if rng.random() < 0.2 else data)
        try:
            pd.testing.assert_frame_equal(
                ggmfdr.load(path).at(0.3).edges_, model.result_.at(0.3).edges_
            )
        except InputError as error:
            n_refused += tells(error, "damaged")
    assert n_refused > 120


def rewritten(path, member, change):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in members.items():
            archive.writestr(name, change(data) if name == member else data)
    return path


def test_a_newer_format_is_refused(model, path):
    model.save(path)
    rewritten(path, "ggmfdr-fit.json", lambda _: b'{"format_version": 99}')
    with refused("format version 99", "Upgrade"):
        ggmfdr.load(path)


def test_nothing_is_unpickled(model, path):
    model.save(path)
    np.save(path.with_suffix(".npy"), np.array([{}], dtype=object))
    rewritten(path, "evidence/scores.npy", lambda _: path.with_suffix(".npy").read_bytes())
    with refused("cannot be read", "saved fit"):
        ggmfdr.load(path)


def test_another_kind_of_file_is_named(model, tmp_path):
    ggmfdr.write_graph(model, tmp_path / "a.graphml")
    with refused("a.graphml", "not a saved fit"):
        ggmfdr.load(tmp_path / "a.graphml")


def test_a_failed_save_leaves_the_old_file(model, path, monkeypatch):
    def fail(*_, **__):
        raise OSError(28, "No space left on device")

    path.write_text("old")
    monkeypatch.setattr(np.lib.format, "write_array", fail)
    with refused("No space left"):
        model.save(path)
    assert [file.read_text() for file in path.parent.iterdir()] == ["old"]
