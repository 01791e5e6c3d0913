"""From counts to scores, by a Poisson log-normal fit of each gene on its own.

A gene's standardised score is s = a z + c (z² - 1) / 2 + e, for its standardised log rate z and
Poisson noise e. The slope a and the curvature c vary with a sample's depth; `Noise` sums them up.
"""

from collections.abc import Callable, Iterable
from functools import reduce
from typing import NamedTuple, TypeVar

import numpy as np
from scipy import sparse

from ggmfdr._base import Mapper, warn
from ggmfdr._data import Matrix
from ggmfdr._engine.counts.moments import SIGMAS, read_moments, sigma_steps
from ggmfdr._engine.counts.noise import Noise
from ggmfdr._engine.running import stop_if_cancelled, thread_pool
from ggmfdr._engine.solvers import ALIASED, kernel
from ggmfdr._numerics import evenly, orthonormal

T = TypeVar("T")

MAX_ROUNDS = 30  # of Newton's method for a gene
CHUNK = 1 << 19  # values held at a time while genes are fitted
PROFILE_SAMPLES, PROFILE_RANK = 1024, 16  # the samples and the dimensions that profiles keep
# If the analysed genes are more than this share of the libraries, dividing by the libraries' sums
# would correlate the genes, as in any compositional data. The sizes are then drawn afresh.
COMPOSITIONAL_SHARE = 1 / 3
FEW_GENES = 100  # fewer cannot tell depth from expression well enough for that draw


class _GeneFits(NamedTuple):
    """A few genes' rows of `read_moments`, once their means and sigmas are fitted."""

    genes: slice
    scores: np.ndarray
    slopes: np.ndarray
    second_derivatives: np.ndarray
    variances: np.ndarray
    sigmas: np.ndarray
    converged: np.ndarray


def score_counts(
    counts: Matrix, sizes: np.ndarray, design: np.ndarray, seed: int, threads: int
) -> tuple[np.ndarray, np.ndarray, Noise]:
    """The scores, in single precision; the log depths, which are a covariate; and the noise."""
    sizes = np.maximum(sizes, sizes[sizes > 0].min() / 2)
    with thread_pool(threads) as pool:
        scores = np.empty(counts.shape, np.float32, order="F")
        counts = _dense(counts, scores, pool.map) if sparse.issparse(counts) else counts
        if is_compositional(counts, sizes):
            if counts.shape[1] < FEW_GENES:
                warn(
                    f"The library sizes are mostly the sum of these {counts.shape[1]} genes, too "
                    "few to tell depth from expression, which can make many false edges. Give "
                    "the whole table and choose with `genes=`, or give `library_sizes=`.",
                    doubt="the library sizes were mostly the sum of a few analysed genes",
                )
            sizes = _redrawn_sizes(counts, sizes, design, seed, pool.map)
        noise = _write_scores(counts, sizes, design, pool.map, scores)
    depths = np.log(sizes)
    return scores, depths - depths.mean(), noise


def is_compositional(counts: Matrix, sizes: np.ndarray) -> bool:
    """Whether these genes are so much of the libraries that their sizes have to be redrawn."""
    return bool(counts.sum(dtype=float) > COMPOSITIONAL_SHARE * sizes.sum())


def _dense(counts: Matrix, room: np.ndarray, mapper: Mapper) -> np.ndarray:
    """Sparse counts gene by gene; in the `room` for their scores, if that holds them exactly."""
    rows = sparse.csr_array(counts)
    step = max(CHUNK // counts.shape[1], 1)
    is_exact = rows.dtype == room.dtype or np.array_equal(rows.data.astype(room.dtype), rows.data)
    out = room if is_exact else np.empty_like(room, float)

    def fill(start: int) -> None:
        out[start : start + step] = rows[start : start + step].toarray()

    list(mapper(fill, range(0, len(out), step)))
    return out


def _write_scores(
    counts: np.ndarray, sizes: np.ndarray, design: np.ndarray, mapper: Mapper, scores: np.ndarray
) -> Noise:
    n, p = counts.shape
    ranks = evenly(n, PROFILE_SAMPLES)
    picks = np.argsort(sizes, kind="stable")[ranks]
    profiles = np.empty((p, len(picks)))
    variances, curvatures, sigmas = np.empty((3, p))
    converged = np.empty(p, bool)

    def keep(fit: _GeneFits) -> None:
        values = fit.scores - fit.scores.mean(axis=1, keepdims=True)
        total = np.maximum(np.vecdot(values, values), ALIASED)
        signal = np.vecdot(fit.slopes, fit.slopes)
        scores[:, fit.genes] = values.T * np.sqrt(n / total)
        variances[fit.genes] = np.minimum((fit.variances.sum(axis=1) - signal) / total, 1)
        relative = np.vecdot(fit.slopes, fit.second_derivatives) / signal
        curvatures[fit.genes] = relative * np.sqrt(total / signal)
        profiles[fit.genes] = fit.slopes[:, picks]
        sigmas[fit.genes] = fit.sigmas
        converged[fit.genes] = fit.converged

    list(_each_fit(keep, counts, sizes, design, mapper))
    profiles /= np.linalg.norm(profiles, axis=1, keepdims=True)
    leading = profiles @ np.linalg.eigh(profiles.T @ profiles)[1][:, -PROFILE_RANK:]
    leading /= np.linalg.norm(leading, axis=1, keepdims=True)
    return Noise(variances, curvatures, leading, sigmas, converged)


def _redrawn_sizes(
    counts: np.ndarray, sizes: np.ndarray, design: np.ndarray, seed: int, mapper: Mapper
) -> np.ndarray:
    """Library sizes that do not tie the genes together, for when `sizes` are mostly their sum.

    Each is a draw from its posterior, in which a gene counts by its precision and not by its
    abundance. The posterior's mean would leave the genes linearly dependent, as their sum does.
    """

    def evidence(fit: _GeneFits) -> np.ndarray:
        slopes = fit.slopes / fit.sigmas[:, None]
        weights = slopes / fit.variances
        return np.array([np.sum(weights * part, axis=0) for part in (fit.scores, slopes)])

    gradient, precision = reduce(np.add, _each_fit(evidence, counts, sizes, design, mapper))
    precision += 1  # steadies a sample with hardly any counts
    rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(0, 2)))
    draws = rng.standard_normal(len(sizes))
    return np.asarray(sizes * np.exp(gradient / precision + draws / np.sqrt(precision)))


def _each_fit(
    use: Callable[[_GeneFits], T],
    counts: np.ndarray,
    sizes: np.ndarray,
    design: np.ndarray,
    mapper: Mapper,
) -> Iterable[T]:
    """What `use` makes of the genes' fits, a few genes at a time and in their order."""
    basis = np.ascontiguousarray(orthonormal(np.column_stack([design, np.log(sizes)])).T)
    width = max(CHUNK // basis.size, 1)

    def fit(start: int) -> T:
        stop_if_cancelled()
        genes = slice(start, start + width)
        rows = np.array(counts[:, genes].T, float, order="C")
        return use(_GeneFits(genes, *_fit_genes(rows, sizes, basis)))

    return mapper(fit, range(0, counts.shape[1], width))


def _fit_genes(counts: np.ndarray, sizes: np.ndarray, basis: np.ndarray) -> tuple[np.ndarray, ...]:
    """Fit each row's mean log rates and its sigma, by the method of moments; as in `_GeneFits`.

    Newton's steps bring the scores' inner products with the covariates' `basis` to zero, and their
    sum of squares to what the model expects.
    """
    rank, n = basis.shape
    shares = np.maximum(counts.sum(axis=1), 0.5) / sizes.sum()
    means = np.log(shares)[:, None] + np.log(sizes) - 0.2
    indices = np.full(len(counts), np.searchsorted(SIGMAS, 0.6))
    out = np.empty(0)
    pending = np.arange(n_genes := len(counts))
    for _ in range(MAX_ROUNDS):
        now = indices[pending]
        sigma = SIGMAS[indices[pending]]
        scores, slopes, second_derivatives, _ = moments = read_moments(counts, means, now)
        if len(pending) == n_genes:
            out = moments
        else:
            out[:, pending] = moments
        weights = slopes / sigma[:, None]
        information = (weights[:, None, :] * basis) @ basis.T + 1e-9 * np.eye(rank)
        steps = np.linalg.solve(information, (scores @ basis.T)[..., None])[..., 0] @ basis
        if (longest := np.maximum(steps.max(axis=1), -steps.min(axis=1))).max() > 2:
            steps /= np.maximum(longest / 2, 1)[:, None]
        left, expected, growth, progress = sums = np.empty((4, len(pending)))
        _add_up(moments, weights, steps, sums)
        ratio = 1 + (left * n / max(n - rank, 1) - expected) / growth  # of new to present sigma²
        new = sigma_steps(now, ratio)
        indices[pending] = new
        total_slopes = slopes.sum(axis=1)
        moving = (np.abs(new - now) > 1) | (progress > 1e-4 * sigma * total_slopes)
        if not len(pending := pending[moving]):
            break
        # A larger sigma alone would raise the mean score.
        widening = (SIGMAS[new] ** 2 - sigma**2) / sigma / 2
        steps -= (second_derivatives.sum(axis=1) / total_slopes * widening)[:, None]
        means += steps
        if not moving.all():
            counts = counts[moving]
            means = means[moving]
    return *out, SIGMAS[indices], ~np.isin(np.arange(n_genes), pending)


@kernel
def _add_up(moments: np.ndarray, weights: np.ndarray, steps: np.ndarray, sums: np.ndarray) -> None:
    """Write four sums over each gene's samples.

    They are the scores' squares after the step, what the model expects of those, the growth of
    that with log sigma², and the step's squared length in the metric of the information.
    """
    for gene in range(len(steps)):
        left = expected = growth = progress = 0.0
        for i in range(steps.shape[1]):
            shift = steps[gene, i] * weights[gene, i]
            score = moments[0, gene, i]
            slope = moments[1, gene, i]
            bend = moments[2, gene, i]
            left += (score - shift) * (score - shift)
            expected += moments[3, gene, i]
            growth += slope * slope + bend * bend
            progress += shift * steps[gene, i]
        sums[0, gene] = left
        sums[1, gene] = expected
        sums[2, gene] = growth
        sums[3, gene] = progress
