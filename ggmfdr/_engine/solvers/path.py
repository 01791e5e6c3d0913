"""The exact lasso path, followed from knot to knot with the sweep operator.

For a Gram matrix G and a target column y, the path holds the minimiser of

    b'Gb / 2 - b'G[:, y] + penalty * |b|_1,        b[y] = 0,

as the penalty falls. Between knots the solution is linear in the penalty:

    ols - penalty * slope

is the coefficient of every active column and the residual's inner product with every other one.
A column enters or leaves by one sweep of G, which is a rank-one update. Only the updates are
stored, so a step reads one row of G and costs (steps so far) x (columns), however
ill-conditioned G is.

A row of G may be followed by that column's values in held-out samples. They are swept along with
the rest and never enter, so the same expression gives the held-out residuals.

The path is that of LARS (Efron et al. 2004); the sweep operator is Goodnight's (1979).
"""

import math
from typing import NamedTuple

import numpy as np

from ggmfdr._engine.solvers.algebra import aligned, dot, subtract_rows
from ggmfdr._engine.solvers.compiler import inner_kernel
from ggmfdr._engine.solvers.simd import larger, largest, load, matching, n_bits, prefetch, store

ALIASED = 1e-10  # a column with less than this left of its unit sum of squares adds nothing


class GramSource(NamedTuple):
    """A Gram matrix as the kernels take it: one type for both layouts, which compiles once."""

    table: np.ndarray  # (columns, columns + held-out samples), or else (columns, samples)
    is_gram: bool = True  # False: `table` holds the data, and rows are computed when needed
    # For a fold of the data: the samples that it holds out, and the means and the scale factors
    # that standardise the others.
    held_from: int = 0
    held_to: int = 0
    means: np.ndarray = np.empty(0)
    scales: np.ndarray = np.empty(0)


STATE = np.dtype(
    [
        ("penalty", "f8"),
        ("knot", "f8"),  # the penalty at which column `pending` enters or leaves
        ("rss_growth", "f8"),  # residual sum of squares = ols[target] + rss_growth * penalty**2
        ("pending", "i8"),  # -1 until the next knot is found
        ("target", "i8"),
        ("size", "i8"),  # active columns
        ("max_size", "i8"),  # the path stops where more would be active
        ("n_updates", "i8"),
        ("steps_left", "i8"),
    ]
)


class Workspace(NamedTuple):
    """Room for some paths, which is reused from one target to the next."""

    states: np.ndarray
    updates: np.ndarray  # (paths, updates, columns + held-out samples)
    vectors: np.ndarray  # (paths, 8, longest): the vectors of each `Path`

    @classmethod
    def of(cls, n_paths: int, width: int, max_size: int, capacity: int = 0) -> "Workspace":
        states = np.zeros(n_paths, STATE)
        capacity = capacity or 2 * max_size + 16
        states["max_size"] = max_size
        vectors = aligned((n_paths, 8, max(width, capacity)))
        updates = aligned((n_paths, capacity, width), zero=False)  # few are ever used
        return cls(states, updates, vectors)


class Path(NamedTuple):
    """A point on a path."""

    state: np.ndarray  # one STATE record
    updates: np.ndarray  # swept G = unswept * G * unswept - sum(weight * update update')
    weights: np.ndarray
    multipliers: np.ndarray  # of the updates, for the row that is being formed
    unswept: np.ndarray  # 1 until a column is first swept, then 0
    ols: np.ndarray
    slope: np.ndarray
    sign: np.ndarray  # of an active column's coefficient, else 0
    eligible: np.ndarray  # 0 for the target and for columns that the active ones already span
    knots: np.ndarray


@inner_kernel
def path_in(space: Workspace, k: int, n_columns: int, n_held: int) -> Path:
    """Path number `k` of the workspace."""
    vectors = space.vectors[k]
    width = n_columns + n_held
    whole = (n_columns + 15) // 16 * 16  # so that the search for a knot has no remainder
    return Path(
        space.states[k : k + 1],
        space.updates[k],
        vectors[0],
        vectors[1],
        vectors[2, :width],
        vectors[3, :width],
        vectors[4, :width],
        vectors[5, :n_columns],
        vectors[6, :whole],
        vectors[7, :whole],
    )


@inner_kernel
def start(path: Path, target: int) -> None:
    """Move to the top of `target`'s path, where no column is active."""
    state = path.state[0]
    state.target = target
    state.size = 0
    state.steps_left = 50 * len(path.updates)
    state.penalty = np.inf
    state.pending = -1
    state.n_updates = len(path.updates)
    for i in range(len(path.eligible)):
        path.eligible[i] = (i != target) & (i < len(path.sign))
    for i in range(len(path.sign)):
        path.sign[i] = 0.0


@inner_kernel
def descend(path: Path, source: GramSource, floor: float, ratio: float) -> bool:
    """Lower the penalty to `floor`, or to `ratio` times the residual norm (the scaled lasso).

    Returns False if the path had to stop above that, at its largest allowed size.
    """
    state = path.state[0]
    sign = path.sign
    while True:
        forget = state.n_updates == len(path.updates)
        if forget:  # the history is full: sweep the active columns in afresh
            j = state.target
            state.n_updates = 0
            state.rss_growth = 0.0
            for i in range(len(path.slope)):
                path.unswept[i] = 1.0
                path.slope[i] = 0.0
        elif state.n_updates < state.size:
            j = 0
            while not sign[j] * path.unswept[j]:
                j += 1
        else:
            if state.pending < 0:
                _find_knot(path)
            room = 1 - ratio * ratio * state.rss_growth
            rss = path.ols[state.target]
            scaled = ratio * math.sqrt(rss / room) if room > 0 and rss > 0 else 0.0
            goal = scaled if scaled > floor else floor
            if state.knot <= goal:
                state.penalty = goal if goal < state.penalty else state.penalty
                return True
            j = state.pending
            state.penalty = state.knot
            if (not sign[j] and state.size == state.max_size) or not state.steps_left:
                return False
            state.pending = -1
            state.steps_left = state.steps_left - 1
        row = path.ols if forget else path.updates[state.n_updates, : len(path.ols)]
        for i in range(0, len(row), 16):
            store(row, i, load(path.unswept, 0, 16) * 0.0)
            if source.is_gram:  # it arrives while the updates are summed
                prefetch(source.table[j], i)
                prefetch(source.table[j], i + 8)
        n = 0 if forget else state.n_updates
        for k in range(n):
            path.multipliers[k] = path.updates[k, j] * path.weights[k]
        subtract_rows(row, path.multipliers, path.updates, n)
        _add_gram_row(source, j, path.unswept, row)
        if not forget:
            _sweep(path, j, row)


@inner_kernel
def held_out_error(path: Path) -> float:
    """The sum of squared residuals in the held-out samples."""
    penalty = path.state[0].penalty
    first = len(path.sign)
    ols = path.ols[first:]
    slope = path.slope[first:]
    total = 0.0
    for i in range(len(ols)):
        residual = ols[i] - penalty * slope[i]
        total += residual * residual
    return total


@inner_kernel
def read_solution(
    path: Path, support: np.ndarray, coefficients: np.ndarray, unit_errors: np.ndarray
) -> int:
    """Write the active columns, their coefficients and their unit errors; return their number."""
    state = path.state[0]
    size = 0
    rss = path.ols[state.target] if path.ols[state.target] > ALIASED else ALIASED
    for i in range(len(path.sign)):
        value = path.ols[i] - state.penalty * path.slope[i]
        if value * path.sign[i] > 1e-12:  # on a knot, the entering column is still at zero
            inverse = 0.0
            for k in range(state.n_updates):
                inverse += path.weights[k] * path.updates[k, i] * path.updates[k, i]
            support[size] = i
            coefficients[size] = value
            unit_errors[size] = math.sqrt(inverse * rss)
            size += 1
    return size


@inner_kernel
def _sweep(path: Path, j: int, update: np.ndarray) -> None:
    """Sweep column `j` in or out, unless it is aliased. `update` is its row of the swept G."""
    state = path.state[0]
    ols = path.ols
    slope = path.slope
    n = state.n_updates
    was = path.sign[j]
    entering = not was or path.unswept[j] > 0
    if entering and update[j] < ALIASED:
        path.sign[j] = 0.0
        path.eligible[j] = 0.0
        state.size = state.size - (was != 0)
        return
    sign = was or (1.0 if ols[j] > 0 else -1.0)
    weight = 1 / update[j]
    for k in range(n):
        path.updates[k, j] = 0.0
    update[j] = -1.0 if entering else 1.0
    path.sign[j] = sign * entering
    path.weights[n] = weight
    path.unswept[j] = 0.0
    state.n_updates = n + 1
    state.size = state.size + entering - (was != 0)
    for i in range(0 if entering else len(path.sign)):
        path.eligible[i] = i != state.target

    pull = slope[j] + sign * entering
    ols_step = ols[j] * weight
    slope_step = pull * weight
    state.rss_growth += pull * slope_step
    ols[j] = 0.0
    slope[j] = 0.0 if entering else -sign
    for i in range(0, len(update), 16):
        part = load(update, i, 16)
        store(ols, i, load(ols, i, 16) - part * ols_step)
        store(slope, i, load(slope, i, 16) - part * slope_step)


@inner_kernel
def _add_gram_row(source: GramSource, j: int, unswept: np.ndarray, row: np.ndarray) -> None:
    """Add row `j` of the Gram matrix, held-out values included, with 0 for swept columns."""
    columns = source.table
    lo = source.held_from
    hi = source.held_to
    unswept_j = unswept[j]
    if source.is_gram:
        for i in range(len(row)):
            row[i] += source.table[j, i] * unswept[i] * unswept_j
        return
    means = source.means
    scales = source.scales
    held = columns[j, lo:hi]
    for i in range(len(row)):
        if i >= len(columns):
            s = i - len(columns)
            product = (held[s] - means[j]) * scales[j] if s < len(held) else 0.0
        else:
            product = dot(columns[j], columns[i])
            if lo < hi:
                product -= dot(held, columns[i, lo:hi])
                product -= (columns.shape[1] - len(held)) * means[i] * means[j]
                product *= scales[i] * scales[j]
        row[i] += product * unswept[i] * unswept_j


@inner_kernel
def _find_knot(path: Path) -> None:
    """Find the highest penalty at which a column enters or leaves."""
    ols = path.ols
    slope = path.slope
    sign = path.sign
    eligible = path.eligible
    knots = path.knots
    for i in range(len(knots)):
        side = 1.0 if ols[i] > 0 else -1.0
        gap = abs(ols[i]) * eligible[i]
        speed = side * slope[i] + (1.0 if sign[i] == 0 else 0.0)
        knots[i] = gap / speed if (speed > 0) & (sign[i] != side) & (gap > 1e-13) else 0.0
    highs = load(knots, 0, 16)
    for i in range(16, len(knots), 16):
        highs = larger(load(knots, i, 16), highs)
    highest = largest(highs)
    j = 0
    for i in range(len(knots) - 16, -1, -16):
        bits = matching(load(knots, i, 16), highest)
        j = i + n_bits(~bits & (bits - 1)) if bits else j
    state = path.state[0]
    state.pending = j
    state.knot = knots[j] if knots[j] < state.penalty else state.penalty
