"""The FDR and the power of small studies with a prior, and of the edges between assays.

    python -m benchmarks.priors [--repeats 10] [STUDY ...]

Prints the Markdown tables of docs/priors.md. Exits with 1 if a study exceeds its q, or if a
prior costs more than 0.02 of power.
"""

import sys
from collections.abc import Callable
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from ggmfdr import DataSplittingGraph, DifferentialGraph, infer, recovery, simulate

from .dependence import Study, mixed, sequenced, table, two_conditions
from .realistic import asked_for, cell

Q = 0.1


def with_prior(study: Study, right: float, wrong: float, rng: Any, near: bool = False) -> Study:
    """A share `right` of the true edges, and `wrong` times as many others, all without a sign.

    `near` ones have a neighbour in common, as a database's indirect links do.
    """
    truth = study.truth
    others = nx.difference(nx.power(truth, 2), truth).edges if near else nx.non_edges(truth)
    prior = nx.empty_graph(truth)
    prior.add_edges_from(edge for edge in truth.edges if rng.random() < right)
    prior.add_edges_from(rng.permutation(sorted(others))[: int(wrong * truth.size())].tolist())
    return study._replace(about={**study.about, "prior": prior})


def other_cohort(rng: Any, spoil: Callable[[Study], Study], genes: int = 200) -> Study:
    """60 samples, and the network that 400 others give at q = 0.2."""
    study = table(460, rng, genes, 200, "regulatory")
    prior = DataSplittingGraph(0.2, n_splits=10).fit(study.values[60:, :200]).graph_
    return spoil(Study(study.values[:60], study.truth, {"prior": prior}))


def factors(study: Study, rng: Any) -> Study:
    return study._replace(values=simulate.add_factors(study.values, 3, random_state=rng))


def panel(n: int, rng: Any, shape: str = "random") -> Study:
    return table(n, rng, 200, 200, shape)


STUDIES: dict[str, Callable[[Any], Study]] = {
    "Another cohort's network": lambda r: other_cohort(r, lambda study: study),
    "The same, with 3 factors": lambda r: other_cohort(r, lambda study: factors(study, r)),
    "The same, with dependent samples": lambda r: other_cohort(
        r, lambda study: mixed(study, "cohort", 0.9, r), 3000
    ),
    "Bulk counts; a database, two thirds right": lambda r: with_prior(
        sequenced(panel(80, r), 200, r), 0.6, 0.3, r
    ),
    "A database, half of it indirect links": lambda r: with_prior(panel(80, r), 0.6, 0.6, r, True),
    "Only indirect links": lambda r: with_prior(panel(80, r, "scale_free"), 0, 1, r, True),
    "Random pairs": lambda r: with_prior(panel(80, r), 0, 2, r),
    "Difference; a prior with most changes": lambda r: with_prior(
        two_conditions(r, 150, ("replicates", "replicates"), 0), 0.8, 2, r
    ),
}


def scores(study: Study, **options: Any) -> tuple[float, float, int, int]:
    """The false share and the power; and the prior's own edges, false and in all."""
    X, background = np.hsplit(study.values, [len(study.truth)])
    model = (DifferentialGraph if "condition" in study.about else DataSplittingGraph)(**options)
    model.fit(X, background=background if background.size else None, **study.about)
    found = recovery(model, study.truth)
    own = [(a, b) for a, b, listed in model.graph_.edges(data="in_prior") if listed]
    return found.fdp, found.power, sum(not study.truth.has_edge(*edge) for edge in own), len(own)


def assays(rng: Any, shape: str, n: int, sizes: tuple[int, ...], k: int) -> tuple[Any, nx.Graph]:
    """A network for each assay, joined by 40 edges; `k` factors move all of them."""
    blocks = [getattr(simulate, f"{shape}_precision")(p, random_state=rng) for p in sizes]
    owners = np.repeat(range(len(sizes)), sizes)
    precision = np.zeros((len(owners),) * 2)
    for own, block in enumerate(blocks):
        precision[np.ix_(owners == own, owners == own)] = block
    for a, b in rng.permutation(np.argwhere(owners[:, None] < owners))[:40]:
        link = 0.4 * np.sqrt(precision[a, a] * precision[b, b])
        precision[[a, b], [a, b]] *= 1.4
        precision[a, b] = precision[b, a] = link * rng.choice([-1, 1])
    names = [f"gene{number}" for number in range(len(owners))]
    values = simulate.sample(precision, n, random_state=rng)
    values = simulate.add_factors(values, k, random_state=rng) if k else values
    whole = pd.DataFrame(values, columns=names).add_prefix("patient", axis=0)
    tables = {f"assay{own}": whole.loc[:, owners == own] for own in range(len(sizes))}
    return tables, simulate.true_graph(precision, names)


ASSAYS: dict[str, Callable[[Any], Any]] = {
    "Two assays, 200 x (200 + 100)": lambda r: assays(r, "scale_free", 200, (200, 100), 0),
    "Three assays, 3 factors, 250 x (150 + 80 + 60)": lambda r: assays(
        r, "random", 250, (150, 80, 60), 3
    ),
    "Two assays, regulatory, 150 x (300 + 150)": lambda r: assays(
        r, "regulatory", 150, (300, 150), 0
    ),
}


def between_assays(tables: dict[str, pd.DataFrame], truth: nx.Graph) -> list[tuple[float, float]]:
    """False share and power among the edges between assays: given apart, and as one table."""
    owner = {gene: name for name, one in tables.items() for gene in one}
    true = {frozenset(edge) for edge in truth.edges if len(set(map(owner.get, edge))) == 2}
    outcomes = []
    for data in (tables, pd.concat(tables.values(), axis=1)):
        edges = infer(data).graph_.edges
        found = {frozenset(edge) for edge in edges if len(set(map(owner.get, edge))) == 2}
        outcomes.append((len(found - true) / max(len(found), 1), len(found & true) / len(true)))
    return outcomes


def main() -> int:
    print("| Study, samples x genes | With the prior | Without | False among the prior's edges |")
    print("|---|---|---|---|")
    failures = 0
    for name, studies in asked_for(__doc__, STUDIES, {})[0]:
        found = np.array(list(map(scores, studies)))
        plain = np.array([scores(s._replace(about={**s.about, "prior": None})) for s in studies])
        (text, exceeded), (false, own) = cell(found[:, :2], Q), found[:, 2:].sum(axis=0)
        failures += exceeded or np.mean(plain[:, 1] - found[:, 1]) > 0.02
        size = f"{len(studies[0].values)} x {len(studies[0].truth)}"
        texts = f"{text} | {cell(plain[:, :2], Q)[0]} | {false:,.0f} of {own:,.0f}"
        print(f"| {name}, {size} | {texts} |", flush=True)
    print("\n| Study | Edges between assays | The same, from one stacked table |\n|---|---|---|")
    for name, studies in asked_for(__doc__, ASSAYS, {})[0]:
        outcomes = np.array([between_assays(*study) for study in studies])
        (apart, exceeded), (stacked, _) = (cell(outcomes[:, k], Q) for k in (0, 1))
        failures += exceeded
        print(f"| {name} | {apart} | {stacked} |", flush=True)
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
