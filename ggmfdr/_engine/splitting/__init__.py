"""One split, from drawing its halves to its coefficients."""

from ggmfdr._engine.splitting.collinearity import collinear_genes
from ggmfdr._engine.splitting.components import (
    PILOT,
    Components,
    are_broad,
    explained_correlations,
    latent_factors,
    principal_components,
)
from ggmfdr._engine.splitting.conditions import fit_conditions
from ggmfdr._engine.splitting.halves import BATCH, MAX_SUPPORT, Halves
from ggmfdr._engine.splitting.nodewise import fit_nodes
from ggmfdr._engine.splitting.partials import refit_pairs
from ggmfdr._engine.splitting.plan import Plan, plan_fit
from ggmfdr._engine.splitting.prior import DOF_PER_PAIR, PriorPairs
from ggmfdr._engine.splitting.problem import Problem, Samples
from ggmfdr._engine.splitting.residuals import Residuals
from ggmfdr._engine.splitting.response import ResponseFit, Screen, fit_response
from ggmfdr._engine.splitting.splits import MANY_GROUPS, draw_split
