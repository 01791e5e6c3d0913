"""Whitening by the samples' covariance, without taking the genes' own network for dependence.

The covariance is measured on all genes of the table. If they are few for each sample, the analysed
genes' network is much of it, and whitening would remove that too. So it is measured on what each
gene's neighbours leave of it, and the neighbours are chosen in the whitened table, in turns. That
is the flip-flop estimate of a matrix-normal model (Dutilleul 1999; Zhou 2014).

About half of each prediction is subtracted. For a precision matrix I - B, the columns of
X (I - B / 2) are nearly independent, and the residuals X (I - B) as correlated as the genes.

An edge that is chosen keeps more of its strength than one that is not. So two conditions share
their neighbours: with a choice for each, chance would make them differ.
"""

from collections.abc import Iterator

import numpy as np

from ggmfdr._engine.dependence import spectral
from ggmfdr._engine.dependence.design_effect import effect_beyond_network
from ggmfdr._engine.dependence.neighbours import predictions
from ggmfdr._engine.dependence.parts import Clues, Decorrelated, gene_blocks, rescaled
from ggmfdr._engine.dependence.spectral import Covariance
from ggmfdr._engine.solvers import unit_scale
from ggmfdr._numerics import evened_out, orthonormal

ROUNDS = 3  # of choosing neighbours and whitening again
# A pair that is chosen by chance survives the whitening as an edge would, so those must be few.
FALSE_NEIGHBOURS = 0.35  # for each gene
FALSE_PAIRS = 0.0007  # of all pairs, which is the stricter limit below 500 genes
DAMPING = 0.55  # the share of each prediction that is subtracted
# A gene's leverage is how much of itself it adds to the covariance, along its own direction: n / G
# among G genes of equal weight. Below this, whitening takes next to nothing from the network.
NEGLIGIBLE_LEVERAGE = 0.05
# The design effect that the whitened genes may keep; a real network's modules give that much. Genes
# that measured their own whitening look more independent than they are, so the tolerance falls by
# `DEFLATION` times their leverage, counted up to `MOST_DEFLATING`.
TOLERATED_EFFECT = 1.1
DEFLATION = 0.6
MOST_DEFLATING = 1 / 3
MOST_NULL_SHARE = 0.2  # of the samples: so many empty directions can become covariates


def whitened(conditions: list[Decorrelated], clues: list[Clues]) -> list[Decorrelated]:
    """Each condition has at least as many genes as samples, counting the background."""
    tables = [_Table(*condition) for condition in zip(conditions, clues, strict=True)]
    for _ in range(ROUNDS):
        were_raised = [table.raise_share() for table in tables]
        if max(table.leverage for table in tables) > NEGLIGIBLE_LEVERAGE:
            _discount_network(tables)
        elif not any(were_raised):
            break
        for table in tables:
            table.whiten()
    return [table.outcome() for table in tables]


class _Table:
    """One condition's genes, while their covariance among the samples is estimated."""

    def __init__(self, so_far: Decorrelated, clues: Clues) -> None:
        self._so_far = so_far
        self._samples = so_far.problem.samples
        self.basis = orthonormal(self._samples.design)
        self.residuals = so_far.problem.residuals().values()
        self.analysed = _covariance(self.residuals, self.basis)
        self._others = Covariance.of(background_blocks(so_far, clues), self.basis)
        p = so_far.problem.n_genes
        self._share = p / (p + self._others.n_genes)  # of the analysed genes, in the covariance
        self.whiten()

    @property
    def leverage(self) -> float:
        n, p = self.residuals.shape
        return float(self._share * n / p)

    @property
    def dof(self) -> int:
        n, rank = self.basis.shape
        return int(n - rank)

    def whiten(self) -> None:
        covariance = self.analysed.pooled_with(self._others, self._share)
        self.white = spectral.whitened(self.residuals, covariance)

    def raise_share(self) -> bool:
        """If the analysed genes are still dependent, and so more dependent than the others.

        The pooled covariance errs by their excess, and their own by n / p. The two are weighed by
        those errors, as in linear shrinkage (Ledoit and Wolf 2004).
        """
        if not self._others.n_genes:
            return False
        n, p = self.residuals.shape
        effect = effect_beyond_network(self.white.values, self._samples.groups, n - self.dof)
        tolerated = TOLERATED_EFFECT - DEFLATION * min(self.leverage, MOST_DEFLATING)
        excess = max(effect - tolerated, 0)
        self._share += (1 - self._share) * excess / (excess + n / p)
        return excess > 0

    def outcome(self) -> Decorrelated:
        so_far = self._so_far
        white = self.white
        # Whatever was regressed out of the whole table has to be regressed out of each half too.
        design = self._samples.design
        if self.basis.shape[1] < white.null.shape[1] <= MOST_NULL_SHARE * len(design):
            design = white.null
        values = white.values.astype(self._samples.values.dtype, copy=False)
        scaled = rescaled(so_far.problem, values, design, white.noise_gains)
        return so_far._replace(
            problem=scaled.problem,
            noise_gains=so_far.noise_gains * scaled.noise_gains,
            n_genes=int(self.analysed.n_genes + self._others.n_genes),
            effect=white.eigenvalue_spread,
        )


def _discount_network(tables: list[_Table]) -> None:
    """Measure the analysed genes' covariance again, on what their neighbours leave of them."""
    scales = [unit_scale(np.mean(table.white.values**2, axis=0), 0) for table in tables]
    white = np.vstack([t.white.values * scale for t, scale in zip(tables, scales, strict=True)])
    given = np.vstack([t.residuals * scale for t, scale in zip(tables, scales, strict=True)])
    dof = sum(table.dof for table in tables)
    genes = np.arange(white.shape[1])
    false_neighbours = min(FALSE_NEIGHBOURS, FALSE_PAIRS * len(genes))
    given -= DAMPING * predictions(white, genes, dof, false_neighbours, applied_to=given)
    ends = np.cumsum([len(table.residuals) for table in tables])
    for table, rows in zip(tables, np.split(given, ends[:-1]), strict=True):
        table.analysed = _covariance(rows, table.basis)


def _covariance(values: np.ndarray, basis: np.ndarray) -> Covariance:
    return Covariance.of((values[:, genes] for genes in gene_blocks(values)), basis)


def background_blocks(so_far: Decorrelated, clues: Clues) -> Iterator[np.ndarray]:
    """The other genes, after the same weights and the same filter as the analysed ones have had."""
    for block in clues.background:
        block = evened_out(block, clues.design, clues.weights)
        yield block if so_far.filter is None else so_far.filter.matrix @ block
