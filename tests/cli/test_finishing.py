"""A finished fit reaches its files, and no file of the user's is lost to the demo."""

import os
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from ggmfdr import read_graph, write_graph
from ggmfdr.cli import main

from messages import assert_tells


def infer_into(log, folder, **environment):
    values = np.random.default_rng(0).normal(size=(60, 3))
    values[:, 0] += 2 * values[:, 1]
    pd.DataFrame(values, columns=["IL1\u03b2", "MYC", "JUN"]).to_csv(folder / "X.csv")
    options = ["--genes-in", "columns", "--method", "bh", "-o", folder / "net.graphml"]
    with Path(log).open("wb") as stream:
        command = [sys.executable, "-m", "ggmfdr", "infer", folder / "X.csv", *options]
        done = subprocess.run(
            command, stdout=stream, stderr=subprocess.PIPE, env=os.environ | environment
        )
    assert done.returncode == 0 and read_graph(folder / "net.graphml").has_edge("IL1\u03b2", "MYC")
    return done.stderr.decode()


def test_a_name_outside_the_code_page_of_the_log(tmp_path):
    infer_into(tmp_path / "log.txt", tmp_path, PYTHONIOENCODING="cp1252")
    assert r"IL1\u03b2" in (tmp_path / "log.txt").read_text("cp1252")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_log_on_a_full_disk(tmp_path):
    assert_tells(infer_into("/dev/full", tmp_path), "summary", "cannot")


def test_graphml_has_the_graphs_attributes_before_the_nodes(tmp_path):
    write_graph(nx.Graph([("a", "b")], name="liver", q=0.1), path := tmp_path / "net.graphml")
    graph = ElementTree.parse(path).find("{*}graph")
    tags = [child.tag.partition("}")[2] for child in graph]
    assert tags == ["data"] * (len(tags) - 3) + ["node", "node", "edge"]
    assert {"liver", "0.1"} <= {child.text for child in graph[:-3]}


def test_the_demo_replaces_its_own_files_only(tmp_path, monkeypatch):
    table = tmp_path / "expression.csv"
    monkeypatch.setattr("ggmfdr.cli._demo._run", lambda *_: table.write_text("simulated"))
    command = ["demo", "-o", str(tmp_path)]
    assert [CliRunner().invoke(main, command).exit_code for _ in range(2)] == [0, 0]
    table.write_text("mine")
    result = CliRunner().invoke(main, command)
    assert result.exit_code == 2
    assert_tells(result.stderr, "replace", "expression.csv")
    assert table.read_text() == "mine"
