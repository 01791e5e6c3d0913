"""Edges that a column of the sheet would explain."""

import warnings

import numpy as np
import pandas as pd
import pytest

import ggmfdr
from ggmfdr import simulate

from messages import tells, warned

N = 150


@pytest.fixture(scope="module")
def sheet():
    rng = np.random.default_rng(0)
    columns = {
        "smoker": rng.choice(["never", "current"], N),
        "delay": rng.uniform(0, 8, N),
        "site": rng.choice(list("abcd"), N),
    }
    return pd.DataFrame(columns).add_prefix("patient", axis=0)


def table_with(sheet, effect):
    """A chain of 60 genes, and six more that have only this in common."""
    chain = simulate.sample(simulate.chain_precision(60, random_state=0), N, random_state=0)
    markers = np.random.default_rng(1).standard_normal((N, 6)) + np.asarray(effect, float)[:, None]
    names = [f"gene{k}" for k in range(60)] + [f"marker{k}" for k in range(6)]
    return pd.DataFrame(np.hstack([chain, markers]), sheet.index, names)


def told_of_a_column(table, sheet, **options):
    with warnings.catch_warnings(record=True, action="always") as caught:
        ggmfdr.infer(table, samples=sheet, n_splits=5, tuning="scaled", **options)
    return [str(warning.message) for warning in caught if tells(warning.message, "`adjust=")]


@pytest.mark.parametrize("column", ["smoker", "delay", "site"])
def test_the_column_and_its_genes_are_named_until_it_is_adjusted_for(sheet, column):
    effects = {"smoker": 4 * (sheet.smoker == "current"), "delay": sheet.delay}
    table = table_with(sheet, effects.get(column, 5 * (sheet.site == "c")))
    with warned("marker", f"`adjust='{column}'`"):
        result = ggmfdr.infer(table, samples=sheet, n_splits=5, tuning="scaled")
    assert any(tells(note, column, "marker") for note in result.notes)
    assert not told_of_a_column(table, sheet, adjust=column)


def test_a_column_with_gaps_counts_and_its_synonym_is_not_repeated(sheet):
    table = table_with(sheet, 4 * (sheet.smoker == "current"))
    fuller = sheet.assign(packs=20.0 * (sheet.smoker == "current"))
    fuller.loc[sheet.index[:5], ["smoker", "packs"]] = np.nan
    assert len(told_of_a_column(table, fuller)) == 1


def test_genes_that_follow_a_column_and_are_linked_beyond_it_are_not_named(sheet):
    own_cause = 2 * np.random.default_rng(2).standard_normal(N)
    assert not told_of_a_column(table_with(sheet, sheet.delay + own_cause), sheet)


def test_unrelated_columns_are_never_named(sheet):
    rng = np.random.default_rng(3)
    many = pd.DataFrame(rng.integers(0, 30, (N, 40)), sheet.index).add_prefix("column")
    many = many.join(many.map("level{}".format).add_suffix(" as text"))
    assert not told_of_a_column(table_with(sheet, 2 * rng.standard_normal(N)), many)


def test_the_remedy_can_be_followed_for_a_heading_that_is_a_number(sheet):
    table = table_with(sheet, sheet.delay)
    numbered = sheet.set_axis([7, 8, 9], axis=1)
    [message] = told_of_a_column(table, numbered)
    assert tells(message, "`adjust=8`")
    assert not told_of_a_column(table, numbered, adjust=8)
