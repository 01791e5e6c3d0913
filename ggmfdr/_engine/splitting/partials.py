"""Partial correlations on all samples, given a network.

Each gene i is refitted on its neighbours and the factors, as a second half is. Its coefficient b
for gene j, with standard error s, and the two genes' residual spreads give

    rho = b sigma_j / sigma_i,        1 / a² = rho² + dof (s sigma_j / sigma_i)²,

where both terms are averaged over the two directions. Then a rho is as precise as a marginal
correlation with `dof` degrees of freedom. The attenuation a is below 1 under measurement error.
Above 1, where other neighbours explain much of either gene, it counts as a² times the dof instead.
A pair outside the network joins a gene's neighbours on its own, in a further refit.

The network misses some true neighbours. So its pairs are refitted once more, adjusted for all those
outsiders too. The two estimates are averaged, and their variance adds to that of
sampling, as in model averaging (Buckland, Burnham and Augustin 1997).

A model can put nearly all of a residual down to measurement error, as it does in real single cells.
Its correction then fails, and the pair keeps its estimate from the uncorrected scores. If that
happens to most of the network, all pairs do, so that their strengths can be compared.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ggmfdr._base import Mapper
from ggmfdr._engine.observation import Gaussian, Neighbours, ObservationModel
from ggmfdr._engine.solvers import Refit
from ggmfdr._engine.splitting.conditions import shared_weights
from ggmfdr._engine.splitting.factors import FirstGraph, reweighted
from ggmfdr._engine.splitting.halves import MAX_SUPPORT
from ggmfdr._engine.splitting.problem import Problem
from ggmfdr._engine.splitting.whole import Whole

OUTSIDERS = 3  # pairs outside the network that each gene is refitted with
MOST_GAIN = 1.25  # the largest such a: s counts neither the spreads' errors nor missed neighbours
MOST_ERROR = 0.5  # the standard error at which an interval of rho spans all values
# A model corrects less of a weak neighbour's error. It judges by a lasso's strength in one half,
# which is about half of that half's t. An outsider's error is corrected in full.
_STRENGTH_PER_T = 0.5 / np.sqrt(2)
_SURE = 1e3


class Partials(NamedTuple):
    """Each is (conditions, pairs). A pair that was not refitted has NaN, and typical a and dof."""

    correlations: np.ndarray  # rho, which measurement error can take beyond 1
    attenuations: np.ndarray
    dofs: np.ndarray


class _Regressors(NamedTuple):
    """Regressors, sorted by node."""

    nodes: np.ndarray
    genes: np.ndarray
    pairs: np.ndarray  # the index among the wanted pairs, or -1
    strengths: np.ndarray

    @classmethod
    def both_ways(
        cls, keys: np.ndarray, pairs: np.ndarray, p: int
    ) -> tuple["_Regressors", np.ndarray]:
        """The arcs of these keys, and each one's rank in its node, by the order of the keys."""
        ends = np.column_stack(np.divmod(keys, p))
        sure = np.full(ends.size, _SURE)
        arcs = cls(ends.ravel(), ends[:, ::-1].ravel(), np.repeat(pairs, 2), sure).sorted()
        return arcs, np.arange(len(arcs.nodes)) - np.searchsorted(arcs.nodes, arcs.nodes)

    def at(self, kept: np.ndarray) -> "_Regressors":
        return _Regressors(*(part[kept] for part in self))

    def sorted(self) -> "_Regressors":
        return self.at(np.argsort(self.nodes, kind="stable"))

    def joined(self, other: "_Regressors") -> "_Regressors":
        return _Regressors(*map(np.append, self, other)).sorted()

    def neighbours(self, p: int) -> Neighbours:
        return Neighbours(np.bincount(self.nodes, minlength=p), self.genes, self.strengths)

    def given(self, network: "_Regressors") -> "_Regressors":
        """These arcs, and as mere regressors their nodes' arcs in the `network`."""
        own = network.at(np.isin(network.nodes, self.nodes))
        return own._replace(pairs=np.full(len(own.pairs), -1)).joined(self)


def refit_pairs(
    conditions: Sequence[Problem], network: np.ndarray, wanted: np.ndarray, mapper: Mapper = map
) -> tuple[Partials, np.ndarray]:
    """The estimates of the `wanted` pairs, and which of them are left uncorrected.

    Those pairs and the `network` are keys low * p + high, best first.
    """
    wholes = list(map(Whole.of, conditions))
    models = [one.model for one in conditions]
    weights = conditions[0].factor_weights
    p = len(conditions[0].factor_weights)
    room = min(one.half.dof - one.n_copies for one in wholes) // models[0].dof_per_neighbour
    order = np.argsort(wanted)
    indices = order.take(np.searchsorted(wanted, network, sorter=order), mode="clip")
    arcs, ranks = _Regressors.both_ways(
        network, np.where(wanted[indices] == network, indices, -1), p
    )
    inside = arcs.at(ranks < np.clip(room, 1, MAX_SUPPORT))
    left = np.flatnonzero(~np.isin(np.arange(len(wanted)), inside.pairs))
    outside, ranks = _Regressors.both_ways(wanted[left], left, p)

    graphs = [FirstGraph(one.half, inside.nodes, inside.genes) for one in wholes]
    is_single = len(conditions) == 1
    weights = reweighted(weights, graphs) if is_single else shared_weights(weights, models, graphs)
    factors = [one.half.factors(one.half.in_units(weights)) for one in wholes]

    def one_by_one(inside: _Regressors) -> list[_Regressors]:
        return [inside, *(outside.at(ranks == rank).given(inside) for rank in range(OUTSIDERS))]

    def refitted(
        models: Sequence[ObservationModel], rounds: list[_Regressors]
    ) -> tuple[Partials, np.ndarray]:
        """The estimates, and the mean |t| of each arc of the first round."""
        found = []
        t = []
        for model, whole, own in zip(models, wholes, factors, strict=True):
            refit = partial(model.refit, whole.half, factors=own, compared=True)
            fits = list(mapper(refit, [arcs.neighbours(p) for arcs in rounds]))
            found.append(_estimates(whole, rounds, fits, len(wanted)))
            t.append(np.abs(fits[0].coefficients) / fits[0].errors)
        return Partials(*np.swapaxes(found, 0, 1)), np.mean(t, axis=0)

    uncorrected = [Gaussian()] * len(models)
    found, t = refitted(uncorrected, one_by_one(inside))
    wider, _ = refitted(uncorrected, [inside.joined(outside.at(ranks < OUTSIDERS))])
    changes = np.nan_to_num(wider.correlations - found.correlations)
    changes[:, left] = 0
    has_failed = np.zeros(len(wanted), bool)
    if any(model.has_error for model in models):
        corrected, _ = refitted(models, one_by_one(inside._replace(strengths=t * _STRENGTH_PER_T)))
        has_failed = _has_failed(corrected)
        of_network = np.delete(has_failed, left)
        has_failed |= of_network.sum() > len(of_network) / 2
        found = Partials(*np.where(has_failed, found, corrected))
    return _averaged(found, changes), has_failed


def _averaged(found: Partials, changes: np.ndarray) -> Partials:
    """The mean of these estimates and of others, which differ from them by `changes`."""
    rho, a, dofs = found
    rho = rho + changes / 2
    slopes = 1 / np.maximum(1 - np.nan_to_num(a * rho) ** 2, 0.1)  # of Fisher's transform
    return Partials(rho, a, np.maximum(1 / (1 / dofs + (slopes * changes / 2) ** 2), 2))


def _has_failed(corrected: Partials) -> np.ndarray:
    """Where a correction left the estimate without information, or took it clearly beyond 1."""
    rho, a, dofs = corrected
    errors = (1 - np.nan_to_num(a * rho) ** 2) / (a * np.sqrt(dofs))
    is_useless = (errors > MOST_ERROR) | (np.abs(rho) > 1 + 2 * errors)
    return np.asarray(np.any((a < 0.5) & is_useless, axis=0))


def _estimates(
    whole: Whole, rounds: list[_Regressors], fits: list[Refit], n_pairs: int
) -> np.ndarray:
    """The rows of `Partials` for one condition."""
    sums = np.zeros((4, n_pairs))
    for index, (arcs, fit) in enumerate(zip(rounds, fits, strict=True)):
        # Both genes of any outside pair are refitted in the first round that follows the network's.
        variances = np.maximum(fits[min(index, 1)].variances, np.finfo(np.float32).tiny)
        known = (arcs.pairs >= 0) & np.isfinite(fit.errors)
        sizes = np.bincount(arcs.nodes)[arcs.nodes[known]]
        own = arcs.at(known)
        ratios = np.sqrt(variances[own.genes] / variances[own.nodes])
        noise = (fit.errors[known] * ratios) ** 2 * np.maximum(whole.half.dof - sizes, 1)
        terms = None, fit.coefficients[known] * ratios, noise, sizes
        sums += [np.bincount(own.pairs, term, n_pairs) for term in terms]
    known = sums[0] > 0
    correlations, noise, sizes = sums[1:, known] / sums[0, known]
    attenuations = np.maximum(correlations**2 + noise, MOST_GAIN**-2) ** -0.5
    out = np.full((3, n_pairs), np.nan)
    dofs = whole.dof(sizes) * np.maximum(attenuations, 1) ** 2
    out[:, known] = correlations, np.minimum(attenuations, 1), dofs
    out[1:, ~known] = (
        np.median(out[1:, known], axis=1, keepdims=True) if known.any() else [[1], [2]]
    )
    return out
