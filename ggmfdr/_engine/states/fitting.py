"""A fit of the states' model in progress, and the ways in which it goes on."""

from dataclasses import dataclass, replace

import numpy as np

from ggmfdr._engine.states.model import Genes, Moments, Observed, StateModel
from ggmfdr._engine.states.prior import StatePrior

GENE_STEPS = 3  # for genes or dimensions that are new
EM_STEPS = 5  # at a time
CELL_STEPS = 3  # for cells that are new
_GUESS_RIDGE = 10.0


@dataclass(frozen=True)
class StateFit:
    model: StateModel
    genes: Genes
    estimates: np.ndarray  # (cells, dimensions): the posterior means of the states
    draws: np.ndarray  # from those posteriors
    prior: StatePrior

    @classmethod
    def without_states(cls, model: StateModel) -> "StateFit":
        none = np.empty((len(model.observed.log_sizes), 0))
        prior = StatePrior(np.ones(1), np.empty((1, 0)), np.empty((0, 0)))
        return cls(model, Genes.start(model.observed, 0), none, none, prior).with_genes_fitted()

    @property
    def n_dimensions(self) -> int:
        return int(self.draws.shape[1])

    def moments(self) -> Moments:
        """Of all genes, given the draws."""
        model = self.model
        blocks = model.mapper(lambda at: model.moments(self.genes, self.draws, at), model.blocks())
        return Moments(*(np.vstack(part) for part in zip(*blocks, strict=True)))

    def with_dimensions(self, starts: np.ndarray, rng: np.random.Generator) -> "StateFit":
        """With further dimensions, of which `starts` are first estimates."""
        loadings = np.pad(self.genes.loadings, ((0, 0), (0, starts.shape[1])))
        draws = np.hstack([self.draws, starts])
        grown = StateFit(
            model=self.model,
            genes=self.genes._replace(loadings=loadings),
            estimates=np.hstack([self.estimates, starts]),
            draws=draws,
            prior=StatePrior.around(draws, rng),
        )
        return grown.with_genes_fitted().improved(rng)

    def with_genes(self, counts: np.ndarray) -> "StateFit":
        """With further genes of the same cells, after the present ones."""
        observed = self.model.observed
        further = observed._replace(counts=counts)
        added = replace(
            self,
            model=replace(self.model, observed=further),
            genes=Genes.start(further, self.n_dimensions),
        )
        genes = Genes.joined([self.genes, added.with_genes_fitted().genes])
        together = observed._replace(counts=np.vstack([observed.counts, counts]))
        return replace(self, model=replace(self.model, observed=together), genes=genes)

    def improved(self, rng: np.random.Generator) -> "StateFit":
        """Some steps of stochastic EM: draw the states, and then fit the prior and the genes."""
        fit = self
        for _ in range(EM_STEPS):
            posteriors, estimates = fit.model.posteriors(fit.genes, fit.prior, fit.estimates)
            draws = posteriors.draw(rng)
            genes = fit.model.improved_genes(fit.genes, draws)
            fit = StateFit(fit.model, genes, estimates, draws, StatePrior.fitted_to(posteriors))
        return fit

    def guessing_weights(self, n_genes: int) -> np.ndarray:
        """A ridge regression of the states on the first genes' logs, to start other cells from."""
        features = _features(self.model.observed, n_genes)
        gram = features.T @ features + _GUESS_RIDGE * np.eye(features.shape[1])
        return np.linalg.solve(gram, features.T @ self.estimates)

    def draw_for(
        self, cells: Observed, weights: np.ndarray, rng: np.random.Generator
    ) -> np.ndarray:
        """The states of other cells, from the same genes and the `guessing_weights`."""
        model = replace(self.model, observed=cells)
        n_genes = len(weights) - cells.covariates.shape[1]
        estimates = _features(cells, n_genes) @ weights
        for _ in range(CELL_STEPS):
            posteriors, estimates = model.posteriors(self.genes, self.prior, estimates)
        return posteriors.draw(rng)

    def with_genes_fitted(self, n_steps: int = GENE_STEPS) -> "StateFit":
        """Given the present draws."""
        genes = self.genes
        for _ in range(n_steps):
            genes = self.model.improved_genes(genes, self.draws)
        return replace(self, genes=genes)


def _features(cells: Observed, n_genes: int) -> np.ndarray:
    return np.hstack([cells.covariates, np.log1p(cells.counts[:n_genes]).T])
