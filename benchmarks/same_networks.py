"""How often two conditions with the same network are said to differ.

    python -m benchmarks.same_networks [--repeats 10] [--limits] [STUDY ...]

Prints a Markdown table of docs/conditions.md. Exits with 1 if over 7% of all data sets have
p ≤ 0.05, or over 10% have a rewired gene at q = 0.1. The last column defends the inflation
factor, by testing the sum over all pairs without it. Fits have 25 splits.
"""

import sys
from collections.abc import Callable
from typing import Any
from unittest import mock

import numpy as np

from ggmfdr import simulate
from ggmfdr._fit import hypotheses
from ggmfdr.selection import _rewiring

from .conditions import (
    Study,
    donors,
    drawn,
    fitted,
    paired,
    rewired,
    sequenced,
    title,
    with_factors,
)
from .realistic import asked_for


def same(shape: str, p: int, sizes: tuple[int, int], rng: Any, dfs: Any = (None, None)) -> Study:
    return drawn(rewired(shape, p, rng, 0), sizes, rng, dfs)


def shared_factors(rng: Any) -> Study:
    """Three factors, with twice the standard deviation in the second condition."""
    precisions, loadings = rewired("scale_free", 80, rng, 0), rng.normal(0, 0.6, (3, 80))
    tables = [
        simulate.sample(precisions[0], n, random_state=rng) + rng.normal(0, size, (n, 3)) @ loadings
        for n, size in [(250, 1), (150, 2)]
    ]
    return Study(precisions, tables)


STUDIES: dict[str, Callable[[Any], Study]] = {
    "Unequal sizes": lambda r: same("random", 100, (500, 50), r),
    "Few samples": lambda r: same("hub", 100, (25, 20), r),
    "Few genes": lambda r: same("chain", 8, (200, 100), r),
    "Dense modules": lambda r: same("block", 75, (300, 100), r),
    "Heavy tails in one, t(4)": lambda r: same("scale_free", 80, (300, 150), r, (None, 4)),
    "Paired samples": lambda r: paired(r, 0),
    "Factors that are stronger in one": shared_factors,
    "Other factors in each": lambda r: with_factors(same("random", 200, (400, 400), r), (2, 3), r),
    "Counts, unequal depth": lambda r: sequenced(same("random", 80, (300, 100), r), 20, r),
    "Counts of many genes": lambda r: sequenced(same("random", 400, (400, 100), r), 50, r),
    "Cells of 24 donors": lambda r: donors(r, 0),
}
LIMITS: dict[str, Callable[[Any], Study]] = {
    "Other factors in each, with few genes": lambda r: with_factors(
        same("scale_free", 80, (200, 150), r), (2, 3), r
    ),
}


def errors(study: Study) -> list[bool]:
    """Whether each of the table's three tests finds a difference."""
    with mock.patch.object(hypotheses, "weigh_rewiring", wraps=_rewiring.weigh_rewiring) as weigh:
        model = fitted(study, n_splits=25)
    mirrors = weigh.call_args_list[0].args[1]
    uninflated = _rewiring.network_p_value(mirrors, 1)
    return [model.p_value_ <= 0.05, model.rewired_.rewired.any(), uninflated <= 0.05]


def main() -> int:
    chosen, are_limits = asked_for(__doc__, STUDIES, LIMITS)
    headings = "p ≤ 0.05", "Any rewired gene", "p ≤ 0.05, no inflation"
    print(f"| Study, samples x genes | {' | '.join(headings)} |\n|---|---|---|---|")
    everything = []
    for name, studies in chosen:
        everything += (found := list(map(errors, studies)))
        counts = " | ".join(map(str, np.sum(found, axis=0)))
        print(f"| {title(name, studies[0])} | {counts} |", flush=True)
    shares = np.mean(everything, axis=0)
    print(f"| All {len(everything)} data sets | {' | '.join(f'{x:.1%}' for x in shares)} |")
    return int((shares[0] > 0.07 or shares[1] > 0.1) and not are_limits)


if __name__ == "__main__":
    sys.exit(main())
