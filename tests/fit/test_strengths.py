"""An edge's strength: its refit on all samples, its shrinkage, and its interval."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import ggmfdr
from ggmfdr import DataSplittingGraph, DifferentialGraph, load, simulate
from ggmfdr._engine import CountModel, Problem, Samples, refit_pairs
from ggmfdr._engine.splitting.whole import Whole
from ggmfdr._fit import fitting
from ggmfdr.cli import main
from ggmfdr.selection import Strengths, shrunk

from messages import warned


def problem_of(X, design=None, groups=None, copies=None, use_gram=True):
    n = len(X)
    samples = Samples(
        (X - X.mean(axis=0)) / X.std(axis=0),
        np.ones((n, 1)) if design is None else design,
        np.arange(n) if groups is None else groups,
        np.zeros(n, bool) if copies is None else copies,
    )
    return Problem.of(samples, tuning="scaled", seed=0, use_gram=use_gram)


def truth_of(precision, edges):
    scale = np.sqrt(precision.diagonal())
    return (-precision / np.outer(scale, scale))[edges.source, edges.target]


def true_edges(precision, X, about=None, **options):
    model = DataSplittingGraph(**{"n_splits": 8, **options}).fit(X, **about or {})
    edges = model.edges_.assign(true=truth_of(precision, model.edges_)).query("true != 0")
    edges.attrs = model.graph_.graph
    covered = edges.true.between(edges.interval_low, edges.interval_high)
    return edges.assign(covered=covered, ratio=edges.partial_correlation / edges.true)


@pytest.mark.parametrize("use_gram", [True, False])
def test_given_all_pairs_the_refit_is_the_sample_partial_correlation(use_gram):
    rng = np.random.default_rng(0)
    design = np.column_stack([np.ones(90), rng.standard_normal((90, 3))])
    X = rng.standard_normal((90, 6)) @ (np.eye(6) + rng.uniform(0, 0.3, (6, 6))) + design[:, 1:2]
    low, high = np.triu_indices(6, 1)
    keys = rng.permutation(low * 6 + high)
    problem = problem_of(X, design, use_gram=use_gram)
    found, _ = refit_pairs([problem], keys, keys)
    precision = np.linalg.inv(np.cov(np.hstack([X, design[:, 1:]]).T))[:6, :6]
    expected = -precision / np.sqrt(np.outer(*[precision.diagonal()] * 2))
    np.testing.assert_allclose(found.correlations[0], expected.ravel()[keys])
    np.testing.assert_allclose(found.attenuations, 1)
    np.testing.assert_allclose(found.dofs * Whole.of(problem).variance_inflation, 90 - 4 - 5)


def test_a_pair_outside_the_network_is_given_its_genes_neighbours():
    X = np.cumsum(np.random.default_rng(0).standard_normal((200, 3)), axis=1)
    found, _ = refit_pairs([problem_of(X)], np.array([1, 5]), np.array([2]))  # 0 - 1 - 2
    precision = np.linalg.inv(np.cov(X.T))
    expected = -precision[0, 2] / np.sqrt(precision[0, 0] * precision[2, 2])
    assert found.correlations[0] == pytest.approx([expected])


def test_degrees_of_freedom_count_copies_groups_and_factors():
    rng, groups = np.random.default_rng(0), np.arange(2000) // 4
    shared, own = rng.standard_normal((500, 40))[groups], rng.standard_normal((2000, 40))
    copied = problem_of(shared, groups=groups, copies=np.arange(2000) % 4 > 0)
    assert Whole.of(copied).dof(5) == pytest.approx(500 - 1 - 5, rel=0.02)
    with_factors = replace(problem_of(own[:50]), factor_weights=np.eye(40, 4))
    assert Whole.of(with_factors).dof(5) == pytest.approx(50 - 1 - 4 - 5, rel=0.02)
    # A product's intraclass correlation is the square of its genes'.
    effect = Whole.of(problem_of(shared + own, groups=groups)).variance_inflation
    assert effect == pytest.approx(1 + 3 * 0.5**2, rel=0.05)


@pytest.mark.parametrize("attenuation", [1, 0.5])
def test_shrinkage_removes_the_winners_curse(attenuation):
    rng, n_pairs, error = np.random.default_rng(0), 400 * 399 // 2, 0.12 * attenuation
    true = np.zeros(n_pairs)
    true[:1000] = rng.choice([-1, 1], 1000) * rng.uniform(0.2, 0.45, 1000)
    z = np.arctanh(attenuation * true) / error + rng.standard_normal(n_pairs)
    true, z = true[np.abs(z) > 2.5], z[np.abs(z) > 2.5]
    estimates, is_selected = np.tanh(z * error) / attenuation, np.abs(z) > 3.7
    raw = Strengths(*np.array(np.broadcast_arrays(estimates, attenuation, error))[:, None])
    [found] = shrunk(raw, np.ones((1, len(z)), bool), np.where(is_selected, 0.02, 1), 400).estimates
    kept = is_selected & (true != 0)
    assert np.median(estimates[kept] / true[kept]) > 1.25
    assert np.median(found[kept] / true[kept]) == pytest.approx(1, abs=0.08)
    assert (np.abs(found) <= np.abs(estimates) + 1e-6).all() and (found * z > 0).all()
    assert np.median(np.abs(found[true == 0])) < 0.1


def test_counts_give_the_strengths_of_their_log_rates():
    precision = simulate.chain_precision(150, random_state=7)
    X = simulate.sample(precision, 700, random_state=7)
    counts = simulate.counts(X, 3, depth_spread=0, random_state=7)
    edges = true_edges(precision, counts, {"library_sizes": np.full(700, 1e6)})
    assert edges.ratio.median() == pytest.approx(1, abs=0.1) and edges.covered.mean() > 0.9
    assert edges.partial_correlation.abs().max() < 0.8
    assert (edges.interval_low * edges.interval_high < 0).mean() < 0.15


def with_only_noise(monkeypatch, n_genes):
    """The true edges of deep counts, if the model takes so many of the 60 genes for mere noise."""
    precision = simulate.chain_precision(60, random_state=7)
    X = simulate.sample(precision, 1000, random_state=7)
    counts = simulate.counts(X, 500, depth_spread=0, random_state=7)
    sure = fitting.with_strengths

    def misled(evidence, conditions, *others):
        noise = conditions[0].model.noise
        noise = noise._replace(variances=np.where(np.arange(60) < n_genes, 1, noise.variances))
        return sure(evidence, [replace(conditions[0], model=CountModel(noise))], *others)

    monkeypatch.setattr(fitting, "with_strengths", misled)
    return true_edges(precision, counts, {"library_sizes": np.full(1000, 1e6)})


def test_a_few_failed_corrections_leave_the_scores_strengths_and_open_intervals(monkeypatch):
    edges = with_only_noise(monkeypatch, 4)
    ends = np.sort(edges[["interval_low", "interval_high"]].abs())
    is_open = ends[:, 1] == 1
    assert 4 <= is_open.sum() < 30 and np.median(ends[is_open, 0]) > 0.3
    assert edges.ratio[is_open].median() == pytest.approx(1, abs=0.1)
    assert edges.attrs["strengths_of"] == "log rates"


def test_where_most_corrections_fail_all_strengths_are_those_of_the_measured_values(monkeypatch):
    edges = with_only_noise(monkeypatch, 50)
    assert edges.ratio.median() == pytest.approx(1, abs=0.1) and edges.covered.mean() > 0.85
    assert (edges.interval_high - edges.interval_low).max() < 0.25
    assert edges.attrs["strengths_of"] == "measured values"


@pytest.mark.parametrize("kind", ["measured values", "log rates"])
def test_the_summary_the_gene_and_the_report_say_if_noise_weakens_the_strengths(
    kind, monkeypatch, tmp_path
):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(fitting, "variables_of_strengths", lambda *_: kind)
    X = simulate.sample(simulate.chain_precision(30, random_state=0), 300, random_state=0)
    ggmfdr.infer(pd.DataFrame(X).add_prefix("G"), n_splits=3, output="fit.ggmfdr")
    commands = ["export fit.ggmfdr --report a.html", "gene fit.ggmfdr G1", "gene fit.ggmfdr G1 G2"]
    runs = [CliRunner().invoke(main, command) for command in commands]
    assert [run.exit_code for run in runs] == [0, 0, 0]
    for text in [*(run.output for run in runs), (tmp_path / "a.html").read_text("utf-8")]:
        assert text.count("counting noise") == (kind == "measured values")


def test_an_interval_allows_for_a_neighbour_that_the_network_missed():
    rng = np.random.default_rng(0)
    X = rng.standard_normal((500, 3)) + rng.standard_normal((500, 1))
    [given], [alone] = (
        np.swapaxes(refit_pairs([problem_of(X)], np.array([1]), np.array(wanted))[0], 0, 1)
        for wanted in ([1, 2, 5], [1])
    )
    precision = np.linalg.inv(np.cov(X.T))
    both = np.corrcoef(X.T)[0, 1], -precision[0, 1] / np.sqrt(precision[0, 0] * precision[1, 1])
    assert (given[0, 0], alone[0, 0]) == pytest.approx((np.mean(both), both[0]))
    added = np.var(np.arctanh(both))
    assert 1 / given[2, 0] - 1 / alone[2, 0] == pytest.approx(added, rel=0.05)  # delta method


def test_duplicates_do_not_narrow_a_single_splits_intervals():
    precision = simulate.chain_precision(300, random_state=7)
    X = np.repeat(simulate.sample(precision, 150, random_state=7), 4, axis=0)
    with warned("duplicate"):
        edges = true_edges(precision, X, method="ds")
    assert len(edges) > 100 and edges.covered.mean() > 0.9


def test_a_change_is_estimated_given_the_edges_that_do_not_change():
    both = simulate.rewire(simulate.chain_precision(300, random_state=7), 0.2, random_state=7)
    X = np.vstack([simulate.sample(one, 1000, random_state=k) for k, one in enumerate(both)])
    edges = DifferentialGraph(n_splits=4).fit(X, np.arange(2000) >= 1000).edges_
    for side, precision in zip("ab", both, strict=True):
        true = truth_of(precision, edges)
        assert np.sqrt(np.mean((edges[f"partial_correlation_{side}"] - true) ** 2)) < 0.04
        low, high = edges[f"interval_low_{side}"], edges[f"interval_high_{side}"]
        assert np.mean((low <= true) & (true <= high)) > 0.85


def test_every_candidate_has_one_strength_at_any_level_and_in_a_saved_fit(tmp_path):
    X = simulate.sample(simulate.random_precision(120, random_state=7), 100, random_state=7)
    X = simulate.add_factors(X, 2, random_state=7)
    result, threaded = (DataSplittingGraph(n_splits=6, n_jobs=k).fit(X).result_ for k in (1, 3))
    pairs, columns = result.candidates(), ["partial_correlation", "interval_low", "interval_high"]
    assert pairs.partial_correlation.between(pairs.interval_low, pairs.interval_high).all()
    result.save(tmp_path / "fit.ggmfdr")
    for other in threaded, load(tmp_path / "fit.ggmfdr").at(0.3):
        pd.testing.assert_frame_equal(other.candidates()[columns], pairs[columns], check_exact=True)


@pytest.mark.parametrize("options", [{"rules": "0.2"}, {"guard": False}])
def test_the_old_rules_show_the_splits_means(options):
    X = simulate.sample(simulate.chain_precision(40, random_state=7), 100, random_state=7)
    result = DataSplittingGraph(n_splits=3, **options).fit(X).result_
    assert result._evidence.strengths is None
    assert result.edges_.partial_correlation.isin(result._evidence.partial_correlations).all()
