import json
import os
import signal
import subprocess
import sys
import time

import numpy as np
import pandas as pd
import pytest

from ggmfdr import DataSplittingGraph, GgmfdrWarning, simulate
from ggmfdr._engine import CountModel
from ggmfdr._evaluation.catalogue import simulated
from ggmfdr._fit import hypotheses as module
from ggmfdr.io import write_table

from messages import refused, warned


@pytest.fixture(scope="module")
def X():
    return simulate.sample(simulate.chain_precision(30, random_state=0), 100, random_state=0)


@pytest.fixture
def fitted(monkeypatch):
    """The numbers of the splits that are computed from here on."""
    indices, fit_nodes = [], module.fit_nodes

    def spy(problem, index, *others):
        indices.append(index)
        return fit_nodes(problem, index, *others)

    monkeypatch.setattr(module, "fit_nodes", spy)
    return indices


def edges(X, folder=None, **options):
    return DataSplittingGraph(**{"n_splits": 6, **options}).fit(X, checkpoint=folder).edges_


def test_a_run_resumes_with_the_guard_off(X, tmp_path, fitted):
    expected = edges(X, guard=False)
    edges(X, tmp_path)
    fitted.clear()
    pd.testing.assert_frame_equal(edges(X, tmp_path, guard=False), expected, check_exact=True)
    assert fitted == []


def test_a_run_resumes_with_the_guard_on_and_says_what_it_lacks(X, tmp_path, fitted):
    expected = edges(X)
    edges(X, tmp_path, guard=False)
    fitted.clear()
    with warned("without the guard", "`checkpoint=`"):
        pd.testing.assert_frame_equal(edges(X, tmp_path), expected)
    assert fitted == []


def test_a_run_keeps_its_factors_when_the_guard_is_turned_off(tmp_path, fitted):
    chain = simulate.sample(simulate.chain_precision(60, random_state=0), 300, random_state=0)
    X = simulate.add_factors(chain, 2, random_state=0)
    guarded = DataSplittingGraph(n_splits=2).fit(X, checkpoint=tmp_path)
    fitted.clear()
    unguarded = DataSplittingGraph(n_splits=2, guard=False).fit(X, checkpoint=tmp_path)
    assert unguarded.n_factors_ == guarded.n_factors_ > 0
    assert fitted == []


def test_only_missing_splits_are_computed(X, tmp_path, fitted):
    expected = edges(X)
    edges(X, tmp_path, n_splits=4, q=0.2)
    fitted.clear()
    pd.testing.assert_frame_equal(edges(X, tmp_path), expected, check_exact=True)
    assert sorted(fitted) == [4, 5]


@pytest.mark.parametrize("damage", ["empty", "cut", "flipped", "swapped", "pickled"])
def test_a_damaged_split_is_computed_again(X, tmp_path, fitted, damage):
    expected, path = edges(X, tmp_path), tmp_path / "split-00002.npz"
    data = bytearray(path.read_bytes())
    data[data.index(b"NUMPY", len(data) // 3) + 130] ^= 0xFF  # among an array's numbers
    other = (tmp_path / "split-00003.npz").read_bytes()
    path.write_bytes({"cut": other[:999], "flipped": data, "swapped": other}.get(damage, b""))
    if damage == "pickled":
        np.savez(path, stamp=np.array([{}], dtype=object))
    fitted.clear()
    with warned("1 damaged split"):
        pd.testing.assert_frame_equal(edges(X, tmp_path), expected)
    assert fitted == [2]


def test_a_damaged_manifest_is_restored_from_the_splits(X, tmp_path, fitted):
    expected = edges(X, tmp_path)
    (tmp_path / "manifest.json").write_text("{")
    with refused("seed was 0"):
        edges(X, tmp_path, random_state=1)
    fitted.clear()
    assert edges(X, tmp_path).equals(expected) and not fitted


def test_another_run_is_refused(X, tmp_path):
    edges(X, tmp_path)
    with refused("tuning", "cv", "scaled"):
        edges(X, tmp_path, tuning="scaled")
    for data, extra in (
        (X[1:], {}),
        (X + 0.01 * (np.arange(3000) == 1234).reshape(X.shape), {}),
        (X[::-1], {}),
        (X, {"covariates": X[:, 0] ** 2}),
        (X, {"groups": np.arange(100) // 2}),
    ):
        with refused("data", "covariates", "groups", "differ"):
            DataSplittingGraph().fit(data, checkpoint=tmp_path, **extra)


def test_another_processors_rounding_is_the_same_run(X, tmp_path, fitted, monkeypatch):
    counts, score = simulate.counts(X, 50, random_state=0), CountModel.score

    def rounded_otherwise(*arguments):
        scores = score(*arguments)
        scores.values[::7, ::5] = np.nextafter(scores.values[::7, ::5], np.float32(9))
        return scores

    with pytest.warns(GgmfdrWarning):
        expected = edges(counts, tmp_path)
        fitted.clear()
        monkeypatch.setattr(CountModel, "score", rounded_otherwise)
        pd.testing.assert_frame_equal(edges(counts, tmp_path), expected, atol=1e-5)
    assert not fitted and len(expected)


@pytest.mark.parametrize(
    ("manifest", "facts"),
    [({"format_version": 99}, ["Upgrade"]), ({"name": "mine"}, ["not describe"])],
)
def test_a_foreign_manifest_is_left_alone(X, tmp_path, manifest, facts):
    (tmp_path / "manifest.json").write_text(json.dumps(manifest))
    with refused(*facts):
        edges(X, tmp_path)
    assert json.loads((tmp_path / "manifest.json").read_text()) == manifest


def test_a_file_is_no_checkpoint_folder(X, tmp_path):
    (tmp_path / "file").touch()
    with refused("checkpoint folder"):
        edges(X, tmp_path / "file")


@pytest.mark.skipif(os.name != "posix", reason="sends signals")
def test_an_interrupted_and_then_killed_run_resumes_to_the_same_file(tmp_path):
    write_table(simulated("scale-free", 200, 80, 0)[0], tmp_path / "X.csv", index=True)
    command = [sys.executable, "-m", "ggmfdr", "infer", "X.csv", "--jobs", "1", "--splits", "40"]
    resumable = [*command, "-o", "resumed.graphml", "--checkpoint", "saved"]
    for stop, status, splits in ((signal.SIGINT, 130, 2), (signal.SIGKILL, -9, 10)):
        with subprocess.Popen(
            resumable,
            cwd=tmp_path,
            stderr=subprocess.PIPE,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        ) as process:
            while process.poll() is None and len(list(tmp_path.glob("saved/*.npz"))) < splits:
                time.sleep(0.01)
            process.send_signal(stop)
            assert b"Traceback" not in process.communicate()[1]
        assert process.returncode == status and not (tmp_path / "resumed.graphml").exists()
    subprocess.run(resumable, cwd=tmp_path, check=True)
    subprocess.run([*command, "-o", "whole.graphml"], cwd=tmp_path, check=True)
    assert (tmp_path / "resumed.graphml").read_bytes() == (tmp_path / "whole.graphml").read_bytes()
