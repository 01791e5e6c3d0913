import numpy as np
import pytest
from scipy import sparse
from scipy.stats import norm

from ggmfdr._data.scale import looks_like_counts
from ggmfdr._data.transforms import log, log_cpm, normal_scores


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([[0, 3], [120, 7]], True),
        ([[0, 3], [np.nan, 7]], True),
        ([[0, 1], [1, 0]], False),
        ([[0, 1], [2, 0]], False),
        ([[0, 3.5], [120.5, 7]], False),
        ([[0, 3.5], [120, 7]], True),
        ([[1, 1], [1, 1.585], [2, 3]], False),
        ([[-1, 3], [120, 7]], False),
        ([[np.nan]], False),
    ],
)
def test_looks_like_counts(values, expected):
    assert looks_like_counts(np.array(values)) is expected
    assert looks_like_counts(sparse.csr_array(np.array(values))) is expected


def test_one_column_of_integers_in_a_large_array_is_not_counts():
    values = np.full((100_000, 4), 0.5)
    values[:, 0] = 7
    assert not looks_like_counts(values)
    assert looks_like_counts(np.random.default_rng(0).poisson(values))


def test_logs_agree_for_dense_and_sparse():
    counts, sizes = np.array([[0.0, 3], [1, 7]]), np.array([1e6, 1e6 / 3])
    assert np.allclose(log(counts), [[0, 2], [1, 3]])
    assert np.allclose(log_cpm(counts, sizes), [[0, 2], [2, np.log2(22)]])
    assert np.allclose(log_cpm(sparse.csr_array(counts), sizes).toarray(), log_cpm(counts, sizes))


def test_normal_scores_share_ties_and_pass_over_gaps():
    scores = normal_scores(np.array([[5, 9], [0, np.nan], [0, 2]]))
    expected = norm.ppf([[3 / 4, 2 / 3], [1.5 / 4, np.nan], [1.5 / 4, 1 / 3]])
    assert np.allclose(scores, expected, equal_nan=True)
