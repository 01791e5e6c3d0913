"""Every graph estimator names the cause of bad input."""

import numpy as np
import pandas as pd
import pytest
from sklearn.exceptions import NotFittedError

from ggmfdr import DataSplittingGraph, InputError
from ggmfdr.baselines import GFCGraph, GraphicalLassoGraph, PartialCorrelationGraph

from messages import refused, warned

pytestmark = pytest.mark.filterwarnings("ignore:No edges")


@pytest.fixture
def X():
    values = np.random.default_rng(0).standard_normal((40, 12))
    return pd.DataFrame(values, [f"s{k}" for k in range(40)], list("ABCDEFGHIJKL"))


@pytest.mark.parametrize(
    "estimator", [DataSplittingGraph, PartialCorrelationGraph, GFCGraph, GraphicalLassoGraph]
)
@pytest.mark.parametrize(
    ("spoil", "facts"),
    [
        (
            lambda X: X.assign(C=X.C.where(X.C > -1)),
            ["missing", "1 of 12 genes", "(C)"],
        ),
        (
            lambda X: X.assign(C=X.C.astype("Float64").where(X.C > -1)),
            ["missing", "1 of 12 genes", "(C)"],
        ),
        (lambda X: np.ma.masked_greater(X.to_numpy(), 2), ["missing value"]),
        (lambda X: X.assign(D=X.D.where(X.D > -1, -np.inf)), ["infinite", "1 gene", ": D"]),
        (lambda X: X.assign(tissue="liver"), ["text", "tissue"]),
        (lambda X: X.assign(day=pd.Timestamp("2020-01-01")), ["dates", "day"]),
        (lambda X: np.full((20, 3), "a"), ["table of numbers"]),
        (lambda X: X.assign(B=0.1, E=0), ["2 constant genes", "B, E"]),
        (lambda X: X.rename(columns={"B": "A"}), ["repeated: A"]),
        (lambda X: X[:6], ["too few", "samples", "6"]),
        (lambda X: X[["A"]], ["minimum of 2"]),
        (lambda X: X.A, ["samples in rows"]),
        (lambda X: X.corr(), ["correlation", "covariance"]),
        (lambda X: X.iloc[:, :4].cov().to_numpy(), ["correlation", "covariance"]),
    ],
)
def test_bad_data(X, estimator, spoil, facts):
    with refused(*facts):
        estimator().fit(spoil(X))


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *(("q", q) for q in (0, 1, 10, -0.1, np.nan, "0.1", None)),
        ("method", "bh"),
        ("n_splits", 0),
        ("n_splits", 2.5),
        ("guard", "no"),
        ("tuning", "aic"),
        ("mirror", "max"),
        ("aggregation", "edge"),
        ("n_jobs", 0),
        ("random_state", -1),
    ],
)
def test_bad_options(X, name, value):
    with refused(f"{name} must"):
        DataSplittingGraph(**{name: value}).fit(X)


@pytest.mark.parametrize(
    ("arguments", "facts"),
    [
        ({"groups": np.arange(39)}, ["39 rows", "40"]),
        ({"groups": np.ones((40, 2))}, ["one label"]),
        ({"covariates": [1.0, np.nan] * 20}, ["20 samples", "finite"]),
        ({"covariates": [1.0, np.inf] * 20}, ["20 samples", "finite"]),
        ({"covariates": np.arange(40).astype(str)}, ["40 categories"]),
        ({"covariates": np.random.default_rng(0).random((40, 18))}, ["covariates", "nearly all"]),
        (
            {"covariates": pd.Series(1.0, [f"s{k + 1}" for k in range(40)])},
            ["row", "s0"],
        ),
        (
            {"covariates": np.arange(40) % 3, "categorical": "batch"},
            ["batch", "`categorical=`", "covariates"],
        ),
    ],
)
def test_bad_covariates_and_groups(X, arguments, facts):
    with refused(*facts):
        DataSplittingGraph().fit(X, **arguments)


def test_duplicated_samples_are_named(X):
    X.loc["s7"] = X.loc["s2"]
    with warned("1 exact duplicate", "s7 = s2"):
        DataSplittingGraph(method="ds").fit(X)


@pytest.mark.parametrize("model", [DataSplittingGraph(method="ds", guard=False), GFCGraph()])
def test_raw_counts_that_are_not_modelled_are_warned_of(model):
    with warned("raw counts"):
        model.fit(np.random.default_rng(0).negative_binomial(1, 0.01, (50, 9)))


@pytest.mark.parametrize("tuning", ["cv", "scaled"])
def test_genes_that_are_constant_in_a_half_do_no_harm(X, tuning):
    X = X.assign(A=np.arange(40) == 0, B=np.arange(40) < 2)
    model = DataSplittingGraph(tuning=tuning, guard=False, q=0.9).fit(X)
    assert np.isfinite(model.edges_.iloc[:, 2:5]).all(axis=None) and model.graph_.degree["A"] == 0


def test_select_needs_a_fit():
    with pytest.raises(NotFittedError):
        DataSplittingGraph().select(0.1)


def test_a_failed_refit_leaves_no_stale_result(X):
    model = DataSplittingGraph(method="ds").fit(X)
    with pytest.raises(InputError):
        model.fit(X[:30], library_sizes=np.ones(30), prior={})
    with pytest.raises(NotFittedError):
        model.select(0.1)


def test_shuffled_row_numbers_are_not_matched_by_guesswork(X):
    X = X.reset_index(drop=True)
    for data, covariate in ((X[::-1], X.A**2), (X, X.A[::-1] ** 2)):
        with refused("number", "position"):
            DataSplittingGraph().fit(data, covariates=covariate)


def test_a_covariate_in_the_place_of_y_is_warned_of(X):
    with warned("adjust="):
        DataSplittingGraph(method="ds").fit(X, ["a", "b"] * 20)


@pytest.mark.parametrize("estimator", [DataSplittingGraph, GFCGraph])
def test_a_gene_that_is_also_a_covariate(X, estimator):
    with refused("covariates", "explain", "of C"):
        estimator().fit(X, covariates=X.C)
