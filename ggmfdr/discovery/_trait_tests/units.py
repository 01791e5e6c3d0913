"""One number for each replicate: its mean, or else its own slope on the trait.

Samples of one donor are pseudoreplicates (Hurlbert 1984). A test on one summary of each donor
holds whatever their dependence is. For a trait of two levels, the slope is the difference between
the donor's two specimens' means, which makes it a paired test.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from ggmfdr._numerics import orthonormal
from ggmfdr.discovery._trait_tests.gls import ALIASED, TraitRegression, squares

_AMPLE_DOF = 10  # from which the units can spare one for each covariate that varies within them


class Units(NamedTuple):
    """Linear maps from the samples, each of shape (groups, samples)."""

    members: sparse.csr_array  # 1 for a group's own samples
    means: sparse.csr_array
    slopes: (
        sparse.csr_array | None
    )  # if the trait is compared within groups; 0 where it is constant

    @classmethod
    def of(cls, groups: np.ndarray, trait: np.ndarray) -> "Units":
        """Within groups if half of them allow it, or if they hold half of the trait's variance."""
        codes = pd.factorize(groups)[0]
        n = len(groups)
        members = sparse.csr_array((np.ones(n), (codes, np.arange(n))))
        units = cls(members, sparse.csr_array(members / members.sum(axis=1)[:, None]), None)
        within = units.centred(trait)
        spreads = members @ np.sum(within**2, axis=1)
        varies = spreads > 1e-12
        if varies.mean() < 0.5 and spreads.sum() < 0.5 * n * trait.var(axis=0).sum():
            return units
        weights = within[:, 0] / np.where(varies, spreads, np.inf)[codes]
        return units._replace(slopes=sparse.csr_array(members * weights))

    @property
    def used(self) -> np.ndarray:
        """The groups that have a summary."""
        return np.flatnonzero(abs(self.means if self.slopes is None else self.slopes).sum(axis=1))

    @property
    def summaries(self) -> sparse.csr_array:
        return (self.means if self.slopes is None else self.slopes)[self.used]

    @property
    def errors(self) -> np.ndarray:
        """The summaries' variances, if the samples were independent and had variance 1."""
        return np.asarray(self.summaries.power(2).sum(axis=1))

    def centred(self, values: np.ndarray) -> np.ndarray:
        return np.asarray(values - self.members.T @ (self.means @ values))

    def regression(
        self, values: np.ndarray, trait: np.ndarray, covariates: np.ndarray
    ) -> TraitRegression:
        """Of the summaries. A few units cannot pay for covariates, so their samples do."""
        summaries = self.summaries
        if summaries.shape[0] - covariates.shape[1] - trait.shape[1] < _AMPLE_DOF:
            inner = self._unsummarised(covariates, trait)
            is_inner = squares(inner) > 0.5 * len(inner) * covariates.var(axis=0) + 1e-9
            if (
                is_inner.any()
                and orthonormal(inner[:, is_inner], ALIASED).shape[1] == is_inner.sum()
            ):
                effects = np.linalg.lstsq(inner[:, is_inner], values)[0]
                values = values - covariates[:, is_inner] @ effects
                covariates = covariates[:, ~is_inner]
        return TraitRegression.of(summaries @ values, summaries @ trait, summaries @ covariates)

    def pure_error(
        self, values: np.ndarray, trait: np.ndarray, covariates: np.ndarray
    ) -> tuple[np.ndarray, int]:
        """The residual sums of squares within the groups, and their degrees of freedom."""
        rest, nuisance = (self._unsummarised(part, trait) for part in (values, covariates))
        spent = self.means.shape[0] + (0 if self.slopes is None else len(self.used))
        nuisance = orthonormal(nuisance, ALIASED)
        return squares(rest - nuisance @ (nuisance.T @ rest)), len(rest) - spent - nuisance.shape[1]

    def _unsummarised(self, values: np.ndarray, trait: np.ndarray) -> np.ndarray:
        """What is left of the samples' values by their own group's mean and slope."""
        if self.slopes is None:
            return self.centred(values)
        lines = self.centred(trait) * (self.members.T @ (self.slopes @ values))
        return np.asarray(self.centred(values) - lines)
