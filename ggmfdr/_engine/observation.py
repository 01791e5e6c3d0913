"""The observation model: how the measured values relate to the Gaussian variables of a network.

A model decides two things: how values become the scores that the lasso screens, and how a half is
refitted on them. `Gaussian` takes the values as they are; `counts` and `levels` hold the others.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple, Self

import numpy as np

from ggmfdr._data import Matrix
from ggmfdr._engine.solvers import Factors, Half, Refit, least_squares


class Neighbours(NamedTuple):
    """The genes' neighbours end to end: `sizes[0]` entries for the first gene, and so on."""

    sizes: np.ndarray
    genes: np.ndarray
    strength: np.ndarray  # each entry's first-half coefficient over its standard error


class Scores(NamedTuple):
    """What a model makes of some samples' values."""

    values: Matrix  # (samples, genes)
    covariates: np.ndarray  # (samples, any number), which the fit must adjust for too
    model: "ObservationModel"  # fitted to these samples
    is_standardised: bool = False  # a new dense array, with means 0 and variances 1
    unconverged: np.ndarray = np.empty(0, int)  # the genes whose fit stopped short


class ObservationModel(ABC):
    """A subclass needs `score` and `refit`. One that learns about each gene also needs `of`."""

    name = "custom"  # as results and checkpoints record it
    variables = "latent values"  # what the network is among, in words
    has_states = False  # whether cell types must be part of its fit; if not, they are factors
    redrew_depths = False  # whether fitting it replaced the library sizes by random draws
    allows_cross_validation = True  # of the lasso's penalty, where that is left to the default
    # Degrees of freedom that the smallest half of two conditions must have for each neighbour. A
    # fuller regression would shrink the smaller condition's edges, in both halves alike.
    dof_per_neighbour = 2

    @abstractmethod
    def score(
        self, values: Matrix, design: np.ndarray, totals: np.ndarray | None, seed: int, threads: int
    ) -> Scores:
        """Fit the model, given the covariates' `design` matrix and any library sizes (`totals`)."""

    @abstractmethod
    def refit(
        self, half: Half, neighbours: Neighbours, factors: Factors, compared: bool = False
    ) -> Refit:
        """Regress every gene on its neighbours and the factors.

        A false pair's coefficient must be symmetric about zero. If sizes are to be `compared`
        between conditions, a true pair's must not depend on the number of samples either.
        """

    def refit_nested(
        self, half: Half, few: Neighbours, more: Neighbours, entries: np.ndarray, factors: Factors
    ) -> tuple[np.ndarray, Refit]:
        """The coefficients on `few`, and the refit on `more`, whose leading `entries` those are."""
        return self.refit(half, few, factors).coefficients, self.refit(half, more, factors)

    def of(self, genes: np.ndarray) -> Self:
        """The fitted model of these genes, in this order."""
        return self

    def whitened(self, noise_gains: np.ndarray) -> Self:
        """The model after a whitening that multiplied each gene's share of white noise by this."""
        return self

    def error_shares(self) -> np.ndarray:
        """Each gene's share of variance that `refit` puts down to measurement error.

        It is empty, or all 0, if the refit takes the scores as they are.
        """
        return np.empty(0)

    @property
    def has_error(self) -> bool:
        return bool(self.error_shares().any())

    def known_loadings(self) -> np.ndarray | None:
        """(genes, factors): the loadings of any confounders that the measurement itself adds."""
        return None


class Gaussian(ObservationModel):
    """The values are the network's variables, and the refit is ordinary least squares."""

    name = "gaussian"
    variables = "measured values"

    def score(
        self, values: Matrix, design: np.ndarray, totals: np.ndarray | None, seed: int, threads: int
    ) -> Scores:
        return Scores(values, design[:, :0], self)

    def refit(
        self, half: Half, neighbours: Neighbours, factors: Factors, compared: bool = False
    ) -> Refit:
        targets = np.arange(len(neighbours.sizes))
        return least_squares(
            half.source, half.dof, targets, neighbours.sizes, neighbours.genes, factors
        )

    def refit_nested(
        self, half: Half, few: Neighbours, more: Neighbours, entries: np.ndarray, factors: Factors
    ) -> tuple[np.ndarray, Refit]:
        """One elimination gives both."""
        targets = np.arange(len(more.sizes))
        fit = least_squares(
            half.source, half.dof, targets, more.sizes, more.genes, factors, few.sizes
        )
        return fit.leading[entries], fit
