"""The input options that the commands share."""

import click
import numpy as np
import pytest

from ggmfdr._workflow.inputs import Inputs
from ggmfdr.cli._input import table_options
from ggmfdr.cli._options import given

from messages import assert_tells, refused, warned

pytestmark = pytest.mark.filterwarnings("error::ggmfdr._base.messages.GgmfdrWarning")
SHEET = "sample,batch,donor,y\n" + "".join(
    f"ctrl_{n},{n % 3 + 1},d{n % 2},{n / 2}\n" for n in range(7, 0, -1)
)


@click.command()
@table_options
@click.option("--response")
def command(files, response, **options):
    inputs = Inputs(files, **given(options))
    return inputs, inputs.load(response)


def load(*arguments):
    return command([str(argument) for argument in arguments], standalone_mode=False)[1]


def test_summary_and_paths(write, clean):
    paths = [write(clean.replace("-", "")), write("Actb\nMyc\nTrp53\n", "genes.txt")]
    arguments = [str(paths[0]), "--genes", str(paths[1]), "--top", "2", "--min-detected", "50%"]
    options, loaded = command(arguments, standalone_mode=False)
    assert options.paths == paths
    assert "6 samples x 4 genes" in loaded.notes[0]
    assert_tells(loaded.notes[1], "genes", "in rows")
    assert_tells(loaded.notes[-1], "6 samples", "2 genes")
    assert (loaded.covariates, loaded.groups, loaded.response) == (None, None, None)


def test_the_sheet_is_matched_by_name_to_the_samples_that_are_kept(write, table):
    table.iloc[1, 0] = np.nan
    with warned("ctrl_2", "left out", "missing"):
        loaded = load(
            *(write(table.to_csv()), "--samples", write(SHEET, "sheet.csv"), "--group", "donor"),
            *("--adjust", "batch", "--categorical", "batch", "--response", "y"),
            *("--missing", "drop-samples"),
        )
    assert list(loaded.response) == [0.5, 1.5, 2, 2.5, 3]
    assert list(loaded.covariates["batch"]) == ["2", "1", "2", "3", "1"]
    assert list(loaded.groups) == ["d1", "d1", "d0", "d1", "d0"]
    assert loaded.groups.index.equals(loaded.samples)


def test_names_that_r_has_respelled_still_match(write):
    table = write("gene,X1.a,b.2\nx,1.5,2\ny,3,1\n")
    sheet = write("sample,dose\nb-2,0.5\n1-a,7\n", "sheet.csv")
    assert list(load(table, "--samples", sheet, "--adjust", "dose").covariates["dose"]) == [7, 0.5]


def test_other_inputs_settle_the_orientation(write):
    table = write(",u,v,w\np,1.5,2,3\nq,4,6,5\n")
    sheet = write("sample,y\nu,1\nv,2\nw,4\n", "sheet.csv")
    assert list(load(table, "--samples", sheet, "--response", "y").genes) == ["p", "q"]
    assert list(load(table, "--genes", write("u\nw\n", "genes.txt")).genes) == ["u", "w"]


def test_the_response_leaves_the_table_before_any_transform(write, table):
    counts = (table.abs() * 10).round() + 1
    with_y = write(counts.assign(y=-np.arange(6), tissue=["a", "b"] * 3).to_csv(), "y.csv")
    options = "--transform", "logcpm", "--top", "2"
    loaded = load(with_y, *options, "--response", "y", "--adjust", "tissue")
    assert list(loaded.response) == [0, -1, -2, -3, -4, -5]
    assert list(loaded.covariates["tissue"]) == ["a", "b"] * 3
    assert loaded.to_frame().equals(load(write(counts.to_csv()), *options).to_frame())


@pytest.mark.parametrize(
    ("sheet", "options", "facts"),
    [
        (SHEET, ["--adjust", "batch"], ["'batch'", "quantity", "`categorical='batch'`"]),
        (
            SHEET.replace("d1", "D1", 2),
            ["--group", "donor"],
            ["'d1'", "'D1'", "`categorical='donor'`"],
        ),
        (SHEET.replace("ctrl_3", "x"), [], ["ctrl_3", "`missing='drop-samples'`"]),
    ],
)
def test_warnings_about_the_sheet(write, clean, sheet, options, facts):
    with warned(*facts):
        load(write(clean), "--samples", write(sheet, "sheet.csv"), *options)


@pytest.mark.parametrize(
    ("sheet", "options", "facts"),
    [
        (SHEET, ["--adjust", "sex"], ["'sex'", "batch, donor, y"]),
        (SHEET.replace("ctrl", "ko"), ["--group", "donor"], ["ctrl_1", "ko_7", "same names"]),
        (
            SHEET.replace("ctrl_3", "x"),
            ["--group", "donor"],
            ["ctrl_3", "row", "`missing='drop-samples'`"],
        ),
        (
            SHEET.replace("1.5", ""),
            ["--response", "y"],
            ["ctrl_3", "'y'", "`missing='drop-samples'`"],
        ),
        (SHEET.replace("1.5", "low"), ["--adjust", "y"], ["'low'", "`categorical='y'`"]),
        (SHEET, ["--response", "donor"], ["'donor'", "numeric"]),
        (SHEET, ["--response", "y", "--adjust", "y"], ["'y'", "response", "`adjust=`"]),
        (SHEET, ["--categorical", "batch"], ["batch", "`categorical=`", "`adjust=`"]),
    ],
)
def test_mistakes_about_the_sheet(write, clean, sheet, options, facts):
    with refused(*facts):
        load(write(clean), "--samples", write(sheet, "sheet.csv"), *options)
