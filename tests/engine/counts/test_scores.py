"""The fit of each gene's counts."""

import numpy as np

from ggmfdr._engine.counts.moments import SIGMAS
from ggmfdr._engine.counts.scores import score_counts


def test_the_sigma_of_deep_counts_is_the_residual_spread_of_their_logs():
    """The covariates take a third of the degrees of freedom."""
    rng = np.random.default_rng(0)
    n = 60
    rank = 20
    design = np.column_stack([np.ones(n), rng.standard_normal((n, rank - 1))])
    counts = rng.poisson(1e5 * rng.lognormal(0, [0.3, 0.5, 0.8, 1.2], (n, 4)))
    _, _, noise = score_counts(counts, np.full(n, 1e9), design, 0, 1)
    _, squares, *_ = np.linalg.lstsq(design, np.log(counts))
    grid_step = SIGMAS[1] / SIGMAS[0] - 1
    np.testing.assert_allclose(noise.sigmas, np.sqrt(squares / (n - rank)), rtol=2 * grid_step)
