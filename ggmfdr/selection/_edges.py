"""A network's statistics in one split, as `_changes` has those of a difference."""

import numpy as np

from ggmfdr.selection._evidence import SplitEvidence, keys_of
from ggmfdr.selection._mirror import entry_levels, mirror_statistic
from ggmfdr.selection._old_rules import fixed_mirrors
from ggmfdr.selection._topology import neighbour_counts


def weigh_split(
    arcs: tuple[np.ndarray, ...],
    pairs: tuple[np.ndarray, ...],
    p: int,
    mirror: str,
    is_learned: bool = False,
) -> dict[str, np.ndarray]:
    """Turn the engine's arcs and pairs into the fields of `SplitEvidence`.

    If W `is_learned`, the pairs' mirrors are only their signed t so far, and come with features.
    """
    nodes, neighbours, lasso, refit = arcs
    low, high, strength, t_statistics, correlations, support = pairs
    # The lasso shrinks a strength to about half of a t statistic, such as a prior's support.
    counts = neighbour_counts(low, high, np.maximum(np.abs(strength), np.abs(support) / 2), p)
    agreement = np.sign(np.where(support, support, strength)) * t_statistics
    pair_mirrors = agreement if is_learned else fixed_mirrors(strength, agreement, counts)
    # Single precision halves the memory, and hides the rounding that differs between machines.
    arc_mirrors = mirror_statistic(lasso, refit, mirror).astype(np.float32)
    split = SplitEvidence(
        keys_of(nodes, neighbours, p),
        arc_mirrors,
        entry_levels(arc_mirrors, nodes),
        keys_of(low, high, p),
        pair_mirrors.astype(np.float32),
        correlations.astype(np.float32),
    )._asdict()
    if is_learned:
        split |= {
            "pair_strengths": _small(strength),
            "pair_counts": np.minimum(counts, 255).astype(np.uint8),
        }
        split |= {"pair_supports": _small(support)} if support.any() else {}
    return split


def _small(values: np.ndarray) -> np.ndarray:
    return np.asarray(np.minimum(np.abs(values), 1000).astype(np.float16))
