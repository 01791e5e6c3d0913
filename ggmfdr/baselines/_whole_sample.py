"""What the baselines share: they use all samples at once, and dense gene-by-gene matrices."""

from typing import Any

import numpy as np

from ggmfdr._engine.plan import require_memory
from ggmfdr._engine.residuals import Residuals
from ggmfdr._graph_estimator import GraphEstimator
from ggmfdr._messages import InputError, counted, listing, warn
from ggmfdr._samples import covariate_matrix, first_occurrences

_BYTES_PER_PAIR = 64


class WholeSampleGraph(GraphEstimator):
    """A graph estimator that does not split the samples."""

    def _residuals(self, X: Any, covariates: Any, groups: Any) -> tuple[np.ndarray, int]:
        """The data without the covariates, in columns of norm 1, and its degrees of freedom."""
        if groups is not None:
            raise InputError(
                f"{type(self).__name__} takes all samples to be independent, and cannot honour "
                "groups. Average each group's samples, or use data splitting (--method mds)."
            )
        matrix = self._matrix(X)
        n, p = matrix.values.shape
        require_memory(
            _BYTES_PER_PAIR * p * p + 24 * n * p,
            f"{type(self).__name__} on {p:,} genes",
            "Keep fewer genes (--top), or use data splitting (--method mds).",
        )
        values = self._standardised(matrix)
        if copies := n - len(np.unique(first_occurrences(values))):
            warn(
                f"Found {counted(copies, 'exact duplicate')} of other samples. This method takes "
                "them to be independent, which adds false edges: remove them."
            )
        whole = Residuals(
            values, covariate_matrix(covariates, n, matrix.sample_names), np.arange(n)
        )
        residuals = whole.values()
        norms = np.linalg.norm(residuals, axis=0)
        if len(spent := np.flatnonzero(norms < 1e-5 * np.sqrt(n))):
            names = listing(self._names[k] for k in self._order[spent])
            raise InputError(f"The covariates explain all of {names}. Leave these genes out.")
        return residuals / norms, n - whole.rank
