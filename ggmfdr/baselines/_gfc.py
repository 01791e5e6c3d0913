"""GFC: bias-corrected covariances of nodewise lasso residuals (Liu 2013)."""

from concurrent.futures import Executor
from dataclasses import KW_ONLY, dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import ndtri

from ggmfdr._account import Account
from ggmfdr._base import check_choice, check_level, resolve_threads
from ggmfdr._engine import BATCH, MAX_SUPPORT, GramSource, Supports, solve, thread_pool
from ggmfdr._fit import Variables
from ggmfdr.baselines._whole_sample import WholeSampleGraph
from ggmfdr.selection import Evidence, gfc_pairs

_DELTAS = np.arange(40, 0, -1) / 20
_PATIENCE = 10  # values of delta past the best, after which the costly small ones may be skipped
_TAILS = np.arange(3, 10) / 10


class _Tests(NamedTuple):
    """One value for each pair, in the order of `numpy.triu_indices`."""

    statistics: np.ndarray
    partial_correlations: np.ndarray


@dataclass(eq=False, repr=False)
class GFCGraph(WholeSampleGraph):
    """Liu's Gaussian graphical model estimation with FDR control (Annals of Statistics, 2013).

    Its FDR control is asymptotic, for sparse graphs and Gaussian data; heavy tails break it.

    Parameters
    ----------
    q : float, default 0.1
    tuning : {"lasso", "scaled"}, default "lasso"
        The lasso at delta sqrt(log(p) / n), with the delta that makes the statistics look most
        like standard normal ones, or the scaled lasso at sqrt(2 log(p / sqrt(n)) / n).
    n_jobs : int, optional
        The number of threads; by default, all cores.

    Attributes
    ----------
    graph_, edges_, adjacency_
        As in `DataSplittingGraph`; `score` is the absolute z statistic, and `stability` is NaN.
        `q_value` is 0 beyond 2 sqrt(log p), where the method keeps an edge at any q.
    delta_ : float or None
        The chosen delta; None for the scaled lasso.

    Examples
    --------
    >>> from ggmfdr import recovery, simulate
    >>> precision = simulate.chain_precision(30, random_state=0)
    >>> model = GFCGraph(q=0.1).fit(simulate.sample(precision, 300, random_state=0))
    >>> recovery(model.graph_, precision).power
    1.0
    """

    q: float = 0.1
    _: KW_ONLY
    tuning: str = "lasso"
    n_jobs: int | None = None

    def _check_options(self) -> None:
        check_level(self.q)
        check_choice("tuning", self.tuning, ("lasso", "scaled"))

    def _weigh(self, residuals: np.ndarray, genes: Variables, dof: int) -> tuple[Evidence, Account]:
        n = dof + 1
        p = residuals.shape[1]
        with thread_pool(resolve_threads(self.n_jobs)) as pool:
            gram = residuals.T @ residuals
            if self.tuning == "scaled":
                ratio = np.sqrt(2 * max(np.log(p / np.sqrt(n)), 0.1) / n)
                self.delta_ = None
                tests = _test_pairs(gram, n, pool, ratio=ratio)
            else:
                self.delta_, tests = _search_delta(gram, n, pool)
        method = "gfc-scaled" if self.tuning == "scaled" else "gfc"
        return gfc_pairs(p, *tests), Account(method=method, delta=self.delta_)


def _search_delta(gram: np.ndarray, n: int, pool: Executor) -> tuple[float | None, _Tests]:
    """The delta at which the statistics' central quantiles are nearest the normal's."""
    lowest = np.inf
    best = 0
    for step, delta in enumerate(_DELTAS):
        tests = _test_pairs(gram, n, pool, penalty=delta * np.sqrt(np.log(len(gram)) / n))
        shares = [np.mean(np.abs(tests.statistics) >= -ndtri(tail / 2)) for tail in _TAILS]
        if (misfit := np.sum((shares / _TAILS - 1) ** 2)) < lowest:
            lowest = misfit
            best = step
            chosen = tests
        if step >= best + _PATIENCE and misfit > 3 * lowest:  # a flat misfit can dip again
            break
    return float(_DELTAS[best]), chosen


def _test_pairs(gram: np.ndarray, n: int, pool: Executor, **penalty: float) -> _Tests:
    p = len(gram)
    size = max(min(p - 1, int(0.8 * n), MAX_SUPPORT), 1)
    blocks = np.array_split(np.arange(p), -(-p // BATCH))
    sizes, columns, values, _ = Supports.joined(
        pool.map(lambda block: solve(GramSource(gram), block, size, **penalty), blocks)
    )
    coefficients = sparse.csr_array((values, columns, np.append(0, sizes.cumsum())), shape=(p, p))
    residuals = sparse.eye_array(p, format="csr") - coefficients
    covariance = residuals @ (residuals @ gram).T
    variances = np.maximum(covariance.diagonal(), 1e-12)
    correction = coefficients.toarray() * variances
    i, j = np.triu_indices(p, 1)
    corrected = covariance[i, j] + correction[i, j] + correction[j, i]
    correlations = corrected / np.sqrt(variances[i] * variances[j])
    return _Tests(np.sqrt(n) * correlations, np.clip(correlations, -1, 1))
