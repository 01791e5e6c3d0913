"""What a planted network keeps of the user's data: all that a fit would find beside its network."""

from typing import NamedTuple

import numpy as np

from ggmfdr._account import account_of
from ggmfdr._base import resolve_threads, silenced
from ggmfdr._data import Study, counts_behind, covariate_matrix, have_levels, history_of, logs_of
from ggmfdr._engine import fitted_rates
from ggmfdr._fit import DataSplittingGraph

MAX_COMMUNALITY = 0.9  # the largest share of a gene's variance that latent confounders may explain


class GaussianTemplate(NamedTuple):
    scores: np.ndarray  # (samples, factors)
    loadings: np.ndarray  # (genes, factors)
    n_factors: int
    levels: dict[int, np.ndarray]  # the sorted values of each gene that has only a few
    n_states: int = 0

    def draw(self, latent: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, None]:
        """The values, from the network's `latent` ones; and no library sizes."""
        own_shares = 1 - np.sum(self.loadings**2, axis=1)
        values = latent * np.sqrt(own_shares) + self.scores @ self.loadings.T
        for gene, rising in self.levels.items():
            values[np.argsort(values[:, gene]), gene] = rising
        return values, None


class CountTemplate(NamedTuple):
    log_rates: np.ndarray  # (samples, genes): their means, given depth, covariates, states, factors
    sigmas: np.ndarray  # each gene's standard deviation around those
    library_sizes: np.ndarray
    other_counts: np.ndarray  # the part of each library that is not analysed
    transform: str | None
    n_factors: int
    n_states: int

    def draw(self, latent: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """The counts, transformed as the user's were; and their library sizes."""
        rates = np.exp(self.log_rates + self.sigmas * latent)
        counts = rng.poisson(np.minimum(rates, self.library_sizes[:, None])).astype(float)
        sizes = np.maximum(self.other_counts + counts.sum(axis=1), 1)
        return logs_of(counts, sizes, self.transform), sizes


def template_of(
    study: Study, modelled: bool, seed: int, n_jobs: int | None
) -> GaussianTemplate | CountTemplate:
    """From a pilot fit with the default adjustments, whatever the fit under test will use."""
    counts = study if modelled else counts_behind(study)
    pilot = DataSplittingGraph(
        method="ds",
        counts=counts is not None,
        decorrelate=False,
        tuning="scaled",
        n_jobs=n_jobs,
        random_state=seed,
    )
    with silenced():
        pilot.fit(counts or study)
    scores = pilot.factors_.to_numpy()  # any states, and then the factors
    if counts is None:
        loadings = pilot.loadings_.fillna(0).to_numpy()
        communalities = np.sum(loadings**2, axis=1, keepdims=True)
        loadings = loadings / np.sqrt(np.maximum(communalities / MAX_COMMUNALITY, 1))
        ordinal = np.flatnonzero(have_levels(study.values)).tolist()
        levels = {gene: np.sort(study.values[:, gene]) for gene in ordinal}
        return GaussianTemplate(scores, loadings, pilot.n_factors_, levels)

    sizes = np.asarray(counts.library_sizes)
    design = np.hstack([covariate_matrix(counts), scores])
    log_rates, sigmas = fitted_rates(counts.values, sizes, design, resolve_threads(n_jobs))
    states = account_of(pilot).states
    return CountTemplate(
        log_rates=log_rates,
        sigmas=sigmas,
        library_sizes=sizes,
        other_counts=np.maximum(sizes - counts.values.sum(axis=1), 0),
        transform=history_of(study).transform,
        n_factors=pilot.n_factors_,
        n_states=0 if states is None else states.n_dimensions,
    )
