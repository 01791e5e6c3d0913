"""The fields that are read of one split's estimates. `_engine/splitting` says what each holds."""

from typing import Protocol

import numpy as np


class ArcsLike(Protocol):
    """Such as `ArcEstimates`: a node's coefficient for a neighbour, in each half."""

    @property
    def nodes(self) -> np.ndarray: ...
    @property
    def neighbours(self) -> np.ndarray: ...
    @property
    def lasso(self) -> np.ndarray: ...
    @property
    def refit(self) -> np.ndarray: ...


class PairsLike(Protocol):
    """Such as `PairEstimates`: both directions of a pair, taken together."""

    @property
    def low(self) -> np.ndarray: ...
    @property
    def high(self) -> np.ndarray: ...
    @property
    def strength(self) -> np.ndarray: ...
    @property
    def t_statistic(self) -> np.ndarray: ...
    @property
    def partial_correlation(self) -> np.ndarray: ...
    @property
    def support(self) -> np.ndarray: ...


class ConditionsLike(Protocol):
    """Such as `ConditionEstimates`: a pair in both halves of both conditions."""

    @property
    def low(self) -> np.ndarray: ...
    @property
    def high(self) -> np.ndarray: ...
    @property
    def correlations(self) -> np.ndarray: ...
    @property
    def errors(self) -> np.ndarray: ...
