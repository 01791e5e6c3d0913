"""Programs and pickles from every release go on working. Never regenerate the stored files."""

import inspect
import json
import pickle
import pkgutil
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from sklearn.base import clone

import ggmfdr
from ggmfdr.cli import main

from messages import refused

STORED = Path(__file__).parents[1] / "stored"
RELEASES = ("0.1.0", "0.2.0", "0.3.0")


def frozen(kind, releases=RELEASES):
    """What each release stored of this kind, by the release and the name."""
    tables = {one: (STORED / f"release-{one}/{kind}.json").read_text() for one in releases}
    return {(one, k): v for one, text in tables.items() for k, v in json.loads(text).items()}


NAMES, FLAGS, SELECTIONS = map(frozen, ("names", "flags", "selections"))
KEYWORDS = frozen("keywords", RELEASES[1:])


def unpickled(release, name):
    return pickle.loads((STORED / f"release-{release}/{name}.pickle").read_bytes())


def members(selection):
    if isinstance(selection, np.ndarray):
        return np.flatnonzero(selection).tolist()
    return sorted(map(sorted, selection.edges))


def arguments(function):
    return [
        str(one.replace(annotation=one.empty)) + " (keyword)" * (one.kind == one.KEYWORD_ONLY)
        for one in inspect.signature(function).parameters.values()
        if one.name != "self"
    ]


@pytest.mark.parametrize("release, name", NAMES)
def test_names_keep_their_arguments_and_defaults(release, name):
    found, released = pkgutil.resolve_name(name.replace(".", ":", 1)), NAMES[release, name]
    if released is not None:
        now = arguments(found)
        positional = [one for one in released if "(keyword)" not in one and one[0] != "*"]
        assert now[: len(positional)] == positional and set(released) <= set(now)
        assert all("=" in one or one[0] == "*" for one in set(now) - set(released))


@pytest.mark.parametrize("release, function", KEYWORDS)
def test_functions_keep_their_keywords(release, function):
    for keyword in KEYWORDS[release, function]:
        with refused("option", "'unheard_of'"):
            first = ["tissue"] if function == "diff" else []
            getattr(ggmfdr, function)("absent.csv", *first, **{keyword: None, "unheard_of": 1})


@pytest.mark.parametrize("release, command", FLAGS)
def test_commands_keep_their_flags_and_choices(release, command):
    parameters = main.commands[command].params
    now = {flag: one for one in parameters for flag in one.opts + one.secondary_opts}
    for flag, choices in FLAGS[release, command].items():
        assert set(choices or ()) <= set(getattr(now[flag].type, "choices", ()))


@pytest.mark.parametrize("release, name", SELECTIONS)
def test_a_pickled_estimator_selects_as_it_did(release, name):
    model, expected = unpickled(release, name), SELECTIONS[release, name]
    for copy in (model, pickle.loads(pickle.dumps(model))):
        assert members(copy.graph_ if hasattr(copy, "graph_") else copy.support_) == expected["own"]
        if name == "graph-aggregation":  # it lost an edge as q rose, and now keeps it
            nested = {tuple(edge) for edge in expected["own"] + expected["at 0.3"]}
            assert members(copy.select(0.3)) == sorted(map(list, nested))
        elif "at 0.3" in expected:
            assert members(copy.select(0.3)) == expected["at 0.3"]
    assert clone(model).get_params() == model.get_params()


@pytest.mark.parametrize("release", RELEASES)
def test_a_pickled_estimator_refits_as_it_did(release):
    X = ggmfdr.read_expression(STORED / "format-1/expression.csv")
    assert members(unpickled(release, "mds").fit(X).graph_) == SELECTIONS[release, "mds"]["own"]


@pytest.mark.parametrize(
    "release, n_edges, share", [("0.1.0", 15, 0.075), ("0.2.0", 14, 1 / 18), ("0.3.0", 14, 0)]
)
def test_other_pickles_open(release, n_edges, share):
    stored = unpickled(release, "others")
    assert stored["unfitted"].get_params()["n_splits"] == 3
    assert stored["recovery"].true_positives + stored["recovery"].false_positives == n_edges
    assert stored["shuffle check"].share == pytest.approx(share)
    assert ggmfdr.prepare(stored["expression"], top=5).shape == (60, 5)
    assert isinstance(stored["error"], ggmfdr.InputError)
    for name, found in stored["by reference"].items():
        assert found is pkgutil.resolve_name(name.replace(".", ":", 1))


@pytest.mark.parametrize("release, false, edges", [("0.2.0", 3, 16), ("0.3.0", 1, 12)])
def test_pickled_results_and_checks_are_whole(release, false, edges):
    stored = unpickled(release, "others")
    result = stored["result"]
    model = unpickled(release, "difference")
    assert result.conditions_ == ("normal", "tumour") and len(result.rewired_)
    assert members(result.select(0.2)) == members(model.graph_)
    assert result.at(0.2).edges_.equals(model.edges_)
    assert np.array_equal(stored["design"].second, result.design_.second)
    assert stored["planted check"].share == false / edges
    assert f"{false} of {edges}" in str(stored["planted check"])
    assert clone(stored["unfitted difference"]).n_splits == 3


def test_a_pickled_table_from_prepare_keeps_its_history():
    table = unpickled("0.3.0", "others")["prepared"]
    assert ggmfdr.DataSplittingGraph(n_splits=2).fit(table).graph_.graph["top"] == 10


@pytest.mark.parametrize(
    "release, name",
    [
        *product(RELEASES, ["mds", "ds", "unguarded", "bh", "gfc", "glasso"]),
        *product(RELEASES[1:], ["factors", "counts", "difference"]),
        *product(RELEASES[2:], ["decorrelated", "prior"]),
    ],
)
def test_a_pickled_estimator_saves(release, name, tmp_path):
    unpickled(release, name).save(tmp_path / "fit.ggmfdr")
    assert members(ggmfdr.load(tmp_path / "fit.ggmfdr").graph_) == SELECTIONS[release, name]["own"]
