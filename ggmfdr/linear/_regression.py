"""A design and its response: checked, standardised together, and fitted split by split."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ggmfdr._base import (
    InputError,
    Mapper,
    counted,
    either,
    listing,
    naming_own_keywords,
    resolve_seed,
    resolve_threads,
    warn,
)
from ggmfdr._data import (
    Names,
    PerSample,
    SampleArguments,
    Study,
    TableLike,
    complete_rows,
    covariate_matrix,
    described_study,
    fittable,
    record_features,
    sample_groups,
    standardise,
    twin_listing,
)
from ggmfdr._engine import (
    Arrays,
    Problem,
    ResponseFit,
    Samples,
    Screen,
    fit_response,
    plan_fit,
    run_splits,
)
from ggmfdr.linear._selector import Selector

MAX_CV_FEATURES = 2000


class RegressionData:
    """The features and the response in one matrix, in which the response is column `target`."""

    def __init__(self, study: Study, y: PerSample) -> None:
        self.study = study
        self.n_features = len(study.genes)
        both = np.column_stack([study.values, _response(y, study)])
        self.values, self.order, constant, twins = standardise(both)
        self.target = int(np.argmax(self.order))
        spread = both.std(axis=0)
        self.units = spread[-1] / np.where(spread[:-1] > 0, spread[:-1], np.inf)
        if self.n_features in constant:
            raise InputError("The response is constant, so there is nothing to explain.")
        if len(constant):
            names = listing(study.genes[k] for k in constant)
            warn(f"{counted(len(constant), 'constant feature')} cannot be selected: {names}.")
        if twins:
            warn(
                "Some columns are perfectly correlated, so the data cannot tell them apart: "
                f"{twin_listing(twins, [*study.genes, 'the response'])}. Keep one of each."
            )

    def fit_splits(
        self, estimator: Any, n_splits: int, screen: Screen | None = None
    ) -> list[ResponseFit]:
        """Fit the splits as `estimator`'s options say; the fits' columns are those of `X`."""
        tuning = estimator.tuning
        if screen:
            tuning = "none"
        elif tuning == "auto":
            tuning = "cv" if self.n_features <= MAX_CV_FEATURES else "scaled"
        seed = resolve_seed(estimator.random_state)
        threads = resolve_threads(estimator.n_jobs)
        plan = plan_fit(self.values.shape, 1, tuning, n_splits, threads, estimator.memory_limit)
        design = covariate_matrix(self.study)
        together = sample_groups(self.study, self.values)
        samples = Samples(self.values, design, *together)
        use_gram = plan.use_gram and not screen
        problem = Problem.of(samples, tuning=tuning, seed=seed, use_gram=use_gram)
        task = _ResponseTask(problem, self.target, screen)
        results = run_splits(task, n_splits, plan.threads, verbose=estimator.verbose)
        estimator.tuning_ = tuning
        estimator.seed_ = seed
        return [ResponseFit(**{**fit, "columns": self.order[fit["columns"]]}) for fit in results]


class RegressionSelector(Selector):
    """A selector of the features that explain a response."""

    @naming_own_keywords
    def fit(
        self,
        X: TableLike,
        y: PerSample,
        *,
        adjust: PerSample | Names = None,
        group: PerSample | str = None,
        categorical: Names = None,
        covariates: PerSample | Names = None,
        groups: PerSample | str = None,
    ) -> Self:
        """Select among the columns of `X`.

        Parameters
        ----------
        X : array, DataFrame or sparse matrix of shape (n_samples, n_features)
        y : array or Series of n_samples numbers
        adjust, group, categorical, covariates, groups
            As in `DataSplittingGraph.fit`.
        """
        about_samples = SampleArguments(
            adjust=either("adjust", adjust, covariates),
            group=either("group", group, groups),
            categorical=categorical,
        )
        study = fittable(described_study(X, about_samples), min_genes=1)
        data = RegressionData(study, y)
        record_features(self, study.genes)
        self._select(data)
        return self

    @abstractmethod
    def _select(self, data: RegressionData) -> None:
        """Check the options, and set the fitted attributes."""


@dataclass(frozen=True)
class _ResponseTask:
    problem: Problem
    target: int
    screen: Screen | None

    def __call__(self, index: int, mapper: Mapper = map) -> Arrays:
        return fit_response(self.problem, index, self.target, self.screen)._asdict()


def _response(y: PerSample, study: Study) -> np.ndarray:
    if y is None:
        raise InputError("The selector requires y to be passed, but the target y is None.")
    table = complete_rows(study, y, "y")
    if table.shape[1] != 1 or table.dtypes.iloc[0].kind not in "fiub":
        raise InputError("y must be one number for each sample. Code two classes as 0 and 1.")
    return np.asarray(table.to_numpy(dtype=float))
