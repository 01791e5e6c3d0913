"""Tables with few genes for each sample: whitened, and without losing their own network."""

from unittest import mock

import numpy as np
import pytest
from scipy import stats
from sklearn.linear_model import LinearRegression

from ggmfdr import DataSplittingGraph, DifferentialGraph, recovery, simulate
from ggmfdr._engine.dependence import whitening
from ggmfdr._engine.dependence.decorrelation import MILD_EFFECT, PLAIN_EFFECT
from ggmfdr._engine.dependence.design_effect import design_effect, effect_beyond_network
from ggmfdr._engine.dependence.neighbours import predictions

from messages import warned
from sampling_error import assert_has_power, assert_holds_level, assert_loses_level, most_events

pytestmark = pytest.mark.filterwarnings("ignore:No edges")
P = 200
Q = 0.1
PRECISION = simulate.scale_free_precision(P, random_state=0)


def noise(shape, seed=0):
    return stats.zscore(np.random.default_rng(seed).standard_normal(shape))


def cohort(n, others=0, seed=0, strength=0.9, precision=PRECISION):
    network = stats.zscore(simulate.sample(precision, n, random_state=seed))
    values = np.hstack([network, np.random.default_rng(seed).standard_normal((n, others))])
    return simulate.dependent(values, "cohort", strength, random_state=seed)


def fit(X, **options):
    background = X[:, P:] if X.shape[1] > P else None
    return DataSplittingGraph(n_splits=6, **options).fit(X[:, :P], background=background)


def scored(tables, **options):
    return [recovery(fit(X, **options), PRECISION) for X in tables]


def forward_selection(values, target, least_t):
    """By brute force: refit with each candidate, and keep the best while its t is large enough."""
    y = values[:, target]
    chosen = []
    left = y @ y
    while True:
        candidates = [k for k in range(values.shape[1]) if k not in (target, *chosen)]
        fits = {k: np.linalg.lstsq(values[:, [*chosen, k]], y)[1][0] for k in candidates}
        best = min(fits, key=fits.get)
        dof = len(y) - 2 - len(chosen)
        if (left - fits[best]) / (fits[best] / dof) <= least_t**2:
            return chosen
        chosen.append(best)
        left = fits[best]


def test_neighbours_are_those_of_forward_selection_and_apply_to_another_table():
    values = simulate.sample(simulate.banded_precision(14, s=3), 300, random_state=0)
    values = stats.zscore(values) * np.arange(1, 15)
    other = noise((300, 14))
    found = predictions(values, np.arange(14), 299, 0.1, applied_to=other)
    sizes = []
    for target in range(14):
        chosen = forward_selection(values, target, stats.norm.isf(0.1 / 28))
        model = LinearRegression().fit(values[:, chosen], values[:, target])
        np.testing.assert_allclose(found[:, target], other[:, chosen] @ model.coef_, atol=1e-8)
        sizes.append(len(chosen))
    assert max(sizes) > 2


def test_independent_genes_get_as_few_neighbours_as_was_asked():
    found = predictions(noise((500, 400)), np.arange(400), 499, 0.05)
    assert found.any(axis=0).sum() <= 2 * most_events(200, 0.05)  # a chance pair counts twice


def test_modules_pass_for_dependence_only_until_their_neighbours_are_removed():
    modules = np.repeat(noise((150, 30), 1).cumsum(axis=1), 10, axis=1)
    values = stats.zscore(modules + 0.1 * noise((150, 300)))
    alone = np.arange(150)
    assert design_effect(values, alone, 1) > 2 * PLAIN_EFFECT
    assert effect_beyond_network(values, alone, 1) < PLAIN_EFFECT
    dependent = stats.zscore(simulate.dependent(noise((150, 300)), "cohort", 0.5, random_state=0))
    assert effect_beyond_network(dependent, alone, 1) > PLAIN_EFFECT > MILD_EFFECT


def test_a_panel_holds_the_level_and_keeps_its_network_only_by_the_rounds():
    tables = [cohort(180, seed=seed) for seed in range(3)]
    scores = scored(tables)
    assert_holds_level(scores, Q)
    assert_loses_level(scored(tables, decorrelate=False), Q)
    with mock.patch.object(whitening, "ROUNDS", 0), pytest.raises(AssertionError):
        assert_has_power(scored(tables), np.mean([score.power for score in scores]))


@pytest.mark.parametrize("seed", range(3))
def test_dependence_alone_gives_no_edges_in_a_panel(seed):
    assert fit(cohort(150, seed=seed, precision=np.eye(P))).edges_.empty


def test_more_genes_in_the_table_never_give_a_much_smaller_network():
    X = cohort(150, others=2000)
    found = [recovery(fit(X[:, :size]), PRECISION) for size in (200, 300, 500, 1000, 2200)]
    assert_holds_level(found, Q)
    powers = np.array([score.power for score in found])
    assert (powers > 0.8 * np.maximum.accumulate(powers)).all()


def test_a_few_genes_of_a_whole_table_are_whitened_by_the_others():
    X = cohort(100, others=1500)
    model = DataSplittingGraph(n_splits=1).fit(X[:, :5], background=X[:, P:])
    assert "covariance" in model.graph_.graph["decorrelated_by"]


@pytest.mark.parametrize("strengths", [(0.8, 0.8), (0.8, 0)])
def test_two_panels_of_one_network_do_not_differ(strengths):
    tables = [cohort(n, seed=n, strength=s) for n, s in zip((190, 100), strengths, strict=True)]
    condition = np.repeat(["a", "b"], (190, 100))
    model = DifferentialGraph(n_splits=8).fit(np.vstack(tables), condition=condition)
    assert model.graph_.graph["dependence"] == "removed"
    assert model.edges_.empty and model.p_value_ > 0.05


def test_one_condition_is_not_whitened_at_a_cost_if_the_other_cannot_be():
    tables = [cohort(150, seed=1), cohort(300, seed=2, strength=0)]
    with warned("independent"):
        model = DifferentialGraph(n_splits=1)
        model.fit(np.vstack(tables), condition=np.repeat(["a", "b"], (150, 300)))
    assert "covariance" not in model.graph_.graph.get("decorrelated_by", "")
