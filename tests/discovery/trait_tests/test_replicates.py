"""Traits are tested on the units that were replicated."""

import warnings

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from scipy import stats

import ggmfdr
from ggmfdr import discovery, simulate
from ggmfdr._data import replicate_column
from ggmfdr.cli import main
from ggmfdr.discovery._associations import _adjusted
from ggmfdr.discovery._trait_tests.covariances import _SHARES, _ranges, alike_when_near
from ggmfdr.discovery._trait_tests.gls import TraitRegression

from messages import assert_tells, tells, warned
from sampling_error import ALPHA, margin, most_events

pytestmark = pytest.mark.filterwarnings("error::ggmfdr.GgmfdrWarning")
PARTS = 6 + 48  # six modules' common parts, and their genes' own


def noise(labels, seed):
    return np.random.default_rng(seed).standard_normal((max(labels) + 1, PARTS))[labels]


def table_of(parts, effect=0.0, name="s"):
    """The `effect` moves the module of the genes g0 to g7."""
    values = np.repeat(parts[:, :6], 8, axis=1) + parts[:, 6:]
    values[:, :8] += np.reshape(effect, (-1, 1))
    return pd.DataFrame(values).add_prefix("g").add_prefix(name, axis=0)


def fitted(table, sheet=None, **options):
    sheet = sheet and pd.DataFrame(sheet, table.index)
    with warnings.catch_warnings(action="ignore"):
        return ggmfdr.infer(table, samples=sheet, n_splits=2, n_jobs=1, **{"factors": 0} | options)


def moved(fit):
    return f"M{fit.graph_.nodes['g0']['module']}"


def assert_makes_no_links(fit, traits):
    """Genes are alike within their modules, so the independent trials are the null `traits`."""
    columns = pd.DataFrame(np.transpose(traits), fit.metadata_.index, dtype=float)
    with warnings.catch_warnings(action="ignore"):
        table = discovery.gene_traits(fit, columns)
    rates = (table.p_value <= 0.05).groupby(table.trait).mean()
    assert rates.mean() <= 0.05 + margin(rates)


MOUSE = np.repeat(np.arange(6), 40)
CELLS = 0.4 * noise(MOUSE, 0) + noise(np.arange(240), 1)
AGE = np.where(MOUSE < 3, "young", "old")


def assert_is_t_test_of_mice(fit, table):
    means = discovery.eigengenes(fit).groupby(MOUSE).mean()
    table = table.set_index("score").loc[means.columns]
    np.testing.assert_allclose(table.p_value, stats.ttest_ind(means[:3], means[3:]).pvalue, 1e-4)
    assert (table.samples == 6).all()


@pytest.mark.parametrize("heading", ["mouse", "Donor_ID", "cage"])
def test_donors_that_are_not_named_are_counted_with_a_warning(heading):
    fit = fitted(table_of(CELLS), {heading: MOUSE, "age_group": AGE})
    with warned("6 values", f"`group='{heading}'`"):
        table = discovery.traits(fit, "age_group")
    assert_is_t_test_of_mice(fit, table)
    assert set(table.unit) == {heading}


def test_samples_without_a_donor_count_singly_and_the_warning_says_so():
    fit = fitted(table_of(CELLS), {"mouse": np.where(MOUSE < 5, MOUSE, np.nan), "age": AGE})
    with warnings.catch_warnings(action="ignore"), warned("5 values", "'mouse'", "40 samples"):
        table = discovery.traits(fit, "age")
    assert set(table.samples) == {45}
    assert_tells(table.test[0], "mouse", "samples")


def test_six_mice_are_groups_enough_even_for_counts(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    logs = table_of(CELLS, 4.0 * (MOUSE < 3))
    rates = pd.concat([logs, table_of(noise(np.arange(240), 2)).add_suffix("b")], axis=1)
    counts = np.random.default_rng(0).poisson(20 * np.exp(rates / 3))
    pd.DataFrame(counts, rates.index, rates.columns).to_csv("X.csv")
    pd.DataFrame({"mouse": MOUSE, "age_group": AGE}, logs.index).to_csv("sheet.csv")
    command = "infer X.csv --samples sheet.csv --group mouse --traits age_group --splits 2 --jobs 1"
    with warnings.catch_warnings(action="ignore"):
        said = CliRunner().invoke(main, f"{command} --counts -o fit.ggmfdr").output
    fit = ggmfdr.load("fit.ggmfdr")
    assert fit.graph_.graph["strata"] == "mouse" and "groups" not in fit.graph_.graph
    assert_tells(said, "adjusted for mouse", "6 values")
    assert any("with age_group" in line and moved(fit) in line.split() for line in said.split("\n"))
    assert "higher in young than in old" in said
    assert_is_t_test_of_mice(fit, discovery.traits(fit, "age_group"))


def test_the_network_of_few_groups_is_that_adjusted_for_them():
    table, sheet = table_of(CELLS), {"mouse": MOUSE.astype(str), "age_group": AGE}
    grouped, adjusted = (
        fitted(table, sheet, factors=2, **{role: "mouse"}) for role in ("group", "adjust")
    )
    pd.testing.assert_frame_equal(grouped.edges_, adjusted.edges_)
    factors = discovery.traits(grouped, "age_group").query("score in ['F1', 'F2']")
    assert factors.p_value.tolist() == [1, 1]  # they are free of the mice
    with warnings.catch_warnings(action="ignore"), warned("age_group", "`adjust=`", "`group=`"):
        assert discovery.traits(adjusted, "age_group").empty


def test_a_check_takes_few_groups_as_the_fit_does(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table_of(CELLS).rename_axis("sample").to_csv("X.csv")
    pd.DataFrame({"mouse": [f"m{k}" for k in MOUSE]}, table_of(CELLS).index).to_csv("sheet.csv")
    command = "check X.csv --samples sheet.csv --splits 2 --repeats 1 --jobs 1 --{} mouse"
    with warnings.catch_warnings(action="ignore"):
        grouped, adjusted = (
            CliRunner().invoke(main, command.format(role)).stdout.partition("Test 1")[2]
            for role in ("group", "adjust")
        )
    assert "Test 3" in grouped and grouped == adjusted


def test_covariates_of_cells_cost_three_against_three_nothing():
    covariates = noise(np.arange(240), 3)[:, :5]
    sheet = {"mouse": MOUSE, "age_group": AGE, **dict(zip("abcde", covariates.T, strict=True))}
    effect = 4 * (MOUSE < 3) + covariates.sum(axis=1)
    fit = fitted(table_of(CELLS, effect), sheet, group="mouse", adjust=list("abcde"))
    score = discovery.eigengenes(fit)[moved(fit)]
    slopes = np.linalg.lstsq(np.hstack([covariates, np.eye(6)[MOUSE]]), score)[0][:5]
    means = (score - covariates @ slopes).groupby(MOUSE).mean()
    found = discovery.traits(fit, "age_group").set_index("score").p_value[moved(fit)]
    assert found == pytest.approx(stats.ttest_ind(means[:3], means[3:]).pvalue)


def test_one_against_one_is_refused_and_cells_without_donors_are_warned_of():
    table = table_of(noise(np.arange(240), 1), name="cell")
    with warnings.catch_warnings(action="ignore"), warned("age", "2 values", "'mouse'", "few"):
        assert discovery.traits(fitted(table, {"mouse": MOUSE // 3, "age": AGE}), "age").empty
    with warned("cells", "`group=`"):
        discovery.traits(fitted(table, {"age": AGE}), "age")


@pytest.mark.parametrize("heading", ["cluster", "subtype", "kind_fine", "specimen"])
def test_a_finer_form_of_the_trait_is_no_replicate(heading):
    fine = np.random.default_rng(0).integers(0, 4, 240)
    column = fine if heading != "specimen" else np.arange(240) % 2  # blood or skin
    sheet = {heading: column, "kind": np.where(fine < 2, "T", "B")}
    fit = fitted(table_of(noise(np.arange(240), 1), fine), sheet)
    best = discovery.traits(fit, "kind").iloc[0]
    assert (best.score, best.unit, best.samples) == (moved(fit), "samples", 240)
    assert best.adjusted_p_value < 1e-6


@pytest.mark.parametrize(
    ("heading", "values", "unit"),
    [
        ("histology", ["normal", "normal", "ductal", "lobular"], "samples"),
        ("pack_years", [0, 0, 10, 25], "samples"),
        ("group", ["WT_male", "WT_female", "KO_male", "KO_female"], "samples"),
        ("site", ["Oslo", "Rome", "Lyon", "Bonn"], "site"),
        ("line", ["WT1", "WT2", "KO1", "KO2"], "line"),
    ],
)
def test_kinds_of_bulk_sample_are_not_taken_for_donors(heading, values, unit):
    fine = np.random.default_rng(0).integers(0, 4, 120)
    sheet = {heading: np.array(values)[fine], "status": np.where(fine < 2, "control", "case")}
    fit = fitted(table_of(noise(np.arange(120), 1), 2 * (fine < 2)), sheet)
    with warnings.catch_warnings(record=True, action="always") as heard:
        assert set(discovery.traits(fit, "status").unit) == {unit}
    assert bool(heard) == (unit != "samples")


def test_paired_specimens_get_the_paired_t_test_and_own_slopes_a_t_test():
    specimen = np.repeat(np.arange(24), 10)
    dose = np.tile(np.linspace(0, 1, 20), 12)
    sheet = {"donor": specimen // 2, "treated": specimen % 2 == 1, "dose": dose}
    parts = 0.5 * noise(specimen, 0) + noise(np.arange(240), 1)
    fit = fitted(table_of(parts), sheet, group="donor")
    scores, table = discovery.eigengenes(fit), discovery.traits(fit, ["treated", "dose"])
    means = scores.groupby(specimen).mean()
    slopes = [np.polyfit(dose[:20], own, 1)[0] for _, own in scores.groupby(specimen // 2)]
    found = table.pivot(index="score", columns="trait", values="p_value").loc[scores.columns]
    np.testing.assert_allclose(found.treated, stats.ttest_rel(means[::2], means[1::2]).pvalue)
    np.testing.assert_allclose(found.dose, stats.ttest_1samp(slopes, 0).pvalue)
    coins = np.random.default_rng(0).integers(0, 2, (50, 12))
    assert_makes_no_links(fit, (specimen + coins[:, specimen // 2]) % 2)


def test_donors_with_few_cells_weigh_less():
    donor = np.repeat(np.arange(16), [2] * 4 + [30] * 12)
    values = np.random.default_rng(0).standard_normal((len(donor), 400))
    table = pd.DataFrame(values).add_prefix("s", axis=0)
    fit = fitted(table, {"donor": donor, "case": donor < 4}, group="donor", decorrelate=False)
    means = table.groupby(donor).mean()
    assert np.sum(stats.ttest_ind(means[:4], means[4:]).pvalue <= 0.05) > most_events(400, 0.05)
    assert np.sum(discovery.gene_traits(fit, "case").p_value <= 0.05) <= most_events(400, 0.05)


def test_a_level_is_named_and_ordered_as_in_a_comparison(capsys):
    status = np.tile(["Tumour", "normal"], 120)
    day = np.repeat(["day10", "day2", "day5"], 2)[np.arange(240) % 6]
    effect = 1.5 * (status == "Tumour") - 1.5 * (day == "day10")
    fit = fitted(table_of(noise(np.arange(240), 1), effect), {"status": status, "day": day})
    table = discovery.traits(fit).query(f"score == '{moved(fit)}'")
    rows = table.dropna().set_index("level")
    assert dict(rows.reference) == {"Tumour": "normal", "day5": "day2", "day10": "day2"}
    assert rows.correlation["Tumour"] > 0.3 and rows.correlation["day10"] < -0.3
    ggmfdr.export(fit, traits=["status", "day"], verbose=True)
    said = capsys.readouterr().out
    links = discovery.traits(fit).query("adjusted_p_value <= 0.05")
    assert_tells(said, f"{len(links.groupby(['score', 'trait']))} links")
    assert "higher in Tumour than in normal" in said
    assert "lower in day10 than in day2" in said

    genes = discovery.gene_traits(fit, "status").set_index("gene")
    expected = stats.pearsonr(fit.expression_.astype(float), (status == "Tumour")[:, None] * 1.0)
    found = genes.loc[fit.expression_.columns, ["correlation", "p_value"]]
    np.testing.assert_allclose(found.T, tuple(expected), 1e-6)
    assert (genes.label["g0"], f"M{genes.module['g0']}") == ("g0", moved(fit))


def test_levels_are_adjusted_in_two_stages():
    rng = np.random.default_rng(0)
    whole, levels = rng.random(20) ** 5, rng.random((3, 20)) ** 5
    p_values = np.concatenate([whole, *levels])
    table = pd.DataFrame({"trait": "t", "p_value": p_values, "is_whole": np.arange(80) < 20})
    adjusted = _adjusted(table).to_numpy()[20:].reshape(3, 20)
    for q in (0.001, 0.02, 0.05, 0.2, 0.6):
        chosen = stats.false_discovery_control(whole) <= q
        expected = chosen & (stats.false_discovery_control(levels) <= q * chosen.mean())
        assert np.array_equal(adjusted <= q, expected)


def test_a_whitener_gives_generalised_least_squares():
    rng = np.random.default_rng(0)
    at, x, y = rng.random((11, 2)), rng.standard_normal((11, 1)), rng.standard_normal((11, 3))
    near = np.exp(-np.linalg.norm(at[:, None] - at, axis=2) / _ranges(at)[-1])
    root = np.linalg.cholesky(_SHARES[-1] * near + (1 - _SHARES[-1]) * np.eye(11))
    design, white = (np.linalg.solve(root, part) for part in (np.hstack([x**0, x]), y))
    slopes, squares = np.linalg.lstsq(design, white)[:2]
    t = slopes[1] / np.sqrt(squares / 9 * np.linalg.inv(design.T @ design)[1, 1])
    found = TraitRegression.of(y, x, x**0).p_values(alike_when_near(at)[-1:], np.sign(t))
    np.testing.assert_allclose(found, 2 * stats.t.sf(abs(t), 9))


@pytest.mark.parametrize("is_shuffled", [False, True])
def test_a_time_course_makes_no_links_and_keeps_a_true_one(is_shuffled, tmp_path):
    rng = np.random.default_rng(0)
    time = rng.permutation(120) if is_shuffled else np.arange(120)
    parts, traits = (
        simulate.dependent(noise(np.arange(120), k), strength=0.8)[time] for k in (0, 1)
    )
    options = {"positions": time[:, None]} if is_shuffled else {"rules": "0.2"}
    fitted(table_of(parts, 2 * traits[:, 0]), {"y": traits[:, 0]}, **options).save(tmp_path / "f")
    fit = ggmfdr.load(tmp_path / "f")
    assert_makes_no_links(fit, traits.T[1:])
    with warnings.catch_warnings(record=True, action="always") as heard:
        assert discovery.gene_traits(fit, "y").adjusted_p_value[0] < 1e-4
    assert any(tells(warning.message, "order", "`group=`") for warning in heard) != is_shuffled


def test_a_table_sorted_by_one_trait_brings_no_warning_for_another():
    is_case, age = np.arange(120) >= 60, np.random.default_rng(0).integers(30, 80, 120)
    sheet = {"age": age, "season": np.arange(120) // 10 % 2}
    fit = fitted(table_of(noise(np.arange(120), 1), 4 * is_case), sheet, decorrelate=False)
    assert discovery.traits(fit, "age").adjusted_p_value.min() > ALPHA
    with warned("season", "order", "`group=`"):
        discovery.traits(fit, "season")


def test_replicates_without_a_label_make_no_links():
    owner = np.random.default_rng(0).permutation(150) // 3
    trait = noise(owner, 2)
    # One table's 48 genes are too few to find every set of replicates.
    tables = [
        table_of(noise(owner, seed) + 0.6 * noise(np.arange(150), seed + 1)).add_suffix(f"_{seed}")
        for seed in (3, 5, 7)
    ]
    fit = fitted(pd.concat(tables, axis=1), {"y": trait[:, 0]})
    assert_makes_no_links(fit, trait.T[:25])
    with warned("replicates", "`group=`"):
        discovery.gene_traits(fit, "y")


def test_a_factor_does_not_follow_a_trait_that_only_its_donors_carry():
    shifts = np.outer(np.array([0, 1, 2, 1.5, 2.5, 3.5])[MOUSE], np.ones(100))
    values = shifts + np.random.default_rng(0).standard_normal((240, 100))
    table, sheet = pd.DataFrame(values).add_prefix("s", axis=0), {"mouse": MOUSE, "age": AGE}
    [follows] = discovery.factors(fitted(table, sheet, factors=1, decorrelate=False)).follows
    assert "mouse" in follows and "age" not in follows


TERMS = ["samples", "means", "slope", "weights", "generalised", "order", "Bonferroni"]
EVEN = np.arange(240) // 20
UNEVEN = np.repeat(np.arange(12), [10, 30] * 6)


@pytest.mark.parametrize(
    ("donor", "trait", "drifts", "terms"),
    [
        (None, EVEN % 2, False, {"samples"}),
        (None, EVEN % 2, True, {"samples", "generalised", "order"}),
        (EVEN, EVEN % 2, False, {"means"}),
        (UNEVEN, UNEVEN // 6, False, {"means", "weights"}),
        (np.arange(240) // 2, EVEN % 2, True, {"means", "generalised", "order"}),
        (EVEN, np.arange(240) % 2, False, {"slope"}),
        (UNEVEN, np.arange(240) % 2, False, {"slope", "weights"}),
        (EVEN, np.arange(240) % 4, False, {"slope", "Bonferroni"}),
    ],
)
def test_the_table_says_which_test_was_used(donor, trait, drifts, terms):
    parts = noise(np.arange(240), 1)
    if drifts:
        parts = simulate.dependent(parts, strength=0.9)
    sheet = {"y": trait.astype(str)}
    options = {"decorrelate": False}
    if donor is not None:
        sheet["litter"] = donor
        options["group"] = "litter"
    fit = fitted(table_of(parts), sheet, **options)
    with warnings.catch_warnings(action="ignore"):
        table = discovery.gene_traits(fit, "y", categorical="y")
    assert table.columns[-1] == "test"
    if "Bonferroni" in terms:
        assert not table.test[table.level.notna()].str.contains("Bonferroni").any()
        table = table[table.level.isna()]
    [test] = set(table.test)
    assert {term for term in TERMS if tells(test, term)} == terms
    assert tells(test, "litter") == (donor is not None)


@pytest.mark.parametrize("tested", [discovery.traits, discovery.gene_traits])
def test_the_table_keeps_its_warnings(tested):
    fit = fitted(table_of(CELLS), {"mouse": MOUSE, "age": AGE, "lab": "A"})
    with warnings.catch_warnings(record=True, action="always") as heard:
        table = tested(fit, ["age", "lab"])
    assert table.attrs["notes"] == [str(warning.message) for warning in heard]
    untested, unnamed = table.attrs["notes"]
    assert_tells(untested, "lab", "constant")
    assert_tells(unnamed, "age", "`group='mouse'`")


@pytest.mark.parametrize("heading", ["patient", "wild_animal"])
def test_a_heading_never_replaces_the_named_groups(heading):
    biopsy = np.arange(240) // 6
    sheet = {"biopsy": biopsy, "y": biopsy % 2, "ward": [f"p{k}" for k in biopsy // 4]}
    table = table_of(noise(np.arange(240), 1), biopsy % 2)
    expected = discovery.traits(fitted(table, sheet, group="biopsy"), "y")
    sheet[heading] = sheet.pop("ward")
    with warned(heading, "40 groups", f"`group='{heading}'`"):
        tested = discovery.traits(fitted(table, sheet, group="biopsy"), "y")
    pd.testing.assert_frame_equal(tested, expected)
    assert set(tested.samples) == {40}


def test_a_second_name_for_the_named_groups_brings_no_warning():
    sheet = {"cage": MOUSE, "mouse": MOUSE + 10, "age": AGE}
    assert set(discovery.traits(fitted(table_of(CELLS), sheet, group="cage"), "age").unit) == {
        "cage"
    }


@pytest.mark.parametrize(
    ("heading", "values", "are_individuals"),
    [
        ("smoked_fish", [0, 1, 2], False),
        ("food_plant", ["oak", "elm", "ash", "yew", "fir"], False),
        ("fish", [0, 1, 2], True),
        ("parent_plant_id", [0, 1, 2], True),
        ("parent_plant", ["A1", "A2", "B1"], True),
        ("parent_plant", range(10), True),
    ],
)
@pytest.mark.parametrize("of_cells", [False, True])
def test_a_kind_of_animal_or_plant_is_no_individual(heading, values, are_individuals, of_cells):
    sheet = pd.DataFrame({heading: np.resize(values, 120)})
    trait = pd.Series(np.arange(120.0), name="y")
    assert (replicate_column(sheet, trait, of_cells) is not None) == are_individuals


def test_named_positions_are_not_taken_for_donors():
    visit = np.arange(240) // 6
    sheet = {"sample_no": visit, "y": visit % 2}
    fit = fitted(table_of(noise(np.arange(240), 1)), sheet, positions="sample_no")
    assert set(discovery.traits(fit, "y").samples) == {240}


def test_codes_are_not_taken_for_times():
    day = np.random.default_rng(0).permutation(120)
    series = simulate.dependent(noise(np.arange(120), 1), strength=0.8)[day]
    sheet = {"day": day // 2, "y": np.sin(day)}

    def goes_by_day(fit, **options):
        with warnings.catch_warnings(action="ignore"):
            tests = discovery.gene_traits(fit, "y", **options).test
        return tells(tests[0], "day")

    guessed = fitted(table_of(series), sheet)
    assert goes_by_day(guessed)
    assert not goes_by_day(guessed, categorical="day")
    named = fitted(table_of(series), sheet, traits="day", categorical="day")
    assert not goes_by_day(named)


def test_many_levels_within_donors_pay_for_their_number():
    kind = np.arange(240) % 4
    sheet = {"donor": EVEN, "kind": np.array(list("ABCD"))[kind]}
    fit = fitted(table_of(noise(np.arange(240), 1)), sheet, group="donor")
    table = discovery.gene_traits(fit, "kind")
    whole = table[table.level.isna()].set_index("gene").p_value[fit.expression_.columns]
    means = fit.expression_.to_numpy(float).reshape(12, 5, 4, -1).mean(axis=1)  # donor, kind, gene
    against_rest = stats.ttest_1samp(means - means.mean(axis=1, keepdims=True), 0).pvalue
    np.testing.assert_allclose(whole, np.minimum(4 * against_rest.min(axis=0), 1), 1e-6)


def test_weights_for_the_donors_sizes_never_make_a_link():
    is_case = np.arange(12) < 6
    sheet = {"donor": UNEVEN, "case": is_case[UNEVEN]}
    fit = fitted(table_of(noise(np.arange(240), 1)), sheet, group="donor")
    means = fit.expression_.astype(float).groupby(UNEVEN).mean()
    unweighted = stats.ttest_ind(means[is_case], means[~is_case]).pvalue
    p_values = discovery.gene_traits(fit, "case").set_index("gene").p_value[means.columns]
    assert (p_values >= unweighted - 1e-9).all()
