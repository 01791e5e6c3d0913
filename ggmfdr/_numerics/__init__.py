"""Linear algebra that the fit and the findings share. Importing this loads no numba."""

from ggmfdr._numerics.bases import orthonormal, projected_out
