"""Working sets for the scaled lasso, chosen by coordinate descent in single precision.

A working set is the few columns that a target is likely to need. The descent need not converge,
since an exact solver takes over (`screening`).
"""

import math
from typing import NamedTuple

import numpy as np

from ggmfdr._engine.solvers.algebra import aligned
from ggmfdr._engine.solvers.compiler import inner_kernel, kernel
from ggmfdr._engine.solvers.lasso import Solutions
from ggmfdr._engine.solvers.simd import beyond, load, n_bits, prefetch, store, total

BISECTIONS = 16  # at most, in search of the limit that passes the wanted number of columns
PREFETCHED = 4  # columns that are on their way from memory
SWEEPS = 3  # over the active columns, after each one over all candidates
OVER_RELAXATION = 1.4  # lengthens an active column's step, to converge sooner if correlated


class WorkingSets(NamedTuple):
    """A row for each target. Its members are the target itself, and then its candidates."""

    members: np.ndarray
    coefficients: np.ndarray
    gradients: np.ndarray  # the size of a candidate's inner product with the residual
    n_members: np.ndarray
    residuals: np.ndarray
    penalties: np.ndarray

    @classmethod
    def of(
        cls,
        columns: np.ndarray,
        targets: np.ndarray,
        starts: np.ndarray,
        ratio: float,
        room: int,
    ) -> "WorkingSets":
        """With the warm `starts` for candidates, which may end in -1s, and `room` for more."""
        n = len(targets)
        size = starts.shape[1] + 1
        members = np.empty((n, size + room), np.int32)
        residuals = aligned((n, columns.shape[1]), np.float32)
        members[:, 0] = targets
        members[:, 1:size] = starts
        residuals[:] = columns[targets]
        tables = np.zeros((2, *members.shape), np.float32)
        penalties = np.full(n, ratio, np.float32)
        sizes = 1 + (starts >= 0).sum(axis=1)
        return cls(members, tables[0], tables[1], sizes, residuals, penalties)


@kernel
def add_violators(
    products: np.ndarray,
    rows: np.ndarray,
    floor: float,
    most: int,
    sets: WorkingSets,
    violations: np.ndarray,
) -> None:
    """Add to each of these rows about the `most` strongest other columns, by their `products`.

    None is below `floor` times the penalty. `violations` holds a bound for each row, and gets the
    number of other columns above it; a row with none gains no column.
    """
    for i in range(len(rows)):
        row = rows[i]
        row_products = products[i]
        members = sets.members[row]
        n = sets.n_members[row]
        for a in range(n):
            row_products[members[a]] = 0
        violations[i] = _count_above(row_products, violations[i])
        if not violations[i]:
            continue
        low = np.float32(floor * sets.penalties[row])
        high = np.float32(1)
        limit = low
        for _ in range(BISECTIONS):
            above = _count_above(row_products, limit)
            if above > 1.2 * most:
                low = limit
            elif above < most and limit > low:
                high = limit
            else:
                break
            limit = np.float32(math.sqrt(low * (high if high < 2 * low else 2 * low)))
        for start in range(0, len(row_products), 32):
            bits = beyond(load(row_products, start, 32), limit)
            while bits and n < len(members):
                members[n] = start + n_bits(~bits & (bits - 1))
                sets.coefficients[row, n] = 0
                bits = bits & (bits - 1)
                n = n + 1
        sets.n_members[row] = n


@inner_kernel
def _count_above(products: np.ndarray, limit: float) -> int:
    count = 0
    for start in range(0, len(products), 32):
        count += n_bits(beyond(load(products, start, 32), limit))
    return count


@inner_kernel
def _dot(a: np.ndarray, b: np.ndarray) -> float:
    sums = load(a, 0, 32) * load(b, 0, 32)
    for s in range(32, len(a), 32):
        sums += load(a, s, 32) * load(b, s, 32)
    return total(sums)


@inner_kernel
def _subtract(residual: np.ndarray, column: np.ndarray, factor: float) -> None:
    for s in range(0, len(residual), 32):
        store(residual, s, load(residual, s, 32) - load(column, s, 32) * factor)


@kernel
def descend_and_prune(
    columns: np.ndarray, rows: np.ndarray, ratio: float, rounds: int, near: float, sets: WorkingSets
) -> None:
    """Descend on these rows' members, and keep those that are active or `near` the penalty."""
    for row in rows:
        members = sets.members[row]
        coefficients = sets.coefficients[row]
        residual = sets.residuals[row]
        gradients = sets.gradients[row]
        n_active = n = sets.n_members[row]
        penalty = sets.penalties[row]
        for sweep in range(rounds * (SWEEPS + 1)):
            whole = sweep % (SWEEPS + 1) == 0
            kept = 1
            for a in range(1, n if whole else n_active):
                column = columns[members[a]]
                old = coefficients[a]
                if sweep == 0 and a + PREFETCHED < n:
                    for s in range(0, len(column), 16):
                        prefetch(columns[members[a + PREFETCHED]], s)
                product = _dot(column, residual)
                step = np.float32(1 if whole else OVER_RELAXATION)
                new = _soft_threshold(old + step * product, step * penalty)
                if new != old:
                    _subtract(residual, column, new - old)
                coefficients[a] = new
                gradients[a] = abs(product)
                if new:
                    _swap(members, a, kept)
                    _swap(coefficients, a, kept)
                    _swap(gradients, a, kept)
                    kept += 1
            n_active = kept
            penalty = np.float32(ratio * math.sqrt(_dot(residual, residual)))
        kept = n_active
        for a in range(n_active, n):
            members[kept] = members[a]
            kept += gradients[a] > near * penalty
        sets.n_members[row] = kept
        sets.penalties[row] = penalty


@inner_kernel
def _soft_threshold(value: np.float32, threshold: np.float32) -> np.float32:
    if value > threshold:
        return value - threshold
    return value + threshold if value < -threshold else np.float32(0)


@inner_kernel
def _swap(row: np.ndarray, a: int, b: int) -> None:
    row[a], row[b] = row[b], row[a]


@kernel
def restart_from(
    columns: np.ndarray, rows: np.ndarray, exact: Solutions, sets: WorkingSets
) -> None:
    """Set these rows' coefficients and residuals to those of the `exact` solutions."""
    for i in range(len(rows)):
        row = rows[i]
        size = exact.sizes[i]
        members = sets.members[row]
        coefficients = sets.coefficients[row]
        residual = sets.residuals[row]
        a = 0
        for b in range(1, sets.n_members[row]):
            active = a < size and members[b] == exact.supports[i, a]
            coefficients[b] = exact.coefficients[i, a] if active else 0.0
            a += active
        for s in range(len(residual)):
            residual[s] = columns[members[0], s]
        for a in range(size):
            _subtract(residual, columns[exact.supports[i, a]], np.float32(exact.coefficients[i, a]))
        sets.penalties[row] = exact.penalties[i]
