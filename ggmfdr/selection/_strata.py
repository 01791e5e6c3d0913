"""Stratified FDR control (Sun et al. 2006): the guard runs on each kind of pair alone.

One assay has one stratum. Several have two, the pairs between assays and those within one, since
the many sure edges within would otherwise pay for false ones between.
"""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from ggmfdr._base import Mapper
from ggmfdr.selection._evidence import Evidence
from ggmfdr.selection._guard import ranking_levels
from ggmfdr.selection._mirror import entry_levels

Inflation = Callable[[Sequence[np.ndarray]], float]  # the factor for these splits' statistics


class Stratum(NamedTuple):
    holds: Callable[[np.ndarray], np.ndarray | bool]  # which of these pairs it has
    mirrors: Sequence[np.ndarray]  # each split's; 0, which counts for nothing, for other pairs
    inflation: float


def strata_of(
    keys: Sequence[np.ndarray],
    mirrors: Sequence[np.ndarray],
    inflation: Inflation,
    assays: np.ndarray | None,
) -> list[Stratum]:
    if assays is None:
        return [Stratum(lambda _: True, mirrors, inflation(mirrors))]

    def stratum(is_between: bool) -> Stratum:
        def holds(pairs: np.ndarray) -> np.ndarray:
            return np.asarray(joins_assays(pairs, assays) == is_between)

        splits = list(zip(mirrors, map(holds, keys), strict=True))
        factor = inflation([w[own] for w, own in splits])
        return Stratum(holds, [w * own for w, own in splits], factor)

    return [stratum(False), stratum(True)]


def split_levels(strata: list[Stratum], index: int) -> np.ndarray:
    """The lowest q at which the guard passes each pair in split number `index`."""
    each = (entry_levels(one.mirrors[index], guard=True, inflation=one.inflation) for one in strata)
    return reduce(np.minimum, each)


def pooled_levels(
    strata: list[Stratum],
    found: Evidence,
    indices: list[np.ndarray],
    levels: list[np.ndarray],
    mapper: Mapper,
) -> np.ndarray:
    """The same for the pairs that were `found` in all splits, from each one's `levels`."""
    if len(indices) == 1:
        return np.asarray(levels[0][indices[0] < len(found.scores)])
    each = (
        ranking_levels(
            found.scores * one.holds(found.pairs), indices, one.mirrors, one.inflation, mapper
        )
        for one in strata
    )
    return reduce(np.minimum, each)


def joins_assays(keys: np.ndarray, assays: np.ndarray) -> np.ndarray:
    """Which pairs have their two genes in different assays."""
    return np.asarray(np.not_equal(*assays[np.array(np.divmod(keys, len(assays)))]))
