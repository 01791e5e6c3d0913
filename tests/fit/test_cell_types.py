"""Markers of one cell type get no edges for that reason alone."""

import numpy as np
import pandas as pd
import pytest

import ggmfdr
from ggmfdr import DataSplittingGraph, DifferentialGraph, discovery, recovery, simulate
from ggmfdr._engine.states.prior import Posteriors
from ggmfdr._words import methods_paragraph, summary_of

from cells import ANALYSED, cells
from messages import assert_tells, warned
from sampling_error import assert_has_power, assert_holds_level, assert_loses_level

pytestmark = pytest.mark.filterwarnings("ignore::ggmfdr.GgmfdrWarning")


def n_dimensions(model):
    return model.graph_.graph.get("state_dimensions", 0)


def scores_of(studies, **options):
    return [recovery(study.fit(**options), study.precision) for study in studies]


@pytest.fixture(scope="module")
def study():
    return cells(0)


@pytest.fixture(scope="module")
def fitted(study):
    return study.fit()


@pytest.mark.parametrize("smooth", [False, True])
def test_the_level_holds_only_with_the_states(smooth, monkeypatch):
    studies = [cells(seed, smooth=smooth) for seed in (1, 2)]
    scores = scores_of(studies)
    assert_holds_level(scores, 0.1)
    assert_has_power(scores, 0.4)
    monkeypatch.setattr("ggmfdr._fit.scoring.states_of", lambda *_: None)
    assert_loses_level(scores_of(studies), 0.1)


def test_types_without_a_network_give_no_edges():
    model = cells(3, precision=np.eye(ANALYSED)).fit()
    assert n_dimensions(model) == 2
    assert model.edges_.empty


def test_a_draw_leaves_markers_unlinked_where_an_estimate_does_not(monkeypatch):
    """An estimate takes up the noise of the sum of the genes that measure it."""
    rng = np.random.default_rng(0)
    state = rng.standard_normal((1500, 1))
    log_rates = -0.5 + 2 * state * (np.arange(ANALYSED) < 50)
    counts = rng.poisson(np.exp(log_rates + 0.5 * rng.standard_normal(log_rates.shape)))
    markers = np.log1p(counts[state[:, 0] > 0.5, :50])

    def variance_of_their_sum():
        model = DataSplittingGraph(n_splits=1).fit(counts, library_sizes=np.full(1500, 1e6))
        found = model.factors_.to_numpy()[state[:, 0] > 0.5, 0]
        terms = np.vander(found, 3)
        residuals = markers - terms @ np.linalg.lstsq(terms, markers)[0]
        return residuals.sum(axis=1).var() / residuals.var(axis=0).sum()

    assert 0.7 < variance_of_their_sum() < 1.4
    monkeypatch.setattr(Posteriors, "draw", lambda posteriors, _: posteriors.mean())
    assert variance_of_their_sum() < 0.4


def test_a_rare_type_is_found():
    study = cells(4, shares=(0.98, 0.02), n=1500)
    state = study.fit(n_splits=1).factors_["F1"]
    assert abs(np.corrcoef(state, study.labels)[0, 1]) > 0.9


def test_many_types_of_one_size_are_all_found():
    study = cells(5, shares=[1 / 8] * 8)
    assert n_dimensions(study.fit(n_splits=1)) == 7


@pytest.mark.parametrize("n_types", [1, 3])
def test_a_module_is_not_taken_for_a_type(n_types):
    module = np.eye(10) - 0.1 * (1 - np.eye(10))
    study = cells(6, shares=[1 / n_types] * n_types, precision=np.kron(np.eye(11), module))
    assert n_dimensions(study.fit(n_splits=1)) == n_types - 1


def test_mild_factors_are_left_to_the_linear_adjustment():
    values = simulate.sample(np.eye(ANALYSED), 600, random_state=0)
    counts = simulate.counts(simulate.add_factors(values, 2, random_state=0), 5, random_state=0)
    model = DataSplittingGraph(n_splits=1).fit(counts)
    assert n_dimensions(model) == 0
    assert model.n_factors_ >= 2


def test_cells_beyond_those_that_are_searched_get_their_states(study, monkeypatch):
    monkeypatch.setattr("ggmfdr._engine.states.cells.MOST_CELLS", 300)
    monkeypatch.setattr("ggmfdr._engine.states.cells.MOST_GENES", 150)
    model = study.fit()
    states = model.factors_.iloc[:, :2]
    assert (states.groupby(study.labels).transform("mean").var() > 0.95).all()
    assert_holds_level([recovery(model, study.precision)], 0.1)


def test_neither_threads_nor_the_order_of_the_genes_matter(study, fitted):
    arguments = study.arguments()
    arguments["X"] = arguments["X"].iloc[:, ::-1]
    arguments["background"] = arguments["background"].iloc[:, ::-1]
    other = DataSplittingGraph(n_splits=4, n_jobs=1).fit(**arguments)
    assert set(map(frozenset, other.graph_.edges)) == set(map(frozenset, fitted.graph_.edges))


def test_no_factors_means_no_states(study):
    assert n_dimensions(study.fit(n_splits=1, factors=0)) == 0


def test_other_shares_of_the_types_are_no_difference(study):
    rng = np.random.default_rng(0)
    condition = rng.random(len(study.labels)) < np.array([0.2, 0.5, 0.8])[study.labels]
    model = DifferentialGraph(n_splits=4).fit(**study.arguments(), condition=condition)
    assert n_dimensions(model) == 2
    assert model.edges_.empty
    assert model.p_value_ > 0.05


def test_programs_and_traits_still_see_the_types(study, tmp_path):
    sheet = pd.DataFrame({"kind": study.labels.astype(str)}, study.table.index)
    result = ggmfdr.infer(study.table, samples=sheet, n_splits=2)
    links = discovery.traits(result, "kind", tier="program")
    assert links.adjusted_p_value[links.score.str.startswith("P")].min() < 1e-50

    result.save(tmp_path / "fit.ggmfdr")
    loaded = ggmfdr.load(tmp_path / "fit.ggmfdr")
    summary = " ".join(summary_of(loaded.graph_, loaded))
    methods = " ".join(methods_paragraph(loaded.graph_, loaded.graph_, {}))
    assert_tells(summary, "2 dimensions", "within a cell type or state")
    assert_tells(methods, "drawn from its posterior", "240 genes")


def test_too_few_genes_put_the_level_in_doubt_until_the_remedy_is_followed(study, fitted):
    panel = {"X": study.table.iloc[:, :ANALYSED], "library_sizes": study.library_sizes}
    with warned("110 genes are too few", "whole table"):
        model = DataSplittingGraph(n_splits=1).fit(**panel)
    assert "too few genes" in model.graph_.graph["fdr_doubts"]
    assert "fdr_doubts" not in fitted.graph_.graph
    named = DataSplittingGraph(n_splits=4).fit(**panel, covariates=study.labels.astype(str))
    assert "fdr_doubts" not in named.graph_.graph
    assert_holds_level([recovery(named, study.precision)], 0.1)


def test_more_types_than_can_be_fitted_put_the_level_in_doubt(study, monkeypatch):
    monkeypatch.setattr("ggmfdr._engine.states.search.MOST_DIMENSIONS", 1)
    with warned("more cell types", "1 dimension"):
        assert "fdr_doubts" in study.fit(n_splits=1).graph_.graph


def test_a_checkpoint_resumes_to_the_same_edges(study, fitted, tmp_path):
    DataSplittingGraph(n_splits=2).fit(**study.arguments(), checkpoint=tmp_path)
    resumed = DataSplittingGraph(n_splits=4).fit(**study.arguments(), checkpoint=tmp_path)
    assert set(resumed.graph_.edges) == set(fitted.graph_.edges)
