"""Which table, column and row of a sample sheet are a sample's."""

import numpy as np
import pandas as pd
import pytest

from ggmfdr._workflow.inputs import Inputs
from ggmfdr.io import read_samples

from messages import assert_tells, refused, tells, warned

pytestmark = pytest.mark.filterwarnings("error::ggmfdr.GgmfdrWarning")
N = 12
AGES = [31 + 4 * k for k in range(N)]
NAMES = [f"S{k}" for k in range(1, N + 1)]
NUMBERS = [str(k) for k in range(1, N + 1)]
SHUFFLED = np.random.default_rng(0).permutation(N) + 1


def table(names=NAMES):
    values = np.random.default_rng(0).normal(size=(N, 4)).round(3)
    return pd.DataFrame(values, names, ["TP53", "EGFR", "MYC", "KRAS"])


def ages(X, samples, name="age", **options):
    return list(Inputs(X, samples=samples, adjust=name, **options).load().covariates.iloc[:, 0])


@pytest.fixture(params=["file", "frame"])
def given(request, write):
    """The same columns as a file and as a DataFrame, with their rows reversed."""

    def given(**columns):
        frame = pd.DataFrame(columns)[::-1].reset_index(drop=True)
        return frame if request.param == "frame" else write(frame.to_csv(index=False), "s.csv")

    return given


@pytest.mark.parametrize(
    ("ours", "theirs", "note"),
    [
        ("CASE.{}.01", "CASE-{}-01", "R spells"),
        ("Liver-{}a", "liver-{}A", "letter case"),
        ("Liver_{}", "Liver-{}", "_, - and ."),
        ("{:04}", "{}", "leading zeros"),
        ("X{}", "{:03}", "leading zeros"),
        ("S{}", " S{} ", "'barcode'"),
    ],
)
def test_respelled_names_in_any_column(given, ours, theirs, note):
    X = table([ours.format(k) for k in range(N)])
    sheet = given(tube=list("abcdefghijkl"), barcode=list(map(theirs.format, range(N))), age=AGES)
    study = Inputs(X, samples=sheet, adjust="age").load()
    assert list(study.covariates.age) == AGES
    assert_tells(" ".join(study.notes), "12 samples", note)


@pytest.mark.parametrize("role", ["traits", "adjust", "group"])
def test_a_mismatch_is_the_error(given, role):
    with refused("S1, S2", "l, k", "same names"):
        Inputs(
            table(), samples=given(sample=list("abcdefghijkl"), age=AGES), **{role: "age"}
        ).load()


@pytest.mark.parametrize("heading", ["draw_order", "score", "patient_id"])
@pytest.mark.parametrize("numbers", [SHUFFLED, np.arange(1, N + 1)])
def test_running_numbers_match_nothing_by_chance(given, heading, numbers):
    sheet = given(SampleID=NAMES, **{heading: numbers}, age=AGES)
    with refused("chance", "'sample'"):
        ages(table(NUMBERS), sheet)


def test_numbers_that_are_names(given):
    assert ages(table(NUMBERS), given(draw_order=SHUFFLED, sample=NUMBERS, age=AGES)) == AGES
    assert ages(table(NUMBERS), given(Proband=NUMBERS, draw_order=SHUFFLED, age=AGES)) == AGES
    tubes = 70000 + 13 * SHUFFLED
    assert ages(table(tubes.astype(str)), given(sample=NAMES, tube=tubes, age=AGES)) == AGES
    with warned("'sample'", "'id'", "rows"):
        assert ages(table(NUMBERS), given(id=SHUFFLED, sample=NUMBERS, age=AGES)) == AGES


def test_a_long_table_is_matched_by_its_names_not_its_running_numbers(write, given):
    wide = table([*NAMES[:-2], "CONTROL", "CONTROL"]).assign(Index=range(1, N + 1))
    long = wide.reset_index(names="SampleID").melt(["SampleID", "Index"], None, "Assay", "NPX")
    sheet = given(SampleID=NAMES, draw_order=SHUFFLED, age=AGES)
    with warned("'CONTROL'", "repeated"), warned("2 samples", "`missing='drop-samples'`"):
        study = Inputs(write(long.to_csv(index=False)), samples=sheet, traits="age").load()
    assert list(study.metadata.age.dropna()) == AGES[:-2]
    assert any(tells(note, "'SampleID'", "names the samples") for note in study.notes)


def test_several_rows_for_a_sample_must_agree_in_what_is_used(given):
    sheet = given(
        sample=[*NAMES, *NAMES, None], lane=[1] * N + [2] * N + [3], age=[*AGES, *AGES, 0]
    )
    study = Inputs(table(), samples=sheet, adjust="age").load()
    assert study.metadata.to_dict("list") == {"age": AGES} and "differ (lane)" in str(study.notes)
    with refused("S1", "'lane'", "one row"):
        ages(table(), sheet, "lane")


def test_the_column_of_names_may_have_a_role(given):
    study = Inputs(table(), samples=given(sample=NAMES, age=AGES), where="sample!=S1,S2").load()
    assert list(study.samples) == NAMES[2:]


# What stands above the rows, a row, and what stands below.
LAYOUTS = {
    "QIIME 2": ("#SampleID|age|site\n#q2:types|numeric|categorical", "{s}|{a}|gut", ""),
    "cBioPortal": (
        "#Patient|Sample|Age\n#STRING|STRING|NUMBER\nPATIENT_ID|SAMPLE_ID|AGE",
        "p{a}|{s}|{a}",
        "",
    ),
    "PLINK": ("#FID IID age", "0 {s} {a}", ""),
    "SDRF": (
        "Source Name|Protocol REF|Protocol REF|age|File",
        "{s}|P-1|P-2|{a}|{s}_1\n{s}|P-1|P-2|{a}|{s}_2",
        "",
    ),
    "GDC": ("case_id|case_submitter_id|age|stage", "u{a}|{s}|{a}|'--", "u|other|'--|I"),
    "Illumina": (
        "[Header]\nDate,3/14/17\n\n[Reads]\n151\n\n[Data]\nLane,Sample_ID,index,age",
        "1,{s},ACGT,{a}",
        "[Cloud_Settings]\nVersion,1",
    ),
}


@pytest.mark.parametrize("tool", LAYOUTS)
def test_the_layouts_of_tools(write, tool):
    above, row, below = LAYOUTS[tool]
    rows = (row.format(s=name, a=age) for name, age in zip(NAMES, AGES, strict=True))
    assert ages(table(), write("\n".join([above, *rows, below]).replace("|", "\t"))) == AGES


def test_a_header_behind_a_hash_needs_no_numbers_below_it(write):
    path = write("#IID\tSITE\n" + "".join(f"{name}\tgut\n" for name in NAMES))
    assert Inputs(table(), samples=path).load().metadata.to_dict("list") == {"SITE": ["gut"] * N}


def test_a_repeated_heading_and_a_missing_header(write):
    rows = "".join(f"{name}\tcontrol\ttreated\n" for name in NAMES)
    with refused("'arm'", "arm (column 2)", "arm (column 3)"):
        ages(table(), write(f"sample\tarm\tarm\n{rows}"), "arm")
    with refused("header", "S1"):
        ages(table(), write(rows), "arm")


def test_the_sheet_may_be_another_table_of_the_workbook(tmp_path):
    sheet = pd.DataFrame({"sample": NAMES, "Age": AGES})
    with pd.ExcelWriter(path := tmp_path / "study.xlsx") as book:
        table().T.to_excel(book, sheet_name="values")
        pd.DataFrame({"column": ["age"], "unit": ["years"]}).to_excel(book, sheet_name="legend")
        sheet.to_excel(book, sheet_name="traits", index=False)
    assert ages(path, path, sheet="values") == AGES
    assert "sheet 'traits'" in str(Inputs(path, samples=path, sheet="values").load().notes)
    with pd.ExcelWriter(path, mode="a") as book:
        sheet.to_excel(book, sheet_name="older", index=False)
    with warned("study.xlsx", "'traits'", "'older'"):
        assert ages(table(), path) == AGES


def test_parquet_keeps_the_order_of_levels(tmp_path):
    genotype = pd.Categorical(["KO", "WT", None] * (N // 3), ["WT", "KO"])
    pd.DataFrame({"genotype": genotype}, NAMES).to_parquet(path := tmp_path / "sheet.parquet")
    study = Inputs(table(), samples=path, traits="genotype").load()
    assert list(study.metadata.genotype.cat.categories) == ["WT", "KO"]


def test_letter_case_that_tells_samples_apart_must_agree(given):
    names = ["Aa", "AA", *NAMES[2:]]
    assert ages(table(names), given(sample=names, age=AGES)) == AGES
    with refused("Aa, AA", "row", "`missing='drop-samples'`"):
        ages(table(names), given(sample=["aa", "other", *NAMES[2:]], age=AGES))


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("#FID\tIID\tarm", "family\t{}\t{}"),
        ("#FID IID arm", "0 {} {}"),
        ("#Sample ID\tarm\n#q2:types\tcategorical", "{}\t{}"),
    ],
)
def test_a_header_after_a_hash_sign_with_no_numbers_below(write, header, row):
    arms = ["case", "control"] * (N // 2)
    path = write("\n".join([header, *map(row.format, NAMES, arms)]) + "\n", "s.txt")
    assert list(Inputs(table(), samples=path, traits="arm").load().metadata.arm) == arms
    assert dict(read_samples(path).arm) == dict(zip(NAMES, arms, strict=True))
