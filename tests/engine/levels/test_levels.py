"""Ratings and binary values as the levels of latent normal ones."""

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from numpy.polynomial import hermite_e
from scipy import integrate, sparse, special, stats

import ggmfdr
from ggmfdr import DataSplittingGraph, DifferentialGraph, planted_check, recovery, simulate
from ggmfdr._data import as_study, have_levels, rare_genes
from ggmfdr._engine.levels.hermite import latent_correlations, level_scores
from ggmfdr._evaluation.templates import template_of
from ggmfdr._words.methods import methods_paragraph
from ggmfdr.cli import main

from messages import assert_tells, refused
from sampling_error import assert_has_power, assert_holds_level, assert_loses_level

pytestmark = pytest.mark.filterwarnings("ignore:No edges")
Q = 0.1
PRECISION = simulate.chain_precision(30, random_state=0)


def latent(n=2000, seed=0):
    return simulate.sample(PRECISION, n, random_state=seed)


def fit(X, **options):
    return DataSplittingGraph(n_splits=5, tuning="scaled", **options).fit(X)


def edges_of(shares):
    return np.concatenate([[-9], stats.norm.ppf(np.cumsum(shares)[:-1]), [9]])


@pytest.mark.parametrize("shares", [[0.9, 0.1], [0.1, 0.2, 0.4, 0.3]])
def test_scores_and_coefficients_are_the_integrals(shares):
    scores, coefficients = level_scores(np.array(shares))
    intervals = list(zip(edges_of(shares), edges_of(shares)[1:], strict=False))
    means = np.array([stats.truncnorm.mean(*interval) for interval in intervals])
    np.testing.assert_allclose(scores, means / np.sqrt(np.dot(shares, means**2)), atol=1e-12)
    for k in (1, 2, 5):
        polynomial = hermite_e.HermiteE.basis(k) / np.sqrt(special.factorial(k))

        def weighted(z, polynomial=polynomial):
            return polynomial(z) * stats.norm.pdf(z)

        parts = [integrate.quad(weighted, *interval)[0] for interval in intervals]
        assert coefficients[k - 1] == pytest.approx(scores @ parts, abs=1e-8)


@pytest.mark.parametrize("rho", [-0.6, -0.2, 0, 0.3, 0.8])
@pytest.mark.parametrize("second", [[0.5, 0.5], [0.8, 0.2], [0.2, 0.5, 0.3]])
def test_the_latent_correlation_is_the_polychoric_one(rho, second):
    first = [0.7, 0.3]
    normal = stats.multivariate_normal(cov=[[1, rho], [rho, 1]])
    corners = np.dstack(np.meshgrid(edges_of(first), edges_of(second), indexing="ij"))
    table = np.diff(np.diff(normal.cdf(corners), axis=0), axis=1)
    (row_scores, row_terms), (column_scores, column_terms) = (
        level_scores(np.array(shares)) for shares in (first, second)
    )
    correlation = np.array([row_scores @ table @ column_scores])
    found = latent_correlations(correlation, (row_terms * column_terms)[:, None])
    assert found[0] == pytest.approx(rho, abs=0.002)


@pytest.mark.parametrize("n_levels", [2, [3, 5], [0, 2]])
def test_the_level_holds_only_with_the_model(n_levels):
    tables = [simulate.levels(latent(4000, seed), n_levels, random_state=seed) for seed in range(4)]
    scores = [recovery(fit(X), PRECISION) for X in tables]
    assert_holds_level(scores, Q)
    assert_has_power(scores, 0.95)
    assert_loses_level([recovery(fit(X, ordinal=False), PRECISION) for X in tables], Q)


@pytest.mark.parametrize("seed", range(4))
def test_independent_levels_make_no_edges(seed):
    rng = np.random.default_rng(seed)
    assert fit(1.0 * (rng.random((400, 60)) < rng.uniform(0.1, 0.9, 60))).edges_.empty


def test_strengths_are_those_of_the_latent_values():
    X = simulate.levels(latent(6000), [2, 3, 0], random_state=0)
    scale = np.sqrt(np.diag(PRECISION))
    partial_correlations = -PRECISION / np.outer(scale, scale)

    def share_of_the_truth(edges):
        truth = partial_correlations[edges.source, edges.target]
        return np.mean(edges.partial_correlation[truth != 0] / truth[truth != 0])

    assert share_of_the_truth(fit(X).edges_) == pytest.approx(1, abs=0.05)  # they are shrunk
    assert share_of_the_truth(fit(X, ordinal=False).edges_) < 0.85


def test_only_the_order_of_the_levels_matters():
    X = simulate.levels(latent(500), 4, random_state=0)
    pd.testing.assert_frame_equal(fit(X).edges_, fit(np.exp(X) - 9).edges_)


def test_a_table_without_levels_is_fitted_as_before():
    model = fit(latent(200))
    pd.testing.assert_frame_equal(model.edges_, fit(latent(200), ordinal=False).edges_)
    assert "ordinal_genes" not in model.graph_.graph


def test_which_columns_have_levels():
    rng = np.random.default_rng(0)
    sorted_and_fine = np.repeat(np.arange(20), 10)  # the first samples show few of its values
    columns = [rng.integers(2, size=200), np.arange(200) % 11, sorted_and_fine, rng.random(200)]
    table = np.column_stack([*columns, np.ones(200)])
    for form in (np.asarray, sparse.csr_array):
        assert have_levels(form(table)).tolist() == [True, True, False, False, False]
    assert not have_levels(rng.random((10, 3))).any()


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_a_binary_gene_is_rare_on_either_side(form):
    n_ones = np.array([19, 20, 50, 80, 81])  # 100 samples need 20 of the rarer value
    table = 1.0 * (np.arange(100)[:, None] < n_ones)
    assert rare_genes(form(table)).tolist() == [True, False, False, False, True]


def test_conditions_that_differ_only_in_the_shares_of_their_levels_do_not_differ():
    values = np.vstack([latent(seed=1), latent(seed=2) + 0.8 * latent(seed=2).std(axis=0)])
    X = 1.0 * (values > 0)
    model = DifferentialGraph(n_splits=8).fit(X, condition=np.repeat(["a", "b"], 2000))
    assert model.edges_.empty and model.p_value_ > 0.05


def test_the_planted_test_keeps_the_levels_and_objects_without_the_model():
    X = simulate.levels(latent(4000), [2, 2, 2, 0], random_state=0)
    planted, _ = template_of(as_study(X), False, 0, 1).draw(latent(4000, 1), None)
    np.testing.assert_array_equal(np.sort(planted[:, :3], axis=0), np.sort(X[:, :3], axis=0))
    model = DataSplittingGraph(n_splits=4, tuning="scaled")
    assert not planted_check(model, X).exceeds(Q)
    assert planted_check(model.set_params(ordinal=False), X).exceeds(Q)


def test_from_the_command_line_to_the_methods(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    CliRunner().invoke(main, "simulate chain -n 400 -p 20 --levels 2,0 -o X.csv")
    done = CliRunner().invoke(main, "infer X.csv --splits 2 -o fit.ggmfdr")
    assert_tells(done.stdout, "10 columns", "levels", "--no-ordinal")
    graph = ggmfdr.load("fit.ggmfdr").graph_
    assert_tells(" ".join(methods_paragraph(graph, graph, {})), "10 ordinal", "polychoric")


def test_the_benchmark_draws_levels():
    methods = {"as numbers": DataSplittingGraph(ordinal=False, n_splits=2, tuning="scaled")}
    table = ggmfdr.benchmark("chain", methods, n=3000, p=30, levels=2, repeats=2)
    assert table.fdr[0] > 2 * Q
    with refused("levels", "mean_count"):
        ggmfdr.benchmark("chain", "ds", levels=2, mean_count=5)
    with refused("n_levels", "2 or more"):
        simulate.levels(latent(20), 1)
