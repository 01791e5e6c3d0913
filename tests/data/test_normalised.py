"""Normalised logs of shallow counts give the network of those counts, or a warning."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import ggmfdr
from ggmfdr import DataSplittingGraph, DifferentialGraph, GgmfdrWarning, simulate
from ggmfdr._data.normalised import recovered_counts
from ggmfdr._fit import assumptions_of
from ggmfdr._workflow.inputs import Inputs

anndata = pytest.importorskip("anndata")
pytestmark = pytest.mark.filterwarnings("error:The values", "ignore:The library sizes")
QUICK = {"n_splits": 2, "n_jobs": 1, "q": 0.3}


@pytest.fixture(scope="module")
def counts():
    rng = np.random.default_rng(0)
    X = np.asarray(
        simulate.sample(simulate.chain_precision(60, random_state=0), 400, random_state=0)
    )
    rates = 1.5 * np.exp(X / X.std(axis=0) + rng.normal(0, 0.3, (400, 1)))
    return rng.poisson(rates).astype(float)


@pytest.fixture(scope="module")
def expected(counts):
    edges = ggmfdr.infer(anndata.AnnData(counts), top=40, **QUICK).edges_
    assert len(edges) > 10
    return edges


def logs(counts):
    return np.log1p(1e4 * counts / counts.sum(axis=1, keepdims=True)).astype(np.float32)


def scaled(counts):
    values = logs(counts)
    return (values - values.mean(axis=0)) / values.std(axis=0)


def loaded(data, **options):
    return Inputs(data, **options).load(assumed=assumptions_of(DataSplittingGraph()))


@pytest.mark.parametrize(
    "made",
    [
        logs,
        np.log1p,
        lambda c: logs(c) / np.log(2),
        lambda c: logs(c) / np.log(10),
        lambda c: logs(c).round(3),
    ],
)
def test_counts_are_recovered_exactly(counts, made):
    counts = counts.copy()
    counts[0, counts[0] == 1] = 3  # a cell without a single count
    values = made(counts)
    counts[1] = values[1] = 0
    assert np.array_equal(recovered_counts(values), counts)
    assert np.array_equal(recovered_counts(sparse.csr_array(values)).toarray(), counts)


def test_nothing_is_recovered_that_is_in_doubt(counts):
    changed, gap, few = logs(counts), logs(counts), counts.copy()
    changed[-1, changed[-1].argmin()], gap[3, 3], few[5] = 0.123, np.nan, [2, 4, *[0] * 58]
    lengths = np.linspace(1, 3, 60)
    for values in (changed, gap, logs(few), logs(counts / lengths), scaled(counts)):
        assert recovered_counts(values) is None


@pytest.mark.parametrize("kind", ["logs", "layer", "scaled with layer", "scaled with raw"])
def test_the_network_is_that_of_the_counts(counts, expected, kind, tmp_path):
    cells = anndata.AnnData(sparse.csr_matrix(logs(counts)))
    if "layer" in kind:
        cells.layers.update({"a": np.roll(counts, 1, axis=0), "umis": sparse.csc_matrix(counts)})
    if "raw" in kind:
        cells.raw = cells.copy()
    if "scaled" in kind:
        cells.X = scaled(counts)
    cells.write_h5ad(tmp_path / "cells.h5ad")
    for data in (cells, tmp_path / "cells.h5ad"):
        result = ggmfdr.infer(data, top=40, **QUICK)
        pd.testing.assert_frame_equal(result.edges_, expected, atol=1e-4)
        assert sum("normalised from shallow counts" in note for note in result.notes) == 1
        assert result.graph_.graph["counts_recovered"] == ("layer" not in kind)
        assert "layer" not in kind or result.graph_.graph["layer"] == "umis"


def test_the_genes_that_only_raw_has_give_library_sizes_and_background(counts):
    cells = anndata.AnnData(scaled(counts), layers={"counts": counts})
    cells.raw = anndata.AnnData(logs(counts))
    study = loaded(cells[:, 10:].copy(), top=30)
    assert study.genes.isin(cells.var_names[10:]).all() and study.background.shape == (400, 30)
    assert np.array_equal(study.library_sizes, counts.sum(axis=1))
    assert np.array_equal(study.values.sum(1) + study.background.sum(1), counts.sum(axis=1))


def test_estimators_and_prepare_seek_the_counts_too(counts):
    values, halves = logs(counts), np.arange(400) % 2
    model = DataSplittingGraph(**QUICK).fit(values[:, :40], background=values[:, 40:])
    assert np.array_equal(model.result_.design_.library_sizes, counts.sum(axis=1))
    assert np.array_equal(ggmfdr.prepare(values, counts="auto"), counts)
    assert np.array_equal(ggmfdr.prepare(values), values)
    assert DifferentialGraph(**QUICK).fit(values, halves).graph_.graph["counts"]


def test_an_explicit_choice_is_obeyed(counts, tmp_path):
    cells = anndata.AnnData(logs(counts), layers={"counts": counts, "logs": logs(counts)})
    cells.write_h5ad(path := tmp_path / "cells.h5ad")
    for options in ({"counts": False}, {"transform": "none"}):
        assert not ggmfdr.infer(path, **options, **QUICK).graph_.graph["counts"]
    for options in ({"layer": "X"}, {"layer": "logs"}, {"guard": False}):
        for data in (cells, path):
            with pytest.warns(GgmfdrWarning, match="logs of shallow counts"):
                assert not ggmfdr.infer(data, **options, **QUICK).graph_.graph["counts"]
    with pytest.warns(GgmfdrWarning, match="look like normalised logs"):
        ggmfdr.prepare(cells, counts=True)


def test_what_cannot_be_undone_is_warned_of(counts):
    with pytest.warns(GgmfdrWarning, match="logs of shallow counts.*`layer='counts'`"):
        ggmfdr.infer(scaled(counts), **QUICK)
    corrected = logs(counts) - np.random.default_rng(0).random((400, 1))
    with pytest.warns(GgmfdrWarning, match="'counts' stems from shallow counts"):
        assert np.allclose(
            loaded(anndata.AnnData(corrected, layers={"counts": counts})).values, corrected
        )


def test_logs_of_deep_counts_stay(counts):
    deep = np.random.default_rng(0).poisson(500 * counts + 20).astype(float)
    assert np.array_equal(
        loaded(anndata.AnnData(logs(deep), layers={"c": deep})).values, logs(deep)
    )


def test_intensities_are_not_counts(counts):
    values = np.rint(1e7 * np.exp(np.random.default_rng(0).normal(size=(100, 20))))
    with pytest.warns(GgmfdrWarning, match="too large for counts.*`transform='log'`"):
        assert not ggmfdr.infer(values, **QUICK).graph_.graph["counts"]
    assert ggmfdr.infer(values, counts=True, **QUICK).graph_.graph["counts"]
    # The most abundant genes of a table of counts are counts still.
    table = np.hstack([values, counts[:100]])
    assert ggmfdr.infer(table, genes=range(20), **QUICK).graph_.graph["counts"]


def test_earlier_releases_seek_no_counts_and_know_no_intensities(counts, tmp_path):
    old = DataSplittingGraph(**QUICK)
    del old.decorrelate, old.rules
    old = pickle.loads(pickle.dumps(old))
    with pytest.warns(GgmfdrWarning, match="logs of shallow counts"):
        assert not old.fit(logs(counts)).graph_.graph["counts"]
    assert old.fit(1e7 + 1e6 * counts + np.arange(400)[:, None]).graph_.graph["counts"]

    options = {"checkpoint": tmp_path, **QUICK}
    first = ggmfdr.infer(logs(counts), counts=False, rules="0.2", **options)
    manifest = json.loads((tmp_path / "manifest.json").read_text())
    (tmp_path / "manifest.json").write_text(json.dumps(manifest | {"format_version": 2}))
    with pytest.warns(GgmfdrWarning, match="logs of shallow counts"):
        assert ggmfdr.infer(logs(counts), **options).edges_.equals(first.edges_)
