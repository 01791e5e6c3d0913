"""Proportions, and totals beside their parts."""

import numpy as np
import pandas as pd
import pytest

import ggmfdr
from ggmfdr import DataSplittingGraph, recovery, simulate
from ggmfdr._data import as_study, tie_among

from messages import assert_tells, refused
from sampling_error import assert_has_power, assert_holds_level

pytestmark = pytest.mark.filterwarnings("ignore::ggmfdr.GgmfdrWarning")
TRANSFORMS = [None, "none", "log", "rank"]


def amounts(n, p, seed=0):
    rng = np.random.default_rng(seed)
    return pd.DataFrame(np.exp(rng.standard_normal((n, p)) + rng.normal(2, 1, p))).add_prefix("x")


def shares(table, whole=1):
    return whole * table.div(table.sum(axis=1), axis=0)


def tie(table):
    return tie_among(as_study(table), np.ones(table.shape[1], bool), len(table))


@pytest.mark.parametrize("transform", TRANSFORMS)
@pytest.mark.parametrize(("p", "whole", "decimals"), [(3, 1, 2), (8, 100, 1), (40, 1, 4)])
def test_a_few_proportions_are_refused_however_they_are_rounded(transform, p, whole, decimals):
    table = shares(amounts(80, p), whole).round(decimals)
    with refused(f"{p} genes", "proportions", "raw counts"):
        ggmfdr.infer(table, transform=transform)


def test_the_refusal_reaches_an_estimator_but_not_the_published_procedure():
    prepared = ggmfdr.prepare(shares(amounts(80, 10)), transform="rank")
    with refused("proportions"):
        DataSplittingGraph().fit(prepared)
    assert len(DataSplittingGraph(guard=False, n_splits=1).fit(prepared).graph_) == 10


def test_proportions_in_one_of_two_assays():
    assays = {"cells": shares(amounts(80, 6)).round(3), "rna": np.log(amounts(80, 20, 1))}
    with refused("6 genes", "proportions"):
        ggmfdr.infer(assays)


def test_many_proportions_get_a_log_that_suits_them():
    precision = simulate.chain_precision(100, random_state=0)
    scores = []
    for seed in range(3):
        latent = simulate.sample(precision, 120, random_state=seed)
        table = shares(pd.DataFrame(np.exp(latent / latent.std(axis=0))))
        result = ggmfdr.infer(table, transform="log", n_splits=8)
        scores.append(recovery(result, precision))
    assert_holds_level(scores, 0.1)
    assert_has_power(scores, 0.7)
    assert_tells(" ".join(result.notes), "proportions", "smallest")


@pytest.mark.parametrize("transform", TRANSFORMS)
@pytest.mark.parametrize(("n", "decimals"), [(30, 0), (200, 2)])
def test_a_total_beside_its_parts_is_refused_until_it_is_left_out(transform, n, decimals):
    parts = 10 * amounts(n, 60)
    table = parts.assign(total=parts[["x3", "x7", "x20"]].sum(axis=1)).round(decimals)
    with refused("total", "sum", "x3", "x7", "x20", "`genes=`"):
        ggmfdr.infer(table, transform=transform)
    ggmfdr.infer(table, transform=transform, genes=list(parts), n_splits=1)


def test_taxa_at_every_rank_with_more_taxa_than_samples():
    species = shares(amounts(40, 600), 100)
    ranks = [species.T.groupby(np.arange(600) // size).sum().T for size in (4, 24, 120)]
    table = pd.concat([species, *ranks], axis=1, ignore_index=True).round(4)
    assert_tells(tie(table), "sum", "rank")


@pytest.mark.parametrize("seed", range(5))
def test_ordinary_tables_have_no_tie(seed):
    rng = np.random.default_rng(seed)
    table = amounts(int(rng.integers(10, 60)), int(rng.integers(3, 300)), seed)
    depths = rng.lognormal(0, 1, (len(table), 1))
    near_copies = table.join(1.01 * table.add_suffix(" again"))
    binary = 1.0 * (table > table.median())
    for one in (table, np.log1p(table), (table * depths).round(), near_copies, binary):
        assert tie(one) is None


def test_counts_of_one_depth_are_no_proportions():
    counts = np.random.default_rng(0).multinomial(5000, shares(amounts(80, 30)))
    assert tie(pd.DataFrame(counts)) is None
