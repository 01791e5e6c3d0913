"""The FDR and the power with failed samples and wild values; and real cohorts with one more sample.

    python -m benchmarks.outliers [--repeats 10] [STUDY ...]
    python -m benchmarks.outliers --cohorts DATA

Prints the Markdown tables of docs/measurements.md. Exits with 1 if the default exceeds the target
FDR in a study. DATA is the folder of the public data sets. Fits have 10 splits, and 50 for cohorts.
"""

import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import ggmfdr
from ggmfdr import GgmfdrWarning, GraphResult, simulate
from ggmfdr.discovery import eigengenes, traits

from .dependence import Study, mixed, sequenced, table
from .switches import with_and_without


def with_failed(study: Study, k: int, noise: float, rng: Any) -> Study:
    values = study.values.copy()
    values[:k] += noise * rng.standard_normal(values[:k].shape)
    return study._replace(values=values)


def with_spikes(study: Study, share: float, rng: Any) -> Study:
    is_wild = rng.random(study.values.shape) < share
    return study._replace(values=study.values + is_wild * rng.normal(0, 15, is_wild.shape))


def uneven(study: Study, rng: Any) -> Study:
    return study._replace(values=study.values * rng.lognormal(0, 0.5, (len(study.values), 1)))


def heavy_chain(rng: Any, n: int = 2000, p: int = 100) -> Study:
    """Each gene follows the one before, with t(3) errors: its far values carry the links."""
    values = rng.standard_t(3, (n, p))
    for gene in range(1, p):
        values[:, gene] += 0.7 * values[:, gene - 1]
    return Study(values, simulate.true_graph(simulate.chain_precision(p, random_state=0)), {})


def rare_subtype(rng: Any) -> Study:
    """Twenty pairs of genes, each of which is on in its own 4% of the samples."""
    study = table(200, rng, 150, 150)
    values = np.hstack([study.values, rng.standard_normal((200, 40))])
    truth = study.truth.copy()
    for gene in range(150, 190, 2):
        values[rng.choice(200, 8, replace=False), gene : gene + 2] += rng.normal(10, 2, (8, 1))
        truth.add_edge(gene, gene + 1)
    return Study(values, truth, {})


STUDIES: dict[str, Callable[[Any], Study]] = {
    "Clean": lambda r: table(120, r, 250, 250),
    "Three failed samples": lambda r: with_failed(table(120, r, 250, 250), 3, 6, r),
    "A failed sample among 30 genes": lambda r: with_failed(table(200, r, 30, 30), 1, 20, r),
    "A failed sample in a cohort": lambda r: with_failed(
        mixed(table(150, r, 3000), "cohort", 0.8, r), 1, 10, r
    ),
    "Failed samples in bulk counts": lambda r: sequenced(
        with_failed(table(150, r, 1000, 200), 3, 4, r), 100, r
    ),
    "Samples of uneven noise": lambda r: uneven(table(150, r, 200, 200), r),
    "Wild values": lambda r: with_spikes(table(200, r, 150, 150), 0.007, r),
    "Wild values, many samples": lambda r: with_spikes(table(1500, r, 100, 100), 0.002, r),
    "A chain with heavy tails": heavy_chain,
    "Genes that are on in a few samples": rare_subtype,
}
# Each cohort's table, its sheet of traits, and further options.
COHORTS: dict[str, tuple[str, str | None, dict[str, Any]]] = {
    "Breast tumours": ("tcga_brca_er/expression.csv.gz", "samples.csv", {}),
    "Mouse livers": (
        "wgcna_mouse_liver/female_subset_expression.csv.gz",
        "female_subset_weight.csv",
        {"top": 1000},
    ),
    "METABRIC": ("metabric/expression.csv.gz", "samples.csv", {}),
    "Prostate counts": ("tcga_prad_counts/counts.csv.gz", None, {"top": 500}),
}
MOST_SAMPLES = 400  # of a cohort, so that one sample can matter


def with_one_more(values: pd.DataFrame, rng: Any) -> pd.DataFrame:
    """A sample's values, with noise of five times each gene's spread; for counts, on their logs."""
    noise = 5 * rng.standard_normal(values.shape[1])
    if (values.dtypes == "int64").all():
        logs = np.log1p(values)
        failed = np.expm1((logs.iloc[0] + noise * logs.std()).clip(0, logs.max(axis=None))).round()
    else:
        failed = values.iloc[0] + noise * values.std()
    return pd.concat([values, failed.to_frame("failed").T.astype(values.dtypes)])


def kept(first: GraphResult, second: GraphResult) -> list[float]:
    """The shares of the first's edges, programs and links to traits that the second has too."""
    edges = np.mean([second.graph_.has_edge(*edge) for edge in first.graph_.edges])
    ours = eigengenes(first, "program")
    theirs = eigengenes(second, "program").loc[ours.index]
    likeness = pd.concat([ours, theirs], axis=1).corr().abs().iloc[: ours.shape[1], ours.shape[1] :]
    programs = np.mean(likeness.max(axis=1) > 0.9)
    if first.metadata_.columns.empty:
        return [edges, programs, np.nan]
    if theirs.columns.empty:
        return [edges, 0, 0]
    before, after = (
        traits(result, tier="program").query("adjusted_p_value <= 0.05")
        for result in (first, second)
    )
    matched = set(zip(before.score.map(likeness.idxmax(axis=1)), before.trait, strict=True))
    links = np.mean([link in set(zip(after.score, after.trait, strict=True)) for link in matched])
    return [edges, programs, links]


def cohorts(data: Path) -> int:
    warnings.simplefilter("ignore", GgmfdrWarning)
    print("Shares that stay of the edges / programs / links to traits.\n")
    print("| Cohort | Named as it is | Another seed | A failed sample | The same, not robust |")
    print("|---|---|---|---|---|")
    failures = 0
    for name, (file, sheet_file, options) in COHORTS.items():
        values = pd.read_csv(data / file, index_col=0).iloc[:MOST_SAMPLES].rename(index=str)
        spoilt = with_one_more(values, np.random.default_rng(0))
        if sheet_file is not None:
            sheet = pd.read_csv((data / file).with_name(sheet_file), index_col=0).rename(index=str)
            sheet.loc["failed"] = sheet.loc[values.index[0]]
            options = {**options, "samples": sheet.loc[spoilt.index]}
        clean = ggmfdr.infer(values, **options)
        mended = ggmfdr.infer(spoilt, **options)
        failures += "failed" not in mended.graph_.graph.get("failed_samples", "")
        shares = [
            kept(clean, ggmfdr.infer(values, random_state=1, **options)),
            kept(clean, mended),
            kept(clean, ggmfdr.infer(spoilt, robust=False, **options)),
        ]
        texts = [" / ".join(f"{share:.2f}" for share in one).replace("nan", "-") for one in shares]
        named = f"{clean.graph_.graph['n_failed_samples']} of {len(values)}"
        print(f"| {name} | {named} | {' | '.join(texts)} |", flush=True)
    return int(failures > 0)


def main() -> int:
    if sys.argv[1:2] == ["--cohorts"]:
        return cohorts(Path(sys.argv[2]))
    return with_and_without("robust", STUDIES, __doc__)


if __name__ == "__main__":
    sys.exit(main())
