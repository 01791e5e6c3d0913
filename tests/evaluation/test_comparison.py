"""The benchmark runner and the shuffle check."""

import numpy as np
import pandas as pd
import pytest

from ggmfdr import (
    DataSplittingGraph,
    InputError,
    benchmark,
    recovery,
    samples_needed,
    shuffle_check,
    simulate,
)
from ggmfdr._evaluation.shuffle import _shuffled_rows
from ggmfdr.baselines import PartialCorrelationGraph


def test_a_failing_method_is_recorded_and_the_rest_go_on():
    table = benchmark(["chain", "empty"], ["bh", "ds"], n=[20, 200], p=30, q=[0.1, 0.2], repeats=3)
    assert len(table) == 16 and (table.repeats == 3).all()
    failed = table[table.failures > 0]
    assert set(zip(failed.method, failed.n, strict=True)) == {("bh", 20)}
    assert failed.fdr.isna().all() and failed.error.str.contains("Too few samples").all()
    assert table.query("network == 'empty'").power.isna().all()
    assert (table.query("network == 'chain' and n == 200").power > 0.9).all()


def test_the_table_summarises_the_fits():
    precision, seen = simulate.random_precision(20, random_state=0), []

    class Watched(PartialCorrelationGraph):
        def fit(self, X):
            seen.append(recovery(super().fit(X).select(0.3), precision))
            return self

    [row] = benchmark(precision, {"mine": Watched()}, n=80, q=0.3, repeats=5).itertuples()
    fdp = [score.fdp for score in seen]
    assert (row.network, row.method, row.p) == ("custom", "mine", 20)
    assert (row.fdr, row.fdr_sd) == pytest.approx((np.mean(fdp), np.std(fdp, ddof=1)))
    assert row.power == pytest.approx(np.mean([score.power for score in seen])) and row.fdr_sd > 0


def test_samples_needed_wants_both_power_and_fdr_control():
    table = pd.DataFrame(
        {
            "method": ["a"] * 3 + ["b"],
            "n": [50, 100, 200, 50],
            "power": [0.5, 0.9, 0.95, 0.1],
            "fdr": [0.1, 0.3, 0.1, 0.1],
        }
    ).assign(network="hub", p=10, q=0.1, fdr_se=0.01, failures=0)
    assert samples_needed(table, 0.8).n.tolist() == [200, pd.NA]


@pytest.mark.parametrize("options", [{"networks": "ring"}, {"methods": []}, {"q": 5}, {"n": []}])
def test_a_bad_study_is_refused_at_once(options):
    with pytest.raises(InputError):
        benchmark(**options)


def test_the_shuffle_check_tells_a_sound_method_from_an_unsound_one():
    X = simulate.sample(simulate.scale_free_precision(100, random_state=0), 300, random_state=0)
    batch = np.arange(300) % 3
    X += np.random.default_rng(0).normal(0, 2, (3, 100))[batch]
    sound, unsound = (
        shuffle_check(DataSplittingGraph(n_splits=10, guard=guard), X, covariates=batch.astype(str))
        for guard in (True, False)
    )
    assert sound.share < 0.1 and unsound.share > 0.2 and min(sound.edges) > 50
    assert "lower bound" in str(sound)


def test_groups_are_shuffled_whole():
    labels = np.random.default_rng(0).permutation(np.repeat(np.arange(30), [1, 2, 3] * 10))
    rows = _shuffled_rows(labels, np.random.default_rng(0))
    assert sorted(rows) == list(range(60)) and np.mean(labels[rows] == labels) < 0.3
    assert len(set(zip(labels, labels[rows], strict=True))) == 30


@pytest.mark.parametrize(
    ("realism", "blind"),
    [({"factors": 3, "n": 200}, {"factors": 0}), ({"mean_count": 2, "n": 2000}, {"counts": False})],
)
def test_a_benchmark_adds_factors_and_counts(realism, blind):
    methods = {"default": DataSplittingGraph(n_splits=4)}
    methods["blind"] = DataSplittingGraph(n_splits=4, tuning="scaled", **blind)
    default, blind = benchmark("scale-free", methods, p=120, repeats=2, **realism).itertuples()
    assert default.fdr < 0.15 and default.power > 0.25 and blind.fdr > 0.2
