"""Samples that are not independent: what is found, what is done about it, and what is said."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from scipy import linalg, sparse, stats

import ggmfdr
from ggmfdr import DataSplittingGraph, DifferentialGraph, flip_check, recovery, simulate
from ggmfdr._data import candidate_positions
from ggmfdr._data.validate import as_study
from ggmfdr._engine.dependence import spectral, vecchia
from ggmfdr._engine.dependence.decorrelation import PLAIN_EFFECT
from ggmfdr._engine.dependence.design_effect import design_effect
from ggmfdr.cli import main

from messages import assert_tells, refused, tells, warned
from sampling_error import (
    ALPHA,
    assert_has_power,
    assert_holds_level,
    assert_loses_level,
    assert_mean_is,
    margin,
    most_events,
)

pytestmark = pytest.mark.filterwarnings("ignore:No edges")
P = 150
Q = 0.1  # the default target
PRECISION = simulate.scale_free_precision(P, random_state=0)


def table(n, kind=None, others=0, seed=0, strength=0.7):
    """The network's genes, and `others` without any edges."""
    rest = np.random.default_rng(seed).standard_normal((n, others))
    values = np.hstack([simulate.sample(PRECISION, n, random_state=seed), rest])
    return values if kind is None else simulate.dependent(values, kind, strength, random_state=seed)


def fit(X, decorrelate="auto", **about):
    background = X[:, P:] if X.shape[1] > P else None
    model = DataSplittingGraph(n_splits=8, tuning="scaled", decorrelate=decorrelate)
    return model.fit(X[:, :P], background=background, **about)


def scored(*models):
    return [recovery(model, PRECISION) for model in models]


def how(model):
    return model.graph_.graph.get("decorrelated_by", model.graph_.graph["dependence"])


def assert_is_more_than_chance(n_false_edges):
    """Where no edge is true."""
    assert n_false_edges > most_events(n_false_edges, Q)


def named(values):
    return pd.DataFrame(values).add_prefix("gene").add_prefix("sample", axis=0)


@pytest.mark.parametrize(
    ("n", "kind", "others", "by", "power"),
    [
        (150, "cohort", 3000, "covariance over 3,150 genes", 0.5),
        (150, "time-course", 3000, "covariance over 3,150 genes", 0.5),
        (150, "time-course", 0, "order in the table", 0.5),
        (150, "replicates", 0, "most similar samples", 0.5),
        (600, "time-course", 0, "order in the table", 0.8),
    ],
)
def test_decorrelation_controls_the_fdr(n, kind, others, by, power):
    tables = [table(n, kind, others, seed, 0.8) for seed in range(3 if others else 5)]
    models = list(map(fit, tables))
    scores = scored(*models)
    assert all(by in how(model) for model in models)
    assert_holds_level(scores, Q)
    assert_has_power(scores, power)
    assert_loses_level(scored(fit(tables[0], decorrelate=False)), Q)


@pytest.mark.parametrize(
    ("kind", "others"), [("cohort", 2000), ("time-course", 0), ("replicates", 0)]
)
def test_dependence_alone_gives_no_edges(kind, others):
    noise = (np.random.default_rng(seed).standard_normal((120, P + others)) for seed in range(8))
    tables = [simulate.dependent(X, kind, 0.8, random_state=0) for X in noise]
    assert sum(not fit(X).edges_.empty for X in tables) <= most_events(len(tables), Q)
    blind = DataSplittingGraph(decorrelate=False, factors=0).fit(tables[0][:, :P])
    assert_is_more_than_chance(len(blind.edges_))


@pytest.mark.parametrize(("n", "others"), [(150, 0), (150, 3000), (800, 0)])
def test_independent_samples_are_left_alone(n, others):
    X = table(n, others=others)
    model = fit(X)
    assert model.edges_.equals(fit(X, decorrelate=False).edges_) and model.effective_samples_ == n


def test_the_design_effect_is_that_of_the_covariance_whatever_the_tails():
    alone = np.arange(600)
    effects = []
    for seed in range(6):
        rng = np.random.default_rng(seed)
        noise = rng.standard_normal((600, 60))
        series = simulate.dependent(noise, strength=0.6)
        heavy = noise * rng.lognormal(0, 0.4, (600, 1))
        triples = np.repeat(noise[:200], 3, axis=0)
        cases = [(series, alone), (heavy, alone), (triples, alone), (triples, alone // 3)]
        effects.append([design_effect(values, groups, 0) for values, groups in cases])
    expected = [(1 + 0.36) / (1 - 0.36), 1, 3, 1]
    for estimates, effect in zip(np.transpose(effects), expected, strict=True):
        assert_mean_is(estimates, effect)


@pytest.mark.parametrize("others", [0, 3000])
def test_a_time_course_is_worth_what_theory_says(others):
    sizes = []
    for seed in range(4):
        X = table(200, "time-course", others, seed)
        model = DataSplittingGraph(method="ds", tuning="scaled")
        sizes.append(
            model.fit(X[:, :P], background=X[:, P:] if others else None).effective_samples_
        )
    expected = 200 * (1 - 0.49) / (1 + 0.49)
    # The formula is that of an endless series with a known mean, and so only near the truth.
    assert abs(np.mean(sizes) - expected) <= 0.05 * expected + margin(sizes)


def test_shrunk_eigenvalues_are_the_variances_of_other_genes():
    noise = np.random.default_rng(0).standard_normal((150, 20_600))
    seen, unseen = np.hsplit(simulate.dependent(noise, "cohort", random_state=0), [600])
    eigenvalues, axes = np.linalg.eigh(seen @ seen.T / 600)
    true = np.var(axes.T @ unseen, axis=1)
    shrunk_errors = np.abs(np.log(spectral._shrunk(eigenvalues, 600) / true))
    plain_errors = np.abs(np.log(eigenvalues / true))
    beyond_a_third = shrunk_errors - plain_errors / 3
    assert beyond_a_third.mean() <= margin(beyond_a_third)


def test_a_filter_is_the_inverse_cholesky_factor_of_an_irregular_series():
    rng = np.random.default_rng(0)
    times = rng.permutation(np.cumsum(rng.uniform(0.5, 2, 300)))
    covariance = np.exp(-np.abs(times[:, None] - times) / 4)
    values = linalg.cholesky(covariance, lower=True) @ rng.standard_normal((300, 2000))
    found = vecchia.by_positions(times[:, None], values, np.arange(300))
    matrix = found.matrix.toarray()
    np.testing.assert_allclose(matrix @ covariance @ matrix.T, np.eye(300), atol=0.12)
    np.testing.assert_allclose(found.invert(matrix @ values), values, atol=1e-8)


def test_genes_that_follow_the_covariance_more_closely_are_whitened_more():
    strength = np.random.default_rng(0).uniform(0, 0.9, P + 3000)
    models = [fit(table(200, "time-course", 3000, seed, strength)) for seed in range(3)]
    assert_holds_level(scored(*models), Q)


def test_analysed_genes_count_more_where_the_others_are_less_dependent():
    strength = np.where(np.arange(P + 3000) < P, 0.95, 0.3)
    models = [fit(table(200, "cohort", 3000, seed, strength)) for seed in range(3)]
    assert_holds_level(scored(*models), Q)


def test_a_dense_network_is_not_taken_for_dependence_if_the_other_genes_lack_it():
    X = table(150, others=3000)
    X[:, :P] = simulate.sample(simulate.banded_precision(P), 150, random_state=0)
    assert how(fit(X)) == "none"


def test_a_panel_that_cannot_be_mended_asks_for_the_whole_table(capsys):
    with warned("independent", "larger table"):
        result = ggmfdr.infer(table(200, "cohort", strength=0.95), n_splits=4, verbose=True)
    assert (
        result.graph_.graph["dependence"] == "remaining"
        and result.effective_samples_ <= 200 / PLAIN_EFFECT
    )
    assert_tells(capsys.readouterr().out, "more than 10%")


@pytest.mark.parametrize(("n_labels", "size"), [(4, 1.0), (25, 0.4)])
def test_an_order_that_only_sorts_does_no_harm(n_labels, size):
    rng, labels = np.random.default_rng(0), np.arange(1500) * n_labels // 1500
    X = table(1500) + rng.normal(0, size, (n_labels, P))[labels]
    model = fit(X)
    assert how(model) in ("untested", "the means of 25 runs in their order in the table")
    assert_holds_level(scored(model), Q)


@pytest.fixture(scope="module")
def slide():
    positions = np.random.default_rng(0).permutation(np.argwhere(np.ones((28, 28))))
    distances = np.linalg.norm(positions[:, None] - positions, axis=2)
    root = np.linalg.cholesky(0.6 * np.exp(-distances / 2) + 0.4 * np.eye(len(positions)))
    return root @ table(len(positions)), positions


def test_positions_arrive_by_every_way_in(slide, tmp_path):
    anndata = pytest.importorskip("anndata")
    X, options = named(slide[0]), {"n_splits": 8, "tuning": "scaled"}
    expected = ggmfdr.infer(X, positions=slide[1], **options)
    assert_holds_level(scored(fit(slide[0], positions=slide[1])), Q)
    assert_loses_level(scored(fit(slide[0])), Q)
    sheet = pd.DataFrame(slide[1], X.index, ["across", "down"]).iloc[::-1]
    anndata.AnnData(X, obsm={"spatial": slide[1]}).write_h5ad(tmp_path / "slide.h5ad")
    for found, names in [
        (ggmfdr.infer(X, samples=sheet, positions=["across", "down"], **options), "across, down"),
        (ggmfdr.infer(X.join(sheet), positions=["across", "down"], **options), "across, down"),
        (
            ggmfdr.infer(X, samples=sheet.set_axis(["array_row", "array_col"], axis=1), **options),
            "array_row, array_col",
        ),
        (ggmfdr.infer(tmp_path / "slide.h5ad", **options), "spatial_x, spatial_y"),
    ]:
        assert how(found) == f"their positions ({names})"
        pd.testing.assert_frame_equal(found.edges_, expected.edges_, atol=1e-4)


@pytest.mark.parametrize("lacking", [[3], range(0, 400, 9)])
def test_spots_without_coordinates_do_not_cost_the_others_theirs(slide, lacking):
    values, places = slide
    sheet = pd.DataFrame(places, named(values).index, ["x", "y"], float)
    sheet.iloc[list(lacking), 0] = np.nan
    result = ggmfdr.infer(named(values), samples=sheet, n_splits=8, tuning="scaled")
    assert_tells(how(result), "positions", f"{len(lacking)} sample")
    truth = simulate.true_graph(PRECISION, list(named(values)))
    assert_holds_level([recovery(result, truth)], Q)


def test_slides_that_share_coordinates_are_kept_apart(slide):
    X = np.vstack([slide[0], slide[0][:, ::-1]])
    sheet = pd.DataFrame(np.tile(slide[1], (2, 1)), columns=["x", "y"])
    study = replace(as_study(X), metadata=sheet.assign(slide=np.repeat(["A", "B"], len(X) // 2)))
    assert how(DataSplittingGraph(method="ds").fit(study)) == "their positions (x, y, slide)"


def test_only_columns_that_look_like_positions_are_candidates():
    rng, names = np.random.default_rng(0), ["UMAP_x", "UMAP_y", "pseudotime", "age", "Hour", "x"]
    sheet = pd.DataFrame(rng.random((200, 6)), columns=names).assign(
        day=np.arange(200) % 2, sample_date=pd.date_range("2024-01-01", periods=200).astype(str)
    )
    found = candidate_positions(sheet, None)
    assert list(found)[1:] == ["their positions (Hour)", "their positions (sample_date)"]


@pytest.mark.parametrize(
    ("options", "facts"),
    [
        ({"positions": "hour"}, ["'hour'", "`samples=`"]),
        ({"positions": np.arange(5)}, ["positions", "5 rows"]),
        ({"positions": [np.nan, *range(59)]}, ["finite"]),
        ({"positions": np.array(["a", "b"] * 30)}, ["`positions=`", "numbers"]),
        ({"decorrelate": "yes"}, ["decorrelate", "auto"]),
        ({"decorrelate": False, "method": "gfc"}, ["decorrelate", "gfc"]),
    ],
)
def test_mistakes(options, facts):
    with refused(*facts):
        ggmfdr.infer(table(60), **options)


@pytest.mark.parametrize("decorrelate", ["auto", False])
def test_positions_without_an_effect_are_warned_of(decorrelate):
    with warned("positions", "no effect"):
        fit(table(100), decorrelate, positions=np.arange(100))


@pytest.fixture(scope="module")
def cohort():
    return named(table(150, "cohort", 3000, strength=0.9))


@pytest.fixture(scope="module")
def result(cohort):
    return ggmfdr.infer(cohort, genes=cohort.columns[:P], n_splits=6)


def test_the_other_genes_are_the_background_on_every_way_in(cohort, result):
    X, model = cohort.iloc[:, :P], DataSplittingGraph(n_splits=6, n_jobs=1)
    spoiled = cohort.assign(constant=1.0, gaps=np.where(np.arange(150) % 2, np.nan, X.gene0))
    for background in (cohort.iloc[:, P:].to_numpy(), cohort.iloc[::-1, ::-1], spoiled):
        pd.testing.assert_frame_equal(model.fit(X, background=background).edges_, result.edges_)
    with refused("sample0", "background"):
        model.fit(X, background=cohort.iloc[1:])
    assert "dependence" not in model.set_params(guard=False).fit(X, background=cohort).graph_.graph


def test_raw_counts_dense_or_sparse(cohort):
    counts, options = simulate.counts(cohort, 30, random_state=0), {"n_splits": 6}
    found = ggmfdr.infer(counts.to_numpy(), genes=range(P), **options)
    assert_holds_level(scored(found), Q)
    assert_has_power(scored(found), 0.3)
    other = ggmfdr.infer(sparse.csr_array(counts.to_numpy()), genes=range(P), **options)
    X = counts.to_numpy()
    model = DataSplittingGraph(**options).fit(X[:, :P], background=X[:, P:])
    for edges in (other.edges_, model.edges_):
        pd.testing.assert_frame_equal(edges, found.edges_, atol=1e-4)


def test_covariates_duplicates_and_what_was_regressed_out_beforehand(cohort):
    X, batch = cohort.to_numpy(), np.arange(150) % 12
    corrected = X - pd.DataFrame(X).groupby(batch).transform("mean").to_numpy()
    named_batch = fit(
        X + 3 * np.cos(np.outer(batch, range(X.shape[1]))), covariates=batch.astype(str)
    )
    assert recovery(fit(corrected).graph_, named_batch.graph_).f1 > 0.95
    with warned("30", "duplicates"):
        doubled = fit(np.vstack([X, X[:30]]))
    assert_holds_level(scored(named_batch), Q)
    assert_holds_level(scored(doubled), Q)
    assert_has_power(scored(doubled), recovery(fit(X), PRECISION).power)


def test_findings_stay_on_the_values_as_given(cohort, result):
    X, edges = cohort.iloc[:, :P], result.edges_
    expected = [X[a].corr(X[b]) for a, b in zip(edges.source, edges.target, strict=True)]
    np.testing.assert_allclose(edges.correlation, expected, atol=1e-5)
    leading = np.linalg.svd((X - X.mean()) / X.std(), full_matrices=False)[0][:, 0]
    assert result.n_factors_ == 0 and abs(np.corrcoef(result.factors_.F1, leading)[0, 1]) > 0.999
    assert len(ggmfdr.discovery.factors(result)) == result.factors_.shape[1] > 1


def test_the_summary_the_exports_and_the_report_say_what_was_done(result, tmp_path, capsys):
    result.save(tmp_path / "fit.ggmfdr")
    files = {"output": tmp_path / "network.graphml", "report": tmp_path / "report.html"}
    ggmfdr.export(tmp_path / "fit.ggmfdr", verbose=True, **files)
    for text in (capsys.readouterr().out, files["report"].read_text()):
        assert_tells(text, "covariance", "3,150 genes", f"{result.effective_samples_} independent")
    assert "Which samples are alike" in text and 'id="factors"' in text
    assert (
        ggmfdr.read_graph(files["output"]).graph["effective_samples"] == result.effective_samples_
    )


def test_a_checkpoint_resumes_and_is_tied_to_the_background(cohort, result, tmp_path):
    options = {"genes": cohort.columns[:P], "checkpoint": tmp_path}
    ggmfdr.infer(cohort, n_splits=2, **options)
    assert ggmfdr.infer(cohort, n_splits=6, **options).edges_.equals(result.edges_)
    with refused("checkpoint", "data", "differ"):
        ggmfdr.infer(cohort.assign(gene999=cohort.gene998), **options)
    with refused("decorrelation", "covariance", "none"):
        ggmfdr.infer(cohort, decorrelate=False, **options)


def test_a_cluster_gives_the_same_network(cohort, result):
    distributed = pytest.importorskip("distributed")
    with distributed.Client(processes=False, dashboard_address="127.0.0.1:0") as client:
        found = ggmfdr.infer(cohort, genes=cohort.columns[:P], n_splits=6, scheduler=client)
    assert found.edges_.equals(result.edges_)


@pytest.mark.parametrize("others", [0, 3000])
def test_two_time_courses_of_one_network_do_not_differ(others):
    def n_edges(seed, decorrelate):
        X = np.vstack([table(n, "time-course", others, seed + n, 0.8) for n in (200, 150)])
        model = DifferentialGraph(n_splits=6, decorrelate=decorrelate)
        background = X[:, P:] if others else None
        return len(model.fit(X[:, :P], np.arange(350) >= 200, background=background).edges_)

    assert sum(n_edges(seed, "auto") > 0 for seed in range(3)) <= most_events(3, Q)
    assert_is_more_than_chance(n_edges(0, False))


@pytest.mark.parametrize(
    ("kind", "others"), [("cohort", 3000), ("time-course", 0), ("replicates", 0)]
)
def test_the_check_objects_unless_samples_are_decorrelated(kind, others, tmp_path):
    X = named(table(150, kind, others, strength=0.85))
    X.to_csv(tmp_path / "X.csv")
    (tmp_path / "genes.txt").write_text("\n".join(X.columns[:P]))
    command = f"check {tmp_path}/X.csv --genes {tmp_path}/genes.txt --splits 4 --repeats 2"
    default, blind = (
        CliRunner().invoke(main, command + flag).stdout for flag in ("", " --no-decorrelate")
    )
    assert tells(default, "Test 3") and not tells(default, "not trust")
    assert_tells(blind.split("Test 3")[1], "not trust")
    assert_tells(blind, "--decorrelate")


@pytest.mark.parametrize("others", [0, 3000])
def test_flipping_makes_no_dependence_of_its_own(others):
    X, model = table(150, others=others), DataSplittingGraph(n_splits=6, decorrelate=False)
    with warnings.catch_warnings(action="error"):
        found = flip_check(model, X[:, :P], background=X[:, P:] if others else None)
    n_edges = sum(found.edges)
    assert n_edges > 0 and sum(found.crossing) <= most_events(n_edges, Q / 2)


@pytest.mark.parametrize("kind", ["time-course", "replicates", "cohort"])
def test_simulated_dependence_keeps_the_variance_and_has_its_strength(kind):
    root = simulate.dependent(np.eye(90), kind, 0.6, random_state=0)
    covariance = root @ root.T
    assert np.trace(covariance) == pytest.approx(90)
    if kind == "cohort":
        patterns = np.linalg.eigvalsh(covariance)[::-1] - 0.4
        np.testing.assert_allclose(patterns * np.arange(1, 91), patterns[0])
    else:
        np.testing.assert_allclose(np.sort(covariance)[:, -2], 0.6)
    with refused("strength", "below 1"):
        simulate.dependent(root, kind, 1)


def test_the_benchmark_draws_dependent_samples():
    found = ggmfdr.benchmark("hub", ["ds", "bh"], n=300, p=100, repeats=6, dependence="time-course")
    limits = Q + stats.t.isf(ALPHA, 6 - 1) * found.fdr_se
    assert found.fdr[0] <= limits[0] and found.fdr[1] > limits[1]
