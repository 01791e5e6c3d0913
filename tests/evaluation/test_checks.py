"""The checks object to what loses FDR control, and not to the defaults."""

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import ggmfdr
from ggmfdr import DataSplittingGraph, PlantedCheck, planted_check, shuffle_check, simulate
from ggmfdr._data.scale import counts_behind
from ggmfdr._data.validate import as_study
from ggmfdr.cli import main

from cells import cells

pytestmark = pytest.mark.filterwarnings("ignore::ggmfdr.GgmfdrWarning")


def sample(n, p):
    return simulate.sample(simulate.random_precision(p, random_state=0), n, random_state=0)


def said(values, options, tmp_path):
    pd.DataFrame(values).add_prefix("gene").to_csv(tmp_path / "X.csv", index=False)
    command = f"check {tmp_path / 'X.csv'} --splits 4 --repeats 2 --tuning scaled {options}"
    result = CliRunner().invoke(main, command, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return " ".join(result.stdout.split()).replace("Test 3", "Test 2").split("Test 2")


@pytest.mark.parametrize(
    ("values", "options", "remedy"),
    [
        (
            simulate.add_factors(sample(200, 150), 3, random_state=0),
            "--factors 0",
            "--factors auto",
        ),
        (
            simulate.counts(sample(2500, 110), random_state=0),
            "--transform logcpm --factors 0",
            "--counts",
        ),
        (sample(200, 60), "--no-guard", "--guard"),
    ],
)
def test_it_objects_with_the_remedy_and_not_to_the_defaults(values, options, remedy, tmp_path):
    planted = said(values, options, tmp_path)[1]
    assert "do not trust" in planted and remedy in planted
    for test in said(values, "", tmp_path):
        assert "not clearly above" in test and "cannot see" in test and "do not trust" not in test
    assert "metacells" in test


def test_the_planted_network_keeps_the_cell_types():
    arguments = cells(0).arguments()
    default = planted_check(DataSplittingGraph(n_splits=4), **arguments, repeats=1)
    blind = planted_check(DataSplittingGraph(n_splits=4, factors=0), **arguments, repeats=1)
    assert default.n_states == blind.n_states == 2
    assert default.power > 0.3
    assert not default.exceeds(0.1)
    assert blind.exceeds(0.1)


def test_flipping_signs_allows_for_the_cell_types():
    arguments = cells(1, precision=np.eye(110)).arguments()
    assert ggmfdr.flip_check(DataSplittingGraph(n_splits=4), **arguments, repeats=1).edges == (0,)


def test_a_test_that_finds_nothing_does_not_pass(tmp_path):
    for test in said(np.random.default_rng(0).standard_normal((100, 30)), "", tmp_path)[::2]:
        assert "no verdict" in test and "not clearly above" not in test and "0 of 0" not in test


def test_only_a_clear_excess_is_objected_to():
    def exceeds(false, edges):
        return PlantedCheck((edges,), (false,), 100, 0, False).exceeds(0.1)

    assert [exceeds(19, 100), exceeds(20, 100)] == [False, True]  # 10 + 3 * 3
    assert [exceeds(1500, 10_000), exceeds(1501, 10_000)] == [False, True]


@pytest.mark.parametrize("transform", ["log", "logcpm", "none"])
def test_the_counts_behind_logs_are_recovered(transform):
    counts = pd.DataFrame(simulate.counts(sample(50, 30), 20, random_state=0))
    prepared = ggmfdr.prepare(counts, top=10, transform=transform)
    behind = counts_behind(as_study(prepared))
    np.testing.assert_array_equal(behind.values, counts[prepared.columns])
    np.testing.assert_array_equal(behind.library_sizes, counts.sum(axis=1))
    assert counts_behind(as_study(ggmfdr.prepare(counts, transform="rank"))) is None


def test_the_scores_are_those_of_the_planted_network():
    class Oracle(DataSplittingGraph):
        """Inverts the covariance, which with so many samples gives every edge and no other."""

        def fit(self, X, **_):
            precision = np.linalg.inv(np.corrcoef(X.T))
            scale = np.sqrt(precision.diagonal())
            self.adjacency_ = abs(precision / np.outer(scale, scale) - np.eye(12)) > 0.03
            return self

    result = planted_check(Oracle(), np.random.default_rng(0).standard_normal((30_000, 12)))
    assert (result.planted, result.edges, result.false) == (20, (20, 20, 20), (0, 0, 0))
    assert (result.share, result.power) == (0, 1)


def test_shuffled_counts_keep_their_depths():
    counts = simulate.counts(sample(1500, 110), 5, depth_spread=1, random_state=0)
    result = shuffle_check(DataSplittingGraph(n_splits=4), counts, repeats=2)
    assert result.share < 0.1 and min(result.edges) > 25
