"""ggmfdr demo"""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import click

from ggmfdr._base import InputError, listing, write_bytes
from ggmfdr.cli._compare import score_table
from ggmfdr.cli._console import console
from ggmfdr.cli._options import file_option, jobs_option, q_option, seed_option

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd

SAMPLES = 600
MODULE_SIZES = 20, 18, 16, 16, 15, 15
GENES = sum(MODULE_SIZES)
_FILES = (
    "expression.csv",
    "truth.graphml",
    "network.graphml",
    "network.cx2",
    "report.html",
    "network.png",
)
_RECEIPT = ".ggmfdr-demo"  # the checksums of the files that the last run made


@click.command()
@file_option("-o", "--output", "folder", default="ggmfdr-demo", metavar="DIR", help="Write here.")
@q_option
@seed_option
@jobs_option
def demo(folder: Path, q: float, random_state: int, n_jobs: int | None) -> None:
    """Infer, score and export a network with a known truth."""
    folder.mkdir(parents=True, exist_ok=True)
    with _own_files(folder):
        _run(folder, q, random_state, n_jobs)


@contextmanager
def _own_files(folder: Path) -> Iterator[None]:
    """Refuse to replace a file that is not as an earlier run left it, and record the new ones."""

    def present() -> dict[str, str]:
        paths = filter(Path.is_file, (folder / name for name in _FILES))
        return {path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in paths}

    receipt = folder / _RECEIPT
    made = receipt.read_text(errors="replace").split() if receipt.is_file() else []
    if foreign := [name for name, digest in present().items() if digest not in made]:
        raise InputError(
            f"The demo would replace {listing(foreign)} in {folder}, which it has no record of "
            "making. Name another folder with -o, or move them away."
        )
    try:
        yield
    finally:
        lines = [f"{digest}  {name}\n" for name, digest in present().items()]
        write_bytes("".join(lines).encode(), receipt)


def _simulated(seed: int) -> "tuple[pd.DataFrame, nx.Graph]":
    """Samples and their true network: modules with hubs, each linked to the next by one edge."""
    import networkx as nx
    import numpy as np
    import pandas as pd

    from ggmfdr import simulate

    rng = np.random.default_rng(seed)
    modules = [nx.powerlaw_cluster_graph(n, 2, 0.6, seed=rng) for n in MODULE_SIZES]
    graph = nx.disjoint_union_all(modules)
    ends = np.cumsum(MODULE_SIZES).tolist()
    graph.add_edges_from((ends[k - 1] - 1, ends[k] - 2) for k in range(len(ends)))
    precision = simulate.graph_precision(graph, random_state=seed)
    values = simulate.sample(precision, SAMPLES, random_state=seed)
    genes = [f"G{k + 1}" for k in graph]
    rows = pd.Index([f"S{k + 1}" for k in range(SAMPLES)], name="sample")
    return pd.DataFrame(values, rows, genes), simulate.true_graph(precision, genes)


def _run(folder: Path, q: float, random_state: int, n_jobs: int | None) -> None:
    from ggmfdr._evaluation import recovery
    from ggmfdr._words import summary_of
    from ggmfdr._workflow import Outputs, infer
    from ggmfdr.io import write_graph, write_table

    say = console().say
    expression, known, network, styled, report, plot = (folder / name for name in _FILES)
    outputs = Outputs(output=[network, styled], report=report, plot=plot)
    outputs.check_paths([])
    samples, truth = _simulated(random_state)
    write_table(samples, expression, index=True)
    write_graph(truth, known)
    note = (
        f"Simulated {SAMPLES} samples x {GENES} genes from a modular network of "
        f"{truth.number_of_edges()} edges."
    )
    say(note, f"Wrote {expression}, {known}.")
    model = infer(expression, q=q, n_jobs=n_jobs, random_state=random_state)
    result = recovery(model.graph_, truth)
    say(*summary_of(model.graph_, model))
    say("", *score_table({"against the truth": result}), "")
    outputs.write(model, console(), notes=[note], recovery=result)
    say("Open the report in a browser, the .cx2 in Cytoscape, or the .graphml in Gephi.")
