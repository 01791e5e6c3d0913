"""The scaled lasso of many columns: working sets, with a KKT check against every column.

A solution on a working set solves the whole lasso if it meets the Karush-Kuhn-Tucker conditions:
no other column's inner product with the residual exceeds the penalty. Violators join the set, which
is solved again. So warm starts and working sets decide the time, never the solution. Without a Gram
matrix the check is made in low precision, and a column within rounding error of the penalty counts
as a violator too.

Compare Tibshirani et al. (2012), "Strong rules for discarding predictors in lasso-type problems".
"""

import numpy as np

from ggmfdr._engine.solvers.compiler import kernel
from ggmfdr._engine.solvers.lasso import (
    SMALLEST_PENALTY,
    Solutions,
    Supports,
    solve_all,
    solve_on_sets,
)
from ggmfdr._engine.solvers.path import GramSource
from ggmfdr._engine.solvers.quantised import QuantisedMatrix
from ggmfdr._engine.solvers.working_sets import (
    WorkingSets,
    add_violators,
    descend_and_prune,
    restart_from,
)

CANDIDATE_SHARE = 0.45  # columns above this share of the penalty may become candidates
KEPT_SHARE = 0.95  # and candidates above this share stay in the working set
LEAST_CORRELATION = 0.03  # with the target, for a column to be in its warm start
MAX_CHECKS = 10  # after which a target is solved on all columns
LEAST_JOINING = 32  # columns that join a working set from a Gram matrix


def solve_from_gram(gram: np.ndarray, targets: np.ndarray, max_size: int, ratio: float) -> Supports:
    """Solve the targets' scaled lassos on working sets, which grow by the strongest products."""
    solutions = Solutions.empty(len(targets), max_size)
    pending = np.arange(len(targets))
    members = targets[:, None].astype(np.int32)
    products = np.abs(gram[targets])
    while True:
        np.put_along_axis(products, members, -1, axis=1)
        violated = products.max(axis=1) >= solutions.penalties[pending]
        pending = pending[violated]
        if not len(pending):
            return solutions.packed()
        width = members.shape[1]
        joining = min(max(LEAST_JOINING, width // 2), len(gram) - width)
        strongest = np.argpartition(products[violated], -joining)[:, -joining:]
        members = np.hstack([members[violated], strongest], dtype=np.int32)
        members[:, 1:].sort()
        sizes = np.full(len(pending), width + joining)
        exact = solve_on_sets(GramSource(gram), members, sizes, max_size, ratio)
        solutions.fill(pending, exact)
        products = gram[targets[pending]]
        _residual_products(gram, exact, products)


@kernel
def _residual_products(gram: np.ndarray, fits: Solutions, products: np.ndarray) -> None:
    """Turn each target's row of `gram` into the sizes of its residual's inner products."""
    for target in range(len(products)):
        row = products[target]
        last = fits.sizes[target] - 1
        support = fits.supports[target]
        coefficients = fits.coefficients[target]
        for a in range(0, last + 1, 2):  # two rows arrive from memory nearly as fast as one
            u_row = gram[support[a]]
            v_row = gram[support[a + (a < last)]]
            u = coefficients[a]
            v = coefficients[a + 1] if a < last else 0.0
            for i in range(len(row)):
                row[i] -= u * u_row[i] + v * v_row[i]
        for i in range(len(row)):
            row[i] = abs(row[i])


def most_correlated(quantised: QuantisedMatrix, targets: np.ndarray) -> np.ndarray:
    """Warm starts for `solve_screened`: the columns that are most correlated with each target."""
    most = 45 + len(quantised.single) // 160
    rows = np.arange(len(targets))
    empty = np.empty((len(rows), 0))
    sets = WorkingSets.of(quantised.single, targets, empty, LEAST_CORRELATION, int(1.2 * most))
    _check_kkt(quantised, rows, np.zeros(len(rows), np.float32), most, sets)
    is_member = np.arange(sets.members.shape[1]) < sets.n_members[:, None]
    return np.where(is_member, sets.members, -1)[:, 1:]


def solve_screened(
    columns: np.ndarray,
    quantised: QuantisedMatrix,
    targets: np.ndarray,
    warm_starts: np.ndarray,
    max_size: int,
    ratio: float,
) -> Supports:
    """Solve the targets' scaled lassos, starting from a row of `warm_starts` for each.

    `columns` are `padded`, and `quantised` is of the same.
    """
    single = quantised.single
    p = len(columns)
    pending = np.arange(len(targets))
    pool = 110 + p // 55  # candidates from a check; more where a check costs more
    near = KEPT_SHARE - quantised.error / ratio
    sets = WorkingSets.of(single, targets, warm_starts, ratio, 2 * (max_size + pool))
    solutions = Solutions.empty(len(targets), max_size)
    bounds = np.zeros(len(targets), np.float32)
    source = GramSource(columns, is_gram=False)
    descend_and_prune(single, pending, ratio, 3 if p > 5000 else 1, near, sets)
    for turn in range(MAX_CHECKS):
        most = pool // 3 if turn else pool
        n_violations = _check_kkt(quantised, pending, bounds[pending], most, sets)
        if turn:  # the first check only gathers candidates, since nothing is solved yet
            pending = pending[n_violations > 0]
            if not len(pending):
                return solutions.packed()
        descend_and_prune(single, pending, ratio, 2 if turn else 3, near, sets)
        members = sets.members[pending]
        sizes = sets.n_members[pending]
        exact = solve_on_sets(source, members, sizes, max_size, ratio)
        restart_from(single, pending, exact, sets)
        solutions.fill(pending, exact)
        residual_norms = np.minimum(exact.penalties / ratio, 1)
        errors = _residual_rounding(exact) + quantised.error * residual_norms
        bounds[pending] = np.maximum(exact.penalties - errors, 0)
    solutions.fill(pending, solve_all(source, targets[pending], max_size, SMALLEST_PENALTY, ratio))
    return solutions.packed()


def _check_kkt(
    quantised: QuantisedMatrix, rows: np.ndarray, bounds: np.ndarray, most: int, sets: WorkingSets
) -> np.ndarray:
    """Count each row's outside columns with products above its bound, and add the strongest."""
    counts = bounds.copy()
    for part, products in quantised.products(sets.residuals[rows]):
        add_violators(products, rows[part], CANDIDATE_SHARE, most, sets, counts[part])
    return counts


def _residual_rounding(solutions: Solutions) -> np.ndarray:
    """Bounds the error of a residual that is formed in single precision."""
    rows, places = solutions.in_use()
    magnitudes = np.abs(solutions.coefficients[rows, places])
    norms = 1 + np.bincount(rows, magnitudes, len(solutions.sizes))
    return np.asarray((2 + (solutions.sizes + 3) * norms) * 2.0**-24)
