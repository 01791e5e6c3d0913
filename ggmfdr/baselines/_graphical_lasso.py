"""The cross-validated graphical lasso: the usual choice, with no error control."""

import warnings
from dataclasses import KW_ONLY, dataclass

import numpy as np
from sklearn.covariance import GraphicalLassoCV
from sklearn.exceptions import ConvergenceWarning

from ggmfdr._account import Account
from ggmfdr._base import InputError, check_count, warn
from ggmfdr._fit import Variables
from ggmfdr.baselines._whole_sample import WholeSampleGraph
from ggmfdr.selection import Evidence, nonzero_pairs

SLOW = 500  # genes, beyond which the user is told of the cost first


@dataclass(eq=False, repr=False)
class GraphicalLassoGraph(WholeSampleGraph):
    """The graph of scikit-learn's `GraphicalLassoCV`. It controls no error rate and takes no q.

    Parameters
    ----------
    cv : int, default 5
        The number of folds.
    n_jobs : int, optional
        Passed to scikit-learn, where it counts processes.

    Attributes
    ----------
    graph_, edges_, adjacency_
        As in `DataSplittingGraph`; `score` is the absolute partial correlation, which the penalty
        shrinks, and `stability` and `q_value` are NaN.
    alpha_ : float
        The chosen penalty.

    Examples
    --------
    >>> from ggmfdr import simulate
    >>> X = simulate.sample(simulate.chain_precision(5, random_state=0), 500, random_state=0)
    >>> GraphicalLassoGraph().fit(X).graph_.has_edge(0, 1)
    True
    """

    q = None

    _: KW_ONLY
    cv: int = 5
    n_jobs: int | None = None

    def _check_options(self) -> None:
        check_count("cv", self.cv, 2)

    def _weigh(self, residuals: np.ndarray, genes: Variables, dof: int) -> tuple[Evidence, Account]:
        if (p := residuals.shape[1]) > SLOW:
            warn(
                f"The graphical lasso shows no progress, and its time grows with the cube of the "
                f"genes: for {p:,}, expect about {(p / SLOW) ** 3:,.0f} times the minutes that "
                f"{SLOW} take. Keep fewer genes (`top=`), or use data splitting (`method='mds'`).",
                lasting=False,
            )
        model = GraphicalLassoCV(cv=self.cv, n_jobs=self.n_jobs)
        with warnings.catch_warnings():
            # Penalties far from the chosen one often fail; only the final fit matters.
            warnings.simplefilter("ignore", ConvergenceWarning)
            warnings.simplefilter("ignore", RuntimeWarning)
            try:
                model.fit(residuals * np.sqrt(len(residuals)))
            except FloatingPointError as error:
                raise InputError(
                    "The data are too ill-conditioned for the graphical lasso's solver. Keep fewer "
                    "genes (`top=`), or use data splitting (`method='mds'`)."
                ) from error
        if model.n_iter_ >= model.max_iter:
            warn("The graphical lasso did not converge: its weakest edges are uncertain.")
        return nonzero_pairs(model.precision_), Account(method="glasso", alpha=float(model.alpha_))
