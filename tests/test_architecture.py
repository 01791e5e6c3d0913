"""Imports point only down the floors of docs/architecture.md, and enter a folder by its door."""

import ast
import importlib
import inspect
import re
from pathlib import Path

import networkx as nx
import pytest

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "ggmfdr"
PATHS = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts): path for path in PACKAGE.rglob("*.py")
}


@pytest.fixture(scope="module")
def floors():
    """Each folder's height, from the tree in the manual: a line is a floor."""
    tree = re.search(r"```\nggmfdr/\n(.*?)```", (ROOT / "docs/architecture.md").read_text(), re.S)
    lines = re.findall(r"^  ((?:\w+/ ?)+)", tree[1], re.MULTILINE)
    return {name: -k for k, line in enumerate(lines) for name in re.findall(r"\w+", line)}


@pytest.fixture(scope="module")
def imports():
    """Who imports whom, in functions and for type checking too. A folder is its `__init__`."""

    def module(*names):
        known = (one for name in names for one in (name, f"{name}.__init__") if one in PATHS)
        return next(known, names[-1])

    graph = nx.DiGraph()
    for name, path in PATHS.items():
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                graph.add_edges_from((name, module(alias.name)) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                wholes = (f"{node.module}.{alias.name}" for alias in node.names)
                graph.add_edges_from((name, module(whole, node.module)) for whole in wholes)
    return graph


def test_every_folder_has_a_floor_and_no_module_is_loose(floors):
    assert {name.split(".")[1] for name in PATHS} == {*floors, "__init__", "__main__"}


def test_no_import_goes_up(imports, floors):
    floor = {name: floors.get(name.split(".")[1], 1) for name in PATHS}
    assert [(a, b) for a, b in imports.subgraph(floor).edges if floor[a] < floor[b]] == []


def test_another_folder_is_reached_only_through_its_init(imports):
    def goes_round_the_door(importer, imported):
        *folder, leaf = imported.split(".")
        from_where = folder[:-1] if leaf == "__init__" else folder
        return importer.split(".")[: len(from_where)] != from_where

    assert [edge for edge in imports.subgraph(PATHS).edges if goes_round_the_door(*edge)] == []


def test_there_are_no_import_circles(imports):
    assert list(nx.simple_cycles(imports)) == []


def test_only_the_compiler_and_its_vectors_know_numba(imports):
    knowing = {a for a, b in imports.edges if b.startswith("numba")}
    assert knowing == {"ggmfdr._engine.solvers.compiler", "ggmfdr._engine.solvers.simd"}


def test_only_the_command_line_spells_a_flag():
    texts = {name: path.read_text() for name, path in PATHS.items() if ".cli." not in name}
    assert [name for name, text in texts.items() if re.search(r"(?<![\w-])--[a-z]", text)] == []


def test_every_option_that_a_message_names_is_a_flag_too():
    from ggmfdr.cli import main

    flags = {one.name for command in main.commands.values() for one in command.params}
    text = "".join(path.read_text() for path in PATHS.values())
    named = set(re.findall(r'"[^"\n]*`(\w+)=', text))
    only_in_python = {"background"}  # named for a DataFrame from `prepare`
    assert len(named) > 15 and named <= flags | only_in_python


@pytest.mark.parametrize(
    "name",
    ["", "baselines", "discovery", "io", "linear", "plots", "report", "selection", "simulate"],
)
def test_every_public_function_documents_its_parameters(name):
    module = importlib.import_module(f"ggmfdr.{name}".rstrip("."))
    public = [getattr(module, one) for one in module.__all__]
    methods = [
        one for kind in filter(inspect.isclass, public) for _, one in inspect.getmembers(kind)
    ]
    for function in filter(inspect.isfunction, public + methods):
        if function.__module__.startswith("ggmfdr") and not function.__name__.startswith("_"):
            section = (inspect.getdoc(function) or "").partition("Parameters\n---")[2]
            listed = re.findall(r"\w+", " ".join(re.findall(r"^\S[^:\n]*", section, re.MULTILINE)))
            assert set(inspect.signature(function).parameters) - {
                "self",
                "options",
                "files",
            } <= set(listed), function
