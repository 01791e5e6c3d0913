"""The FDR and the power of every graph method, on the project's own simulated networks.

    python -m benchmarks.calibration [--repeats 20] [--output results]

Writes a table and a figure, and prints the Markdown tables of docs/measurements.md. Exits with 1 if
default MDS or DS exceeds the target FDR anywhere.
"""

import argparse
import sys
from pathlib import Path

import numpy as np
import pandas as pd

from ggmfdr import DataSplittingGraph, benchmark, plots
from ggmfdr.io import write_table

SETTINGS = [  # network, samples, genes, degrees of freedom of the tails
    ("banded", 1000, 100, None),
    ("block", 500, 100, None),
    ("empty", 300, 100, None),
    ("chain", 300, 100, None),
    ("hub", 300, 100, None),
    ("random", 300, 100, None),
    ("scale-free", 300, 100, None),
    ("scale-free", 300, 100, 5),
    ("scale-free", 150, 300, None),
    ("regulatory", 200, 600, None),
    ("random", 100, 200, None),
    ("grid", 150, 144, None),
    ("regulatory", 120, 100, None),
    ("regulatory", 500, 100, None),
    ("regulatory", 400, 500, None),
]
METHODS = {
    "MDS": "mds",
    "DS": "ds",
    "MDS, no guard": DataSplittingGraph(guard=False),
    "BHq": "bh",
    "GFC": "gfc",
    "GFC, scaled": "gfc-scaled",
}


def run(repeats: int) -> pd.DataFrame:
    tables = []
    for network, n, p, df in SETTINGS:
        label = f"{network}{f', t({df})' if df else ''}, {n} x {p}"
        print(label, file=sys.stderr)
        options = {"n": n, "p": p, "df": df, "q": [0.05, 0.1, 0.2], "repeats": repeats}
        tables.append(benchmark({label: network}, METHODS, **options))
    table = pd.concat(tables, ignore_index=True)
    return table.assign(exceeded=table.fdr > table.q + np.maximum(0.02, 2 * table.fdr_se))


def markdown(table: pd.DataFrame) -> str:
    """FDR / power at one q; bold where q is exceeded."""
    lines = ["| network, samples x genes | " + " | ".join(METHODS) + " |"]
    lines.append("|---" * (len(METHODS) + 1) + "|")
    for network, rows in table.groupby("network", sort=False):
        cells = [
            f"{'**' * row.exceeded}{row.fdr:.2f}{'**' * row.exceeded} / {row.power:.2f}"
            for row in rows.itertuples()
        ]
        lines.append(f"| {network} | {' | '.join(cells)} |".replace("nan / nan", "-"))
    return "\n".join(lines).replace(" / nan", "")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=20)
    parser.add_argument("--output", type=Path, default=Path("results"))
    arguments = parser.parse_args()
    arguments.output.mkdir(parents=True, exist_ok=True)
    table = run(arguments.repeats)
    write_table(table, arguments.output / "calibration.csv")
    for q, rows in table.groupby("q"):
        print(f"#### q = {q}\n\n{markdown(rows)}\n")
    plots.save(plots.benchmark_figure(table[table.q == 0.1]), arguments.output / "calibration.png")
    return int(table[table.method.isin(["MDS", "DS"])].exceeded.any())


if __name__ == "__main__":
    sys.exit(main())
