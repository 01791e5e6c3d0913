"""Outputs that another program has open, as Excel or Cytoscape may on Windows."""

from pathlib import Path

import pandas as pd
import pytest
from click.testing import CliRunner

import ggmfdr
from ggmfdr._workflow.inputs import Inputs
from ggmfdr.cli import main

from messages import assert_tells, refused, warned


def run(command, status=0):
    result = CliRunner().invoke(main, command, catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def names():
    return {path.name for path in Path().iterdir()} - {"X.csv"}


@pytest.fixture(autouse=True)
def table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run("simulate chain -n 150 -p 15 -o X.csv")


@pytest.fixture
def lock(monkeypatch):
    """Make these methods of `Path` fail on these files, which hold "old"."""

    def lock(files, methods=("open", "rename", "replace")):
        def guarded(method):
            def call(path, *args, **kwargs):
                is_reading = method.__name__ == "open" and kwargs.get("mode") == "r"
                target = args[0] if method.__name__ == "replace" else path
                if Path(target).name in files and not is_reading:
                    raise PermissionError(13, "Permission denied")
                return method(path, *args, **kwargs)

            return call

        for name in files:
            Path(name).write_text("old")
        for name in methods:
            monkeypatch.setattr(Path, name, guarded(getattr(Path, name)))

    return lock


@pytest.mark.parametrize("method", ["open", "rename"])
def test_a_locked_output_is_refused_before_the_fit(lock, method):
    lock(["net.csv"], [method])
    result = run("infer X.csv -o net.sif -o net.csv", status=2)
    assert_tells(result.stderr, "net.csv", "open", "program")
    assert not result.stdout and names() == {"net.csv"}


def test_the_check_leaves_an_old_output_as_it_is():
    Path("net.csv").write_text("old")
    before = Path("net.csv").stat().st_mtime_ns
    run("infer absent.csv -o net.csv", status=2)
    assert (Path("net.csv").read_text(), Path("net.csv").stat().st_mtime_ns) == ("old", before)


def test_outputs_that_are_locked_during_the_fit_are_written_beside(lock, monkeypatch):
    locked, load = ["fit.ggmfdr", "nodes.csv", "modules.csv", "net.svg", "page.html"], Inputs.load
    monkeypatch.setattr(Inputs, "load", lambda *a, **k: lock(locked) or load(*a, **k))
    with warned("open", "old contents", "new1.") as caught:
        result = ggmfdr.infer(
            "X.csv",
            method="bh",
            output=["fit.ggmfdr", "nodes.csv", "free.sif"],
            module_table="modules.csv",
            plot="net.svg",
            report="page.html",
        )
    assert len(caught) == 5 and all(Path(name).read_text() == "old" for name in locked)
    assert names() == {"free.sif", *locked, *(f"new1.{name}" for name in locked)}
    assert ggmfdr.load("new1.fit.ggmfdr").edges_.equals(result.edges_)
    assert "hub_rank" in pd.read_csv("new1.nodes.csv")


def test_the_other_name_is_neither_a_file_nor_another_output(lock):
    lock(["net.csv"], ["replace"])
    Path("new1.net.csv").write_text("mine")
    result = run("infer X.csv --method bh -o net.csv --module-table new2.net.csv")
    assert_tells(result.stdout, "new3.net.csv", "new2.net.csv")
    assert_tells(result.stderr, "Warning: net.csv", "open", "program")
    assert Path("new1.net.csv").read_text() == "mine" and "source" in pd.read_csv("new3.net.csv")


@pytest.mark.parametrize(
    "command",
    ["select X.csv --response G1 --method bh", "benchmark --methods bh -n 60 -p 10 --repeats 1"],
)
def test_other_commands_keep_their_results_too(lock, command):
    lock(["out.csv"], ["replace"])
    assert_tells(run(f"{command} -o out.csv").stderr, "open", "new1.out.csv")
    assert names() == {"out.csv", "new1.out.csv"}


def test_a_checkpoint_gets_no_other_name(lock):
    lock(["manifest.json"], ["replace"])
    with refused("manifest.json", "open"):
        ggmfdr.infer("X.csv", n_splits=2, checkpoint="saved")
    assert not list(Path("saved").iterdir())
