"""Sums of products over fixed blocks of samples, which spare a split any pass over the values."""

from typing import NamedTuple

import numpy as np

from ggmfdr._base import Mapper
from ggmfdr._engine.running import stop_if_cancelled
from ggmfdr._engine.splitting.residuals import products_with
from ggmfdr._engine.splitting.splits import N_BLOCKS


class BlockSums(NamedTuple):
    """X'X and D'X of each block, for the values X and the design matrix D."""

    triangles: np.ndarray  # (blocks, pairs): X'X from its diagonal up, as precise as the values
    with_design: np.ndarray  # (blocks, covariates, columns)

    @classmethod
    def of(
        cls, values: np.ndarray, design: np.ndarray, blocks: np.ndarray, mapper: Mapper
    ) -> "BlockSums":
        """From each sample's block."""
        p = values.shape[1]
        upper = _upper(p)
        triangles = np.empty((N_BLOCKS, p * (p + 1) // 2), values.dtype)

        def add_up(block: int) -> np.ndarray:
            """Write the block's X'X in place, and return its D'X."""
            stop_if_cancelled()
            samples = np.flatnonzero(blocks == block)
            block_values = values[samples]
            triangles[block] = (block_values.T @ block_values)[upper]
            return products_with(design[samples], values, samples)

        with_design = np.array(list(mapper(add_up, range(N_BLOCKS))))
        return cls(triangles, with_design)

    def gram(self, blocks: np.ndarray) -> np.ndarray:
        """X'X of the blocks that are marked."""
        p = self.with_design.shape[2]
        gram = np.empty((p, p), self.triangles.dtype)
        upper = _upper(p)
        triangle = blocks @ self.triangles
        gram[upper] = triangle
        gram.T[upper] = triangle
        return gram.astype(float, copy=False)


def _upper(p: int) -> np.ndarray:
    return ~np.tri(p, k=-1, dtype=bool)
