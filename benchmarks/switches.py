"""The table of the studies that one default is there for: fitted with it, and without."""

from collections.abc import Callable
from typing import Any

import numpy as np

from . import priors
from .dependence import Study
from .realistic import asked_for, cell

Q = 0.1


def with_and_without(
    option: str, studies: dict[str, Callable[[Any], Study]], description: str | None
) -> int:
    """Print the table, from fits of 10 splits; 1 if the default exceeds the target FDR."""
    print(f"| Study, samples x genes | The default | `{option}=False` |\n|---|---|---|")
    failures = 0
    for name, drawn in asked_for(description, studies, {})[0]:
        cells = []
        for is_on in (True, False):
            scores = [priors.scores(study, n_splits=10, **{option: is_on})[:2] for study in drawn]
            cells.append(cell(np.array(scores), Q))
        (default, exceeded), (turned_off, _) = cells
        failures += exceeded
        size = f"{len(drawn[0].values):,} x {len(drawn[0].truth)}"
        print(f"| {name}, {size} | {default} | {turned_off} |", flush=True)
    return int(failures > 0)
