"""How well programs and modules recover known groups of genes, and what each constant is for.

    python -m benchmarks.programs [--data FOLDER] [--fits FOLDER] [PART ...]

Prints the Markdown tables of docs/modules.md. The parts are `operons` and `other`, which read
public data from a folder for each data set, and `simulated`, `trees` and `constants`. WGCNA runs
through Rscript, and is skipped where it is missing. Exits with 1 if a target is missed.
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from itertools import combinations
from pathlib import Path
from typing import Any, NamedTuple
from unittest.mock import patch

import networkx as nx
import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_rand_score

import ggmfdr
from ggmfdr import GraphResult, discovery, simulate
from ggmfdr.discovery import _components, _consensus, _programs

SEEDS = (0, 1, 2)
BACTERIA = {
    "E. coli": ("ecoli_precise", False),
    "E. coli, replicates averaged": ("ecoli_precise", True),
    "B. subtilis": ("bsubtilis", False),
}
OTHERS: dict[str, tuple[str, dict[str, Any]]] = {
    "Mouse liver": ("wgcna_mouse_liver/LiverMale3600.csv.gz", {"top": 1000, "missing": "impute"}),
    "Blood cells, counts": ("pbmc4k/counts.h5ad", {"top": 1000, "n_splits": 10}),
    "Breast tumours, a panel": ("metabric/expression.csv.gz", {"n_splits": 10}),
}
WGCNA = """
if (!requireNamespace("WGCNA", quietly = TRUE)) quit(status = 3)
library(WGCNA)
found <- blockwiseModules(read.csv("values.csv"), power = 6, networkType = "unsigned",
                          TOMType = "unsigned", minModuleSize = 10, numericLabels = TRUE)
write(found$colors, "labels.txt", 1)
"""
CONSTANTS = [
    (_programs, "MERGE", (0.65, 0.85)),
    (_programs, "MEMBERSHIP", (0.3, 0.7)),
    (_programs, "CHANCE", (0.001, 0.2)),
    (_programs, "ROUNDS", (2,)),
    (_components, "ABOVE_NOISE", (1, 2)),
    (_components, "MOST_COMPONENTS", (5,)),
]


class Fits(NamedTuple):
    """Each study is fitted once for each seed, and saved."""

    data: Path
    saved: Path

    def of(self, name: str) -> list[GraphResult]:
        paths = [self.saved / f"{''.join(filter(str.isalpha, name))}-{s}.ggmfdr" for s in SEEDS]
        for seed, path in zip(SEEDS, paths, strict=True):
            if not path.exists():
                source, options = self.source(name)
                ggmfdr.infer(source, random_state=seed, **options).save(path)
        return list(map(ggmfdr.load, paths))

    def source(self, name: str) -> tuple[Any, dict[str, Any]]:
        if name in OTHERS:
            return self.data / OTHERS[name][0], OTHERS[name][1]
        folder, is_averaged = BACTERIA[name]
        table, sheet = (
            pd.read_csv(self.data / folder / file, index_col=0)
            for file in ("expression.csv.gz", "samples.csv")
        )
        return table.groupby(sheet.condition_id).mean() if is_averaged else table, {"top": 1000}

    def operon_pairs(self, name: str, genes: pd.Index) -> np.ndarray:
        table = pd.read_csv(self.data / BACTERIA[name][0] / "operon_pairs.csv")
        pairs = np.column_stack([genes.get_indexer(table.iloc[:, end]) for end in (0, 1)])
        return np.unique(np.sort(pairs[(pairs >= 0).all(axis=1)]), axis=0)


def labels_of(graph: nx.Graph, tier: str = "program") -> pd.Series:
    return pd.Series(dict(graph.nodes(data=tier)))


def wgcna(values: pd.DataFrame) -> pd.Series | None:
    if not shutil.which("Rscript"):
        return None
    with tempfile.TemporaryDirectory() as folder:
        values.to_csv(Path(folder, "values.csv"), index=False)
        run = subprocess.run(["Rscript", "-e", WGCNA], cwd=folder, capture_output=True, check=False)
        if run.returncode == 3:
            return None
        run.check_returncode()
        return pd.Series(np.loadtxt(Path(folder, "labels.txt"), int), values.columns)


def measures(
    values: pd.DataFrame, runs: list[pd.Series], pairs: np.ndarray | None = None
) -> pd.Series:
    """The means over seeds. For the adjusted Rand index, the genes in no group are one more."""
    rows, labellings = [], [run[values.columns].to_numpy() for run in runs]
    for labels in labellings:
        sizes = np.bincount(labels)[1:]
        parts = (values.loc[:, labels == k + 1].to_numpy(float) for k in range(len(sizes)))
        scores = np.array([np.linalg.svd(part, full_matrices=False)[0][:, 0] for part in parts])
        alike = np.abs(scores @ scores.T) - np.eye(len(sizes)) > 0.75
        row = {"groups": len(sizes), "placed": np.mean(labels > 0), "alike": alike.any(0).mean()}
        if pairs is not None:
            first, second = labels[pairs.T]
            hits = np.sum((first == second) & (first > 0))
            row |= {"precision": 2 * hits / (sizes @ (sizes - 1)), "recall": hits / len(pairs)}
        rows.append(row)
    indices = pd.Series([adjusted_rand_score(*two) for two in combinations(labellings, 2)])
    return pd.DataFrame(rows).assign(ari=indices.mean(), lowest=indices.min()).mean()


def show(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def heading(*names: str) -> None:
    print()
    show(*names)
    print("|" + "---|" * len(names))


def cells_of(found: pd.Series) -> list[str]:
    cells = [f"{found.groups:.0f}", f"{found.placed:.0%}", f"{found.alike:.0%}"]
    cells.append("" if np.isnan(found.ari) else f"{found.ari:.2f} ({found.lowest:.2f})")
    return cells + ([f"{found.precision:.3f}", f"{found.recall:.2f}"] if "recall" in found else [])


def operons(fits: Fits) -> int:
    heading("Data", "Groups", "Number", "Genes placed", "Alike", "Seeds", "Precision", "Recall")
    misses = 0
    for name in BACTERIA:
        results = fits.of(name)
        values = results[0].expression_
        pairs = fits.operon_pairs(name, values.columns)
        for tier in ("module", "program"):
            ours = measures(values, [labels_of(one.graph_, tier) for one in results], pairs)
            show(name, f"{tier.title()}s", *cells_of(ours))
        misses += ours.placed < 0.85 or ours.alike > 0.1 or ours.ari < 0.8
        if (labels := wgcna(values)) is not None:
            theirs = measures(values, [labels], pairs)
            show(name, "WGCNA", *cells_of(theirs))
            misses += ours.recall < theirs.recall - 0.03 or ours.precision <= theirs.precision
    return misses


def other(fits: Fits) -> int:
    heading("Data", "Groups", "Number", "Genes placed", "Alike", "Seeds")
    for name in OTHERS:
        results = fits.of(name)
        for tier in ("module", "program"):
            runs = [labels_of(one.graph_, tier) for one in results]
            show(name, f"{tier.title()}s", *cells_of(measures(results[0].expression_, runs)))
    return 0


class Study(NamedTuple):
    values: np.ndarray
    truth: np.ndarray  # each gene's block from 1, or 0
    about: dict[str, Any]  # further arguments of `fit`


def blocks(n: int, sizes: list[int], rng: Any, p: int = 400) -> Study:
    """Each block follows a pattern, at correlations of 0.6 to 0.9 with either sign."""
    truth = np.repeat([*range(1, len(sizes) + 1), 0], [*sizes, p - sum(sizes)])
    loadings = rng.uniform(0.6, 0.9, p) * rng.choice([-1, 1], p) * (truth > 0)
    patterns = rng.standard_normal((n, len(sizes) + 1))[:, truth]
    noise = rng.standard_normal((n, p))
    return Study(loadings * patterns + np.sqrt(1 - loadings**2) * noise, truth, {})


def counted(study: Study, mean: float, rng: Any) -> Study:
    return study._replace(values=simulate.counts(study.values, mean, random_state=rng))


def in_batches(study: Study, rng: Any) -> Study:
    batch = rng.integers(3, size=len(study.values))
    shifts = rng.normal(0, 1.5, (3, len(study.truth)))
    return Study(study.values + shifts[batch], study.truth, {"covariates": batch.astype(str)})


def triplicates(rng: Any, are_named: bool) -> Study:
    study, groups = blocks(60, [], rng), np.arange(60) // 3
    values = study.values + 2 * rng.standard_normal((20, len(study.truth)))[groups]
    return Study(values, study.truth, {"groups": groups} if are_named else {})


def changed(study: Study, change: Callable[[np.ndarray], np.ndarray]) -> Study:
    return study._replace(values=change(study.values))


SIZES = [100, 60, 40, 20, 10]
STUDIES: dict[str, Callable[[Any], Study]] = {
    "Five blocks, 200 samples": partial(blocks, 200, SIZES),
    "Five blocks, 50 samples": partial(blocks, 50, SIZES),
    "Five blocks, 20 samples": partial(blocks, 20, SIZES),
    "Five blocks, batches adjusted for": lambda r: in_batches(blocks(100, SIZES, r), r),
    "Five blocks, 1,000 cells with 0.3 counts a gene": lambda r: counted(
        blocks(1000, SIZES, r), 0.3, r
    ),
    "Ten equal blocks, 50 samples": partial(blocks, 50, [40] * 10),
    "Independent, 200 samples": partial(blocks, 200, []),
    "Independent, 20 samples": partial(blocks, 20, []),
    "Independent, 12 samples": partial(blocks, 12, []),
    "Independent, skewed, 30 samples": lambda r: changed(blocks(30, [], r), np.exp),
    "Independent, samples of uneven noise": lambda r: changed(
        blocks(50, [], r), lambda values: values * r.lognormal(0, 0.5, (50, 1))
    ),
    "Independent, bulk counts of 24 samples": lambda r: counted(blocks(24, [], r), 100, r),
    "Independent, 1,000 cells with 0.3 counts a gene": lambda r: counted(
        blocks(1000, [], r), 0.3, r
    ),
    "Independent, batches adjusted for": lambda r: in_batches(blocks(100, [], r), r),
    "Independent, triplicates named as groups": partial(triplicates, are_named=True),
    "Limit: independent, triplicates not named": partial(triplicates, are_named=False),
    "Limit: independent, a time course": lambda r: changed(
        blocks(100, [], r),
        lambda values: simulate.dependent(values, "time-course", 0.8, random_state=r),
    ),
}


def fitted(name: str, repeats: int = 5) -> Iterator[tuple[GraphResult, np.ndarray]]:
    for seed in range(repeats):
        study = STUDIES[name](np.random.default_rng([7, seed]))
        model = ggmfdr.DataSplittingGraph(n_splits=5, tuning="scaled", random_state=seed)
        yield model.fit(study.values, **study.about).result_, study.truth


def recovered(result: GraphResult, truth: np.ndarray) -> list[float]:
    """The programs, the shares of the blocks' and of the other genes placed, and the index."""
    labels = labels_of(result.at(0.1).graph_).reindex(range(len(truth)), fill_value=0).to_numpy()
    placed = [pd.Series(labels[own] > 0).mean() for own in (truth > 0, truth == 0)]
    index = adjusted_rand_score(truth, labels) if truth.any() else np.nan
    return [labels.max(), *placed, index]


def simulated(_: Fits) -> int:
    heading("400 genes", "Programs", "Blocks' genes placed", "Other genes placed", "Rand index")
    misses = 0
    for name in STUDIES:
        means = np.mean([recovered(*one) for one in fitted(name)], axis=0)
        forms = ("{:.1f}", "{:.0%}", "{:.1%}", "{:.2f}")
        show(name, *(form.format(x) * bool(x == x) for form, x in zip(forms, means, strict=True)))
        misses += name.startswith("Independent") and means[0] > 0
    return misses


def trees(_: Fits) -> int:
    """Random graphs alone, and beside a clique of 4 genes and a star of 8."""
    heading("Genes, edges", "CHANCE_SHARE", "Genes in chance modules", "True small modules kept")
    planted = nx.disjoint_union_all([nx.complete_graph(4), nx.star_graph(7)])
    for n, m in (100, 40), (500, 150), (500, 250), (500, 400):
        graphs = [nx.gnm_random_graph(n, m, seed=100 + seed) for seed in range(10)]
        for share in (0.02, _consensus.CHANCE_SHARE, 0.3, np.inf):
            with patch.object(_consensus, "CHANCE_SHARE", share):
                false = [labels_of(discovery.annotate(one), "module") for one in graphs]
                both = (discovery.annotate(nx.disjoint_union(planted, one)) for one in graphs[:3])
                true = [labels_of(one, "module")[: len(planted)] for one in both]
            show(f"{n}, {m}", share, *(f"{np.mean(np.array(x) > 0):.1%}" for x in (false, true)))
    return 0


def constants(fits: Fits) -> int:
    """Programs with one constant changed at a time."""
    names = ["Five blocks, 50 samples", "Five blocks, 20 samples", "Ten equal blocks, 50 samples"]
    studies = {name: list(fitted(name)) for name in [*names, "Independent, 20 samples"]}
    real = {name: fits.of(name) for name in ("E. coli", "Mouse liver", "Blood cells, counts")}
    print("\nReal data have the columns of `operons`; the others, the programs and the index.")
    heading("Constant", *real, *studies)
    changes = [(owner, name, value) for owner, name, values in CONSTANTS for value in values]
    for owner, name, value in [(_programs, "MERGE", _programs.MERGE), *changes]:
        cells = []
        with patch.object(owner, name, value):
            for data, results in real.items():
                values = results[0].expression_
                pairs = fits.operon_pairs(data, values.columns) if data in BACTERIA else None
                for one in results:
                    discovery.add_programs(one.graph_, one.expression_, one.design_)
                runs = [labels_of(one.graph_) for one in results]
                cells.append(", ".join(cells_of(measures(values, runs, pairs))))
            for study in studies.values():
                number, *_, index = np.mean([recovered(*one) for one in study], axis=0)
                cells.append(f"{number:.1f}" + f", {index:.2f}" * bool(np.isfinite(index)))
        show("As set" if value == getattr(owner, name) else f"{name} = {value}", *cells)
    return 0


def main() -> int:
    parts = {part.__name__: part for part in (operons, other, simulated, trees, constants)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(parts))
    parser.add_argument("--data", type=Path, default=Path(__file__).parents[2] / "shared/data")
    parser.add_argument("--fits", type=Path, help="An existing folder that keeps the fits.")
    asked = parser.parse_args()
    if unknown := set(asked.parts) - set(parts):
        parser.error(f"There is no part {', '.join(unknown)}.")
    warnings.simplefilter("ignore", ggmfdr.GgmfdrWarning)
    with tempfile.TemporaryDirectory() as folder:
        fits = Fits(asked.data, asked.fits or Path(folder))
        return int(sum(parts[name](fits) for name in asked.parts or parts) > 0)


if __name__ == "__main__":
    sys.exit(main())
