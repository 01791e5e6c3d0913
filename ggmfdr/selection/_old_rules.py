"""A pair's statistic and the inflation factor by fixed formulas, in place of the learned ones.

They are those of release 0.2.0. Without the guard they only order the edges.
"""

from collections.abc import Sequence

import numpy as np

from ggmfdr.selection._guard import sign_bias
from ggmfdr.selection._pair_features import signed_agreements


def fixed_mirrors(strength: np.ndarray, agreement: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """W = |u| t (d + 3c) / √d, for c shared neighbours, and the geometric mean degree d."""
    size = np.sqrt((counts[1] + 1.0) * (counts[2] + 1.0))
    return np.asarray(np.abs(strength) * agreement * (size + 3.0 * counts[0]) / np.sqrt(size))


def old_inflation(
    mirrors: Sequence[np.ndarray], n_factors: int, p: int, tuning: str, is_fixed: bool
) -> float:
    """It `is_fixed` as in release 0.1.0 where neither factors nor counts are modelled."""
    confounding = 800 * n_factors / p**2
    if tuning == "cv":
        return 1 + confounding
    return 1.1 if is_fixed else 1.15 + 1.5 * sign_bias(mirrors) + confounding


def with_fixed_mirrors(split: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """A split that was stored for the learned ranking, with that formula's W in its place."""
    strengths = split["pair_strengths"].astype(float)
    mirrors = fixed_mirrors(strengths, signed_agreements(split), split["pair_counts"])
    return split | {"pair_mirrors": mirrors.astype(np.float32)}
