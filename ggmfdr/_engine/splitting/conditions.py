"""One split of a differential network: each pair's partial correlation in all four halves.

All four are refitted on the same neighbours and the same weights of the factors. Whatever those
miss then biases both conditions alike, unless the conditions differ there.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ggmfdr._base import Mapper
from ggmfdr._engine.observation import ObservationModel
from ggmfdr._engine.running import stop_if_cancelled
from ggmfdr._engine.solvers import Half
from ggmfdr._engine.splitting.factors import FirstGraph, known_weights, reweighted
from ggmfdr._engine.splitting.halves import MAX_SUPPORT
from ggmfdr._engine.splitting.nodewise import choose_neighbours
from ggmfdr._engine.splitting.prior import PriorPairs
from ggmfdr._engine.splitting.problem import Problem
from ggmfdr._engine.splitting.union import Union

PROPOSED = 1.0  # first-half strength from which a neighbour is refitted; weaker ones cost power


class ConditionEstimates(NamedTuple):
    """Each pair that a lasso proposed in either condition, with `low` < `high`."""

    low: np.ndarray
    high: np.ndarray
    correlations: np.ndarray  # (halves, conditions, pairs)
    errors: np.ndarray  # their standard errors; huge where a half cannot tell


def fit_conditions(
    conditions: Sequence[Problem], index: int, mapper: Mapper = map, prior: PriorPairs | None = None
) -> ConditionEstimates:
    """Fit split number `index`. `mapper` may spread its batches of nodes over threads."""
    splits = [choose_neighbours(problem, index, mapper) for problem in conditions]
    models = [problem.model for problem in conditions]
    weights = conditions[0].factor_weights
    choices = zip(*(chosen for _, chosen in splits), strict=True)
    nodes, neighbours, _, strength, _ = map(np.concatenate, choices)
    kept = np.abs(strength) > PROPOSED
    room = min(halves.dof for halves, _ in splits) // models[0].dof_per_neighbour
    strength = np.abs(strength[kept]) / len(splits)
    most = min(max(room, 1), MAX_SUPPORT)
    union = Union.of(nodes[kept], neighbours[kept], strength, len(weights), most, False, prior)

    graphs = [chosen.graph(halves.first) for halves, chosen in splits]
    weights = shared_weights(weights, models, graphs)
    found = [
        [_correlations(model, half, union, weights) for half in halves[:2]]
        for model, (halves, _) in zip(models, splits, strict=True)
    ]
    return ConditionEstimates(union.low, union.high, *np.transpose(found, (2, 1, 0, 3)))


def shared_weights(
    weights: np.ndarray, models: Sequence[ObservationModel], graphs: Sequence[FirstGraph]
) -> np.ndarray:
    """The weights of the scores that both conditions are adjusted for."""
    weights = reweighted(weights, graphs)
    # A confounder of the measurement may be too weak to be found, and yet differ between the
    # conditions by enough for many samples to show it.
    known = [
        known_weights(loadings, graph)
        for model, graph in zip(models, graphs, strict=True)
        if (loadings := model.known_loadings()) is not None
    ]
    return np.hstack([weights, sum(known)]) if known else weights


def _correlations(
    model: ObservationModel, half: Half, union: Union, weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each pair's partial correlation and its error, by inverse-variance weighting."""
    stop_if_cancelled()
    fit = model.refit(half, union.neighbours, half.factors(half.in_units(weights)), compared=True)
    ratios = union.ratios(fit)
    precisions = (fit.errors * ratios) ** -2.0
    total = np.maximum(union.mean(precisions), np.finfo(float).tiny)
    return union.mean(precisions * fit.coefficients * ratios) / total, total**-0.5
