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
    splits = zip(keys, mirrors, strict=True)
    sums = np.array([np.bincount(k // p, w, p) + np.bincount(k % p, w, p) for k, w in splits])
    q_values = gene_q_values(sums, inflation(mirrors))
    # The sign bias that is measured on weak pairs is left out: here, it is what the test looks for.
    diffuse = network_p_value(mirrors, inflation([])) / (1 - FEW_GENES_SHARE)
    # A gene that is rewired at some q shows a difference at that q.
    return Rewiring(min(diffuse, float(q_values.min())), sums.mean(axis=0).round(6), q_values)


def gene_q_values(sums: np.ndarray, inflation: float) -> np.ndarray:
    """The lowest q at which each gene is rewired, from the `sums` (splits, genes)."""
    from scipy.stats import false_discovery_control

    n_splits, p = sums.shape
    scores = sums.mean(axis=0)
    guarded = ranking_levels(scores, [np.arange(p)] * n_splits, list(sums), inflation)
    null = np.sort(-sums, axis=None)
    p_values = (1 + len(null) - np.searchsorted(null, scores)) / (1 + len(null))
    adjusted = false_discovery_control(np.where(scores > 0, p_values, 1))
    return np.asarray(np.minimum(guarded, inflation * adjusted / FEW_GENES_SHARE).round(7))


def network_p_value(mirrors: Sequence[np.ndarray], inflation: float) -> float:
    """One-sided, against the nulls' statistics being as often negative as positive."""
    z = np.array([_net_z(w.astype(float), inflation) for w in mirrors])
    between = max(z.var(ddof=1) if len(z) > 1 else 0, LEAST_VARIANCE)
    return float(ndtr(-z.mean() / np.sqrt(between * (1 + 1 / len(z)))))


def _net_z(mirrors: np.ndarray, inflation: float) -> float:
    weighted = np.where(mirrors > 0, mirrors, inflation * mirrors)
    return float(weighted.sum() / np.linalg.norm(weighted)) if weighted.any() else 0.0
