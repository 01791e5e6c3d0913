"""The examples, and the commands and code of the manual, run as written."""

import re
import runpy
import shlex
from pathlib import Path

import matplotlib
import pytest
from click.testing import CliRunner

from ggmfdr.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
PROSE = {
    "architecture",
    "guarantees",
    "measurements",
    "method",
    "paper",
    "reference",
    "strengths",
    "upgrading",
}
EXPECTED = {
    "cytoscape_and_gephi": ("60 nodes", "network.gexf"),
    "linear_selector": ("R squared on new samples: 0.", None),
    "recovery": ("graphical lasso", "recovery.png"),
    "single_cells": ("HLA-DRA", "pbmc.html"),
    "two_conditions": ("Differential graph: Recovery(fdp=0.0", "changes.png"),
}


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    matplotlib.use("agg")


@pytest.mark.parametrize("path", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.stem)
def test_example(path, capsys):
    if "import scanpy" in path.read_text():
        pytest.importorskip("scanpy")
    runpy.run_path(path)
    printed, written = EXPECTED[path.stem]
    assert printed in capsys.readouterr().out
    assert written is None or Path(written).stat().st_size


def samples_of(page):
    """Each block of Python, and each ggmfdr command. A block that would not be run is an error."""
    found = []
    for needs, language, code in re.findall(
        r"^(<!-- needs .*\n)?```(\w*)\n((?s:.*?))^```", page.read_text(), re.MULTILINE
    ):
        lines = code.replace("\\\n", "").splitlines()
        if needs:
            continue
        if language == "python":
            found.append((language, code))
        elif language == "bash":
            assert {line.split()[0] for line in lines} <= {"ggmfdr", "make", "pip", "python"}
            found += [(language, line) for line in lines if line.startswith("ggmfdr ")]
        else:
            assert not language and not any(line.startswith("ggmfdr ") for line in lines)
    return found


@pytest.mark.parametrize("page", [p for p in PAGES if p.stem not in PROSE], ids=lambda p: p.stem)
def test_samples_of_the_manual(page):
    """A page's samples run in order. Those under a `needs` comment want another machine."""
    names, found = {}, samples_of(page)
    assert found
    for language, code in found:
        if language == "python":
            exec(code, names)
        else:
            result = CliRunner().invoke(main, shlex.split(code, comments=True)[1:])
            assert result.exit_code == 0, f"{code}\n{result.output}"


@pytest.mark.parametrize("name", sorted(PROSE))
def test_no_sample_hides_on_a_page_of_prose(name):
    assert samples_of(ROOT / f"docs/{name}.md") == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_reference_names_every_command_and_option():
    text = (ROOT / "docs/reference.md").read_text()
    for name, command in main.commands.items():
        assert f"ggmfdr {name}" in text
        for parameter in command.params:
            flags = [flag for flag in parameter.opts + parameter.secondary_opts if flag[0] == "-"]
            assert not flags or any(f"`{flag}" in text for flag in flags), flags
