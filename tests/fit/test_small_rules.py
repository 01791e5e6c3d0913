"""The small rules of the statistics: caps, thresholds, degrees of freedom and random streams."""

import numpy as np
import pandas as pd
import pingouin
import pytest

from ggmfdr import DataSplittingGraph, simulate
from ggmfdr._data import as_study, with_conditions, with_library_sizes
from ggmfdr._engine import CountModel, Problem, Samples, fit_response
from ggmfdr._fit.scoring import scored_variables
from ggmfdr._result.effect_sizes import effect_sizes
from ggmfdr._result.record import Record
from ggmfdr.baselines import PartialCorrelationGraph
from ggmfdr.selection import Evidence
from ggmfdr.selection._guard import ranking_levels

from messages import refused

pytestmark = pytest.mark.filterwarnings("ignore:No edges")


def test_the_correction_of_the_ranking_only_ever_lowers_the_false_count():
    """Against a loop over the cutoffs. Here N / I is above 1 at some, and below at others."""
    rng = np.random.default_rng(7)
    W = rng.normal(np.repeat([2.5, 0], [20, 40]), 1.5, (3, 60))
    scores = W.mean(axis=0)
    sizes = np.arange(1, min((W > 0).sum() // 3, (scores > 0).sum()) + 1)
    best, cutoffs = np.argsort(-scores)[: len(sizes)], np.sort(W, axis=None)[-3 * sizes]
    N = np.array([(-t > W).sum() / 3 for t in cutoffs])
    chances = np.ones(60)
    chances[best] = np.diff(N, prepend=0)
    implied = np.array([((t <= W) @ chances).mean() for t in cutoffs])
    assert (implied < N).any() and (implied > N).any()
    false = [n * n / i if i > n else n for n, i in zip(N, implied, strict=True)]
    shares = (1 + 1.2 * np.array(false)) / sizes
    expected = np.ones(60)
    expected[best] = [min(1, *shares[k - 1 :]) for k in sizes]
    levels = ranking_levels(scores, [np.arange(60)] * 3, list(W), 1.2)
    np.testing.assert_allclose(levels, expected, rtol=1e-6)


def test_a_baselines_interval_has_fishers_width_however_strong_the_edge():
    X = np.random.default_rng(0).standard_normal((300, 6))
    X[:, 3:] += X[:, :3] * [0.4, 1, 3]
    edges = PartialCorrelationGraph().fit(X).edges_
    assert edges.partial_correlation.max() > 0.9
    widths = np.arctanh(edges.interval_high) - np.arctanh(edges.interval_low)
    np.testing.assert_allclose(widths, 2 * 1.96 / np.sqrt(300 - 3 - 4), rtol=0.005)


@pytest.mark.parametrize(
    ("z", "kind", "swapped"),
    [
        (1.6, "weaker", "stronger"),
        (1.4, "lost", "gained"),
        (-2.4, "lost", "gained"),
        (-2.6, "reversed", "reversed"),
    ],
)
def test_a_reversal_takes_more_evidence_than_a_weakening(z, kind, swapped):
    """One condition has a clear edge, and the other's estimate is `z` standard errors."""
    settings = {"result_kind": "difference", "n_splits": 50, "guard": True, "rules": "0.2"}
    settings |= {"condition_a": "a", "condition_b": "b", "n_samples_a": 403, "n_samples_b": 403}
    record = Record(pd.DataFrame(), pd.DataFrame(), np.arange(3), settings)
    weak = np.tanh(z / np.sqrt(403 - 3))
    evidence = Evidence(np.array([1, 2]), np.array([[0.5, weak], [weak, 0.5]]), np.ones(2))
    columns, _ = effect_sizes(record, evidence, np.arange(2))
    assert list(columns["kind"]) == [kind, swapped]


@pytest.mark.parametrize(("n", "tuning"), [(39, "scaled"), (40, "cv")])
def test_cross_validation_is_chosen_from_two_samples_for_each_gene(n, tuning):
    X = np.random.default_rng(0).standard_normal((n, 20))
    assert DataSplittingGraph(method="ds").fit(X).tuning_ == tuning


def test_counts_have_a_measured_inflation_even_if_factors_are_turned_off():
    """So to ask for no factors is the same as to find none."""
    X = simulate.sample(simulate.chain_precision(40, random_state=0), 300, random_state=0)
    counts, about = simulate.counts(X, 20, depth_spread=0, random_state=0), np.full(300, 1e6)
    found, asked = (
        DataSplittingGraph(0.5, n_splits=3, factors=factors).fit(counts, library_sizes=about)
        for factors in ("auto", 0)
    )
    assert found.n_factors_ == 0 and found.edges_.q_value.nunique() > 3
    pd.testing.assert_frame_equal(asked.edges_, found.edges_)


def test_the_conditions_library_sizes_are_drawn_independently():
    """From one stream, the errors of the two conditions' k-th samples would correlate by 0.5."""
    rng, second = np.random.default_rng(0), np.arange(800) >= 400
    depths = rng.normal(0, 0.3, 800)
    counts = rng.poisson(10 * np.exp(depths[:, None] + rng.normal(0, 0.5, (800, 100))))
    study, _ = with_conditions(as_study(counts), pd.Series(second), None)
    study = with_library_sizes(study, None)
    design = scored_variables(study, np.arange(100), CountModel(), 0, 1).design
    errors = design[:, -2:].sum(axis=1) - depths
    assert errors[second].std() < 0.15
    assert abs(np.corrcoef(errors[~second], errors[second])[0, 1]) < 0.2


def regression(repeats):
    """A problem with a covariate, in which every sample occurs `repeats` times."""
    rng = np.random.default_rng(0)
    values, design = rng.standard_normal((60, 12)), np.vander(rng.standard_normal(60), 2)
    values[:, 0] += values[:, 1:4].sum(axis=1)
    values = (values - values.mean(axis=0)) / values.std(axis=0)
    rows = np.tile(np.arange(60), repeats)
    samples = Samples(values[rows], design[rows], rows, np.arange(len(rows)) >= 60)
    return Problem.of(samples, tuning="scaled", seed=0, use_gram=True)


def test_a_responses_t_statistics_and_their_degrees_of_freedom_are_pingouins():
    problem = regression(1)
    fit, second = fit_response(problem, 0, 0, None), problem.draw(0).second
    values, design = problem.samples.values[second], problem.samples.design[second]
    X = np.column_stack([design[:, 0], values[:, fit.columns]])
    expected = pingouin.linear_regression(X, values[:, 0], as_dataframe=False)
    assert len(fit.columns) >= 3 and fit.dof == expected["df_resid"]
    np.testing.assert_allclose(fit.t_statistics, expected["T"][2:])


def test_copies_of_the_samples_add_no_evidence():
    once, thrice = (fit_response(regression(repeats), 0, 0, None) for repeats in (1, 3))
    assert thrice.dof == once.dof
    np.testing.assert_array_equal(thrice.columns, once.columns)
    np.testing.assert_allclose(thrice.t_statistics, once.t_statistics)


def test_collinearity_is_judged_against_the_smallest_eigenvalue_of_independent_genes():
    """With barely more samples than genes, that eigenvalue is small by itself."""

    def nearly_centred(left):
        X = np.random.default_rng(0).standard_normal((130, 100))
        X -= (1 - left) * X.mean(axis=1, keepdims=True)
        return X, np.linalg.eigvalsh(np.corrcoef(X.T))[0] / (1 - np.sqrt(100 / 129)) ** 2

    model = DataSplittingGraph(method="ds", factors=0)
    X, share = nearly_centred(0.005)
    assert 1e-4 < share < 1e-3
    model.fit(X)
    X, share = nearly_centred(0.001)
    assert 1e-5 < share < 1e-4
    with refused("linearly dependent"):
        model.fit(X)
