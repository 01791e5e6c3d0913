import numpy as np
import pytest

from ggmfdr import DataSplittingGraph, simulate
from ggmfdr._base.cgroups import memory_left
from ggmfdr._base.machine import parse_bytes, resolve_threads
from ggmfdr._engine.splitting.plan import Plan, plan_fit

from messages import refused


@pytest.mark.parametrize(
    ("text", "size"), [("4GB", 4e9), ("1.5 g", 1.5e9), ("512MiB", 2**29), (2e9, 2e9), (1000, 1000)]
)
def test_sizes(text, size):
    assert parse_bytes(text) == pytest.approx(size)


@pytest.mark.parametrize("text", ["lots", "-1GB", "0", "4", "4 GBs", ""])
def test_bad_sizes(text):
    with refused("4GB"):
        parse_bytes(text)


def test_a_transcriptome_needs_no_gram_matrix_and_tall_data_uses_one():
    assert plan_fit((500, 20_000), 20_000, "scaled", 50, 2, "4GB")[:2] == (False, 2)
    assert plan_fit((100_000, 2000), 2000, "scaled", 50, 2, "4GB")[:2] == (True, 2)


def test_a_tight_budget_costs_threads_first():
    roomy = plan_fit((500, 1000), 1000, "cv", 50, 8, "1TB")
    tight = plan_fit((500, 1000), 1000, "cv", 50, 8, roomy.memory // 2)
    assert 1 <= tight.threads < roomy.threads == 8 and tight.memory <= roomy.memory // 2


def test_what_cannot_fit_is_refused_with_the_remedy():
    X = np.random.default_rng(0).standard_normal((20, 5000))
    with refused("1.0 GB", "allowed", "`tuning='scaled'`", "top=", "`memory_limit=`"):
        DataSplittingGraph(tuning="cv", memory_limit="1GB").fit(X)


def test_the_layout_does_not_change_the_graph(monkeypatch):
    X = simulate.sample(simulate.scale_free_precision(300, random_state=0), 150, random_state=0)
    expected = DataSplittingGraph(n_splits=5).fit(X)
    monkeypatch.setattr("ggmfdr._fit.scoring.plan_fit", lambda **_: Plan(False, 2, 0))
    found = DataSplittingGraph(n_splits=5).fit(X)
    assert (found.adjacency_ != expected.adjacency_).nnz == 0 < expected.adjacency_.nnz


V2 = {
    "cgroup": "0::/job/step",
    "mountinfo": "30 23 0:26 / {0}/fs rw - cgroup2 cgroup2 rw,nsdelegate",
    "fs/job/memory.max": "900000000",
    "fs/job/memory.current": "500000000",
    "fs/job/memory.stat": "anon 300000000\nactive_file 50000000\ninactive_file 150000000",
    "fs/job/cpu.max": "250000 100000",
    "fs/job/step/memory.max": "max",
    "fs/job/step/memory.current": "1000",
    "fs/job/step/cpu.max": "max 100000",
}
V1_IN_A_CONTAINER = {
    "cgroup": "4:memory:/docker/abc\n2:cpu,cpuacct:/docker/abc\n0::/",
    "mountinfo": "36 32 0:33 /docker/abc {0}/memory ro - cgroup cgroup rw,memory\n"
    "33 32 0:30 /docker/abc {0}/cpu ro shared:9 - cgroup cgroup rw,cpu,cpuacct",
    "memory/memory.limit_in_bytes": "700000000",
    "memory/memory.usage_in_bytes": "200000000",
    "memory/memory.stat": "inactive_file 1\ntotal_inactive_file 100000000",
    "cpu/cpu.cfs_quota_us": "125000",
    "cpu/cpu.cfs_period_us": "50000",
}


@pytest.mark.parametrize("files", [V2, V1_IN_A_CONTAINER])
def test_a_jobs_limits_are_seen(files, tmp_path, monkeypatch):
    monkeypatch.setattr("ggmfdr._base.cgroups.PROC", tmp_path)
    monkeypatch.setattr("joblib.cpu_count", lambda: 64)
    assert resolve_threads(None) == 64 and memory_left() == np.inf
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text.format(tmp_path) + "\n")
    assert (resolve_threads(None), resolve_threads(-2), memory_left()) == (3, 2, 6e8)
    with refused("600 MB", "free"):
        DataSplittingGraph(tuning="cv").fit(np.random.default_rng(0).standard_normal((20, 5000)))
