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

# No theory gives these three. They were set by simulation, and benchmarks/ablation.py defends each.
BASE_INFLATION = 1.15  # the inflation factor where the nulls show no sign bias
SIGN_BIAS_WEIGHT = 4.2  # how fast it grows with that bias
RESIDUAL_CONFOUNDING = 800  # few genes measure a factor poorly, and what is left adds false pairs


def measured_inflation(mirrors: Sequence[np.ndarray], n_factors: int, n: int, p: int) -> float:
    """The inflation factor, from each split's pair statistics on `n` samples of `p` genes.

    Weak statistics lean to the positive if they hold stand-ins, or weak true edges. The more genes
    there are for each sample, the more neighbours the lasso misses, and the more it is the former.
    """
    stand_ins = SIGN_BIAS_WEIGHT * sign_bias(mirrors) * log1p(p / n)
    confounding = RESIDUAL_CONFOUNDING * n_factors / p**2
    return BASE_INFLATION + stand_ins + confounding


def sign_bias(mirrors: Sequence[np.ndarray]) -> float:
    """The mean sign of the weaker half of the statistics, which are nearly all null; at least 0."""
    weak_signs = []
    for split_mirrors in mirrors:
        if len(split_mirrors):
            sizes = np.abs(split_mirrors)
            weak_signs.append(np.sign(split_mirrors[sizes <= np.median(sizes)]))
    if not weak_signs:
        return 0.0
    mean_sign = float(np.concatenate(weak_signs).mean(dtype=float))
    return max(mean_sign, 0.0)


def ranking_levels(
    scores: np.ndarray,
    indices: Sequence[np.ndarray],
    statistics: Sequence[np.ndarray],
    inflation: float,
    mapper: Mapper = map,
) -> np.ndarray:
    """The lowest q at which each pair is kept, when pairs are ranked by `scores`.

    Each split has its `statistics`, and their pairs' `indices` among the scores. A pair that was
    dropped has the index len(scores).

    Let t(K) be the cutoff at which an average split passes K pairs. The K best scores are kept at

        q = (1 + inflation * V(K)) / K,        V(K) = N(K) * min(N(K) / I(K), 1),

    or at the q of any larger K. N(K) is the mean number of statistics below -t(K). It overstates
    the false pairs among the K best, because averaging ranks better than one split does. The excess
    is measured as a bootstrap would: give the pair of rank k the chance N(k) - N(k - 1) of being
    false, and the others 1; I(K) is the mean sum of those chances over the pairs above t(K).
    """
    n_positive_scores = int((scores > 0).sum())
    cutoffs, negatives = _cutoffs_and_negatives(statistics, n_positive_scores, mapper)
    n_ranked = len(cutoffs)
    ranked = np.argsort(-scores, kind="stable")[:n_ranked]

    chances = np.ones(len(scores) + 1)
    chances[ranked] = np.diff(negatives, prepend=0)
    implied = _chances_above(cutoffs, chances, indices, statistics, mapper)  # I(K)
    false = negatives * np.minimum(negatives / np.maximum(implied, 1e-12), 1)  # V(K)

    n_kept = np.arange(1, n_ranked + 1)  # K
    false_shares = np.minimum((1 + inflation * false) / n_kept, 1)
    levels = np.ones(len(scores), np.float32)
    levels[ranked] = np.minimum.accumulate(false_shares[::-1])[::-1]  # the least of any larger K
    return levels


def _cutoffs_and_negatives(
    statistics: Sequence[np.ndarray], most_pairs: int, mapper: Mapper
) -> tuple[np.ndarray, np.ndarray]:
    """t(K) and N(K), from K = 1 to as many pairs as an average split passes, or `most_pairs`."""
    n_splits = len(statistics)

    def sorted_sizes(sign: int) -> np.ndarray:
        return np.sort(np.concatenate([sign * w[sign * w > 0] for w in statistics]))

    positive_sizes, negative_sizes = mapper(sorted_sizes, (1, -1))
    largest_k = min(len(positive_sizes) // n_splits, most_pairs)
    passed_in_all_splits = np.arange(1, largest_k + 1) * n_splits
    cutoffs = positive_sizes[len(positive_sizes) - passed_in_all_splits]
    n_beyond = len(negative_sizes) - np.searchsorted(negative_sizes, cutoffs, "right")
    return cutoffs, n_beyond / n_splits


def _chances_above(
    cutoffs: np.ndarray,
    chances: np.ndarray,
    indices: Sequence[np.ndarray],
    statistics: Sequence[np.ndarray],
    mapper: Mapper,
) -> np.ndarray:
    """For each of the falling `cutoffs`, the mean sum of the `chances` of the pairs that pass."""
    n_splits = len(statistics)
    n_cutoffs = len(cutoffs)
    rising_cutoffs = np.ascontiguousarray(cutoffs[::-1])

    def chances_by_first_cutoff(split: int) -> np.ndarray:
        positive = np.flatnonzero(statistics[split] > 0)
        n_passed = np.searchsorted(rising_cutoffs, statistics[split][positive], "right")
        first_passed = n_cutoffs - n_passed
        split_chances = chances[indices[split][positive]]
        return np.bincount(first_passed, split_chances, n_cutoffs + 1) / n_splits

    totals = np.zeros(n_cutoffs + 1)  # the last is for the pairs that pass no cutoff
    for split_totals in mapper(chances_by_first_cutoff, range(n_splits)):
        totals += split_totals
    return np.cumsum(totals[:-1])
