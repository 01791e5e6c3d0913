"""The lasso for a block of targets, at a fixed, scaled or cross-validated penalty.

For columns X and a target y of norm 1, the lasso minimises |y - Xb|² / 2 + penalty |b|_1. The
scaled lasso (Sun and Zhang 2012) sets the penalty to a fixed ratio times its own |y - Xb|.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from ggmfdr._engine.solvers.algebra import aligned, gather, inner_products
from ggmfdr._engine.solvers.compiler import kernel
from ggmfdr._engine.solvers.path import (
    GramSource,
    Workspace,
    descend,
    held_out_error,
    path_in,
    read_solution,
    start,
)

GRID_RATIO = 0.93  # between neighbouring penalties; as in a grid of 100 over three decades
GRID_SIZE = 160  # penalties at most, which span five decades
PATIENCE = 8  # grid points past the lowest error, after which cross-validation stops
SMALLEST_PENALTY = 1e-9  # where a path ends if nothing stops it earlier


class Supports(NamedTuple):
    """The targets' supports end to end: `sizes[0]` entries for the first target, and so on."""

    sizes: np.ndarray
    columns: np.ndarray
    coefficients: np.ndarray
    # Each entry's least-squares standard error, if one degree of freedom were left.
    unit_errors: np.ndarray = np.empty(0)

    @classmethod
    def joined(cls, blocks: Iterable["Supports"]) -> "Supports":
        return cls(*map(np.concatenate, zip(*blocks, strict=True)))


class Solutions(NamedTuple):
    """The solvers' output: a row for each target, with its first `sizes[row]` entries in use."""

    sizes: np.ndarray
    supports: np.ndarray
    coefficients: np.ndarray
    unit_errors: np.ndarray
    penalties: np.ndarray

    @classmethod
    def empty(cls, n_targets: int, max_size: int) -> "Solutions":
        return cls(
            np.zeros(n_targets, np.int64),
            np.empty((n_targets, max_size), np.int32),
            np.empty((n_targets, max_size)),
            np.empty((n_targets, max_size)),
            np.zeros(n_targets),
        )

    def in_use(self) -> tuple[np.ndarray, np.ndarray]:
        """The row of each entry of the supports, and its place in that row."""
        rows = np.repeat(np.arange(len(self.sizes)), self.sizes)
        first_of_row = np.cumsum(self.sizes) - self.sizes
        return rows, np.arange(len(rows)) - first_of_row[rows]

    def fill(self, rows: np.ndarray, other: "Solutions") -> None:
        """Overwrite these rows with the solutions of `other`, which may be narrower."""
        width = other.supports.shape[1]
        self.sizes[rows] = other.sizes
        self.penalties[rows] = other.penalties
        self.supports[rows, :width] = other.supports
        self.coefficients[rows, :width] = other.coefficients
        self.unit_errors[rows, :width] = other.unit_errors

    def packed(self) -> Supports:
        """The entries in use."""
        in_use = self.in_use()
        entries = (part[in_use] for part in (self.supports, self.coefficients, self.unit_errors))
        return Supports(self.sizes, *entries)


class Folds(NamedTuple):
    """Cross-validation folds: a stored table for each, or the data that they are cut from."""

    tables: np.ndarray  # a `GramSource.table` for each fold, or the data as a single one
    is_gram: bool
    bounds: np.ndarray  # fold f holds out samples bounds[f]:bounds[f + 1]
    n_held: int
    means: np.ndarray  # (folds, columns), of the training samples
    scales: np.ndarray  # what gives their centred columns a sum of squares of 1; 0 if constant


def scaled_ratio(n_candidates: int, dof: int) -> float:
    """The scaled lasso's ratio of penalty to residual norm.

    It is the normal quantile that a set number of pure-noise columns would exceed: a few spare
    columns help to catch weak true ones, and more samples can afford more of them.
    """
    spare = min(0.75 * np.sqrt(dof), 20, 0.4 * n_candidates)
    return float(-ndtri(spare / n_candidates / 2) / np.sqrt(dof))


def solve(
    source: GramSource,
    targets: np.ndarray,
    max_size: int,
    *,
    penalty: float | np.ndarray = SMALLEST_PENALTY,
    ratio: float = 0.0,
) -> Supports:
    """Solve each target's lasso at `penalty`, or where it is `ratio` times the residual norm."""
    return solve_all(source, targets, max_size, penalty, ratio).packed()


def solve_all(
    source: GramSource,
    targets: np.ndarray,
    max_size: int,
    penalty: float | np.ndarray,
    ratio: float,
) -> Solutions:
    """`solve`, not packed."""
    solutions = Solutions.empty(len(targets), max_size)
    solutions.penalties[:] = penalty
    space = Workspace.of(1, len(source.table), max_size)
    _solve(source, targets.astype(np.int64), float(ratio), _ALL_COLUMNS, space, solutions)
    return solutions


def solve_on_sets(
    source: GramSource, members: np.ndarray, sizes: np.ndarray, max_size: int, ratio: float
) -> Solutions:
    """The scaled lasso of each row's first member on its others; a row has `sizes[row]` in all.

    A source of columns must be `padded`.
    """
    width = int(sizes.max())
    solutions = Solutions.empty(len(sizes), min(max_size, width))
    solutions.penalties[:] = SMALLEST_PENALTY
    space = Workspace.of(1, width, min(max_size, width))
    sets = _Sets(source, members, sizes)
    targets = np.zeros(len(sizes), np.int64)
    _solve(GramSource(aligned((width, width))), targets, float(ratio), sets, space, solutions)
    return solutions


class _Sets(NamedTuple):
    """The columns that each target may use."""

    source: GramSource
    members: np.ndarray
    sizes: np.ndarray


_ALL_COLUMNS = _Sets(
    GramSource(np.empty((0, 0))), np.empty((0, 0), np.int32), np.empty(0, np.int64)
)


@kernel
def _solve(
    source: GramSource,
    targets: np.ndarray,
    ratio: float,
    sets: _Sets,
    space: Workspace,
    out: Solutions,
) -> None:
    """Descend to `out.penalties` at the lowest, and overwrite them with those reached.

    With `sets`, the source's table is room for the Gram matrix of each.
    """
    n_columns = len(source.table)
    for row in range(len(targets)):
        if len(sets.sizes):
            n_columns = sets.sizes[row]
            members = sets.members[row, :n_columns]
            after = row + (row + 1 < len(targets))
            if sets.source.is_gram:
                gather(sets.source.table, members, source.table)
            else:
                upcoming = sets.members[after, : sets.sizes[after]]
                inner_products(sets.source.table, members, upcoming, source.table)
        path = path_in(space, 0, n_columns, 0)
        support = out.supports[row]
        start(path, targets[row])
        descend(path, source, out.penalties[row], ratio)
        out.sizes[row] = read_solution(path, support, out.coefficients[row], out.unit_errors[row])
        out.penalties[row] = path.state[0].penalty
        for a in range(out.sizes[row] if len(sets.sizes) else 0):
            support[a] = sets.members[row, support[a]]


def cross_validate(
    source: GramSource, folds: Folds, targets: np.ndarray, max_size: int, one_se: bool
) -> np.ndarray:
    """Choose each target's penalty by its held-out error.

    Each fold is standardised afresh, which matters for rare features.
    The folds go down the grid together, and stop `PATIENCE` points past the lowest mean error.
    With `one_se`, the choice is the highest penalty within one standard error of that minimum.
    """
    n_folds, n_columns = folds.means.shape
    rows = np.arange(len(targets))
    products = source.table[targets] if source.is_gram else source.table[targets] @ source.table.T
    products[rows, targets] = 0
    grids = np.abs(products).max(axis=1, keepdims=True) * GRID_RATIO ** np.arange(GRID_SIZE)
    errors = np.empty((len(targets), GRID_SIZE, n_folds))
    totals = np.full(grids.shape, np.inf)
    sizes = np.diff(folds.bounds)
    space = Workspace.of(n_folds, n_columns + folds.n_held, max_size)
    _held_out_errors(folds, targets.astype(np.int64), grids, space, errors, totals)

    means = totals / sizes.sum()
    best = means.argmin(axis=1)
    if one_se:
        lowest = means[rows, best, None]
        variance = (errors[rows, best] / sizes - lowest) ** 2 @ sizes / sizes.sum()
        best = np.argmax(means <= lowest + np.sqrt(variance[:, None] / (n_folds - 1)), axis=1)
    return np.asarray(np.maximum(grids[rows, best], SMALLEST_PENALTY))


@kernel
def _held_out_errors(
    folds: Folds,
    targets: np.ndarray,
    grids: np.ndarray,
    space: Workspace,
    errors: np.ndarray,
    totals: np.ndarray,
) -> None:
    """Fill `errors` by target, grid point and fold, and their `totals`, while the search lasts."""
    n_folds, n_columns = folds.means.shape
    for row in range(len(targets)):
        done = 0
        stop = PATIENCE + 1
        lowest = np.inf
        while done < stop:
            for f in range(n_folds):
                path = path_in(space, f, n_columns, folds.n_held)
                lo = folds.bounds[f]
                hi = folds.bounds[f + 1]
                table = folds.tables[f if folds.is_gram else 0]
                fold = GramSource(table, folds.is_gram, lo, hi, folds.means[f], folds.scales[f])
                if done == 0:
                    start(path, targets[row])
                unit = folds.scales[f, targets[row]] or 1.0  # the fold rescales the target too
                scale = unit * math.sqrt(1 - (hi - lo) / folds.bounds[n_folds])
                for g in range(done, stop):
                    reached = descend(path, fold, scale * grids[row, g], 0.0)
                    errors[row, g, f] = held_out_error(path) / (unit * unit) if reached else np.inf
            first = done
            done = stop
            for g in range(first, done):
                total = 0.0
                for f in range(n_folds):
                    total += errors[row, g, f]
                totals[row, g] = total
                if total < lowest:
                    lowest = total
                    stop = g + PATIENCE + 1 if g + PATIENCE < GRID_SIZE else GRID_SIZE
