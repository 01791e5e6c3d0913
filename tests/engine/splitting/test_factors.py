"""Latent factors: how they are chosen, held fixed and reported."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from sklearn.decomposition import PCA
from sklearn.preprocessing import scale

import ggmfdr
from ggmfdr import DataSplittingGraph, recovery, simulate
from ggmfdr._data.validate import as_study
from ggmfdr._engine import Halves
from ggmfdr._engine.solvers import GramHalf, least_squares
from ggmfdr._engine.splitting.factors import cross_fitted
from ggmfdr._engine.splitting.plan import Plan
from ggmfdr._words import summary_of

from messages import assert_tells, refused
from sampling_error import assert_has_power, most_events

pytestmark = pytest.mark.filterwarnings("ignore::ggmfdr.GgmfdrWarning")
PRECISION = simulate.scale_free_precision(120, random_state=0)


def pairs(model):
    return set(map(frozenset, model.graph_.edges))


@pytest.fixture(scope="module")
def X():
    values = simulate.sample(PRECISION, 200, random_state=0)
    return pd.DataFrame(simulate.add_factors(values, 3, 0.4, random_state=0))


@pytest.fixture(scope="module")
def model(X):
    return DataSplittingGraph(n_splits=6).fit(X)


def test_a_refit_holds_the_scores_less_the_targets_part():
    rng = np.random.default_rng(0)
    X, weights = rng.standard_normal((60, 9)) + rng.standard_normal((60, 1)), rng.random((9, 2))
    half, columns = GramHalf(X.T @ X, np.ones(9), 60, 58), np.array([2, 5, 7], np.int32)
    fit = least_squares(
        half.source, 58, np.array([4]), np.array([3]), columns, half.factors(weights)
    )
    weights[4] = 0
    terms = np.hstack([X[:, columns], X @ weights])
    expected, [rss], *_ = np.linalg.lstsq(terms, X[:, 4])
    errors = np.sqrt(rss / 55 * np.linalg.inv(terms.T @ terms).diagonal())
    np.testing.assert_allclose([fit.coefficients, fit.errors], [expected[:3], errors[:3]])


def test_a_block_of_genes_is_adjusted_for_scores_of_the_other_genes_only():
    rng = np.random.default_rng(0)
    X = rng.standard_normal((60, 9)) + rng.standard_normal((60, 1))
    X /= np.linalg.norm(X, axis=0)
    weights = rng.random((9, 2))
    half = GramHalf(X.T @ X, np.ones(9), 60, 58)
    adjusted, _ = cross_fitted(Halves(half, half), weights, block=np.arange(3))
    scores = X[:, 3:] @ weights[3:]
    residuals = X - scores @ np.linalg.lstsq(scores, X)[0]
    residuals /= np.linalg.norm(residuals, axis=0)
    np.testing.assert_allclose(adjusted.first.table, residuals.T @ residuals, atol=1e-10)


def test_the_factors_are_found_and_are_the_principal_components(X, model):
    pca = PCA(3).fit(scale(X))
    assert model.n_factors_ == 3 and list(model.factors_) == ["F1", "F2", "F3"]
    np.testing.assert_allclose(abs(model.factors_), abs(scale(pca.transform(scale(X)))), atol=1e-8)
    np.testing.assert_allclose(model.loadings_, scale(X).T @ model.factors_ / 200, atol=1e-10)
    share = model.graph_.graph["factor_share"]
    assert share == pytest.approx(pca.explained_variance_ratio_.sum(), abs=1e-4)


@pytest.mark.parametrize("shape", ["hub", "chain", "scale_free", "random"])
def test_none_is_held_where_the_network_explains_the_data(shape):
    X = simulate.sample(
        getattr(simulate, f"{shape}_precision")(100, random_state=1), 300, random_state=1
    )
    model = DataSplittingGraph(method="ds").fit(X)
    assert (model.n_factors_, model.factors_.shape, model.loadings_.shape) == (
        0,
        (300, 0),
        (100, 0),
    )


def test_the_published_procedure_holds_none_unless_asked(X):
    assert DataSplittingGraph(method="ds", guard=False).fit(X).n_factors_ == 0
    assert DataSplittingGraph(method="ds", guard=False, factors=2).fit(X).n_factors_ == 2


def test_factors_alone_give_no_edges():
    noise = (np.random.default_rng(seed).standard_normal((150, 100)) for seed in range(10))
    tables = [simulate.add_factors(X, 3, 0.5, random_state=k) for k, X in enumerate(noise)]
    n_with_edges = sum(not DataSplittingGraph(n_splits=4).fit(X).edges_.empty for X in tables)
    assert n_with_edges <= most_events(len(tables), 0.1)
    assert len(DataSplittingGraph(n_splits=6, factors=0).fit(tables[0]).edges_) > 30


@pytest.mark.parametrize("tuning", ["scaled", "cv"])
def test_threads_order_and_units_do_not_matter(X, tuning):
    rng, options = np.random.default_rng(0), {"n_splits": 3, "tuning": tuning}
    changed = (X * 10 ** rng.uniform(-4, 4, 120) * rng.choice([-1, 1], 120))[rng.permutation(120)]
    first = DataSplittingGraph(n_jobs=1, **options).fit(X)
    assert DataSplittingGraph(n_jobs=3, **options).fit(X).edges_.equals(first.edges_)
    assert pairs(DataSplittingGraph(**options).fit(changed)) == pairs(first)
    assert_has_power([recovery(first.graph_, PRECISION)], 0.5)


def test_both_layouts_agree_with_covariates_and_groups(X, monkeypatch):
    about = {"covariates": ["a", "b"] * 100, "groups": np.arange(200) // 2}
    with_gram = DataSplittingGraph(n_splits=3).fit(X, **about)
    monkeypatch.setattr("ggmfdr._fit.scoring.plan_fit", lambda **_: Plan(False, 2, 0))
    without = DataSplittingGraph(n_splits=3).fit(X, **about)
    assert with_gram.n_factors_ == 3 and len(without.edges_) > 50
    pd.testing.assert_frame_equal(without.edges_, with_gram.edges_, rtol=1e-5)


def test_a_named_factor_is_not_hidden():
    batch, rng = np.arange(200) % 3, np.random.default_rng(0)
    X = simulate.sample(PRECISION, 200, random_state=0) + rng.normal(0, 1, (3, 120))[batch]
    assert DataSplittingGraph(method="ds").fit(X).n_factors_ == 2
    assert DataSplittingGraph(method="ds").fit(X, covariates=batch.astype(str)).n_factors_ == 0


def test_a_checkpoint_and_a_saved_fit_keep_them(X, model, tmp_path):
    DataSplittingGraph(n_splits=2).fit(X, checkpoint=tmp_path / "saved")
    resumed = DataSplittingGraph(n_splits=6).fit(X, checkpoint=tmp_path / "saved")
    assert resumed.edges_.equals(model.edges_)
    with refused("factors", 3, 0):
        DataSplittingGraph(factors=0).fit(X, checkpoint=tmp_path / "saved")
    model.save(tmp_path / "fit.ggmfdr")
    loaded = ggmfdr.load(tmp_path / "fit.ggmfdr")
    assert loaded.factors_.equals(model.factors_) and loaded.loadings_.equals(model.loadings_)


@pytest.mark.parametrize(
    ("factors", "facts"),
    [(-1, [-1, 0]), (True, ["whole"]), ("all", ["'all'", "'auto'"]), (80, [80, 49])],
)
def test_a_bad_number_is_refused(X, factors, facts):
    with refused("factors", *facts):
        DataSplittingGraph(factors=factors).fit(X)


@pytest.fixture(scope="module")
def stages():
    """Genes 0-39 rise with the stage and 40-59 fall; age and the samples' codes say nothing."""
    rng = np.random.default_rng(0)
    sheet = pd.DataFrame({"stage": list("abcd") * 40, "age": rng.normal(50, 9, 160)})
    sheet = sheet.assign(code=[f"c{k}" for k in range(160)]).rename(index="s{}".format)
    effects = np.outer(np.arange(160) % 4, [1.0] * 40 + [-0.7] * 20 + [0] * 40)
    table = pd.DataFrame(rng.standard_normal((160, 100)) + effects, sheet.index).add_prefix("g")
    study = replace(as_study(table), metadata=sheet)
    return DataSplittingGraph(n_splits=2).fit(study)


def test_a_factor_is_described_by_its_genes_its_columns_and_its_gene_sets(stages):
    sets = {"up": [f"g{k}" for k in range(40)], "rest": [f"g{k}" for k in range(60, 100)]}
    [row] = ggmfdr.discovery.factors(stages, sets).itertuples()
    assert set(row.rising.split(", ")) < set(sets["up"]) and row.gene_sets == "up (rising)"
    assert all(40 <= int(gene[1:]) < 60 for gene in row.falling.split(", "))
    assert row.follows == "stage (98%)"
    assert row.variance == pytest.approx(stages.graph_.graph["factor_share"], abs=1e-4)
    with refused("data splitting"):
        ggmfdr.discovery.factors(stages.graph_)


def test_scores_and_loadings_are_exported_and_reported(stages, tmp_path):
    files = {name: tmp_path / f"{name}.csv" for name in ("factor_scores", "factor_loadings")}
    stages.save(tmp_path / "fit.ggmfdr")
    ggmfdr.export(tmp_path / "fit.ggmfdr", report=tmp_path / "report.html", **files)
    for path, table in zip(files.values(), (stages.factors_, stages.loadings_), strict=True):
        pd.testing.assert_frame_equal(pd.read_csv(path, index_col=0), table, check_names=False)
    page = (tmp_path / "report.html").read_text()
    assert_tells(page, "stage (98%)", "1 latent factor")
    with refused("saved fit"):
        ggmfdr.export(stages.graph_, **files)


def test_dense_blocks_are_not_taken_for_factors():
    for seed in range(4):
        X = simulate.sample(
            simulate.block_precision(100, random_state=seed), 500, random_state=seed
        )
        assert DataSplittingGraph(method="ds").fit(X).n_factors_ == 0


def test_a_small_panel_gets_the_classical_meaning_and_a_note():
    X = simulate.sample(simulate.chain_precision(30, random_state=0), 300, random_state=0)
    X = simulate.add_factors(X, 2, random_state=0)
    found, classical = (DataSplittingGraph(n_splits=3, factors=k).fit(X) for k in ("auto", 0))
    assert found.edges_.equals(classical.edges_)
    assert_tells(" ".join(summary_of(found.graph_)), "latent factor", "`factors=")
    assert DataSplittingGraph(n_splits=3, factors=2).fit(X).n_factors_ == 2
