"""A network's statistics in one split."""

import numpy as np

from ggmfdr._engine.splitting.nodewise import ArcEstimates, PairEstimates
from ggmfdr.selection import weigh_split


def test_a_priors_pair_that_no_lasso_chose_is_judged_by_the_sign_of_its_support():
    arcs = ArcEstimates(np.array([0]), np.array([1]), lasso=np.ones(1), refit=np.ones(1))
    pairs = PairEstimates(
        low=np.zeros(3, int),
        high=np.arange(1, 4),
        strength=np.array([2.0, 0, 0]),
        t_statistic=np.array([3.0, -3, -3]),
        partial_correlation=np.zeros(3),
        support=np.array([0.0, -2, 2]),
    )
    split = weigh_split(arcs, pairs, 4, "sum", True)
    assert np.sign(split["pair_mirrors"]).tolist() == [1, 1, -1]
