"""The commands, as a user runs them."""

import json
import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import ggmfdr
from ggmfdr._workflow.inputs import Inputs
from ggmfdr.baselines import GFCGraph, GraphicalLassoGraph, PartialCorrelationGraph
from ggmfdr.cli import main
from ggmfdr.io import ReadOptions

from messages import assert_tells


def run(command, status=0):
    result = CliRunner().invoke(main, command, catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def edges(path):
    return set(map(frozenset, ggmfdr.read_graph(path).edges))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run("simulate hub -n 200 -p 30 -o X.csv --truth truth.graphml")
    return tmp_path


@pytest.fixture
def X():
    return ggmfdr.read_expression("X.csv")


def test_demo():
    output = run("demo").stdout
    scores = json.loads(
        run("compare ggmfdr-demo/network.graphml ggmfdr-demo/truth.graphml --json").stdout
    )
    assert scores["power"] > 0.7 and f"{scores['power']:.3f}" in output
    assert "<html" in Path("ggmfdr-demo/report.html").read_text()


def test_infer_gives_the_librarys_network_and_says_what_it_did(X):
    result = run("infer X.csv -o a.graphml -o a.sif -o a.nodes.csv -q 0.2 --splits 3 --seed 3")
    model = ggmfdr.DataSplittingGraph(0.2, n_splits=3, random_state=3).fit(X)
    assert edges("a.graphml") == edges("a.sif") == set(map(frozenset, model.graph_.edges))
    for text in (
        "200 samples x 30 genes",
        "columns",
        "q = 0.2",
        f"{len(model.edges_)} edges",
        "20%",
    ):
        assert text in result.stdout
    assert "3/3" in result.stderr and "3/3" not in result.stdout
    assert {"module", "hub_rank", "degree"} <= set(pd.read_csv("a.nodes.csv"))
    about = nx.read_graphml("a.graphml").graph
    assert (about["method"], about["q"], about["seed"]) == ("mds", 0.2, 3) and about["checksum"]
    assert igraph.read("a.graphml").vs["name"] == list(X)


@pytest.mark.parametrize(
    ("method", "estimator"),
    [
        ("mds", ggmfdr.DataSplittingGraph(n_splits=2)),
        ("ds", ggmfdr.DataSplittingGraph(method="ds")),
        ("bh", PartialCorrelationGraph()),
        ("by", PartialCorrelationGraph(method="by")),
        ("gfc", GFCGraph()),
        ("gfc-scaled", GFCGraph(tuning="scaled")),
        ("glasso", GraphicalLassoGraph()),
    ],
)
def test_every_method_gives_its_estimators_network(X, method, estimator):
    splits = "--splits 2" if method == "mds" else ""
    run(f"infer X.csv -o a.graphml -o a.csv --method {method} {splits}")
    expected = estimator.fit(X).edges_
    assert edges("a.graphml") == set(map(frozenset, estimator.graph_.edges)) != set()
    np.testing.assert_allclose(pd.read_csv("a.csv").score, expected.score)
    assert ggmfdr.read_graph("a.graphml").graph["method"] == method


@pytest.mark.parametrize(
    "style",
    [
        {"sep": ";", "decimal": ",", "encoding": "cp1252", "lineterminator": "\r\n"},
        {"sep": "\t", "encoding": "utf-16"},
        {"encoding": "utf-8-sig", "lineterminator": "\r"},
    ],
)
def test_other_ways_of_saving_give_the_same_network(X, style):
    X = X.rename(columns={"G1": "Gé<1>&"})
    sheet = pd.DataFrame({"age": np.arange(200) % 9 / 2, "donor": np.arange(200) // 2}, X.index)
    genes = pd.Series(X.columns[:25], name="gene")
    X.to_csv("a.csv"), sheet.to_csv("a_sheet.csv"), genes.to_csv("a_genes.csv", index=False)
    with Path("b.csv").open("w", encoding=style["encoding"], newline="") as stream:
        stream.write("Liver study" + 2 * style.get("lineterminator", "\n"))
        X.T.rename_axis("gene").to_csv(stream, **style)
    sheet[::-1].to_csv("b_sheet.csv", **style), genes.to_csv("b_genes.csv", index=False, **style)
    for name in "ab":
        extras = f"--samples {name}_sheet.csv --adjust age --group donor --genes {name}_genes.csv"
        run(f"infer {name}.csv -o {name}.graphml --splits 2 {extras}")
    assert edges("a.graphml") == edges("b.graphml") and any(
        "Gé<1>&" in e for e in edges("b.graphml")
    )


def test_annotations_enrichment_pictures_and_report():
    run("simulate hub -n 200 -p 100 -o X.csv")
    X = ggmfdr.read_expression("X.csv")
    table = X.T.rename_axis("gene")
    table.insert(0, "Entrez_Gene_Id", range(101, 201))
    table.insert(0, "symbol", [f"Sym{k}" for k in range(100)])
    table.to_csv("annotated.csv")
    Path("sets.gmt").write_text("first\tabout\t" + "\t".join(X.columns[:10]) + "\n")
    run(
        "infer annotated.csv -o a.graphml --splits 2 --gene-sets sets.gmt --enrichment e.csv "
        "--plot a.png --plot-gene Sym0 g.svg --diagnostics d.pdf --report r.html --transform rank"
    )
    assert str(ggmfdr.read_graph("a.graphml").nodes["G2"]["Entrez_Gene_Id"]) == "102"
    assert pd.read_csv("e.csv").adjusted_p_value[0] < 1e-3
    assert [Path(name).read_bytes()[1:4] for name in ("a.png", "g.svg", "d.pdf")] == [
        b"PNG",
        b"?xm",
        b"PDF",
    ]
    assert_tells(Path("r.html").read_text(), "normal scores")


def test_group_codes_that_are_equal_as_numbers_stay_apart(X):
    pd.DataFrame({"donor": [f"1.{k % 10 + 1}" for k in range(200)]}, X.index).to_csv("sheet.csv")
    run("infer X.csv -o a.csv --samples sheet.csv --group donor --splits 2")
    expected = ggmfdr.DataSplittingGraph(n_splits=2).fit(X, groups=np.arange(200) % 10).edges_
    np.testing.assert_allclose(pd.read_csv("a.csv").score, expected.score)


def test_select_says_that_the_response_is_not_transformed(X):
    np.exp(2 * X).to_csv("skewed.csv")
    result = run("select skewed.csv --response G1 --transform log --method bh")
    assert_tells(result.stdout, "not transformed", "G1")
    assert_tells(result.stderr, "skewed")


def test_an_empty_result_explains_itself():
    run("simulate empty -n 50 -p 10 -o noise.tsv.gz")
    result = run("infer noise.tsv.gz -o a.graphml --splits 2")
    assert "no edges" in result.stdout and "not significant" in result.stdout
    assert len(ggmfdr.read_graph("a.graphml")) == 10


@pytest.mark.parametrize(
    ("flag", "warnings"), [("", 0), ("--no-guard", 1), ("--no-guard --transform none", 0)]
)
def test_counts_are_warned_of_unless_they_are_modelled_or_transformed(X, flag, warnings):
    np.exp(X + 4).round().astype(int).to_csv("counts.csv")
    assert (
        run(f"infer counts.csv -o a.sif --method ds {flag}").stderr.count("raw counts") == warnings
    )


def test_compare_takes_several_networks():
    run("infer X.csv -o a.csv --method ds")
    first, second = json.loads(
        run("compare a.csv truth.graphml truth.graphml --json --plot c.png").stdout
    )
    assert (first["network"], second["fdp"], second["power"]) == ("a.csv", 0, 1)
    assert first["average_precision"] > 10 * first["chance_precision"]
    assert "chance" in run("compare a.csv truth.graphml").stdout and Path("c.png").exists()


def test_benchmark_on_a_users_matrix_plans_a_sample_size(X):
    pd.DataFrame(ggmfdr.simulate.chain_precision(30, random_state=0), X.columns, X.columns).to_csv(
        "P.csv"
    )
    result = run(
        "benchmark --precision P.csv --methods ds,by -n 20,400 --repeats 3 "
        "--power 0.9 -o t.csv --plot t.png"
    )
    assert_tells(result.stderr, "by failed", "P.csv", "n = 20")
    assert result.stdout.split()[-2:] == ["by", "400"]
    assert pd.read_csv("t.csv").failures.tolist() == [0, 3, 0, 0]


def test_check_reports_a_lower_bound():
    assert "lower bound" in run("check X.csv --splits 2 --repeats 2").stdout
    assert "do not trust" in run("check X.csv --splits 8 --repeats 2 --no-guard").stdout


@pytest.mark.parametrize("method", ["mds", "ds", "multisplit", "bh"])
def test_select(X, method):
    X.assign(outcome=X.iloc[:, :15].sum(axis=1) + np.random.default_rng(0).normal(size=200)).to_csv(
        "y.csv"
    )
    splits = "--splits 10" if method in ("mds", "multisplit") else ""
    run(f"select y.csv --response outcome --method {method} {splits} -o features.tsv")
    table = pd.read_csv("features.tsv", sep="\t")
    assert len(table) == 30 and len(set(table.feature[table.selected]) & set(X.columns[:15])) >= 13


@pytest.mark.parametrize(
    ("command", "facts"),
    [
        ("infer absent.csv -o a.graphml", ["absent.csv"]),
        ("infer X.csv", ["-o network.graphml"]),
        ("infer truth.graphml -o a.csv", ["network", "ggmfdr export"]),
        ("export X.csv -o a.csv", ["X.csv", "not a"]),
        ("export truth.graphml -o a.ggmfdr", ["edges only"]),
        ("export truth.graphml -o a.csv -q 0.05", ["no target FDR"]),
        ("infer X.csv -o X.csv", ["X.csv", "replace", "input"]),
        ("infer X.csv -o a.png", [".graphml"]),
        ("infer X.csv -o a.graphml --report nowhere/r.html", ["no folder"]),
        ("infer X.csv -o a.graphml -q 5", ["0 and 1"]),
        ("infer X.csv -o a.graphml --jobs 0", ["n_jobs"]),
        ("infer X.csv -o a.graphml --memory 1kB", ["--top"]),
        ("infer X.csv -o a.graphml --method bh --checkpoint saved", ["no effect"]),
        ("infer X.csv -o a.graphml --method glasso -q 0.2", ["no target FDR"]),
        ("infer X.csv -o a.graphml --enrichment e.csv", ["--gene-sets"]),
        ("infer X.csv -o a.graphml --gene-sets absent.gmt --report r.html", ["absent.gmt"]),
        ("infer X.csv -o a.graphml --plot-gene TP53 g.png", ["TP53"]),
        ("infer X.csv -o a.graphml --adjust batch", ["batch"]),
        ("infer X.csv -o a.graphml --method ds --splits 5", ["no effect"]),
        ("infer X.csv -o a.graphml --top 1", ["2 genes"]),
        ("compare a.nodes.csv truth.graphml", ["table of genes"]),
        ("simulate random -o a.csv --mean-degree 500", ["mean degree"]),
        ("simulate chain -o a.csv --band 3", ["no effect"]),
        ("simulate scale-free -p 2 -o a.csv", ["at least 3"]),
        ("compare truth.graphml absent.sif", ["absent.sif"]),
        ("benchmark --methods mds,best", ["best"]),
        ("benchmark -q 0.1,2", ["0 and 1"]),
        ("select X.csv --response weight", ["weight"]),
        ("demo -o X.csv", ["X.csv"]),
    ],
)
def test_a_mistake_gets_one_message_and_status_2_before_any_work(folder, command, facts):
    result = run(command, status=2)
    assert_tells(result.stderr, *facts)
    assert result.stderr.count("Error:") == 1
    assert "Fitting 0" not in result.stderr
    assert sorted(path.name for path in folder.iterdir()) == ["X.csv", "truth.graphml"]


@pytest.fixture
def typed_on_windows(monkeypatch):
    """Run a command line as click receives it there: from `sys.argv`, with nothing expanded."""
    monkeypatch.setattr("click.core.os", SimpleNamespace(**vars(os) | {"name": "nt"}))

    def run_typed(line):
        monkeypatch.setattr(sys, "argv", ["ggmfdr", *line.split()])
        main(prog_name="ggmfdr", standalone_mode=False)

    return run_typed


def test_on_windows_only_input_files_are_expanded(X, typed_on_windows, capsys):
    X.T[X.index[:90]].add_suffix("_tpm").to_csv("part1.csv")
    X.T[X.index[90:]].add_suffix("_tpm").to_csv("part2.csv")
    Path("notes_tpm").touch()
    typed_on_windows("infer part?.csv --columns *_tpm --genes-in rows --method bh -o a.graphml")
    about = ggmfdr.read_graph("a.graphml").graph
    assert (about["input"], about["columns"]) == ("part1.csv, part2.csv", "*_tpm")
    capsys.readouterr()
    typed_on_windows("compare *.graphml truth.graphml --json")
    scored = [one["network"] for one in json.loads(capsys.readouterr().out)]
    assert scored == ["a.graphml", "truth.graphml"]


def test_on_windows_a_tilde_is_the_home_folder(folder, typed_on_windows, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(folder))
    typed_on_windows("infer ~/X*.csv --splits 2 --checkpoint ~/saved -o ~/fit.ggmfdr")
    typed_on_windows("compare ~/fit.ggmfdr ~/truth.graphml")
    assert Path("saved/manifest.json").exists() and not Path("~").exists()


@pytest.mark.parametrize("command", ["infer", "diff", "check", "select", "compare"])
def test_a_files_own_name_is_no_pattern_and_one_without_a_match_is_kept(command):
    Path("a[1].csv").touch(), Path("a1.csv").touch()
    arguments = ["a[1].csv", "?.csv", "none*.csv", "truth.graphml"]
    parsed = main.commands[command].make_context(command, arguments, resilient_parsing=True).params
    files = parsed.get("files") or parsed["networks"]
    assert list(map(str, files[:3])) == ["a[1].csv", "X.csv", "none*.csv"]


def test_the_network_is_written_even_if_nobody_reads_the_summary():
    command = [sys.executable, "-m", "ggmfdr", "infer", "X.csv", "-o", "a.sif", "--splits", "2"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        process.stdout.close()
    assert process.returncode == 0 and len(edges("a.sif")) > 20


def imported_by(code):
    script = f"import sys\ntry:\n    {code}\nfinally:\n    print(*sys.modules, file=sys.stderr)"
    return set(
        subprocess.run(
            [sys.executable, "-c", script], capture_output=True, text=True, check=True
        ).stderr.split()
    )


def test_help_loads_no_numeric_library():
    modules = imported_by("from ggmfdr.cli import main; main(['infer', '--help'])")
    assert "click" in modules and not modules & {"numpy", "pandas", "scipy", "numba", "networkx"}


def test_a_plain_run_loads_no_optional_library():
    command = ["infer", "X.csv", "-o", "a.sif", "--splits", "2"]
    modules = imported_by(f"from ggmfdr.cli import main; main({command})")
    assert "numba" in modules and not modules & {
        "dask",
        "distributed",
        "matplotlib",
        "pingouin",
        "anndata",
    }


def test_the_help_shows_the_librarys_defaults():
    library = ggmfdr.DataSplittingGraph().get_params() | vars(ReadOptions())
    library |= vars(Inputs("X.csv").preparation)
    shown = {one.name: one.default for one in main.commands["infer"].params}
    stated = {name for name in shown if isinstance(shown[name], str | int | float)}
    assert len(stated) > 10
    assert {name: shown[name] for name in stated} == {name: library[name] for name in stated}


def test_simulate_draws_factors_and_counts():
    run("simulate chain -n 400 -p 60 -o drawn.csv --factors 1 --factor-share 0.6 --mean-count 500")
    counts = pd.read_csv("drawn.csv", index_col=0)
    assert (counts.dtypes == "int64").all() and 200 < counts.mean().median() < 1200
    said = run("infer drawn.csv -o drawn.graphml --method ds").stdout
    assert_tells(said, "raw counts", "1 latent factor")
