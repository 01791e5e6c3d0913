"""The examples, and the commands and code of the manual, run as written."""

import re
import runpy
import shlex
from pathlib import Path

import matplotlib
import pytest
from click.testing import CliRunner

import ggmfdr
from ggmfdr import discovery
from ggmfdr.cli import main

ROOT = Path(__file__).resolve().parents[1]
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
# A page that continues from another's files, and runs after it in the same folder.
SEQUELS = {"tutorial": "figures", "bulk": "results"}
EXPECTED = {
    "cytoscape_and_gephi": ("60 nodes", "network.gexf"),
    "linear_selector": ("R squared on new samples: 0.", None),
    "liver_study": ("1,500 genes x 120 mice", "counts.csv"),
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
    """Each block of Python, ggmfdr command and example. A block that would not run is an error."""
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
            found += [
                ("script", path) for path in re.findall(r"^python (examples/\S+)", code, re.M)
            ]
        else:
            assert not language and not any(line.startswith("ggmfdr ") for line in lines)
    return found


def run_samples(page):
    """A page's samples run in order. Those under a `needs` comment want another machine."""
    names, found = {}, samples_of(page)
    assert found
    for language, code in found:
        if language == "python":
            exec(code, names)
        elif language == "script":
            runpy.run_path(ROOT / code)
        else:
            result = CliRunner().invoke(main, shlex.split(code, comments=True)[1:])
            assert result.exit_code == 0, f"{code}\n{result.output}"


def granzymes_oppose_each_other():
    graph = ggmfdr.load("blood.ggmfdr").graph_
    assert {graph.nodes[gene]["module"] for gene in ["GZMB", "GZMK", "GNLY"]} == {2}
    edge = graph.edges["GZMB", "GZMK"]
    assert edge["partial_correlation"] < 0 < edge["correlation"]


def lipid_genes_follow_weight():
    fit = ggmfdr.load("liver.ggmfdr")
    assert fit.graph_.nodes["Lipid1"]["program"] == fit.graph_.nodes["Sterol1"]["program"] == 1
    links = discovery.traits(fit, "weight", tier="program")
    assert list(links.score[links.adjusted_p_value <= 0.05]) == ["P1"]


def the_prior_reveals_a_hub():
    alone, helped = (ggmfdr.load(f"{name}.ggmfdr").graph_ for name in ["alone", "helped"])
    assert alone.degree["G115"] < 5 <= helped.degree["G115"]


def a_gene_is_rewired_without_an_edge():
    fit = ggmfdr.load("small.ggmfdr")
    assert fit.edges_.empty
    assert fit.graph_.nodes["G11"]["rewired"]


# What each tutorial says that its reader will find.
FINDINGS = {
    "tutorial": granzymes_oppose_each_other,
    "bulk": lipid_genes_follow_weight,
    "priors": the_prior_reveals_a_hub,
    "conditions": a_gene_is_rewired_without_an_edge,
}


@pytest.mark.parametrize(
    "page", [p for p in PAGES if p.stem not in {*PROSE, *SEQUELS.values()}], ids=lambda p: p.stem
)
def test_samples_of_the_manual(page):
    run_samples(page)
    if page.stem in FINDINGS:
        FINDINGS[page.stem]()
    if page.stem in SEQUELS:
        run_samples(page.with_stem(SEQUELS[page.stem]))


@pytest.mark.parametrize("name", sorted(PROSE))
def test_no_sample_hides_on_a_page_of_prose(name):
    assert samples_of(ROOT / f"docs/{name}.md") == []


def prose_of(page):
    return re.sub(r"^```.*?^```", "", page.read_text(), flags=re.MULTILINE | re.DOTALL)


def anchors_of(page):
    """As GitHub makes them of headings: in lower case, without punctuation, with hyphens."""
    headings = re.findall(r"^#+ (.*)", prose_of(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links_of(page):
    """The file and the anchor of each link and picture, other than those to the web."""
    for target in re.findall(r'(?:\]\(|<img src=")(?!http)([^)"]+)', prose_of(page)):
        path, _, anchor = target.partition("#")
        yield (page.parent / path).resolve() if path else page, anchor


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for path, anchor in links_of(page):
        assert path.exists()
        assert not anchor or anchor in anchors_of(path), f"{path.name}#{anchor}"


def test_the_readme_lists_every_page():
    assert set(PAGES[1:]) <= {path for path, _ in links_of(PAGES[0])}


def test_every_picture_is_shown_and_small():
    shown = {path for page in PAGES for path, _ in links_of(page)}
    for picture in ROOT.glob("docs/*.png"):
        assert picture in shown
        assert picture.stat().st_size < 150_000


def test_the_reference_names_every_command_and_option():
    text = (ROOT / "docs/reference.md").read_text()
    for name, command in main.commands.items():
        assert f"ggmfdr {name}" in text
        for parameter in command.params:
            flags = [flag for flag in parameter.opts + parameter.secondary_opts if flag[0] == "-"]
            assert not flags or any(f"`{flag}" in text for flag in flags), flags
