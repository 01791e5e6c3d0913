"""The moments of a count's score, log(1 + sigma² count), under the Poisson log-normal model.

That score is nearly linear in the log rate at any depth: it is proportional to the count where
counts are few, and is their log where they are many. Its moments are tabulated by quadrature.
"""

import math
from functools import cache

import numpy as np
from scipy.special import gammaln

from ggmfdr._engine.solvers import kernel

SIGMAS = np.geomspace(0.05, 4, 150)  # the standard deviations that a log rate may have
LOWEST, STEP, N_MEANS = -20.0, 0.1, 401  # the grid of mean log rates
# The scores of the smaller counts, for each sigma. Their logarithms would take most of the time.
_SCORES = np.array([[math.log1p(square * count) for count in range(128)] for square in SIGMAS**2])


def read_moments(counts: np.ndarray, means: np.ndarray, sigma_indices: np.ndarray) -> np.ndarray:
    """(4, genes, samples): each count's centred score, and its slope, curvature and variance.

    `means` are those of the log rates, and gene g has the standard deviation
    `SIGMAS[sigma_indices[g]]`. The slope and the curvature are the score's mean first and second
    derivatives in the standardised log rate.
    """
    out = np.empty((4, *counts.shape))
    _interpolate(counts, means, sigma_indices, SIGMAS**2, _SCORES, _table(), out)
    return out


@cache
def _table() -> np.ndarray:
    """(sigmas, means, 4): the score's mean, slope, curvature and variance."""
    logs = np.arange(-45, 45, 0.02)
    counts = np.arange(200)
    normal = np.linspace(-6, 6, 49)
    rates = np.exp(logs)
    density = np.exp(-(normal**2) / 2)
    density /= density.sum()
    low = rates < 100  # above that, two terms of a Taylor series serve
    chances = np.exp(np.outer(logs[low], counts) - rates[low, None] - gammaln(counts + 1))
    table = np.empty((len(SIGMAS), N_MEANS, 4))
    for sigma, rows in zip(SIGMAS, table, strict=True):
        noise = rates / (rates + sigma**-2) ** 2
        mean = np.log1p(sigma**2 * rates) - noise / 2
        values = np.log1p(sigma**2 * counts)
        mean[low] = chances @ values
        noise[low] = chances @ values**2 - mean[low] ** 2
        at = LOWEST + STEP * np.arange(N_MEANS)[:, None] + sigma * normal
        mean = np.interp(at, logs, mean)
        noise = np.interp(at, logs, noise)
        rows[:, 0] = mean @ density
        mean -= rows[:, :1]
        rows[:, 1] = mean @ (density * normal)
        rows[:, 2] = mean @ (density * (normal**2 - 1))
        rows[:, 3] = (mean**2 + noise) @ density
    return table


@kernel
def _interpolate(
    counts: np.ndarray,
    means: np.ndarray,
    sigma_indices: np.ndarray,
    squares: np.ndarray,
    scores: np.ndarray,
    table: np.ndarray,
    out: np.ndarray,
) -> None:
    for gene in range(len(sigma_indices)):
        sigma = sigma_indices[gene]
        rows = table[sigma]
        known = scores[sigma]
        for i in range(counts.shape[1]):
            at = min(max((means[gene, i] - LOWEST) / STEP, 0.0), N_MEANS - 1.001)
            row = np.uint32(at)
            count = counts[gene, i]
            whole = np.uint32(min(count, len(known) - 1))
            score = known[whole] if whole == count else math.log1p(squares[sigma] * count)
            for a in range(4):
                moment = rows[row, a] + (at - row) * (rows[row + 1, a] - rows[row, a])
                out[a, gene, i] = moment if a else score - moment


def sigma_steps(sigma_indices: np.ndarray, ratios: np.ndarray) -> np.ndarray:
    """The indices of the sigmas whose squares are about these `ratios` to the present ones'."""
    grid_step = np.log(SIGMAS[1] / SIGMAS[0])
    moves = np.rint(np.log(np.clip(ratios, 0.3, 3)) / 2 / grid_step).astype(int)
    return np.asarray(np.clip(sigma_indices + moves, 0, len(SIGMAS) - 1))
