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
from ggmfdr._engine.solvers import Factors, Refit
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
    """An entry for each gene that a node is regressed on; sorted by node."""

    nodes: np.ndarray
    genes: np.ndarray
    pairs: np.ndarray  # the index among the wanted pairs, or -1
    strengths: np.ndarray

    @classmethod
    def both_ways(cls, keys: np.ndarray, pairs: np.ndarray, p: int) -> "_Regressors":
        """Each gene of these pairs as a regressor of the other, in the order of the keys."""
        low, high = np.divmod(keys, p)
        regressors = cls(
            nodes=np.column_stack([low, high]).ravel(),
            genes=np.column_stack([high, low]).ravel(),
            pairs=np.repeat(pairs, 2),
            strengths=np.full(2 * len(keys), _SURE),
        )
        return regressors.sorted()

    def ranks(self) -> np.ndarray:
        """Each entry's place among those of its node, from 0."""
        first_of_node = np.searchsorted(self.nodes, self.nodes)
        return np.arange(len(self.nodes)) - first_of_node

    def at(self, entries: np.ndarray) -> "_Regressors":
        return _Regressors(*(field[entries] for field in self))

    def sorted(self) -> "_Regressors":
        return self.at(np.argsort(self.nodes, kind="stable"))

    def joined(self, other: "_Regressors") -> "_Regressors":
        fields = (np.append(ours, theirs) for ours, theirs in zip(self, other, strict=True))
        return _Regressors(*fields).sorted()

    def neighbours(self, p: int) -> Neighbours:
        return Neighbours(np.bincount(self.nodes, minlength=p), self.genes, self.strengths)

    def given(self, network: "_Regressors") -> "_Regressors":
        """These entries, and their nodes' entries in the `network`, which estimate no pair."""
        adjusted_for = network.at(np.isin(network.nodes, self.nodes))
        no_pairs = np.full(len(adjusted_for.pairs), -1)
        return adjusted_for._replace(pairs=no_pairs).joined(self)


class _Refitter(NamedTuple):
    """What all refits share."""

    wholes: list[Whole]  # of each condition
    factors: list[Factors]
    p: int
    n_pairs: int  # that are wanted
    mapper: Mapper

    def refit(
        self, models: Sequence[ObservationModel], rounds: list[_Regressors]
    ) -> tuple[Partials, np.ndarray]:
        """The estimates, and the mean |t| of each entry of the first round."""
        neighbours = [regressors.neighbours(self.p) for regressors in rounds]
        by_condition = []
        t_sizes = []
        for model, whole, factors in zip(models, self.wholes, self.factors, strict=True):
            refit = partial(model.refit, whole.half, factors=factors, compared=True)
            fits = list(self.mapper(refit, neighbours))
            by_condition.append(_estimates(whole, rounds, fits, self.n_pairs))
            t_sizes.append(np.abs(fits[0].coefficients) / fits[0].errors)
        fields = (np.array(field) for field in zip(*by_condition, strict=True))
        return Partials(*fields), np.mean(t_sizes, axis=0)


def refit_pairs(
    conditions: Sequence[Problem], network: np.ndarray, wanted: np.ndarray, mapper: Mapper = map
) -> tuple[Partials, np.ndarray]:
    """The estimates of the `wanted` pairs, and which of them are left uncorrected.

    Those pairs and the `network` are keys low * p + high, best first.
    """
    wholes = [Whole.of(problem) for problem in conditions]
    models = [problem.model for problem in conditions]
    p = conditions[0].n_genes

    room = min(whole.half.dof - whole.n_copies for whole in wholes) // models[0].dof_per_neighbour
    inside = _Regressors.both_ways(network, _indices_among(wanted, network), p)
    inside = inside.at(inside.ranks() < np.clip(room, 1, MAX_SUPPORT))
    is_inside = np.isin(np.arange(len(wanted)), inside.pairs)
    outside = _Regressors.both_ways(wanted[~is_inside], np.flatnonzero(~is_inside), p)
    outside = outside.at(outside.ranks() < OUTSIDERS)

    factors = _factors_given(inside, conditions, wholes)
    refitter = _Refitter(wholes, factors, p, len(wanted), mapper)
    uncorrected_models = [Gaussian()] * len(models)
    estimates, t_sizes = refitter.refit(
        uncorrected_models, _one_outsider_at_a_time(inside, outside)
    )
    given_all_outsiders, _ = refitter.refit(uncorrected_models, [inside.joined(outside)])
    changes = np.nan_to_num(given_all_outsiders.correlations - estimates.correlations)
    changes[:, ~is_inside] = 0

    has_failed = np.zeros(len(wanted), bool)
    if any(model.has_error for model in models):
        inside = inside._replace(strengths=t_sizes * _STRENGTH_PER_T)
        corrected, _ = refitter.refit(models, _one_outsider_at_a_time(inside, outside))
        has_failed = _has_failed(corrected)
        if has_failed[is_inside].sum() > is_inside.sum() / 2:
            has_failed[:] = True
        estimates = Partials(*np.where(has_failed, estimates, corrected))
    return _averaged(estimates, changes), has_failed


def _indices_among(wanted: np.ndarray, keys: np.ndarray) -> np.ndarray:
    """Each key's index among the unsorted `wanted` ones, or -1."""
    order = np.argsort(wanted)
    indices = order.take(np.searchsorted(wanted, keys, sorter=order), mode="clip")
    return np.where(wanted[indices] == keys, indices, -1)


def _factors_given(
    network: _Regressors, conditions: Sequence[Problem], wholes: list[Whole]
) -> list[Factors]:
    """Each condition's factors, reweighted by the network as they are in a split."""
    graphs = [FirstGraph(whole.half, network.nodes, network.genes) for whole in wholes]
    weights = conditions[0].factor_weights
    if len(conditions) == 1:
        weights = reweighted(weights, graphs)
    else:
        weights = shared_weights(weights, [problem.model for problem in conditions], graphs)
    return [whole.half.factors(whole.half.in_units(weights)) for whole in wholes]


def _one_outsider_at_a_time(inside: _Regressors, outside: _Regressors) -> list[_Regressors]:
    """Rounds of refits: the network alone, then with each node's first outsider, and so on."""
    ranks = outside.ranks()
    rounds = [inside]
    for rank in range(OUTSIDERS):
        rounds.append(outside.at(ranks == rank).given(inside))
    return rounds


def _averaged(estimates: Partials, changes: np.ndarray) -> Partials:
    """The mean of these estimates and of others, which differ from them by `changes`."""
    rho, a, dofs = estimates
    rho = rho + changes / 2
    slopes = 1 / np.maximum(1 - np.nan_to_num(a * rho) ** 2, 0.1)  # of Fisher's transform
    variance_between = (slopes * changes / 2) ** 2
    variance = 1 / dofs + variance_between
    return Partials(rho, a, dofs=np.maximum(1 / variance, 2))


def _has_failed(corrected: Partials) -> np.ndarray:
    """Where a correction left the estimate without information, or took it clearly beyond 1."""
    rho, a, dofs = corrected
    errors = (1 - np.nan_to_num(a * rho) ** 2) / (a * np.sqrt(dofs))
    is_useless = (errors > MOST_ERROR) | (np.abs(rho) > 1 + 2 * errors)
    return np.asarray(np.any((a < 0.5) & is_useless, axis=0))


def _estimates(
    whole: Whole, rounds: list[_Regressors], fits: list[Refit], n_pairs: int
) -> Partials:
    """Those of one condition, so each field has a single axis."""
    n_directions = np.zeros(n_pairs)
    rho_sums = np.zeros(n_pairs)
    noise_sums = np.zeros(n_pairs)  # of dof (s sigma_j / sigma_i)²
    size_sums = np.zeros(n_pairs)  # of the numbers of regressors
    for number, (regressors, fit) in enumerate(zip(rounds, fits, strict=True)):
        # Both genes of any outside pair are refitted in the first round that follows the network's.
        fit_of_both_genes = fits[0] if number == 0 else fits[1]
        variances = np.maximum(fit_of_both_genes.variances, np.finfo(np.float32).tiny)
        is_estimate = (regressors.pairs >= 0) & np.isfinite(fit.errors)
        entries = regressors.at(is_estimate)
        sizes = np.bincount(regressors.nodes)[entries.nodes]
        ratios = np.sqrt(variances[entries.genes] / variances[entries.nodes])
        noise = (fit.errors[is_estimate] * ratios) ** 2 * np.maximum(whole.half.dof - sizes, 1)
        n_directions += np.bincount(entries.pairs, minlength=n_pairs)
        rho_sums += np.bincount(entries.pairs, fit.coefficients[is_estimate] * ratios, n_pairs)
        noise_sums += np.bincount(entries.pairs, noise, n_pairs)
        size_sums += np.bincount(entries.pairs, sizes, n_pairs)

    is_refitted = n_directions > 0
    rho, mean_noise, mean_sizes = (
        sums[is_refitted] / n_directions[is_refitted] for sums in (rho_sums, noise_sums, size_sums)
    )
    a = np.maximum(rho**2 + mean_noise, MOST_GAIN**-2) ** -0.5
    dofs = whole.dof(mean_sizes) * np.maximum(a, 1) ** 2
    return _with_unrefitted(Partials(rho, np.minimum(a, 1), dofs), is_refitted)


def _with_unrefitted(refitted: Partials, is_refitted: np.ndarray) -> Partials:
    """For all pairs: the others get NaN, and the typical attenuation and degrees of freedom."""
    typical_attenuation = 1.0
    typical_dof = 2.0
    if is_refitted.any():
        typical_attenuation = float(np.median(refitted.attenuations))
        typical_dof = float(np.median(refitted.dofs))

    def filled(values: np.ndarray, otherwise: float) -> np.ndarray:
        for_all = np.full(len(is_refitted), otherwise)
        for_all[is_refitted] = values
        return for_all

    return Partials(
        correlations=filled(refitted.correlations, np.nan),
        attenuations=filled(refitted.attenuations, typical_attenuation),
        dofs=filled(refitted.dofs, typical_dof),
    )
