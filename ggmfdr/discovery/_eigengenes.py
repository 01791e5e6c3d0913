"""Each module or program as one number for each sample, and how closely each gene follows it."""

from collections.abc import Hashable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ggmfdr._base import TIERS, Tier
from ggmfdr.discovery._annotation import members_by_module
from ggmfdr.discovery._components import covariate_basis, leading_component, residualised
from ggmfdr.discovery._fits import Fitted, result_of

HUBS_NAMED = 5  # of a module or a program
_CELLS = 2**22  # values that are copied at a time


def eigengenes(model: Fitted, tier: Tier = "module") -> pd.DataFrame:
    """Each module's or program's first principal component, over its standardised genes.

    A module's is of the values as given. A program's is of what the covariates leave of them, like
    the program itself. Latent factors stay in both. For raw counts the values are their scores,
    which are free of depth and of the covariates.

    Parameters
    ----------
    model : result or fitted graph estimator
    tier : {"module", "program"}, default "module"

    Returns
    -------
    DataFrame of shape (n_samples, n_modules)
        The columns M1, M2, ... or P1, P2, ... have variance 1. A module's rises with the mean of
        its genes, and a program's with its five most central ones.

    Examples
    --------
    >>> from ggmfdr import DataSplittingGraph, simulate
    >>> X = simulate.sample(simulate.hub_precision(30, random_state=0), 300, random_state=0)
    >>> model = DataSplittingGraph(n_splits=5).fit(X)
    >>> list(eigengenes(model)), list(eigengenes(model, tier="program"))
    (['M1', 'M2', 'M3'], ['P1', 'P2', 'P3'])
    """
    result = result_of(model)
    members = members_by_module(result.graph_, tier)
    values = _Values.of(result, tier)
    scores = {}
    for number, genes in members.items():
        score = _eigengene(values.of_genes(genes), tier).astype(float)
        scores[f"{TIERS[tier]}{number}"] = (score - score.mean()) / score.std()
    return pd.DataFrame(scores, values.table.index)


def membership(model: Fitted, tier: Tier = "module") -> pd.DataFrame:
    """Each analysed gene's correlation with each eigengene, which WGCNA calls kME.

    Parameters
    ----------
    model : result or fitted graph estimator
    tier : {"module", "program"}, default "module"
        For programs, these are partial correlations given the fit's covariates.

    Returns
    -------
    DataFrame of shape (n_genes, n_modules)
    """
    result = result_of(model)
    values = _Values.of(result, tier)
    scores = eigengenes(result, tier)
    genes = [gene for gene in result.graph_ if gene in values.table.columns]
    products = np.vstack([block.T @ scores.to_numpy(float) for block in values.blocks(genes)])
    index = values.table.columns[values.indices(genes)]
    return pd.DataFrame(products / np.sqrt(len(scores)), index, scores.columns)


def own_correlations(model: Fitted, score: str) -> pd.Series:
    """How closely its own genes follow a score such as "M3" or "P2"; all genes, for a factor."""
    result = result_of(model)
    for tier, letter in TIERS.items():
        if score.startswith(letter):
            genes = members_by_module(result.graph_, tier)[int(score[1:])]
            values = _Values.of(result, tier).of_genes(genes)
            index = pd.Index(genes, tupleize_cols=False)
            return pd.Series(values.T @ _eigengene(values, tier), index)
    return result.loadings_[score]


def _eigengene(values: np.ndarray, tier: Tier) -> np.ndarray:
    """A program is known by its hubs, but its many weaker genes may run against them."""
    score = leading_component(values)
    memberships = values.T @ score
    of_hubs = memberships[np.argsort(-np.abs(memberships))[:HUBS_NAMED]]
    return -score if tier == "program" and of_hubs.sum() < 0 else score


class _Values(NamedTuple):
    """A fit's values, as one tier uses them."""

    table: pd.DataFrame
    basis: np.ndarray | None  # of the covariates that are regressed out

    @classmethod
    def of(cls, result: Any, tier: Tier) -> "_Values":
        table = result.expression_
        design = result.design_.covariates
        return cls(table, covariate_basis(design, len(table)) if tier == "program" else None)

    def indices(self, genes: list[Hashable]) -> np.ndarray:
        return np.asarray(self.table.columns.get_indexer(pd.Index(genes, tupleize_cols=False)))

    def of_genes(self, genes: list[Hashable]) -> np.ndarray:
        """In columns of length 1."""
        values = self.table.to_numpy()[:, self.indices(genes)]
        if self.basis is None:
            return np.asarray(values.astype(float) / np.sqrt(len(values)))
        return residualised(values, self.basis)

    def blocks(self, genes: list[Hashable]) -> Iterator[np.ndarray]:
        step = max(_CELLS // len(self.table), 1)
        for start in range(0, max(len(genes), 1), step):
            yield self.of_genes(genes[start : start + step])
