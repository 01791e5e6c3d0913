"""All that a worker needs to fit any split of one data set."""

import hashlib
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ggmfdr._base import InputError, Mapper
from ggmfdr._engine.counts import Noise
from ggmfdr._engine.running import serial_blas, stop_if_cancelled
from ggmfdr._engine.solvers import (
    Rough,
    Supports,
    cross_validate,
    most_correlated,
    scaled_ratio,
    solve,
    solve_screened,
)
from ggmfdr._engine.splitting.halves import Halves, column_halves, gram_halves, unit_scale
from ggmfdr._engine.splitting.residuals import Residuals, gram_of
from ggmfdr._engine.splitting.splits import Split, draw_split

BATCH = 128  # targets for each call of a kernel
SCREENED_BATCH = 512  # more share each pass over all columns
MAX_SUPPORT = 1000
MIN_DOF = 3


class Samples(NamedTuple):
    """Standardised data, with what is known about its rows."""

    values: np.ndarray  # (samples, columns); each column has mean 0 and variance 1, or is all 0
    covariates: np.ndarray  # (samples, terms), the intercept among them
    groups: np.ndarray  # numbered from 0
    copies: np.ndarray  # True for a row that repeats an earlier one


class SplitData(NamedTuple):
    """One split, ready for the solvers."""

    halves: Halves
    first_dof: int
    second_dof: int
    hints: np.ndarray | None = None  # as in `Problem`

    @property
    def max_support(self) -> int:
        """The largest support: it leaves a fifth of the degrees of freedom for the error."""
        room = int(0.8 * min(self.first_dof, self.second_dof))
        return min(room, len(self.halves.scale) - 1, MAX_SUPPORT)

    @property
    def scaled_ratio(self) -> float:
        return scaled_ratio(len(self.halves.scale) - 1, self.first_dof)

    def lasso(self, targets: np.ndarray, tuning: str, mapper: Mapper = map) -> Supports:
        """Fit each target on all other columns in the first half, a batch at a time."""
        first, size, ratio = self.halves.first, self.max_support, self.scaled_ratio
        screened = tuning == "scaled" and first.columns.size > 0 and len(targets) > 1
        rough = Rough.of(first.columns) if screened else None

        def fit(batch: np.ndarray) -> Supports:
            stop_if_cancelled()
            if rough is not None:
                hints = most_correlated(rough, batch) if self.hints is None else self.hints[batch]
                return solve_screened(first.columns, rough, batch, hints, size, ratio)
            if tuning == "scaled":
                return solve(first, batch, size, ratio=ratio)
            assert self.halves.folds is not None
            penalty = cross_validate(first, self.halves.folds, batch, size, tuning == "cv1se")
            return solve(first, batch, size, penalty=penalty)

        return Supports.joined(mapper(fit, batches(targets, SCREENED_BATCH if screened else BATCH)))


@dataclass(frozen=True)
class Problem:
    """A data set and the settings that decide its splits' fits."""

    samples: Samples
    tuning: str
    seed: int
    gram: np.ndarray | None  # of all samples; None to work from the data, with no Gram matrix
    factors: np.ndarray | None = None  # (columns, factors): the weights of those to hold fixed
    noise: Noise | None = None  # where the values are the scores of counts
    hints: np.ndarray | None = None  # (columns, some): where each one's lasso starts to look

    def draw(self, index: int) -> Split:
        return draw_split(self.samples.groups, self.seed, index)

    def split(self, index: int) -> SplitData:
        """Draw and lay out split number `index`."""
        values, covariates, _, copies = self.samples
        split = self.draw(index)
        halves = (
            Residuals(values, covariates, split.first),
            Residuals(values, covariates, split.second),
        )
        dofs = [
            half.size - half.rank - int(copies[rows].sum())
            for half, rows in zip(halves, (split.first, split.second), strict=True)
        ]
        k = 0 if self.factors is None else self.factors.shape[1]
        if min(dofs) - k < MIN_DOF:
            raise InputError(
                f"The covariates{' and factors' * bool(k)} use up nearly all of a half's "
                f"{min(h.size for h in halves)} samples. Adjust for fewer covariates, merge rare "
                f"categories{', or hold fewer factors (`factors=`)' * bool(k)}."
            )
        bounds = split.bounds if self.tuning.startswith("cv") else None
        if self.gram is None:
            return SplitData(column_halves(halves, bounds), dofs[0], dofs[1], self.hints)
        return SplitData(gram_halves(halves, self.gram, bounds), dofs[0], dofs[1])

    @property
    def rows(self) -> np.ndarray:
        """The samples that are split."""
        return np.arange(len(self.samples.values))

    @property
    def half_dof(self) -> int:
        """About the degrees of freedom of a half."""
        covariates, copies = self.samples.covariates[self.rows], self.samples.copies[self.rows]
        return max(int(np.sum(~copies) // 2 - covariates.any(axis=0).sum()), 0)

    def residuals(self) -> Residuals:
        """What the covariates leave of those `rows`."""
        return Residuals(self.samples.values, self.samples.covariates, self.rows)

    def residual_gram(self, rest: Residuals) -> np.ndarray:
        """The Gram matrix of those `residuals`."""
        return rest.gram() if self.gram is None else self.gram - rest.loadings.T @ rest.loadings

    def checksum(self) -> str:
        """Identify the data; differences at the level of rounding do not count."""
        digest = hashlib.sha256()
        for array in self.samples:
            digest.update(repr(array.shape).encode())
            for start in range(0, len(array), 1024):
                digest.update(array[start : start + 1024].astype("<f4").tobytes())
        return digest.hexdigest()


def pose_problem(samples: Samples, *, tuning: str, seed: int, use_gram: bool) -> Problem:
    """The problem of these samples, with their Gram matrix if it is to be used."""
    with serial_blas():
        return Problem(
            samples,
            tuning,
            seed,
            gram_of(samples.values, np.arange(len(samples.values))) if use_gram else None,
        )


def with_hints(problem: Problem, factor_scores: np.ndarray, mapper: Mapper) -> Problem:
    """Spare each split a pass over all columns, where it would be screened."""
    if problem.gram is not None or problem.tuning != "scaled":
        return problem
    values, covariates, _, _ = problem.samples
    terms = np.hstack([covariates, factor_scores])
    columns = Residuals(values, terms, np.arange(len(values))).values().T
    rough = Rough.of(columns * unit_scale(np.vecdot(columns, columns))[:, None])
    parts = mapper(partial(most_correlated, rough), batches(np.arange(len(columns)), BATCH))
    return replace(problem, hints=np.vstack(list(parts)))


def batches(targets: np.ndarray, most: int) -> list[np.ndarray]:
    return np.array_split(targets, -(-len(targets) // most))
