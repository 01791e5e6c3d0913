"""What the baselines share: they use all samples at once, and dense gene-by-gene matrices."""

from abc import abstractmethod
from typing import Self

import numpy as np

from ggmfdr._account import Account
from ggmfdr._base import InputError, either, listening, naming_own_keywords, require_memory
from ggmfdr._data import (
    Names,
    PerSample,
    SampleArguments,
    Study,
    TableLike,
    covariate_matrix,
    described_study,
    warn_of_copies,
    warn_of_scale,
)
from ggmfdr._engine import Residuals
from ggmfdr._fit import GraphEstimator, Outcome, Variables, variables_of
from ggmfdr.selection import Evidence

_BYTES_PER_PAIR = 64


class WholeSampleGraph(GraphEstimator):
    """A graph estimator that does not split the samples."""

    @naming_own_keywords
    def fit(
        self,
        X: TableLike,
        y: None = None,
        *,
        adjust: PerSample | Names = None,
        group: PerSample | str = None,
        categorical: Names = None,
        layer: str | None = None,
        covariates: PerSample | Names = None,
        groups: PerSample | str = None,
    ) -> Self:
        """Infer the graph.

        Parameters
        ----------
        X, y, adjust, categorical, layer, covariates
            As in `DataSplittingGraph.fit`.
        group, groups : None
            Groups are refused, since this method takes all samples to be independent.
        """
        self._check_options()
        about_samples = SampleArguments(
            adjust=either("adjust", adjust, covariates),
            group=either("group", group, groups),
            categorical=categorical,
        )
        with listening() as heard:
            study = self._checked(described_study(X, about_samples, layer=layer), y)
            residuals, genes, dof = self._residuals(study)
            evidence, account = self._weigh(residuals, genes, dof)
        self._publish(Outcome(genes, evidence, account), heard)
        return self

    @abstractmethod
    def _check_options(self) -> None: ...

    @abstractmethod
    def _weigh(self, residuals: np.ndarray, genes: Variables, dof: int) -> tuple[Evidence, Account]:
        """The evidence on the pairs, and the account of the method."""

    def _residuals(self, study: Study) -> tuple[np.ndarray, Variables, int]:
        """The data without the covariates in columns of norm 1, their genes, and the dof."""
        if study.groups is not None:
            raise InputError(
                f"{type(self).__name__} takes all samples to be independent, and cannot honour "
                "groups. Average each group's samples, or use data splitting (`method='mds'`)."
            )
        n, p = study.values.shape
        require_memory(
            _BYTES_PER_PAIR * p * p + 24 * n * p,
            f"{type(self).__name__} on {p:,} genes",
            "Keep fewer genes (`top=`), or use data splitting (`method='mds'`).",
        )
        warn_of_scale(study)
        genes = variables_of(study, np.arange(p), study.values)
        values = genes.values
        if values.shape[1] < 2:
            raise InputError("A network needs a minimum of 2 genes that differ. Keep more.")
        warn_of_copies(values)
        whole = Residuals(values, covariate_matrix(study), np.arange(n))
        residuals = whole.values()
        return residuals / np.linalg.norm(residuals, axis=0), genes, n - whole.rank
