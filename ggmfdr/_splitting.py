"""The options and the set-up that the graph estimator and the linear selector share."""

from typing import Any

import numpy as np
import pandas as pd

from ggmfdr._engine.problem import Problem, Samples
from ggmfdr._engine.threads import serial_blas
from ggmfdr._options import TUNINGS, check_choice, check_count, check_level
from ggmfdr._samples import covariate_matrix, sample_groups
from ggmfdr.selection._mirror import MIRRORS


def check_splitting_options(estimator: Any) -> int:
    """As `check_mirror_options`, for an estimator that also fits the lasso."""
    check_choice("tuning", estimator.tuning, TUNINGS)
    return check_mirror_options(estimator)


def check_mirror_options(estimator: Any) -> int:
    """Check the options of DS and MDS, and return the number of splits that they ask for."""
    check_level(estimator.q)
    check_choice("method", estimator.method, ("mds", "ds"))
    check_count("n_splits", estimator.n_splits)
    check_choice("guard", estimator.guard, (True, False))
    check_choice("mirror", estimator.mirror, MIRRORS)
    return int(estimator.n_splits) if estimator.method == "mds" else 1


def pose_problem(
    values: np.ndarray,
    sample_names: pd.Index | None,
    covariates: Any,
    groups: Any,
    *,
    tuning: str,
    seed: int,
    use_gram: bool,
) -> Problem:
    """Hand standardised `values` to the engine, with what the user said about their rows."""
    terms = covariate_matrix(covariates, len(values), sample_names)
    samples = Samples(values, terms, *sample_groups(values, groups, sample_names))
    with serial_blas():
        return Problem(samples, tuning, seed, values.T @ values if use_gram else None)
