"""What the checks share: a fit of altered data, set up as the fit of the user's own would be."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.base import BaseEstimator, clone

from ggmfdr._base import GgmfdrWarning
from ggmfdr._data import (
    PerSample,
    SampleArguments,
    Study,
    TableLike,
    counts_behind,
    described_study,
    fittable,
    models_counts,
    with_few_groups_as_strata,
    with_library_sizes,
    without_empty_samples,
)
from ggmfdr._fit import DataSplittingGraph, assumptions_of

NOTHING_FOUND = "The refits found no edges, so this test gives no verdict."


def study_to_check(
    estimator: BaseEstimator,
    X: TableLike,
    covariates: PerSample,
    groups: PerSample,
    library_sizes: PerSample,
    background: TableLike | None = None,
) -> tuple[Study, bool]:
    """The dense study, and whether the estimator would model its counts."""
    counts = assumptions_of(estimator).counts
    about_samples = SampleArguments(adjust=covariates, group=groups, library_sizes=library_sizes)
    study = described_study(X, about_samples, background=background, seeks_counts=counts == "auto")
    study = fittable(study)
    if isinstance(estimator, DataSplittingGraph):
        study = with_few_groups_as_covariate(study)
    modelled = models_counts(study, counts)
    if modelled or counts_behind(study) is not None:
        study = without_empty_samples(with_library_sizes(study, None))
    return study, modelled


def with_few_groups_as_covariate(study: Study) -> Study:
    """A fit adjusts for groups that are too few to split. The tests' refits need them so too."""
    study = with_few_groups_as_strata(study)
    if study.strata is None:
        return study
    columns = [table for table in (study.covariates, study.strata) if table is not None]
    return replace(study, covariates=pd.concat(columns, axis=1), strata=None)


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
