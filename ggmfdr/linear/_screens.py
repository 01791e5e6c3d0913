"""First-half fits other than the lasso."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.pipeline import Pipeline

from ggmfdr._base import InputError
from ggmfdr._engine import Halves, Screen, Supports, least_squares


def screen_for(estimator: Any) -> Screen | None:
    """The screen that the selector's `estimator` option names; None for the engine's lasso."""
    if hasattr(estimator, "fit"):
        return _EstimatorScreen(estimator)
    if estimator not in ("lasso", "ols"):
        raise InputError(
            f"estimator must be 'lasso', 'ols' or a scikit-learn linear model; got {estimator!r}."
        )
    return _all_features if estimator == "ols" else None


def _all_features(halves: Halves, target: int) -> Supports:
    columns = _features(halves, target)
    if len(columns) >= halves.dof:
        raise InputError(
            f"Least squares on all {len(columns):,} features needs more than "
            f"{2 * len(columns) + 3:,} samples. Use the lasso (`estimator='lasso'`)."
        )
    sizes = np.array([len(columns)])
    fit = least_squares(halves.first.source, halves.first.dof, np.array([target]), sizes, columns)
    return Supports(sizes, columns, fit.coefficients)


@dataclass(frozen=True)
class _EstimatorScreen:
    """Keeps the features to which a fit gives a coefficient; the largest, if they are too many."""

    estimator: Any

    def __call__(self, halves: Halves, target: int) -> Supports:
        columns = _features(halves, target)
        half = halves.first.table[:, : halves.first.n_samples]
        values = half.T * np.sqrt(half.shape[1])
        model = clone(self.estimator)
        seeds = (key for key, value in model.get_params().items() if value is None)
        model.set_params(**{key: 0 for key in seeds if key.endswith("random_state")})
        coefficients = _coefficients(model.fit(values[:, columns], values[:, target]), len(columns))
        kept = np.argsort(-np.abs(coefficients), kind="stable")[: halves.max_support]
        kept = kept[coefficients[kept] != 0]
        return Supports(np.array([len(kept)]), columns[kept], coefficients[kept])


def _coefficients(model: Any, n_features: int) -> np.ndarray:
    model = getattr(model, "best_estimator_", model)
    model = model[-1] if isinstance(model, Pipeline) else model
    coefficients = np.ravel(getattr(model, "coef_", []))
    if len(coefficients) != n_features:
        raise InputError(
            f"{type(model).__name__} gives no coef_ with one value for each feature. Use a linear "
            "model, such as ElasticNetCV."
        )
    return coefficients


def _features(halves: Halves, target: int) -> np.ndarray:
    return np.delete(np.arange(len(halves.first.scale), dtype=np.int32), target)
