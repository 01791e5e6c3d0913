"""What an empty result says."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import ggmfdr
from ggmfdr import simulate
from ggmfdr._words import summary_of
from ggmfdr.cli import main

from messages import assert_tells, refused, tells, warned

FEW_SAMPLES = "samples are few"


def noise(n, p, linked=0):
    X = np.random.default_rng(0).normal(size=(n, p))
    X[:, :linked] += X[:, linked : 2 * linked]
    return pd.DataFrame(X).add_prefix("G")


def said(X, run=ggmfdr.infer, **options):
    result = run(X, **options)
    assert result.edges_.empty
    return result, " ".join(" ".join(summary_of(result.graph_, result)).split())


def test_a_handful_of_strong_pairs_is_named(tmp_path):
    with warned("1/q = 10", "first edges", "not significant", "G0 - G3"):
        result, text = said(noise(300, 30, linked=3), n_splits=5)
    assert_tells(text, "only 3 pairs")
    assert not tells(text, FEW_SAMPLES)
    assert all(f"G{k} - G{k + 3} (+0." in text for k in range(3))
    first = float(re.search(r"first edges.*?q = (\d\.\d+)", text)[1])
    assert result.count_edges(first) > 0 == result.count_edges(first - 0.01)
    result.save(fit := str(tmp_path / "a.ggmfdr"))
    assert "not significant" in CliRunner().invoke(main, ["export", fit]).stdout
    assert "Top hubs" in CliRunner().invoke(main, ["export", fit, "-q", str(first)]).stdout
    with refused("Name a file"):
        ggmfdr.export(fit)  # which would do nothing


@pytest.mark.parametrize(
    ("X", "options", "reason"),
    [
        (noise(25, 40), {"n_splits": 5}, FEW_SAMPLES),
        (noise(1000, 20), {"n_splits": 5}, "weak"),
        (noise(40, 10), {"method": "bh", "q": 0.01}, FEW_SAMPLES),
        (noise(100, 4), {"n_splits": 5}, "6 pairs"),
        (pd.DataFrame(np.eye(100, 20)), {"n_splits": 2}, "20 of the 20 genes"),
        (
            noise(200, 30) + noise(200, 31).to_numpy()[:, 30:],
            {"n_splits": 5, "factors": 1},
            "`factors=0`",
        ),
    ],
)
def test_only_a_reason_that_applies_is_given(X, options, reason):
    text = said(X, **options)[1]
    assert_tells(text, reason)
    assert ("1/q" in text) == (reason == "6 pairs")
    assert ("`factors=0`" in text) == ("factors" in options)


def test_a_single_change_is_named():
    X = pd.concat([noise(600, 20)[300:], noise(300, 20, linked=1)], ignore_index=True)
    _, text = said(X.assign(side=[0] * 300 + [1] * 300), ggmfdr.diff, condition="side", n_splits=5)
    assert_tells(text, "only 1 pair", "G0 - G1 (+0.")
    assert "'bh'" not in text


@pytest.mark.parametrize("name", ["fit.ggmfdr", "conditions/fit.ggmfdr"])
def test_a_fit_of_an_earlier_release(name):
    path = Path(__file__).parents[1] / "stored/release-0.2.0" / name
    text = CliRunner().invoke(main, ["export", str(path), "-q", "0.001"]).stdout
    assert_tells(text, "first edges", "not significant")


@pytest.mark.parametrize(("n_genes", "is_named"), [(240, True), (900, False)])
def test_decorrelating_by_few_genes_is_named_as_a_cause(n_genes, is_named):
    noise = np.random.default_rng(0).standard_normal((60, n_genes))
    X = simulate.dependent(noise, "cohort", random_state=0)
    with warned("no edges") as caught:
        result = ggmfdr.infer(X, genes=range(60), n_splits=3)
    assert result.graph_.graph["decorrelating_genes"] == n_genes
    assert tells(caught[-1].message, "few genes", "decorrelat") == is_named
