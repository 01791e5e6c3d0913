"""Splits, the lasso, the refit and their scheduling: plain arrays in, plain arrays out."""

from ggmfdr._engine.counts import CountModel
from ggmfdr._engine.dependence import Clues, Covariance, Decorrelated, decorrelate
from ggmfdr._engine.levels import LevelModel
from ggmfdr._engine.observation import Gaussian, Neighbours, ObservationModel, Scores
from ggmfdr._engine.running import (
    Arrays,
    Checkpoint,
    Scheduler,
    StoredRun,
    run_splits,
    serial_blas,
    stored_run,
    thread_pool,
)
from ggmfdr._engine.solvers import GramSource, Supports, least_squares, solve, unit_scale
from ggmfdr._engine.splitting import (
    BATCH,
    DOF_PER_PAIR,
    MANY_GROUPS,
    MAX_SUPPORT,
    PILOT,
    Components,
    Halves,
    Plan,
    PriorPairs,
    Problem,
    Residuals,
    ResponseFit,
    Samples,
    Screen,
    collinear_genes,
    draw_split,
    fit_conditions,
    fit_nodes,
    fit_response,
    latent_factors,
    plan_fit,
    principal_components,
    refit_pairs,
)
from ggmfdr._engine.states import Cells, CellStates, find_states, fitted_rates
from ggmfdr._numerics import orthonormal
