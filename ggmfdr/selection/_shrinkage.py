"""Strengths for the reader: partial correlations, shrunk for their selection by empirical Bayes.

A pair's estimate rho has the attenuation a, and z = atanh(a rho) is normal about atanh(a theta),
for the true theta, with variance 1 / (dof - 1). Over all pairs of genes,

    atanh(theta) ~ w_0 [no edge] + sum over k of w_k N(±m_k, (WIDTH m_k)²),

for a fixed geometric grid of sizes m_k. EM finds the weights w. Most pairs were never refitted, so
all but those with |z| beyond `CENSORED` errors count only as being within that. The strength is

    P(edge) * min(|rho|, |E[theta | z, edge]|, 1 - (1 - |a rho|) √(2 / dof)),    with rho's sign.

P(edge) is the posterior's, and at least 1 less the q-value, which knows more than z does. A
posterior mean needs no correction for selection (Efron 2011, "Tweedie's formula and selection
bias"); the grid of fixed components follows Stephens (2017, "False discovery rates: a new deal").
"""

from typing import NamedTuple

import numpy as np
from scipy.special import expit, ndtr

CENSORED = 3.0  # nearly every pair with a larger |z| is among those that were refitted
WEAKEST = 1.5  # the least size, in standard errors: a weaker edge cannot be told from none
STRONGEST = 4.0  # on Fisher's scale
WIDTH = 0.2  # of a component, relative to its size; also the grid's step
EM_STEPS = 200
Z_95 = 1.959964  # standard errors to either end of a 95% interval
_PRECISE = np.arctanh(0.99)  # beyond this, a mean of two regressions is less precise than z is
_BELOW_ONE = 1 - 1e-6
_CHUNK = 1 << 13  # pairs at a time; also the most that stand for all in the fit of the weights


class Strengths(NamedTuple):
    """Each part is (conditions, pairs). Saved fits store these fields by name."""

    estimates: np.ndarray
    attenuations: np.ndarray
    errors: np.ndarray  # the standard errors of atanh(attenuation * estimate)

    def at(self, kept: np.ndarray) -> "Strengths":
        return Strengths(*(part[..., kept].astype(float) for part in self))

    def z_scores(self) -> np.ndarray:
        return np.asarray(_fisher(self.attenuations * self.estimates) / self.errors)

    def limits(self) -> np.ndarray:
        """(2, conditions, pairs): of 95% intervals, as wide as those of unshrunk estimates."""
        z = self.z_scores() * self.errors
        margins = Z_95 * self.errors
        within = np.clip(z, -_PRECISE, _PRECISE)
        ends = np.minimum(z, within) - margins, np.maximum(z, within) + margins
        return np.asarray(np.clip(np.tanh(ends) / self.attenuations, -1, 1))


def shrunk(raw: Strengths, is_refitted: np.ndarray, q_values: np.ndarray, p: int) -> Strengths:
    """From unshrunk estimates among `p` genes. Only those that were refitted shape the prior.

    Two conditions each have their own prior, but share P(edge). Otherwise an edge that the smaller
    one shows less clearly would look like a change.
    """
    means, log_odds = np.empty((2, *raw.estimates.shape))
    for index, known in enumerate(is_refitted):
        own = Strengths(*(part[index] for part in raw))
        sizes = _grid(float(np.median(own.errors)))
        weights = _fitted_weights(own.at(known), sizes, p * (p - 1) // 2)
        for start in range(0, len(known), _CHUNK):
            some = np.arange(start, min(start + _CHUNK, len(known)))
            means[index, some], log_odds[index, some] = _posterior(own.at(some), sizes, weights)
    chances = np.maximum(1 - q_values, expit(log_odds.max(axis=0)))
    # 1 - |a rho| is a residual variance, with a relative error of √2 errors. So much of it stays,
    # however much the model puts down to measurement error.
    left = (1 - np.abs(raw.attenuations * raw.estimates)) * np.minimum(np.sqrt(2) * raw.errors, 1)
    magnitudes = np.min([means, np.abs(raw.estimates), np.minimum(1 - left, _BELOW_ONE)], axis=0)
    found = raw._replace(estimates=np.sign(raw.estimates) * chances * magnitudes)
    return Strengths(*(part.astype(np.float32) for part in found))


def _fisher(correlations: np.ndarray) -> np.ndarray:
    return np.asarray(np.arctanh(np.clip(correlations, -_BELOW_ONE, _BELOW_ONE)))


def _grid(error: float) -> np.ndarray:
    """The components' means, from 0 for no edge."""
    return np.append(0, np.exp(np.arange(np.log(WEAKEST * error), np.log(STRONGEST), WIDTH)))


def _components(pairs: Strengths, sizes: np.ndarray) -> tuple[np.ndarray, ...]:
    """(pairs, sizes): z's mean and variance, and its covariance with atanh(theta), if linear."""
    a = pairs.attenuations[:, None]
    thetas = np.tanh(sizes)
    spread = (WIDTH * sizes) ** 2
    slopes = a * (1 - thetas**2) / (1 - (a * thetas) ** 2)
    return np.arctanh(a * thetas), slopes**2 * spread + pairs.errors[:, None] ** 2, slopes * spread


def _by_component(pairs: Strengths, sizes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(signs, pairs, sizes): the log likelihood of |z|, and the posterior mean of atanh(theta)."""
    means, variances, covariances = _components(pairs, sizes)
    signs = np.array([1, -1])[:, None, None]
    misses = np.abs(pairs.z_scores() * pairs.errors)[:, None] - signs * means
    logs = -(misses**2 / variances + np.log(2 * np.pi * variances)) / 2
    return logs, signs * sizes + covariances / variances * misses


def _fitted_weights(pairs: Strengths, sizes: np.ndarray, n_pairs: int) -> np.ndarray:
    """By maximum likelihood, with one further edge that is spread over all sizes."""
    beyond = np.flatnonzero(np.abs(pairs.z_scores()) > CENSORED)
    weights = np.append(n_pairs, np.full(len(sizes) - 1, (1 + len(beyond)) / len(sizes)))
    if not len(beyond):
        return np.asarray(weights / weights.sum())
    logs = np.logaddexp(*_by_component(pairs.at(_thinned(beyond, pairs)), sizes)[0])
    typical = pairs.at(_thinned(np.arange(len(pairs.errors)), pairs))
    means, variances, _ = _components(typical, sizes)
    limits = CENSORED * typical.errors[:, None]
    within = ndtr((limits - means) / variances**0.5) - ndtr((-limits - means) / variances**0.5)
    likelihoods = np.vstack([np.exp(logs - logs.max(axis=1, keepdims=True)), within.mean(axis=0)])
    counts = np.append(np.full(len(logs), len(beyond) / len(logs)), n_pairs - len(beyond))
    for _ in range(EM_STEPS):
        weights = weights * ((counts / (likelihoods @ weights)) @ likelihoods) + 1 / len(sizes)
    return np.asarray(weights / weights.sum())


def _thinned(indices: np.ndarray, pairs: Strengths) -> np.ndarray:
    """At most `_CHUNK` of them, evenly by size and with the largest."""
    order = np.argsort(-np.abs(pairs.estimates[indices]), kind="stable")
    return np.asarray(indices[order[:: len(indices) // _CHUNK + 1]])


def _posterior(pairs: Strengths, sizes: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, ...]:
    """Each |E[theta | z, edge]|, and the log posterior odds of an edge."""
    logs, means = _by_component(pairs, sizes)
    null = logs[0, :, 0]
    logs = logs[..., 1:] + np.log(weights[1:] / weights[0] / 2)
    largest = logs.max(axis=(0, 2))
    shares = np.exp(logs - largest[:, None])
    totals = shares.sum(axis=(0, 2))
    mean = np.sum(shares * np.tanh(means[..., 1:]), axis=(0, 2)) / totals
    return np.abs(mean), largest + np.log(totals) - null
