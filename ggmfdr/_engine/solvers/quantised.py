"""The columns in 16-bit integers, for fast inner products of residuals with all of them.

Those products are the lasso's KKT check, and half the work of a wide fit. A processor with AVX2
multiplies twice as many 16-bit integers as floats in a step. Others use BLAS in single precision.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ggmfdr._engine.solvers.algebra import aligned, padded
from ggmfdr._engine.solvers.compiler import CPU, kernel
from ggmfdr._engine.solvers.simd import as_single, load, paired_products, store

IN_INTEGERS = bool(CPU.get("avx2"))
UNIT = 2**15 - 1  # the integer that stands for 1; no product of two unit vectors overflows
TILE = 32  # columns whose entries are interleaved, so that one vector holds a sample of each
CACHED = 800_000  # products that are made at a time, so that they are read from the cache


class QuantisedMatrix(NamedTuple):
    """Columns of norm 1 or 0, in low precision."""

    single: np.ndarray  # (columns, samples), `padded`
    tiles: np.ndarray  # a row for each `TILE` columns: all their first two samples, and so on

    @classmethod
    def of(cls, columns: np.ndarray) -> "QuantisedMatrix":
        single = padded(columns, np.float32)
        n_tiles = -(-len(single) // TILE) * IN_INTEGERS
        tiles = aligned((n_tiles, single.shape[1] * TILE), np.int16)
        if IN_INTEGERS:
            _pack(single, tiles)
        return cls(single, tiles.view(np.int32))

    @property
    def error(self) -> float:
        """A bound on the rounding error of a product with a residual of norm 1."""
        displacement = 0.51 * math.sqrt(self.single.shape[1]) / UNIT
        return 2 * displacement + displacement**2

    def products(self, residuals: np.ndarray) -> Iterator[tuple[slice, np.ndarray]]:
        """Some of the residuals at a time, and a `padded` row of products for each of those."""
        n = len(residuals)
        p = len(self.single)
        step = max(CACHED // p // 3, 4) * 3 if self.tiles.size else n
        out = aligned((min(step, n), p), np.float32, zero=False)
        if not self.tiles.size:
            out[:, p:] = 0
            np.matmul(residuals, self.single.T, out=out[:, :p])
            yield slice(n), out
            return
        norms = np.sqrt(np.vecdot(residuals, residuals)) + np.float32(1e-20)
        rounded = np.rint(residuals * (UNIT / norms[:, None])).astype(np.int16).view(np.int32)
        for start in range(0, n, step):
            rows = slice(start, start + step)
            _multiply(rounded[rows], norms[rows] / UNIT**2, self.tiles, out)
            yield rows, out


@kernel
def _pack(single: np.ndarray, tiles: np.ndarray) -> None:
    for j in range(len(single)):
        column = single[j]
        tile = tiles[j // TILE, 2 * (j % TILE) :]
        for s in range(0, len(column), 2):
            tile[s * TILE] = np.rint(column[s] * np.float32(UNIT))
            tile[s * TILE + 1] = np.rint(column[s + 1] * np.float32(UNIT))


@kernel
def _multiply(rounded: np.ndarray, units: np.ndarray, tiles: np.ndarray, out: np.ndarray) -> None:
    """Three residuals by one tile at a time."""
    last = len(rounded) - 1
    for t in range(len(tiles)):
        tile = tiles[t]
        at = t * TILE
        for a in range(0, last + 1, 3):
            b = a + (a + 1 <= last)
            c = a + 2 * (a + 2 <= last)
            x = rounded[a]
            y = rounded[b]
            z = rounded[c]
            xu = xv = yu = yv = zu = zv = load(tile, 0, 16) - load(tile, 0, 16)
            for s in range(len(x)):
                u = load(tile, s * TILE, 16)
                v = load(tile, s * TILE + 16, 16)
                xu = xu + paired_products(u, x[s])
                xv = xv + paired_products(v, x[s])
                yu = yu + paired_products(u, y[s])
                yv = yv + paired_products(v, y[s])
                zu = zu + paired_products(u, z[s])
                zv = zv + paired_products(v, z[s])
            for row, u, v in ((a, xu, xv), (b, yu, yv), (c, zu, zv)):
                store(out[row], at, as_single(u) * units[row])
                store(out[row], at + 16, as_single(v) * units[row])
