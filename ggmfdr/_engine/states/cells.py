"""From a table of counts to a state for each cell.

The search needs only some thousand cells and genes. Then every analysed gene joins the model, since
a draw that ignored one would leave its error in that gene. Last, the other cells get their states.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ggmfdr._data import Matrix, overdispersions
from ggmfdr._engine.counts import SIGMAS
from ggmfdr._engine.running import thread_pool
from ggmfdr._engine.states.fitting import StateFit
from ggmfdr._engine.states.model import Observed, StateModel
from ggmfdr._engine.states.search import LEAST_MARKERS, search_states
from ggmfdr._numerics import orthonormal

MOST_CELLS = 4000  # that the model is fitted to
MOST_GENES = 1200  # that are searched
LOW_COUNT = 10  # a gene that never has fewer is never off
_STEPS_TO_CONVERGE = 10


class Cells(NamedTuple):
    """All that tells of the cells' states."""

    analysed: Matrix  # (cells, genes): raw counts
    background: Matrix  # those of the table's other genes; there may be none
    library_sizes: np.ndarray
    design: np.ndarray  # of the covariates


class CellStates(NamedTuple):
    draws: np.ndarray  # (cells, dimensions), each with mean 0 and variance 1
    n_markers: int  # analysed genes that they switch off, among those that were searched
    n_genes: int  # that they were measured by
    is_complete: bool  # whether the search ended for want of further states


class _ChosenGenes(NamedTuple):
    """Columns of the counts, the most overdispersed first."""

    searched: np.ndarray  # among the analysed
    background: np.ndarray  # those of the background that are searched too
    others: np.ndarray  # the rest of the analysed


def find_states(cells: Cells, seed: int, threads: int) -> CellStates | None:
    """None if the cells have no types or states that switch analysed genes off."""
    rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(0, 5)))
    n = len(cells.library_sizes)
    sizes = np.maximum(cells.library_sizes, 1)
    sample = np.sort(rng.permutation(n)[:MOST_CELLS])
    analysed = cells.analysed[sample]
    may_be_off = (analysed >= LOW_COUNT).sum(axis=0) < len(sample)
    if may_be_off.sum() < LEAST_MARKERS:
        return None
    genes = _choose_genes(analysed, cells.background[sample], sizes[sample])
    covariates = _standardised(np.column_stack([cells.design, np.log(sizes)]))

    def observed(rows: np.ndarray, further_genes: np.ndarray) -> Observed:
        analysed = cells.analysed[rows]
        counts = [
            _by_gene(analysed, genes.searched),
            _by_gene(cells.background[rows], genes.background),
            _by_gene(analysed, further_genes),
        ]
        return Observed(np.vstack(counts), np.log(sizes[rows]), covariates[rows])

    with thread_pool(threads) as pool:
        model = StateModel(observed(sample, genes.others[:0]), pool.map)
        search = search_states(model, len(genes.searched), rng)
        if search is None:
            return None
        fit = search.fit
        if len(genes.others):
            fit = fit.with_genes(_by_gene(analysed, genes.others))
        fit = fit.improved(rng)

        draws = np.empty((n, fit.n_dimensions))
        draws[sample] = fit.draws
        rest = np.setdiff1d(np.arange(n), sample)
        if len(rest):
            weights = fit.guessing_weights(len(model.observed.counts))
            for rows in np.array_split(rest, len(rest) // MOST_CELLS + 1):
                draws[rows] = fit.draw_for(observed(rows, genes.others), weights, rng)
    draws = (draws - draws.mean(axis=0)) / draws.std(axis=0)
    return CellStates(draws, search.n_markers, len(fit.genes.loadings), search.is_complete)


def fitted_rates(
    counts: Matrix, library_sizes: np.ndarray, design: np.ndarray, threads: int
) -> tuple[np.ndarray, np.ndarray]:
    """The log rates' means, (cells, genes), and each gene's sigma, given a known design."""
    log_sizes = np.log(np.maximum(library_sizes, 1))
    covariates = _standardised(np.column_stack([design, log_sizes]))
    observed = Observed(_by_gene(counts, np.arange(counts.shape[1])), log_sizes, covariates)
    with thread_pool(threads) as pool:
        fit = StateFit.without_states(StateModel(observed, pool.map))
        fit = fit.with_genes_fitted(_STEPS_TO_CONVERGE)
    return fit.genes.log_rates(observed, fit.draws).T, SIGMAS[fit.genes.sigma_indices]


def _choose_genes(analysed: Matrix, background: Matrix, sizes: np.ndarray) -> _ChosenGenes:
    """By their values alone, so that the order of the columns changes nothing."""
    p = analysed.shape[1]
    spreads = np.append(overdispersions(analysed, sizes), overdispersions(background, sizes))
    ranked = np.argsort(-spreads, kind="stable")
    n_searched = min(MOST_GENES, np.count_nonzero(spreads))
    searched = ranked[:n_searched]
    others = ranked[n_searched:]
    return _ChosenGenes(searched[searched < p], searched[searched >= p] - p, others[others < p])


def _by_gene(counts: Matrix, genes: np.ndarray) -> np.ndarray:
    """(genes, cells), dense and in single precision."""
    columns = counts[:, genes].astype(np.float32)
    return np.asarray(columns.T.toarray() if sparse.issparse(columns) else columns.T)


def _standardised(design: np.ndarray) -> np.ndarray:
    """An intercept, and uncorrelated columns of variance 1 that span the rest of the design."""
    basis = orthonormal(design - design.mean(axis=0), negligible=1e-8)
    return np.column_stack([np.ones(len(design)), basis * np.sqrt(len(design))])
