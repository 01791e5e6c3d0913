from .assumptions import (
    AS_GIVEN as AS_GIVEN,
    Assumptions as Assumptions,
    assumptions_of as assumptions_of,
)
from .data_splitting import DataSplittingGraph as DataSplittingGraph
from .dependence import independent_samples as independent_samples
from .differential import DifferentialGraph as DifferentialGraph
from .empty import best_pairs as best_pairs
from .estimator import GraphEstimator as GraphEstimator
from .genes import (
    Variables as Variables,
    scored_variables as scored_variables,
    variables_of as variables_of,
    without_rare_genes as without_rare_genes,
)
from .prior import Prior as Prior, PriorLike as PriorLike, read_prior as read_prior
from .record import Settings as Settings, gene_graph as gene_graph, provenance as provenance
from .released import find_released_modules as find_released_modules
from .result import GraphResult as GraphResult, load as load
from .slots import storable as storable
from .storage import is_saved_fit as is_saved_fit
from .summary import (
    controlled as controlled,
    describe_dependence as describe_dependence,
    describe_prior as describe_prior,
    describe_scales as describe_scales,
    describe_strengths as describe_strengths,
    direction as direction,
    summary_of as summary_of,
    verdict as verdict,
    warn_of_limits as warn_of_limits,
)
