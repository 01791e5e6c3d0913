"""The standard errors of a regression that is corrected for measurement error."""

import numpy as np
from scipy import stats

from ggmfdr._engine.errors_in_variables import _sandwich

from sampling_error import assert_mean_is


def test_the_standard_errors_are_the_spread_of_the_corrected_coefficients():
    """Half of the neighbour's variance is noise, which then correlates with the residual."""
    dof = 20_000
    slope = 0.9
    noise = np.diag([1.0, 0])
    covariance = np.array([[1, slope], [slope, 1]]) + noise
    observed = stats.wishart(dof, covariance / dof).rvs(4000, random_state=0)
    coefficients, errors, _ = _sandwich(observed, observed - noise, floor=0.01, cautious=False)
    z = (coefficients - slope) / (errors / np.sqrt(dof))
    assert_mean_is(z.ravel() ** 2, 1)
