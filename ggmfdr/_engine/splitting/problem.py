"""A data set with its settings: all that a worker needs to draw and lay out any of its splits."""

from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ggmfdr._base import InputError, Mapper
from ggmfdr._engine.observation import Gaussian, ObservationModel
from ggmfdr._engine.running import thread_pool
from ggmfdr._engine.solvers import QuantisedMatrix, most_correlated, unit_scale
from ggmfdr._engine.splitting.blocks import BlockSums
from ggmfdr._engine.splitting.halves import BATCH, Halves, batches, column_halves, gram_halves
from ggmfdr._engine.splitting.residuals import Residuals, gram_of
from ggmfdr._engine.splitting.splits import (
    N_BLOCKS,
    Split,
    deal_groups,
    draw_split,
    draw_stratified,
    first_blocks,
)

MIN_DOF = 3  # the fewest degrees of freedom with which a half can be fitted
_GAUSSIAN = Gaussian()


class Samples(NamedTuple):
    """Standardised data, with what is known about its rows."""

    values: np.ndarray  # (samples, columns); each column has a mean square of 1, or is all 0
    design: np.ndarray  # the covariates' design matrix, with an intercept
    groups: np.ndarray  # numbered from 0
    copies: np.ndarray  # True for a row that repeats an earlier one


@dataclass(frozen=True, eq=False)
class Problem:
    """The splits of all samples, or of those of one condition."""

    samples: Samples
    in_condition: np.ndarray  # marks the samples that are split
    tuning: str
    seed: int
    gram: np.ndarray | None  # of those samples; None to work from the data, with no Gram matrix
    factor_weights: np.ndarray  # (columns, factors): of the latent factors to adjust for
    model: ObservationModel = _GAUSSIAN
    warm_starts: np.ndarray | None = None  # (columns, candidates): each lasso's first working set
    in_blocks: bool = False  # whether the halves are made of fixed blocks of groups
    block_sums: BlockSums | None = None  # of those blocks, if there is room for them
    threads: int = 1  # that form a Gram matrix of all samples

    @classmethod
    def of(
        cls,
        samples: Samples,
        *,
        tuning: str,
        seed: int,
        use_gram: bool,
        in_blocks: bool = False,
        sum_blocks: bool = False,
        threads: int = 1,
    ) -> "Problem":
        """The problem of all these samples, with their Gram matrices if those are to be used."""
        values = samples.values
        gram = None
        sums = None
        n, p = values.shape
        with thread_pool(threads) as pool:
            if sum_blocks:
                n_groups = int(samples.groups.max()) + 1
                blocks = deal_groups(n_groups, seed)[samples.groups]
                sums = BlockSums.of(values, samples.design, blocks, pool.map)
                gram = sums.gram(np.ones(N_BLOCKS, bool))
            elif use_gram:
                gram = gram_of(values, np.arange(n), pool.map)
        return cls(
            samples,
            in_condition=np.ones(n, bool),
            tuning=tuning,
            seed=seed,
            gram=gram,
            factor_weights=np.empty((p, 0)),
            in_blocks=in_blocks,
            block_sums=sums,
            threads=threads,
        )

    def with_samples(self, samples: Samples) -> "Problem":
        """The same settings and layout, for all of these other samples."""
        return self.of(
            samples,
            tuning=self.tuning,
            seed=self.seed,
            use_gram=self.gram is not None,
            in_blocks=self.in_blocks,
            sum_blocks=self.block_sums is not None,
            threads=self.threads,
        )

    def of_condition(self, rows: np.ndarray, model: ObservationModel) -> "Problem":
        """The problem of some of the samples, to which the `model` was fitted."""
        if self.gram is None or rows.all():
            return replace(self, in_condition=rows, model=model)
        with thread_pool(self.threads) as pool:
            gram = gram_of(self.samples.values, np.flatnonzero(rows), pool.map)
        return replace(self, in_condition=rows, gram=gram, model=model, block_sums=None)

    def draw(self, index: int) -> Split:
        if self.in_condition.all():
            return draw_split(self.samples.groups, self.seed, index, self.in_blocks)
        return draw_stratified(self.samples.groups, self.in_condition, self.seed, index)

    def halves(self, index: int) -> Halves:
        """Draw and lay out split number `index`."""
        split = self.draw(index)
        residuals = self._residuals_of_halves(split, index)
        dofs = self._checked_dofs(residuals)
        bounds = split.bounds if self.tuning.startswith("cv") else None
        if self.gram is None:
            return column_halves(residuals, dofs, bounds)._replace(warm_starts=self.warm_starts)
        if self.block_sums is None:
            first_gram = gram_of(self.samples.values, split.first)
        else:
            first_gram = self.block_sums.gram(first_blocks(self.seed, index))
        return gram_halves(residuals, dofs, bounds, grams=[first_gram, self.gram - first_gram])

    def _residuals_of_halves(self, split: Split, index: int) -> list[Residuals]:
        residuals_of = partial(Residuals, self.samples.values, self.samples.design)
        if self.block_sums is None:
            return [residuals_of(split.first), residuals_of(split.second)]
        in_first = first_blocks(self.seed, index)
        with_design = self.block_sums.with_design
        return [
            residuals_of(split.first, with_design[in_first].sum(axis=0)),
            residuals_of(split.second, with_design[~in_first].sum(axis=0)),
        ]

    def _checked_dofs(self, halves: list[Residuals]) -> list[int]:
        """Each half's degrees of freedom, of which the factors must leave enough."""
        dofs = []
        for half in halves:
            n_copies = int(self.samples.copies[half.samples].sum())
            dofs.append(half.size - half.rank - n_copies)
        n_factors = self.factor_weights.shape[1]
        if min(dofs) - n_factors >= MIN_DOF:
            return dofs

        cause = "covariates"
        remedy = "Adjust for fewer covariates, merge rare categories"
        if n_factors:
            cause += " and factors"
            remedy += ", or hold fewer factors (`factors=`)"
        n_samples = min(half.size for half in halves)
        raise InputError(
            f"The {cause} use up nearly all of a half's {n_samples} samples. {remedy}."
        )

    @property
    def n_genes(self) -> int:
        return int(self.samples.values.shape[1])

    @property
    def half_dof(self) -> int:
        """About the degrees of freedom of a half."""
        design = self.samples.design[self.in_condition]
        copies = self.samples.copies[self.in_condition]
        n_distinct = int(np.sum(~copies))
        n_covariates = int(design.any(axis=0).sum())
        return max(n_distinct // 2 - n_covariates, 0)

    def residuals(self, genes: np.ndarray | slice = slice(None)) -> Residuals:
        """What the covariates leave of the samples."""
        with_design = None
        if self.block_sums is not None:
            with_design = self.block_sums.with_design[:, :, genes].sum(axis=0)
        values = self.samples.values[:, genes]
        return Residuals(
            values, self.samples.design, np.flatnonzero(self.in_condition), with_design
        )

    def residual_gram(self, residuals: Residuals) -> np.ndarray:
        """The Gram matrix of those `residuals`."""
        return residuals.gram(self.gram)

    def find_warm_starts(self, factor_scores: np.ndarray, mapper: Mapper) -> np.ndarray | None:
        """Each column's most correlated ones, given the factors, if the lassos are screened."""
        if self.gram is not None or self.tuning != "scaled":
            return None
        values = self.samples.values
        design = np.hstack([self.samples.design, factor_scores])
        columns = Residuals(values, design, np.arange(len(values))).values().T
        quantised = QuantisedMatrix.of(columns * unit_scale(np.vecdot(columns, columns))[:, None])
        blocks = batches(np.arange(len(columns)), BATCH)
        return np.vstack(list(mapper(partial(most_correlated, quantised), blocks)))
