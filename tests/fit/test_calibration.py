"""The level and the power on seeded data. Each test is lost without the part that it is named for.

The comments give the figures with and without that part.
"""

import numpy as np

from ggmfdr import DataSplittingGraph, recovery, simulate


def outcome(shape, n, p, n_seeds, spoil=lambda X, seed: X):
    """The mean false share and power at q = 0.1."""
    scores = []
    for seed in range(n_seeds):
        precision = getattr(simulate, f"{shape}_precision")(p, random_state=seed)
        X = spoil(simulate.sample(precision, n, random_state=seed), seed)
        scores.append(recovery(DataSplittingGraph(n_splits=10).fit(X).graph_, precision))
    return np.mean([(score.fdp, score.power) for score in scores], axis=0)


def test_the_inflation_factor_keeps_the_level_where_weak_edges_are_missed():
    fdr, power = outcome("regulatory", 250, 600, 3)
    assert fdr <= 0.1 and power > 0.6  # 0.096; with a factor of 1, 0.114


def test_the_correction_of_the_ranking_keeps_the_power_on_wide_data():
    fdr, power = outcome("scale_free", 120, 400, 4)
    assert fdr <= 0.1 and power > 0.39  # 0.413; without it, 0.369


def test_the_factors_keep_the_level():
    def spoil(X, seed):
        return simulate.add_factors(X, 4, random_state=seed)

    fdr, power = outcome("random", 250, 250, 3, spoil)
    assert fdr <= 0.1 and power > 0.7  # 0.06; without them, 0.65


def test_the_count_model_keeps_the_level():
    def spoil(X, seed):
        return simulate.counts(X, 3, random_state=seed)

    fdr, power = outcome("scale_free", 3000, 150, 2, spoil)
    assert fdr <= 0.1 and power > 0.75  # 0.05; without it, 0.63
