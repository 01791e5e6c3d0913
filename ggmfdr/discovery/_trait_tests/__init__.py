"""The test of a trait: its replicates, their covariance, and generalised least squares."""

from ggmfdr.discovery._trait_tests.structure import SampleStructure
from ggmfdr.discovery._trait_tests.testing import Association, TraitTest, UntestableError
