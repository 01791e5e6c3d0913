"""What a gene's neighbours leave of it, by forward selection.

The samples' dependence and the genes' own network both make the table's rows alike. They differ in
that a few neighbours explain the network's part. Least squares removes that part whole, where the
lasso would leave some of it.
"""

import numpy as np
from scipy.special import ndtri

from ggmfdr._engine.running import stop_if_cancelled
from ggmfdr._engine.solvers import unit_scale

MOST_NEIGHBOURS = 12  # of a gene; and at most one for five degrees of freedom
_CELLS = 1 << 19  # pairs of a target and a candidate that are handled at a time
_SPENT = 1e-6  # the share of a candidate's variance below which nothing is left of it


def predictions(
    values: np.ndarray,
    targets: np.ndarray,
    dof: int,
    false_neighbours: float,
    applied_to: np.ndarray | None = None,
) -> np.ndarray:
    """(samples, targets): each target's least-squares fit on the neighbours that it selects.

    The `values` are residuals with `dof` degrees of freedom. A neighbour must be so clear that a
    gene gets about `false_neighbours` by chance. The same regressions are `applied_to` any other
    table of the same genes.
    """
    p = values.shape[1]
    scale = unit_scale(np.sum(values**2, axis=0), 0)
    genes = np.ascontiguousarray((values * scale).T)
    others = genes if applied_to is None else np.ascontiguousarray((applied_to * scale).T)
    least_t_squared = ndtri(false_neighbours / (2 * p)) ** 2
    batches = np.array_split(targets, len(targets) * p // _CELLS + 1)
    fits = [_fits(genes, others, batch, dof, least_t_squared) for batch in batches]
    sizes = np.divide(1, scale, out=np.zeros(p), where=scale > 0)
    return np.asarray(np.vstack(fits).T * sizes[targets])


def _fits(
    genes: np.ndarray, others: np.ndarray, targets: np.ndarray, dof: int, least_t_squared: float
) -> np.ndarray:
    """All arrays have a row for each target that is still selecting. `genes` have length 1."""
    fits = np.zeros((len(targets), others.shape[1]))
    active = np.arange(len(targets))
    covariances = genes[targets] @ genes.T  # of a target's residual with each candidate
    variances = np.ones_like(covariances)  # of each candidate, given the target's neighbours
    variances[active, targets] = 0
    unexplained = np.ones(len(targets))
    # The neighbours so far, made orthogonal by Gram-Schmidt; and the same sums of the `others`.
    directions: list[np.ndarray] = []
    images: list[np.ndarray] = []

    for n_neighbours in range(1, min(MOST_NEIGHBOURS, dof // 5) + 1):
        stop_if_cancelled()
        gains = covariances**2 / np.where(variances > _SPENT, variances, np.inf)
        best = gains.argmax(axis=1)
        gain = gains[np.arange(len(best)), best]
        is_clear = gain * (dof - n_neighbours) > least_t_squared * (unexplained - gain)
        going_on = np.flatnonzero(is_clear & (unexplained > _SPENT))
        if not len(going_on):
            break
        active = active[going_on]
        best = best[going_on]
        covariances = covariances[going_on]
        variances = variances[going_on]
        unexplained = unexplained[going_on] - gain[going_on]
        directions = [direction[going_on] for direction in directions]
        images = [image[going_on] for image in images]

        direction = genes[best]
        image = others[best]
        for earlier, earlier_image in zip(directions, images, strict=True):
            overlap = np.vecdot(direction, earlier)[:, None]
            direction -= overlap * earlier
            image -= overlap * earlier_image
        length = np.linalg.norm(direction, axis=1, keepdims=True)
        directions.append(direction / length)
        images.append(image / length)

        slopes = np.take_along_axis(covariances, best[:, None], axis=1) / length
        fits[active] += slopes * images[-1]
        with_candidates = directions[-1] @ genes.T
        covariances -= slopes * with_candidates
        variances -= with_candidates**2
    return fits
