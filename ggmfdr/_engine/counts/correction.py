"""Least squares among log rates, from their noisy scores.

If B is read with noise, holding its reading fixed does not part A from C in A - B - C. So the noise
is taken out of the scores' inner products before they are inverted, and the standard errors allow
for it. A mirror statistic needs only symmetry, so those may be rough.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dpotrf

from ggmfdr._engine.counts.scores import Noise
from ggmfdr._engine.running import stop_if_cancelled
from ggmfdr._engine.solvers import ALIASED, GramSource, Refit, Scores

DOUBT = 0.5  # first-half strength at which half of a neighbour's noise is taken out
EXCESS = 2.0  # noise is overstated by this over the root of the degrees of freedom
FLOOR = 0.5  # least share of signal in any direction, times the root of the degrees of freedom
LEAST_OVERLAP = 0.1  # of two genes' profiles
LEAST_SIGNAL = 0.1  # of a residual; it affects partial correlations only
CELLS = 1 << 18  # of the tables that are handled at a time


class NoisyHalf(NamedTuple):
    """A half of the scores, with their noise in its units, and the factors that are held fixed."""

    source: GramSource
    dof: int
    noise: Noise
    held: Scores
    clean_loadings: np.ndarray  # the factors' inner products with the genes, without the noise
    clean_factors: np.ndarray  # and with one another

    @classmethod
    def of(
        cls, source: GramSource, scale: np.ndarray, dof: int, noise: Noise, held: Scores
    ) -> "NoisyHalf":
        """`scale` is what the half's columns were multiplied by, and `dof` counts no factor."""
        unit = scale * np.sqrt(dof)
        bends = noise.bends / np.where(unit, unit, np.inf)
        noise = noise._replace(variances=noise.variances * unit**2, bends=bends)
        if not held.weights.size:
            held = Scores(*np.empty((2, len(scale), 0)))
        loadings = held.loadings - noise.variances[:, None] * held.weights
        among = held.weights.T @ loadings
        return cls(source, dof, noise, held, loadings, (among + among.T) / 2)

    def least_squares(
        self, sizes: np.ndarray, columns: np.ndarray, strength: np.ndarray, cautious: bool = True
    ) -> Refit:
        """Regress each gene's log rate on the factors and the next `sizes[gene]` of `columns`.

        Correcting a column multiplies every error, and a column of little first-half `strength`
        is probably no neighbour, so less of its noise is taken out. To be `cautious` is to
        overstate the noise, and to shrink where its model fits badly. Both bias an edge's size,
        the more so with fewer samples, which does no harm unless sizes are compared.
        """
        out = Refit(np.empty(len(columns)), np.empty(len(columns)), np.ones(len(sizes)))
        spared = 1 / (1 + (strength / DOUBT) ** 4) - cautious * EXCESS / np.sqrt(self.dof)
        starts, k = np.cumsum(sizes) - sizes, len(self.clean_factors)
        for size in np.unique(sizes[sizes > 0]):
            stop_if_cancelled()
            alike = np.flatnonzero(sizes == size)
            cells = (k + size + 1) * max(k + size + 1, self.source.columns.shape[1])
            for targets in np.array_split(alike, min(-(-len(alike) * cells // CELLS), len(alike))):
                entries = starts[targets, None] + np.arange(size)
                seen, clean = self._tables(np.column_stack([columns[entries], targets]))
                own = np.arange(k, k + size)
                clean[:, own, own] += spared[entries] * self.noise.variances[columns[entries]]
                coefficients, errors, left = _sandwich(
                    seen, clean, FLOOR / np.sqrt(self.dof), cautious
                )
                out.coefficients[entries] = coefficients[:, k:]
                out.errors[entries] = errors[:, k:] / np.sqrt(max(self.dof - k - size, 1))
                out.variances[targets] = left / self.dof
        return out

    def _tables(self, members: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each row of `members`, the inner products of the factors and them: seen, and clean.

        The target is the last member. What the factors explain is left as it is, to match the
        factors' own rows.
        """
        if self.source.gram.size:
            seen = self.source.gram[members[:, :, None], members[:, None, :]]
        else:
            seen = _products(self.source.columns[members])
        noise, loadings = self.noise.of(members), self.held.loadings[members]
        common = _products(loadings)
        product = (seen - common) / np.maximum(_products(noise.profiles), LEAST_OVERLAP)
        clean = common + product * _unbending(_products(noise.bends[:, :, None]) * product)
        own = np.arange(members.shape[1])
        clean[:, own, own] = seen[:, own, own] - noise.variances
        weights = self.held.weights[members[:, -1]]
        return (
            _with_factors(seen, loadings, np.eye(weights.shape[1]), weights),
            _with_factors(clean, self.clean_loadings[members], self.clean_factors, weights),
        )


def _products(rows: np.ndarray) -> np.ndarray:
    return np.asarray(rows @ rows.mT)


def _unbending(x: np.ndarray) -> np.ndarray:
    """log(1 + x) / x, which undoes the scores' curvature; below 0, a like curve with no pole."""
    above, below = np.maximum(x, 1e-8), np.minimum(x, 0)
    return np.asarray(np.log1p(above) / above - below / 2 / (1 - below))


def _with_factors(
    tables: np.ndarray, loadings: np.ndarray, among: np.ndarray, own: np.ndarray
) -> np.ndarray:
    """Put the factors before the members, each less the target's `own` part in it."""
    if not (k := len(among)):
        return tables
    among = np.broadcast_to(among, (len(tables), k, k))
    tables = np.block([[among, loadings.mT], [loadings, tables]])
    tables[:, :k] -= own[:, :, None] * tables[:, -1:]
    tables[:, :, :k] -= tables[:, :, -1:] * own[:, None, :]
    return tables


def _sandwich(
    seen: np.ndarray, clean: np.ndarray, floor: float, cautious: bool
) -> tuple[np.ndarray, ...]:
    """The last column's coefficients, their errors for one sample, and its residual signal."""
    gram = seen[:, :-1, :-1]
    inverse = _floored_inverse(clean[:, :-1, :-1], gram, floor, cautious)
    coefficients = np.vecdot(inverse, clean[:, -1:, :-1])
    weights = np.column_stack([-coefficients, np.ones(len(seen))])
    products = np.vecdot(seen, weights[:, None])
    residual = np.maximum(np.vecdot(products, weights), ALIASED * seen[:, -1, -1])
    squares = np.vecdot(inverse @ gram, inverse) * residual[:, None]
    squares += np.vecdot(inverse, products[:, None, :-1]) ** 2
    signal = np.vecdot(np.vecdot(clean, weights[:, None]), weights)
    errors = np.sqrt(np.where(squares > 0, squares, np.inf))
    return coefficients, errors, np.maximum(signal, LEAST_SIGNAL * residual)


def _floored_inverse(
    signal: np.ndarray, gram: np.ndarray, floor: float, cautious: bool
) -> np.ndarray:
    """Invert each `signal`, which need not be positive definite.

    In each direction its share of `gram` is raised to `floor`; if `cautious`, also to the size of
    the most negative share: a negative share shows how far off the model of the noise is.
    """
    gram = gram + ALIASED * np.eye(gram.shape[1])
    sound = np.array([dpotrf(table)[1] == 0 for table in signal - floor * gram], bool)
    inverse = np.empty(gram.shape)
    inverse[sound] = np.linalg.inv(signal[sound])
    axes = np.linalg.inv(np.linalg.cholesky(gram[~sound]))
    shares, turn = np.linalg.eigh(axes @ signal[~sound] @ axes.mT)
    axes = turn.mT @ axes
    shares = np.maximum(shares, np.maximum(floor, -shares[:, :1] * cautious))
    inverse[~sound] = (axes.mT / shares[:, None, :]) @ axes
    return inverse
