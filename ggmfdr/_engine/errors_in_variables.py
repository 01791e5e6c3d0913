"""Errors-in-variables regression among latent values, from their noisy scores.

If B is measured with error, adjusting for its measurement does not separate A from C in the chain
A - B - C. So the scores' Gram matrix S is first turned into an estimate T of the signal's, by the
observation model. On the diagonal, that takes out each gene's error variance v, of which a weak
neighbour keeps a part. A target y's coefficients on its neighbours N are T_NN⁻¹ T_Ny, with sandwich
standard errors. A mirror statistic needs only symmetry, so those errors may be approximate.

See Fuller (1987), "Measurement Error Models"; flooring T's eigenvalues follows his modification.
"""

from typing import NamedTuple, Protocol, Self

import numpy as np

from ggmfdr._engine.observation import Neighbours
from ggmfdr._engine.running import stop_if_cancelled
from ggmfdr._engine.solvers import ALIASED, Factors, Half, Refit, inverse_cholesky

SHRINKAGE = 0.5  # the first-half strength at which half of a neighbour's error is corrected
OVERCORRECTION = 2.0  # error variances are overstated by this over √dof, in case they are too low
EIGENVALUE_FLOOR = 0.5  # over √dof: the least share of signal that any direction is taken to have
LEAST_SIGNAL = 0.1  # a residual's least share of signal, which keeps partial correlations finite
CELLS = 1 << 16  # numbers in the tables that are handled at a time


class MeasurementError(Protocol):
    """What an observation model knows of how each gene's scores differ from its latent values."""

    @property
    def variances(self) -> np.ndarray:
        """v, of all that is not linear in the latent value."""

    def in_units(self, units: np.ndarray) -> Self:
        """For scores that have been multiplied by these `units`."""

    def signal(self, members: np.ndarray, observed: np.ndarray, loadings: np.ndarray) -> np.ndarray:
        """T for each row of `members`, from its S and its genes' `loadings` on the factors."""


class NoisyHalf(NamedTuple):
    """A half of the scores, with their measurement error in its units, and the factors."""

    half: Half
    dof: int  # before any factor
    noise: MeasurementError
    factors: Factors
    signal_loadings: np.ndarray  # the factors' inner products with the genes, without the error
    signal_factors: np.ndarray  # and with one another

    @classmethod
    def of(cls, half: Half, noise: MeasurementError, factors: Factors) -> "NoisyHalf":
        dof = half.dof + half.n_factors
        noise = noise.in_units(half.scale * np.sqrt(dof))
        loadings = factors.loadings - noise.variances[:, None] * factors.weights
        among = factors.weights.T @ loadings
        return cls(half, dof, noise, factors, loadings, (among + among.T) / 2)

    def least_squares(self, neighbours: Neighbours, cautious: bool) -> Refit:
        """Regress each gene's latent value on the factors and its neighbours'.

        Correcting a column multiplies every standard error, and one of little first-half strength
        is probably no neighbour, so its correction is shrunk. To be `cautious` is to overcorrect,
        and to shrink where the model fits badly. Both bias an edge's size, the more so with fewer
        samples, which does no harm unless sizes are compared.
        """
        sizes, columns, strength = neighbours
        out = Refit(np.empty(len(columns)), np.empty(len(columns)), np.ones(len(sizes)))
        root = np.sqrt(self.dof)
        k = len(self.signal_factors)
        uncorrected = 1 / (1 + (strength / SHRINKAGE) ** 4) - cautious * OVERCORRECTION / root
        starts = np.cumsum(sizes) - sizes
        for size in np.unique(sizes[sizes > 0]):  # regressions of one size are solved together
            stop_if_cancelled()
            alike = np.flatnonzero(sizes == size)
            cells = (k + size + 1) * max(k + size + 1, self.half.gathered)
            for targets in np.array_split(alike, min(-(-len(alike) * cells // CELLS), len(alike))):
                entries = starts[targets, None] + np.arange(size)
                own = np.arange(k, k + size)
                observed, signal = self._grams(np.column_stack([columns[entries], targets]))
                signal[:, own, own] += uncorrected[entries] * self.noise.variances[columns[entries]]
                floor = EIGENVALUE_FLOOR / root
                coefficients, errors, left = _sandwich(observed, signal, floor, cautious)
                out.coefficients[entries] = coefficients[:, k:]
                out.errors[entries] = errors[:, k:] / np.sqrt(max(self.dof - k - size, 1))
                out.variances[targets] = left / self.dof
        return out

    def _grams(self, members: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """S and T of the factors and each row of `members`, whose last is the target."""
        observed = self.half.blocks(members)
        loadings = self.factors.loadings[members]
        weights = self.factors.weights[members[:, -1]]
        signal = self.noise.signal(members, observed, loadings)
        return (
            _with_factors(observed, loadings, np.eye(weights.shape[1]), weights),
            _with_factors(signal, self.signal_loadings[members], self.signal_factors, weights),
        )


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
    observed: np.ndarray, signal: np.ndarray, floor: float, cautious: bool
) -> tuple[np.ndarray, ...]:
    """The last column's coefficients, their sandwich errors at one dof, and its residual signal."""
    gram = observed[:, :-1, :-1]
    inverse = _floored_inverse(signal[:, :-1, :-1], gram, floor, cautious)
    coefficients = np.vecdot(inverse, signal[:, -1:, :-1])
    weights = np.column_stack([-coefficients, np.ones(len(observed))])
    products = np.vecdot(observed, weights[:, None])
    residual = np.maximum(np.vecdot(products, weights), ALIASED * observed[:, -1, -1])
    squares = np.vecdot(inverse @ gram, inverse) * residual[:, None]
    squares += np.vecdot(inverse, products[:, None, :-1]) ** 2
    left = np.vecdot(np.vecdot(signal, weights[:, None]), weights)
    errors = np.sqrt(np.where(squares > 0, squares, np.inf))
    return coefficients, errors, np.maximum(left, LEAST_SIGNAL * residual)


def _floored_inverse(
    signal: np.ndarray, gram: np.ndarray, floor: float, cautious: bool
) -> np.ndarray:
    """Invert each `signal`, which need not be positive definite.

    In each direction its share of `gram` is raised to `floor`; if `cautious`, also to the size of
    the most negative share, which shows how far off the model of the measurement error is.
    """
    gram = gram + ALIASED * np.eye(gram.shape[1])
    indefinite = ~inverse_cholesky(signal - floor * gram)[1]
    roots = inverse_cholesky(np.where(indefinite[:, None, None], gram, signal))[0]
    if indefinite.any():
        axes = roots[indefinite]
        shares, turn = np.linalg.eigh(axes @ signal[indefinite] @ axes.mT)
        shares = np.maximum(shares, np.maximum(floor, -shares[:, :1] * cautious))
        roots[indefinite] = turn.mT @ axes / np.sqrt(shares[:, :, None])
    return np.asarray(roots.mT.copy() @ roots)  # numpy's symmetric product is slower at this size
