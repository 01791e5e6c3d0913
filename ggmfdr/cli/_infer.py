"""ggmfdr infer"""

from __future__ import annotations

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ggmfdr.cli._console import say
from ggmfdr.cli._fitting import graph_estimator, graph_options
from ggmfdr.cli._input import LoadedTable, TableOptions, table_options
from ggmfdr.cli._options import PATH, option, refuse_unused
from ggmfdr.cli._outputs import Outputs, output_options
from ggmfdr.cli._summary import describe_method, describe_network

if TYPE_CHECKING:
    import networkx as nx


@click.command()
@output_options
@graph_options
@table_options
@option("--checkpoint", type=PATH, metavar="DIR", help="Save finished splits here, and resume.")
@option("--scheduler", metavar="ADDRESS", help="Fit the splits on this Dask scheduler's workers.")
def infer(
    table: TableOptions,
    outputs: Outputs,
    checkpoint: Path | None,
    scheduler: str | None,
    **options: Any,
) -> None:
    """Infer a gene network from an expression table."""
    outputs.check_paths(table.paths)
    model = graph_estimator(**options)
    if model.q is None:
        refuse_unused(("q", "diagnostics"), "with --method glasso, which has no level")
    loaded = table.load()
    say(*loaded.summary)
    genes = _genes(loaded)
    outputs.check_genes(genes)

    where = {"checkpoint": checkpoint, "scheduler": scheduler} if checkpoint or scheduler else {}
    model.fit(loaded.data, covariates=loaded.covariates, groups=loaded.groups, **where)
    model.graph_.update(genes)
    say(describe_method(model.graph_), *describe_network(model.graph_))
    outputs.write(model, loaded.summary, settings=_chosen(table))


def _genes(loaded: LoadedTable) -> nx.Graph:
    """What the input adds to a network: its checksum, and the genes' annotations."""
    import networkx as nx

    genes = nx.Graph(checksum=loaded.checksum)
    genes.add_nodes_from(loaded.data.columns)
    for name, column in loaded.annotations.items():
        nx.set_node_attributes(genes, column.dropna().to_dict(), name)
    return genes


def _chosen(table: TableOptions) -> dict[str, Any]:
    """The input options that differ from their defaults."""
    defaults = asdict(TableOptions(files=()))
    return {name: value for name, value in asdict(table).items() if value != defaults[name]}
