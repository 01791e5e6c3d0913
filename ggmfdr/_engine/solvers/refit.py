"""Ordinary least squares of each target on its support and on the factors, with standard errors."""

import math
from typing import NamedTuple

import numpy as np

from ggmfdr._engine.solvers.algebra import aligned, gather, inner_products, padded, subtract_rows
from ggmfdr._engine.solvers.compiler import inner_kernel, kernel
from ggmfdr._engine.solvers.path import ALIASED, GramSource


class Refit(NamedTuple):
    """One coefficient and one error for each entry of the supports."""

    coefficients: np.ndarray  # 0 for a column that is constant or aliased
    errors: np.ndarray  # standard errors; infinite for such a column
    variances: np.ndarray  # of each target's residual
    leading: np.ndarray = np.empty(0)  # the coefficients on some leading entries alone


class Factors(NamedTuple):
    """Latent factors as orthonormal scores, X @ weights. Both parts are (columns, factors)."""

    weights: np.ndarray
    loadings: np.ndarray  # each column's inner products with the scores


NO_FACTORS = Factors(np.empty((0, 0)), np.empty((0, 0)))


def least_squares(
    source: GramSource,
    dof: int,
    targets: np.ndarray,
    sizes: np.ndarray,
    columns: np.ndarray,
    factors: Factors = NO_FACTORS,
    leading: np.ndarray | None = None,
) -> Refit:
    """Regress each target on the next `sizes[row]` of `columns`, with `dof` degrees of freedom.

    The `factors` are in every regression too, each less the target's own part in it. A
    regression on only the first `leading[row]` columns comes at nearly no cost.
    """
    n = len(columns)
    out = Refit(np.empty(n), np.empty(n), np.empty(len(targets)), np.empty(n))
    largest = int(sizes.max()) + 1
    ends = np.cumsum(sizes)
    members = np.insert(columns.astype(np.int32), ends, targets)
    n_rows = largest + factors.weights.shape[1] + 2
    room = aligned((largest, largest)), aligned((n_rows, largest)), aligned((3, n_rows))
    counts = np.column_stack([sizes, sizes if leading is None else leading]).astype(np.int64)
    factors = Factors(*map(np.ascontiguousarray, factors))
    source = source if source.is_gram else source._replace(table=padded(source.table))
    _regress(source, int(dof), counts, members, factors, *room, out)
    return out


@kernel
def _regress(
    source: GramSource,
    dof: int,
    sizes: np.ndarray,
    all_members: np.ndarray,
    factors: Factors,
    table: np.ndarray,
    rows: np.ndarray,
    vectors: np.ndarray,
    out: Refit,
) -> None:
    """Gaussian elimination of each support's Gram matrix, with the target last.

    The matrix is G - sum(weight * row row') over the rows of `_project_out`. Each member's row is
    residualised on those before it, and joins them. Left of its diagonal it then holds minus the
    member's coefficients on those before it, from which the inverse's diagonal follows too.
    """
    weights = vectors[0]
    multipliers = vectors[1]
    inverse = vectors[2]
    first = 0
    for target in range(len(sizes)):
        k = sizes[target, 0]
        n_leading = sizes[target, 1]
        members = all_members[first + target : first + target + k + 1]
        if source.is_gram:
            gather(source.table, members, table)
        else:
            upcoming = all_members[first + target + k : first + target + 2 * k + 2]
            inner_products(source.table, members, upcoming, table)
        n_projected = _project_out(factors, members, table, rows, weights)
        rank = 0
        for step in range(k + 2):  # the target comes twice: after the leading members, and last
            done = step - (step > n_leading)
            a = k if step == n_leading else done
            n = n_projected + done
            row = rows[n, : k + 1]
            square = table[a, a]
            for b in range(k + 1):
                row[b] = table[a, b] if b >= a else 0.0
            for b in range(n):
                multipliers[b] = rows[b, a] * weights[b]
            subtract_rows(row, multipliers, rows, n)
            left = row[a]
            if a == k:
                rss = left if left > ALIASED * square else ALIASED * square
                out.variances[target] = variance = rss / (dof - rank if dof > rank else 1)
                coefficients = out.leading if step == n_leading else out.coefficients
                for b in range(done):
                    known = inverse[b] < np.inf and variance > 0
                    coefficients[first + b] = -row[b] if known else 0.0
                    out.errors[first + b] = math.sqrt(inverse[b] * variance) if known else np.inf
                continue
            for b in range(n):  # from here on, column a is left of the diagonal
                rows[b, a] = 0.0
            aliased = not left > ALIASED * square  # it is unknown, and so are its partners
            row[a] = 1.0
            inverse[a] = 0.0
            weights[n] = 0.0 if aliased else 1 / left
            rank = rank + (not aliased)
            weight = weights[n]
            for b in range(a + 1):
                term = row[b] * row[b]
                inverse[b] += np.inf if aliased and term > 1e-12 else term * weight
        first += k


@inner_kernel
def _project_out(
    factors: Factors, members: np.ndarray, table: np.ndarray, rows: np.ndarray, weights: np.ndarray
) -> int:
    """Write the rank-one updates that residualise `table` on the factors; return their number.

    The scores F contain the target y, the last member, with weights w. The regression adjusts for
    F - y w', so project out F, then y, and put back the one direction in their span that is
    orthogonal to F - y w'. Row t holds the members' inner products with y's residual on F, and
    row h those with that direction.
    """
    last = len(members) - 1
    k = factors.weights.shape[1]
    loadings = factors.loadings
    if not k:
        return 0
    y = members[last]
    t = rows[k]
    h = rows[k + 1]
    squares = 0.0
    for a in range(last + 1):
        t[a] = table[a, last]
        h[a] = 0.0
    for f in range(k):
        weights[f] = 1.0
        squares = squares + factors.weights[y, f] * factors.weights[y, f]
        for a in range(last + 1):
            rows[f, a] = loadings[members[a], f]
            t[a] -= rows[f, a] * loadings[y, f]
            h[a] += rows[f, a] * factors.weights[y, f]
    if t[last] <= ALIASED:
        return k
    share = (1 - h[last]) / t[last]
    for a in range(last + 1):
        h[a] += share * t[a]
    weights[k] = 1 / t[last]
    weights[k + 1] = -1 / (share * share * t[last] + squares)
    return k + 2
