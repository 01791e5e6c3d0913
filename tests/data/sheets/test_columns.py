"""A column of the sample sheet means the same in every role, and in a saved fit."""

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from scipy import linalg

import ggmfdr
from ggmfdr import GgmfdrWarning, InputError, discovery, simulate
from ggmfdr._data import adjusted, as_study, typed_columns
from ggmfdr._result.storage import _column
from ggmfdr._workflow.inputs import Inputs
from ggmfdr.cli import main

from messages import assert_tells, refused, warned

pytestmark = pytest.mark.filterwarnings("error::ggmfdr.GgmfdrWarning")
N = 240
NAMES = pd.Index([f"S{k}" for k in range(N)], name="sample")
AGES = np.random.default_rng(0).integers(20, 80, N)
ARMS = ["control", "treated"] * (N // 2)


@pytest.fixture(scope="module")
def X():
    precision = np.kron(np.eye(5), linalg.toeplitz([1, -0.25, -0.25] + [0] * 7))
    values = simulate.sample(precision, N, random_state=0)
    return pd.DataFrame(values, NAMES).add_prefix("gene")


def sheet_with(**columns):
    return pd.DataFrame(columns, NAMES)


def typed(cells, **options):
    return typed_columns(pd.DataFrame({"x": cells}), "x", **options)["x"]


def command(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


@pytest.mark.parametrize(
    "code", [-999, -9, -(2**31), np.inf, -np.inf, "unknown", "Not Reported", "[Not Available]"]
)
@pytest.mark.parametrize("is_file", [False, True])
def test_a_code_is_a_gap_in_every_role(X, write, code, is_file):
    sheet = sheet_with(age=[code, *AGES[1:]], dose=[code, *np.arange(1, N) % 2])
    given = write(sheet.to_csv(), "sheet.csv") if is_file else sheet

    def loaded(condition=None, **options):
        with pytest.warns(GgmfdrWarning) as caught:
            study = Inputs(X, samples=given, **options).load(condition=condition)
        assert_tells(caught[0].message, str(code), "missing", "1 sample")
        return study

    assert list(loaded(traits="age").metadata.age.fillna(0)) == [0, *AGES[1:]]
    assert list(loaded(adjust="age", missing="drop-samples").covariates.age) == list(AGES[1:])
    for options in {"group": "age"}, {"positions": "age"}, {"where": "dose!=1"}:
        assert "S0" not in loaded(missing="drop-samples", **options).samples
    assert list(loaded("dose").second) == list(np.arange(1, N) % 2)
    with refused("'age'", "code", "`missing='drop-samples'`"):
        Inputs(X, samples=given, adjust="age").load()
    with pytest.raises(InputError, match=r"code|NaN"):
        adjusted(as_study(X), sheet.age, None)


def test_where_may_name_a_code(X):
    sheet = sheet_with(grade=["unknown", "1", "2"] * (N // 3))
    with warned("'grade'", "'unknown'", "missing"):
        assert Inputs(X, samples=sheet, where="grade=unknown").load().samples.equals(NAMES[::3])


def test_what_only_looks_like_a_code_stays():
    assert list(typed([-9, -3, 0, 7])) == [-9, -3, 0, 7]
    assert list(typed(["Na", "K", "Na"]).cat.categories) == ["K", "Na"]
    assert set(typed(["++", "+-", "--"]).cat.categories) == {"++", "+-", "--"}
    assert len(typed(["AA", "Aa", "aa"]).cat.categories) == 3
    with warned("'x'", "999", "number"):
        assert typed([40, 50, 999]).max() == 999
    with warned("'?'", "'unknown'", "category"):
        assert typed(["f", "m", "?", "unknown"]).notna().all()
    with warned("`categorical=`", "-999"):
        assert list(typed([2, 1, -999], categorical="x").cat.categories) == [-999, 1, 2]


@pytest.mark.parametrize("form", ["{} years", "{}%", "({}.5)", "{}.5-"])
def test_measurements_with_a_mark_are_not_taken_for_categories_in_silence(form):
    with warned("text", "numbers", "`categorical='x'`"):
        typed(list(map(form.format, AGES)))
    assert len(typed([form.format(k) for k in (6, 12, 24)]).cat.categories) == 3


@pytest.mark.parametrize("stray", ["CONTROL", " control", "Control.", "\uff43ontrol"])
def test_a_stray_spelling_joins_its_level_in_every_role(X, stray):
    sheet = sheet_with(ARM=[stray, *ARMS[1:]])

    def loaded(condition=None, **options):
        with warned("alike", "'control'", "`categorical='ARM'`"):
            return Inputs(X, samples=sheet, **options).load(condition=condition)

    assert list(loaded(traits="arm").metadata.ARM) == ARMS
    assert list(loaded(adjust="arm").covariates.ARM) == ARMS
    assert list(loaded(group="Arm").groups) == ARMS
    assert list(loaded("arm").second) == [arm == "treated" for arm in ARMS]
    assert loaded(where="arm=control").samples.equals(NAMES[::2])
    with warned("`categorical=`", "'ARM'", "'control'"):
        assert Inputs(X, samples=sheet, group="arm", categorical="arm").load().groups.nunique() == 3


@pytest.mark.parametrize(
    ("cells", "levels"),
    [
        (["day10", "Day3", "day2"], ["day2", "Day3", "day10"]),
        (["10", "9", "-1"], ["-1", "9", "10"]),
        ([True, False, None], [False, True]),
        (pd.Categorical(["KO", "WT"], ["WT", "het", "KO"]), ["WT", "KO"]),
        (pd.Categorical([3, 1, 2]), [1, 2, 3]),
    ],
)
def test_the_order_of_levels(cells, levels):
    assert list(typed(cells).cat.categories) == levels


@pytest.mark.parametrize(
    "form", ["%Y-%m-%d", "%d.%m.%Y", "%m/%d/%y", "%d-%b-%Y", "%b %d, %Y", None]
)
def test_dates_are_days(form):
    dates = pd.Series(pd.to_datetime(["2024-01-31", None, "2023-12-02"]))
    days = typed(dates.dt.strftime(form) if form else dates)
    assert days[0] - days[2] == 60 and np.isnan(days[1])


def test_dates_with_two_readings_and_dates_of_batches(X):
    with warned("01/02/2024", "categories"):
        assert typed(["01/02/2024", "03/02/2024"]).dtype == "category"
    days = pd.date_range("2024-01-01", periods=N)
    sheet = sheet_with(born=days.astype(str), run=days[np.arange(N) % 4])
    notes = Inputs(X, samples=sheet, adjust="born,run").load().notes
    assert "Adjusted for born (a quantity), run (4 categories)." in notes
    assert Inputs(X, samples=sheet, where="run=2024-01-01").load().samples.equals(NAMES[::4])


def test_a_faulty_column_stops_only_what_names_it(X, write):
    sheet = sheet_with(age=[">89", *AGES[1:]], arm=ARMS, cells=["1,234", "567"] * (N // 2))
    path = write(sheet.to_csv(), "sheet.csv")
    assert list(Inputs(X, samples=path, adjust="arm").load().covariates) == ["arm"]
    for role in "adjust", "traits", "positions":
        with refused("'>89'", "`categorical='age'`"):
            Inputs(X, samples=path, **{role: "age"}).load()
    with refused("'1,234'", "`categorical='cells'`"):
        Inputs(X, samples=path, traits="cells").load()
    assert Inputs(X, samples=path, traits="cells", decimal=".").load().metadata.cells.max() == 1234
    with warned("left out", "'age'"), warned("left out", "'cells'"), warned("left out", "'lists'"):
        assert list(typed_columns(sheet.assign(lists=[[1]] * N))) == ["arm"]


def test_a_word_in_a_row_that_is_not_used_leaves_a_quantity(X, write):
    path = write(sheet_with(age=[">89", *AGES[1:]], arm=ARMS).to_csv(), "sheet.csv")
    for study in (
        Inputs(X[1:], samples=path, adjust="age").load(),
        Inputs(X, samples=path, adjust="age", where="arm=treated").load(),
    ):
        assert "Adjusted for age (a quantity)." in study.notes


def test_names_with_commas_and_in_other_letters(X):
    sheet = sheet_with(**{"Weight, g": AGES, "Height, g": AGES**2, "SEX": ARMS, "a": AGES + 0.5})
    study = Inputs(X, samples=sheet, adjust=["weight,g, sex,Height, g", "a,"]).load()
    assert list(study.covariates) == ["Weight, g", "SEX", "Height, g", "a"]
    with refused("'Sex'", "SEX, sex"):
        typed_columns(sheet.assign(sex=1), "Sex")


@pytest.mark.parametrize("seed", range(20))
def test_typing_ignores_the_order_of_rows_and_may_be_repeated(seed, recwarn):
    rng = np.random.default_rng(seed)
    pool = [["a", "b", "b ", "c10", "c9", None, "N/A"], [1, 2.5, 7, -999, "unknown", np.inf]][
        seed % 2
    ]
    cells = pd.Series([*pool, *pool[:2], *rng.choice(np.array(pool[:2], object), 9)], dtype=object)
    once = typed(cells)
    pd.testing.assert_series_equal(typed(once), once)
    pd.testing.assert_series_equal(
        typed(cells.sample(frac=1, random_state=seed)).sort_index(), once
    )


@pytest.fixture(scope="module")
def saved(X, tmp_path_factory):
    age = (50 + 8 * X.gene4).round().mask(np.arange(N) < 3)
    sheet = sheet_with(
        age=age,
        coded=age.fillna(-999),
        worded=age.map("{:.0f}".format).replace("nan", "unknown"),
        stray=[">89", *AGES[1:]],
        site=np.arange(N) % 3,
        genotype=pd.Categorical(["KO", "WT"] * (N // 2), ["WT", "KO"]),
        day=pd.date_range("2024-03-01", periods=N, tz="Europe/Paris").where(age.notna()),
        wait=pd.to_timedelta(age, unit="h"),
    )
    sheet["Weight, g"] = age
    path = tmp_path_factory.mktemp("fit") / "fit.ggmfdr"
    ggmfdr.infer(X, samples=sheet, n_splits=5, factors=0, n_jobs=1, output=path)
    return path, sheet


def test_levels_and_dates_survive_saving(saved):
    path, sheet = saved
    for name in "genotype", "day", "wait":
        pd.testing.assert_series_equal(
            ggmfdr.load(path).metadata_[name], sheet[name], check_names=False
        )


def test_the_untyped_columns_of_older_fits():
    def stored(*cells):
        return typed(_column({"numeric": False, "cells": list(cells)}))

    assert list(stored(2, 1, None).cat.categories) == [1, 2]
    assert list(stored("2", "1", None).cat.categories) == ["1", "2"]
    assert stored("2024-01-01 00:00:00", "2024-01-03 00:00:00").diff()[1] == 2


def test_export_and_the_function_check_traits_as_infer_does(saved, tmp_path):
    path, sheet = saved
    table = tmp_path / "traits.csv"
    asked = "--traits", "age,coded,WORDED", "--traits", "Weight, g", "--trait-table", table
    assert_tells(command("export", path, *asked).stderr, "'coded'", "-999", "missing", "3 samples")
    best = pd.read_csv(table).groupby("trait").p_value.min()
    assert len(best) == 4 and best.nunique() == 1 and best.max() < 1e-6
    with warned("'coded'", "-999", "missing"):
        given = discovery.traits(ggmfdr.load(path), sheet.coded)
    assert given.p_value.min() == pytest.approx(best.age)
    assert_tells(command("export", path, "--traits", "stray").output, "'>89'", "--categorical")
    assert_tells(
        command("export", path, "--categorical", "site").output, "--categorical", "--traits"
    )


def test_export_takes_codes_and_leaves_the_result_as_it_was(saved, tmp_path):
    result = ggmfdr.load(saved[0])
    ggmfdr.export(result, traits="site", categorical="site", output=tmp_path / "again.ggmfdr")
    assert list(ggmfdr.load(tmp_path / "again.ggmfdr").metadata_.site.cat.categories) == [0, 1, 2]
    assert result.metadata_.site.dtype.kind == "i"


def test_the_missing_integer_of_r_in_an_h5ad_file(X, tmp_path):
    anndata = pytest.importorskip("anndata")
    ages = np.array([-(2**31), *AGES[1:]], np.int32)
    obs = sheet_with(age=ages, text=pd.Categorical(["unknown", *map(str, AGES[1:])]))
    anndata.AnnData(X.to_numpy(), obs=obs).write_h5ad(path := tmp_path / "study.h5ad")
    with warned("'age'", str(-(2**31)), "missing"), warned("'text'", "'unknown'", "missing"):
        found = Inputs(path, traits="age,text").load().metadata
    assert list(found.age.fillna(0)) == list(found.text.fillna(0)) == [0, *AGES[1:]]


@pytest.mark.parametrize("gap", ["-", "None"])
def test_a_frame_has_the_gaps_among_numbers_that_a_file_has(gap):
    with warned(f"'{gap}'", "missing"):
        np.testing.assert_array_equal(typed([gap, *AGES[1:]]), [np.nan, *AGES[1:]])
    assert gap in typed([gap, "drug"] * 5).cat.categories


def test_a_value_is_named_in_any_letter_case_unless_it_is_a_genotype(X):
    sheet = sheet_with(arm=ARMS, locus=["AA", "Aa", "BB"] * (N // 3))
    assert set(Inputs(X, samples=sheet, where="arm=Treated").load().metadata.arm) == {"treated"}
    with refused("'aa'", "'locus'", "`where=`"):
        Inputs(X, samples=sheet, where="locus=aa").load()
    with refused("'aa'", "'locus'", "`between=`"):
        Inputs(X, samples=sheet).load(condition="locus", between=["aa", "BB"])


def test_numbers_after_their_name_as_geo_writes_them_are_not_silently_categories():
    with warned("'age: 71'", "`categorical='x'`"):
        typed([f"age: {age}" for age in AGES])


def test_named_columns_come_back_in_the_type_that_they_were_given(X):
    sheet = sheet_with(arm=ARMS, smokes=AGES > 50, donor=[f"d{k // 4}" for k in range(N)])
    study = Inputs(X, samples=sheet, adjust="arm", traits="smokes", group="donor").load()
    pd.testing.assert_frame_equal(study.metadata, sheet, check_names=False)


def test_columns_that_nobody_named_raise_no_warning_in_a_report(X, tmp_path):
    sheet = sheet_with(arm=["CONTROL", *ARMS[1:]], age=[-999, *AGES[1:]], bmi=[">40", *AGES[1:]])
    shifted = X.add(3.0 * (np.arange(N) % 2), axis=0)
    options = {"factors": 1, "n_splits": 2, "n_jobs": 1, "decorrelate": False}
    fit = ggmfdr.infer(shifted, samples=sheet, report=tmp_path / "r.html", **options)
    assert discovery.factors(fit).follows[0].startswith("arm")
