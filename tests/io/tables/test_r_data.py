"""Files that R wrote, where R is installed; and one that the library rdata writes."""

import shutil
import subprocess
import sys

import numpy as np
import pytest
from scipy import sparse

from ggmfdr._workflow.inputs import Inputs
from ggmfdr.io import load_expression, read_expression, read_samples

from messages import refused

rdata = pytest.importorskip("rdata")
SCRIPT = """
m <- matrix(c(1:11, NA), 3, dimnames = list(c("TP53", "MYC", "EGFR"), paste0("S", 1:4)))
sheet <- data.frame(sample = colnames(m), arm = factor(c("b", "a", NA, "b")), age = c(4, 5, 6, NA))
saveRDS(m, "integers.rds")
saveRDS(m + 0, "old.rds", version = 2, compress = "xz")
saveRDS(t(m + 0), "turned.rds", compress = FALSE)
saveRDS(as.data.frame(m), "frame.rds")
saveRDS(data.frame(gene = factor(rownames(m)), m, row.names = NULL), "tidy.rds")
saveRDS(Matrix::Matrix(m + 0, sparse = TRUE), "sparse.rds")
save(m, file = "one.rda")
save(m, sheet, file = "two.RData")
saveRDS(structure(list(counts = m, samples = sheet), class = "DGEList"), "list.rds")
saveRDS(sheet, "sheet.rds")
saveRDS(unname(m), "bare.rds")
for (kind in c("TsparseMatrix", "RsparseMatrix")) {
  saveRDS(as(Matrix::Matrix(m + 0, sparse = TRUE), kind), paste0(kind, ".rds"))
}
saveRDS(Matrix::Matrix(m + 0, sparse = FALSE), "dge.rds")
saveRDS(data.frame(m, row.names = c(7157L, 4609L, 1956L)), "entrez.rds")
saveRDS(data.frame(symbol = c(rep("X", 9), rownames(m)), m, row.names = NULL)[10:12, ], "part.rds")
traits <- data.frame(genotype = factor(c("KO", "WT", "WT", "KO"), c("WT", "KO")),
                     batch = factor(c(2, 1, 3, 3)), row.names = colnames(m))
nested <- data.frame(a = 1:2, b = I(list(1, 2:3)))
whole <- replace(m, 12, 20)
save(nested, whole, traits, file = "study.RData")
many <- list2env(setNames(as.list(1:1500), paste0("v", 1:1500)))
many$m <- m
save(list = ls(many), envir = many, file = "many.RData")
setClass("Experiment", representation(values = "matrix"))
saveRDS(new("Experiment", values = m), "object.rds")
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    if not shutil.which("Rscript"):
        pytest.skip("R is not installed")
    folder = tmp_path_factory.mktemp("r")
    (folder / "make.R").write_text(SCRIPT)
    subprocess.run(["Rscript", "make.R"], cwd=folder, check=True)
    return folder


@pytest.mark.parametrize(
    ("name", "sheet"),
    [
        *(
            (f"{name}.rds", None)
            for name in ("integers", "old", "turned", "frame", "tidy", "sparse")
        ),
        *((f"{name}.rds", None) for name in ("TsparseMatrix", "RsparseMatrix", "dge", "part")),
        ("many.RData", None),
        ("one.rda", None),
        ("two.RData", "m"),
        ("list.rds", "counts"),
    ],
)
def test_matrices_and_data_frames(folder, name, sheet):
    loaded = load_expression(folder / name, sheet=sheet)
    assert list(loaded.genes) == ["TP53", "MYC", "EGFR"]
    assert list(loaded.samples) == ["S1", "S2", "S3", "S4"]
    np.testing.assert_array_equal(loaded.to_frame().values.ravel(), [*range(1, 12), np.nan])
    assert sparse.issparse(loaded.values) == ("sparse" in name)


def test_a_sheet_and_a_matrix_without_names(folder):
    sheet = read_samples(folder / "sheet.rds")
    assert list(sheet["arm"]) == ["b", "a", None, "b"] and list(sheet["age"][:3]) == [4, 5, 6]
    assert list(read_expression(folder / "bare.rds", genes_in="rows")["G1"]) == [1, 4, 7, 10]


def test_row_names_may_be_numbers(folder):
    assert list(load_expression(folder / "entrez.rds").genes) == ["7157", "4609", "1956"]


def test_a_workspace_holds_the_sheet_too_and_factors_keep_their_levels(folder):
    path = folder / "study.RData"
    study = Inputs(path, sheet="whole", samples=path, adjust="batch").load(condition="genotype")
    assert list(study.second) == [True, False, False, True]
    assert "Adjusted for batch (3 categories)." in study.notes
    with refused("study.RData", "lists"):
        load_expression(path, sheet="nested")


@pytest.mark.parametrize(
    ("name", "facts"),
    [("two.RData", ["m, sheet", "`sheet=`"]), ("object.rds", ["Experiment", "assay(x)"])],
)
def test_what_is_not_one_table_is_named(folder, name, facts):
    with refused(*facts):
        load_expression(folder / name)


def test_a_data_frame_damage_and_the_missing_extra(tmp_path, table, monkeypatch):
    rdata.write_rds(path := tmp_path / "table.rds", table / 3, compression=None)
    assert read_expression(path).equals(table / 3)
    path.write_bytes(path.read_bytes()[:-60])
    with refused("table.rds", "cut short"):
        read_expression(path)
    monkeypatch.setitem(sys.modules, "rdata", None)
    with refused("rdata", 'pip install ".[r]"'):
        read_expression(path)
