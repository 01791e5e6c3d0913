"""Each part of the statistics does its job: a test here is lost without the part that it names."""

import numpy as np
import pytest

from ggmfdr import DataSplittingGraph, DifferentialGraph, recovery, simulate
from ggmfdr._engine import CountModel, Neighbours
from ggmfdr._engine.solvers import GramHalf

from messages import warned
from sampling_error import assert_holds_level, fewest_events, margin

pytestmark = pytest.mark.filterwarnings("ignore:No edges")


def test_reweighting_removes_what_components_leave_of_the_factors():
    """With many samples, components alone leave half of the edges false."""
    scores = []
    for seed in range(3):
        precision = simulate.scale_free_precision(100, random_state=seed)
        X = simulate.sample(precision, 3000, random_state=seed)
        X = simulate.add_factors(X, 3, random_state=seed)
        model = DataSplittingGraph(n_splits=8, tuning="scaled").fit(X)
        scores.append(recovery(model.graph_, precision))
    assert_holds_level(scores, 0.1)


def test_the_complexity_penalty_stops_at_the_factors_that_matter(monkeypatch):
    """Each of 100 ever weaker factors predicts a little."""

    def n_chosen(seed):
        rng = np.random.default_rng(seed)
        noise = rng.standard_normal((200, 300))
        factors = rng.standard_normal((200, 100)) / np.sqrt(np.arange(1, 101))
        X = noise + factors @ rng.standard_normal((100, 300)) / 2
        return DataSplittingGraph(method="ds", decorrelate=False).fit(X).n_factors_

    penalised = np.array([n_chosen(seed) for seed in range(12)])
    monkeypatch.setattr("ggmfdr._engine.splitting.components.COMPLEXITY_PENALTY", 0)
    spared = np.array([n_chosen(seed) for seed in range(12)]) - penalised
    assert spared.mean() > margin(spared)
    assert penalised.mean() >= 5 - margin(penalised)


def chain_coefficients(n, correlation, sigma, mean, seed, compared, understated=0.0):
    """C's coefficients on A and B, from the counts of a chain A - B - C."""
    rng = np.random.default_rng(seed)
    z = rng.multivariate_normal(np.zeros(3), correlation ** abs(np.arange(3) - np.c_[:3]), n)
    counts = rng.poisson(np.array(mean) * np.exp(sigma * z - sigma**2 / 2))
    values, _, model, *_ = CountModel().score(counts, np.ones((n, 1)), np.full(n, 1e6), 0, 1)
    model = CountModel(model.noise._replace(variances=model.noise.variances * (1 - understated)))
    half = GramHalf(values.T.astype(float) @ values / n, np.full(3, n**-0.5), n, n - 1)
    neighbours = Neighbours(np.array([0, 0, 2]), np.array([0, 1]), np.array([50, 50]))
    return model.refit(half, neighbours, half.factors(np.empty((3, 0))), compared).coefficients


def test_the_curvature_of_shallow_scores_is_corrected():
    """Uncorrected, C's coefficient on A is -0.3. A tenth of that may remain."""
    fits = [chain_coefficients(50_000, 0.7, 1.0, [0.5, 1, 0.5], k, compared=True) for k in range(8)]
    on_a = [a for a, _ in fits]
    assert abs(np.mean(on_a)) < 0.03 + margin(on_a)


def test_overcorrection_absorbs_an_error_variance_that_is_a_little_too_low():
    def false_coefficients(compared):
        fits = (
            chain_coefficients(400, 0.6, 0.7, [50, 3, 50], k, compared, 0.1) for k in range(150)
        )
        return [a for a, _ in fits]

    plain = false_coefficients(compared=True)
    overcorrected = false_coefficients(compared=False)
    assert np.mean(plain) > margin(plain)
    assert np.mean(overcorrected) < margin(overcorrected)


def test_errors_in_one_conditions_library_sizes_make_no_difference():
    """Unadjusted, they make hundreds of edges."""
    rng, second = np.random.default_rng(0), np.arange(6000) >= 3000
    X = simulate.sample(simulate.random_precision(60, random_state=0), 6000, random_state=0)
    rates = simulate.counts(X, 200, depth_spread=0, random_state=0)
    counts = rng.poisson(rates * rng.lognormal(0, 0.2 * second)[:, None])
    model = DifferentialGraph(n_splits=6, factors=0)
    assert model.fit(counts, second, library_sizes=np.full(6000, 1e8)).edges_.empty


def test_a_single_splits_old_intervals_are_fishers_for_half_the_samples():
    precision = simulate.chain_precision(400, random_state=0)
    X = simulate.sample(precision, 600, random_state=0)
    edges = DataSplittingGraph(method="ds", rules="0.2").fit(X).edges_
    true = (-precision / np.sqrt(np.outer(*[precision.diagonal()] * 2)))[edges.source, edges.target]
    covered = (edges.interval_low <= true) & (true <= edges.interval_high)
    assert covered[true != 0].sum() >= fewest_events(np.count_nonzero(true), 0.95)
    widths = np.arctanh(edges.interval_high) - np.arctanh(edges.interval_low)
    np.testing.assert_allclose(widths, 2 * 1.96 / np.sqrt(300 - 3), rtol=1e-3)


def test_genes_whose_count_model_does_not_converge_are_named(monkeypatch):
    X = simulate.sample(simulate.chain_precision(30, random_state=0), 200, random_state=0)
    counts, about = simulate.counts(X, 50, random_state=0), {"library_sizes": np.full(200, 1e6)}
    graph = DataSplittingGraph(method="ds").fit(counts, **about).graph_
    assert not any(fit for _, fit in graph.nodes(data="model_fit"))
    monkeypatch.setattr("ggmfdr._engine.counts.scores.MAX_ROUNDS", 1)
    with warned("converge", "genes", "0, 1"):
        graph = DataSplittingGraph(method="ds").fit(counts, **about).graph_
    assert graph.nodes[0]["model_fit"] == "not converged"


def test_no_pilot_split_is_run_for_components_that_noise_would_give(monkeypatch):
    monkeypatch.setattr("ggmfdr._engine.splitting.components._pilot_losses", None)
    X = np.random.default_rng(1).standard_normal((100, 80))
    assert np.linalg.eigvalsh(np.corrcoef(X.T)).max() < (1 + np.sqrt(0.8)) ** 2  # as nine in ten
    assert DataSplittingGraph(method="ds").fit(X).n_factors_ == 0
    with pytest.raises(TypeError):
        DataSplittingGraph(method="ds").fit(simulate.add_factors(X, 1, 0.1, random_state=0))
