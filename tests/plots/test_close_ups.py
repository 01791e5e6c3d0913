"""The figures of one module, one trait and one pair, and the heat map of traits."""

from pathlib import Path

import numpy as np
import pandas as pd
import pingouin
import pytest
from click.testing import CliRunner
from matplotlib import colormaps
from matplotlib.figure import Figure
from scipy import stats

import ggmfdr
from ggmfdr import discovery, plots, simulate
from ggmfdr.cli import main

from messages import refused

pytestmark = pytest.mark.filterwarnings("ignore::ggmfdr.GgmfdrWarning")


def blank():
    return Figure().add_subplot()


def points(ax, k=0):
    return np.asarray(ax.collections[k].get_offsets())


def number(value):
    return f"{value:z.2f}".replace("-", "\N{MINUS SIGN}")


@pytest.fixture(scope="module")
def X():
    values = simulate.sample(simulate.hub_precision(30, random_state=0), 240, random_state=0)
    return pd.DataFrame(values).add_prefix("G").rename(index="s{}".format)


@pytest.fixture(scope="module")
def sheet(X):
    rng, donor = np.random.default_rng(0), np.arange(240) // 10
    columns = {
        "weight": (X.G0 + rng.normal(size=240)).mask(X.index == "s3"),
        "diet": rng.choice(["fat", "lean", "$x$"], 240),
        "age": 30.0 + donor,
        "sex": np.where(donor % 2, "m", "f"),
        "litter": donor.astype(str),
    }
    return pd.DataFrame(columns, X.index)


@pytest.fixture(scope="module")
def fit(X, sheet):
    options = {"n_splits": 3, "tuning": "scaled", "factors": 0, "n_jobs": 1}
    return ggmfdr.infer(X, samples=sheet.drop(columns="litter"), **options)


@pytest.fixture(scope="module")
def grouped(X, sheet):
    return ggmfdr.infer(X, samples=sheet, group="litter", n_splits=3, tuning="scaled", n_jobs=1)


def test_a_module_names_its_genes_and_colours_them_by_membership(fit, X):
    ax = plots.module(fit, "m2", ax=blank())
    genes = [gene for gene, module in fit.graph_.nodes(data="module") if module == 2]
    named = [text.get_text() for text in ax.texts]
    kme = X[named].corrwith(discovery.eigengenes(fit).M2)
    assert sorted(named) == sorted(genes) and kme.abs().is_monotonic_decreasing
    expected = colormaps["RdBu_r"]((kme.to_numpy()[::-1] + 1) / 2)
    np.testing.assert_allclose(ax.collections[0].get_facecolors(), expected, atol=0.02)


def test_an_eigengene_against_a_number_has_the_least_squares_line(fit, sheet):
    ax = plots.eigengene(fit, "M1", "weight", ax=blank())
    x, y = sheet.weight.drop("s3"), discovery.eigengenes(fit).M1.drop("s3")
    np.testing.assert_allclose(points(ax), np.column_stack([x, y]))
    line, (ends, heights) = stats.linregress(x, y), ax.lines[0].get_data()
    np.testing.assert_allclose(heights, line.intercept + line.slope * ends)
    assert ax.get_title().startswith(f"r = {number(line.rvalue)}")
    assert ax.get_title().endswith("239 samples")


def test_a_constant_trait_is_refused(fit, sheet):
    with refused("'age'", "1 different value"):
        plots.eigengene(fit, "M1", sheet.age * 0, ax=blank())


def medians(ax):
    return [line.get_ydata()[0] for line in ax.lines if line.get_linewidth() == 1.8]


def test_categories_have_a_box_for_each_level(fit, sheet):
    ax = plots.eigengene(fit, "M1", "diet", ax=blank())
    ax.figure.draw_without_rendering()
    by_level = discovery.eigengenes(fit).M1.groupby(sheet.diet)
    np.testing.assert_allclose(medians(ax), by_level.median())
    assert ax.get_xticklabels()[1].get_text() == f"fat\n(n = {by_level.size().fat})"


def test_with_groups_the_boxes_and_the_line_are_those_of_their_means(grouped, sheet):
    score = discovery.eigengenes(grouped).M1
    means = score.groupby([sheet.sex, sheet.age]).mean()
    ax = plots.eigengene(grouped, "M1", "sex", ax=blank())
    np.testing.assert_allclose(np.sort(points(ax, 1)[:, 1]), np.sort(means))
    np.testing.assert_allclose(medians(ax), means.groupby("sex").median())
    assert ax.get_xticklabels()[0].get_text() == "f\n(n = 12)" and "24 groups" in ax.get_title()
    ends, heights = plots.eigengene(grouped, "M1", "age", ax=blank()).lines[0].get_data()
    slope = stats.linregress(means.index.get_level_values("age"), means).slope
    assert np.diff(heights) / np.diff(ends) == pytest.approx(slope)


def test_a_trait_that_varies_within_groups_is_drawn_within_them(grouped, sheet):
    ax = plots.eigengene(grouped, "M1", "weight", ax=blank())
    centred = sheet.weight - sheet.weight.groupby(sheet.litter).transform("mean")
    np.testing.assert_allclose(points(ax)[:, 0], centred.dropna(), atol=1e-9)
    ax = plots.eigengene(grouped, "M1", "diet", ax=blank())
    assert len(points(ax, 1)) == len(sheet.drop_duplicates(["litter", "diet"]))


def test_a_pair_shows_the_correlations_of_its_own_points(fit, X):
    a, b = list(fit.graph_["G0"])[:2]  # two targets of one hub
    figure = plots.pair(fit, a, b, figure=Figure())
    given = list({*fit.graph_[a], *fit.graph_[b]} - {a, b})
    expected = X[a].corr(X[b]), pingouin.partial_corr(X, a, b, given).r.iloc[0]
    for ax, r in zip(figure.axes, expected, strict=True):
        assert np.corrcoef(points(ax).T)[0, 1] == pytest.approx(r, abs=1e-4)
        assert f"r = {number(r)} (n = 240)" in ax.get_title()
    assert "G0" in figure.get_supxlabel() and "not an edge" in figure.get_supxlabel()
    caption = " ".join(plots.pair(fit, "G0", a, figure=Figure()).get_supxlabel().split())
    assert f"of {number(fit.pair('G0', a).partial_correlation)}" in caption and "shrunk" in caption


def test_a_pair_of_a_difference_is_shown_in_each_condition(X):
    flipped = X.assign(G1=X.G1 * np.repeat([1, -1], 120))
    model = ggmfdr.DifferentialGraph(n_splits=3, factors=0, n_jobs=1)
    model.fit(flipped, np.repeat(["normal", "tumour"], 120))
    figure = plots.pair(model, "G0", "G1", figure=Figure())
    halves = flipped[:120], flipped[120:]
    for ax, name, half in zip(figure.axes[::2], model.conditions_, halves, strict=True):
        assert (
            ax.get_title() == f"Marginal in {name}: r = {number(half.G0.corr(half.G1))} (n = 120)"
        )
    before, after = (np.corrcoef(points(ax).T)[0, 1] for ax in figure.axes[1::2])
    assert before * after < 0


def by_level(n_scores):
    rows = [
        (f"M{k}", *row, 0.3, k / 1000, k / 860)
        for k in range(1, n_scores + 1)
        for row in [
            ("weight", None, None, -0.5),
            ("diet", None, None, np.nan),
            ("diet", "fat", "chow", 0.25),
            ("diet", "lean", "chow", -0.001),
        ]
    ]
    measures = ["correlation", "explained", "p_value", "adjusted_p_value"]
    return pd.DataFrame(rows, columns=["score", "trait", "level", "reference", *measures])


def test_the_heat_map_has_a_column_for_each_level_and_a_scale_for_each_measure():
    ax = plots.trait_heatmap(by_level(2)[:-1], ax=blank())
    headings = [label.get_text() for label in ax.get_xticklabels()]
    assert headings == ["diet: all levels", "diet: fat", "diet: lean", "weight"]
    cells = [text.get_text() for text in ax.texts]
    assert cells[:4] == ["30%*", "0.25*", "0.00*", "\N{MINUS SIGN}0.50*"] and cells[6] == "n/a"
    scales = {image.colorbar.ax.get_ylabel().split()[0]: image.get_array() for image in ax.images}
    assert scales["Share"].compressed().tolist() == [0.3, 0.3]
    assert scales["Correlation,"].count() == 5 and "chow" in ax.get_xlabel()


def test_levels_are_in_natural_order_and_a_finding_names_its_reference(fit):
    table = by_level(1).replace({"fat": "day 10", "lean": "day 2"})
    headings = plots.trait_heatmap(table, ax=blank()).get_xticklabels()
    assert [label.get_text() for label in headings[1:3]] == ["diet: day 2", "diet: day 10"]
    legend = plots.network(fit, findings=table[2:3], ax=blank()).get_legend()
    assert legend.get_texts()[0].get_text() == "M1  diet: day 10 vs chow (r = +0.25)"


def test_the_heat_map_says_what_it_leaves_out():
    table = by_level(50).query("trait == 'weight'").drop(columns=["level", "reference"])
    ax = plots.trait_heatmap(table, ax=blank())
    note = " ".join(ax.get_xlabel().split())
    assert len(ax.texts) == 40 and "40 of 50" in note and "3 would have a star" in note


def test_the_command_and_the_function_draw_the_same_files(fit, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    fit.save("fit.ggmfdr")
    flags = "--plot-module M1 a.svg --plot-pair G0 G1 b.svg --plot-eigengene M1 sex c.svg"
    assert CliRunner().invoke(main, f"export fit.ggmfdr {flags}").exit_code == 0
    ggmfdr.export(
        fit,
        plot_module={"M1": "a2.svg"},
        plot_pair={("G0", "G1"): "b2.svg"},
        plot_eigengene={("M1", "sex"): "c2.svg"},
    )
    for name in "abc":
        assert Path(f"{name}.svg").read_bytes() == Path(f"{name}2.svg").read_bytes()


@pytest.mark.parametrize(
    ("options", "facts"),
    [
        ({"plot_module": {"M9": "a.png"}}, ["M9", "M3"]),
        ({"plot_module": "M1"}, ["`plot_module=`", "dict"]),
        ({"plot_pair": {"G0": "a.png"}}, ["`plot_pair=`", "dict"]),
        ({"plot_pair": {("G0", "G0"): "a.png"}}, ["`plot_pair=`", "two genes", "'G0'"]),
        ({"plot_pair": {("G0", "G1"): "a.jpg"}}, ["a.jpg", ".png"]),
        ({"plot_eigengene": {("M1", "height"): "a.png"}}, ["'height'", "weight"]),
    ],
)
def test_export_refuses_a_wrong_name_before_it_writes(fit, tmp_path, monkeypatch, options, facts):
    monkeypatch.chdir(tmp_path)
    with refused(*facts):
        ggmfdr.export(fit, output="net.csv", **options)
    assert not list(tmp_path.iterdir())


def test_infer_refuses_a_wrong_trait_before_the_fit(tmp_path, monkeypatch):
    monkeypatch.setattr(ggmfdr.DataSplittingGraph, "fit", lambda *_, **__: pytest.fail("fitted"))
    X = pd.DataFrame(np.random.default_rng(0).normal(size=(40, 6))).add_prefix("G")
    X = X.add_prefix("mouse", axis=0)
    sheet = pd.DataFrame({"weight": np.linspace(20, 30, 40)}, X.index)
    with refused("'height'", "weight"):
        ggmfdr.infer(X, samples=sheet, plot_eigengene={("M1", "height"): tmp_path / "a.png"})


def test_a_bare_network_has_no_scatter_plot(fit, tmp_path):
    with refused("edges only", "`output='fit.ggmfdr'`"):
        ggmfdr.export(fit.graph_, plot_pair={("G0", "G1"): tmp_path / "a.png"})


def test_the_network_is_written_even_if_the_tests_of_traits_fail(fit, tmp_path, monkeypatch):
    monkeypatch.setattr("ggmfdr._workflow.findings.traits", lambda *_, **__: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        ggmfdr.export(fit, output=tmp_path / "net.cx2", traits="weight")
    assert len(ggmfdr.read_graph(tmp_path / "net.cx2").edges) == len(fit.edges_)
