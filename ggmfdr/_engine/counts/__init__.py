"""The observation model of raw counts: Poisson log-normal, treated as measurement error."""

from ggmfdr._engine.counts.model import CountModel
from ggmfdr._engine.counts.moments import SIGMAS, read_moments, sigma_steps
