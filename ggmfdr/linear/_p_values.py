"""The linear baselines, which select by p-values."""

from dataclasses import KW_ONLY, dataclass

import numpy as np
from scipy import stats

from ggmfdr._base import TUNINGS, InputError, check_choice, check_count, check_level
from ggmfdr._data import Seed, covariate_matrix, warn_of_copies
from ggmfdr._engine import GramSource, Residuals, least_squares
from ggmfdr.linear._regression import RegressionData, RegressionSelector

_LOWEST_QUANTILE = 0.05


@dataclass(eq=False, repr=False)
class BHSelector(RegressionSelector):
    """Benjamini-Hochberg on least-squares p-values. Needs more samples than features.

    Parameters
    ----------
    q : float, default 0.1

    Attributes
    ----------
    support_ : boolean ndarray of shape (n_features,)
    p_values_ : ndarray of shape (n_features,)
        Two-sided and unadjusted; 1 for a feature that is constant or aliased.

    Examples
    --------
    >>> import numpy as np
    >>> data = np.random.default_rng(0).standard_normal((100, 6))
    >>> BHSelector(q=0.01).fit(data[:, :5], data[:, 2] + data[:, 5]).get_support(indices=True)
    array([2])
    """

    q: float = 0.1

    def _select(self, data: RegressionData) -> None:
        check_level(self.q)
        if data.study.groups is not None:
            raise InputError("BHq cannot honour groups. Average them, or use data splitting.")
        warn_of_copies(data.values)
        n = len(data.values)
        p = data.n_features
        whole = Residuals(data.values, covariate_matrix(data.study), np.arange(n))
        dof = n - whole.rank
        if dof <= p:
            raise InputError(
                f"Too few samples for least squares: {p:,} features need more than "
                f"{p + whole.rank:,}, and there are {n:,}. Use "
                "`ggmfdr.linear.MultiSplitBHSelector` or `ggmfdr.linear.DataSplittingSelector`."
            )
        gram = whole.gram()
        spent = gram.diagonal() < 1e-10 * n
        gram[spent] = 0
        gram[:, spent] = 0
        columns = np.delete(np.arange(p + 1, dtype=np.int32), data.target)
        fit = least_squares(GramSource(gram), dof, np.array([data.target]), np.array([p]), columns)
        self.p_values_ = np.empty(p)
        self.p_values_[data.order[columns]] = _two_sided(fit.coefficients / fit.errors, dof - p)
        self.support_ = self._selected(self.q)

    def _selected(self, q: float) -> np.ndarray:
        return np.asarray(stats.false_discovery_control(self.p_values_) <= q)


@dataclass(eq=False, repr=False)
class MultiSplitBHSelector(RegressionSelector):
    """Multi-split BHq (Meinshausen, Meier and Buhlmann 2009). It can select a single feature.

    Each split gives least-squares p-values for the lasso's features, times their number. Their
    quantiles over the splits give one p-value a feature, and the i-th smallest is compared with iq.

    Parameters
    ----------
    q, n_splits, tuning, n_jobs, random_state, memory_limit, verbose
        As in `DataSplittingSelector`.

    Attributes
    ----------
    support_ : boolean ndarray of shape (n_features,)
    p_values_ : ndarray of shape (n_features,)
        Aggregated, and already adjusted for the family-wise error rate.

    Examples
    --------
    >>> import numpy as np
    >>> data = np.random.default_rng(0).standard_normal((100, 201))
    >>> MultiSplitBHSelector().fit(data[:, :200], data[:, 2] + data[:, 200]).get_support(True)
    array([2])
    """

    q: float = 0.1
    _: KW_ONLY
    n_splits: int = 50
    tuning: str = "auto"
    n_jobs: int | None = None
    random_state: Seed = 0
    memory_limit: float | str | None = None
    verbose: bool = False

    def _select(self, data: RegressionData) -> None:
        check_level(self.q)
        check_count("n_splits", self.n_splits)
        check_choice("tuning", self.tuning, TUNINGS)
        by_split = np.ones((self.n_splits, data.n_features))
        fits = data.fit_splits(self, self.n_splits)
        for row, fit in zip(by_split, fits, strict=True):
            row[fit.columns] = _two_sided(fit.t_statistics, int(fit.dof)) * len(fit.columns)
        self.p_values_ = _aggregated(by_split)
        self.support_ = self._selected(self.q)

    def _selected(self, q: float) -> np.ndarray:
        ordered = np.sort(self.p_values_[self.p_values_ < 1])
        passing = ordered[ordered <= q * np.arange(1, len(ordered) + 1)]
        return np.asarray(self.p_values_ <= passing.max(initial=-1))


def _two_sided(t: np.ndarray, dof: int) -> np.ndarray:
    return np.asarray(2 * stats.t.sf(np.abs(t), dof))


def _aggregated(p_values: np.ndarray) -> np.ndarray:
    """Each column's least gamma-quantile over gamma, times a correction for choosing gamma."""
    shares = np.arange(1, len(p_values) + 1)[:, None] / len(p_values)
    ratios = (np.sort(p_values, axis=0) / shares)[shares[:, 0] > _LOWEST_QUANTILE]
    return np.asarray(np.minimum((1 - np.log(_LOWEST_QUANTILE)) * ratios.min(axis=0), 1))
