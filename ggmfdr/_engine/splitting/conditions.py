"""One split of two conditions: each pair's partial correlation in all four halves.

All four are refitted on the same neighbours and the same weights of the factors. Whatever those
miss then moves both conditions alike, unless the conditions differ there.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ggmfdr._base import Mapper
from ggmfdr._engine.counts import Noise, NoisyHalf
from ggmfdr._engine.running import serial_blas, stop_if_cancelled
from ggmfdr._engine.solvers import NO_SCORES, Refit, least_squares
from ggmfdr._engine.splitting.factors import ROUNDS, direct_effects, in_units, scores_in
from ggmfdr._engine.splitting.halves import times_gram, unit_scale
from ggmfdr._engine.splitting.nodewise import Choices, Union, choose_neighbours
from ggmfdr._engine.splitting.problem import MAX_SUPPORT, Problem, SplitData
from ggmfdr._engine.splitting.residuals import gram_of
from ggmfdr._engine.splitting.splits import Split, draw_stratified

PROPOSED = 1.0  # first-half strength from which a neighbour is refitted; weaker ones cost power
# Degrees of freedom that the smallest half must have for each neighbour. A fuller regression would
# shrink the edges of the smaller condition alone, which both of its halves would agree on.
ROOM, ROOM_FOR_COUNTS = 2, 5


@dataclass(frozen=True, kw_only=True)
class Side(Problem):
    """One condition's part in a problem. Its `gram` and its `noise` are of its own samples."""

    own: np.ndarray  # marks those

    @property
    def rows(self) -> np.ndarray:
        return np.flatnonzero(self.own)

    def draw(self, index: int) -> Split:
        first = draw_stratified(self.samples.groups, self.own, self.seed, index)
        halves = np.flatnonzero(self.own & first), np.flatnonzero(self.own & ~first)
        return Split(*halves, np.array([0, len(halves[0])]))


def side_of(problem: Problem, own: np.ndarray, noise: Noise | None) -> Side:
    with serial_blas():
        gram = (
            None if problem.gram is None else gram_of(problem.samples.values, np.flatnonzero(own))
        )
    return Side(**{**vars(problem), "gram": gram, "noise": noise}, own=own)


class Estimates(NamedTuple):
    """Each pair that a lasso proposed in either condition, with `low` < `high`."""

    low: np.ndarray
    high: np.ndarray
    correlations: np.ndarray  # (halves, conditions, pairs)
    errors: np.ndarray  # their standard errors; huge where a half cannot tell


def fit_conditions(sides: list[Side], index: int, mapper: Mapper = map) -> Estimates:
    """Fit split number `index`. `mapper` may spread its batches of nodes over threads."""
    splits, choices = zip(*(choose_neighbours(side, index, mapper) for side in sides), strict=True)
    nodes, neighbours, _, strength, _ = map(np.concatenate, zip(*choices, strict=True))
    kept, p = np.abs(strength) > PROPOSED, len(splits[0].halves.scale)
    dof = min(min(data.first_dof, data.second_dof) for data in splits)
    most = dof // (ROOM if sides[0].noise is None else ROOM_FOR_COUNTS)
    strength, most = np.abs(strength[kept]) / len(sides), min(max(most, 1), MAX_SUPPORT)
    union = Union.of(nodes[kept], neighbours[kept], strength, p, most, own_first=False)
    weights = sides[0].factors
    if weights is not None:
        weights = _reweighted(weights, splits, choices)
    if sides[0].noise is not None:
        depth = sum(map(_depth_weights, sides, splits, choices))
        weights = np.column_stack([*([] if weights is None else [weights]), depth])
    found = [
        [
            _correlations(union, _refit(data, half, union, weights, side.noise))
            for side, data in zip(sides, splits, strict=True)
        ]
        for half in (0, 1)
    ]
    return Estimates(union.low, union.high, *np.moveaxis(np.array(found), 2, 0))


def _reweighted(
    weights: np.ndarray, splits: tuple[SplitData, ...], choices: tuple[Choices, ...]
) -> np.ndarray:
    """As `factors.reweighted`, for one set of weights that serves both conditions.

    A round multiplies the weights by P S, summed over the conditions, for a first half's covariance
    S and its network P. That is I + P L L', so they turn towards each condition's own P L.
    """
    for _ in range(ROUNDS):
        total = np.zeros_like(weights)
        for data, chosen in zip(splits, choices, strict=True):
            first, own = data.halves.first, in_units(weights, data)
            held, loadings = scores_in(first, own), times_gram(first, own)
            direct = direct_effects(first, data.first_dof, held, loadings, *chosen.sure)
            total += direct * data.halves.scale[:, None]
        weights = np.linalg.qr(total)[0]
    return weights


def _depth_weights(side: Side, data: SplitData, chosen: Choices) -> np.ndarray:
    """P L for an error in the library sizes, which is a factor with known loadings.

    It is too small to be found, but differs with the depth, and many cells would show that.
    """
    assert side.noise is not None
    loadings = (np.sqrt(np.maximum(1 - side.noise.variances, 0)) / side.noise.spreads)[:, None]
    direct = direct_effects(data.halves.first, data.first_dof, NO_SCORES, loadings, *chosen.sure)
    weights = direct[:, 0] * data.halves.scale
    return np.asarray(weights * unit_scale(weights @ weights, 0))


def _refit(
    data: SplitData, half: int, union: Union, weights: np.ndarray | None, noise: Noise | None
) -> Refit:
    """Every gene's regression on its neighbours, in half 0 or 1."""
    stop_if_cancelled()
    source = data.halves.second if half else data.halves.first
    dof, genes = data.second_dof if half else data.first_dof, np.arange(len(union.sizes))
    held = NO_SCORES if weights is None else scores_in(source, in_units(weights, data))
    if noise is None:
        return least_squares(source, dof, genes, union.sizes, union.others, held)
    n_factors = held.weights.shape[1] - 1  # the last score is the depth's
    noisy = NoisyHalf.of(source, data.halves.scale, dof + n_factors, noise, held)
    return noisy.least_squares(union.sizes, union.others, union.first[union.pairs], cautious=False)


def _correlations(union: Union, fit: Refit) -> tuple[np.ndarray, np.ndarray]:
    """Each pair's partial correlation and its error; a direction counts by its precision."""
    ratios = union.ratios(fit)
    precisions = (fit.errors * ratios) ** -2.0
    total = np.maximum(union.mean(precisions), np.finfo(float).tiny)
    return union.mean(precisions * fit.coefficients * ratios) / total, total**-0.5
