"""The lasso and least squares, compiled."""

from ggmfdr._engine.solvers.algebra import aligned, dot, padded
from ggmfdr._engine.solvers.cholesky import inverse_cholesky
from ggmfdr._engine.solvers.compiler import compile_seconds, kernel
from ggmfdr._engine.solvers.lasso import Folds, Supports, cross_validate, scaled_ratio, solve
from ggmfdr._engine.solvers.layouts import ColumnHalf, GramHalf, Half, unit_scale
from ggmfdr._engine.solvers.path import ALIASED, GramSource
from ggmfdr._engine.solvers.quantised import QuantisedMatrix
from ggmfdr._engine.solvers.refit import NO_FACTORS, Factors, Refit, least_squares
from ggmfdr._engine.solvers.screening import most_correlated, solve_from_gram, solve_screened
