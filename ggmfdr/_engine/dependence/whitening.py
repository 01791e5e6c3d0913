"""Whitening by the samples' covariance, without taking the genes' own network for dependence.

The covariance is measured on all genes of the table. If they are few for each sample, the analysed
genes' network is much of it, and whitening would remove that too. So it is measured on what each
gene's neighbours leave of it, and the neighbours are chosen in the whitened table, in turns. That
is the flip-flop estimate of a matrix-normal model (Dutilleul 1999; Zhou 2014).

About half of each prediction is subtracted. For a precision matrix I - B, the columns of
X (I - B / 2) are nearly independent, and the residuals X (I - B) as correlated as the genes.
"""

from collections.abc import Iterator

import numpy as np

from ggmfdr._engine.dependence import neighbours, spectral
from ggmfdr._engine.dependence.design_effect import effect_beyond_network
from ggmfdr._engine.dependence.parts import Clues, Decorrelated, gene_blocks, rescaled
from ggmfdr._engine.dependence.spectral import Covariance
from ggmfdr._numerics import evened_out, orthonormal

ROUNDS = 3  # of choosing neighbours and whitening again
FALSE_NEIGHBOURS = 0.35  # that a gene may get by chance
DAMPING = 0.55  # the share of each prediction that is subtracted
# A gene's leverage is how much of itself it adds to the covariance, along its own direction: n / G
# among G genes of equal weight. Below this, whitening takes next to nothing from the network.
NEGLIGIBLE_LEVERAGE = 0.05
TOLERATED_EFFECT = 1.1  # that the whitened genes may keep; a real network's modules give that much
DEFLATION = 0.6  # of that effect, for each unit of leverage: whitening evens out its own genes
MOST_NULL_SHARE = 0.2  # of the samples: so many empty directions can become covariates


def whitened(so_far: Decorrelated, clues: Clues) -> Decorrelated:
    """Of a problem with at least as many genes as samples, counting the background."""
    samples = so_far.problem.samples
    n, p = samples.values.shape
    basis = orthonormal(samples.design)
    rank = basis.shape[1]
    residuals = so_far.problem.residuals().values()
    analysed = _covariance(residuals, basis)
    others = Covariance.of(background_blocks(so_far, clues), basis)

    share = p / (p + others.n_genes)  # of the analysed genes, in the covariance
    tolerated = TOLERATED_EFFECT - DEFLATION * share * n / p
    white = spectral.whitened(residuals, analysed.pooled_with(others, share))
    for _ in range(ROUNDS):
        excess = 0.0
        if others.n_genes:
            effect = effect_beyond_network(white.values, samples.groups, rank)
            excess = max(effect - tolerated, 0)
        # The analysed genes are more dependent than the others, by this `excess`. Their own
        # covariance has the error n / p, and the two are weighed as by Ledoit and Wolf (2004).
        share += (1 - share) * excess / (excess + n / p)
        if share * n / p > NEGLIGIBLE_LEVERAGE:
            predicted = neighbours.predictions(
                white.values, np.arange(p), n - rank, FALSE_NEIGHBOURS, applied_to=residuals
            )
            analysed = _covariance(residuals - DAMPING * predicted, basis)
        elif not excess:
            break
        white = spectral.whitened(residuals, analysed.pooled_with(others, share))

    # Whatever was regressed out of the whole table has to be regressed out of each half too.
    design = samples.design
    if rank < white.null.shape[1] <= MOST_NULL_SHARE * n:
        design = white.null
    values = white.values.astype(samples.values.dtype, copy=False)
    scaled = rescaled(so_far.problem, values, design, white.noise_gains)
    return so_far._replace(
        problem=scaled.problem,
        noise_gains=so_far.noise_gains * scaled.noise_gains,
        n_genes=int(analysed.n_genes + others.n_genes),
        effect=white.eigenvalue_spread,
    )


def _covariance(values: np.ndarray, basis: np.ndarray) -> Covariance:
    return Covariance.of((values[:, genes] for genes in gene_blocks(values)), basis)


def background_blocks(so_far: Decorrelated, clues: Clues) -> Iterator[np.ndarray]:
    """The other genes, after the same weights and the same filter as the analysed ones have had."""
    for block in clues.background:
        block = evened_out(block, clues.design, clues.weights)
        yield block if so_far.filter is None else so_far.filter.matrix @ block
