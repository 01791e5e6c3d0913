import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse, stats

from ggmfdr import simulate
from ggmfdr._base.choices import NETWORKS
from ggmfdr._evaluation.catalogue import network_precision

from messages import refused
from sampling_error import ALPHA, assert_mean_is


def assert_has_covariance(X, expected):
    """Each entry is within its sampling error, with a Bonferroni factor for their number."""
    n = len(X)
    means = X.T @ X / n  # of the products of two columns, which have mean 0 themselves
    errors = np.sqrt(((X**2).T @ X**2 / n - means**2) / n)
    z = ((means - expected) / errors)[np.triu_indices(len(expected))]
    assert np.abs(z).max() < stats.norm.isf(ALPHA / 2 / len(z))


def test_banded_follows_the_paper_with_the_repair_corrected():
    lag = np.abs(np.subtract.outer(range(100), range(100)))
    expected = np.where(lag == 0, 1, np.where(lag <= 8, -(0.6 ** (lag / 1.5)), 0))
    expected += (abs(np.linalg.eigvalsh(expected)[0]) + 0.005) * np.eye(100)
    np.testing.assert_allclose(simulate.banded_precision(100), expected)
    assert simulate.banded_precision(10, s=1, a=0.1)[0, 0] == 1


def test_blocks_are_full_and_separate():
    precision = simulate.block_precision(60, 25, random_state=0)
    block = np.arange(60) // 25
    np.testing.assert_array_equal(precision != 0, block[:, None] == block)
    entries = precision[np.triu(precision, 1) != 0]
    assert abs(entries).min() >= 0.4 and abs(entries).max() <= 0.8 and entries.min() < 0


@pytest.mark.parametrize(
    ("name", "edges"),
    [("chain", 99), ("hub", 90), ("random", 150), ("scale-free", 196), ("grid", 180), ("empty", 0)],
)
def test_sparse_shapes_have_their_edges(name, edges):
    graph = simulate.true_graph(network_precision(name, 100, 0))
    assert (len(graph), len(graph.edges)) == (100, edges)


@pytest.mark.parametrize("name", NETWORKS)
@pytest.mark.parametrize("dense", [True, False])
def test_samples_have_the_precision_asked_for(name, dense):
    precision = network_precision(name, 12, 3)
    X = simulate.sample(precision.toarray() if dense else precision, 40_000, random_state=0)
    white = X @ np.linalg.cholesky(precision.toarray())
    assert_has_covariance(white, np.eye(12))
    assert (network_precision(name, 12, 3) != precision).nnz == 0


@pytest.mark.parametrize("name", NETWORKS)
def test_large_networks_stay_sparse_and_positive_definite(name):
    precision = network_precision(name, 2000, 0)
    assert sparse.issparse(precision) and simulate.sample(precision, 3).shape == (3, 2000)


def test_names_and_true_partial_correlations():
    precision = pd.DataFrame([[4, -1, 0], [-1, 1, 0], [0, 0, 1]], list("abc"), list("abc"))
    assert list(simulate.sample(precision, 5)) == list("abc")
    assert list(simulate.true_graph(precision).edges(data="partial_correlation")) == [
        ("a", "b", 0.5)
    ]
    star = simulate.graph_precision(nx.star_graph(5), random_state=0)
    assert np.linalg.eigvalsh(star)[0] == pytest.approx(0.1)


def test_designs():
    np.testing.assert_allclose(
        simulate.toeplitz_correlation(50, 0.4)[5, 4:11], [0, 1, 0.3, 0.2, 0.1, 0, 0]
    )
    sigma = simulate.constant_correlation(3, 0.5)
    for distribution, expected in (("normal", sigma), ("mixture", sigma + 0.25)):
        X = simulate.design(sigma, 40_000, distribution, random_state=0)
        assert_has_covariance(X, expected)
    heavy = simulate.design(sigma, 5000, "t", random_state=0)[:, 0]
    assert stats.kstest(heavy, stats.t(3).cdf).pvalue > ALPHA


def test_response_noise_is_independent_of_a_design_with_the_same_seed():
    X = simulate.design(np.eye(1), 2000, random_state=0)
    noise, _ = simulate.response(X, 0, random_state=0)
    assert stats.pearsonr(X[:, 0], noise).pvalue > ALPHA


def test_delta_scales_a_standard_deviation():
    beta = simulate.response(np.zeros((100, 5000)), 4000, 5, random_state=0)[1]
    assert np.count_nonzero(beta) == 4000
    assert_mean_is(beta[beta != 0] ** 2, 5**2 * np.log(5000) / 100)


@pytest.mark.parametrize(
    ("call", "facts"),
    [
        (lambda: simulate.sample([[1, 2], [2, 1]], 5), ["positive definite", "diagonal"]),
        (lambda: simulate.sample(sparse.csr_array([[1, 2], [2, 1]]), 5), ["positive definite"]),
        (lambda: simulate.sample([[1, 0.5], [0, 1]], 5), ["symmetric"]),
        (lambda: simulate.sample([[1, np.nan], [np.nan, 1]], 5), ["finite values"]),
        (lambda: simulate.sample(np.eye(2), 0), ["at least 1", "got 0"]),
        (lambda: simulate.chain_precision(1), ["at least 2", "got 1"]),
        (lambda: simulate.banded_precision(10, a=2), ["|a| < 1", "a = 2"]),
        (lambda: simulate.response(np.ones((5, 3)), 4), ["n_signals", "3 features"]),
        (lambda: simulate.design([[1, 2], [2, 1]], 5), ["covariance", "positive definite"]),
    ],
)
def test_bad_arguments_are_refused(call, facts):
    with refused(*facts):
        call()
