"""Every graph estimator names the cause of bad input."""

import numpy as np
import pandas as pd
import pytest
from sklearn.exceptions import NotFittedError

from ggmfdr import DataSplittingGraph, GgmfdrWarning, InputError
from ggmfdr.baselines import GFCGraph, GraphicalLassoGraph, PartialCorrelationGraph

pytestmark = pytest.mark.filterwarnings("ignore:No edges")


@pytest.fixture
def X():
    values = np.random.default_rng(0).standard_normal((40, 12))
    return pd.DataFrame(values, [f"s{k}" for k in range(40)], list("ABCDEFGHIJKL"))


@pytest.mark.parametrize(
    "estimator", [DataSplittingGraph, PartialCorrelationGraph, GFCGraph, GraphicalLassoGraph]
)
@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (
            lambda X: X.assign(C=X.C.where(X.C > -1)),
            r"missing values \(NaN\), in 1 of 12 genes \(C\)",
        ),
        (
            lambda X: X.assign(C=X.C.astype("Float64").where(X.C > -1)),
            r"NaN\), in 1 of 12 genes \(C\)",
        ),
        (lambda X: np.ma.masked_greater(X.to_numpy(), 2), "missing value"),
        (lambda X: X.assign(D=X.D.where(X.D > -1, -np.inf)), "infinite values in 1 gene: D"),
        (lambda X: X.assign(tissue="liver"), "Text or dates .* tissue"),
        (lambda X: X.assign(day=pd.Timestamp("2020-01-01")), "Text or dates .* day"),
        (lambda X: np.full((20, 3), "a"), "table of numbers"),
        (lambda X: X.assign(B=0.1, E=0), "2 constant genes.*B, E"),
        (lambda X: X.rename(columns={"B": "A"}), "repeated: A"),
        (lambda X: X[:6], "Too few samples: got 6"),
        (lambda X: X[["A"]], "minimum of 2"),
        (lambda X: X.A, "samples in rows"),
        (lambda X: X.corr(), "correlation or covariance matrix"),
        (lambda X: X.iloc[:, :4].cov().to_numpy(), "correlation or covariance matrix"),
    ],
)
def test_bad_data(X, estimator, spoil, message):
    with pytest.raises(InputError, match=message):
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
    with pytest.raises(InputError, match=f"^{name} must"):
        DataSplittingGraph(**{name: value}).fit(X)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"groups": np.arange(39)}, "39 rows, but there are 40"),
        ({"groups": np.ones((40, 2))}, "one label for each sample"),
        ({"covariates": [1.0, np.nan] * 20}, "20 samples without a finite value"),
        ({"covariates": [1.0, np.inf] * 20}, "20 samples without a finite value"),
        ({"covariates": np.arange(40).astype(str)}, "40 categories"),
        ({"covariates": np.random.default_rng(0).random((40, 18))}, "use up nearly all"),
        (
            {"covariates": pd.Series(1.0, [f"s{k + 1}" for k in range(40)])},
            r"without a row .*\(s0\)",
        ),
        ({"covariates": np.arange(40) % 3, "categorical": "batch"}, "not among the covariates"),
    ],
)
def test_bad_covariates_and_groups(X, arguments, message):
    with pytest.raises(InputError, match=message):
        DataSplittingGraph().fit(X, **arguments)


def test_duplicated_samples_are_named(X):
    X.loc["s7"] = X.loc["s2"]
    with pytest.warns(GgmfdrWarning, match=r"1 exact duplicate .*\(s7 = s2\)"):
        DataSplittingGraph(method="ds").fit(X)


@pytest.mark.parametrize("model", [DataSplittingGraph(method="ds", guard=False), GFCGraph()])
def test_raw_counts_that_are_not_modelled_are_warned_of(model):
    with pytest.warns(GgmfdrWarning, match="raw counts"):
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
        with pytest.raises(InputError, match="by number or by position"):
            DataSplittingGraph().fit(data, covariates=covariate)


def test_a_covariate_in_the_place_of_y_is_warned_of(X):
    with pytest.warns(GgmfdrWarning, match="adjust="):
        DataSplittingGraph(method="ds").fit(X, ["a", "b"] * 20)


@pytest.mark.parametrize("estimator", [DataSplittingGraph, GFCGraph])
def test_a_gene_that_is_also_a_covariate(X, estimator):
    with pytest.raises(InputError, match="explain all of C"):
        estimator().fit(X, covariates=X.C)
