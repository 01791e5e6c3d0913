"""Orientation, annotation columns and names."""

import numpy as np
import pandas as pd
import pytest

from ggmfdr.io import load_expression, read_expression

from messages import assert_tells, refused, warned

SYMBOLS = ["TP53", "RPL13", "KRT5", "NOC2L"]
ENSEMBL = [f"ENSG{number:011}" for number in (5, 457, 460, 938)]
ENTREZ = ["7157", "25", "1956", "4609"]
WORDS = ["alpha", "beta", "gamma", "delta"]
ORGANS = ["liver", "heart", "lung"]
BARCODES = [f"TCGA-AB-280{number}-03" for number in range(3)]
CELL_LINES = ["MCF7", "HCT116", "SW480", "HT29", "PC3", "DU145", "SKBR3", "BT474", "HL60", "RKO"]


def labelled(corner, rows, columns):
    values = np.random.default_rng(0).normal(size=(len(rows), len(columns))).round(4)
    return pd.DataFrame(values, pd.Index(rows, name=corner), columns)


@pytest.mark.parametrize(
    ("corner", "genes", "samples"),
    [
        ("sample", SYMBOLS, ORGANS),
        ("sample", WORDS, BARCODES),
        ("", ENSEMBL, ORGANS),
        ("", ENTREZ, ["GSM10001", "GSM10002", "GSM10003"]),
        ("sample", ["G1", "G2", "G3"], ["S1", "S2", "S3"]),
        ("id", ["1007_s_at", "1053_at"], ["1", "2", "3"]),
    ],
)
def test_names_decide_either_way_round(write, corner, genes, samples):
    frame = labelled(corner, genes, samples)
    for genes_in, saved in ("rows", frame), ("columns", frame.T.rename_axis(corner)):
        loaded = load_expression(write(saved.to_csv()))
        assert (loaded.genes_in, list(loaded.genes)) == (genes_in, genes)
        assert np.array_equal(loaded.values, frame.T)


@pytest.mark.parametrize(
    ("corner", "rows", "columns"),
    [
        ("sample", WORDS, ORGANS),
        ("", WORDS, ORGANS),
        ("patient", [f"contig{number}" for number in range(3000)], ORGANS),
        ("sample", ENTREZ, CELL_LINES),
        ("", ENTREZ, ["IL2", "TNF", "IFNG"]),
        ("", SYMBOLS, SYMBOLS),
        ("gene", BARCODES, SYMBOLS),
        ("", WORDS, ["protein", "fat", "fibre"]),
    ],
)
def test_doubt_stops_and_names_the_option(write, corner, rows, columns):
    path = write(labelled(corner, rows, columns).to_csv())
    with refused("`genes_in='rows'`", "`genes_in='columns'`"):
        read_expression(path)


def test_the_user_decides_and_is_warned_of_a_contradiction(write):
    path = write(labelled("", ENSEMBL, ORGANS).to_csv())
    with warned("in columns", "ENSG00000000005", "`genes_in=`"):
        assert list(read_expression(path, genes_in="columns")) == ORGANS


def test_orientation_is_reported(write, clean):
    notes = read_expression(write(clean)).attrs["notes"]
    assert_tells(notes[0], "in rows", "sample names")


def test_tables_without_names(write):
    bare = read_expression(write("0.5 1.5 2\n3 4 5.5\n"), genes_in="columns")
    assert bare.to_dict("split") == {
        "index": ["S1", "S2"],
        "columns": ["G1", "G2", "G3"],
        "data": [[0.5, 1.5, 2], [3, 4, 5.5]],
    }
    assert read_expression(write("G1,G2,G3\n4,0,7\n9,2,1\n")).shape == (2, 3)
    with warned("line 1", "values", "header"):
        headless = read_expression(write("TP53,10,31,22\nKRT5,4,5,6\nRPL13,7,8,9\n"))
    assert list(headless["TP53"]) == [10, 31, 22]


@pytest.mark.parametrize("genes", [["0", "1"], ["0", "1", "2"], ENTREZ])
def test_a_header_of_numbers_is_not_a_sample(write, genes):
    frame = labelled("", ["S1", "S2", "S3"], genes)
    assert read_expression(write(frame.to_csv(index=False)), genes_in="columns").equals(frame)


def test_a_row_that_may_describe_samples_is_reported(write):
    with warned("batch", "as genes", "`adjust=`"):
        read_expression(write("gene,a,b\nbatch,1,2\nx,1.5,2\n"))


def test_a_first_column_of_numbers_in_doubt(write):
    path = write("EG,ko_1,ko_2\n7157,3,4\n25,0,9\n1956,2,2\n")
    with refused("`id_column='EG'`", "`annotations=[]`"):
        read_expression(path)
    assert list(read_expression(path, id_column="EG")) == ["7157", "25", "1956"]


def annotated(**columns):
    genes = pd.Index([f"gene{number}" for number in range(60)], name="probe")
    values = labelled("probe", genes, ["a1", "a2", "b1", "b2", "b3"])
    return pd.concat([pd.DataFrame(columns, genes), values], axis=1)


def test_annotations_are_kept_apart(write):
    frame = annotated(
        Name="x", EntrezID=np.arange(60) * 7, chr=["1", "2", "X"] * 20, TxStart=9000, gc=0.41
    ).assign(remark="fine")
    loaded = load_expression(write(frame.to_csv()))
    assert list(loaded.samples) == ["a1", "a2", "b1", "b2", "b3"]
    assert loaded.annotations.loc["gene2"].to_dict() == {
        "gene_Name": "x", "EntrezID": 14, "chr": "X", "TxStart": 9000, "gc": 0.41, "remark": "fine"
    }  # fmt: skip


@pytest.mark.parametrize("as_counts", [False, True])
def test_unknown_numeric_columns_are_named_as_in_doubt(write, as_counts):
    frame = annotated(EG=np.arange(60) * 37 + 1000)
    path = write((frame.abs().round().astype(int) if as_counts else frame).to_csv())
    with refused("`annotations=['EG']`"):
        read_expression(path)
    assert len(read_expression(path, annotations=["EG"])) == 5
    assert len(read_expression(path, annotations=[])) == 6


def test_a_column_of_like_size_that_disagrees_with_the_samples_is_in_doubt(write):
    rng = np.random.default_rng(0)
    frame = annotated(bases=rng.integers(300, 3000, 60))
    frame[frame.columns[1:]] = rng.poisson(rng.lognormal(6, 1.5, (60, 1)), (60, 5))
    with refused("`annotations=['bases']`"):
        read_expression(write(frame.to_csv()))
    assert len(read_expression(write(frame.drop(columns="bases").to_csv()))) == 5


def test_samples_with_words_like_annotations_stay_samples(write):
    frame = labelled("gene", SYMBOLS, ["start", "end", "lipid", "ID_7", "hybrid"])
    assert len(read_expression(write(frame.to_csv()))) == 5


def test_descriptions_of_samples_are_set_aside(write, table):
    path = write(table.assign(tissue="liver", batch=[1, 2] * 3).to_csv())
    with warned("batch", "`annotations=[]`"):
        loaded = load_expression(path)
    assert loaded.to_frame().equals(table)
    assert list(loaded.metadata) == ["tissue", "batch"]


def test_names_stay_text(write):
    names = ["NA", "0012", "1-Mar", "nan", "1e5", "TRUE", "DXPS2(cla1)", "5'UTR", "a,b"]
    with warned("dates", "1-Mar"):
        assert list(read_expression(write(labelled("gene", names, ORGANS).to_csv()))) == names


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ("highest", {"y": [0, 1], "x": [3, 6]}),
        ("first", {"x": [1, 2], "y": [0, 1]}),
        ("mean", {"x": [2, 4], "y": [0, 1]}),
        ("sum", {"x": [4, 8], "y": [0, 1]}),
        ("number", {"x": [1, 2], "y": [0, 1], "x.1": [3, 6]}),
    ],
)
def test_repeated_genes(write, rule, expected):
    path = write("gene,a,b\nx,1,2\ny,0,1\nx,3,6\n")
    with refused("name: x", "`repeated=`"):
        read_expression(path)
    with warned("repeats", "name: x"):
        assert read_expression(path, repeated=rule).to_dict("list") == expected


def test_blank_genes_and_repeated_samples_are_reported(write):
    with warned("1 gene", "`id_column=`"):
        assert list(read_expression(write("gene,a,b\nx,1,2\n,0,1\ny,3,6\n"))) == ["x", "y"]
    with warned("'a'", "repeated", "own name"):
        assert list(read_expression(write("gene,a,a\nx,1,2\ny,3,6\n")).index) == ["a", "a"]


def test_counts_in_the_midst_of_the_genes_are_a_gene_whatever_its_name(tmp_path):
    names = [f"ENSG{k:011}" for k in range(200)]
    names[0], names[120] = "batch", "MICE"
    counts = pd.DataFrame(np.random.default_rng(0).poisson(3, (12, 200)), columns=names)
    counts.rename(index="sample{}".format).to_csv(tmp_path / "counts.csv")
    with warned(": batch.", "`annotations=[]`"):
        assert list(read_expression(tmp_path / "counts.csv")) == names[1:]


@pytest.mark.parametrize("heading", ["gene_id", "pid"])
def test_a_bed_file_is_named_by_its_genes(write, counts, heading):
    starts = 1000 * np.arange(len(counts))
    places = {"#chr": ["chr1", "chrX"] * 30, "start": starts, "end": starts + 1}
    bed = pd.DataFrame({**places, heading: counts.index}, counts.index).join(counts)
    loaded = load_expression(write(bed.to_csv(sep="\t", index=False), "heart.bed"))
    assert list(loaded.genes) == list(counts.index) and np.array_equal(loaded.values, counts.T)
    assert list(loaded.annotations) == ["chr", "start", "end"]


def test_bacterial_genes_beside_a_corner_that_says_sample(write):
    genes = ["lacZ", "recA", "dnaK", "rpoB", "gyrA", "ftsZ", "ompF", "trpE", "araC", "fur", "crp"]
    assert list(read_expression(write(labelled("sample", ORGANS, genes).to_csv()))) == genes
    with refused("lacZ", "`genes_in='rows'`"):  # as Xena would write it
        read_expression(write(labelled("sample", genes, ORGANS).to_csv()))
