"""Methods and simulated networks by name."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.base import BaseEstimator

from ggmfdr import baselines, simulate
from ggmfdr._base import METHODS, NETWORKS, InputError, check_choice, check_count
from ggmfdr._data import DenseTable, MatrixLike, Seed
from ggmfdr._fit import DataSplittingGraph


def graph_method(name: str, q: float, n_jobs: int | None = None, **splitting: Any) -> BaseEstimator:
    """An unfitted estimator. `splitting` holds further options of MDS and DS."""
    check_choice("method", name, METHODS)
    if name in ("mds", "ds"):
        return DataSplittingGraph(q, method=name, n_jobs=n_jobs, **splitting)
    if name in ("bh", "by"):
        return baselines.PartialCorrelationGraph(q, method=name)
    if name == "glasso":
        return baselines.GraphicalLassoGraph()
    return baselines.GFCGraph(q, tuning="lasso" if name == "gfc" else "scaled", n_jobs=n_jobs)


def network_precision(name: str, p: int, seed: int, **shape: float) -> sparse.csr_array:
    """The sparse precision matrix of a named network."""
    check_choice("network", name, NETWORKS)
    seeding = {} if name in ("banded", "empty") else {"random_state": seed}
    generate = getattr(simulate, f"{name.replace('-', '_')}_precision")
    return generate(p, sparse=True, **seeding, **shape)


class Simulated(NamedTuple):
    """Samples and their true graph; for two conditions, that of the pairs that differ."""

    values: DenseTable
    truth: nx.Graph
    conditions: np.ndarray | None = None


@dataclass(frozen=True)
class Sampling:
    """What a simulated study adds to its network. `ggmfdr.benchmark` explains each option."""

    df: float | None = None
    factors: int = 0
    factor_share: float = 0.4
    mean_count: float | None = None
    rewired: float | None = None
    dependence: str | None = None
    levels: int | Sequence[int] | None = None

    def draw(
        self, precision: MatrixLike, n: int, seed: int, genes: Sequence[str] | None = None
    ) -> Simulated:
        check_count("factors", self.factors, 0)
        if self.levels is not None and self.mean_count is not None:
            raise InputError("The values can be levels or counts. Drop `levels=` or `mean_count=`.")
        if self.rewired is None:
            values = self._sample(precision, n, seed)
            return Simulated(self._measured(values, seed), simulate.true_graph(precision, genes))
        both = simulate.rewire(precision, self.rewired, random_state=seed)
        rng = np.random.default_rng([seed, 2])
        parts = [np.asarray(self._sample(matrix, n, rng)) for matrix in both]
        p = parts[1].shape[1]
        scales = rng.lognormal(0, 0.2, p)
        shifts = rng.normal(0, 0.5, p)
        parts[1] = parts[1] * scales + shifts * parts[1].std(axis=0)
        values = pd.DataFrame(np.vstack(parts), columns=getattr(precision, "columns", None))
        truth = simulate.true_difference(*both, genes)
        return Simulated(self._measured(values, seed), truth, np.repeat(["a", "b"], n))

    def _sample(self, precision: MatrixLike, n: int, seed: Seed) -> DenseTable:
        values = simulate.sample(precision, n, random_state=seed, df=self.df)
        if self.dependence is None:
            return values
        return simulate.dependent(values, self.dependence, random_state=seed)

    def _measured(self, values: DenseTable, seed: int) -> DenseTable:
        if self.factors:
            values = simulate.add_factors(
                values, self.factors, self.factor_share, random_state=seed
            )
        if self.mean_count is not None:
            values = simulate.counts(values, self.mean_count, random_state=seed)
        if self.levels is not None:
            values = simulate.levels(values, self.levels, random_state=seed)
        return values


def simulated(
    network: str, n: int, p: int, seed: int, sampling: Sampling | None = None, **shape: float
) -> tuple[pd.DataFrame, nx.Graph]:
    """Samples S1, S2, ... of genes G1, G2, ..., after any condition; and their true graph."""
    precision = network_precision(network, p, seed, **shape)
    genes = [f"G{k + 1}" for k in range(p)]
    values, truth, conditions = (sampling or Sampling()).draw(precision, n, seed, genes)
    rows = pd.Index([f"S{k + 1}" for k in range(len(values))], name="sample")
    table = pd.DataFrame(np.asarray(values), rows, genes)
    if conditions is not None:
        table.insert(0, "condition", conditions)
    return table, truth
