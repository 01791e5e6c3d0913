"""The design effect: how much the dependence among samples widens a chance correlation.

For two unrelated genes, let a and b be the sums of their products over the two halves of a split.
If the samples are independent, a + b is distributed as a - b, however heavy their tails. So

    D = (median |a + b| / median |a - b|)²,        over pairs of genes,

is 1 for independent samples, and n samples are worth n / D (Kish 1965; Efron 2009). The halves then
agree by chance with the correlation (D - 1) / (D + 1). The median ignores a sparse network's edges.

This is what the halves of a split share. It leaves out heavy tails, which widen a correlation too
but make no false edges; an interval has to allow for those as well (`splitting/whole`).
"""

import numpy as np

from ggmfdr._engine.dependence.neighbours import predictions
from ggmfdr._engine.solvers import unit_scale
from ggmfdr._numerics import evenly

MOST_GENES = 400  # whose pairs are used
N_SPLITS = 6  # over which |a - b| is pooled
CLEAR_NEIGHBOURS = 0.002  # that a gene may get by chance; each takes some dependence with it


def design_effect(residuals: np.ndarray, groups: np.ndarray, rank: int) -> float:
    """D, when each group stays in one half. The columns are residuals on `rank` covariates."""
    columns = residuals[:, evenly(residuals.shape[1], MOST_GENES)]
    columns = (columns * unit_scale(np.sum(columns**2, axis=0))).astype(np.float32)
    n, p = columns.shape
    n_groups = int(groups.max()) + 1
    pairs = np.triu_indices(p, 1)
    rng = np.random.default_rng(0)
    differences = []  # a - b
    for _ in range(N_SPLITS):
        half_of_group = rng.permutation(n_groups) % 2
        signs = np.where(half_of_group[groups] == 1, 1, -1).astype(np.float32)
        signed_products = (columns.T * signs) @ columns
        differences.append(signed_products[pairs])
    sums = (columns.T @ columns)[pairs]  # a + b
    typical_sum = np.median(np.abs(sums))
    typical_difference = max(np.median(np.abs(differences)), np.finfo(np.float32).eps)
    ratio = typical_sum / typical_difference
    return float(ratio**2 * (1 - rank / n))  # residuals alone would give n / (n - rank)


def effect_beyond_network(residuals: np.ndarray, groups: np.ndarray, rank: int) -> float:
    """D of what the genes' clearest neighbours leave of them.

    A dense network raises the genes' own D as dependence does, but hardly this one.
    """
    n, p = residuals.shape
    targets = evenly(p, MOST_GENES)
    predicted = predictions(residuals, targets, n - rank, CLEAR_NEIGHBOURS)
    return design_effect(residuals[:, targets] - predicted, groups, rank)
