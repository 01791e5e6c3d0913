"""An observation model that the package does not know serves a network and a difference."""

from dataclasses import dataclass

import numpy as np
import pytest

from ggmfdr import DataSplittingGraph, DifferentialGraph, load, recovery, simulate
from ggmfdr._engine import ObservationModel, Scores
from ggmfdr._engine.solvers import Refit

from sampling_error import assert_has_power, assert_holds_level, assert_loses_level


@dataclass
class NoisyIntensities(ObservationModel):
    """The log of each value is the network's variable, plus an error of known variance."""

    variance: float
    shares: np.ndarray | None = None  # of each gene's variance that is error

    def score(self, values, design, sizes, seed, threads):
        logs = np.log(values)
        return Scores(logs, design[:, :0], NoisyIntensities(0, self.variance / logs.var(axis=0)))

    def of(self, genes):
        return NoisyIntensities(0, self.shares[genes])

    def error_shares(self):
        return self.shares

    def refit(self, half, neighbours, factors, compared=False):
        noise = self.shares * half.scale**2 * half.dof
        supports = np.split(neighbours.genes, np.cumsum(neighbours.sizes)[:-1])
        coefficients, errors, variances = [], [], []
        for gene, support in enumerate(supports):
            members = np.append(support, gene)
            precision = np.linalg.inv(half.blocks(members[None])[0] - np.diag(noise[members]))
            variances.append(1 / precision[-1, -1] / half.dof)
            coefficients += list(-precision[-1, :-1] / precision[-1, -1])
            errors += list(np.sqrt(precision.diagonal()[:-1] * variances[-1]))
        return Refit(*map(np.array, (coefficients, errors, variances)))


def with_model(estimator, variance):
    class Estimator(estimator):
        def _observation_model(self, study, assumed):
            return study, NoisyIntensities(variance)

    return Estimator(n_splits=6, factors=0)


def measured(precision, n, seed):
    noise = np.random.default_rng(seed).normal(0, 0.3**0.5, (n, len(precision)))
    return np.exp(simulate.sample(precision, n, random_state=seed) + noise)


def test_a_network(tmp_path):
    precision = simulate.chain_precision(80, random_state=0)
    X = measured(precision, 8000, 0)
    model, naive = (with_model(DataSplittingGraph, variance).fit(X) for variance in (0.3, 0))
    assert_holds_level([recovery(model, precision)], 0.1)
    assert_loses_level([recovery(naive, precision)], 0.1)
    assert recovery(model, precision).power == 1
    model.save(tmp_path / "fit.ggmfdr")
    assert load(tmp_path / "fit.ggmfdr").kind == "network"


def test_a_difference():
    both = simulate.rewire(simulate.chain_precision(80, random_state=0), 0.5, random_state=0)
    X = np.vstack([measured(one, 4000, seed) for seed, one in enumerate(both)])
    model = with_model(DifferentialGraph, 0.3).fit(X, np.arange(8000) >= 4000)
    truth = simulate.true_difference(*both)
    score = recovery(model, truth)
    assert_holds_level([score], 0.1)
    assert_has_power([score], 0.9)
    assert model.result_.kind == "difference"
    for edge in score.true_edges:
        expected = truth.edges[edge]["difference"]
        assert model.graph_.edges[edge]["difference"] == pytest.approx(expected, abs=0.1)
