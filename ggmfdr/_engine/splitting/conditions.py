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
from ggmfdr._engine.splitting.nodewise import Choices, choose_neighbours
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
    models = [problem.model for problem in conditions]
    splits = []
    choices = []
    graphs = []
    for problem in conditions:
        halves, chosen = choose_neighbours(problem, index, mapper)
        splits.append(halves)
        choices.append(chosen)
        graphs.append(chosen.graph(halves.first))

    p = conditions[0].n_genes
    room = min(halves.dof for halves in splits) // models[0].dof_per_neighbour
    union = _shared_neighbours(choices, p, room, prior)
    weights = shared_weights(conditions[0].factor_weights, models, graphs)

    shape = (2, len(conditions), len(union.low))
    correlations = np.empty(shape)
    errors = np.empty(shape)
    for condition, (model, halves) in enumerate(zip(models, splits, strict=True)):
        for number, half in enumerate([halves.first, halves.second]):
            place = (number, condition)
            correlations[place], errors[place] = _correlations(model, half, union, weights)
    return ConditionEstimates(union.low, union.high, correlations, errors)


def _shared_neighbours(
    choices: list[Choices], p: int, room: int, prior: PriorPairs | None
) -> Union:
    """What any condition's lassos chose clearly, as far as a node has `room` for it."""
    chosen = Choices.joined(choices)
    proposed = chosen.at(np.abs(chosen.strength) > PROPOSED)
    strength = np.abs(proposed.strength) / len(choices)
    most = min(max(room, 1), MAX_SUPPORT)
    return Union.of(
        proposed.nodes, proposed.neighbours, strength, p, most, own_first=False, prior=prior
    )


def shared_weights(
    weights: np.ndarray, models: Sequence[ObservationModel], graphs: Sequence[FirstGraph]
) -> np.ndarray:
    """The weights of the scores that both conditions are adjusted for."""
    weights = reweighted(weights, graphs)
    # A confounder of the measurement may be too weak to be found, and yet differ between the
    # conditions by enough for many samples to show it.
    confounder_weights = []
    for model, graph in zip(models, graphs, strict=True):
        loadings = model.known_loadings()
        if loadings is not None:
            confounder_weights.append(known_weights(loadings, graph))
    if not confounder_weights:
        return weights
    return np.hstack([weights, sum(confounder_weights)])


def _correlations(
    model: ObservationModel, half: Half, union: Union, weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each pair's partial correlation and its error, by inverse-variance weighting."""
    stop_if_cancelled()
    factors = half.factors(half.in_units(weights))
    fit = model.refit(half, union.neighbours, factors, compared=True)
    ratios = union.ratios(fit)
    precisions = (fit.errors * ratios) ** -2.0
    pair_precisions = np.maximum(union.mean(precisions), np.finfo(float).tiny)
    correlations = union.mean(precisions * fit.coefficients * ratios) / pair_precisions
    return correlations, pair_precisions**-0.5
