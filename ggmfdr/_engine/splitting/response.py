"""One split of the linear model: a response regressed on the other columns."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ggmfdr._engine.solvers import Supports, least_squares
from ggmfdr._engine.splitting.halves import Halves
from ggmfdr._engine.splitting.problem import Problem

Screen = Callable[[Halves, int], Supports]


class ResponseFit(NamedTuple):
    """The columns that the first half chose. Coefficients are in the first half's units."""

    columns: np.ndarray
    first: np.ndarray
    second: np.ndarray
    t_statistics: np.ndarray  # of `second`
    dof: np.ndarray  # of `t_statistics`; a scalar
    units: np.ndarray  # what turns a coefficient into one of the standardised data


def fit_response(problem: Problem, index: int, target: int, screen: Screen | None) -> ResponseFit:
    """Fit split number `index`, with `screen` in place of the lasso if there is one."""
    halves = problem.halves(index)
    targets = np.array([target])
    supports = screen(halves, target) if screen else halves.lasso(targets, problem.tuning)
    half = halves.second
    refit = least_squares(half.source, half.dof, targets, supports.sizes, supports.columns)
    n_estimated = np.isfinite(refit.errors).sum()
    target_scale = half.scale[target] or np.inf  # a constant response gets units of 0
    return ResponseFit(
        columns=supports.columns,
        first=supports.coefficients,
        second=refit.coefficients,
        t_statistics=refit.coefficients / refit.errors,
        dof=np.array(half.dof - n_estimated),
        units=half.scale[supports.columns] / target_scale,
    )
