"""What the selectors share: scikit-learn's interface, and selection at any target FDR."""

from abc import abstractmethod
from math import ceil

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.feature_selection import SelectorMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from ggmfdr._base import check_level, warn
from ggmfdr.selection import FeatureEvidence, inclusion_rates, mirror_cutoff


class Selector(SelectorMixin, BaseEstimator):
    """A subclass's `fit` sets `support_`."""

    q: float
    support_: np.ndarray
    _needs_response = True

    @abstractmethod
    def _selected(self, q: float) -> np.ndarray:
        """The mask of the features selected at the target FDR `q`."""

    def select(self, q: float) -> np.ndarray:
        """The mask of the selection at the target FDR `q`, without refitting or changing the model.

        Parameters
        ----------
        q : float between 0 and 1
        """
        check_is_fitted(self, "support_")
        check_level(q)
        return self._selected(q)

    def _get_support_mask(self) -> np.ndarray:
        check_is_fitted(self, "support_")
        return self.support_

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.target_tags.required = self._needs_response
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags


class MirrorSelector(Selector):
    """A selector that decides by mirror statistics."""

    method: str
    guard: bool
    _when_few: str  # what to use in its place when few effects are real

    def _conclude(self, mirrors: np.ndarray) -> None:
        self._evidence = FeatureEvidence(mirrors, self.guard, self.method)
        self.mirror_statistics_ = mirrors
        self.statistics_ = mirrors[0]
        self.cutoffs_ = np.array([mirror_cutoff(row, self.q, guard=self.guard) for row in mirrors])
        self.cutoff_ = float(self.cutoffs_[0])
        self.inclusion_rates_ = inclusion_rates(self._evidence.by_split(self.q))
        self.support_ = self._selected(self.q)
        if self.guard and not self.support_.any():
            warn(
                f"No features selected at q = {self.q:g}. With the guard, a split selects at least "
                f"1/q = {ceil(1 / self.q)} or none, so this does not show that none matters. To "
                f"find a few, use {self._when_few}."
            )

    def _selected(self, q: float) -> np.ndarray:
        return self._evidence.selected(q)
