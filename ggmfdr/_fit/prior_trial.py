"""Whether a prior helps. If not, it is set aside.

Pilot splits are fitted with it, without it, and with its genes shuffled. The second control is
needed because any prior narrows the refits, which alone can make more pairs pass.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ggmfdr._account import PriorUse
from ggmfdr._base import Mapper
from ggmfdr._engine import DOF_PER_PAIR, PILOT, PriorPairs, Problem, thread_pool
from ggmfdr._fit.genes import Variables
from ggmfdr._fit.hypotheses import Hypothesis
from ggmfdr._fit.prior import Prior

N_PILOTS = 8  # splits each way
LEAST_GAIN = 1.05  # the ratio of the yields above which a prior is used
SLIGHT_YIELD = 2  # added to both, so that a ratio of two chance yields means nothing


class Trial(NamedTuple):
    matched_keys: np.ndarray  # of all the prior's pairs among the analysed genes
    offered: PriorPairs | None  # those that the refits may take; None if the prior is set aside
    use: PriorUse


def try_prior(
    prior: Prior, genes: Variables, hypothesis: Hypothesis, conditions: list[Problem], threads: int
) -> Trial:
    matched = _among_analysed(prior, genes)
    dof = min(condition.half_dof for condition in conditions)
    room_per_gene = max(dof // DOF_PER_PAIR, 1)
    offered = matched.best(room_per_gene, len(genes.order))
    gain = _gain(offered, hypothesis, conditions, threads) if len(offered.keys) else 1.0
    is_used = gain > LEAST_GAIN
    use = PriorUse(
        name=prior.name,
        n_pairs=prior.n_given,
        n_matched=len(matched.keys),
        n_offered=len(offered.keys),
        gain=gain,
        is_used=is_used,
    )
    return Trial(matched.keys, offered if is_used else None, use)


def _gain(
    pairs: PriorPairs, hypothesis: Hypothesis, conditions: list[Problem], threads: int
) -> float:
    """The pilot splits' yield with these pairs, over that of the better of the two controls."""
    p = conditions[0].n_genes
    shuffled = pairs.shuffled(p, conditions[0].seed)
    with thread_pool(threads) as pool:

        def yield_with(prior: PriorPairs | None) -> float:
            return _yield(replace(hypothesis, prior=prior), conditions, pool.map) + SLIGHT_YIELD

        with_prior = yield_with(pairs)
        better_control = max(yield_with(shuffled), yield_with(None))
    return round(with_prior / better_control, 2)


def _among_analysed(prior: Prior, genes: Variables) -> PriorPairs:
    from scipy.stats import rankdata

    column_of_gene = np.full(len(genes.study.genes), -1)
    column_of_gene[genes.order] = np.arange(len(genes.order))
    ends = column_of_gene[prior.ends]
    is_analysed = (ends >= 0).all(axis=0)
    ranks = rankdata(prior.weights[is_analysed]) / max(is_analysed.sum(), 1)
    signs = prior.signs[is_analysed]
    return PriorPairs.of(ends[:, is_analysed], signs, ranks.astype(np.float32), len(genes.order))


def _yield(hypothesis: Hypothesis, conditions: list[Problem], mapper: Mapper) -> float:
    """A pilot split's mean number of clear true pairs.

    It sums the signs of W, in which null pairs cancel. Each is weighted by the squared chance that
    its pair is true, since only the best pairs become edges.
    """
    indices = range(PILOT, PILOT + N_PILOTS)
    splits = list(mapper(lambda index: hypothesis.weigh(conditions, index, map), indices))
    splits = hypothesis.with_learned_mirrors(splits, mapper)
    mirrors = np.concatenate([split["pair_mirrors"] for split in splits])
    chances = -np.expm1(-np.abs(mirrors), dtype=float)  # since |W| = -log(1 - the chance)
    return max(float(np.sign(mirrors) @ chances**2) / N_PILOTS, 0)
