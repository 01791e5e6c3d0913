"""Data splitting for the Normal means model."""

from dataclasses import KW_ONLY, dataclass
from typing import Self

import numpy as np

from ggmfdr._base import resolve_seed
from ggmfdr._data import (
    PerSample,
    Seed,
    TableLike,
    adjusted,
    fittable,
    record_features,
    sample_groups,
)
from ggmfdr._engine import draw_split
from ggmfdr.linear._selector import MirrorSelector
from ggmfdr.selection import check_mirror_options, mirror_statistic


@dataclass(eq=False, repr=False)
class NormalMeansSelector(MirrorSelector):
    """Select the columns whose mean is not zero, from the means of two halves of the samples.

    The columns should share a scale, and their noise must be symmetric.

    Parameters
    ----------
    q, method, n_splits, guard, mirror, random_state
        As in `DataSplittingSelector`.

    Attributes
    ----------
    support_, mirror_statistics_, cutoffs_, statistics_, cutoff_, inclusion_rates_, seed_
        As in `DataSplittingSelector`.

    Examples
    --------
    >>> import numpy as np
    >>> X = np.random.default_rng(0).standard_normal((100, 200)) + (np.arange(200) < 40)
    >>> bool(NormalMeansSelector(q=0.1).fit(X).get_support()[:35].mean() > 0.9)
    True
    """

    _needs_response = False
    _when_few = "t tests with scipy.stats.false_discovery_control"

    q: float = 0.1
    _: KW_ONLY
    method: str = "mds"
    n_splits: int = 50
    guard: bool = True
    mirror: str = "sum"
    random_state: Seed = 0

    def fit(self, X: TableLike, y: None = None, *, groups: PerSample = None) -> Self:
        """Select among the columns of `X`, of shape (n_samples, n_features).

        Parameters
        ----------
        X : array or DataFrame of shape (n_samples, n_features)
        y : ignored
        groups : array or Series of n_samples labels, optional
            Samples with one label stay in one half.
        """
        n_splits = check_mirror_options(self)
        seed = resolve_seed(self.random_state)
        study = adjusted(fittable(X, min_genes=1), None, groups)
        values = study.values
        labels, _ = sample_groups(study, values)
        record_features(self, study.genes)
        in_first = np.zeros((n_splits, len(values)))
        for index, row in enumerate(in_first):
            row[draw_split(labels, seed, index).first] = 1
        halves = np.array([in_first, 1 - in_first])
        first, second = halves @ values / halves.sum(axis=2, keepdims=True)
        self.seed_ = seed
        self._conclude(mirror_statistic(first, second, self.mirror))
        return self
