"""Dependent samples: their covariance is estimated, and removed by generalised least squares."""

from ggmfdr._engine.dependence.decorrelation import decorrelate
from ggmfdr._engine.dependence.parts import Clues, Decorrelated
from ggmfdr._engine.dependence.spectral import Covariance
