"""The FDR and the power of the difference between two conditions.

    python -m benchmarks.conditions [--repeats 10] [--limits] [STUDY ...]

Prints the Markdown tables of docs/conditions.md, for genes and for edges.
Exits with 1 if a study exceeds its q.
`--limits` runs studies that break the method's assumptions instead.
"""

import sys
from collections.abc import Callable
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from ggmfdr import DataSplittingGraph, DifferentialGraph, recovery, simulate

from .realistic import LEVELS, asked_for, cell


class Study(NamedTuple):
    precisions: tuple[np.ndarray, np.ndarray]
    tables: list[np.ndarray]
    groups: np.ndarray | None = None


def drawn(precisions: Any, sizes: tuple[int, int], rng: Any, dfs: Any = (None, None)) -> Study:
    """Samples of each condition, with means and variances of its own."""
    p = len(precisions[0])
    tables = [
        simulate.sample(precision, n, random_state=rng, df=df) * rng.lognormal(0, 0.3, p)
        + rng.normal(0, 0.5, p)
        for precision, n, df in zip(precisions, sizes, dfs, strict=True)
    ]
    return Study(precisions, tables)


def rewired(shape: str, p: int, rng: Any, share: float = 0.4) -> Any:
    precision = getattr(simulate, f"{shape}_precision")(p, random_state=rng)
    return simulate.rewire(precision, share, kinds=("gained", "lost"), random_state=rng)


def all_kinds(rng: Any) -> Study:
    precision = simulate.scale_free_precision(150, random_state=rng)
    return drawn(simulate.rewire(precision, 0.3, random_state=rng), (500, 400), rng)


def lost_hub(rng: Any) -> Study:
    before = simulate.hub_precision(125, 25, random_state=rng)
    after = before.copy()
    hub = np.count_nonzero(before, axis=0).argmax()
    after[hub], after[:, hub], after[hub, hub] = 0, 0, before[hub, hub]
    return drawn((before, after), (600, 600), rng)


def gathered(rng: Any) -> Study:
    """Ten genes lose all their edges."""
    before = simulate.scale_free_precision(200, random_state=rng)
    kept = rng.permutation(200) >= 10
    return drawn(
        (before, before * (np.outer(kept, kept) | np.eye(200, dtype=bool))), (300, 300), rng
    )


def weakened_modules(rng: Any) -> Study:
    """In two modules of 15 genes, every edge keeps 40% of its strength."""
    before = simulate.block_precision(150, 15, random_state=rng)
    after = before.copy()
    after[:30, :30] *= np.where(np.eye(30), 1, 0.4)
    return drawn((before, after), (300, 300), rng)


def paired(rng: Any, share: float = 0.4) -> Study:
    """A patient's two samples share 70% of their variance."""
    precisions, patients = rewired("grid", 121, rng, share), rng.standard_normal((250, 121))
    tables = []
    for precision in precisions:
        sizes, axes = np.linalg.eigh(precision)
        noise = 0.7**0.5 * patients + 0.3**0.5 * rng.standard_normal(patients.shape)
        tables.append(noise @ (axes * sizes**-0.5) @ axes.T)
    return Study(precisions, tables, np.tile(np.arange(250), 2))


def with_factors(study: Study, numbers: tuple[int, int], rng: Any) -> Study:
    tables = [
        simulate.add_factors(table, k, random_state=rng) if k else table
        for table, k in zip(study.tables, numbers, strict=True)
    ]
    return study._replace(tables=tables)


def sequenced(study: Study, mean: float, rng: Any) -> Study:
    """The second condition gets half the depth."""
    counts = simulate.counts(np.vstack(study.tables), mean, random_state=rng)
    first, second = np.split(counts, [len(study.tables[0])])
    return study._replace(tables=[first, rng.binomial(second, 0.5)])


def donors(rng: Any, share: float = 0.4) -> Study:
    """Twelve donors in each condition, each with its own means and its own edges' strengths."""
    precisions, sizes = rewired("random", 120, rng, share), rng.integers(60, 300, (2, 12))
    edges, tables = np.triu(np.abs(precisions).sum(axis=0) > 0, 1), []
    for precision, own in zip(precisions, sizes, strict=True):
        cells = []
        for n in own:
            links = rng.normal(0, 0.05, edges.shape) * edges
            donor = precision + links + links.T + 0.2 * np.eye(len(edges))
            cells.append(simulate.sample(donor, n, random_state=rng) + rng.normal(0, 0.4, 120))
        tables.append(np.vstack(cells))
    return sequenced(Study(precisions, tables, np.repeat(np.arange(24), sizes.ravel())), 10, rng)


def narrow_factor(rng: Any) -> Study:
    study = drawn(rewired("random", 200, rng), (400, 400), rng)
    study.tables[1][:, :15] += 1.5 * rng.standard_normal((400, 1))
    return study


def noisier(rng: Any) -> Study:
    study = drawn(rewired("random", 120, rng), (1000, 1000), rng)
    study.tables[1][:] += 0.7 * rng.standard_normal((1000, 120))
    return study


STUDIES: dict[str, Callable[[Any], Study]] = {
    "Scale-free, all five kinds": all_kinds,
    "Regulatory, wide": lambda r: drawn(rewired("regulatory", 400, r), (200, 200), r),
    "Unequal sizes": lambda r: drawn(rewired("random", 120, r), (1000, 150), r),
    "A hub that loses its 24 edges": lost_hub,
    "Paired samples": paired,
    "Heavy tails, t(5)": lambda r: drawn(rewired("random", 120, r), (400, 400), r, (5, 5)),
    "Heavy tails in one, t(4)": lambda r: drawn(rewired("grid", 121, r), (600, 300), r, (4, None)),
    "Other factors in each": lambda r: with_factors(
        drawn(rewired("scale_free", 200, r), (400, 400), r), (2, 4), r
    ),
    "Bulk counts, unequal depth": lambda r: sequenced(
        drawn(rewired("random", 200, r), (300, 300), r), 200, r
    ),
    "Cells, unequal depth": lambda r: sequenced(
        drawn(rewired("random", 150, r), (4000, 3000), r), 3, r
    ),
    "Cells of 24 donors": donors,
    "Ten genes that lose all edges": gathered,
    "Two modules, weakened throughout": weakened_modules,
    "Scattered changes in 8% of edges": lambda r: drawn(
        rewired("scale_free", 200, r, 0.08), (800, 300), r
    ),
    "Two changed edges": lambda r: drawn(rewired("random", 120, r, 2 / 180), (500, 500), r),
}
LIMITS: dict[str, Callable[[Any], Study]] = {
    "A factor on 15 genes, in one condition": narrow_factor,
    "More technical noise in one condition": noisier,
    "Cells of 24 donors, not named as groups": lambda r: donors(r)._replace(groups=None),
}


class Scores(NamedTuple):
    """Of one data set. A pair of numbers is a false share and a power."""

    p_value: float
    genes: list[tuple[float, float]]  # at each q
    edges: list[tuple[float, float]]  # at each q, and of two networks subtracted
    right_kinds: list[bool]


def fitted(study: Study, n_splits: int = 50) -> DifferentialGraph:
    second = np.repeat([False, True], [len(table) for table in study.tables])
    model = DifferentialGraph(n_splits=n_splits)
    return model.fit(np.vstack(study.tables), second, groups=study.groups)


def gene_scores(graph: nx.Graph, truth: nx.Graph) -> tuple[float, float]:
    is_true = [truth.degree[gene] > 0 for gene, flag in graph.nodes(data="rewired") if flag]
    n_true = sum(degree > 0 for _, degree in truth.degree)
    return is_true.count(False) / max(len(is_true), 1), sum(is_true) / n_true


def subtracted(study: Study) -> nx.Graph:
    apart = (DataSplittingGraph(n_splits=20).fit(table).graph_ for table in study.tables)
    return nx.symmetric_difference(*apart)


def scores(study: Study) -> Scores:
    truth, model = simulate.true_difference(*study.precisions), fitted(study)
    graphs = list(map(model.select, LEVELS))
    found = [recovery(graph, truth) for graph in [*graphs, subtracted(study)]]
    right = [model.graph_.edges[e]["kind"] == truth.edges[e]["kind"] for e in found[0].true_edges]
    genes = [gene_scores(graph, truth) for graph in graphs]
    return Scores(model.p_value_, genes, [(score.fdp, score.power) for score in found], right)


def title(name: str, study: Study) -> str:
    (a, p), (b, _) = (table.shape for table in study.tables)
    return f"{name}, {a:,} + {b:,} x {p:,}"


def main() -> int:
    chosen, are_limits = asked_for(__doc__, STUDIES, LIMITS)
    print("| Study, samples x genes | p ≤ 0.05 | Genes, q = 0.1 | Genes, q = 0.05 |")
    print("|---|---|---|---|")
    failures, edge_rows = 0, []
    for name, studies in chosen:
        p_values, genes, edges, kinds = zip(*map(scores, studies), strict=True)
        of_genes = [cell(np.array(genes)[:, k], q) for k, q in enumerate(LEVELS)]
        of_edges = [cell(np.array(edges)[:, k], q) for k, q in enumerate([*LEVELS, LEVELS[0]])]
        failures += sum(exceeded for _, exceeded in of_genes + of_edges[:-1])
        texts = [" | ".join(text for text, _ in cells) for cells in (of_genes, of_edges)]
        name, rejected = title(name, studies[0]), sum(p <= 0.05 for p in p_values)
        print(f"| {name} | {rejected} of {len(studies)} | {texts[0]} |", flush=True)
        right = np.concatenate(kinds)
        edge_rows.append(
            f"| {name} | {texts[1]} | {f'{right.mean():.0%}' if len(right) else '-'} |"
        )
    print(
        "\n| Study, samples x genes | q = 0.1 | q = 0.05 | Two networks, subtracted | Kind right |"
    )
    print("|---|---|---|---|---|", *edge_rows, sep="\n")
    return int(failures > 0 and not are_limits)


if __name__ == "__main__":
    sys.exit(main())
