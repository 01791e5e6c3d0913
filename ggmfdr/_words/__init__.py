"""What is said of a result, in the same words by the commands and the report."""

from ggmfdr._words.empty import best_pairs
from ggmfdr._words.summary import (
    controlled,
    describe_dependence,
    describe_prior,
    describe_scales,
    describe_strengths,
    direction,
    summary_of,
    verdict,
    warn_of_limits,
)
