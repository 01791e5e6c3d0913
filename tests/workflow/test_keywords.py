"""The keywords of `infer`, `diff` and `export`, as editors and the command line have them."""

import inspect
import re
from pathlib import Path
from typing import Literal, get_args, get_origin

import pytest

import ggmfdr
from ggmfdr._workflow.keywords import DiffOptions, InferOptions, OutputOptions
from ggmfdr.cli import main

GROUPS = {"infer": InferOptions, "diff": DiffOptions, "export": OutputOptions}
PROGRAM = """\
from pathlib import Path
import numpy as np
import ggmfdr
result = ggmfdr.infer(["a.csv", Path("b.csv")], top=500, adjust=["age"], output=Path("a.sif"))
ggmfdr.infer(np.ones((9, 3)), factors="auto", where={"tissue": ["liver"]}, preserved_in=result)
ggmfdr.diff("a.csv", "er", between=(0, 1), n_splits=5, plot_gene={"MYC": "myc.png"})
ggmfdr.export(result, 0.2, output=["a.csv", "a.gexf"], resolution=2)
ggmfdr.infer("a.csv", n_split=5)  # call-arg
ggmfdr.infer("a.csv", top="many")  # arg-type
ggmfdr.infer("a.csv", mirror="max")  # arg-type
ggmfdr.diff("a.csv", "er", guard=False)  # call-arg
ggmfdr.export(result, top=5)  # call-arg
"""


def test_a_type_checker_sees_the_keywords(monkeypatch, tmp_path):
    mypy = pytest.importorskip("mypy.api")
    monkeypatch.chdir(Path(__file__).parents[2])
    (tmp_path / "program.py").write_text(PROGRAM)
    said = mypy.run([str(tmp_path / "program.py")])[0]
    found = re.findall(r"program\.py:(\d+): error: .*\[(\S+)\]$", said, re.MULTILINE)
    lines = enumerate(PROGRAM.splitlines(), 1)
    assert found == [(str(k), line.partition("# ")[2]) for k, line in lines if "#" in line], said


@pytest.mark.parametrize("name", GROUPS)
def test_every_keyword_is_a_flag_with_the_same_choices(name):
    flags = {one.name: one for one in main.commands[name].params}
    keywords = GROUPS[name].__annotations__
    assert flags.keys() - keywords.keys() <= {"files", "fit", "condition", "between", "q"}
    assert keywords.keys() - flags.keys() <= {"covariates", "groups", "background"}
    for keyword, kind in keywords.items():
        literals = [one for one in (kind, *get_args(kind)) if get_origin(one) is Literal]
        if literals and hasattr(flags[keyword].type, "choices"):
            assert get_args(literals[0]) == tuple(flags[keyword].type.choices)


@pytest.mark.parametrize("name", GROUPS)
def test_the_signature_lists_the_keywords_with_the_commands_defaults(name):
    listed = inspect.signature(getattr(ggmfdr, name)).parameters
    assert GROUPS[name].__annotations__.keys() <= listed.keys()
    for flag in main.commands[name].params:
        if isinstance(flag.default, str | int | float):
            assert listed[flag.name].default == flag.default, flag.name


def test_the_signature_of_diff_has_its_estimators_defaults():
    listed = inspect.signature(ggmfdr.diff).parameters
    defaults = ggmfdr.DifferentialGraph().get_params()
    assert {name: listed[name].default for name in defaults} == defaults
