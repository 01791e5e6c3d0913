"""Failed samples and wild values: the network and the findings outlast them, and they are named."""

import ast
import re

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import ggmfdr
from ggmfdr import DataSplittingGraph, DifferentialGraph, recovery, simulate
from ggmfdr.cli import main
from ggmfdr.discovery import eigengenes, traits

from messages import assert_tells, refused, tells, warned
from sampling_error import assert_has_power, assert_holds_level

pytestmark = pytest.mark.filterwarnings("ignore:No edges", "ignore:.*to have failed")
N = 120
P = 100
Q = 0.1
PRECISION = simulate.scale_free_precision(P, random_state=0)


def clean(seed=0, n=N):
    values = simulate.sample(PRECISION, n, random_state=seed)
    return values / values.std(axis=0)


def with_failed(values, rows=(7,), size=12, seed=0):
    values = values.copy()
    rows = list(rows)
    values[rows] += size * np.random.default_rng(seed).standard_normal(values[rows].shape)
    return values


def with_spikes(values, seed=0):
    rng = np.random.default_rng(seed)
    return values + (rng.random(values.shape) < 0.008) * rng.choice([-15, 15], values.shape)


def named(values):
    return pd.DataFrame(values).add_prefix("gene").add_prefix("S", axis=0)


def fit(X, robust="auto", **about):
    return DataSplittingGraph(n_splits=8, tuning="scaled", robust=robust).fit(X, **about)


def power_of(scores):
    return np.mean([score.power for score in scores])


@pytest.mark.parametrize(
    "spoil",
    [
        lambda X, seed: with_failed(X, range(4), seed=seed),
        with_spikes,
        lambda X, seed: simulate.counts(with_failed(X, range(4), 5, seed), 300, random_state=seed),
        lambda X, seed: simulate.counts(with_spikes(X, seed).clip(-9, 9), 300, random_state=seed),
    ],
    ids=["failed", "spikes", "failed counts", "spikes in counts"],
)
def test_the_network_outlasts_them(spoil):
    tables = [spoil(clean(seed), seed) for seed in range(3)]
    about = {"library_sizes": np.full(N, 1e7)} if tables[0].min() >= 0 else {}
    if about:  # one depth, so that the library sizes tell nothing of the outliers
        tables = [np.round(X / np.median(X, axis=1, keepdims=True) * 300) for X in tables]
    scores = [recovery(fit(X, **about), PRECISION) for X in tables]
    trusting = [recovery(fit(X, robust=False, **about), PRECISION) for X in tables]
    assert_holds_level(scores, Q)
    with pytest.raises(AssertionError):
        assert_has_power(trusting, power_of(scores))


def test_a_gene_outlasts_a_value_that_dwarfs_all_its_others():
    values = clean()
    values[3, 0] = 1e7
    tamed = fit(values).result_.expression_[0]
    assert np.corrcoef(tamed[4:], values[4:, 0])[0, 1] > 0.99 and tamed[4:].std() > 0.9


def test_a_clean_table_is_left_exactly_as_it_is():
    model = fit(clean())
    pd.testing.assert_frame_equal(model.edges_, fit(clean(), robust=False).edges_)
    assert model.graph_.graph["weighted_samples"] == model.graph_.graph["winsorised_genes"] == 0


@pytest.mark.parametrize("seed", range(3))
def test_noise_with_outliers_gives_no_edges(seed):
    values = np.random.default_rng(seed).standard_t(3, (N, P))
    assert fit(with_failed(values, range(3))).edges_.empty


def test_strengths_and_factors_are_those_without_the_failed_sample():
    values = simulate.add_factors(clean(n=200), 1, 0.4, random_state=0)
    whole = fit(values)
    mended = fit(with_failed(values, size=30))
    assert mended.n_factors_ == 1
    assert np.corrcoef(mended.loadings_.F1, whole.loadings_.F1)[0, 1] ** 2 > 0.99
    both = whole.edges_.merge(mended.edges_, on=["source", "target"])
    assert (both.partial_correlation_x - both.partial_correlation_y).abs().mean() < 200**-0.5 / 2


def test_whitening_does_not_give_a_failed_sample_its_weight_back():
    rest = np.random.default_rng(0).standard_normal((N, 1500))
    values = simulate.dependent(np.hstack([clean(), rest]), "cohort", 0.8, random_state=0)
    strengths = []
    for seed in (1, 2):  # the same table, but for what the failed sample holds
        X = with_failed(values, size=100, seed=seed)
        model = fit(X[:, :P], background=X[:, P:])
        strengths.append(model.edges_.set_index(["source", "target"]).partial_correlation)
    assert "covariance" in model.graph_.graph["decorrelated_by"]
    differences = (strengths[0] - strengths[1]).dropna()
    assert len(differences) > 50 and differences.abs().median() < 0.005


@pytest.fixture(scope="module")
def study():
    """Four programs, of which the first follows the weight; S7 has failed."""
    rng = np.random.default_rng(0)
    programs = rng.standard_normal((70, 4))
    values = np.repeat(programs, 20, axis=1) + rng.standard_normal((70, 80))
    table = named(with_failed(values))
    sheet = pd.DataFrame({"weight": programs[:, 0] + rng.standard_normal(70)}, table.index)
    return table, sheet, programs


def test_programs_and_their_links_outlast_a_failed_sample(study):
    table, sheet, programs = study
    result = ggmfdr.infer(table, samples=sheet, n_splits=4)
    scores = eigengenes(result, "program")
    assert scores.shape[1] == 4
    assert (np.abs(np.corrcoef(scores.T, programs.T)[:4, 4:]).max(axis=1) > 0.9).all()
    assert traits(result, tier="program").adjusted_p_value.min() < 0.001


def test_it_is_named_everywhere_and_the_remedy_drops_it(study, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    study[0].to_csv("table.csv")
    command = "infer table.csv --genes-in columns --splits 2 -o fit.ggmfdr --report page.html"
    done = CliRunner().invoke(main, command)
    assert_tells(done.stderr, "S7", "failed", "weight", "--where 'sample!=S7'")
    assert_tells(done.stdout, "S7", "failed")
    assert (tmp_path / "page.html").read_text(encoding="utf-8").count("S7") >= 3
    assert ggmfdr.load("fit.ggmfdr").graph_.graph["failed_samples"] == "S7"

    done = CliRunner().invoke(main, f"{command} --where sample!=S7")
    assert done.exit_code == 0 and not tells(done.output, "failed")
    assert ggmfdr.load("fit.ggmfdr").graph_.graph["n_samples"] == 69


@pytest.mark.parametrize("options", [{"robust": False}, {"guard": False}, {"rules": "0.2"}])
@pytest.mark.filterwarnings("ignore:Without the guard")
def test_without_it_the_values_are_taken_as_they_are(study, options):
    table = study[0]
    result = ggmfdr.infer(table, n_splits=2, **options)
    standardised = (table - table.mean()) / table.std(ddof=0)
    np.testing.assert_allclose(result.expression_[table.columns], standardised, atol=1e-5)
    assert "weighted_samples" not in result.graph_.graph


def test_a_subtype_that_a_few_genes_mark_is_no_failure_and_keeps_its_edges():
    values = np.hstack([clean(), np.random.default_rng(1).standard_normal((N, 2))])
    values[:6, P:] += np.random.default_rng(2).normal(15, 3, (6, 1))
    model = fit(values)
    assert model.graph_.graph["n_failed_samples"] == 0 and model.graph_.has_edge(P, P + 1)
    assert model.result_.expression_[P][:6].min() > 2


def test_a_few_samples_of_another_kind_keep_their_link_to_a_trait():
    is_healthy = np.arange(N) < 5
    table = named(clean() + np.outer(is_healthy, 5 * np.random.default_rng(1).standard_normal(P)))
    sheet = pd.DataFrame({"tissue": np.where(is_healthy, "healthy", "tumour")}, table.index)
    with warned("5 samples", "resemble each other"):
        result = ggmfdr.infer(table, samples=sheet, n_splits=8, tuning="scaled")
    assert traits(result, tier="program").p_value.min() < 1e-20
    assert_holds_level([recovery(result, simulate.true_graph(PRECISION, list(table)))], Q)


def test_a_covariate_that_sets_samples_apart_is_no_failure():
    batch = np.arange(N) < 5
    values = clean() + np.outer(batch, 8 * np.random.default_rng(1).standard_normal(P))
    assert fit(values, adjust=batch.astype(str)).graph_.graph["n_failed_samples"] == 0
    assert fit(values).graph_.graph["n_failed_samples"] == 5


def test_each_condition_has_its_own_scale_and_its_own_failures():
    values = named(np.vstack([clean(0), 10 * with_failed(clean(1))]))
    model = DifferentialGraph(n_splits=5).fit(values, condition=np.repeat(["a", "b"], N))
    assert model.graph_.graph["failed_samples"] == f"S{N + 7}" and model.edges_.empty


@pytest.mark.parametrize("as_counts", [False, True])
def test_top_chooses_the_genes_that_it_would_without_the_failed_sample(as_counts):
    rng = np.random.default_rng(0)
    values = rng.standard_normal((40, 300)) * rng.lognormal(-1, 0.2, 300)
    values[0] = rng.normal(0, 3, 300)
    table = named(rng.poisson(500 * np.exp(values)) if as_counts else values)
    without = ggmfdr.prepare(table[1:], top=50, counts="auto").columns
    assert list(ggmfdr.prepare(table, top=50, counts="auto").columns) == list(without)
    assert list(ggmfdr.infer(table, top=50, n_splits=1).graph_) == list(without)
    trusting = ggmfdr.prepare(table, top=50, counts="auto", robust=False).columns
    assert len(trusting.intersection(without)) < 40


def test_top_keeps_the_markers_of_a_rare_kind_and_names_whom_it_passed_over():
    rng = np.random.default_rng(0)
    values = rng.standard_normal((60, 150))
    values[:5, :70] += rng.choice([-8, 8], 70)
    prepared = ggmfdr.prepare(named(with_failed(values, [9], size=30)), top=30)
    assert set(prepared) <= {f"gene{k}" for k in range(70)}
    assert_tells(prepared.attrs["notes"][-1], "1 far noisier sample", "S9", "robust=False")


def test_of_a_pair_only_the_sample_that_failed_is_named():
    pairs = np.arange(N) // 2
    values = clean() + np.random.default_rng(1).standard_normal((N // 2, P))[pairs]
    model = fit(named(with_failed(values)), adjust=pairs.astype(str))
    assert model.graph_.graph["failed_samples"] == "S7"
    assert model.result_.expression_.loc[["S6", "S7"]].abs().max(axis=None) < 5


@pytest.mark.parametrize(
    "names",
    [["a, left", "a, right", "a"], ["s1", "s2", "S1"], ["x", "y", "NA"], [(1, "a"), (1, "b"), 1]],
)
@pytest.mark.parametrize("has_column", [False, True])
def test_the_remedy_drops_just_the_failed_whatever_their_names(names, has_column):
    rows = pd.Index([*names, *(f"other{k}" for k in range(57))], tupleize_cols=False)
    table = pd.DataFrame(with_failed(clean(n=60), [0, 1]), rows)
    sheet = pd.DataFrame({"Sample": ["first", "second"] * 30}, rows) if has_column else None
    with warned("2 samples", "failed") as caught:
        ggmfdr.infer(table, samples=sheet, n_splits=1)
    [remedy] = re.findall(r"`where=(.*)`", " ".join(str(warning.message) for warning in caught))
    result = ggmfdr.infer(table, samples=sheet, n_splits=1, where=ast.literal_eval(remedy))
    assert list(result.expression_.index) == list(rows[2:])


def test_a_name_that_no_sample_has_is_refused():
    with refused("S7,S999", "`where=`", "S0"):
        ggmfdr.infer(named(clean()), where="sample!=S7,S999")


def test_winsorising_does_not_hide_proportions():
    amounts = np.exp(np.random.default_rng(0).standard_normal((200, 20)))
    with refused("linearly dependent"):
        fit(amounts / amounts.sum(axis=1, keepdims=True))


def test_a_checkpoint_is_tied_to_the_option(tmp_path):
    X = with_failed(clean())
    with warned("failed"):
        first = fit(X, checkpoint=tmp_path)
    pd.testing.assert_frame_equal(fit(X, checkpoint=tmp_path).edges_, first.edges_)
    with refused("another run", "outliers"):
        fit(X, robust=False, checkpoint=tmp_path)


def test_threads_and_the_order_of_the_genes_change_nothing(monkeypatch):
    monkeypatch.setattr("ggmfdr._fit.outliers._CELLS", 2000)
    X = named(
        with_spikes(with_failed(simulate.dependent(clean(n=90), "cohort", 0.9, random_state=0)))
    )
    one = DataSplittingGraph(n_splits=3, n_jobs=1).fit(X)
    three = DataSplittingGraph(n_splits=3, n_jobs=3).fit(X[X.columns[::-1]])
    assert "covariance" in one.graph_.graph["decorrelated_by"]
    np.testing.assert_array_equal(one.statistics_, three.statistics_)
