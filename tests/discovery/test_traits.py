"""Eigengenes, traits and preservation."""

from pathlib import Path

import numpy as np
import pandas as pd
import pingouin
import pytest
from click.testing import CliRunner
from scipy import linalg, stats

import ggmfdr
from ggmfdr import DataSplittingGraph, discovery, plots, simulate
from ggmfdr.cli import main

from messages import assert_tells, refused, warned
from sampling_error import most_events

PRECISION = np.kron(np.eye(5), linalg.toeplitz([1, -0.25, -0.25] + [0] * 7))


def draw(seed, n=240):
    X = pd.DataFrame(simulate.sample(PRECISION, n, random_state=seed))
    return X.add_prefix("gene").rename(index="sample{}".format)


@pytest.fixture(scope="module")
def X():
    return draw(0)


@pytest.fixture(scope="module")
def sheet(X):
    rng = np.random.default_rng(1)
    columns = {
        "weight": X.gene4 + rng.normal(0, 1, 240),
        "age": X.gene4 + rng.normal(0, 4, 240),
        "sex": np.where(X.gene14 + rng.normal(0, 1, 240) > 0, "m", "f"),
        "site": rng.integers(1, 5, 240),
        "donor": np.arange(240) // 4,
    }
    return pd.DataFrame(columns).assign(weight=lambda t: t.weight.mask(np.arange(240) < 9))


@pytest.fixture(scope="module")
def model(X, sheet):
    return ggmfdr.infer(X, samples=sheet.drop(columns="donor"), adjust="age", n_splits=5, factors=0)


def test_eigengenes_and_membership_match_a_direct_svd(X, model):
    scores, standard = discovery.eigengenes(model), stats.zscore(X.to_numpy())
    assert list(scores) == ["M1", "M2", "M3", "M4", "M5"]
    for k, name in enumerate(scores, 1):
        own = standard[:, [module == k for _, module in model.graph_.nodes(data="module")]]
        direct = np.linalg.svd(own)[0][:, 0] * np.sqrt(240)
        np.testing.assert_allclose(scores[name], direct * np.sign(direct @ own.sum(1)), atol=1e-5)
        np.testing.assert_allclose(
            discovery.membership(model)[name], X.corrwith(scores[name]), atol=1e-5
        )


def test_traits_are_partial_correlations_and_analyses_of_covariance(model, sheet):
    table = discovery.traits(model, ["weight", "sex", "site"], categorical="site")
    data = (
        sheet.assign(male=sheet.sex == "m")
        .join(discovery.eigengenes(model))
        .astype({"male": float})
    )
    whole = table[(table.trait != "site") | table.level.isna()]
    for row in table.drop(whole.index).itertuples():
        two = data[data.site.isin([1, row.level])]
        expected = pingouin.partial_corr(two, row.score, "site", "age").iloc[0]
        assert row.reference == 1
        assert (row.samples, row.correlation, row.p_value) == pytest.approx(
            tuple(expected.iloc[[0, 1, -1]])
        )
    assert len(table) - len(whole) == 3 * 5
    for row in whole.itertuples():
        if row.trait == "site":
            expected = (
                pingouin.ancova(data, row.score, "site", "age").filter(regex="p.unc").iloc[0, 0]
            )
            assert np.isnan(row.correlation) and row.p_value == pytest.approx(expected)
        else:
            trait = {"sex": "male"}.get(row.trait, row.trait)
            expected = pingouin.partial_corr(data, row.score, trait, "age").iloc[0]
            assert (row.samples, row.correlation, row.p_value) == pytest.approx(
                tuple(expected.iloc[[0, 1, -1]])
            )
    np.testing.assert_allclose(whole.adjusted_p_value, stats.false_discovery_control(whole.p_value))
    assert set(table.trait[table.adjusted_p_value < 0.001]) == {"weight", "sex"}


def test_the_explained_share_is_adjusted_for_chance(model):
    table = discovery.traits(model, "sex")
    residual_dof = 240 - 3  # the intercept, age and sex
    adjusted = 1 - (1 - table.correlation**2) * (residual_dof + 1) / residual_dof
    np.testing.assert_allclose(table.explained, adjusted.clip(lower=0))


def test_a_donors_trait_is_tested_on_the_donors(X, sheet):
    alike = X.iloc[np.arange(240) // 4].set_axis(X.index) + 0.3 * X
    model = ggmfdr.infer(alike, samples=sheet, group="donor", n_splits=5, factors=0)
    rng, scores = np.random.default_rng(0), discovery.eigengenes(model)
    noise = pd.DataFrame(rng.standard_normal((60, 5))[sheet.donor], X.index)
    table = discovery.traits(model, noise)
    means = scores.groupby(sheet.donor).mean()
    expected = [
        stats.pearsonr(means[row.score], noise[row.trait][::4]).pvalue for row in table.itertuples()
    ]
    assert (table.samples == 60).all() and table.p_value.tolist() == pytest.approx(expected)
    [within] = discovery.traits(model, "age").query("score == 'M1'").itertuples()
    data = sheet.join(scores)
    assert within.correlation == pytest.approx(
        pingouin.rm_corr(data, "M1", "age", "donor").r.item()
    )
    assert (within.samples, within.unit) == (60, "donor")


def test_what_cannot_be_tested_is_said(model):
    with warned("age", "covariates", "`adjust=`"):
        assert discovery.traits(model, "age").empty
    with refused("'height'", "weight"):
        discovery.traits(model, "height")
    with refused("expression values"):
        discovery.eigengenes(model.graph_)


def test_a_module_is_preserved_unless_its_genes_are_shuffled(model):
    other, rng = draw(1), np.random.default_rng(0)
    broken = [gene for gene, module in model.graph_.nodes(data="module") if module == 2]
    other[broken] = rng.permuted(other[broken], axis=0)
    table = discovery.preservation(model, other[other.columns[::-1]], n_permutations=199)
    assert (table.adjusted_p_value <= 0.05).tolist() == [True, False, True, True, True]
    genes = [gene for gene, module in model.graph_.nodes(data="module") if module == 1]
    agreed = (np.sign(draw(0)[genes].corr()) * other[genes].corr()).to_numpy()
    assert table.agreement[0] == pytest.approx(
        agreed[np.triu_indices(len(genes), 1)].mean(), abs=1e-5
    )
    noise = pd.DataFrame(
        rng.standard_normal((100, 50)) + rng.standard_normal((100, 1)), columns=other.columns
    )
    p_values = discovery.preservation(model, noise, n_permutations=199).p_value
    assert (p_values <= 0.05).sum() <= most_events(len(p_values), 0.05)
    with refused(" 0 ", "common"):
        discovery.preservation(model, other.add_suffix("x"))


def test_the_commands_write_it_all_from_the_data_or_from_a_fit(X, sheet, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    X.assign(weight=sheet.weight).to_csv("X.csv")
    sheet.drop(columns="weight").to_csv("sheet.csv")
    draw(1).to_csv("other.csv")
    tables = ["module-table", "eigengenes", "membership", "trait-table"]

    def run(command, folder):
        Path(folder).mkdir()
        files = "".join(f" --{name} {folder}/{name}.csv" for name in tables)
        files += f" --trait-plot {folder}/traits.png --report {folder}/report.html"
        asked = "--traits weight,site --preserved-in other.csv"
        done = CliRunner().invoke(main, f"{command} {asked}{files}", catch_exceptions=False)
        assert done.exit_code == 0, done.output
        return done.stdout

    options = "--samples sheet.csv --categorical site --splits 5 --factors 0 --min-module-size 6"
    said = run(f"infer X.csv {options} -o fit.ggmfdr", "a")
    assert_tells(said, "50 of 50 genes", "weight", "5 of 5 modules")
    run("export fit.ggmfdr", "b")
    for path in Path("a").iterdir():
        assert path.read_bytes() == Path("b", path.name).read_bytes()
    assert pd.read_csv("a/trait-table.csv").query("trait == 'site'").correlation.count() == 3 * 5
    assert {"label", "module", "weight p_value"} < set(pd.read_csv("a/membership.csv"))
    assert {"stability", "z"} < set(pd.read_csv("a/module-table.csv"))
    assert "<h1>Gene network of X.csv</h1>" in Path("a/report.html").read_text()
    ggmfdr.export("fit.ggmfdr", min_module_size=20, output="none.graphml")
    assert discovery.modules(ggmfdr.read_graph("none.graphml")).empty
    with refused("edges"):
        ggmfdr.export("none.graphml", traits="weight")


def test_the_heat_map_stars_the_links_and_the_samples_plot_names_an_outlier(X, model):
    table = discovery.traits(model, ["weight", "sex"])
    cells = [text.get_text() for text in plots.trait_heatmap(table).texts]
    assert len(cells) == 10 and sum("*" in cell for cell in cells) == sum(
        table.adjusted_p_value <= 0.05
    )
    odd = DataSplittingGraph(method="ds").fit(X.mul(1 + 4 * (X.index == "sample7"), axis=0))
    assert [text.get_text() for text in plots.samples(odd).texts] == ["sample7"]


def test_shuffled_traits_follow_nothing(model, sheet):
    rng, chosen = np.random.default_rng(0), sheet[["weight", "sex"]]
    tables = (
        discovery.traits(model, chosen.set_axis(rng.permutation(sheet.index))) for _ in range(40)
    )
    assert sum(table.adjusted_p_value.min() <= 0.05 for table in tables) <= most_events(40, 0.05)


@pytest.mark.filterwarnings("ignore::ggmfdr.GgmfdrWarning")
def test_a_duplicated_sample_counts_once(X, sheet):
    twice = [table.iloc[np.arange(300) % 240].reset_index(drop=True) for table in (X, sheet)]
    model = ggmfdr.infer(twice[0], samples=twice[1][["age"]], n_splits=3, factors=0)
    assert set(discovery.traits(model, "age").samples) == {240}
