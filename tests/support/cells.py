"""Counts of cells whose markers are on in one type or state, and off in the rest."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ggmfdr import DataSplittingGraph, simulate

ANALYSED = 110
GENES = 240


class Cells(NamedTuple):
    table: pd.DataFrame  # the analysed genes, and then the background
    library_sizes: np.ndarray
    precision: np.ndarray
    labels: np.ndarray

    def arguments(self):
        """For a fit of the analysed genes."""
        return {
            "X": self.table.iloc[:, :ANALYSED],
            "background": self.table.iloc[:, ANALYSED:],
            "library_sizes": self.library_sizes,
        }

    def fit(self, **options):
        return DataSplittingGraph(**{"n_splits": 4} | options).fit(**self.arguments())


def cells(seed, shares=(0.4, 0.3, 0.3), n=900, precision=None, smooth=False):
    """A third of the genes are markers. If `smooth`, each cell is a blend of the types."""
    rng = np.random.default_rng(seed)
    n_types = len(shares)
    labels = rng.choice(n_types, n, p=shares)
    weights = rng.dirichlet(np.full(n_types, 0.7), n) if smooth else np.eye(n_types)[labels]
    owners = rng.integers(3 * n_types, size=GENES)
    is_own = np.arange(n_types)[:, None] == owners
    profiles = rng.normal(1.5, 0.4, GENES) + np.where(is_own, 1, -4) * (owners < n_types)

    if precision is None:
        precision = simulate.scale_free_precision(ANALYSED, random_state=rng)
    network = simulate.sample(precision, n, random_state=rng)
    latent = rng.standard_normal((n, GENES))
    latent[:, :ANALYSED] = network / network.std(axis=0)
    depths = rng.lognormal(0, 0.3, n)
    counts = rng.poisson(np.exp(weights @ profiles + 0.5 * latent) * depths[:, None])
    table = pd.DataFrame(counts.astype(float)).add_prefix("g")
    return Cells(table, np.rint(20_000 * depths), precision, labels)
