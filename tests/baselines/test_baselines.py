import numpy as np
import pandas as pd
import pingouin
import pytest
from scipy import stats
from sklearn.covariance import GraphicalLassoCV
from sklearn.linear_model import LassoLars

from ggmfdr import GgmfdrWarning, recovery, simulate
from ggmfdr.baselines import GFCGraph, GraphicalLassoGraph, PartialCorrelationGraph

from messages import assert_tells, refused, warned
from sampling_error import assert_has_power, assert_holds_level

CONTROLLED = [
    PartialCorrelationGraph(),
    PartialCorrelationGraph(method="by"),
    GFCGraph(),
    GFCGraph(tuning="scaled"),
]


@pytest.fixture(scope="module")
def X():
    return simulate.sample(simulate.random_precision(12, random_state=0), 150, random_state=0)


def test_p_values_match_ppcor(shared):
    folder = shared / "data/ppcor"
    # The reference file holds normal tail areas; the exact t test is checked against pingouin.
    model = PartialCorrelationGraph(distribution="normal").fit(pd.read_csv(folder / "samples.csv"))
    for ours, name in (
        (model.p_values_, "p_value"),
        (model.partial_correlations_, "partial_correlation"),
    ):
        np.testing.assert_allclose(
            ours, pd.read_csv(folder / f"{name}.csv", index_col=0), rtol=1e-9
        )


def test_p_values_with_a_covariate_match_pingouin(X):
    frame = pd.DataFrame(X, columns=list("abcdefghijkl"))
    model = PartialCorrelationGraph().fit(frame.drop(columns="l"), covariates=frame.l)
    expected = pingouin.partial_corr(frame, "a", "b", covar=list("cdefghijkl"))
    assert model.p_values_[0, 1] == pytest.approx(expected.iloc[0, -1])


@pytest.mark.parametrize(("method", "name"), [("bh", "fdr_bh"), ("by", "fdr_by")])
def test_corrections_match_pingouin(X, method, name):
    model, upper = PartialCorrelationGraph(0.2, method=method).fit(X), np.triu_indices(12, 1)
    expected = pingouin.multicomp(model.p_values_[upper], 0.2, name)[0]
    np.testing.assert_array_equal(model.adjacency_.toarray()[upper], expected)


def test_partial_correlations_never_use_a_pseudo_inverse(X):
    with refused("12 genes", "13", "method='mds'"):
        PartialCorrelationGraph().fit(X[:12])
    with refused("singular", "method='mds'"):
        PartialCorrelationGraph().fit(np.column_stack([X, X[:, 0] + X[:, 1]]))


def test_gfc_follows_the_formula(X):
    model, (n, p) = GFCGraph(0.2).fit(X), X.shape
    Z = stats.zscore(X)
    lasso = LassoLars(alpha=model.delta_ * np.sqrt(np.log(p) / n))
    B = np.array([np.insert(lasso.fit(np.delete(Z, j, 1), Z[:, j]).coef_, j, 0) for j in range(p)])
    r = np.cov((Z - Z @ B.T).T, bias=True)
    v = r.diagonal()
    T = np.abs(r + v[:, None] * B.T + v * B) * np.sqrt(n / np.outer(v, v))
    np.testing.assert_allclose(model.edges_.score, T[model.edges_.source, model.edges_.target])
    scores = T[np.triu_indices(p, 1)]
    passing = [t for t in scores if 2 * stats.norm.sf(t) * len(scores) <= 0.2 * sum(scores >= t)]
    assert len(model.edges_) == sum(scores >= min(passing)) > 5


@pytest.mark.parametrize("model", CONTROLLED, ids=repr)
def test_the_level_holds_with_power(model):
    scores = []
    for seed in range(10):
        precision = simulate.chain_precision(40, random_state=seed)
        graph = model.fit(simulate.sample(precision, 300, random_state=seed)).graph_
        scores.append(recovery(graph, precision))
    assert_holds_level(scores, model.q)
    assert_has_power(scores, 0.95)


@pytest.mark.parametrize("model", CONTROLLED, ids=repr)
def test_pure_noise_gives_few_edges(model):
    noise = np.random.default_rng(0).standard_normal((30, 200, 30))
    assert np.mean([len(model.fit(X).edges_) for X in noise]) < 0.5


def test_graphical_lasso_is_scikit_learns(X):
    model = GraphicalLassoGraph().fit(X)
    expected = GraphicalLassoCV().fit(stats.zscore(X)).precision_
    np.testing.assert_array_equal(
        model.adjacency_.toarray(), (expected != 0) & ~np.eye(12, dtype=bool)
    )
    assert "q" not in model.graph_.graph
    with refused("no target FDR"):
        model.select(0.1)


def test_dependent_samples_are_refused_or_warned_of(X):
    with refused("cannot", "groups"):
        GFCGraph().fit(X, groups=np.arange(150) // 2)
    with warned("3 exact duplicates"):
        PartialCorrelationGraph().fit(np.vstack([X, X[:3]]))


@pytest.mark.filterwarnings("error::ggmfdr.GgmfdrWarning")
def test_the_graphical_lasso_warns_of_its_cost_before_it_starts():
    with pytest.raises(GgmfdrWarning) as caught:
        GraphicalLassoGraph().fit(np.random.default_rng(0).standard_normal((30, 2000)))
    assert_tells(caught.value, "2,000", "64 times")
