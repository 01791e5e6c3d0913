"""Dense linear algebra on short rows, in SIMD. An array may be wider than the part in use."""

import math

import numpy as np

from ggmfdr._engine.solvers.compiler import CPU, inner_kernel
from ggmfdr._engine.solvers.simd import load, prefetch, store, total

WIDTH = 8 if CPU.get("avx512f") else 4  # numbers in a register


def aligned(shape: tuple[int, ...], dtype: type = np.float64, zero: bool = True) -> np.ndarray:
    """An array that is widened to whole vectors of 128 bytes, each row on a new cache line."""
    size = np.dtype(dtype).itemsize
    shape = (*shape[:-1], shape[-1] + -shape[-1] % (128 // size))
    raw = (np.zeros if zero else np.empty)(math.prod(shape) * size + 64, np.uint8)
    return raw[-raw.ctypes.data % 64 :][: len(raw) - 64].view(dtype).reshape(shape)


def padded(table: np.ndarray, dtype: type = np.float64) -> np.ndarray:
    """The table with zeros after each row, up to whole vectors; itself, if it has those."""
    has_whole_vectors = table.shape[1] * table.itemsize % 128 == 0
    if has_whole_vectors and table.dtype == dtype and table.flags.c_contiguous:
        return table
    wider = aligned(table.shape, dtype)
    wider[:, : table.shape[1]] = table
    return wider


@inner_kernel
def dot(a: np.ndarray, b: np.ndarray) -> float:
    """The inner product, without the cost of a BLAS call."""
    result = 0.0
    for i in range(len(a)):
        result += a[i] * b[i]
    return result


@inner_kernel
def subtract_rows(row: np.ndarray, factors: np.ndarray, rows: np.ndarray, n: int) -> None:
    """Subtract `factors` times the first `n` of `rows` from `row`; all in `aligned` arrays."""
    step = 8 if len(row) > 256 else n + 1  # memory keeps up with only so many long rows at once
    for first in range(0, n, step):
        last = first + step - 1 if first + step < n else n - 1
        for i in range(0, len(row), 16):
            even = load(row, i, 16)
            odd = even * 0.0 if (last - first) % 2 else load(rows[last], i, 16) * factors[last]
            for k in range(first, last, 2):  # two sums, so that neither waits for its last term
                even -= load(rows[k], i, 16) * factors[k]
                odd += load(rows[k + 1], i, 16) * factors[k + 1]
            store(row, i, even - odd)


@inner_kernel
def gather(gram: np.ndarray, members: np.ndarray, table: np.ndarray) -> None:
    """Write these `members`' part of a Gram matrix."""
    for a in range(len(members)):
        row = gram[members[a]]
        for b in range(a + 1):
            table[a, b] = table[b, a] = row[np.uint32(members[b])]


@inner_kernel
def inner_products(
    columns: np.ndarray, members: np.ndarray, upcoming: np.ndarray, table: np.ndarray
) -> None:
    """Write the Gram matrix of these `members` of the `padded` columns, four by two at a time.

    Meanwhile the `upcoming` columns are prefetched, which saves the next call a third of its time.
    """
    last = len(members) - 1
    fetched = 0
    for a in range(0, last + 1, 4):
        b = a + (a + 1 <= last)
        c = a + 2 * (a + 2 <= last)
        d = a + 3 * (a + 3 <= last)
        w = columns[members[a]]
        x = columns[members[b]]
        y = columns[members[c]]
        z = columns[members[d]]
        for i in range(0, a + 4 if a + 3 <= last else last + 1, 2):
            j = i + (i < last)
            u = columns[members[i]]
            v = columns[members[j]]
            ahead = columns[upcoming[fetched]]
            fetched += fetched + 1 < len(upcoming)
            ai = bi = ci = di = aj = bj = cj = dj = load(u, 0, WIDTH) * 0.0
            for s in range(0, len(u), WIDTH):
                cw = load(w, s, WIDTH)
                cx = load(x, s, WIDTH)
                cy = load(y, s, WIDTH)
                cz = load(z, s, WIDTH)
                prefetch(ahead, s)
                cu = load(u, s, WIDTH)
                cv = load(v, s, WIDTH)
                ai = ai + cw * cu
                bi = bi + cx * cu
                ci = ci + cy * cu
                di = di + cz * cu
                aj = aj + cw * cv
                bj = bj + cx * cv
                cj = cj + cy * cv
                dj = dj + cz * cv
            table[a, i] = total(ai)
            table[b, i] = total(bi)
            table[c, i] = total(ci)
            table[a, j] = total(aj)
            table[b, j] = total(bj)
            table[c, j] = total(cj)
            table[d, i] = total(di)
            table[d, j] = total(dj)
    for a in range(last + 1):
        for i in range(a):
            table[i, a] = table[a, i]
