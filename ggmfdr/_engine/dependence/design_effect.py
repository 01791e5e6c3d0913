"""The design effect: how much the dependence among samples widens a chance correlation.

For two unrelated genes, let a and b be the sums of their products over the two halves of a split.
If the samples are independent, a + b is distributed as a - b, however heavy their tails. So

    D = (median |a + b| / median |a - b|)²,        over pairs of genes,

is 1 for independent samples, and n samples are worth n / D (Kish 1965; Efron 2009). The halves then
agree by chance with the correlation (D - 1) / (D + 1). The median ignores a sparse network's edges.
"""

import numpy as np

from ggmfdr._engine.solvers import unit_scale

MOST_GENES = 400  # whose pairs are used
N_SPLITS = 6  # over which |a - b| is pooled


def evenly(p: int, most: int = MOST_GENES) -> np.ndarray:
    """At most that many of the numbers below `p`, evenly spaced."""
    return np.linspace(0, p - 1, min(p, most), dtype=int)


def design_effect(residuals: np.ndarray, groups: np.ndarray, rank: int) -> float:
    """D, when each group stays in one half. The columns are residuals on `rank` covariates."""
    columns = residuals[:, evenly(residuals.shape[1])]
    columns = (columns * unit_scale(np.sum(columns**2, axis=0))).astype(np.float32)
    n, p = columns.shape
    n_groups = int(groups.max()) + 1
    pairs = np.triu_indices(p, 1)
    rng = np.random.default_rng(0)
    signs = (rng.permutation(n_groups)[groups] % 2 * 2 - 1 for _ in range(N_SPLITS))
    differences = [((columns.T * one.astype(np.float32)) @ columns)[pairs] for one in signs]
    sums = (columns.T @ columns)[pairs]
    least = np.finfo(np.float32).eps
    ratio = np.median(np.abs(sums)) / max(np.median(np.abs(differences)), least)
    return float(ratio**2 * (1 - rank / n))  # residuals alone would give n / (n - rank)


def shared_design_effect(
    one: np.ndarray, other: np.ndarray, groups: np.ndarray, rank: int
) -> float:
    """D with means for medians, over the pairs of one gene from each of two sets.

    The sets are given by their covariances among the samples.
    """
    within = np.einsum("ij,ij,ij->", one, other, groups[:, None] == groups)
    return float(np.vdot(one, other) / within * (1 - rank / len(groups)))
