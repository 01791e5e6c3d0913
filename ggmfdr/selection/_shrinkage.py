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
        trusted_z = np.clip(z, -_PRECISE, _PRECISE)
        lower = np.minimum(z, trusted_z) - margins
        upper = np.maximum(z, trusted_z) + margins
        return np.asarray(np.clip(np.tanh([lower, upper]) / self.attenuations, -1, 1))


def shrunk(raw: Strengths, is_refitted: np.ndarray, q_values: np.ndarray, p: int) -> Strengths:
    """From unshrunk estimates among `p` genes. Only those that were refitted shape the prior.

    Two conditions each have their own prior, but share P(edge). Otherwise an edge that the smaller
    one shows less clearly would look like a change.
    """
    means = np.empty(raw.estimates.shape)
    log_odds = np.empty(raw.estimates.shape)
    for condition in range(len(is_refitted)):
        pairs = Strengths(*(part[condition] for part in raw))
        means[condition], log_odds[condition] = _empirical_bayes(pairs, is_refitted[condition], p)

    posterior_chances = expit(log_odds.max(axis=0))
    edge_chances = np.maximum(1 - q_values, posterior_chances)
    magnitudes = np.min([means, np.abs(raw.estimates), _largest_credible(raw)], axis=0)
    return Strengths(
        estimates=(np.sign(raw.estimates) * edge_chances * magnitudes).astype(np.float32),
        attenuations=raw.attenuations.astype(np.float32),
        errors=raw.errors.astype(np.float32),
    )


def _empirical_bayes(
    pairs: Strengths, is_refitted: np.ndarray, p: int
) -> tuple[np.ndarray, np.ndarray]:
    """The `_posterior` of one condition's pairs, under a prior that is fitted to them."""
    sizes = _grid(float(np.median(pairs.errors)))
    weights = _fitted_weights(pairs.at(is_refitted), sizes, n_pairs=p * (p - 1) // 2)
    n_given = len(is_refitted)
    means = np.empty(n_given)
    log_odds = np.empty(n_given)
    for start in range(0, n_given, _CHUNK):
        chunk = np.arange(start, min(start + _CHUNK, n_given))
        means[chunk], log_odds[chunk] = _posterior(pairs.at(chunk), sizes, weights)
    return means, log_odds


def _largest_credible(raw: Strengths) -> np.ndarray:
    """1 - |a rho| is a residual variance, with a relative error of √2 errors.

    So much of it stays, however much the model puts down to measurement error.
    """
    residual_variances = 1 - np.abs(raw.attenuations * raw.estimates)
    relative_errors = np.minimum(np.sqrt(2) * raw.errors, 1)
    return np.asarray(np.minimum(1 - residual_variances * relative_errors, _BELOW_ONE))


def _fisher(correlations: np.ndarray) -> np.ndarray:
    return np.asarray(np.arctanh(np.clip(correlations, -_BELOW_ONE, _BELOW_ONE)))


def _grid(error: float) -> np.ndarray:
    """The components' means, from 0 for no edge."""
    log_sizes = np.arange(np.log(WEAKEST * error), np.log(STRONGEST), WIDTH)
    return np.append(0, np.exp(log_sizes))


class _Moments(NamedTuple):
    """Of each pair's z under each component, (pairs, sizes), if z is linear in atanh(theta)."""

    means: np.ndarray
    variances: np.ndarray
    covariances: np.ndarray  # with atanh(theta)


def _moments_of_z(pairs: Strengths, sizes: np.ndarray) -> _Moments:
    a = pairs.attenuations[:, None]
    thetas = np.tanh(sizes)
    prior_variances = (WIDTH * sizes) ** 2
    slopes = a * (1 - thetas**2) / (1 - (a * thetas) ** 2)
    return _Moments(
        means=np.arctanh(a * thetas),
        variances=slopes**2 * prior_variances + pairs.errors[:, None] ** 2,
        covariances=slopes * prior_variances,
    )


def _by_component(pairs: Strengths, sizes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(signs, pairs, sizes): the log likelihood of |z|, and the posterior mean of atanh(theta)."""
    means, variances, covariances = _moments_of_z(pairs, sizes)
    signs = np.array([1, -1])[:, None, None]
    z = pairs.z_scores() * pairs.errors
    deviations = np.abs(z)[:, None] - signs * means
    log_likelihoods = -(deviations**2 / variances + np.log(2 * np.pi * variances)) / 2
    posterior_means = signs * sizes + covariances / variances * deviations
    return log_likelihoods, posterior_means


def _fitted_weights(pairs: Strengths, sizes: np.ndarray, n_pairs: int) -> np.ndarray:
    """By maximum likelihood, with one further edge that is spread over all sizes."""
    uncensored = np.flatnonzero(np.abs(pairs.z_scores()) > CENSORED)
    n_uncensored = len(uncensored)
    edge_weights = np.full(len(sizes) - 1, (1 + n_uncensored) / len(sizes))
    weights = np.append(n_pairs, edge_weights)
    if not n_uncensored:
        return np.asarray(weights / weights.sum())

    # A row for each of some uncensored pairs, and a last one for all that are censored.
    representatives = _thinned(uncensored, pairs)
    likelihoods = np.vstack(
        [_relative_likelihoods(pairs.at(representatives), sizes), _censored_chances(pairs, sizes)]
    )
    pairs_per_row = np.full(len(representatives), n_uncensored / len(representatives))
    pairs_per_row = np.append(pairs_per_row, n_pairs - n_uncensored)
    for _ in range(EM_STEPS):
        row_likelihoods = likelihoods @ weights
        expected_pairs = weights * ((pairs_per_row / row_likelihoods) @ likelihoods)
        weights = expected_pairs + 1 / len(sizes)
    return np.asarray(weights / weights.sum())


def _relative_likelihoods(pairs: Strengths, sizes: np.ndarray) -> np.ndarray:
    """(pairs, sizes): for either sign, and relative to the pair's likeliest size."""
    (same_sign, opposite_sign), _ = _by_component(pairs, sizes)
    log_likelihoods = np.logaddexp(same_sign, opposite_sign)
    return np.asarray(np.exp(log_likelihoods - log_likelihoods.max(axis=1, keepdims=True)))


def _censored_chances(pairs: Strengths, sizes: np.ndarray) -> np.ndarray:
    """For each size, the chance that a typical pair's z is within `CENSORED` errors of zero."""
    typical = pairs.at(_thinned(np.arange(len(pairs.errors)), pairs))
    z = _moments_of_z(typical, sizes)
    spreads = z.variances**0.5
    limits = CENSORED * typical.errors[:, None]
    chances = ndtr((limits - z.means) / spreads) - ndtr((-limits - z.means) / spreads)
    return np.asarray(chances.mean(axis=0))


def _thinned(indices: np.ndarray, pairs: Strengths) -> np.ndarray:
    """At most `_CHUNK` of them, evenly by size and with the largest."""
    largest_first = np.argsort(-np.abs(pairs.estimates[indices]), kind="stable")
    stride = len(indices) // _CHUNK + 1
    return np.asarray(indices[largest_first[::stride]])


def _posterior(
    pairs: Strengths, sizes: np.ndarray, weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each |E[theta | z, edge]|, and the log posterior odds of an edge."""
    log_likelihoods, fisher_means = _by_component(pairs, sizes)
    # The first size is 0, for no edge. Each of the others splits its weight between the two signs.
    log_no_edge = log_likelihoods[0, :, 0]
    log_prior_odds = np.log(weights[1:] / weights[0] / 2)
    log_edges = log_likelihoods[..., 1:] + log_prior_odds
    thetas = np.tanh(fisher_means[..., 1:])

    signs_and_sizes = (0, 2)
    log_largest = log_edges.max(axis=signs_and_sizes)
    shares = np.exp(log_edges - log_largest[:, None])
    totals = shares.sum(axis=signs_and_sizes)
    means = np.sum(shares * thetas, axis=signs_and_sizes) / totals
    log_odds = log_largest + np.log(totals) - log_no_edge
    return np.abs(means), log_odds
