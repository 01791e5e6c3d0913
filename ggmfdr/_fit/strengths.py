"""After selection: each pair's strength, on all samples and given the network.

It is estimated once, for all pairs of the evidence, so that it is the same at every q.
"""

import numpy as np

from ggmfdr._engine import Arrays, Gaussian, ObservationModel, Problem, refit_pairs, thread_pool
from ggmfdr._result import Settings
from ggmfdr.selection import Evidence, Strengths, pooled, shrunk

NETWORK_Q = 0.2  # the q-value up to which a pair is adjusted for in the others' refits
LEAST_DEGREE = 2  # on average: few samples miss most neighbours, so the best pairs stand in
POLLED = 10  # splits that are asked for the edges of two conditions
OFTEN = 0.8  # the share of those that must propose one


def with_strengths(
    evidence: Evidence, conditions: list[Problem], splits: list[Arrays], threads: int
) -> Evidence:
    """A pair that ranks too far down to be refitted starts from its mean over the splits."""
    if not len(evidence.pairs):
        return evidence
    q_values = np.asarray(evidence.q_values)
    order = np.lexsort([-evidence.scores, q_values])
    ranked = evidence.pairs[order]
    p = len(conditions[0].factor_weights)
    n_edges = int(np.sum(q_values <= NETWORK_Q))
    if len(conditions) > 1:  # the evidence is on changes, and most edges do not change
        edges = _often_proposed(splits[:POLLED])
        network = np.append(edges, np.setdiff1d(ranked[:n_edges], edges, assume_unique=True))
    else:
        network = ranked[: max(n_edges, int(LEAST_DEGREE * p / 2))]
    with thread_pool(threads) as pool:
        found, is_uncorrected = refit_pairs(conditions, network, ranked, pool.map)
        places = np.argsort(order)
        correlations, attenuations, dofs = (part[:, places] for part in found)
        is_refitted = ~np.isnan(correlations)
        raw = Strengths(
            np.where(is_refitted, correlations, evidence.partial_correlations),
            attenuations,
            np.sqrt(np.where(is_refitted, 1, 2) / (dofs - 1)),  # or from as little as one half
        )
        strengths = shrunk(raw, is_refitted, q_values, p)
    return evidence._replace(
        strengths=strengths, is_uncorrected=is_uncorrected[places], spreads=None
    )


def strength_settings(evidence: Evidence, model: ObservationModel) -> Settings:
    """Under measurement error, what the strengths are partial correlations of."""
    if not model.has_error or evidence.is_uncorrected is None:
        return {}
    return {
        "strengths_of": Gaussian.variables if evidence.is_uncorrected.all() else model.variables
    }


def _often_proposed(splits: list[Arrays]) -> np.ndarray:
    """The pairs that most splits proposed in either condition, strongest first."""
    sizes = [np.abs(split["partial_correlations"]).max(axis=0) for split in splits]
    pairs, means, members = pooled([split["pairs"] for split in splits], sizes)
    kept = np.bincount(members, minlength=len(pairs)) >= OFTEN * len(splits)
    return np.asarray(pairs[kept][np.argsort(-means[kept], kind="stable")])
