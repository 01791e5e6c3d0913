"""What is common in tables of single cells, and would mislead a fit."""

import numpy as np
import pandas as pd
import pytest
from sklearn.decomposition import PCA

import ggmfdr
from ggmfdr import DataSplittingGraph, simulate
from ggmfdr._words import methods_paragraph, summary_of

from cells import cells
from messages import assert_tells, tells, warned

pytestmark = pytest.mark.filterwarnings("ignore::ggmfdr.GgmfdrWarning")


def counts(n, p, mean):
    values = simulate.sample(simulate.banded_precision(p, s=1), n, random_state=0)
    return pd.DataFrame(simulate.counts(values, mean, random_state=0)).add_prefix("g")


def test_principal_components_as_covariates_are_warned_of_and_true_types_are_not():
    study = cells(0, n=500)
    logs = np.log1p(study.table.div(study.library_sizes, axis=0) * 20_000)
    model = DataSplittingGraph(n_splits=1, factors=0)
    about = {"X": study.table, "library_sizes": study.library_sizes}
    with warned("computed from these same genes"):
        model.fit(**about, covariates=PCA(5, random_state=0).fit_transform(logs))
    assert "fdr_doubts" in model.graph_.graph
    model.fit(**about, covariates=np.eye(3)[study.labels][:, 1:] * 0.5)
    assert "fdr_doubts" not in model.graph_.graph


def test_empty_cells_are_left_out_and_not_called_duplicates():
    table = counts(300, 30, 5)
    table.iloc[[3, 50, 70]] = 0
    with warned("3 samples with no counts"):
        result = ggmfdr.infer(table, n_splits=2)
    assert not tells(" ".join(result.notes), "duplicate")
    methods = " ".join(methods_paragraph(result.graph_, result.graph_, {}))
    assert_tells(methods, "no counts were left out (3)")
    without = ggmfdr.infer(table.drop(index=[3, 50, 70]), n_splits=2)
    pd.testing.assert_frame_equal(result.edges_, without.edges_)


def test_shallow_cells_that_agree_by_chance_are_no_duplicates():
    table = counts(400, 4, 1)
    assert table.duplicated().sum() > 100
    model = DataSplittingGraph(n_splits=1, counts=True)
    model.fit(table, library_sizes=np.arange(1000, 1400))
    assert not tells(" ".join(model.result_.notes), "duplicate")


@pytest.mark.parametrize("factor", [1, 5, 10])
def test_the_counts_of_cells_of_one_depth_are_recovered(factor):
    rng = np.random.default_rng(0)
    raw = rng.multinomial(200, rng.dirichlet(np.full(80, 2)), size=300).astype(float)
    expected = ggmfdr.infer(pd.DataFrame(raw).add_prefix("g"), n_splits=1)
    result = ggmfdr.infer(pd.DataFrame(np.log1p(raw * factor)).add_prefix("g"), n_splits=1)
    pd.testing.assert_frame_equal(result.expression_, expected.expression_)


@pytest.mark.parametrize(("prefix", "is_noted"), [("MT-", True), ("mt-", True), ("MT", False)])
def test_edges_among_mitochondrial_genes_are_noted(prefix, is_noted):
    table = counts(800, 30, 20)
    table.columns = [f"{prefix}{k}" for k in range(12)] + list(table.columns[12:])
    result = ggmfdr.infer(table, n_splits=2)
    assert len(result.edges_) > 10
    assert tells(" ".join(summary_of(result.graph_, result)), "mitochondrial") == is_noted
