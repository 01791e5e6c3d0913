"""The test of a trait: its replicates, their covariance, and generalised least squares."""

from ggmfdr.discovery._trait_tests.testing import (
    Outcome,
    SampleStructure,
    TraitTest,
    UntestableError,
)
