"""Two coarser questions about two conditions: which genes are rewired, and whether anything is.

Both add up the pairs' mirror statistics W (`_changes`), so that changes count which are each too
small to find. Under the null, W = L(D) - L(E), where D is a pair's difference in all samples, and E
the disagreement of its halves. E is noise that is distributed as D is, and each split draws it
anew, as a wild bootstrap would. So the splits show the noise of any sum of W, with the pairs'
correlations, the samples' groups and the values' tails as they are.

**Genes.** A gene's statistic is the sum of W over its pairs. The guard selects among those sums as
it does among pairs. It returns no fewer than 1/q genes, so a share of q also goes to the procedure
of Benjamini and Hochberg (1995), with the negative sums of all genes and splits as the null.

**The whole network.** A split has z = Σ W / √(Σ W²), and the test takes the mean z of S splits. Of
one z's variance, the mean keeps a part, and the rest, s², is seen between splits. The part is at
most a half: that is its value if L is quadratic, and any higher power keeps less. So the mean has a
variance of at most s² (1 + 1/S). As in the guard, a negative W counts `inflation` times, or the
slightest bias of the nulls' signs would add up over many pairs to a rejection.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtr

from ggmfdr.selection._evidence import Rewiring
from ggmfdr.selection._guard import ranking_levels
from ggmfdr.selection._strata import Inflation

FEW_GENES_SHARE = 1 / 3  # of an error rate, that is spent on genes that stand out alone
LEAST_VARIANCE = 0.5  # of z between splits: that of uncorrelated pairs, which few splits may miss


def weigh_rewiring(
    keys: Sequence[np.ndarray], mirrors: Sequence[np.ndarray], p: int, inflation: Inflation
) -> Rewiring:
    """From each split's pairs, as `keys` low * p + high, and their `mirrors`."""
    gene_sums = np.empty((len(keys), p))
    for split, (split_keys, split_mirrors) in enumerate(zip(keys, mirrors, strict=True)):
        low, high = np.divmod(split_keys, p)
        gene_sums[split] = np.bincount(low, split_mirrors, p) + np.bincount(high, split_mirrors, p)
    q_values = gene_q_values(gene_sums, inflation(mirrors))

    # The sign bias that is measured on weak pairs is left out: here, it is what the test looks for.
    inflation_without_bias = inflation([])
    diffuse_p_value = network_p_value(mirrors, inflation_without_bias) / (1 - FEW_GENES_SHARE)
    # A gene that is rewired at some q shows a difference at that q.
    p_value = min(diffuse_p_value, float(q_values.min()))
    return Rewiring(p_value, scores=gene_sums.mean(axis=0).round(6), q_values=q_values)


def gene_q_values(sums: np.ndarray, inflation: float) -> np.ndarray:
    """The lowest q at which each gene is rewired, from the `sums` (splits, genes)."""
    from scipy.stats import false_discovery_control

    n_splits, p = sums.shape
    scores = sums.mean(axis=0)
    genes_by_split = [np.arange(p)] * n_splits
    by_guard = ranking_levels(scores, genes_by_split, list(sums), inflation)

    null = np.sort(-sums, axis=None)
    n_as_large = len(null) - np.searchsorted(null, scores)
    p_values = (1 + n_as_large) / (1 + len(null))
    adjusted = false_discovery_control(np.where(scores > 0, p_values, 1))
    by_standing_out = inflation * adjusted / FEW_GENES_SHARE
    return np.asarray(np.minimum(by_guard, by_standing_out).round(7))


def network_p_value(mirrors: Sequence[np.ndarray], inflation: float) -> float:
    """One-sided, against the nulls' statistics being as often negative as positive."""
    n_splits = len(mirrors)
    z = np.array([_net_z(split_mirrors.astype(float), inflation) for split_mirrors in mirrors])
    between_splits = LEAST_VARIANCE
    if n_splits > 1:
        between_splits = max(z.var(ddof=1), LEAST_VARIANCE)
    standard_error = np.sqrt(between_splits * (1 + 1 / n_splits))
    return float(ndtr(-z.mean() / standard_error))


def _net_z(mirrors: np.ndarray, inflation: float) -> float:
    weighted = np.where(mirrors > 0, mirrors, inflation * mirrors)
    if not weighted.any():
        return 0.0
    return float(weighted.sum() / np.linalg.norm(weighted))
