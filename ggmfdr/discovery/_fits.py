"""A fit as discovery sees it. Its classes import this package, so they cannot be named here."""

from typing import Any, Protocol, TypeGuard

import networkx as nx
import numpy as np

from ggmfdr._base import InputError


class Fitted(Protocol):
    """A result, or a fitted graph estimator."""

    @property
    def graph_(self) -> nx.Graph: ...


class SampleDesign(Protocol):
    """A result's `design_`."""

    @property
    def covariates(self) -> np.ndarray | None: ...

    @property
    def groups(self) -> np.ndarray | None: ...

    @property
    def copies(self) -> np.ndarray | None: ...


def has_values(model: object) -> TypeGuard[Fitted]:
    """Whether this is a fit, which has the expression values that a graph lacks."""
    return hasattr(type(getattr(model, "result_", model)), "expression_")


def result_of(model: Fitted) -> Any:
    """The `GraphResult` of a fit."""
    if not has_values(model):
        raise InputError(
            f"This needs the expression values, which a {type(model).__name__} does not have. "
            "Pass a fitted estimator, or the result of ggmfdr.infer or ggmfdr.load."
        )
    return getattr(model, "result_", model)
