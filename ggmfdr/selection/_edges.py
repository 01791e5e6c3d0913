"""A network's statistics in one split, as `_changes` has those of a difference."""

import numpy as np

from ggmfdr.selection._evidence import SplitEvidence, keys_of
from ggmfdr.selection._inputs import ArcsLike, PairsLike
from ggmfdr.selection._mirror import entry_levels, mirror_statistic
from ggmfdr.selection._old_rules import fixed_mirrors
from ggmfdr.selection._topology import neighbour_counts


def weigh_split(
    arcs: ArcsLike, pairs: PairsLike, p: int, mirror: str, is_learned: bool = False
) -> dict[str, np.ndarray]:
    """Turn the engine's arcs and pairs into the fields of `SplitEvidence`.

    If W `is_learned`, the pairs' mirrors are only their signed t so far, and come with features.
    """
    # The lasso shrinks a strength to about half of a t statistic, such as a prior's support.
    link_strengths = np.maximum(np.abs(pairs.strength), np.abs(pairs.support) / 2)
    counts = neighbour_counts(pairs.low, pairs.high, link_strengths, p)

    first_half_signs = np.sign(np.where(pairs.support != 0, pairs.support, pairs.strength))
    agreement = first_half_signs * pairs.t_statistic
    pair_mirrors = agreement if is_learned else fixed_mirrors(pairs.strength, agreement, counts)

    # Single precision halves the memory, and hides the rounding that differs between machines.
    arc_mirrors = mirror_statistic(arcs.lasso, arcs.refit, mirror).astype(np.float32)
    evidence = SplitEvidence(
        arcs=keys_of(arcs.nodes, arcs.neighbours, p),
        arc_mirrors=arc_mirrors,
        arc_levels=entry_levels(arc_mirrors, arcs.nodes),
        pairs=keys_of(pairs.low, pairs.high, p),
        pair_mirrors=pair_mirrors.astype(np.float32),
        partial_correlations=pairs.partial_correlation.astype(np.float32),
    )
    arrays = evidence._asdict()
    if is_learned:
        arrays["pair_strengths"] = _half_precision_sizes(pairs.strength)
        arrays["pair_counts"] = np.minimum(counts, 255).astype(np.uint8)
        if pairs.support.any():
            arrays["pair_supports"] = _half_precision_sizes(pairs.support)
    return arrays


def _half_precision_sizes(values: np.ndarray) -> np.ndarray:
    return np.asarray(np.minimum(np.abs(values), 1000).astype(np.float16))
