"""After selection: each pair's strength, on all samples and given the network.

It is estimated once, for all pairs of the evidence, so that it is the same at every q.
"""

import numpy as np

from ggmfdr._engine import Arrays, Gaussian, ObservationModel, Problem, refit_pairs, thread_pool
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
    p = conditions[0].n_genes
    q_values = np.asarray(evidence.q_values)
    best_first = np.lexsort([-evidence.scores, q_values])
    ranked = evidence.pairs[best_first]
    n_edges = int(np.sum(q_values <= NETWORK_Q))
    if len(conditions) == 1:
        network = ranked[: max(n_edges, int(LEAST_DEGREE * p / 2))]
    else:  # the evidence is on changes, and most edges do not change
        edges = _often_proposed(splits[:POLLED])
        changes = np.setdiff1d(ranked[:n_edges], edges, assume_unique=True)
        network = np.append(edges, changes)

    with thread_pool(threads) as pool:
        partials, is_uncorrected = refit_pairs(conditions, network, ranked, pool.map)
        ranks = np.argsort(best_first)  # to put the pairs back in the order of the evidence
        correlations, attenuations, dofs = (part[:, ranks] for part in partials)
        is_refitted = ~np.isnan(correlations)
        estimates = np.where(is_refitted, correlations, evidence.partial_correlations)
        # A mean over the splits may rest on one half, which has twice the variance.
        errors = np.sqrt(np.where(is_refitted, 1, 2) / (dofs - 1))
        strengths = shrunk(Strengths(estimates, attenuations, errors), is_refitted, q_values, p)
    return evidence._replace(
        strengths=strengths, is_uncorrected=is_uncorrected[ranks], spreads=None
    )


def variables_of_strengths(evidence: Evidence, model: ObservationModel) -> str | None:
    """Under measurement error, what the strengths are partial correlations of."""
    if not model.has_error or evidence.is_uncorrected is None:
        return None
    return Gaussian.variables if evidence.is_uncorrected.all() else model.variables


def _often_proposed(splits: list[Arrays]) -> np.ndarray:
    """The pairs that most splits proposed in either condition, strongest first."""
    sizes = [np.abs(split["partial_correlations"]).max(axis=0) for split in splits]
    pairs, means, members = pooled([split["pairs"] for split in splits], sizes)
    is_often = np.bincount(members, minlength=len(pairs)) >= OFTEN * len(splits)
    strongest_first = np.argsort(-means[is_often], kind="stable")
    return np.asarray(pairs[is_often][strongest_first])
