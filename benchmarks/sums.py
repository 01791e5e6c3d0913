"""The FDR and the power on the logs of proportions, by how many parts there are for the samples.

    python -m benchmarks.sums [--repeats 10] [STUDY ...]

Prints the Markdown table of docs/measurements.md. A fit refuses too few parts; here they
are fitted all the same. Exits with 1 if a study that is not refused exceeds the target FDR.
"""

import sys
from functools import partial
from typing import Any

import numpy as np

from ggmfdr._data.sums import are_too_few

from . import priors
from .dependence import Study, table
from .realistic import asked_for, cell


def log_proportions(n: int, p: int, rng: Any) -> Study:
    study = table(n, rng, p, p, "random")
    amounts = np.exp(0.8 * study.values + rng.normal(0, 1, p))
    return study._replace(values=np.log(amounts / amounts.sum(axis=1, keepdims=True)))


SIZES = [(300, 25), (90, 60), (600, 100), (600, 180), (120, 80), (150, 100), (450, 300)]
STUDIES = {f"{n} x {p}": partial(log_proportions, n, p) for n, p in SIZES}


def main() -> int:
    print("| Samples x parts | Refused | If fitted |\n|---|---|---|")
    failures = 0
    for name, studies in asked_for(__doc__, STUDIES, {})[0]:
        scores = [priors.scores(study, n_splits=10, tuning="scaled")[:2] for study in studies]
        text, exceeded = cell(np.array(scores), 0.1)
        n, p = studies[0].values.shape
        is_refused = are_too_few(p, n)
        failures += exceeded and not is_refused
        print(f"| {name} | {'yes' if is_refused else 'no'} | {text} |", flush=True)
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
