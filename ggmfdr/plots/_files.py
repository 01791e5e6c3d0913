"""Pictures as files. They are drawn without pyplot, so they need no display."""

from collections.abc import Callable
from math import ceil

import networkx as nx
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ggmfdr._base import PathLike, Tier, graph_of
from ggmfdr._evaluation import Recovery
from ggmfdr._look import Findings, module_genes
from ggmfdr._result import GraphResult
from ggmfdr.discovery import is_difference, rewired_genes, trait_columns
from ggmfdr.plots._conditions import changes, rewired, rewired_size
from ggmfdr.plots._diagnostics import edges_by_level, mirror_statistics
from ggmfdr.plots._modules import module, module_size
from ggmfdr.plots._network import neighbourhood, network, network_size
from ggmfdr.plots._pair import pair, pair_size
from ggmfdr.plots._recovery import precision_recall, recovery_matrix
from ggmfdr.plots._save import save
from ggmfdr.plots._style import literal
from ggmfdr.plots._traits import eigengene, eigengene_size, heatmap_size, trait_heatmap


def draw_network(
    source: GraphResult | nx.Graph, findings: Findings, tier: Tier, path: PathLike
) -> None:
    """Rewired genes without any edge make no network, and are drawn as a ranking."""
    graph = graph_of(source)
    if rewired_genes(graph) and not graph.number_of_edges():
        save(rewired(source, ax=_panels(1, *rewired_size(graph))[0]), path)
        return
    save(network(graph, findings=findings, tier=tier, ax=_panels(1, *network_size(graph))[0]), path)


def draw_neighbourhood(source: GraphResult | nx.Graph, gene: str, path: PathLike) -> None:
    save(neighbourhood(graph_of(source), gene, ax=_panels(1, 6, 4.5)[0]), path)


def draw_module(source: GraphResult | nx.Graph, name: str, path: PathLike) -> None:
    size = module_size(len(module_genes(graph_of(source), name)))
    save(module(source, name, ax=_panels(1, *size)[0]), path)


def draw_eigengene(result: GraphResult, name: str, trait: str, path: PathLike) -> None:
    size = eigengene_size(trait_columns(result.metadata_, [trait]).iloc[:, 0])
    save(eigengene(result, name, trait, ax=_panels(1, *size)[0]), path)


def draw_pair(result: GraphResult, gene: str, other: str, path: PathLike) -> None:
    figure = Figure(figsize=pair_size(result), layout="constrained")
    save(pair(result, gene, other, figure=figure), path)


def draw_diagnostics(model: GraphResult, path: PathLike) -> None:
    drawers: list[Callable[..., Axes]] = []
    if hasattr(model, "statistics_"):
        drawers.append(mirror_statistics)
    drawers.append(edges_by_level)
    if is_difference(model.graph_):
        drawers.append(changes)
    for draw, ax in zip(drawers, _panels(len(drawers), 5.5, 4), strict=True):
        draw(model, ax=ax)
    save(ax, path)


def draw_recoveries(
    results: dict[str, Recovery], references: dict[str, Recovery], path: PathLike
) -> None:
    *panels, last = _panels(len(results) + 1, 5.5, 6)
    for (name, result), ax in zip(results.items(), panels, strict=True):
        recovery_matrix(result, ax=ax).set_title(literal(name, 50), pad=30)
    save(precision_recall(results | references, ax=last), path)


def draw_traits(table: pd.DataFrame, path: PathLike) -> None:
    save(trait_heatmap(table, ax=_panels(1, *heatmap_size(table))[0]), path)


def _panels(count: int, width: float, height: float) -> list[Axes]:
    rows = ceil(count / 3)
    columns = min(count, 3)
    figure = Figure(figsize=(width * columns, height * rows), layout="constrained")
    return [figure.add_subplot(rows, columns, k + 1) for k in range(count)]
