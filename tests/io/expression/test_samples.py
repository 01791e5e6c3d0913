"""A file for each sample, the sample sheet, and a subset of the samples."""

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import ggmfdr
from ggmfdr import GgmfdrWarning
from ggmfdr._workflow.inputs import Inputs
from ggmfdr.cli import main
from ggmfdr.io import load_expression, read_samples

from messages import assert_tells, refused, warned

pytestmark = pytest.mark.filterwarnings("error::ggmfdr.GgmfdrWarning")
# Each file's place, its header and its row, in which {n} is the value to read.
QUANTIFIERS = {
    "salmon": ("{s}/quant.sf", "Name|Length|EffectiveLength|TPM|NumReads", "{g}|900|7.5|1.5|{n}"),
    "nested": ("{s}/salmon/quant.sf", "Name|TPM|NumReads", "{g}|1.5|{n}"),
    "kallisto": (
        "{s}/abundance.tsv",
        "target_id|length|eff_length|est_counts|tpm",
        "{g}|9|7.5|{n}|2",
    ),
    "RSEM": (
        "{s}.isoforms.results",
        "transcript_id|gene_id|length|effective_length|expected_count|TPM|FPKM|IsoPct",
        "{g}|x|900.5|700.5|{n}|1.5|2.5|100",
    ),
    "StringTie": (
        "{s}.tab",
        "Gene ID|Gene Name|Reference|Strand|Start|End|Coverage|FPKM|TPM",
        "{g}|-|1|+|10|900|3.5|2.5|{n}",
    ),
    "Cufflinks": (
        "{s}/genes.fpkm_tracking",
        "tracking_id|class_code|locus|length|coverage|FPKM|FPKM_conf_lo|FPKM_conf_hi|FPKM_status",
        "{g}|-|1:5-90|-|-|{n}|0.5|9.5|OK",
    ),
    "miRNA": (
        "{s}.txt",
        "miRNA_ID|read_count|reads_per_million_miRNA_mapped|cross-mapped",
        "{g}|{n}|0.5|N",
    ),
}


def one_file_each(write, counts, place, header, row):
    def text(column):
        lines = [header, *(row.format(g=gene, n=n) for gene, n in column.items())]
        return "\n".join(lines).replace("|", "\t")

    return [write(text(counts[name]), place.format(s=name)) for name in counts]


@pytest.fixture
def sheet(counts):
    about = {
        "tissue": ["a", "b, c", "a", "d"] * 2,
        "dose": [0.5, 1] * 4,
        "ok": [True] * 7 + [False],
    }
    return pd.DataFrame(about, pd.Index(counts.columns, name="sample"))


@pytest.mark.parametrize("tool", QUANTIFIERS)
def test_a_file_or_a_folder_for_each_sample(write, counts, tool):
    files = one_file_each(write, counts, *QUANTIFIERS[tool])
    folders = [file.parent for file in files]
    for paths in [files, folders][: 1 + ("/" in QUANTIFIERS[tool][0])]:
        loaded = load_expression(paths)
        assert list(loaded.samples) == list(counts) and np.array_equal(loaded.values, counts.T)


def test_another_measure_and_one_file_alone(write, counts):
    files = one_file_each(write, counts, *QUANTIFIERS["salmon"])
    assert (load_expression(files, columns="TPM").values == 1.5).all()
    with refused("quant.sf", "one sample"):
        load_expression(files[0])
    with refused("folder", "no table", "*"):
        load_expression(files[0].parents[1])


@pytest.mark.parametrize(
    "name",
    ["id-{s}", "x{s}_S1.rna.gene_counts.tsv", "x{s}_S1", "id-{s}/x{s}_S1.rna.gene_counts.tsv"],
)
def test_the_sheet_may_name_files_or_folders(write, counts, name):
    files = one_file_each(write, counts, "id-{s}/x{s}_S1.rna.gene_counts.tsv", "gene|n", "{g}|{n}")
    rows = [f"case{k},{name.format(s=sample)},{k / 2}" for k, sample in enumerate(counts)]
    path = write("\n".join(["Sample ID,File,dose", *rows[::-1]]), "sheet.csv")
    study = Inputs(files, samples=path, adjust="dose").load()
    assert list(study.covariates["dose"]) == [k / 2 for k in range(8)]


@pytest.mark.parametrize("form", ["{}", "{}_counts"])
def test_the_sheet_may_name_a_heading_with_or_without_its_measure(write, counts, sheet, form):
    counts.columns += "_counts"
    both = counts.join((counts / 3).rename(columns=lambda name: name.replace("counts", "tpm")))
    for table, pattern in (counts, None), (both, "*_counts"):
        inputs = Inputs(write(table.to_csv()), columns=pattern, samples=sheet.rename(form.format))
        assert list(inputs.load().metadata["dose"]) == list(sheet["dose"])


def test_other_names_do_not_hide_a_mismatch(write, counts):
    files = one_file_each(write, counts, "{s}.txt", "", "{g}|{n}")
    with refused("liver_1", "s.csv", "S1", "same names"):
        Inputs(files, samples=write("sample,dose\nS1,1\nS2,2\n", "s.csv"), adjust="dose").load()
    table = write(counts.T.rename_axis("sample").reset_index().rename_axis("id").to_csv())
    rows = [f"{k},liver_{8 - k},{4 - k / 2}" for k in range(8)]
    sheet = write("\n".join(["id,tube,dose", *rows]), "s.csv")
    study = Inputs(table, samples=sheet, adjust="dose").load()
    assert list(study.covariates["dose"]) == [k / 2 for k in range(1, 9)]


def test_a_transposed_sheet(write, counts, sheet):
    path = write(sheet.T.rename_axis("sample").to_csv(), "sheet.csv")
    assert list(read_samples(path)["dose"]) == list(sheet["dose"])
    for given in path, sheet.T, pd.read_csv(path):
        study = Inputs(write(counts.to_csv()), samples=given, adjust="dose").load()
        assert list(study.covariates["dose"]) == list(sheet["dose"])


def test_units_and_totals_are_no_samples_without_a_name(write):
    with warned("line 5", "'Total'", "summary"):
        found = read_samples(write("sample,arm,age\n,,(years)\na,x,40\nb,y,51\n,Total,91\n"))
    assert found["age"].to_dict() == {"a": 40, "b": 51}


def test_a_sheet_that_the_fit_does_not_use_is_joined_and_may_have_gaps(write, counts, sheet):
    path = write(counts.to_csv())
    assert Inputs(path, samples=sheet).load().metadata.equals(sheet)
    with warned("liver_1, liver_2", "`missing='drop-samples'`"):
        study = Inputs(path, samples=sheet[2:]).load()
    assert list(study.metadata["dose"].fillna(0)) == [0, 0, *sheet["dose"][2:]]
    with warned("left out", "liver_1, liver_2"):
        assert len(Inputs(path, samples=sheet[2:], missing="drop-samples").load().samples) == 6
    with warned("other_liver_1", "same names"):
        assert len(Inputs(path, samples=sheet.rename("other_{}".format)).load().samples) == 8
    with refused("liver_1, liver_2", "row", "`missing='drop-samples'`"):
        Inputs(path, samples=sheet[2:], adjust="dose").load()
    with refused("'dose'", "-999", "`missing='drop-samples'`"):
        Inputs(path, samples=sheet.replace(0.5, -999), adjust="dose").load()


@pytest.mark.parametrize(
    ("where", "kept"),
    [
        ("tissue=a", [1, 3, 5, 7]),
        ("tissue = b, c", [2, 6]),
        ("tissue=a,d", [1, 3, 4, 5, 7, 8]),
        (["tissue=a", "tissue=d", "ok=true"], [1, 3, 4, 5, 7]),
        ("tissue!=a", [2, 4, 6, 8]),
        ("dose=1", [2, 4, 6, 8]),
        ({"dose": 1.0, "tissue": ["a", "d"]}, [4, 8]),
    ],
)
def test_where_by_the_sheet_or_by_the_table(write, counts, sheet, where, kept):
    own = write(counts.T.join(sheet).to_csv(), "own.csv")
    names = [f"liver_{number}" for number in kept]
    with_sheet = Inputs(write(counts.to_csv()), samples=write(sheet.to_csv(), "s.csv"), where=where)
    assert with_sheet.load().to_frame().equals(counts[names].T.astype(float))
    if "dose" not in str(where):
        own = write(counts.T.join(sheet.drop(columns="dose")).to_csv(), "own.csv")
    assert Inputs(own, where=where).load().to_frame().equals(counts[names].T.astype(float))


def test_a_column_that_is_named_after_a_gene_leaves_the_gene(counts, sheet):
    sheet = sheet.rename(columns={"tissue": (gene := counts.index[0])})
    assert Inputs(counts.T, samples=sheet, where={gene: "a"}).load().values.shape == (4, 60)


def test_where_comes_before_the_filters_and_the_demand_for_a_row(write, counts, sheet):
    counts.iloc[0, ::2], counts.iloc[0, 1::2] = 0, 10**6
    inputs = Inputs(counts.T, samples=sheet[:7], where="tissue=a", min_detected=1, adjust="dose")
    with pytest.warns(GgmfdrWarning) as caught:
        study = inputs.load()
    assert_tells(caught[0].message, "left out", "1 sample", "'tissue'")
    assert list(study.genes) == list(counts.index[1:]) and len(study.samples) == 4


@pytest.mark.parametrize(
    ("where", "facts"),
    [
        ("tissue", ["'tissue'", "COLUMN=VALUE"]),
        ("dose>=1", ["'dose>=1'", "range"]),
        ("organ=a", ["'organ'", "tissue, dose"]),
        ("tissue=e", ["'e'", "'tissue'", "a, b, c, d"]),
        (["tissue=a", "dose=1"], ["tissue=a", "dose=1", "`where=`"]),
    ],
)
def test_mistakes_in_where(counts, sheet, where, facts):
    with refused(*facts):
        Inputs(counts.T, samples=sheet, where=where).load()


def test_both_faces_fit_the_subset_and_record_it(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    X = pd.DataFrame(
        np.random.default_rng(0).normal(size=(80, 4)), columns=["G1", "G2", "G3", "G4"]
    )
    X = X.rename(index="S{}".format)
    X.iloc[:40, 0] += 2 * X.iloc[:40, 1]
    X.assign(kind=["T"] * 40 + ["B"] * 40).to_csv("X.csv")
    command = "infer X.csv --where kind=T --method bh -o fit.ggmfdr --report page.html"
    assert_tells(CliRunner().invoke(main, command).output, "40 samples", "of 80", "kind=T")
    expected = ggmfdr.infer(X[:40], method="bh").edges_
    for result in (
        ggmfdr.load("fit.ggmfdr"),
        ggmfdr.infer("X.csv", where={"kind": "T"}, method="bh"),
    ):
        pd.testing.assert_frame_equal(result.edges_, expected)
        assert result.graph_.graph["where"] == "kind=T"
    assert "limited to those with kind=T" in (tmp_path / "page.html").read_text()
