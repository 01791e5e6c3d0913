"""Which states the cells have, if any.

The model starts with none, and grows in rounds. Each round looks at the principal components of the
scores that the states so far leave, and takes those of two kinds:

- Broad ones that stand clear of the bulk, in which a network's own components lie. Only the largest
  of them are taken, since the smaller may be their curvature.
- Ones on which the cells fall into two separate groups, however few genes they move. A module's
  log rates are normal, and a rare type's are not.

Held-out prediction, which counts the linear factors, cannot do this: most of a shallow count is
noise, and the gain from even a strong state is lost in it.

States are kept only if they switch some analysed genes off. Milder factors are left to the linear
adjustment, which cannot harm the FDR where it is wrong.
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg

from ggmfdr._engine.solvers import unit_scale
from ggmfdr._engine.splitting import are_broad, explained_correlations
from ggmfdr._engine.states.fitting import StateFit
from ggmfdr._engine.states.model import StateModel
from ggmfdr._numerics import orthonormal, projected_out

MOST_DIMENSIONS = 30
CELLS_PER_DIMENSION = 25  # at least
MOST_ROUNDS = 5
INSPECTED = 20  # components in a round
CLEAR_OF_BULK = 1.8  # times the variance of the last of them
CLEAR_OF_HUBS = 2.3  # the same among few genes, where a network's hubs stand out too
FEW_GENES = 300
LEADING_SHARE = 1 / 3  # of the variance of a round's largest component, that its others have
_ALIKE = 2  # the ratio of two components' variances, up to which they may mix
VARIMAX_STEPS = 30
LEAST_TYPE = 10  # cells
SWITCHED = 0.8  # the cosine between a marker's slopes with the states and without, at most
LEAST_MARKERS = 5


class Search(NamedTuple):
    fit: StateFit
    n_markers: int
    is_complete: bool  # whether it ended for want of further states


def search_states(model: StateModel, n_analysed: int, rng: np.random.Generator) -> Search | None:
    """The analysed genes are the model's first `n_analysed`."""
    n_cells = len(model.observed.log_sizes)
    most_dimensions = min(MOST_DIMENSIONS, n_cells // CELLS_PER_DIMENSION)
    if not most_dimensions or n_analysed < LEAST_MARKERS:
        return None
    fit = StateFit.without_states(model)
    moments = fit.moments()
    plain_slopes = moments.slopes[:n_analysed]
    starts = _further_states(fit, moments.scores)
    for _ in range(MOST_ROUNDS):
        starts = starts[:, : most_dimensions - fit.n_dimensions]
        if not starts.shape[1]:
            break
        fit = fit.with_dimensions(starts, rng)
        moments = fit.moments()
        starts = _further_states(fit, moments.scores)
    n_markers = _count_markers(moments.slopes[:n_analysed], plain_slopes)
    if n_markers < LEAST_MARKERS:
        return None
    return Search(fit, n_markers, fit.n_dimensions < most_dimensions and not starts.shape[1])


def _further_states(fit: StateFit, scores: np.ndarray) -> np.ndarray:
    """(cells, any number): the components of the `scores` that call for more dimensions."""
    design = np.hstack([fit.model.observed.covariates, fit.draws])
    components, loadings = _principal_components(projected_out(scores.T, orthonormal(design)))
    variances = np.sum(loadings**2, axis=0)
    least_ratio = CLEAR_OF_BULK if len(scores) >= FEW_GENES else CLEAR_OF_HUBS
    is_clear = variances > least_ratio * variances[-1]
    is_state = is_clear.copy()
    is_state[is_clear] = _are_broad(loadings[:, is_clear])
    is_state &= variances >= LEADING_SHARE * variances[is_state].max(initial=0)
    is_type = _are_types(components, loadings)
    return np.asarray(components[:, is_state | is_type])


def _are_types(components: np.ndarray, loadings: np.ndarray) -> np.ndarray:
    """Components mix many types of like size. A rotation parts them, and each has two groups."""
    rotation = _varimax(loadings)
    shows_groups = np.array([_has_two_groups(scores) for scores in (components @ rotation).T])
    mixes_types = np.sum(rotation[:, shows_groups] ** 2, axis=1) > 1 / 2
    return np.asarray(mixes_types | [_has_two_groups(scores) for scores in components.T])


def _varimax(loadings: np.ndarray) -> np.ndarray:
    """The rotation that gives each component a few large loadings (Kaiser 1958)."""
    rotation = np.eye(loadings.shape[1])
    for _ in range(VARIMAX_STEPS):
        rotated = loadings @ rotation
        gradient = loadings.T @ (rotated**3 - rotated * np.mean(rotated**2, axis=0))
        left, _, right = np.linalg.svd(gradient)
        rotation = left @ right
    return rotation


def _are_broad(loadings: np.ndarray) -> np.ndarray:
    """Each is judged with those of like size, which may be mixtures of the same few modules."""
    variances = np.sum(loadings**2, axis=0)
    verdicts = []
    for index, variance in enumerate(variances):
        is_alike = (variances > variance / _ALIKE) & (variances < variance * _ALIKE)
        patterns = explained_correlations(loadings[:, is_alike])
        verdicts.append(are_broad(patterns)[is_alike[:index].sum()])
    return np.array(verdicts, bool)


def _principal_components(residuals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The leading ones of the standardised genes, with variance 1; and the genes' loadings."""
    n_cells, n_genes = residuals.shape
    table = (residuals * unit_scale(np.sum(residuals**2, axis=0))).astype(np.float32)
    k = max(min(INSPECTED, n_genes // 3, n_cells // 3), 1)
    gram = table.T @ table if n_genes < n_cells else table @ table.T
    _, axes = linalg.eigh(gram.astype(float), subset_by_index=(len(gram) - k, len(gram) - 1))
    components = (table @ axes if n_genes < n_cells else axes)[:, ::-1]
    components = components * unit_scale(np.sum(components**2, axis=0))
    components *= np.where(np.sum(components**3, axis=0) < 0, -1, 1)  # the same on any machine
    return components * np.sqrt(n_cells), table.T @ components


def _has_two_groups(scores: np.ndarray) -> bool:
    """Whether there is a valley between the two groups that are furthest apart (Otsu 1979)."""
    ordered = np.sort(scores)
    n = len(ordered)
    n_low = np.arange(LEAST_TYPE, n - LEAST_TYPE + 1)
    if not len(n_low):
        return False
    sums = np.cumsum(ordered)
    low_means = sums[n_low - 1] / n_low
    high_means = (sums[-1] - sums[n_low - 1]) / (n - n_low)
    best = np.argmax(n_low * (n - n_low) * (high_means - low_means) ** 2)
    low, high = low_means[best], high_means[best]

    def count_near(place: float) -> int:
        return int(np.sum(np.abs(ordered - place) < (high - low) / 6))

    peak = min(count_near(low), count_near(high))
    valley = min(count_near(low + share * (high - low)) for share in (1 / 3, 1 / 2, 2 / 3))
    return bool(valley < peak / 2 and peak - valley > 3 * np.sqrt(peak + valley))


def _count_markers(slopes: np.ndarray, plain_slopes: np.ndarray) -> int:
    """The genes whose counts tell of their rates in other cells than they seemed to."""
    norms = np.sqrt(np.vecdot(slopes, slopes) * np.vecdot(plain_slopes, plain_slopes))
    return int(np.sum(np.vecdot(slopes, plain_slopes) < SWITCHED * norms))
