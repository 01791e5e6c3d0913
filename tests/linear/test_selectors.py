import numpy as np
import pandas as pd
import pingouin
import pytest
from scipy import sparse, stats
from sklearn.linear_model import ElasticNet, LinearRegression
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline

from ggmfdr import GgmfdrWarning, simulate
from ggmfdr._engine.splitting.plan import Plan
from ggmfdr._engine.splitting.splits import draw_split
from ggmfdr.linear import (
    BHSelector,
    DataSplittingSelector,
    MultiSplitBHSelector,
    NormalMeansSelector,
)
from ggmfdr.linear._p_values import _aggregated
from ggmfdr.selection import aggregate

from messages import refused, warned
from sampling_error import margin, most_events

pytestmark = pytest.mark.filterwarnings("ignore:No features selected")


def draw(seed, n=200, p=60, signals=20, delta=5):
    X = simulate.design(simulate.toeplitz_correlation(p, 0.4), n, random_state=seed)
    return X, *simulate.response(X, signals, delta, random_state=seed)


def rates(selected, beta):
    return np.sum(selected & (beta == 0)) / max(selected.sum(), 1), np.mean(selected[beta != 0])


def assert_level_and_power(outcomes, q, power):
    false_shares, powers = np.transpose(outcomes)
    assert false_shares.mean() <= q + margin(false_shares)
    assert powers.mean() >= power - margin(powers)


@pytest.mark.parametrize(
    "selector",
    [
        DataSplittingSelector(n_splits=15),
        DataSplittingSelector(method="ds"),
        DataSplittingSelector(n_splits=15, tuning="cv1se", mirror="min"),
        DataSplittingSelector(n_splits=15, tuning="scaled", mirror="product"),
        DataSplittingSelector(n_splits=15, estimator="ols"),
        DataSplittingSelector(n_splits=15, estimator=ElasticNet(0.02)),
        MultiSplitBHSelector(n_splits=15),
        BHSelector(),
    ],
    ids=repr,
)
def test_level_power_and_pure_noise(selector):
    outcomes = []
    false_alarms = 0
    for seed in range(20):
        X, y, beta = draw(seed)
        outcomes.append(rates(selector.fit(X, y).get_support(), beta))
        false_alarms += selector.fit(*draw(seed, signals=0)[:2]).get_support().any()
    assert_level_and_power(outcomes, selector.q, 0.5)
    assert false_alarms <= most_events(20, selector.q)


def test_normal_means_level_power_and_pure_noise():
    for method in ("ds", "mds"):
        selector = NormalMeansSelector(method=method)
        data = [simulate.normal_means(100, 300, 60, 0.5, random_state=seed) for seed in range(20)]
        outcomes = [rates(selector.fit(X).get_support(), mu) for X, mu in data]
        assert_level_and_power(outcomes, selector.q, 0.45)
        false_alarms = sum(selector.fit(X - mu).get_support().any() for X, mu in data)
        assert false_alarms <= most_events(20, selector.q)


def test_ols_mirror_statistics_come_from_two_regressions():
    X, y, _ = draw(0, p=20, signals=10)
    ours = DataSplittingSelector(method="ds", estimator="ols").fit(X, y)
    split = draw_split(np.arange(200), 0, 0)
    b1, b2 = (LinearRegression().fit(X[rows], y[rows]).coef_ for rows in split[:2])
    units = X[split.first].std(axis=0) / y[split.first].std()
    np.testing.assert_allclose(ours.statistics_, np.sign(b1 * b2) * (abs(b1) + abs(b2)) * units)
    np.testing.assert_allclose(ours.coef_, b2)
    theirs = DataSplittingSelector(method="ds", estimator=make_pipeline(LinearRegression())).fit(
        X, y
    )
    np.testing.assert_allclose(theirs.statistics_, ours.statistics_)


def test_the_attributes_explain_the_selection():
    X, y, _ = draw(1)
    model = DataSplittingSelector(n_splits=10).fit(X, y)
    chosen = model.mirror_statistics_ > model.cutoffs_[:, None]
    kept = aggregate(chosen, 0.1, tie_break=model.mirror_statistics_.mean(axis=0))
    np.testing.assert_array_equal(model.get_support(), kept)
    assert model.inclusion_rates_.sum() == pytest.approx(chosen.any(axis=1).mean())
    other = DataSplittingSelector(0.3, n_splits=10).fit(X, y)
    np.testing.assert_array_equal(model.select(0.3), other.get_support())


def test_names_pipelines_and_invariance():
    X, y, _ = draw(2)
    frame = pd.DataFrame(X).add_prefix("x").rename(index=str)
    response = pd.Series(y, frame.index)
    selector = DataSplittingSelector(n_splits=10).set_output(transform="pandas")
    pipeline = make_pipeline(selector, LinearRegression()).fit(frame, response)
    names = list(pipeline[0].transform(frame))
    assert names == list(selector.get_feature_names_out()) and pipeline.score(frame, response) > 0.8
    changed = frame.iloc[:, ::-1] * np.arange(1, 61)
    again = DataSplittingSelector(n_splits=10, n_jobs=1).fit(changed, 7 * response[::-1])
    assert set(again.get_feature_names_out()) == set(names)
    assert DataSplittingSelector(n_splits=10).fit(sparse.csr_array(X), y).support_.sum() == len(
        names
    )


@pytest.mark.parametrize("tuning", ["cv", "scaled"])
def test_the_result_is_the_same_without_a_gram_matrix(tuning, monkeypatch):
    X, y, _ = draw(3, n=123)
    expected = DataSplittingSelector(n_splits=5, tuning=tuning).fit(X, y).mirror_statistics_
    monkeypatch.setattr("ggmfdr.linear._regression.plan_fit", lambda *_: Plan(False, 1, 0))
    ours = DataSplittingSelector(n_splits=5, tuning=tuning).fit(X, y).mirror_statistics_
    np.testing.assert_allclose(ours, expected, atol=1e-9)


def test_many_features_fit_in_far_less_than_a_gram_matrix():
    X = np.random.default_rng(0).standard_normal((400, 20_000))
    y = X[:, :12].sum(axis=1)
    model = DataSplittingSelector(0.2, n_splits=3, memory_limit="500MB").fit(X, y)
    assert model.tuning_ == "scaled" and model.support_[:12].sum() >= 9


def test_a_confounder_is_removed_by_its_covariate():
    rng = np.random.default_rng(0)
    age = rng.standard_normal(600)
    X, y = rng.standard_normal((600, 15)) + age[:, None], 5 * age + rng.standard_normal(600)
    assert DataSplittingSelector(n_splits=10).fit(X, y).support_.sum() > 9
    assert not DataSplittingSelector(n_splits=10).fit(X, y, covariates=age).support_.any()


def test_one_signal_needs_multi_split():
    X, noise, _ = draw(0, signals=0)
    with warned("1/q = 10", "MultiSplitBHSelector"):
        DataSplittingSelector().fit(X, X[:, 5] + noise)
    assert MultiSplitBHSelector().fit(X, X[:, 5] + noise).get_support(indices=True).tolist() == [5]


def test_bh_p_values_match_pingouin():
    X, y, _ = draw(0, p=20, signals=5)
    expected = pingouin.linear_regression(X, y).pval[1:]
    np.testing.assert_allclose(
        BHSelector().fit(X[:, 1:], y, covariates=X[:, 0]).p_values_, expected[1:], atol=1e-12
    )


def test_multi_split_p_values_are_the_best_quantile():
    p_values = stats.beta(0.2, 3).rvs((50, 8), random_state=0)
    shares = np.arange(51, 1001) / 1000
    quantiles = np.quantile(p_values, shares - 1e-9, axis=0, method="inverted_cdf")
    expected = (1 - np.log(0.05)) * (quantiles / shares[:, None]).min(axis=0)
    np.testing.assert_allclose(_aggregated(p_values), np.minimum(expected, 1))


@pytest.mark.parametrize(
    ("selector", "change", "facts"),
    [
        (DataSplittingSelector(), lambda y: y * 0, ["response", "constant"]),
        (DataSplittingSelector(), lambda y: y[1:], ["99 rows"]),
        (DataSplittingSelector(), lambda y: np.where(y > 0, y, np.nan), ["without", "finite"]),
        (DataSplittingSelector(), lambda y: np.where(y > 0, "a", "b"), ["one number"]),
        (DataSplittingSelector(estimator="ols"), lambda y: y, ["123 samples"]),
        (DataSplittingSelector(estimator="ridge"), lambda y: y, ["estimator", "must", "ridge"]),
        (DataSplittingSelector(estimator=KNeighborsRegressor()), lambda y: y, ["no coef_"]),
    ],
)
def test_bad_input(selector, change, facts):
    X, y, _ = draw(0, n=100)
    with refused(*facts):
        selector.fit(X, change(y))


def test_bh_refuses_wide_data():
    with refused("MultiSplitBHSelector"):
        BHSelector().fit(*draw(0, n=61)[:2])


def test_useless_features_are_named():
    X, y, _ = draw(0)
    X[:, 0], X[:, 1] = 3, -X[:, 2]
    with pytest.warns(GgmfdrWarning) as caught:
        model = DataSplittingSelector(n_splits=3).fit(X, y)
    text = " ".join(str(warning.message) for warning in caught)
    assert "1 constant feature" in text and "1 = 2" in text and not model.support_[0]


def test_bh_warns_of_duplicated_samples():
    X, y, _ = draw(0)
    with warned("200 exact duplicates"):
        BHSelector().fit(np.vstack([X, X]), np.tile(y, 2))
