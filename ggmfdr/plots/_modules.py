"""One module: its genes, and its eigengene."""

from collections.abc import Callable, Hashable
from typing import Any

import networkx as nx
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize

from ggmfdr._base import TIERS, Tier, check_count, counted
from ggmfdr._look import colouring_of, layout, module_genes, parse_module
from ggmfdr._result import GraphResult
from ggmfdr.discovery import Fitted, annotated, eigengenes, membership
from ggmfdr.plots._drawing import ALL_NAMED, Drawing, level_of
from ggmfdr.plots._style import SMALL, axes

_CENTRAL = 30  # genes that are named in a module too large to name them all


def module(
    model: Fitted | nx.Graph,
    name: str | int,
    *,
    labels: int | None = None,
    seed: int = 0,
    ax: Axes | None = None,
) -> Axes:
    """Draw one module's genes by name, with the edges among them.

    A gene's colour is its membership: its correlation with the eigengene, which WGCNA calls kME.
    A bare graph has no expression values, so there the genes have one colour.

    Parameters
    ----------
    model : result, fitted graph estimator, or networkx.Graph
    name : str
        Such as "M3", or "P2" for a program.
    labels : int, optional
        How many genes to name, by their absolute membership, or in a bare graph by their edges.
        By default, all genes of a module of up to 60, and otherwise 30; the other genes are then
        drawn only if they have an edge within the module.
    seed, ax
        As in `network`.
    """
    check_count("seed", seed, 0)
    check_count("labels", 0 if labels is None else labels, 0)
    graph = annotated(model)
    result = getattr(model, "result_", model)
    tier, number = parse_module(name)
    genes = module_genes(graph, name)
    part = graph.subgraph(genes).copy()
    genes.sort(key=lambda gene: (-part.degree[gene], part.nodes[gene]["hub_rank"]))
    scale = ScalarMappable(Normalize(-1, 1), "RdBu_r")
    central = "with the most edges"
    colour = colouring_of(graph, tier=tier).colour(number)
    colours: dict[Hashable, Any] = dict.fromkeys(genes, colour)
    if isinstance(result, GraphResult):
        kme = _of_module(membership, result, name).loc[genes]
        genes.sort(key=lambda gene: -round(abs(kme.loc[gene]), 6))
        colours = dict(zip(kme.index, scale.to_rgba(kme.to_numpy()), strict=True))
        central = "most central"
    if labels is None:
        labels = len(genes) if len(genes) <= ALL_NAMED else _CENTRAL
    featured = genes if len(genes) <= ALL_NAMED else genes[: labels or 1]
    laid_out = layout(part, seed, featured)
    drawn = [gene for gene in genes if gene in laid_out.places]
    ax = axes(ax, *module_size(len(genes)))
    ax.set_axis_off()
    drawing = Drawing(ax, part, drawn, laid_out, [colours[gene] for gene in drawn])
    drawing.name(labels)
    drawing.legend(loc="upper left")
    if isinstance(result, GraphResult):
        bar = ax.figure.colorbar(scale, ax.inset_axes((1.05, 0.56, 0.03, 0.36)), ticks=[-1, 0, 1])
        bar.set_label("Correlation with\nthe eigengene", size=SMALL)
        bar.ax.tick_params(labelsize=SMALL)
    size = f"{counted(len(genes), 'gene')} and {counted(part.number_of_edges(), 'edge')}"
    title = f"{tier.capitalize()} {TIERS[tier]}{number}: {size}{level_of(graph)}"
    if 0 < labels < len(genes):
        title += f"\nThe {labels} {central} are named"
    if hidden := len(genes) - len(drawn):
        title += f"\nNot drawn: {counted(hidden, 'other gene')} with no edge to the rest"
    ax.set_title(title, size=10)
    return ax


def module_size(n_genes: int) -> tuple[float, float]:
    """In inches, with the legend."""
    return (8.5, 6.5) if n_genes > 30 else (6.5, 4.5)


def eigengene_of(result: GraphResult, name: str | int) -> pd.Series:
    """The eigengene of a module or a program, with its name in full."""
    return _of_module(eigengenes, result, name)


def _of_module(
    table_of: Callable[[Fitted, Tier], pd.DataFrame], result: GraphResult, name: str | int
) -> pd.Series:
    """One column of a table that `discovery` makes for each tier."""
    module_genes(result.graph_, name)
    tier, number = parse_module(name)
    return table_of(result, tier)[f"{TIERS[tier]}{number}"]
