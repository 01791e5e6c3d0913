"""AnnData in and out, as scanpy's tools do it."""

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import ggmfdr
from ggmfdr import DataSplittingGraph, DifferentialGraph, simulate
from ggmfdr.baselines import GFCGraph
from ggmfdr.cli import main
from ggmfdr.discovery import eigengenes

from messages import assert_tells, refused, warned

anndata = pytest.importorskip("anndata")
QUICK = {"n_splits": 2, "n_jobs": 1}


@pytest.fixture
def cells(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    X = np.asarray(simulate.sample(simulate.hub_precision(40, random_state=0), 400, random_state=0))
    obs = pd.DataFrame({"kind": ["a", "a", "a", "b"] * 100}, [f"c{k}" for k in range(400)])
    var = pd.DataFrame({"highly_variable": np.arange(40) < 30}, [f"g{k}" for k in range(40)])
    var["id"] = [f"E{k}" for k in range(40)]
    return anndata.AnnData(X, obs=obs, var=var, obsm={"X_umap": X[:, :2]}, layers={"b": X[::-1]})


@pytest.fixture
def result(cells):
    return ggmfdr.infer(cells, genes="highly_variable", where="kind=a", **QUICK)


def run(command):
    return CliRunner().invoke(main, command.split())


def test_genes_by_a_column_or_a_mask(cells):
    mask, names = cells.var.highly_variable, list(cells.var_names[:30])
    for genes in ("highly_variable", mask, mask[::-1], mask.to_numpy(), list(mask)):
        assert list(ggmfdr.infer(cells, genes=genes, method="ds").graph_) == names
        assert list(ggmfdr.prepare(cells, genes=genes)) == names
    for genes, facts in [
        ("variable", ["file", "variable", "column", "highly_variable"]),
        ("id", ["'id'", "True", "False"]),
        (mask.astype("boolean").mask(~mask), ["without gaps"]),
        (mask.to_numpy()[1:], ["40 genes"]),
        (mask[1:], ["name", "each"]),
        (mask & False, ["no gene"]),
    ]:
        with refused(*facts):
            ggmfdr.infer(cells, genes=genes)


@pytest.mark.parametrize(
    "model", [DataSplittingGraph(**QUICK), DifferentialGraph(**QUICK), GFCGraph()]
)
def test_estimators_take_a_layer_and_write_back(cells, model):
    second = [cells.obs.kind.to_numpy()] if isinstance(model, DifferentialGraph) else []
    expected = model.fit(cells.to_df("b"), *second).edges_
    assert model.fit(cells, *second, layer="b").edges_.equals(expected)
    model.to_anndata(cells)
    cells.write_h5ad("out.h5ad")
    assert anndata.read_h5ad("out.h5ad").uns["ggmfdr"]["params"]["layer"] == "b"
    with refused("no AnnData"):
        model.fit(cells.X, *second, layer="b")


def test_from_a_fit_to_a_plot_and_through_a_file(cells, result):
    scanpy = pytest.importorskip("scanpy")
    pytest.importorskip("matplotlib").use("agg")
    assert result.to_anndata(cells) is None
    cells.write_h5ad("out.h5ad")
    back, scores = anndata.read_h5ad("out.h5ad"), eigengenes(result)
    assert np.array_equal(back.obsm["ggmfdr"], scores.reindex(back.obs_names), equal_nan=True)
    assert back.obs.ggmfdr_M1.isna().equals(back.obs.kind == "b")
    assert back.var.ggmfdr_analysed.equals(back.var.highly_variable)
    weights = pd.DataFrame(back.varp["ggmfdr"].toarray(), back.var_names, back.var_names)
    assert back.varp["ggmfdr"].nnz == 2 * len(result.edges_) and weights.equals(weights.T)
    for edge in result.edges_.itertuples():
        assert weights.loc[edge.source, edge.target] == edge.partial_correlation
    about = back.uns["ggmfdr"]
    assert set(about["modules"]["M1"]) == set(back.var_names[back.var.ggmfdr_module == "M1"])
    assert about["params"]["q"] == 0.1 and len(about["edges"]) == len(result.edges_)

    broad = eigengenes(result, "program").reindex(back.obs_names)
    assert list(about["program_eigengenes"]) == list(about["programs"]) == list(broad)
    assert np.array_equal(back.obsm["ggmfdr_programs"], broad, equal_nan=True)
    assert np.array_equal(back.obs.ggmfdr_P1, broad.P1, equal_nan=True)
    assert set(about["programs"]["P1"]) == set(back.var_names[back.var.ggmfdr_program == "P1"])

    colours = scanpy.pl.umap(back, color="ggmfdr_M1", show=False).collections[0].get_array()
    assert np.allclose(np.sort(colours.compressed()), np.sort(scores.M1))
    scanpy.pl.embedding(back, "ggmfdr", color="kind", show=False)
    scanpy.pl.dotplot(back, about["modules"], "kind", show=False)


def test_genes_and_cells_are_matched_by_name(cells, result):
    whole, turned = result.to_anndata(cells, copy=True), cells[::-1, ::-1].copy()
    assert "ggmfdr" not in cells.uns
    result.to_anndata(turned)
    assert turned.obs[::-1].equals(whole.obs) and turned.var[::-1].equals(whole.var)
    with warned("lacks", "1 gene", "edges"):
        result.to_anndata(cells[:, cells.var_names != result.edges_.source[0]].copy())
    with warned("lacks", "3 fitted samples"):
        result.to_anndata(cells[4:].copy())
    cells.obs_names = "other" + cells.obs_names
    with refused("none", "samples"):
        result.to_anndata(cells)
    assert not cells.varp and list(cells.obs) == ["kind"]


def test_a_later_result_replaces_an_earlier_one(cells, result):
    result.to_anndata(cells)
    result.to_anndata(cells, key="ggmfdr_first")
    result.with_modules(min_module_size=39).to_anndata(cells)
    cells.write_h5ad("out.h5ad")
    assert "ggmfdr_M1" not in cells.obs and "ggmfdr_first_M1" in cells.obs
    assert "ggmfdr_P1" not in cells.obs and "ggmfdr_first_P1" in cells.obs
    assert anndata.read_h5ad("out.h5ad").var.ggmfdr_module.isna().all()


def test_the_command_writes_a_copy_of_its_input(cells, result, tmp_path):
    cells.write_h5ad("in.h5ad")
    before = (tmp_path / "in.h5ad").read_bytes()
    command = "infer in.h5ad --genes highly_variable --where kind=a --splits 2 --jobs 1 -o"
    assert run(f"{command} out.h5ad --id-column id").exit_code == 0
    back, expected = anndata.read_h5ad("out.h5ad"), result.to_anndata(cells, copy=True)
    assert np.array_equal(back.layers["b"], cells.layers["b"]) and "X_umap" in back.obsm
    assert np.allclose(back.varp["ggmfdr"].toarray(), expected.varp["ggmfdr"].toarray())
    assert_tells(run(f"{command} in.h5ad").output, "in.h5ad", "replace", "input")
    assert (tmp_path / "in.h5ad").read_bytes() == before


def test_other_inputs_give_an_h5ad_of_the_fitted_values(cells, result):
    sheet = pd.DataFrame({"a/b": ["x", None, 1, 2] * 100, "day": pd.Timestamp(0)}, cells.obs_names)
    ggmfdr.infer(cells.to_df(), samples=sheet, output=["a.h5ad", "a.ggmfdr", "a.csv"], **QUICK)
    assert run("export a.ggmfdr -o b.h5ad").exit_code == 0
    for back in map(anndata.read_h5ad, ("a.h5ad", "b.h5ad")):
        assert np.allclose(back.X, (cells.X - cells.X.mean(0)) / cells.X.std(0), atol=1e-4)
        assert back.varp["ggmfdr"].nnz and "ggmfdr_M1" in back.obs
    assert "edges only" in run("export a.csv -o c.h5ad").output


def test_an_object_that_cannot_be_stored_leaves_no_file(cells, tmp_path):
    cells.uns["odd"] = object()
    with refused("cannot store"):
        ggmfdr.infer(cells, output="out.h5ad", **QUICK)
    assert not list(tmp_path.iterdir()) and "ggmfdr" not in cells.uns
