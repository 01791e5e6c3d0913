"""Multiple testing of sample partial correlations."""

from dataclasses import KW_ONLY, dataclass

import numpy as np
import pandas as pd
from scipy import stats
from scipy.spatial.distance import squareform

from ggmfdr._account import Account
from ggmfdr._base import InputError, check_choice, check_level
from ggmfdr._fit import Variables
from ggmfdr.baselines._whole_sample import WholeSampleGraph
from ggmfdr.selection import Evidence, tested_pairs

_ALTERNATIVES = "Keep fewer genes (`top=`), or use `method='mds'` or `method='gfc'`."


@dataclass(eq=False, repr=False)
class PartialCorrelationGraph(WholeSampleGraph):
    """Test each pair's partial correlation given all other genes, and correct for multiplicity.

    Needs more samples than genes. The partial correlations come from pingouin (GPL-3).

    Parameters
    ----------
    q : float, default 0.1
    method : {"bh", "by"}, default "bh"
        Benjamini-Hochberg, or Benjamini-Yekutieli, which holds under any dependence.
    distribution : {"t", "normal"}, default "t"
        The statistic's null distribution. Student's t is exact for Gaussian data. The normal
        approximation, which some software reports, is too liberal unless samples far outnumber
        genes.

    Attributes
    ----------
    graph_, edges_, adjacency_
        As in `DataSplittingGraph`; `score` is the absolute t statistic, and `stability` is NaN.
    partial_correlations_, p_values_ : ndarray of shape (n_features, n_features)
        Two-sided and unadjusted.

    Examples
    --------
    >>> from ggmfdr import simulate
    >>> X = simulate.sample(simulate.chain_precision(5, random_state=0), 500, random_state=0)
    >>> sorted(PartialCorrelationGraph(q=0.01).fit(X).graph_.edges)
    [(0, 1), (1, 2), (2, 3), (3, 4)]
    """

    q: float = 0.1
    _: KW_ONLY
    method: str = "bh"
    distribution: str = "t"

    def _check_options(self) -> None:
        check_level(self.q)
        check_choice("method", self.method, ("bh", "by"))
        check_choice("distribution", self.distribution, ("t", "normal"))

    def _weigh(self, residuals: np.ndarray, genes: Variables, dof: int) -> tuple[Evidence, Account]:
        import pingouin

        _check_invertible(residuals, dof)
        correlations = pingouin.pcorr(pd.DataFrame(residuals)).to_numpy()
        r = squareform(correlations, checks=False)
        dof -= len(correlations) - 1
        scores = np.abs(r) * np.sqrt(dof / (1 - r**2))
        null = stats.t(dof) if self.distribution == "t" else stats.norm
        p_values = 2 * null.sf(scores)
        q_values = stats.false_discovery_control(p_values, method=self.method)
        p = len(genes.study.genes)
        place = np.ix_(genes.order, genes.order)
        tables = np.full((2, p, p), np.nan)
        tables[0][place] = correlations
        tables[1][place] = squareform(p_values)
        self.partial_correlations_, self.p_values_ = tables
        evidence = tested_pairs(len(correlations), r, scores, p_values, q_values)
        return evidence, Account(method=self.method, distribution=self.distribution)


def _check_invertible(residuals: np.ndarray, dof: int) -> None:
    """Refuse what pingouin would answer with a pseudo-inverse."""
    n, p = residuals.shape
    if dof < p:
        raise InputError(
            f"Too few samples for partial correlations: {p:,} genes need at least "
            f"{p + n - dof:,}, and there are {n:,}. {_ALTERNATIVES}"
        )
    spectrum = np.linalg.eigvalsh(residuals.T @ residuals)
    if spectrum[0] < 1e-11 * spectrum[-1]:
        raise InputError(
            "The covariance matrix is singular: some genes are linear combinations of others, or "
            f"samples are repeated. {_ALTERNATIVES}"
        )
