"""A link that rests on one sample, one donor or a level with one sample is no finding."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import ggmfdr
from ggmfdr.discovery import gene_traits

from messages import warned

pytestmark = pytest.mark.filterwarnings("ignore:No edges")
N = 60


def noise(seed, *shape):
    return np.random.default_rng(seed).standard_normal((N, *shape))


def fitted(first_gene, **options):
    table = pd.DataFrame(noise(0, 12)).add_prefix("gene").add_prefix("S", axis=0)
    table["gene0"] = first_gene
    return ggmfdr.infer(table, n_splits=1, **options)


def row_of_first_gene(result, trait):
    table = gene_traits(result, pd.Series(trait, result.expression_.index, name="trait"))
    return table[table.gene == "gene0"].iloc[0]


def with_first(values, first):
    return np.append(first, values[np.size(first) :])


def test_a_link_from_one_sample_gets_the_test_without_it():
    gene = with_first(noise(1), 3.6)
    trait = with_first(noise(2), 40)
    assert stats.pearsonr(gene, trait).pvalue < 0.01
    with warned("trait", "S0", "alone"):
        row = row_of_first_gene(fitted(gene), trait)
    without = stats.pearsonr(gene[1:], trait[1:])
    np.testing.assert_allclose([row.correlation, row.p_value], without, rtol=1e-4)


def test_a_link_that_the_other_samples_bear_out_stays():
    gene = with_first(noise(1), 3.6)
    assert row_of_first_gene(fitted(gene), with_first(gene + noise(2), 60)).p_value < 1e-4


@pytest.mark.parametrize("seed", range(2, 6))
def test_an_ordinary_link_has_the_ordinary_test(seed):
    gene = noise(1)
    trait = 0.4 * gene + noise(seed)
    row = row_of_first_gene(fitted(gene), trait)
    assert row.p_value == pytest.approx(stats.pearsonr(gene, trait).pvalue, rel=1e-4)


def test_a_link_from_one_donor():
    donors = np.arange(N) // 3
    result = fitted(with_first(noise(1), [4, 4.2, 4.4]), group=donors)
    with warned("S0", "alone"):
        row = row_of_first_gene(result, with_first(noise(2)[donors], [30] * 3))
    assert row.p_value > 0.05


def test_a_level_with_one_sample_is_left_out():
    gene = with_first(noise(1), 3.6)
    levels = with_first(np.tile(["a", "b"], N // 2), "odd")
    with warned("one sample", "odd"):
        row = row_of_first_gene(fitted(gene), levels)
    expected = stats.ttest_ind(gene[levels == "a"], gene[levels == "b"]).pvalue
    assert row.p_value == pytest.approx(expected, rel=1e-4) and row.samples == N - 1


def test_a_trait_whose_only_contrast_is_one_sample_is_not_tested():
    result = fitted(with_first(noise(1), 3.6))
    trait = pd.Series(["ill"] + ["well"] * (N - 1), result.expression_.index, name="state")
    with warned("state", "one sample", "ill"):
        assert gene_traits(result, trait).empty
