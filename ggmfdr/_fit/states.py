"""The cells' types and states: whether a study has any, and how a result shows them."""

import numpy as np

from ggmfdr._account import StateAdjustment
from ggmfdr._base import counted, warn
from ggmfdr._data import Study, keep_genes, looks_like_counts
from ggmfdr._engine import Cells, CellStates, Components, Residuals, find_states, unit_scale
from ggmfdr._numerics import projected_out

FEW_GENES = 200  # with fewer, a cell's state cannot be told from its network's own variation


def states_of(
    study: Study,
    gene_indices: np.ndarray,
    design: np.ndarray,
    seed: int,
    threads: int,
) -> CellStates | None:
    """Of a study of raw counts, for the genes at `gene_indices`. Two conditions share them."""
    analysed = keep_genes(study, np.isin(np.arange(len(study.genes)), gene_indices)).values
    background = study.background
    if background is None or not looks_like_counts(background):
        background = np.empty((len(study.samples), 0))
    cells = Cells(analysed, background, np.asarray(study.library_sizes), design)
    states = find_states(cells, seed, threads)
    if states is not None:
        _warn_of_limits(states)
    return states


def _warn_of_limits(states: CellStates) -> None:
    by_labels = "name the types in `adjust=`, or analyse one type at a time (`where=`)"
    if states.n_genes < FEW_GENES:
        warn(
            f"The samples have cell types or states, and {states.n_genes} genes are too few to "
            "measure them, so many edges may be false. Give the whole table and choose with "
            f"`genes=` or `top=`. If there are no more genes, {by_labels}.",
            doubt="too few genes measured the cells' types and states",
        )
    elif not states.is_complete:
        found = counted(states.draws.shape[1], "dimension")
        warn(
            f"The samples have more cell types or states than the {found} that could be fitted, "
            f"so markers of the others may be falsely linked. To prevent that, {by_labels}.",
            doubt="the samples have more types or states than could be fitted",
        )


def account_of_states(states: CellStates) -> StateAdjustment:
    return StateAdjustment(
        n_dimensions=states.draws.shape[1], n_markers=states.n_markers, n_genes=states.n_genes
    )


def as_factors(states: CellStates, values: np.ndarray, design: np.ndarray) -> Components:
    """The states, turned so that the first explains most of the `values` as given.

    They are no weighted sums of genes, so their weights are 0.
    """
    n, p = values.shape
    rows = np.arange(n)
    on_design = Residuals(values, design, rows)
    on_states = Residuals(values, projected_out(states.draws, on_design.basis), rows)
    squares_left = n - np.sum(on_design.projections**2, axis=0)
    loadings = on_states.projections.T * unit_scale(squares_left, n)[:, None]
    _, _, turn = np.linalg.svd(loadings, full_matrices=False)
    loadings = loadings @ turn.T
    signs = np.sign(loadings[np.abs(loadings).argmax(axis=0), np.arange(len(turn))])
    scores = on_states.basis @ turn.T * signs * np.sqrt(n)
    return Components(np.zeros((p, len(turn))), scores, loadings * signs)
