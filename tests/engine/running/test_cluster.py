"""A real scheduler and worker processes, all on the loopback interface."""

import os
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from functools import partial

import numpy as np
import pandas as pd
import pytest

from ggmfdr import DataSplittingGraph, DifferentialGraph, simulate
from ggmfdr._engine.running.checkpoint import Checkpoint

from messages import assert_tells, refused

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def X():
    return simulate.sample(simulate.scale_free_precision(100, random_state=0), 200, random_state=0)


@pytest.fixture
def cluster(tmp_path):
    """A client, a function that starts a worker process, and the scheduler's process."""
    with ExitStack() as stack:

        def start(program, *arguments, **environment):
            local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
            command = [sys.executable, "-m", "dask", program, *local, *arguments]
            process = subprocess.Popen(
                [*command, "--scheduler-file", "scheduler.json"],
                cwd=tmp_path,
                env=os.environ | environment,
            )
            stack.callback(process.wait)
            stack.callback(process.kill)
            return process

        scheduler = start("scheduler", "--port", "0")
        client = distributed.Client(scheduler_file=tmp_path / "scheduler.json", timeout=60)
        yield (
            stack.enter_context(client),
            partial(start, "worker", "--nthreads", "1", "--no-nanny"),
            scheduler,
        )


def test_two_conditions_give_the_local_result(cluster):
    client, start_worker, _ = cluster
    start_worker()
    both = simulate.rewire(simulate.chain_precision(60, random_state=0), random_state=0)
    X = np.vstack([simulate.sample(one, 300, random_state=k) for k, one in enumerate(both)])
    X = simulate.counts(simulate.add_factors(X, 1, random_state=0), 100, random_state=0)
    model, second = DifferentialGraph(n_splits=4), np.arange(600) >= 300
    expected = model.fit(X, second).result_
    found = model.fit(X, second, scheduler=client).result_
    pd.testing.assert_frame_equal(found.edges_, expected.edges_, check_exact=True)
    pd.testing.assert_frame_equal(found.rewired_, expected.rewired_, check_exact=True)
    assert len(found.edges_) and found.p_value_ == expected.p_value_


@pytest.mark.parametrize("killed", [1, 2])
def test_the_graph_is_the_local_one_even_if_workers_die(X, cluster, killed, tmp_path, monkeypatch):
    client, start_worker, _ = cluster
    workers = [start_worker(), start_worker()]
    client.wait_for_workers(2, timeout=60)
    model = DataSplittingGraph(n_splits=12)
    expected = model.fit(X).edges_
    pd.testing.assert_frame_equal(model.fit(X, scheduler=client).edges_, expected, check_exact=True)

    saved = []

    def kill_midway(_, index, arrays):
        saved.append(index)
        if len(saved) == 4:
            for worker in workers[:killed]:
                worker.kill()
            if killed == 2:  # the data is lost with them, and has to be sent again
                start_worker()

    monkeypatch.setattr(Checkpoint, "save", kill_midway)
    model.fit(X, scheduler=client.scheduler.address, checkpoint=tmp_path / "saved")
    pd.testing.assert_frame_equal(model.edges_, expected, check_exact=True)
    assert sorted(saved) == list(range(12)) and workers[0].poll() is not None


def test_a_scheduler_that_does_not_answer(X, monkeypatch):
    monkeypatch.setattr("ggmfdr._engine.running.cluster.CONNECT_SECONDS", 1)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        with refused("tcp://127.0.0.1", "`dask scheduler`"):
            DataSplittingGraph().fit(X, scheduler=f"tcp://127.0.0.1:{silent.getsockname()[1]}")


def test_factors_and_counts_give_the_local_graph(X):
    counts = simulate.counts(simulate.add_factors(X, 2, random_state=0), 50, random_state=0)
    local = DataSplittingGraph(n_splits=4).fit(counts)
    with distributed.Client(processes=False, dashboard_address=None) as client:
        remote = DataSplittingGraph(n_splits=4).fit(counts, scheduler=client)
    assert local.n_factors_ == 2 and local.graph_.graph["counts"] and len(local.edges_) > 30
    pd.testing.assert_frame_equal(remote.edges_, local.edges_, check_exact=True)


def test_an_adaptive_cluster_starts_a_worker(X, monkeypatch):
    monkeypatch.setattr("ggmfdr._engine.running.cluster.WORKER_SECONDS", 30)
    local = {"protocol": "tcp://", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=0, processes=False, **local) as cluster:
        cluster.adapt(minimum=0, maximum=1, interval="100ms")
        with distributed.Client(cluster) as client:
            remote = DataSplittingGraph(n_splits=4).fit(X, scheduler=client)
    assert remote.edges_.equals(DataSplittingGraph(n_splits=4).fit(X).edges_)


@pytest.mark.parametrize("same_layout", [True, False])
def test_a_late_worker_of_another_version_is_refused(
    X, cluster, same_layout, tmp_path, monkeypatch
):
    client, start_worker, _ = cluster
    other = tmp_path / "other"
    other.mkdir()
    if same_layout:
        patch = "import ggmfdr._base as base; base.__version__ = '9.9'"
        (other / "sitecustomize.py").write_text(patch)
    else:
        (other / "ggmfdr.py").write_text("__version__ = '9.9'")
    start_worker()

    def join_midway(*_):
        if len(client.nthreads()) == 1:
            start_worker(PYTHONPATH=os.pathsep.join([str(other), *sys.path]))
            client.wait_for_workers(2, timeout=30)

    monkeypatch.setattr(Checkpoint, "save", join_midway)
    with refused("worker", "tcp://", "9.9", "install"):
        DataSplittingGraph(n_splits=300).fit(X, scheduler=client, checkpoint=tmp_path / "saved")


def test_a_lost_scheduler_gives_one_message(X, cluster, tmp_path):
    client, start_worker, scheduler = cluster
    address = client.scheduler.address
    client.close()
    start_worker()
    pd.DataFrame(X).add_prefix("gene").to_csv(tmp_path / "X.csv", index=False)
    options = f"infer X.csv -o a.sif --splits 500 --checkpoint saved --scheduler {address}"
    command = [sys.executable, "-m", "ggmfdr", *options.split()]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as fit:
        while fit.poll() is None and not list(tmp_path.glob("saved/split-*")):
            time.sleep(0.1)
        scheduler.kill()
        lines = fit.communicate(timeout=120)[1].splitlines()
    message, *more = [x for x in lines if x and not x.startswith(("Fitting", "Compiling"))]
    assert not more, lines
    assert fit.returncode == 2
    assert_tells(message, "scheduler", "lost", "--checkpoint")
