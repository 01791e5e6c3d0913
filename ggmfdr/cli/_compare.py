"""ggmfdr compare"""

from __future__ import annotations

import json
from pathlib import Path
from typing import TYPE_CHECKING

import click

from ggmfdr._base import PLOT_SUFFIXES, check_outputs, graph_of, warn
from ggmfdr.cli._console import remark, say
from ggmfdr.cli._options import PATH, file_option, files_argument

if TYPE_CHECKING:
    from ggmfdr._evaluation import Recovery

_HEADINGS = {
    "true_positives": "true",
    "false_positives": "false",
    "false_negatives": "missed",
    "fdp": "FDP",
    "power": "power",
    "precision": "precision",
    "f1": "F1",
    "mcc": "MCC",
    "average_precision": "AP",
    "chance_precision": "chance",
}


@click.command()
@files_argument("networks", metavar="NETWORK...")
@click.argument("truth", type=PATH)
@click.option(
    "--json", "as_json", is_flag=True, help="Print JSON: an object, or a list of several."
)
@file_option("--plot", help="Draw the true, false and missed edges, and precision against recall.")
def compare(networks: list[Path], truth: Path, as_json: bool, plot: Path | None) -> None:
    """Score networks against a ground truth.

    Genes are matched by name or by symbol. TRUTH may be GraphML, an edge list, SIF or a matrix. A
    saved fit is ranked over all its pairs, and set beside marginal correlation. For a result of
    `diff`, TRUTH holds the pairs that differ.
    """
    from ggmfdr._evaluation import correlation_recovery, mismatches, recovery
    from ggmfdr._workflow import open_network
    from ggmfdr.discovery import label_of

    check_outputs([plot], [*networks, truth], PLOT_SUFFIXES)
    sources = {str(path): open_network(path) for path in networks}
    graphs = {name: graph_of(source) for name, source in sources.items()}
    labels = {label_of(graph, gene) for graph in graphs.values() for gene in graph}
    known = graph_of(open_network(truth, labels.union(*graphs.values())))
    for name, graph in {**graphs, str(truth): known}.items():
        if ends := graph.graph.get("ends"):
            remark(f"{name}: took {ends} as the ends of the edges.", aside=as_json)
    for message in mismatches(graphs, str(truth), known):
        warn(message)
    results = {name: recovery(source, known) for name, source in sources.items()}
    fits = {name: source for name, source in sources.items() if source is not graphs[name]}
    marginal = {
        name: correlation_recovery(fit, known)
        for name, fit in list(fits.items())[: None if as_json else 1]
    }
    reference = {"marginal correlation": next(iter(marginal.values()))} if marginal else {}
    if as_json:
        records = [_record(name, result, marginal.get(name)) for name, result in results.items()]
        say(json.dumps(records if len(networks) > 1 else records[0], indent=2))
    else:
        say(*score_table(results | reference))
        if fits:
            name, fit = next(iter(fits.items()))
            best = "largest differences" if hasattr(fit, "conditions_") else "strongest pairs"
            say(f"Marginal correlation: the {best}, as many as {name} has edges.")
        if len(fits) < len(sources):
            say("A network's file ranks only its edges, so its AP grows with its size.")
    if plot:
        from ggmfdr.plots import draw_recoveries

        draw_recoveries(results, reference, plot)


def score_table(results: dict[str, Recovery]) -> list[str]:
    """A row of scores for each network, and a key to them."""
    import pandas as pd

    table = pd.DataFrame([result.as_dict() for result in results.values()], index=list(results))
    return [
        table[list(_HEADINGS)].rename(columns=_HEADINGS).to_string(float_format="{:.3f}".format),
        "FDP: false share of the edges found. Power: share of the true edges found.",
        "AP: average precision of the ranking. Chance: that of a random ranking.",
    ]


def _record(name: str, result: Recovery, marginal: Recovery | None) -> dict[str, object]:
    unmatched = {"only_in_graph": result.only_in_graph, "only_in_truth": result.only_in_truth}
    reference = {"plain_correlation": marginal.as_dict()} if marginal else {}
    return {"network": name, **result.as_dict(), **unmatched, **reference}
