"""Splits, the lasso, the refit and their scheduling: plain arrays in, plain arrays out."""

from ggmfdr._engine.counts import Noise, score_counts
from ggmfdr._engine.running import (
    Arrays,
    Checkpoint,
    is_first_format,
    run_splits,
    serial_blas,
    thread_pool,
)
from ggmfdr._engine.solvers import Supports, least_squares, solve
from ggmfdr._engine.splitting import (
    BATCH,
    MAX_SUPPORT,
    Components,
    Problem,
    Residuals,
    ResponseFit,
    Samples,
    Screen,
    Side,
    SplitData,
    dependent_genes,
    draw_split,
    fit_conditions,
    fit_nodes,
    fit_response,
    plan_fit,
    pose_problem,
    principal_components,
    side_of,
    stored_gram,
    with_factors,
)
