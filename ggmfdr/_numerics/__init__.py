"""Linear algebra that the fit and the findings share. Importing this loads no numba."""

from ggmfdr._numerics.bases import evenly, orthonormal, projected_out
from ggmfdr._numerics.vecchia import (
    NOBODY,
    distances_within,
    first_neighbours,
    neighbourhoods,
    predicted_from,
    sparse_rows,
)
