"""The guard: FDR control over the whole graph, by one mirror statistic W for each pair.

A null pair's W is as likely negative as positive, so the false discovery proportion above a cutoff
t is estimated as in the knockoff+ filter (Barber and Candès 2015):

    FDP(t) = (1 + inflation #{W < -t}) / #{W > t}.

The inflation factor allows for the nulls' sign bias: a false pair that stands in for a neighbour
that the lasso missed is more often positive. `_ranking` defines W. This file measures that factor,
and extends the estimate from one split to many (`ranking_levels`).
"""

from collections.abc import Sequence
from math import log1p

import numpy as np

from ggmfdr._base import Mapper

BASE_INFLATION = 1.15  # the inflation factor where the nulls show no sign bias
SIGN_BIAS_WEIGHT = 4.2
RESIDUAL_CONFOUNDING = 800  # few genes measure a factor poorly, and what is left adds false pairs


def measured_inflation(mirrors: Sequence[np.ndarray], n_factors: int, n: int, p: int) -> float:
    """The inflation factor, from each split's pair statistics on `n` samples of `p` genes.

    Weak statistics lean to the positive if they hold stand-ins, or weak true edges. The more genes
    there are for each sample, the more neighbours the lasso misses, and the more it is the former.
    """
    stand_ins = SIGN_BIAS_WEIGHT * sign_bias(mirrors) * log1p(p / n)
    return BASE_INFLATION + stand_ins + RESIDUAL_CONFOUNDING * n_factors / p**2


def sign_bias(mirrors: Sequence[np.ndarray]) -> float:
    """The mean sign of the weaker half of the statistics, which are nearly all null; at least 0."""
    weak = [np.sign(w[np.abs(w) <= np.median(np.abs(w))]) for w in mirrors if len(w)]
    return max(float(np.concatenate(weak).mean(dtype=float)), 0.0) if weak else 0.0


def ranking_levels(
    scores: np.ndarray,
    indices: Sequence[np.ndarray],
    statistics: Sequence[np.ndarray],
    inflation: float,
    mapper: Mapper = map,
) -> np.ndarray:
    """The lowest q at which each pair is kept, when pairs are ranked by `scores`.

    Each split has its `statistics`, and their pairs' `indices` among the scores, or one past those.
    Let t(K) be the cutoff at which an average split passes K pairs. The K best scores are kept at

        q = (1 + inflation * V(K)) / K,        V(K) = N(K) * min(N(K) / I(K), 1),

    or at the q of any larger K. N(K) is the mean number of statistics below -t(K). It overstates
    the false pairs among the K best, because averaging ranks better than one split does. The excess
    is measured as a bootstrap would: give the pair of rank k the chance N(k) - N(k - 1) of being
    false, and the others 1; I(K) is the mean sum of those chances over the pairs above t(K).
    """
    n_splits = len(statistics)
    ranking = np.argsort(-scores, kind="stable")

    def sorted_sizes(sign: int) -> np.ndarray:
        return np.sort(np.concatenate([sign * w[sign * w > 0] for w in statistics]))

    above, below = mapper(sorted_sizes, (1, -1))
    size = min(len(above) // n_splits, int((scores > 0).sum()))
    rising = above[len(above) - np.arange(size, 0, -1) * n_splits]  # t(size) up to t(1)

    false = (len(below) - np.searchsorted(below, rising, "right"))[::-1] / n_splits
    chance = np.ones(len(scores) + 1)
    chance[ranking[:size]] = np.diff(false, prepend=0)

    def chances_by_rank(split: int) -> np.ndarray:
        kept = np.flatnonzero(statistics[split] > 0)
        rank = size - np.searchsorted(rising, statistics[split][kept], "right")
        return np.bincount(rank, chance[indices[split][kept]], size + 1) / n_splits

    implied = sum(mapper(chances_by_rank, range(n_splits)), np.zeros(size + 1))
    false *= np.minimum(false / np.maximum(np.cumsum(implied[:-1]), 1e-12), 1)

    share = np.minimum((1 + inflation * false) / np.arange(1, size + 1), 1)
    levels = np.ones(len(scores), np.float32)
    levels[ranking[:size]] = np.minimum.accumulate(share[::-1])[::-1]
    return levels
