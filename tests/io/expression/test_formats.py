"""The formats of tools and portals, on small files written here."""

import datetime
import gzip
import hashlib
import io
import sys
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import sparse
from scipy.io import mmwrite

from ggmfdr.io import load_expression, read_expression

from messages import refused, warned

GEO = """!Series_title "A study"

!Sample_title "first" "second"
!Sample_characteristics_ch1 "age: 40" "sex: f"
!Sample_characteristics_ch1 "sex: m" "age: 51"
!series_matrix_table_begin
"ID_REF" "a" "b"
1 1 2
2 3 4
!series_matrix_table_end
"""
LAYOUTS = {
    "GEO series matrix": GEO,
    "GCT": "#1.2\n2 2\nName Description a b\n1 17 1 2\n2 18 3 4\n",
    "GCT 1.3": "#1.3\n2 2 1 1\nid rank a b\nsex na m f\n1 17 1 2\n2 18 3 4\n",
    "featureCounts": "# Program:featureCounts\nGeneid Chr Start End Strand Length a b\n"
    "1 1;1 5;40 20;90 +;+ 67 1 2\n2 2 7 30 - 24 3 4\n",
    "cBioPortal": "Hugo_Symbol Entrez_Gene_Id a b\n1 7157 1 2\n2 25 3 4\n",
    "HTSeq counts": "gene a b\n1 1 2\n2 3 4\n__no_feature 9 9\n__ambiguous 0 0\n",
}
STAR_SUMMARY = (
    "N_unmapped\t9\t9\t9\nN_multimapping\t9\t9\t9\nN_noFeature\t9\t9\t9\nN_ambiguous\t9\t9\t9\n"
)
COUNTS = np.array([[0, 3, 1], [5, 0, 2]])


@pytest.mark.parametrize("name", LAYOUTS)
def test_layouts(write, name):
    loaded = load_expression(write(LAYOUTS[name].replace(" ", "\t").replace(":\t", ": ")))
    assert loaded.to_frame().to_dict() == {"1": {"a": 1, "b": 2}, "2": {"a": 3, "b": 4}}
    assert name.startswith(loaded.format)
    if name in ("GEO series matrix", "GCT 1.3"):
        assert loaded.metadata["sex"].to_dict() == {"a": "m", "b": "f"}


@pytest.mark.parametrize(
    ("text", "facts"),
    [
        (GEO.replace("1 1 2\n2 3 4\n", ""), ["GEO", "supplementary"]),
        (GEO.removesuffix("!series_matrix_table_end\n"), ["GEO", "cut short"]),
        (LAYOUTS["GCT"].replace("2 2\n", "5 2\n", 1), ["5 genes", "holds 2"]),
    ],
)
def test_incomplete_layouts(write, text, facts):
    with refused(*facts):
        read_expression(write(text.replace(" ", "\t")))


def test_htseq_files_are_joined_by_gene_and_named_by_file(write):
    one = write("x\t1\ny\t2\n__no_feature\t50\n", "wt.counts.txt")
    two = write(gzip.compress(b"y\t4\nx\t3\n__no_feature\t60\n"), "ko.counts.txt.gz")
    expected = {"x": {"wt": 1, "ko": 3}, "y": {"wt": 2, "ko": 4}}
    assert read_expression([one, two]).to_dict() == expected
    for paths, facts in [
        (one, ["wt.counts.txt", "one sample"]),
        ([one, one], ["wt.counts.txt", "once"]),
        ([one, write("x\t1\nz\t2\n__no_feature\t5\n")], ["wt.counts.txt", "table.txt", "y, z"]),
    ]:
        with refused(*facts):
            read_expression(paths)


def test_star_files_are_named_by_folder_and_give_one_strand(write):
    paths = [
        write(f"{STAR_SUMMARY}x\t{n + 1}\t1\t{n}\ny\t8\t0\t8\n", f"run{n}/ReadsPerGene.out.tab")
        for n in (10, 20)
    ]
    assert read_expression(paths)["x"].to_dict() == {"run10": 11, "run20": 21}
    assert list(read_expression(paths, strand="reverse")["x"]) == [10, 20]
    with warned("ReadsPerGene", "`strand='forward'`"):
        read_expression(paths, strand="forward")


def test_star_files_from_the_genomic_data_commons(write):
    head = "# gene-model: v36\ngene_id,gene_name,unstranded,stranded_first,stranded_second,tpm\n"
    head += "N_unmapped,,9,9,9,\nN_noFeature,,9,9,9,\n"
    paths = [write(f"{head}e1,x,{n},1,1,0.5\ne2,y,7,3,4,2.5\n", f"p{n}.csv") for n in (2, 3)]
    frame = read_expression(paths, id_column="gene_name")
    assert frame.to_dict() == {"x": {"p2": 2, "p3": 3}, "y": {"p2": 7, "p3": 7}}
    assert read_expression(paths, columns="tpm").values.tolist() == [[0.5, 2.5]] * 2


def test_two_measures_of_one_sample_do_not_become_two_samples(write):
    paths = [
        write(f"Name,TPM,NumReads\nENST00000000233,0.5,{n}\nENST00000000412,2,7\n", f"{n}.csv")
        for n in (2, 3)
    ]
    assert read_expression(paths).values.tolist() == [[2, 7], [3, 7]]
    assert read_expression(paths, annotations="TPM").shape == (2, 2)


def test_checksum_is_that_of_the_file(write, clean):
    digest = hashlib.sha256(clean.encode()).hexdigest()
    assert load_expression(write(clean)).checksum == f"sha256:{digest}"


def test_xlsx(tmp_path, table):
    path = tmp_path / "book.xlsx"
    with pd.ExcelWriter(path) as book:
        table.T.to_excel(book, sheet_name="liver", startrow=3, startcol=1)
        book.sheets["liver"]["B1"] = "Supplementary table 2"
        (table * 2).to_excel(book, sheet_name="doubled")
    with warned("'liver'", "doubled", "`sheet=`"):
        assert read_expression(path).equals(table)
    assert read_expression(path, sheet="doubled").equals(table * 2)
    assert read_expression(path, sheet=2).equals(table * 2)
    with refused("'heart'", "liver, doubled", "`sheet=`"):
        read_expression(path, sheet="heart")


def test_dates_in_a_workbook_are_reported(tmp_path):
    book = openpyxl.Workbook()
    for row in ["gene", "a", "b"], [datetime.datetime(2020, 3, 1), 1, 2], [7157, 3, 4.5]:
        book.active.append(row)
    book.save(tmp_path / "book.xlsx")
    with warned("dates", "2020-03-01"):
        assert list(read_expression(tmp_path / "book.xlsx")) == ["2020-03-01", "7157"]


def test_xls(tmp_path):
    book = pytest.importorskip("xlwt").Workbook()
    sheet = book.add_sheet("data")
    for row, cells in enumerate([["gene", "a", "b"], [7157, 1, 2.5], ["NA", 3, 4]]):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    book.save(tmp_path / "old.xls")
    assert read_expression(tmp_path / "old.xls").to_dict("list") == {"7157": [1, 2.5], "NA": [3, 4]}


def test_parquet(tmp_path, table):
    table = table / 3
    table.iloc[1, 2] = np.nan
    for saved in table, table.T.rename_axis("gene").reset_index():
        saved.to_parquet(tmp_path / "table.parquet")
        assert read_expression(tmp_path / "table.parquet").equals(table)


@pytest.fixture
def h5ad(tmp_path):
    data = pytest.importorskip("anndata").AnnData(
        sparse.csr_matrix(COUNTS / 2),
        obs=pd.DataFrame({"donor": ["d1", "d2"]}, index=["c1", "c2"]),
        var=pd.DataFrame({"symbol": ["x", "y", "x"]}, index=["e1", "e2", "e3"]),
        layers={"counts": COUNTS},
    )
    data.raw = data
    data[:, :2].copy().write_h5ad(tmp_path / "cells.h5ad")
    return tmp_path / "cells.h5ad"


def test_h5ad(h5ad):
    loaded = load_expression(h5ad)
    assert sparse.issparse(loaded.values)
    assert np.array_equal(loaded.to_frame(), COUNTS[:, :2] / 2)
    assert list(loaded.metadata["donor"]) == ["d1", "d2"]
    assert np.array_equal(read_expression(h5ad, layer="counts"), COUNTS[:, :2])
    with refused("'spliced'", "counts, raw", "`layer=`"):
        load_expression(h5ad, layer="spliced")


@pytest.mark.parametrize(
    ("rule", "x"), [("sum", [0.5, 3.5]), ("mean", [0.25, 1.75]), ("highest", [0, 2.5])]
)
def test_repeated_genes_in_sparse_data(h5ad, rule, x):
    with warned("repeats", "name: x"):
        frame = read_expression(h5ad, layer="raw", id_column="symbol", repeated=rule)
    assert list(frame["x"]) == x


def test_a_missing_extra_is_named(h5ad, monkeypatch):
    monkeypatch.setitem(sys.modules, "anndata", None)
    with refused("anndata", 'pip install ".[singlecell]"'):
        load_expression(h5ad)


def tenx_folder(write, name):
    matrix = io.BytesIO()
    mmwrite(matrix, sparse.coo_array(COUNTS.T))
    features = "e1\tx\tGene Expression\ne2\tx\tGene Expression\ne3\tCD3\tAntibody Capture\n"
    write(features, f"{name}/features.tsv")
    write("AAAC-1\nAAAG-1\n", f"{name}/barcodes.tsv")
    return write(gzip.compress(matrix.getvalue()), f"{name}/matrix.mtx.gz").parent


def test_tenx_folders(write):
    one, two = tenx_folder(write, "one"), tenx_folder(write, "two")
    assert read_expression(one).to_dict("list") == {"x_e1": [0, 5], "x_e2": [3, 0]}
    joined = load_expression([one, two])
    assert list(joined.samples) == ["one_AAAC-1", "one_AAAG-1", "two_AAAC-1", "two_AAAG-1"]
    assert list(joined.metadata["file"]) == ["one", "one", "two", "two"]
    write("AAAC-1\n", "one/barcodes.tsv")
    with refused("matrix.mtx", "3 features", "1 barcode"):
        load_expression(one)
    (one / "barcodes.tsv").unlink()
    with refused("matrix.mtx", "barcodes.tsv"):
        load_expression(one)


@pytest.mark.parametrize("keys", [("features/id", "features/name"), ("genes", "gene_names")])
def test_tenx_h5(tmp_path, keys):
    h5py = pytest.importorskip("h5py")
    matrix, path = sparse.csc_array(COUNTS.T), tmp_path / "matrix.h5"
    with h5py.File(path, "w") as file:
        group = file.create_group("matrix")
        group.update(data=matrix.data, indices=matrix.indices, indptr=matrix.indptr)
        group["barcodes"] = np.array([b"AAAC-1", b"AAAG-1"])
        group[keys[0]], group[keys[1]] = (
            np.array([b"e1", b"e2", b"e3"]),
            np.array([b"x", b"y", b"z"]),
        )
        if "features" in group:
            group["features/feature_type"] = np.array([b"Gene Expression"] * 3)
    assert read_expression(path).to_dict("list") == {"x": [0, 5], "y": [3, 0], "z": [1, 2]}
    with h5py.File(path, "a") as file:
        file["matrix/indices"][0] = 10**6
    with refused("matrix.h5", "damaged"):
        load_expression(path)


@pytest.mark.parametrize(
    ("limit", "value"), [("MAX_BYTES", 50), ("MAX_CELLS", 20), ("MAX_LINES", 3)]
)
def test_size_limits(write, clean, monkeypatch, limit, value):
    monkeypatch.setattr(f"ggmfdr._base.limits.{limit}", value)
    with refused("table.txt", "limit", "smaller"):
        read_expression(write(clean))


def test_files_that_unpack_without_end(write, monkeypatch):
    monkeypatch.setattr("ggmfdr._base.limits.PACKING_CHECKED_FROM", 2**20)
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as book:
        book.writestr("[Content_Types].xml", b"0" * 2**22)
    for packed in gzip.compress(b"0" * 2**22) * 200, archive.getvalue():
        with refused("table.txt", "unpack"):
            read_expression(write(packed))


def test_kallisto_folders_with_only_hdf5(tmp_path, counts):
    h5py = pytest.importorskip("h5py")
    for sample, column in counts.items():
        (tmp_path / sample).mkdir()
        with h5py.File(tmp_path / sample / "abundance.h5", "w") as file:
            file["est_counts"], file["aux/ids"] = column / 2, counts.index.to_numpy("S")
    found = read_expression([tmp_path / sample for sample in counts])
    assert found.to_dict() == (counts.T / 2).to_dict()
