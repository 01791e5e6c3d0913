"""One number for each replicate: its mean, or else its own slope on the trait.

Samples of one donor are pseudoreplicates (Hurlbert 1984). A test on one summary of each donor
holds whatever their dependence is. For a trait of two levels, the slope is the difference between
the donor's two specimens' means, which makes it a paired test.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from ggmfdr._numerics import orthonormal, projected_out
from ggmfdr.discovery._trait_tests.gls import ALIASED, PureError, TraitRegression, squares

_AMPLE_DOF = 10  # from which the units can spare one for each covariate that varies within them


class Units(NamedTuple):
    """Linear maps from the samples, each of shape (groups, samples).

    There are `slopes` only if the trait is compared within the groups.
    """

    members: sparse.csr_array  # 1 for a group's own samples
    means: sparse.csr_array
    slopes: sparse.csr_array | None  # 0 for a group in which the trait is constant

    @classmethod
    def of(cls, groups: np.ndarray, trait: np.ndarray) -> "Units":
        """Within groups if half of them allow it, or if they hold half of the trait's variance."""
        codes, _ = pd.factorize(groups)
        n = len(groups)
        members = sparse.csr_array((np.ones(n), (codes, np.arange(n))))
        sizes = members.sum(axis=1)
        means = sparse.csr_array(members / sizes[:, None])
        by_means = cls(members, means, slopes=None)

        deviations = by_means.centred(trait)
        squares_within = members @ np.sum(deviations**2, axis=1)
        total_squares = n * trait.var(axis=0).sum()
        varies = squares_within > 1e-12
        if varies.mean() < 0.5 and squares_within.sum() < 0.5 * total_squares:
            return by_means
        divisors = np.where(varies, squares_within, np.inf)
        slope_weights = deviations[:, 0] / divisors[codes]
        return cls(members, means, sparse.csr_array(members * slope_weights))

    @property
    def n_groups(self) -> int:
        return int(self.members.shape[0])

    @property
    def summarised(self) -> np.ndarray:
        """The groups that have a summary."""
        if self.slopes is None:
            return np.arange(self.n_groups)
        return np.flatnonzero(abs(self.slopes).sum(axis=1))

    @property
    def summaries(self) -> sparse.csr_array:
        """The map to the mean or the slope of each of those."""
        if self.slopes is None:
            return self.means
        return self.slopes[self.summarised]

    @property
    def errors(self) -> np.ndarray:
        """The summaries' variances, if the samples were independent and had variance 1."""
        return np.asarray(self.summaries.power(2).sum(axis=1))

    def centred(self, values: np.ndarray) -> np.ndarray:
        """The samples' values less their own group's mean."""
        return np.asarray(values - self.members.T @ (self.means @ values))

    def regression(
        self, values: np.ndarray, trait: np.ndarray, covariates: np.ndarray
    ) -> TraitRegression:
        """Of the summaries. A few units cannot pay for covariates, so their samples do."""
        summaries = self.summaries
        dof = summaries.shape[0] - covariates.shape[1] - trait.shape[1]
        if dof < _AMPLE_DOF:
            values, covariates = self._adjusted_within(values, trait, covariates)
        return TraitRegression.of(summaries @ values, summaries @ trait, summaries @ covariates)

    def pure_error(
        self, values: np.ndarray, trait: np.ndarray, covariates: np.ndarray
    ) -> PureError:
        """The residual sums of squares within the groups, and their degrees of freedom."""
        covariate_basis = orthonormal(self._unsummarised(covariates, trait), ALIASED)
        residuals = projected_out(self._unsummarised(values, trait), covariate_basis)
        dof = len(values) - self.n_groups - covariate_basis.shape[1]
        if self.slopes is not None:
            dof -= len(self.summarised)
        return PureError(squares(residuals), dof)

    def _adjusted_within(
        self, values: np.ndarray, trait: np.ndarray, covariates: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The values adjusted for the covariates that vary mostly within groups; and the others."""
        within = self._unsummarised(covariates, trait)
        total_squares = len(covariates) * covariates.var(axis=0)
        is_inner = squares(within) > 0.5 * total_squares + 1e-9
        if not is_inner.any():
            return values, covariates
        inner = within[:, is_inner]
        rank = orthonormal(inner, ALIASED).shape[1]
        if rank < inner.shape[1]:  # their effects cannot be told apart within the groups
            return values, covariates
        effects = np.linalg.lstsq(inner, values)[0]
        return values - covariates[:, is_inner] @ effects, covariates[:, ~is_inner]

    def _unsummarised(self, values: np.ndarray, trait: np.ndarray) -> np.ndarray:
        """What is left of the samples' values by their own group's mean and slope."""
        if self.slopes is None:
            return self.centred(values)
        slope_of_each_sample = self.members.T @ (self.slopes @ values)
        return np.asarray(self.centred(values) - self.centred(trait) * slope_of_each_sample)
