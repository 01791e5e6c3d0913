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
    """One stratum of all pairs; or with `assays`, that within them and that between them."""
    if assays is None:
        return [Stratum(holds=lambda _: True, mirrors=mirrors, inflation=inflation(mirrors))]

    def stratum(is_between: bool) -> Stratum:
        def holds(pairs: np.ndarray) -> np.ndarray:
            return np.asarray(joins_assays(pairs, assays) == is_between)

        held_mirrors = []
        masked_mirrors = []
        for split_keys, split_mirrors in zip(keys, mirrors, strict=True):
            is_held = holds(split_keys)
            held_mirrors.append(split_mirrors[is_held])
            masked_mirrors.append(split_mirrors * is_held)
        return Stratum(holds, masked_mirrors, inflation(held_mirrors))

    return [stratum(is_between=False), stratum(is_between=True)]


def split_levels(strata: list[Stratum], index: int) -> np.ndarray:
    """The lowest q at which the guard passes each pair in split number `index`."""
    by_stratum = [
        entry_levels(stratum.mirrors[index], plus_one=True, inflation=stratum.inflation)
        for stratum in strata
    ]
    return reduce(np.minimum, by_stratum)  # a pair has the level 1 outside its stratum


def pooled_levels(
    strata: list[Stratum],
    evidence: Evidence,
    indices: list[np.ndarray],
    levels: list[np.ndarray],
    mapper: Mapper,
) -> np.ndarray:
    """The same for the pairs of all splits' pooled `evidence`. A lone split keeps its `levels`."""
    if len(indices) == 1:
        is_in_evidence = indices[0] < len(evidence.pairs)
        return np.asarray(levels[0][is_in_evidence])
    by_stratum = []
    for stratum in strata:
        scores = evidence.scores * stratum.holds(evidence.pairs)  # 0 for the other pairs
        by_stratum.append(
            ranking_levels(scores, indices, stratum.mirrors, stratum.inflation, mapper)
        )
    return reduce(np.minimum, by_stratum)


def joins_assays(keys: np.ndarray, assays: np.ndarray) -> np.ndarray:
    """Which pairs have their two genes in different assays."""
    low, high = np.divmod(keys, len(assays))
    return np.asarray(assays[low] != assays[high])
