"""Once for each fit: from counts to scores, by a fit of each gene on its own."""

from collections.abc import Callable, Iterable
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ggmfdr._base import Mapper, warn
from ggmfdr._data import dense
from ggmfdr._engine.counts.moments import SPREADS, read_moments
from ggmfdr._engine.running import stop_if_cancelled, thread_pool
from ggmfdr._engine.solvers import ALIASED

MAX_ROUNDS = 30
CHUNK = 1 << 19  # values held at a time while genes are fitted
PROFILE_SAMPLES, PROFILE_RANK = 1024, 16
OWN_SHARE = 1 / 3  # of the libraries, above which the genes' own sum spoils the sizes
FEW_GENES = 100  # below which they cannot mend that


class Noise(NamedTuple):
    """How each gene's standardised scores differ from its log rates."""

    variances: np.ndarray  # of what is not linear in the log rate
    bends: np.ndarray  # the scores' curvature in the log rate, over their squared slope
    profiles: np.ndarray  # (genes, rank), of norm 1: products say how alike two genes' slopes run
    spreads: np.ndarray  # the standard deviations of the log rates

    def of(self, genes: np.ndarray) -> "Noise":
        return Noise(*(part[genes] for part in self))


class _GeneFits(NamedTuple):
    """A few genes' rows of `read_moments`, once their means and spreads are fitted."""

    genes: slice
    scores: np.ndarray
    slopes: np.ndarray
    curves: np.ndarray
    variances: np.ndarray
    spreads: np.ndarray


def score_counts(
    counts: Any, sizes: np.ndarray, covariates: np.ndarray, seed: int, threads: int
) -> tuple[np.ndarray, np.ndarray, Noise]:
    """The scores, in single precision; the log depths, which are a covariate; and the noise."""
    counts = sparse.csc_array(counts) if sparse.issparse(counts) else counts
    sizes = np.maximum(sizes, sizes[sizes > 0].min() / 2)
    with thread_pool(threads) as pool:
        if counts.sum(dtype=float) > OWN_SHARE * sizes.sum():
            if counts.shape[1] < FEW_GENES:
                warn(
                    f"The library sizes are mostly the sum of these {counts.shape[1]} genes, too "
                    "few to tell depth from expression, which can make many false edges. Give "
                    "the whole table and choose the genes with `genes=`, or give the library sizes."
                )
            sizes = _redrawn_sizes(counts, sizes, covariates, seed, pool.map)
        scores, noise = _scores(counts, sizes, covariates, pool.map)
    depths = np.log(sizes)
    return scores, depths - depths.mean(), noise


def _scores(
    counts: Any, sizes: np.ndarray, covariates: np.ndarray, mapper: Mapper
) -> tuple[np.ndarray, Noise]:
    n, p = counts.shape
    places = np.linspace(0, n - 1, min(n, PROFILE_SAMPLES), dtype=int)
    picks = np.argsort(sizes, kind="stable")[places]
    scores, profiles = np.empty((n, p), np.float32), np.empty((p, len(picks)))
    variances, bends, spreads = np.empty((3, p))

    def keep(fit: _GeneFits) -> None:
        values = fit.scores - fit.scores.mean(axis=1, keepdims=True)
        total = np.maximum(np.vecdot(values, values), ALIASED)
        signal = np.vecdot(fit.slopes, fit.slopes)
        scores[:, fit.genes] = values.T * np.sqrt(n / total)
        variances[fit.genes] = np.minimum((fit.variances.sum(axis=1) - signal) / total, 1)
        bends[fit.genes] = np.vecdot(fit.slopes, fit.curves) / signal * np.sqrt(total / signal)
        profiles[fit.genes], spreads[fit.genes] = fit.slopes[:, picks], fit.spreads

    list(_each_fit(keep, counts, sizes, covariates, mapper))
    profiles /= np.linalg.norm(profiles, axis=1, keepdims=True)
    leading = profiles @ np.linalg.eigh(profiles.T @ profiles)[1][:, -PROFILE_RANK:]
    leading /= np.linalg.norm(leading, axis=1, keepdims=True)
    return scores, Noise(variances, bends, leading, spreads)


def _redrawn_sizes(
    counts: Any, sizes: np.ndarray, covariates: np.ndarray, seed: int, mapper: Mapper
) -> np.ndarray:
    """Library sizes that do not tie the genes together, for when `sizes` are mostly their sum.

    Each is a draw from its posterior, in which a gene counts by its precision and not by its
    abundance. The posterior's mean would leave the genes linearly dependent, as their sum does.
    """

    def evidence(fit: _GeneFits) -> np.ndarray:
        slopes = fit.slopes / fit.spreads[:, None]
        return np.sum(slopes / fit.variances * np.stack([fit.scores, slopes]), axis=1)

    pull, precision = reduce(np.add, _each_fit(evidence, counts, sizes, covariates, mapper))
    precision += 1  # steadies a sample with hardly any counts
    rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(0, 2)))
    chance = rng.standard_normal(len(sizes))
    return np.asarray(sizes * np.exp(pull / precision + chance / np.sqrt(precision)))


def _each_fit(
    use: Callable[[_GeneFits], Any],
    counts: Any,
    sizes: np.ndarray,
    covariates: np.ndarray,
    mapper: Mapper,
) -> Iterable[Any]:
    """What `use` makes of the genes' fits, a few genes at a time and in their order."""
    terms = np.column_stack([covariates, np.log(sizes)])
    axes, lengths, _ = np.linalg.svd(terms, full_matrices=False)
    basis = np.ascontiguousarray(axes[:, lengths > 1e-10 * lengths[0]].T)
    width = max(CHUNK // basis.size, 1)

    def fit(start: int) -> Any:
        stop_if_cancelled()
        genes = slice(start, start + width)
        rows = np.array(dense(counts[:, genes]).T, float, order="C")
        moments, spreads = _fit_genes(rows, sizes, basis)
        return use(_GeneFits(genes, moments[0], moments[1], moments[2], moments[3], spreads))

    return mapper(fit, range(0, counts.shape[1], width))


def _fit_genes(
    counts: np.ndarray, sizes: np.ndarray, basis: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Fit each row's mean log rates and their spread. Returns `read_moments`, and the spreads.

    Newton's steps bring the scores' inner products with the covariates' `basis` to zero, and their
    sum of squares to what the model expects.
    """
    (n_terms, n), grid_step = basis.shape, np.log(SPREADS[1] / SPREADS[0])
    shares = np.maximum(counts.sum(axis=1), 0.5) / sizes.sum()
    means = np.log(shares)[:, None] + np.log(sizes) - 0.2
    places = np.full(len(counts), np.searchsorted(SPREADS, 0.6))
    out, pending = np.empty((4, *counts.shape)), np.arange(len(counts))
    for _ in range(MAX_ROUNDS):
        now, spread = places[pending], SPREADS[places[pending]]
        out[:, pending] = moments = read_moments(counts[pending], means[pending], now)
        scores, slopes, curves, variances = moments
        weights = slopes / spread[:, None]
        information = (weights[:, None, :] * basis) @ basis.T + 1e-9 * np.eye(n_terms)
        steps = np.linalg.solve(information, (scores @ basis.T)[..., None])[..., 0] @ basis
        steps /= np.maximum(np.abs(steps).max(axis=1, keepdims=True) / 2, 1)
        shifts = steps * weights
        left = scores - shifts
        excess = np.vecdot(left, left) * n / max(n - n_terms, 1) - variances.sum(axis=1)
        ratio = 1 + excess / (np.vecdot(slopes, slopes) + np.vecdot(curves, curves))
        moves = np.rint(np.log(np.clip(ratio, 0.3, 3)) / 2 / grid_step).astype(int)
        places[pending] = new = np.clip(now + moves, 0, len(SPREADS) - 1)
        # A wider spread alone would raise the mean score.
        widening = (SPREADS[new] ** 2 - spread**2) / spread / 2
        means[pending] += steps - (curves.sum(axis=1) / slopes.sum(axis=1) * widening)[:, None]
        moving = np.vecdot(shifts, steps) > 1e-4 * spread * slopes.sum(axis=1)
        pending = pending[(np.abs(new - now) > 1) | moving]
        if not len(pending):
            break
    return out, SPREADS[places]
