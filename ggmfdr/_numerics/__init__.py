"""Linear algebra that the fit and the findings share. Importing this loads no numba."""

from ggmfdr._numerics.bases import evenly, orthonormal, projected_out, unit_rows
from ggmfdr._numerics.noisy_samples import (
    MEDIAN_SQUARE,
    PROBED_GENES,
    SampleNoise,
    evened_out,
    rare_kinds,
    sample_noise,
)
from ggmfdr._numerics.vecchia import (
    NOBODY,
    distances_within,
    first_neighbours,
    neighbourhoods,
    predicted_from,
    sparse_rows,
)
from ggmfdr._numerics.wild_values import are_wild, p_values_of_extremes, winsorised
