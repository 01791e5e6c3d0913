"""`infer`, `diff` and the estimators take the same keywords, and give the same network."""

import inspect
import pickle
import re
import warnings

import numpy as np
import pandas as pd
import pytest

import ggmfdr
from ggmfdr import DataSplittingGraph, DifferentialGraph, simulate
from ggmfdr.baselines import PartialCorrelationGraph
from ggmfdr.linear import DataSplittingSelector

from messages import refused, warned

pytestmark = pytest.mark.filterwarnings("ignore::ggmfdr.GgmfdrWarning")
N = 120


@pytest.fixture(scope="module")
def X():
    values = simulate.sample(simulate.chain_precision(20, random_state=0), N, random_state=0)
    return pd.DataFrame(values).add_prefix("g").add_prefix("s", axis=0)


@pytest.fixture(scope="module")
def sheet(X):
    rows = np.arange(N)
    columns = {
        "batch": np.array(["x", "y", "z"])[rows % 3],
        "donor": [f"d{k}" for k in rows // 3],
        "arm": np.where(rows // 3 % 2, "treated", "control"),
        "hour": rows * 1.5,
    }
    return pd.DataFrame(columns, X.index)


def assert_same(*fits):
    for other in fits[1:]:
        pd.testing.assert_frame_equal(
            other.result_.candidates() if hasattr(other, "result_") else other.candidates(),
            fits[0].candidates(),
        )


@pytest.mark.parametrize(
    ("keyword", "alias", "column"),
    [
        ("adjust", "covariates", "batch"),
        ("group", "groups", "donor"),
        ("group", "groups", "batch"),  # too few to split
        ("positions", "positions", "hour"),
    ],
)
def test_a_keyword_takes_a_name_or_the_values_under_either_spelling(
    X, sheet, keyword, alias, column
):
    both = X.join(sheet[column])
    expected = ggmfdr.infer(X, samples=sheet, n_splits=2, **{keyword: column})
    assert len(expected.edges_)
    assert_same(
        expected,
        ggmfdr.infer(X, n_splits=2, **{alias: sheet[column].iloc[::-1]}),
        DataSplittingGraph(n_splits=2).fit(both, **{keyword: column}),
        DataSplittingGraph(n_splits=2).fit(X, **{keyword: list(sheet[column])}),
        DataSplittingGraph(n_splits=2).fit(X, **{alias: sheet[column]}),
    )


def test_a_table_of_covariates_follows_the_chosen_samples(X, sheet):
    options = {"samples": sheet, "where": "arm=treated", "n_splits": 2}
    by_name = ggmfdr.infer(X, adjust="hour", **options)
    assert_same(by_name, ggmfdr.infer(X, adjust=sheet.hour.to_numpy(), **options))


def test_a_condition_is_a_name_or_the_labels(X, sheet):
    assert_same(
        ggmfdr.diff(X, "arm", samples=sheet, group="donor", n_splits=2),
        ggmfdr.diff(X, sheet.arm, groups=sheet.donor, n_splits=2),
        DifferentialGraph(n_splits=2).fit(X.join(sheet[["arm", "donor"]]), "arm", group="donor"),
        DifferentialGraph(n_splits=2).fit(X, list(sheet.arm), None, sheet.donor),
    )


def test_library_sizes_are_a_name_or_the_values(X):
    counts = simulate.counts(X, 50, random_state=0)
    sizes = 7 * counts.sum(axis=1) + np.arange(N)
    expected = ggmfdr.infer(
        counts, samples=sizes.to_frame("reads"), library_sizes="reads", n_splits=2
    )
    assert np.array_equal(expected.design_.library_sizes, sizes)
    assert_same(
        expected,
        ggmfdr.infer(counts, library_sizes=sizes, n_splits=2),
        DataSplittingGraph(n_splits=2).fit(counts.assign(reads=sizes), library_sizes="reads"),
    )


def test_the_other_estimators_take_the_same_keywords(X, sheet):
    both = X.join(sheet.batch)
    assert_same(
        ggmfdr.infer(both, method="bh", adjust="batch"),
        PartialCorrelationGraph().fit(both, adjust="batch"),
    )
    selector = DataSplittingSelector(n_splits=2)
    by_name = selector.fit(both.drop(columns="g5"), X.g5, adjust="batch").mirror_statistics_
    by_values = selector.fit(X.drop(columns="g5"), X.g5, covariates=sheet.batch).mirror_statistics_
    assert np.array_equal(by_name, by_values)


@pytest.mark.parametrize(
    ("function", "estimator"),
    [(ggmfdr.infer, DataSplittingGraph), (ggmfdr.diff, DifferentialGraph)],
)
def test_every_keyword_of_an_estimator_is_one_of_its_function(function, estimator):
    keywords = {*estimator().get_params(), *inspect.signature(estimator.fit).parameters}
    assert keywords - {"self", "X", "y"} <= inspect.signature(function).parameters.keys()


def test_both_names_of_one_option_are_refused(X, sheet):
    with refused("adjust", "covariates"):
        ggmfdr.infer(X, adjust=sheet.batch, covariates=sheet.hour)


def said_by(call):
    """All warnings of a call, and its error."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            call()
        except ggmfdr.InputError as error:
            return [*(str(warning.message) for warning in caught), str(error)]
    return [str(warning.message) for warning in caught]


@pytest.mark.parametrize(
    "estimator", [DataSplittingGraph(n_splits=2), PartialCorrelationGraph()], ids=["mds", "bh"]
)
@pytest.mark.parametrize(
    "spoil",
    [
        lambda X: X.mask(X > 2.5),
        lambda X: np.exp(2 * X),
        lambda X: X.iloc[:5],
        lambda X: X.iloc[:15, :4],
    ],
    ids=["gaps", "unlogged", "few samples", "empty"],
)
def test_a_remedy_can_be_followed_from_the_call_that_was_made(X, estimator, spoil):
    own = {*estimator.get_params(), *inspect.signature(estimator.fit).parameters} - {"method"}
    text = " ".join(said_by(lambda: estimator.fit(spoil(X))))
    assert set(re.findall(r"`(\w+)=", text)) <= own
    for function, keyword in re.findall(r"`ggmfdr\.(\w+)\((\w+)=", text):
        assert keyword in inspect.signature(getattr(ggmfdr, function)).parameters


def test_a_remedy_names_the_function_only_where_the_call_lacks_the_keyword(X):
    skewed = np.exp(2 * X)
    [by_fit, *_] = said_by(lambda: DataSplittingGraph(n_splits=2).fit(skewed))
    [by_infer, *_] = said_by(lambda: ggmfdr.infer(skewed, n_splits=2))
    assert "`ggmfdr.prepare(transform='log')`" in by_fit
    assert "`transform='log'`" in by_infer


def test_a_remedy_uses_the_older_name_where_the_call_has_only_that(X):
    with refused("`covariates=`"):
        ggmfdr.shuffle_check(PartialCorrelationGraph(), X, groups=np.arange(N) % 3)


@pytest.fixture(scope="module")
def cohort():
    """Related samples, of 40 genes in a network and 800 others."""
    network = simulate.sample(simulate.chain_precision(40, random_state=0), 80, random_state=0)
    values = np.hstack([network, np.random.default_rng(0).standard_normal((80, 800))])
    return pd.DataFrame(simulate.dependent(values, "cohort", 0.6, random_state=0)).add_prefix("g")


def cells(X):
    return simulate.counts(X.iloc[:, :300], 2, random_state=0)


def normalised(X):
    counts = cells(X)
    return np.log1p(counts.div(counts.sum(axis=1), axis=0) * 10_000)


@pytest.mark.parametrize(
    ("measure", "options"),
    [
        (pd.DataFrame.copy, {"genes": [f"g{k}" for k in range(40)]}),
        (np.exp, {"top": 60, "transform": "log"}),
        (cells, {"top": 60, "counts": "auto"}),
        (cells, {"genes": [f"g{k}" for k in range(40)]}),
        (normalised, {"top": 60, "counts": "auto"}),
        (normalised, {"genes": [f"g{k}" for k in range(40)]}),
    ],
)
def test_prepare_and_fit_give_what_infer_gives(cohort, measure, options):
    table = measure(cohort)
    expected = ggmfdr.infer(table, n_splits=2, **options)
    prepared = pickle.loads(pickle.dumps(ggmfdr.prepare(table, **options)))
    fitted = DataSplittingGraph(n_splits=2).fit(prepared)
    assert_same(expected, fitted)
    assert fitted.graph_.graph == expected.graph_.graph
    assert "decorrelated_by" in expected.graph_.graph


def test_prepare_says_if_it_ranks_counts_otherwise_than_infer(cohort):
    with warned("`top=`", "`counts='auto'`"):
        ggmfdr.prepare(cells(cohort), top=60)


def test_prepare_returns_the_values_that_it_was_given(cohort):
    table = normalised(cohort)
    prepared = ggmfdr.prepare(table, top=60)
    assert np.array_equal(prepared, table[prepared.columns])


def test_a_prepared_table_that_has_lost_its_other_genes_says_so(cohort, tmp_path):
    prepared = ggmfdr.prepare(cohort, top=40)
    prepared.to_parquet(tmp_path / "table.parquet")
    for table in prepared.iloc[:70], pd.read_parquet(tmp_path / "table.parquet"):
        with warned("prepare", "`background=`"):
            DataSplittingGraph(n_splits=2).fit(table)
