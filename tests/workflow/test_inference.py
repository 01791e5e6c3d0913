"""`ggmfdr.infer` and `ggmfdr.export`, beside the commands of those names."""

import hashlib
import warnings
import zipfile
from pathlib import Path
from unittest.mock import Mock

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import ggmfdr
from ggmfdr import DataSplittingGraph, GgmfdrWarning, simulate
from ggmfdr.cli import main
from ggmfdr.discovery import _annotation
from ggmfdr.io import load_expression

from messages import assert_tells, refused, warned

PRECISION = simulate.scale_free_precision(40, random_state=0)


def run(command, status=0):
    result = CliRunner().invoke(main, command, catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def edges(graph):
    return set(map(frozenset, graph.edges))


@pytest.fixture(autouse=True)
def X(tmp_path, monkeypatch):
    """A table with four batches, coded as numbers in a shuffled sheet."""
    monkeypatch.chdir(tmp_path)
    rng, batch = np.random.default_rng(0), np.arange(240) % 4
    values = simulate.sample(PRECISION, 240, random_state=0) + rng.normal(9, 2, (4, 40))[batch]
    samples = pd.Index([f"S{k}" for k in range(240)], name="sample")
    table = pd.DataFrame(values, samples, [f"G{k}" for k in range(40)])
    table.to_csv("X.csv")
    sheet = pd.DataFrame({"batch": batch, "donor": [f"d{k // 2}" for k in range(240)]}, samples)
    sheet.iloc[rng.permutation(240)].to_csv("sheet.csv")
    return table


def test_both_faces_give_the_same_files_and_warnings():
    shown = run(
        "infer X.csv --samples sheet.csv --adjust batch --splits 2 -o a.graphml -o a.ggmfdr"
    )
    with pytest.warns(GgmfdrWarning) as caught:
        ggmfdr.infer(
            "X.csv",
            samples="sheet.csv",
            adjust="batch",
            n_splits=2,
            output=["b.graphml", "b.ggmfdr"],
        )
    facts = "'batch'", "0, 1, 2, 3", "quantity"
    [warning] = caught
    assert_tells(warning.message, *facts, "`categorical='batch'`")
    assert shown.stderr.count("Warning") == 1
    assert_tells(shown.stderr, *facts, "--categorical batch")
    for suffix in ("graphml", "ggmfdr"):
        assert Path(f"a.{suffix}").read_bytes() == Path(f"b.{suffix}").read_bytes()


def test_codes_are_warned_of_and_can_be_named_in_an_estimator_too(X):
    batch, model = np.arange(240) % 4, DataSplittingGraph(n_splits=2)
    with warned("quantity", "categorical=0"):
        model.fit(X, covariates=batch)
    with warnings.catch_warnings(action="error"):
        expected = model.fit(X, covariates=batch.astype(str)).edges_
        assert model.fit(X, covariates=batch, categorical=0).edges_.equals(expected)
    for table in ("X.csv", X):
        for sheet in ("sheet.csv", pd.read_csv("sheet.csv")):
            options = {"adjust": ["batch"], "categorical": ["batch"], "n_splits": 2}
            pd.testing.assert_frame_equal(
                ggmfdr.infer(table, samples=sheet, **options).edges_, expected
            )


def test_every_output_says_where_it_came_from_but_not_where_that_is(tmp_path):
    Path("genes.txt").write_text("\n".join([*(f"G{k}" for k in range(35)), "absent"]))
    outputs = ["a.graphml", "a.gexf", "a.cyjs", "a.ggmfdr"]
    shown = run(
        f"infer {tmp_path}/X.csv --samples {tmp_path}/sheet.csv --genes {tmp_path}/genes.txt "
        "--adjust batch --categorical batch --group donor --transform rank --top 30 "
        f"--min-detected 5 --splits 2 --report a.html -o {' -o '.join(outputs)}"
    ).stdout
    assert_tells(shown, "batch", "4 categories", "donor", "120 groups")
    checksum = f"sha256:{hashlib.sha256(Path('X.csv').read_bytes()).hexdigest()}"
    expected = {
        **{"input": "X.csv", "checksum": checksum, "sample_sheet": "sheet.csv"},
        **{"gene_list": "genes.txt", "min_detected": 5, "top": 30, "transform": "rank"},
        **{"covariates": "batch", "categorical": "batch", "groups": "donor"},
    }
    for graph in (*map(ggmfdr.read_graph, outputs[:3]), ggmfdr.load("a.ggmfdr").graph_):
        assert expected.items() <= graph.graph.items()
    report = Path("a.html").read_text()
    methods = report.partition("<h2>Methods</h2>")[2].partition("</p>")[0]
    assert all(word in methods for word in ("X.csv", checksum, "rank", "30", "batch", "donor"))
    assert_tells(report, "1 listed gene", ": absent")
    manifest = zipfile.ZipFile("a.ggmfdr").read("ggmfdr-fit.json").decode()
    assert tmp_path.name not in report + manifest + Path("a.graphml").read_text()


def test_the_layer_is_recorded(X):
    anndata = pytest.importorskip("anndata")
    cells = anndata.AnnData(X, layers={"halved": X.to_numpy() / 2})
    cells.write_h5ad("X.h5ad")
    for data, layer in (("X.h5ad", None), ("X.h5ad", "halved"), (cells, "halved")):
        assert ggmfdr.infer(data, layer=layer, method="bh").graph_.graph["layer"] == (layer or "X")


def test_the_history_reaches_an_estimator_unless_the_table_was_changed():
    model, prepared = (
        DataSplittingGraph(method="ds"),
        ggmfdr.prepare(load_expression("X.csv"), top=30),
    )
    assert model.fit(load_expression("X.csv")).graph_.graph["input"] == "X.csv"
    assert {"input": "X.csv", "top": 30}.items() <= model.fit(prepared).graph_.graph.items()
    for changed in (prepared[:200], prepared**2):
        assert not {"input", "checksum", "top"} & set(model.fit(changed).graph_.graph)


def test_export_without_the_data_equals_a_refit():
    fit = "infer X.csv --samples sheet.csv --adjust batch --categorical batch --splits 2"
    run(f"{fit} -o fit.ggmfdr")
    files = (
        "-q 0.2 -o {0}.graphml -o {0}.csv -o {0}.nodes.csv --report {0}.html --diagnostics {0}.svg"
    )
    run(f"{fit} {files.format('refit')}")
    Path("X.csv").unlink(), Path("sheet.csv").unlink()
    assert "q = 0.2" in run(f"export fit.ggmfdr {files.format('export')}").stdout
    for suffix in ("graphml", "csv", "nodes.csv", "html", "svg"):
        assert Path(f"export.{suffix}").read_bytes() == Path(f"refit.{suffix}").read_bytes()
    strict = pd.read_csv("export.csv").query("q_value <= 0.05")
    assert edges(nx.from_pandas_edgelist(strict)) == edges(ggmfdr.load("fit.ggmfdr").select(0.05))
    assert 20 < len(strict) < len(pd.read_csv("export.csv"))


def test_a_graphml_exports_all_that_it_holds():
    model = ggmfdr.infer("X.csv", q=0.2, n_splits=2, output="a.graphml")
    Path("sets.gmt").write_text("first\tabout\t" + "\t".join(f"G{k}" for k in range(9)))
    run(
        "export a.graphml -q 0.05 -o b.gexf --report b.html --plot b.png --plot-gene G1 g.png "
        "--gene-sets sets.gmt --enrichment e.csv"
    )
    strict, expected = ggmfdr.read_graph("b.gexf"), model.select(0.05)
    assert edges(strict) == edges(expected) and strict.graph["q"] == 0.05
    assert dict(strict.nodes(data=True)) == dict(expected.nodes(data=True))
    assert "X.csv" in Path("b.html").read_text()
    assert_tells(run("export a.graphml -q 0.3 -o c.csv", 2).stderr, "q = 0.2", "q = 0.3", ".ggmfdr")


@pytest.mark.parametrize("method", ["ds", "bh", "diff"])
def test_modules_are_found_once_with_the_settings_that_were_given(X, method, monkeypatch):
    def fit(**options):
        if method == "diff":
            rewired = X.assign(arm=np.arange(240) // 120)
            rewired.iloc[120:, :40] = np.random.default_rng(0).normal(size=(120, 40))
            return ggmfdr.diff(rewired, "arm", n_splits=3, q=0.3, **options)
        return ggmfdr.infer(X, method=method, q=0.3, **options)

    settings = {"resolution": 2.5, "min_module_size": 3}
    expected = fit(output="a.graphml").with_modules(**settings).graph_
    search = Mock(wraps=_annotation.consensus)
    monkeypatch.setattr(_annotation, "consensus", search)
    found = fit(**settings).graph_
    assert nx.utils.graphs_equal(found, expected) and search.call_count == 1
    ggmfdr.export("a.graphml", 0.25, output="b.graphml", **settings)
    assert search.call_count == 2


def test_a_network_from_elsewhere_gets_a_report_that_claims_no_level():
    Path("edges.txt").write_text("a b\nb c\n")
    assert_tells(run("export edges.txt --report a.html").stdout, "no error rate")
    assert_tells(Path("a.html").read_text(), "no error rate")


@pytest.mark.parametrize("name", ["a.ggmfdr", "a.graphml", "a.gexf", "a.cyjs", "a.sif", "a.csv"])
def test_infer_knows_a_network_when_it_is_given_one(name):
    ggmfdr.infer("X.csv", method="bh", output=name)
    with refused("network", "ggmfdr.export"):
        ggmfdr.infer(name)


def test_a_warning_about_one_level_is_not_saved():
    noise = np.random.default_rng(0).standard_normal((50, 8))
    with warned("no edges", "q = 0.1"):
        [note] = ggmfdr.infer(noise, n_splits=3).notes
    assert_tells(note, "50 samples", "8 genes")


@pytest.mark.parametrize(
    ("options", "facts"),
    [
        ({"splits": 5}, ["'splits'", "n_splits="]),
        ({"method": "bh", "guard": False}, ["`guard=`", "no effect", "`method='bh'`"]),
        ({"samples": 5, "adjust": "batch"}, ["path", "sample sheet"]),
        ({"plot_gene": "G1"}, ["plot_gene", "dict"]),
        ({"output": "X.csv"}, ["X.csv", "replace", "input"]),
        ({"top": 0}, ["top", "must"]),
    ],
)
def test_mistakes(options, facts):
    with refused(*facts):
        ggmfdr.infer("X.csv", **options)
