"""h5ad, loom and 10x: the right matrix under the right names, in little memory."""

import io
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.io import mmwrite

from ggmfdr._fit import AS_GIVEN
from ggmfdr._workflow.inputs import Inputs
from ggmfdr.io import load_expression, read_expression

from messages import refused

anndata, h5py = pytest.importorskip("anndata"), pytest.importorskip("h5py")
pytestmark = pytest.mark.filterwarnings("error::ggmfdr.GgmfdrWarning")
COUNTS = np.array([[0, 3, 1], [5, 0, 2]])
GENES = ["CD4", "CD14", "LYZ"]


@pytest.fixture
def h5ad(tmp_path):
    data = anndata.AnnData(sparse.csr_matrix(COUNTS), var=pd.DataFrame(index=GENES))
    data.raw = data
    data.write_h5ad(tmp_path / "cells.h5ad")
    return tmp_path / "cells.h5ad"


def test_only_the_chosen_matrix_is_counted_and_read(h5ad):
    with h5py.File(h5ad, "a") as file:
        del file["X"]
        file.create_dataset("X", (10**5, 10**5), "f4", chunks=(100, 100))
    assert np.array_equal(read_expression(h5ad, layer="raw"), COUNTS)
    with refused("cells.h5ad", "limit"):
        load_expression(h5ad)


@pytest.mark.parametrize("column", ["_index", "features", "gene_name"])
def test_genes_that_a_converter_left_numbered(h5ad, column):
    with h5py.File(h5ad, "a") as file:
        del file["raw/var"]
        file[f"raw/var/{column}"] = np.array(GENES, dtype="S")
    assert list(read_expression(h5ad, layer="raw")) == GENES


@pytest.mark.parametrize("dtype", ["float32", "int32", "uint16"])
def test_a_sparse_matrix_is_held_once_in_its_own_type(tmp_path, dtype):
    counts = sparse.csr_matrix(np.random.default_rng(0).poisson(0.7, (2000, 2000)).astype(dtype))
    anndata.AnnData(counts).write_h5ad(path := tmp_path / "cells.h5ad")
    tracemalloc.start()
    try:
        values = load_expression(path).values
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 1.3 * (counts.data.nbytes + counts.indices.nbytes)
    assert values.dtype == dtype and (values != counts).nnz == 0
    assert Inputs(path).load(assumed=AS_GIVEN._replace(counts=True)).values.dtype == dtype


@pytest.mark.parametrize("reader", ["anndata.io.read_elem", "pathlib.Path.read_bytes"])
def test_lack_of_memory_is_not_called_damage(h5ad, write, clean, monkeypatch, reader):
    def fail(*_):
        raise MemoryError

    path = h5ad if "anndata" in reader else write(clean)
    monkeypatch.setattr(reader, fail)
    with refused("more memory") as caught:
        load_expression(path)
    assert "damaged" not in str(caught.value)


@pytest.mark.parametrize(("gene", "cell"), [("Gene", "CellID"), ("var_names", "obs_names")])
def test_loom(tmp_path, gene, cell):
    with h5py.File(path := tmp_path / "cells.loom", "w") as file:
        file["matrix"], file["layers/spliced"] = COUNTS.T, 2 * COUNTS.T
        file[f"row_attrs/{gene}"] = np.array([b"CD4", b"CD14", b"IL1&#946;"])
        file[f"col_attrs/{cell}"], file["col_attrs/kind"] = [b"c1", b"c2"], [b"T", b"B"]
        file["col_attrs/umap"] = np.eye(2)
    loaded = load_expression(path)
    assert list(loaded.genes) == ["CD4", "CD14", "IL1\u03b2"]
    assert loaded.metadata.to_dict() == {"kind": {"c1": "T", "c2": "B"}}
    assert np.array_equal(loaded.to_frame(), COUNTS)
    assert np.array_equal(read_expression(path, layer="spliced"), 2 * COUNTS)


def tenx_folder(write, name):
    matrix = io.BytesIO()
    mmwrite(matrix, sparse.coo_array(COUNTS.T))
    kinds = "e1\tCD4\tGene Expression\ne2\tLYZ\tGene Expression\nab\tCD4\tAntibody Capture\n"
    write(kinds, f"{name}/features.tsv")
    write("AAAC-1\nAAAG-1\n", f"{name}/barcodes.tsv")
    write(b"\0\5\x16\7", f"{name}/._matrix.mtx")
    return write(matrix.getvalue(), f"{name}/matrix.mtx").parent


def test_an_antibody_does_not_rename_its_gene(write):
    assert read_expression(tenx_folder(write, "a")).to_dict("list") == {
        "CD4": [0, 5],
        "LYZ": [3, 0],
    }


def test_a_sheet_of_runs_describes_their_cells(write):
    folders = [tenx_folder(write, f"{run}/outs/matrix") for run in ("left", "right")]
    sheet = write("run,arm\nright,b\nleft,a\n", "sheet.csv")
    study = Inputs(folders, samples=sheet).load()
    assert study.metadata["arm"].to_dict() == {
        f"{run}_{cell}-1": arm
        for run, arm in [("left", "a"), ("right", "b")]
        for cell in ("AAAC", "AAAG")
    }
