"""DS and MDS for the features of one response, from the splits' mirror statistics, at any q."""

import numpy as np

from ggmfdr.selection._inclusion import aggregate
from ggmfdr.selection._mirror import entry_levels, is_selected


class FeatureEvidence:
    """`mirrors` has a row for each split and a column for each feature."""

    def __init__(self, mirrors: np.ndarray, guard: bool, method: str) -> None:
        self.mirrors = mirrors
        self._method = method
        splits, features = np.nonzero(mirrors)
        self._levels = np.ones(mirrors.shape, np.float32)
        levels = entry_levels(mirrors[splits, features], splits, plus_one=guard)
        self._levels[splits, features] = levels

    def by_split(self, q: float) -> np.ndarray:
        """Each split's own selection."""
        return is_selected(self._levels, q)

    def selected(self, q: float) -> np.ndarray:
        """The selection of DS or MDS."""
        selections = self.by_split(q)
        if self._method == "ds":
            return np.asarray(selections[0])
        return aggregate(selections, q, tie_break=self.mirrors.mean(axis=0))
