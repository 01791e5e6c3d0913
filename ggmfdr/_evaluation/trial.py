"""What the checks share: a fit of altered data, set up as the fit of the user's own would be."""

import warnings

import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.base import BaseEstimator, clone

from ggmfdr._base import GgmfdrWarning
from ggmfdr._data import (
    PerSample,
    Study,
    TableLike,
    adjusted,
    fittable,
    models_counts,
    study_of,
    with_library_sizes,
)
from ggmfdr._fit import DataSplittingGraph, assumptions_of

NOTHING_FOUND = "The refits found no edges, so this test gives no verdict."


def study_to_check(
    estimator: BaseEstimator,
    X: TableLike,
    covariates: PerSample,
    groups: PerSample,
    library_sizes: PerSample,
) -> tuple[Study, bool]:
    """The dense study, and whether the estimator would model its counts."""
    counts = assumptions_of(estimator).counts
    study = adjusted(fittable(study_of(X, seeks_counts=counts == "auto")), covariates, groups)
    modelled = models_counts(study, counts)
    return with_library_sizes(study, library_sizes) if modelled else study, modelled


def refitted_edges(
    estimator: BaseEstimator,
    table: pd.DataFrame | Study,
    sizes: np.ndarray | None,
    **about: PerSample,
) -> np.ndarray:
    """The edges' ends, (2, edges). Values with library `sizes` are modelled as counts.

    A bare table has lost the dependence among its samples, and is not decorrelated.
    """
    model = clone(estimator)
    if isinstance(model, DataSplittingGraph):
        model.set_params(counts=sizes is not None)
        model.set_params(decorrelate=isinstance(table, Study) and model.decorrelate)
        about["library_sizes"] = sizes
    with warnings.catch_warnings(action="ignore", category=GgmfdrWarning):
        found = sparse.triu(model.fit(table, **about).adjacency_)
    return np.array([found.row, found.col])


def shares_in_words(parts: tuple[int, ...], wholes: tuple[int, ...]) -> str:
    """``3 of 80, 5 of 91``."""
    return ", ".join(f"{a:,} of {b:,}" for a, b in zip(parts, wholes, strict=True))
