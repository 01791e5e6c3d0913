"""Whether a prior helps. If not, it is set aside.

Pilot splits are fitted with it, without it, and with its genes shuffled. The second control is
needed because any prior narrows the refits, which alone can make more pairs pass.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ggmfdr._base import Mapper
from ggmfdr._engine import DOF_PER_PAIR, PILOT, PriorPairs, Problem, thread_pool
from ggmfdr._fit.genes import Variables
from ggmfdr._fit.hypotheses import Hypothesis
from ggmfdr._fit.prior import Prior
from ggmfdr._result import Settings

N_PILOTS = 8  # splits each way
LEAST_GAIN = 1.05  # the ratio of the yields above which a prior is used
SLIGHT_YIELD = 2  # added to both, so that a ratio of two chance yields means nothing


class Trial(NamedTuple):
    keys: np.ndarray  # of all the prior's pairs among the analysed genes
    used: PriorPairs | None  # those that join the supports
    settings: Settings


def try_prior(
    prior: Prior, genes: Variables, hypothesis: Hypothesis, conditions: list[Problem], threads: int
) -> Trial:
    pairs = _among_analysed(prior, genes)
    gain = 1.0
    most = max(min(problem.half_dof for problem in conditions) // DOF_PER_PAIR, 1)
    best = pairs.best(most, len(genes.order))
    if len(best.keys):
        shuffled = best.shuffled(len(genes.order), conditions[0].seed)
        ways = (replace(hypothesis, prior=one) for one in (best, shuffled, None))
        with thread_pool(threads) as pool:
            with_it, *controls = (_yield(way, conditions, pool.map) + SLIGHT_YIELD for way in ways)
        gain = round(with_it / max(controls), 2)
    settings = {"prior": prior.name, "prior_pairs": prior.n_given, "prior_matched": len(pairs.keys)}
    settings |= {"prior_used": gain > LEAST_GAIN, "prior_gain": gain}
    return Trial(pairs.keys, best if gain > LEAST_GAIN else None, settings)


def _among_analysed(prior: Prior, genes: Variables) -> PriorPairs:
    from scipy.stats import rankdata

    columns = np.full(len(genes.study.genes), -1)
    columns[genes.order] = np.arange(len(genes.order))
    ends = columns[prior.ends]
    kept = (ends >= 0).all(axis=0)
    ranks = (rankdata(prior.weights[kept]) / max(kept.sum(), 1)).astype(np.float32)
    return PriorPairs.of(ends[:, kept], prior.signs[kept], ranks, len(genes.order))


def _yield(hypothesis: Hypothesis, conditions: list[Problem], mapper: Mapper) -> float:
    """A pilot split's mean number of clear true pairs.

    It sums the signs of W, in which null pairs cancel. Each is weighted by the squared chance that
    its pair is true, since only the best pairs become edges.
    """
    indices = range(PILOT, PILOT + N_PILOTS)
    splits = list(mapper(lambda index: hypothesis.weigh(conditions, index, map), indices))
    mirrors = np.concatenate([one["pair_mirrors"] for one in hypothesis.learned(splits, mapper)])
    chances = -np.expm1(-np.abs(mirrors), dtype=float)
    return max(float(np.sign(mirrors) @ chances**2) / N_PILOTS, 0)
