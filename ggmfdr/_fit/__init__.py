"""The graph estimators, and the steps of their fit."""

from ggmfdr._fit.assumptions import AS_GIVEN, Assumptions, assumptions_of
from ggmfdr._fit.data_splitting import DataSplittingGraph
from ggmfdr._fit.dependence import independent_samples
from ggmfdr._fit.differential import DifferentialGraph
from ggmfdr._fit.estimator import GraphEstimator, Outcome
from ggmfdr._fit.genes import Variables, variables_of, without_rare_genes
from ggmfdr._fit.prior import Prior, PriorLike, read_prior
from ggmfdr._fit.scores import scored_variables
from ggmfdr._fit.states import states_of
