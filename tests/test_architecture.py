"""Imports point only down the floors of docs/architecture.md."""

import ast
from pathlib import Path

import networkx as nx
import pytest

PACKAGE = Path(__file__).parents[1] / "ggmfdr"
FLOORS = [
    "_version _messages _options _lazy",
    "_engine io _prepare _transforms _gene_statistics simulate _truth _recovery discovery _verdict",
    "selection",
    "_variables _samples _splitting _graph_estimator _data_splitting_graph baselines linear",
    "_catalogue _benchmark _shuffle_check plots report",
    "cli __main__",
]
FLOOR_OF = {room: k for k, rooms in enumerate(FLOORS) for room in rooms.split()}


def module_name(path):
    parts = path.relative_to(PACKAGE.parent).with_suffix("").parts
    return ".".join(parts).removesuffix(".__init__")


@pytest.fixture(scope="module")
def imports():
    """Who imports whom, in functions and for type checking too."""
    paths = {module_name(path): path for path in PACKAGE.rglob("*.py")}
    graph = nx.DiGraph()
    for name, path in paths.items():
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                graph.add_edges_from((name, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                wholes = (f"{node.module}.{alias.name}" for alias in node.names)
                graph.add_edges_from((name, m if m in paths else node.module) for m in wholes)
    return graph


def test_no_import_goes_up(imports):
    floor = {name: FLOOR_OF[name.split(".")[1]] for name in imports if name.startswith("ggmfdr.")}
    assert [(a, b) for a, b in imports.subgraph(floor).edges if floor[a] < floor[b]] == []


def test_there_are_no_import_circles(imports):
    assert list(nx.simple_cycles(imports)) == []


def test_only_the_compiler_knows_numba(imports):
    assert {a for a, b in imports.edges if b.startswith("numba")} == {"ggmfdr._engine.compiler"}
