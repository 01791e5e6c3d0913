"""The selection rules against a literal reading of the paper."""

from fractions import Fraction

import numpy as np
import pytest

from ggmfdr import simulate
from ggmfdr._data.sorting import distinct, order_of
from ggmfdr._data.variables import standardise
from ggmfdr._engine.splitting.nodewise import fit_nodes
from ggmfdr._engine.splitting.problem import Problem, Samples
from ggmfdr._engine.splitting.splits import draw_split
from ggmfdr.selection import aggregate, inclusion_rates, mirror_cutoff, mirror_statistic
from ggmfdr.selection._edges import weigh_split
from ggmfdr.selection._evidence import SplitEvidence
from ggmfdr.selection._guard import ranking_levels
from ggmfdr.selection._merging import Q_GRID, merge_splits
from ggmfdr.selection._mirror import entry_levels

from messages import refused
from sampling_error import fewest_events, most_events


def algorithm_1(M, q, extra=0):
    for t in sorted({0.0, *np.abs(M)}):
        if Fraction(int(extra + np.sum(-t > M)), max(int(np.sum(t < M)), 1)) <= Fraction(str(q)):
            return t < M
    return np.zeros(len(M), bool)


def algorithm_2(selections, q, ties):
    rates = [
        sum(Fraction(int(row[j]), max(int(row.sum()), 1)) for row in selections) / len(selections)
        for j in range(len(ties))
    ]
    kept, dropped = np.ones(len(ties), bool), 0
    for j in sorted(range(len(ties)), key=lambda j: (rates[j], ties[j])):
        dropped += rates[j]
        kept[j] = dropped > Fraction(str(q))
    return kept, np.array(rates, dtype=float)


@pytest.mark.parametrize(
    ("mirror", "expected"), [("sum", [5, -3, 0]), ("min", [4, -2, 0]), ("product", [6, -2, 0])]
)
def test_mirror_functions(mirror, expected):
    assert mirror_statistic([-2, 1, 0], [-3, -2, 5], mirror).tolist() == expected


@pytest.mark.parametrize("guard", [False, True])
@pytest.mark.parametrize("q", [0.05, 0.1, 0.25, 0.5])
def test_cutoff_is_algorithm_1(q, guard):
    rng = np.random.default_rng(0)
    for _ in range(300):
        M = rng.normal(rng.uniform(0, 3), 2, rng.integers(0, 60)).round(rng.integers(0, 3))
        cutoff = mirror_cutoff(M, q, guard=guard)
        np.testing.assert_array_equal(cutoff < M, algorithm_1(M, q, guard))


@pytest.mark.parametrize("q", [0.05, 0.1, 0.25])
def test_aggregation_is_algorithm_2(q):
    rng = np.random.default_rng(1)
    for _ in range(100):
        selections = rng.random((rng.integers(1, 9), 30)) < rng.random(30) * rng.random()
        ties = rng.random(30)
        kept, rates = algorithm_2(selections, q, ties)
        np.testing.assert_allclose(inclusion_rates(selections), rates)
        np.testing.assert_array_equal(aggregate(selections, q, tie_break=ties), kept)


def test_tied_rates_are_not_dropped_as_a_group():
    selections = np.tile(np.arange(40) < 25, (10, 1))
    assert np.flatnonzero(aggregate(selections, 0.1, tie_break=np.arange(40))).tolist() == [
        *range(2, 25)
    ]
    assert aggregate(selections, 0.1).sum() == 25


def test_the_guarded_cutoff_rarely_selects_pure_noise():
    noise = np.random.default_rng(0).standard_normal((500, 200))
    # The guard needs about the ten largest to be positive; the plain cutoff needs only the largest.
    assert sum(mirror_cutoff(M, 0.1, guard=True) < np.inf for M in noise) <= most_events(500, 2**-9)
    assert sum(mirror_cutoff(M, 0.1) < np.inf for M in noise) >= fewest_events(500, 0.5)


@pytest.mark.parametrize(
    ("call", "facts"),
    [
        (lambda: mirror_statistic([1], [1, 2]), ["(1,)", "(2,)"]),
        (lambda: mirror_statistic([1], [np.nan]), ["NaN"]),
        (lambda: mirror_statistic([1], [1], "max"), ["max", "sum"]),
        (lambda: mirror_cutoff([1], 1.0), ["q", "1"]),
        (lambda: mirror_cutoff([[1]]), ["vector", "(1, 1)"]),
        (lambda: aggregate([0, 1]), ["row", "split"]),
        (lambda: aggregate([[0, 2]]), ["boolean"]),
        (lambda: aggregate([[0, 1]], tie_break=[1]), ["tie_break", 2]),
    ],
)
def test_bad_arguments_are_refused(call, facts):
    with refused(*facts):
        call()


P = 20


def weighed(fit):
    return SplitEvidence.of(weigh_split(*fit, P, "sum"))


@pytest.fixture(scope="module")
def problem():
    X = simulate.sample(simulate.banded_precision(P, s=4), 300, random_state=0)
    values = standardise(X).values
    return Problem.of(
        Samples(values, np.ones((300, 1)), np.arange(300), np.zeros(300, bool)),
        tuning="cv",
        seed=0,
        use_gram=True,
    )


@pytest.mark.parametrize("q", [0.1, 0.2, 0.5])
@pytest.mark.parametrize("rule", ["ds", "node", "graph"])
def test_graphs_are_algorithm_3(problem, rule, q):
    fits = [fit_nodes(problem, index) for index in range(1 if rule == "ds" else 7)]
    M = np.zeros((len(fits), P, P))
    for table, (arcs, _) in zip(M, fits, strict=True):
        size = np.abs(arcs.lasso) + np.abs(arcs.refit)
        table[arcs.nodes, arcs.neighbours] = np.sign(arcs.lasso * arcs.refit) * size
    chosen = np.array([[algorithm_1(row, q / 2) for row in table] for table in M])
    evidence = merge_splits([weighed(fit) for fit in fits], P, False, rule, lambda _: 1.0)
    if rule == "graph":
        graphs = (chosen | chosen.transpose(0, 2, 1)).reshape(len(fits), -1)[:, evidence.pairs]
        expected = algorithm_2(graphs, q, evidence.scores)[0]
    else:
        if rule == "node":
            chosen[0] = [algorithm_2(chosen[:, j], q / 2, M[:, j].mean(0))[0] for j in range(P)]
        expected = (chosen[0] | chosen[0].T).ravel()[evidence.pairs]
    assert expected.sum() > 20
    np.testing.assert_array_equal(evidence.selected(q), expected)


def test_pairs_are_tested_on_the_neighbours_of_either_direction(problem):
    arcs, pairs = fit_nodes(problem, 0)
    second = problem.samples.values[draw_split(problem.samples.groups, 0, 0).second]
    second = second - second.mean(axis=0)
    linked, t = np.zeros((P, P), bool), np.zeros((P, P))
    linked[arcs.nodes, arcs.neighbours] = linked[arcs.neighbours, arcs.nodes] = True
    for j, row in enumerate(linked):
        b, [rss], *_ = np.linalg.lstsq(second[:, row], second[:, j])
        inverse = np.linalg.inv(second[:, row].T @ second[:, row])
        t[j, row] = b / np.sqrt(rss / (149 - row.sum()) * inverse.diagonal())
    np.testing.assert_array_equal([pairs.low, pairs.high], np.nonzero(np.triu(linked)))
    np.testing.assert_allclose(pairs.t_statistic, (t + t.T)[pairs.low, pairs.high] / 2)


@pytest.mark.parametrize("rule", ["ds", "node", "graph"])
def test_a_guarded_graph_gathers_those_of_the_round_levels_below_it(problem, rule):
    fits = [fit_nodes(problem, index) for index in range(1 if rule == "ds" else 7)]
    splits = [weighed(fit) for fit in fits]
    guarded, published = (
        merge_splits(splits, P, guard, rule, lambda _: 1.0) for guard in (True, False)
    )
    levels = entry_levels(splits[0].pair_mirrors, plus_one=True)
    if rule != "ds":
        indices = [np.searchsorted(guarded.pairs, one.pairs) for one in splits]
        levels = ranking_levels(guarded.scores, indices, [one.pair_mirrors for one in splits], 1.0)
    gathered = np.zeros(len(levels), bool)
    for q in Q_GRID:
        gathered |= published.selected(q) & (levels <= np.float32(q))
        np.testing.assert_array_equal(guarded.selected(q), gathered)
    assert gathered.sum() > 50


def test_blocks_of_genes_and_dropping_the_worst_pairs_change_no_edge(problem, monkeypatch):
    splits = [weighed(fit_nodes(problem, index)) for index in range(7)]
    whole = merge_splits(splits, P, True, "node", lambda _: 1.1)
    monkeypatch.setattr("ggmfdr.selection._pooling.BLOCK", 50)
    monkeypatch.setattr("ggmfdr.selection._pooling.KEPT", 0)
    lean = merge_splits(splits, P, True, "node", lambda _: 1.1)
    assert len(lean.pairs) < 0.7 * len(whole.pairs) and whole.selected(0.9).sum() > 50

    def table(found):
        return np.array([*found[:4], found.stability(0.2)])[:, found.selected(0.9)]

    np.testing.assert_array_equal(table(lean), table(whole))


@pytest.mark.parametrize("dtype", ["f4", "f8", "i4", "i8"])
@pytest.mark.parametrize("size", [0, 1, 500])
def test_the_radix_order_is_numpys(dtype, size):
    keys = (np.random.default_rng(size).integers(0, 200, size) ** 4 / 3).astype(dtype)
    np.testing.assert_array_equal(order_of(keys), np.argsort(keys, kind="stable"))
    for ours, theirs in zip(distinct(keys), np.unique(keys, return_inverse=True), strict=True):
        np.testing.assert_array_equal(ours, theirs)
