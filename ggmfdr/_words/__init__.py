"""What is said of a result. All of it is worded from the fit's account."""

from ggmfdr._words.differences import describe_scales
from ggmfdr._words.edges import describe_mitochondrial, direction
from ggmfdr._words.empty import best_pairs
from ggmfdr._words.methods import methods_paragraph
from ggmfdr._words.steps import (
    describe_dependence,
    describe_levels,
    describe_outliers,
    describe_prior,
    describe_states,
    describe_strengths,
)
from ggmfdr._words.summary import summary_of
from ggmfdr._words.trust import verdict, warn_of_limits
