"""Covariates that were computed from the analysed counts, as scanpy's principal components are.

Such a covariate is a weighted sum of the genes. Once it is regressed out, that sum no longer
varies, and the genes in it all seem linked. Among counts this shows as a sum that varies far less
than its genes do one by one, which no measured covariate brings about, however much it explains.
"""

import numpy as np
from scipy import linalg

from ggmfdr._base import listing, warn
from ggmfdr._data import Study, covariate_matrix, dense, log_at_depth
from ggmfdr._numerics import orthonormal, projected_out

LEAST_VARIANCE = 0.4  # of such a sum, over that of independent genes
_MOST_CELLS = 3000
_LEAST_GENES = 20  # with fewer, a network alone can make a sum vary little


def warn_of_own_components(study: Study) -> None:
    """For a study of raw counts, with its library sizes."""
    if study.covariates is None or len(study.genes) < _LEAST_GENES:
        return
    quantities = study.covariates.select_dtypes("floating")
    if quantities.columns.empty or _least_variance(study, quantities.to_numpy()) >= LEAST_VARIANCE:
        return
    warn(
        f"The covariates {listing(quantities.columns)} seem to be computed from these same genes, "
        "as principal components are. Adjusting for them links the genes to one another, and most "
        "edges may be false. Leave them out of `adjust=`: the fit finds cell types and latent "
        "factors by itself.",
        doubt="covariates seem to have been computed from the analysed genes",
    )


def _least_variance(study: Study, quantities: np.ndarray) -> float:
    """Among the sums in which each gene is weighted by its response to the `quantities`."""
    rows = slice(None, None, len(study.samples) // _MOST_CELLS + 1)
    sizes = np.maximum(np.asarray(study.library_sizes)[rows], 1)
    logs = dense(log_at_depth(study.values[rows], sizes, float(np.median(sizes))))
    logs = logs[:, logs.std(axis=0) > 0]
    logs -= logs.mean(axis=0)
    residuals = projected_out(logs, orthonormal(covariate_matrix(study)[rows]))
    variances = residuals.var(axis=0)
    responses = logs.T @ (quantities[rows] - quantities[rows].mean(axis=0))

    least = np.inf
    # The components may be of the logs as they are, or of those scaled to variance 1.
    for weights in responses, responses / logs.var(axis=0)[:, None]:
        weights = orthonormal(weights)
        sums = residuals @ weights
        if_independent = weights.T @ (weights * variances[:, None])
        if weights.size and np.linalg.eigvalsh(if_independent)[0] > 1e-12:
            ratios = linalg.eigvalsh(sums.T @ sums / len(sums), if_independent)
            least = min(least, ratios[0])
    return float(least)
