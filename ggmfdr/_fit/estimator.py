"""What every graph estimator shares: a study goes in, and a result comes out."""

from collections.abc import Callable
from functools import wraps
from typing import Concatenate, NamedTuple, ParamSpec, TypeVar

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from ggmfdr._account import Account
from ggmfdr._base import Caution, default_threads, warn
from ggmfdr._data import Study, fittable, record_features, with_cautions
from ggmfdr._engine import Components
from ggmfdr._fit.genes import Variables
from ggmfdr._numerics import SampleNoise
from ggmfdr._result import GraphResult, record_of, upgraded
from ggmfdr._words import warn_of_limits
from ggmfdr.selection import Evidence

P = ParamSpec("P")
T = TypeVar("T")


class Outcome(NamedTuple):
    """What a method has found, and how."""

    genes: Variables
    evidence: Evidence
    account: Account  # of the method; the study's history and the warnings are added to it
    factors: Components | None = None
    copies: np.ndarray | None = None  # True for a sample that repeats another, if that is known
    noise: SampleNoise | None = None  # if it was measured


def _of_result(
    method: Callable[Concatenate[GraphResult, P], T],
) -> Callable[Concatenate["GraphEstimator", P], T]:
    """A result's method, as one of the fitted estimator."""

    @wraps(method, assigned=("__name__", "__doc__"))
    def delegated(self: "GraphEstimator", /, *args: P.args, **kwargs: P.kwargs) -> T:
        return method(self._result(), *args, **kwargs)

    return delegated


class GraphEstimator(BaseEstimator):
    """A subclass's `fit` has its study `_checked`, does its work, and `_publish`es."""

    q: float | None
    result_: GraphResult

    select = _of_result(GraphResult.select)
    count_edges = _of_result(GraphResult.count_edges)
    neighbours = _of_result(GraphResult.neighbours)
    pair = _of_result(GraphResult.pair)
    save = _of_result(GraphResult.save)
    to_anndata = _of_result(GraphResult.to_anndata)

    def _result(self) -> GraphResult:
        check_is_fitted(self, "result_")
        return self.result_

    def _checked(self, study: Study, y: None = None) -> Study:
        """The study, if it can be fitted. Its genes become scikit-learn's features."""
        if y is not None:
            warn("A graph has no response, so y is ignored. Pass `adjust=` or `group=` by name.")
        study = fittable(study, keep_sparse=True)
        record_features(self, study.genes)
        return study

    def _publish(self, outcome: Outcome, heard: list[Caution]) -> None:
        """Set `result_`, and its attributes as our own. `heard` are the warnings of the fit."""
        genes = outcome.genes
        study = with_cautions(genes.study, heard)
        record = record_of(
            study,
            genes.values,
            genes.order,
            outcome.account,
            outcome.factors,
            outcome.copies,
            outcome.noise,
        )
        result = GraphResult(self.q, [*study.notes, *record.warnings], record, outcome.evidence)
        with default_threads(getattr(self, "n_jobs", None)):
            self.graph_ = result.graph_
        self.edges_ = result.edges_
        self.adjacency_ = result.adjacency_
        for name, value in result._details().items():
            setattr(self, name, value)
        self.result_ = result
        warn_of_limits(self.graph_, result)

    def __setstate__(self, state: dict[str, object]) -> None:
        super().__setstate__(upgraded(state))

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags
