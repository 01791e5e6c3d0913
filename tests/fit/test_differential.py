"""The difference between two conditions: its split, its statistic and its estimator."""

import pickle
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.base import clone

from ggmfdr import (
    DataSplittingGraph,
    DifferentialGraph,
    GgmfdrWarning,
    benchmark,
    recovery,
    simulate,
)
from ggmfdr._engine import Gaussian, Problem, Samples, fit_conditions
from ggmfdr._engine.splitting.nodewise import Union
from ggmfdr._engine.splitting.splits import draw_stratified
from ggmfdr.selection._changes import change_statistic

from messages import assert_tells, refused, tells, warned
from sampling_error import assert_has_power, assert_holds_level, most_events

NOISE_RATE = 0.01  # of fits that give an edge in noise; the guard asks 1/q = 10 pairs to agree


def study(seed, sizes=(400, 300), p=60, share=0.5, **options):
    rng = np.random.default_rng(seed)
    both = simulate.rewire(
        simulate.random_precision(p, random_state=rng), share, random_state=rng, **options
    )
    tables = [simulate.sample(one, n, random_state=rng) for one, n in zip(both, sizes, strict=True)]
    return np.vstack(tables), np.repeat(["a", "b"], sizes), simulate.true_difference(*both)


def fitted(X, condition, n_splits=10, **about):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "No edges")
        return DifferentialGraph(n_splits=n_splits).fit(X, condition, **about)


def pairs(model):
    return set(map(frozenset, model.graph_.edges))


@pytest.fixture(scope="module")
def data():
    return study(0)


@pytest.fixture(scope="module")
def model(data):
    return fitted(*data[:2])


@pytest.mark.parametrize("seed", range(10))
def test_a_split_halves_each_condition_and_parts_no_group(seed):
    rng = np.random.default_rng(seed)
    groups = pd.factorize(rng.integers(60, size=130))[0]
    second = rng.random(130) < rng.uniform(0.2, 0.8)

    def first_half(index):
        splits = [draw_stratified(groups, own, seed, index) for own in (second, ~second)]
        assert sorted(np.concatenate([*splits[0][:2], *splits[1][:2]])) == list(range(130))
        return np.isin(np.arange(130), np.concatenate([split.first for split in splits]))

    first = first_half(3)
    assert not set(groups[first]) & set(groups[~first])
    for own in second, ~second:
        assert abs(len(set(groups[own & first])) - len(set(groups[own & ~first]))) <= 1
    assert (first != first_half(4)).any()


@pytest.mark.parametrize("use_gram", [True, False])
def test_each_half_matches_least_squares_on_the_common_neighbours(data, use_gram):
    X, second = data[0] / data[0].std(axis=0), data[1] == "b"
    samples = Samples(X, np.eye(2)[second * 1], np.arange(len(X)), np.zeros(len(X), bool))
    problem = Problem.of(samples, tuning="scaled", seed=0, use_gram=use_gram)
    sides = [problem.of_condition(own, Gaussian()) for own in (~second, second)]
    found = fit_conditions(sides, 0)
    graph = nx.Graph(zip(found.low, found.high, strict=True))

    def regression(rows, gene):
        others = list(graph[gene])
        design = np.column_stack([X[rows][:, others], np.ones(len(rows))])
        b, [squares], *_ = np.linalg.lstsq(design, X[rows, gene])
        spread = np.sqrt(squares / (len(rows) - design.shape[1]))
        errors = spread * np.sqrt(np.linalg.inv(design.T @ design).diagonal())
        return dict(zip(others, np.column_stack([b, errors]), strict=False)), spread

    for half, side in np.ndindex(2, 2):
        fits = {gene: regression(sides[side].draw(0)[half], gene) for gene in graph}
        for k, (i, j) in enumerate(zip(found.low, found.high, strict=True)):
            r, errors = np.transpose(
                [fits[a][0][b] * fits[b][1] / fits[a][1] for a, b in ((i, j), (j, i))]
            )
            assert found.correlations[half, side, k] == pytest.approx(
                np.average(r, weights=errors**-2)
            )
            assert found.errors[half, side, k] == pytest.approx(np.mean(errors**-2) ** -0.5)


@pytest.mark.parametrize("seed", range(5))
def test_the_statistic_changes_sign_with_the_second_halves_difference(seed):
    rng = np.random.default_rng(seed)
    low, high = np.triu_indices(12, 1)
    values, errors = rng.normal(0, 0.2, (2, 2, 66)), rng.uniform(0.03, 0.2, (2, 2, 66))
    mirrors = change_statistic(low, high, values, errors, 12)
    common = np.average(values[1], axis=0, weights=errors[1] ** -2)
    for mirrored in -values[1], 2 * common - values[1]:  # about no edge, and about the same one
        other = change_statistic(low, high, np.array([values[0], mirrored]), errors, 12)
        np.testing.assert_allclose(other, -mirrors, atol=1e-9)
    assert np.abs(mirrors).max() > 1


@pytest.mark.parametrize("shared_edges", [False, True])
def test_no_edges_where_only_means_and_variances_differ(shared_edges):
    with_edges = 0
    for seed in range(10):
        rng = np.random.default_rng(seed)
        X, condition, _ = study(seed, (400, 120), share=0)
        X = X if shared_edges else rng.standard_normal(X.shape)
        X[400:] = X[400:] * rng.lognormal(0, 1, 60) + rng.normal(0, 3, 60)
        with_edges += len(fitted(X, condition).edges_) > 0
    assert with_edges <= most_events(10, NOISE_RATE)


@pytest.mark.parametrize(("n", "mean"), [(10, 5), (20, 200), (30, 200), (40, 5)])
def test_a_small_condition_of_counts_does_not_seem_to_lose_its_edges(n, mean):
    X, condition, _ = study(n, (600, n), p=120, share=0)
    with pytest.warns(GgmfdrWarning):
        model = DifferentialGraph(0.2, n_splits=10).fit(
            simulate.counts(X, mean, random_state=0), condition
        )
    assert model.edges_.empty


def test_where_room_runs_out_a_hub_keeps_its_strongest_neighbours():
    union = Union.of(np.zeros(8, int), np.arange(1, 9), np.arange(1.0, 9), 9, 3, own_first=False)
    assert union.neighbours.genes[union.nodes == 0].tolist() == [8, 7, 6]


def _heavy_tails_in_one(X, rng):
    X[:400] /= np.sqrt(rng.chisquare(4, (400, 1)))
    return X, {}


def _a_covariate_that_acts_in_one(X, rng):
    dose = rng.standard_normal(len(X))
    X[400:] += dose[400:, None] * rng.normal(0, 1, X.shape[1])
    return X, {"covariates": dose}


def _factors_of_its_own(X, rng):
    return np.vstack(
        [simulate.add_factors(part, 2, random_state=rng) for part in np.split(X, [400])]
    ), {}


def _shallower_counts(X, rng):
    counts = simulate.counts(X, 100, random_state=rng)
    counts[400:] = rng.binomial(counts[400:], 0.2)
    return sparse.csr_array(counts), {}


def _replicates(X, rng):
    about = {
        "groups": np.tile(np.arange(len(X)), 2),
        "condition": np.tile(np.arange(len(X)) >= 400, 2),
    }
    return np.vstack([X, X + 0.1 * rng.standard_normal(X.shape)]), about


@pytest.mark.parametrize(
    ("change", "power"),
    [
        (lambda X, rng: (X, {}), 0.7),
        (_heavy_tails_in_one, 0.5),
        (_a_covariate_that_acts_in_one, 0.7),
        (_factors_of_its_own, 0.6),
        (_shallower_counts, 0.5),
        (_replicates, 0.5),
    ],
)
def test_the_level_holds_and_changes_are_found(change, power):
    scores = []
    for seed in range(4):
        X, condition, truth = study(seed, p=120, kinds=("gained", "lost"))
        X, about = change(X, np.random.default_rng(seed))
        scores.append(recovery(fitted(X, **{"condition": condition, **about}), truth))
    assert_holds_level(scores, 0.1)
    assert_has_power(scores, power)


def test_with_many_samples_the_estimates_and_kinds_are_the_true_ones():
    X, condition, truth = study(1, (20_000, 20_000), p=30)
    model = fitted(X, condition)
    assert recovery(model, truth).power == 1
    names = "partial_correlation_a", "partial_correlation_b", "difference"
    for *edge, true in truth.edges(data=True):
        found = model.graph_.edges[edge]
        assert [found[name] for name in names] == pytest.approx([true[n] for n in names], abs=0.04)
        assert found["correlation_b"] == pytest.approx(
            np.corrcoef(X[20_000:, edge].T)[0, 1], abs=1e-4
        )
    right = [model.graph_.edges[a, b]["kind"] == kind for a, b, kind in truth.edges(data="kind")]
    assert np.mean(right) > 0.85 and model.edges_.kind.nunique() == 5


def test_units_gene_order_and_threads_change_nothing(data, model):
    rng = np.random.default_rng(0)
    X, condition = pd.DataFrame(data[0]).iloc[:, rng.permutation(60)], data[1]
    X.iloc[400:] = X.iloc[400:] * rng.lognormal(0, 2, 60) + rng.normal(0, 9, 60)
    other = DifferentialGraph(n_splits=10, n_jobs=1).fit(X, condition)
    assert pairs(other) == pairs(model) != set()
    np.testing.assert_allclose(other.edges_.difference, model.edges_.difference, atol=1e-6)


def test_the_other_reference_mirrors_the_result(data, model):
    other = fitted(*data[:2], between=("b", "a"))
    assert (model.conditions_, other.conditions_) == (("a", "b"), ("b", "a"))
    assert pairs(other) == pairs(model)
    np.testing.assert_allclose(other.edges_.difference, -model.edges_.difference, atol=1e-6)
    opposite = {"gained": "lost", "lost": "gained", "stronger": "weaker", "weaker": "stronger"}
    assert other.edges_.kind.replace(opposite).tolist() == model.edges_.kind.tolist()


def test_levels_are_nested_and_equal_a_refit(data, model):
    strict = DifferentialGraph(0.05, n_splits=10).fit(*data[:2])
    assert pairs(strict) == set(map(frozenset, model.select(0.05).edges)) < pairs(model)
    assert len(strict.edges_) == (model.edges_.q_value <= 0.05).sum() > 0


def test_genes_are_ranked_by_their_rewiring():
    before = simulate.hub_precision(45, 15, random_state=0)
    hub, after = np.count_nonzero(before, axis=0).argmax(), before.copy()
    after[hub], after[:, hub], after[hub, hub] = 0, 0, 1
    X = np.vstack(
        [simulate.sample(one, 900, random_state=k) for k, one in enumerate([before, after])]
    )
    model = fitted(X, np.arange(1800) >= 900)
    top, own = model.rewired_.iloc[0], model.neighbours(hub).query("edge")
    assert (top.gene, top["rank"], top.edges) == (hub, 1, len(own)) and top.lost >= 12
    assert top.rewiring == pytest.approx(own.difference.abs().sum())
    assert model.rewired_.rewiring.is_monotonic_decreasing


def test_other_values_and_missing_ones_are_left_out(data, model):
    X = np.vstack([data[0], data[0][:30] ** 3])
    X[700, 0] = X[-1, 1] = np.nan
    labels = pd.Series([*data[1], *["c"] * 20, *[None] * 10], name="tissue")
    with refused("'tissue'", "3 values", "a, b, c", "`between=`"):
        fitted(X, labels)
    with warned("left out", "10 samples", "'tissue'"):
        other = fitted(X, labels, between=["a", "b"])
    pd.testing.assert_frame_equal(other.edges_, model.edges_)
    assert any(
        tells(note, "20 samples", "other values", "'tissue'") for note in other.result_.notes
    )


@pytest.mark.parametrize(
    ("labels", "names"),
    [
        (lambda b: b, ("False", "True")),
        (lambda b: np.where(b, 10.0, 2.0), ("2", "10")),
        (lambda b: pd.Categorical(np.where(b, "ko", "wt"), ["wt", "het", "ko"]), ("wt", "ko")),
        (lambda b: np.where(b, "10", "2.5"), ("2.5", "10")),
        (lambda b: np.where(b, "Day10", "day2"), ("day2", "Day10")),
        (lambda b: tuple(np.where(b, "y", "x")), ("x", "y")),
    ],
)
def test_labels_of_any_type_keep_their_order(data, model, labels, names):
    other = fitted(data[0], labels(data[1] == "b"))
    assert other.conditions_ == names
    pd.testing.assert_frame_equal(other.edges_, model.edges_)


@pytest.mark.parametrize(
    ("about", "facts"),
    [
        ({"condition": None}, ["one label"]),
        ({"condition": "tissue"}, ["one label"]),
        ({"condition": np.zeros((700, 2))}, ["one label"]),
        ({"condition": ["a", "b"]}, ["2 rows", "700"]),
        ({"condition": ["a"] * 700}, ["1 value", ": a"]),
        ({"condition": np.arange(700) < 9}, ["'True'", "9 distinct", "10"]),
        ({"covariates": (np.arange(700) % 350).astype(str)}, ["pairs", "`group=`"]),
        ({"between": "a"}, ["`between=`", "two different", "a, b"]),
        ({"between": ("a", "a")}, ["`between=`", "two different"]),
        ({"between": ("a", "c")}, ["`between=`", "'c'", "a, b"]),
        ({"groups": np.arange(700) // 40}, ["'b'", "8 groups", "replicates"]),
    ],
)
def test_bad_conditions_are_refused(data, about, facts):
    with refused(*facts):
        fitted(data[0], **{"condition": data[1], **about})


def test_covariates_matter_only_in_the_two_conditions(data):
    dose, labels = np.append(np.random.default_rng(0).random(680), [np.nan] * 20), data[1].copy()
    labels[680:] = "c"
    whole = fitted(data[0], labels, 2, covariates=dose, between=["a", "b"])
    part = fitted(data[0][:680], labels[:680], 2, covariates=dose[:680])
    pd.testing.assert_frame_equal(whole.edges_, part.edges_)


def test_a_table_does_not_differ_from_itself(data):
    with warned("400 exact duplicates"):
        assert fitted(np.tile(data[0][:400], (2, 1)), np.arange(800) // 400).edges_.empty


def test_genes_that_are_dependent_in_one_condition_are_refused(data):
    X = data[0].copy()
    X[400:] -= X[400:].mean(axis=1, keepdims=True)
    with refused("linearly dependent"):
        fitted(X, data[1])


def test_conditions_on_different_scales_are_warned_of(data):
    X = simulate.counts(data[0], 50, random_state=0).astype(float)
    X[400:] = np.log2(X[400:] + 1)
    with pytest.warns(GgmfdrWarning) as caught:
        fitted(X, data[1], 1)
    assert_tells(caught[0].message, "different scales")


def test_a_gained_edge_is_larger_in_b_whatever_the_sizes():
    edges = fitted(*study(2, (80, 2000))[:2]).result_.candidates()
    grown = edges.partial_correlation_b.abs() >= edges.partial_correlation_a.abs()
    assert grown[edges.kind.isin(["gained", "stronger"])].all()
    assert not grown[edges.kind.isin(["lost", "weaker"]) & (edges.difference != 0)].any()


def test_donors_that_are_only_a_covariate_are_pointed_out(data):
    donors = pd.Series(np.arange(700) // 100, name="donor").map("d{}".format)
    with warned("'donor'", "one condition", "`group='donor'`"):
        fitted(*data[:2], 1, covariates=donors)


def test_a_gene_that_is_off_in_one_condition_is_left_out(data):
    X = data[0].copy()
    X[400:, 7], X[:400, 9] = 0, 2 * X[:400, 8]  # and two that are the same in one
    with warned("1 gene", "detected", "300 samples", "b: 7"):
        model = fitted(X, data[1])
    assert_tells(model.graph_.nodes[7]["left_out"], "rarely detected", "of b")
    assert model.graph_.degree[7] == 0 and np.isfinite(model.edges_.difference).all()


@pytest.mark.parametrize("p", [2, 3, 700])
@pytest.mark.parametrize("counts", [False, True])
def test_the_smallest_studies_run(p, counts):
    X = np.random.default_rng(p).poisson(50, (20, p))
    with warned("No edges"):
        model = DifferentialGraph(n_splits=3, counts=counts).fit(X, np.arange(20) % 2)
    assert model.rewired_.empty and "difference" in model.edges_


def test_it_is_cloned_and_pickled(model):
    assert clone(model).get_params() == model.get_params() and not hasattr(clone(model), "rewired_")
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(model)).rewired_, model.rewired_)


def test_a_checkpoint_resumes_and_serves_no_other_fit(data, model, tmp_path, monkeypatch):
    fitted(*data[:2], 4, checkpoint=tmp_path)
    pd.testing.assert_frame_equal(fitted(*data[:2], checkpoint=tmp_path).edges_, model.edges_)
    monkeypatch.setattr("ggmfdr._fit.hypotheses.fit_conditions", None)
    resumed = fitted(*data[:2], checkpoint=tmp_path)
    pd.testing.assert_frame_equal(resumed.edges_, model.edges_)
    pd.testing.assert_frame_equal(resumed.rewired_, model.rewired_)
    assert resumed.p_value_ == model.p_value_
    with refused("another run"):
        fitted(data[0], data[1][::-1], checkpoint=tmp_path)
    with refused("another run"):
        DataSplittingGraph().fit(data[0], checkpoint=tmp_path)


@pytest.mark.parametrize("shape", ["chain", "hub", "scale_free", "regulatory", "block"])
def test_rewiring_changes_the_stated_edges_and_no_others(shape):
    precision = getattr(simulate, f"{shape}_precision")(50, random_state=0)
    both = simulate.rewire(precision, 0.5, random_state=0)
    assert all(np.linalg.eigvalsh(one)[0] > 0 and np.allclose(one.diagonal(), 1) for one in both)
    truth, edges = simulate.true_difference(*both), simulate.true_graph(precision).edges
    assert set(truth.edges) == set(zip(*np.nonzero(np.triu(both[0] != both[1])), strict=True))
    assert set(truth.edges) <= set(edges) and len(truth.edges) == round(len(edges) / 2)
    kinds = pd.Series(nx.get_edge_attributes(truth, "kind")).value_counts()
    assert len(kinds) == 5 and kinds.max() - kinds.min() <= 1
    again = simulate.rewire(sparse.csr_array(precision), 0.5, random_state=0)
    np.testing.assert_allclose(again[1].toarray(), both[1])


def test_the_benchmark_subtracts_the_methods_of_one_network():
    table = benchmark("random", ["mds", "bh"], n=300, p=50, repeats=2, rewired=0.5)
    ours, theirs = table.itertuples()
    assert (ours.method, theirs.method) == ("mds", "bh, subtracted")
    assert ours.fdr < 0.15 and theirs.fdr > 0.2 and ours.power > 0.6
