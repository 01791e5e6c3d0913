"""Very many samples: splits from blocks, and the shortcuts that must change nothing."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from ggmfdr import DataSplittingGraph, recovery, simulate
from ggmfdr._data import repeated_rows
from ggmfdr._data.gene_statistics import total, varies
from ggmfdr._engine import Problem, Samples, plan_fit
from ggmfdr._engine.counts.moments import SIGMAS, read_moments
from ggmfdr._engine.counts.noise import LEAST_OVERLAP, _without_noise
from ggmfdr._engine.counts.scores import _add_up, score_counts
from ggmfdr._engine.solvers import GramHalf, GramSource, inverse_cholesky, solve, solve_from_gram
from ggmfdr._engine.splitting.plan import Plan
from ggmfdr._engine.splitting.splits import MANY_GROUPS, N_BLOCKS, draw_split, first_blocks

from sampling_error import assert_holds_level

pytestmark = pytest.mark.filterwarnings("ignore::ggmfdr.GgmfdrWarning")
PRECISION = simulate.scale_free_precision(40, random_state=0)


@pytest.fixture(scope="module")
def tall():
    return pd.DataFrame(simulate.sample(PRECISION, MANY_GROUPS, random_state=0))


def fit(X, n_splits=4, n_jobs=1, **arguments):
    model = DataSplittingGraph(n_splits=n_splits, n_jobs=n_jobs, tuning="scaled", factors=0)
    return model.fit(X, **arguments)


def test_splits_from_blocks_are_orthogonal_and_do_not_repeat():
    signs = np.array([first_blocks(7, index) for index in range(2 * N_BLOCKS)]) * 2 - 1
    products, cycle = signs @ signs.T, N_BLOCKS - 1
    np.testing.assert_array_equal(products[:cycle, :cycle], N_BLOCKS * np.eye(cycle))
    assert not signs.sum(axis=1).any() and np.sum(np.abs(products) == N_BLOCKS) == len(signs)


def test_groups_stay_in_one_half_and_one_fold():
    groups = np.random.default_rng(0).permutation(np.arange(3000) // 3)
    first, second, bounds = draw_split(groups, 0, 5, in_blocks=True)
    parts = [*np.split(first, bounds[1:-1]), second]
    assert sorted(np.concatenate(parts)) == list(range(3000)) and abs(len(first) - 1500) < 60
    assert sum(len(set(groups[part])) for part in parts) == 1000


@pytest.mark.parametrize(("dtype", "tolerance"), [(np.float64, 1e-12), (np.float32, 1e-6)])
@pytest.mark.parametrize("sum_blocks", [True, False])
def test_the_halves_are_those_of_their_samples(sum_blocks, dtype, tolerance):
    rng, n = np.random.default_rng(0), 9000
    design = np.column_stack([np.ones(n), rng.random(n), np.arange(n) == 0])  # 0 in one half
    values = (rng.standard_normal((n, 7)) + design @ rng.random((3, 7))).astype(dtype)
    samples = Samples(values, design, np.arange(n) // 2, np.zeros(n, bool))
    layout = {"use_gram": True, "in_blocks": True, "sum_blocks": sum_blocks}
    problem = Problem.of(samples, tuning="scaled", seed=0, **layout)
    for half, rows in zip(problem.halves(3)[:2], problem.draw(3), strict=False):
        rest = values[rows] - design[rows] @ np.linalg.lstsq(design[rows], values[rows])[0]
        np.testing.assert_allclose(
            half.table, rest.T * half.scale[:, None] @ rest * half.scale, 0, tolerance
        )
        assert half.dof == len(rows) - 2 - (0 in rows)


def test_threads_gene_order_and_memory_do_not_matter(tall, monkeypatch):
    first = fit(tall)
    assert recovery(first, PRECISION).power == 1
    assert fit(tall, n_jobs=3).edges_.equals(first.edges_)
    assert recovery(fit(tall.iloc[:, ::-1]).graph_, first.graph_).f1 == 1
    monkeypatch.setattr("ggmfdr._fit.scoring.plan_fit", lambda **_: Plan(True, 1, 0))
    pd.testing.assert_frame_equal(fit(tall).edges_, first.edges_, rtol=1e-6)


def test_a_cluster_gives_the_same_graph(tall):
    distributed = pytest.importorskip("distributed")
    local = {"processes": False, "threads_per_worker": 1, "dashboard_address": "127.0.0.1:0"}
    with distributed.Client(n_workers=2, **local) as client:
        assert fit(tall, scheduler=client).edges_.equals(fit(tall).edges_)


def test_the_level_holds():
    tables = (simulate.sample(PRECISION, MANY_GROUPS, random_state=seed) for seed in range(10))
    assert_holds_level([recovery(fit(X, 8), PRECISION) for X in tables], 0.1)


def test_the_old_rules_draw_no_blocks(tall, monkeypatch):
    model = DataSplittingGraph(n_splits=2, rules="0.2")
    found = model.fit(tall).edges_
    monkeypatch.setattr("ggmfdr._fit.scoring.MANY_GROUPS", np.inf)
    assert model.fit(tall).edges_.equals(found)


def test_the_blocks_sums_are_kept_if_there_is_room():
    roomy, tight = (
        plan_fit((100_000, 2000), 2000, "scaled", 50, 2, limit, 1, True) for limit in ("4GB", "3GB")
    )
    assert roomy.sum_blocks and roomy.threads == tight.threads == 2 and not tight.sum_blocks
    assert roomy.memory - tight.memory == 8 * N_BLOCKS * 2000 * 2001 // 2


@pytest.mark.parametrize(("ratio", "max_size"), [(0.2, 100), (0.01, 149), (0.05, 10)])
def test_working_sets_give_the_lasso_of_all_columns(ratio, max_size):
    rng = np.random.default_rng(0)
    gram = np.corrcoef(rng.standard_normal((150, 400)) + rng.standard_normal(400))
    gram[5] = gram[:, 5] = 0  # a constant
    found = solve_from_gram(gram, np.arange(20), max_size, ratio)
    expected = solve(GramSource(gram), np.arange(20), max_size, ratio=ratio)
    for ours, theirs in zip(found, expected, strict=True):
        np.testing.assert_allclose(ours, theirs, atol=1e-10)


@pytest.mark.parametrize("size", [1, 5, 16, 37, 270])
def test_inverse_cholesky_factors(size):
    columns = np.random.default_rng(0).standard_normal((3, size, 2 * size))
    tables = columns @ columns.mT
    tables[1, size // 2, size // 2] *= -1
    factors, definite = inverse_cholesky(tables)
    assert list(definite) == [True, False, True] and np.isfinite(factors).all()
    expected = np.linalg.inv(np.linalg.cholesky(tables[definite]))
    np.testing.assert_allclose(factors[definite], expected, atol=1e-12)


def test_parts_of_a_gram_matrix():
    gram = np.cov(np.random.default_rng(0).random((9, 20)))
    members = np.array([[4, 0, 7], [1, 8, 2]])
    found = GramHalf(gram, np.ones(9), 20, 19).blocks(members)
    np.testing.assert_allclose(found, [gram[np.ix_(one, one)] for one in members])


def test_the_signal_is_recovered_from_log_normal_covariances():
    rng = np.random.default_rng(0)
    own, loadings, profiles = rng.random((6, 6)), rng.random((6, 2)), rng.random((6, 3))
    own, common, (variances, curvatures) = own + own.T, loadings @ loadings.T, rng.random((2, 6))
    bends, overlaps = np.outer(curvatures, curvatures), profiles @ profiles.T
    observed = common + np.maximum(overlaps, LEAST_OVERLAP) * np.expm1(bends * own) / bends
    np.fill_diagonal(observed, (common + own).diagonal() + variances)
    parts, signal = (observed, loadings, variances, curvatures, profiles), np.empty((1, 6, 6))
    _without_noise(*(part[None] for part in parts), signal)
    np.testing.assert_allclose(signal[0], common + own)


def test_scores_of_small_large_and_estimated_counts():
    counts = np.array([[0, 1, 2.5, 126, 127, 127.5, 128, 1e10]])
    [scores] = read_moments(counts, np.zeros(counts.shape), np.array([90]))[0]
    np.testing.assert_allclose(scores - scores[0], np.log1p(SIGMAS[90] ** 2 * counts[0]))


@pytest.mark.parametrize("unit", [1, np.float32(1), 1.1])
def test_sparse_counts_get_the_scores_of_dense_ones(unit):
    counts = np.random.default_rng(0).poisson(2, (6000, 120)).astype(np.int16) * unit
    about, stored = (
        (counts.sum(axis=1, dtype=float), np.ones((6000, 1)), 0, 2),
        sparse.csc_array(counts),
    )
    np.testing.assert_array_equal(score_counts(stored, *about)[0], score_counts(counts, *about)[0])
    np.testing.assert_array_equal(stored.toarray(), counts)


def test_the_sums_of_a_newton_step():
    tables, sums = np.random.default_rng(0).random((6, 3, 50)), np.empty((4, 3))
    scores, slopes, bends, variances, weights, steps = tables
    _add_up(tables[:4], weights, steps, sums)
    terms = (scores - weights * steps) ** 2, variances, slopes**2 + bends**2, weights * steps**2
    np.testing.assert_allclose(sums, np.sum(terms, axis=2))


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_what_a_glance_cannot_tell_is_looked_at_in_full(form):
    values = np.random.default_rng(0).poisson(1, (2000, 300)).astype(float)
    values[:1500, 7], values[:, 8], values[11], values[12] = 0, 3, values[10], values[10]
    values[11, -1] += 1
    assert list(np.flatnonzero(repeated_rows(form(values)))) == [12]
    assert list(np.flatnonzero(~varies(form(values)))) == [8]
    for axis in (0, 1):
        np.testing.assert_array_equal(total(form(values), np.square, axis), (values**2).sum(axis))
