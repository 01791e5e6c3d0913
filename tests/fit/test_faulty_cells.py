"""What is common in tables of single cells, and would mislead a fit."""

import numpy as np
import pandas as pd
import pytest

import ggmfdr
from ggmfdr import simulate
from ggmfdr._words import summary_of

from messages import tells

pytestmark = pytest.mark.filterwarnings("ignore::ggmfdr.GgmfdrWarning")


def counts(n, p, mean):
    values = simulate.sample(simulate.banded_precision(p, s=1), n, random_state=0)
    return pd.DataFrame(simulate.counts(values, mean, random_state=0)).add_prefix("g")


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
