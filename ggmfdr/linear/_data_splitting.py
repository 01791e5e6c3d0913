"""The data-splitting selector for linear models."""

from dataclasses import KW_ONLY, dataclass

import numpy as np
from sklearn.base import BaseEstimator

from ggmfdr._data import Seed
from ggmfdr.linear._regression import RegressionData, RegressionSelector
from ggmfdr.linear._screens import screen_for
from ggmfdr.linear._selector import MirrorSelector
from ggmfdr.selection import check_splitting_options, mirror_statistic


@dataclass(eq=False, repr=False)
class DataSplittingSelector(MirrorSelector, RegressionSelector):
    """Select the features of a linear model with a controlled false discovery rate.

    The lasso on one half of the samples proposes features, least squares on the other half
    estimates them again, and those on which the halves agree strongly enough are selected.

    Parameters
    ----------
    q : float, default 0.1
    method : {"mds", "ds"}, default "mds"
    n_splits : int, default 50
    guard : bool, default True
        Add 1 to the estimated number of false features. The FDR is then controlled with few true
        features too, but each split selects at least 1/q features, or none. False gives the
        published rule.
    tuning : {"auto", "cv", "cv1se", "scaled"}, default "auto"
        The lasso's penalty; "auto" is "cv" for up to 2,000 features, and "scaled" for more.
    mirror : {"sum", "min", "product"}, default "sum"
    estimator : "lasso", "ols" or a scikit-learn linear model, default "lasso"
        What fits the first half. "ols" is least squares on all features, for plentiful samples.
        A model is cloned for each split, sees standardised features and a standardised response,
        and must have `coef_`.
    n_jobs, random_state, memory_limit, verbose
        As in `DataSplittingGraph`.

    Attributes
    ----------
    support_ : boolean ndarray of shape (n_features,)
    mirror_statistics_ : ndarray of shape (n_splits, n_features)
        From standardised coefficients; 0 for a feature that the first half did not propose.
    cutoffs_ : ndarray of shape (n_splits,)
        A split selects the statistics above its cutoff.
    statistics_, cutoff_
        Those of the first split.
    inclusion_rates_ : ndarray of shape (n_features,)
    coef_ : ndarray of shape (n_features,)
        The second halves' mean estimate over the splits that proposed the feature, in the units
        of `X` and `y`; 0 if none did.
    tuning_, seed_
        What the fit used.

    Examples
    --------
    >>> import numpy as np
    >>> rng = np.random.default_rng(0)
    >>> X = rng.standard_normal((300, 100))
    >>> y = X[:, :20].sum(axis=1) + rng.standard_normal(300)
    >>> bool(DataSplittingSelector(q=0.1).fit(X, y).get_support()[:20].all())
    True
    """

    _when_few = "multi-split BHq (`ggmfdr.linear.MultiSplitBHSelector`)"

    q: float = 0.1
    _: KW_ONLY
    method: str = "mds"
    n_splits: int = 50
    guard: bool = True
    tuning: str = "auto"
    mirror: str = "sum"
    estimator: str | BaseEstimator = "lasso"
    n_jobs: int | None = None
    random_state: Seed = 0
    memory_limit: float | str | None = None
    verbose: bool = False

    def _select(self, data: RegressionData) -> None:
        n_splits = check_splitting_options(self)
        screen = screen_for(self.estimator)
        fits = data.fit_splits(self, n_splits, screen)
        mirrors = np.zeros((n_splits, data.n_features))
        totals = np.zeros(data.n_features)
        for row, fit in zip(mirrors, fits, strict=True):
            row[fit.columns] = mirror_statistic(fit.first, fit.second, self.mirror)
            totals[fit.columns] += fit.second * fit.units * data.units[fit.columns]
        self.coef_ = totals / np.maximum(np.count_nonzero(mirrors, axis=0), 1)
        self._conclude(mirrors)
