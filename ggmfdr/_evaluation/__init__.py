"""How good a network is: against a truth, against other methods, and on the user's data."""

from ggmfdr._evaluation.catalogue import Sampling, graph_method, simulated
from ggmfdr._evaluation.comparison import benchmark, samples_needed
from ggmfdr._evaluation.flips import flip_check
from ggmfdr._evaluation.planted import PlantedCheck, planted_check
from ggmfdr._evaluation.reference import correlation_recovery
from ggmfdr._evaluation.scores import Recovery, recovery
from ggmfdr._evaluation.shuffle import ShuffleCheck, shuffle_check
from ggmfdr._evaluation.trial import with_few_groups_as_covariate
from ggmfdr._evaluation.truth import mismatches
