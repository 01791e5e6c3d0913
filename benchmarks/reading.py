"""Time read_expression against a plain pandas.read_csv on the same files, in one run.

    python -m benchmarks.reading [--genes 20000] [--samples 1000] [--repeats 3]

The exit status is 1 if any table takes more than twice as long as it does in pandas.
"""

import argparse
import csv
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ggmfdr.io import read_expression

LIMIT = 2.0


def tables(genes: int, samples: int) -> Iterator[tuple[str, pd.DataFrame, dict[str, Any]]]:
    """Each case: its name, its table, and the arguments with which pandas writes it."""
    rng = np.random.default_rng(0)
    labelled = partial(
        pd.DataFrame,
        index=pd.Index([f"ENSG{number:011}" for number in range(genes)], name="gene"),
        columns=[f"sample{number}" for number in range(samples)],
    )
    logs = labelled(rng.normal(6, 2, (genes, samples)).round(4))
    yield "decimals", logs, {}
    yield "decimals, genes in columns", logs.rename_axis(None).T, {}
    yield "counts, tabs", labelled(rng.negative_binomial(1, 0.01, logs.shape)), {"sep": "\t"}
    gaps = logs.mask(rng.random(logs.shape) < 0.01)
    yield "decimals, 1% missing", gaps, {"na_rep": "NA"}
    yield "decimals, quoted names", logs, {"quoting": csv.QUOTE_NONNUMERIC}


def seconds(read: Callable[[], object]) -> float:
    start = time.perf_counter()
    read()
    return time.perf_counter() - start


def main() -> int:
    parser = argparse.ArgumentParser(description="Time read_expression against pandas.read_csv.")
    parser.add_argument("--genes", type=int, default=20_000)
    parser.add_argument("--samples", type=int, default=1_000)
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()

    print(f"{options.genes:,} genes x {options.samples:,} samples, best of {options.repeats}")
    print(f"{'table':<28}{'MB':>6}{'pandas (s)':>12}{'ggmfdr (s)':>12}{'ratio':>8}")
    ratios = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "expression.txt")
        for name, frame, style in tables(options.genes, options.samples):
            frame.to_csv(path, **style)
            readers = (
                partial(pd.read_csv, path, sep=style.get("sep", ","), index_col=0),
                partial(read_expression, path),
            )
            # In turns, so that a change in the machine's load falls on both.
            times = [[seconds(read) for read in readers] for _ in range(options.repeats)]
            theirs, ours = np.min(times, axis=0)
            ratios.append(ours / theirs)
            size = path.stat().st_size / 1e6
            print(f"{name:<28}{size:>6.0f}{theirs:>12.2f}{ours:>12.2f}{ratios[-1]:>8.2f}")
    return int(max(ratios) > LIMIT)


if __name__ == "__main__":
    sys.exit(main())
