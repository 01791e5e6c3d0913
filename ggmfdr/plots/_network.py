"""The whole network, and the neighbourhood of one gene."""

from collections.abc import Hashable

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from scipy.spatial import KDTree

from ggmfdr._base import Tier, check_count, counted
from ggmfdr._look import (
    NO_MODULE,
    OTHER_MODULE,
    Colouring,
    Findings,
    colouring_of,
    is_rewired,
    layout,
)
from ggmfdr.discovery import annotated, by_rank, check_tier, find_gene, label_of
from ggmfdr.plots._drawing import ALL_NAMED, Drawing, dot, level_of
from ggmfdr.plots._style import axes, literal, remark, wrapped

_HUBS_NAMED = 15
_SPARSE = 150  # the most genes that are all named, if they have fewer edges than that
_FARTHEST = 70  # points between a gene and its name, beyond which the line is hard to follow
_ANCHORS = 12  # genes of a module that its tag may point to


def network(
    graph: nx.Graph,
    *,
    findings: Findings = None,
    tier: Tier | None = None,
    labels: int | None = None,
    seed: int = 0,
    ax: Axes | None = None,
) -> Axes:
    """Draw the genes that have edges or are rewired: coloured by module and sized by degree.

    An edge's colour and pattern show its sign, or its kind between two conditions, and its width
    its strength. Pairs and triples that are joined to nothing else stand in rows at the bottom.

    Parameters
    ----------
    graph : networkx.Graph, result or fitted graph estimator
    findings : DataFrame or list of DataFrames, optional
        From `ggmfdr.discovery.traits` or `enrichment`. If any module has an adjusted p of at most
        0.05 there, the best nine such modules get the colours, instead of the largest nine,
        and their components come first.
    tier : {"module", "program"}, optional
        Which groups get the colours. By default the modules, unless only programs have findings.
    labels : int, optional
        How many genes to name, where there is room: first the rewired ones, then the top hub of
        each coloured module, then the other hubs. By default, all genes of a small network (up to
        60, or 150 with few edges), and otherwise 15, or up to 60 if as many are rewired.
    seed : int, default 0
        Seeds the layout.
    ax : Axes, optional
    """
    check_count("seed", seed, 0)
    check_count("labels", 0 if labels is None else labels, 0)
    graph = annotated(graph)
    check_tier(graph, tier or "module")
    colouring = colouring_of(graph, findings, tier)
    laid_out = layout(graph, seed, colouring.genes_with_findings(graph))
    places = laid_out.places
    ax = axes(ax, *network_size(graph))
    ax.set_axis_off()
    if not places:
        remark(ax, f"No edges among {counted(len(graph), 'gene')}{level_of(graph)}")
        return ax
    genes = _by_interest(graph, [gene for gene in by_rank(graph) if gene in places], colouring)
    modules = np.array([colouring.number(graph.nodes[gene]) for gene in genes])
    colours = list(map(colouring.colour, modules))
    drawing = Drawing(ax, graph, genes, laid_out, colours)
    if len(genes) > ALL_NAMED:
        points = np.array([places[gene] for gene in genes])
        for number, colour in colouring.colours.items():
            members = np.flatnonzero(modules == number)
            if len(members):
                anchors = members[_densest(points[members])].tolist()
                drawing.labels.tag(anchors, f"{colouring.letter}{number}", colour)
    rewired = sum(is_rewired(graph, gene) for gene in genes)
    if labels is None:
        is_sparse = graph.number_of_edges() < len(genes) <= _SPARSE and not laid_out.has_shrunk
        if len(genes) <= ALL_NAMED or is_sparse:
            labels = len(genes)
        else:
            labels = min(max(_HUBS_NAMED, rewired), ALL_NAMED)
    drawing.name(labels, farthest=_FARTHEST)
    drawing.legend(_module_keys(colouring, set(modules)))
    edges = counted(graph.number_of_edges(), "edge")
    linked = sum(degree > 0 for _, degree in graph.degree)
    title = f"{edges} among {linked:,} of {len(graph):,} genes"
    if rewired:
        title = f"{counted(rewired, 'rewired gene')}, and {title if graph.edges else 'no edges'}"
    ax.set_title(title + level_of(graph), size=10)
    return ax


def network_size(graph: nx.Graph) -> tuple[float, float]:
    """In inches, with the legend."""
    shown = sum(degree > 0 or is_rewired(graph, gene) for gene, degree in graph.degree)
    if not shown:
        return 5, 2
    return (9, 7) if shown > 30 else (7, 4.8)


def neighbourhood(
    graph: nx.Graph, gene: Hashable, radius: int = 1, *, seed: int = 0, ax: Axes | None = None
) -> Axes:
    """Draw a gene, the genes up to `radius` edges from it, and all edges among them.

    Parameters
    ----------
    graph : networkx.Graph, result or fitted graph estimator
    gene : name or symbol
    radius : int, default 1
    seed, ax
        As in `network`.
    """
    check_count("radius", radius)
    check_count("seed", seed, 0)
    graph = annotated(graph)
    centre = find_gene(graph, gene)
    steps = nx.single_source_shortest_path_length(graph, centre, radius)
    genes = sorted(steps, key=lambda node: (steps[node], graph.nodes[node]["hub_rank"]))
    name = literal(label_of(graph, centre))
    ax = axes(ax, 6, 4.5) if len(genes) > 1 else axes(ax, 5, 2)
    ax.set_axis_off()
    if len(genes) == 1:
        text = f"{name} has no edges{level_of(graph)}"
        if is_rewired(graph, centre):
            text += "\nIt is rewired: ggmfdr gene lists its likeliest partners"
        remark(ax, text)
        return ax
    laid_out = layout(graph.subgraph(genes).copy(), seed)
    colouring = colouring_of(graph)
    modules = [colouring.number(graph.nodes[node]) for node in genes]
    colours = list(map(colouring.colour, modules))
    drawing = Drawing(ax, graph, genes, laid_out, colours, centred=True)
    named = len(genes) if len(genes) <= ALL_NAMED else min(1 + len(graph[centre]), ALL_NAMED)
    drawing.name(named, bold=1)
    drawing.legend(_module_keys(colouring, set(modules)))
    near = counted(len(genes) - 1, "neighbour" if radius == 1 else "gene")
    within = "" if radius == 1 else f" within {radius} steps"
    ax.set_title(f"{name} and {near}{within}{level_of(graph)}", size=10)
    return ax


def _by_interest(graph: nx.Graph, hubs: list[Hashable], colouring: Colouring) -> list[Hashable]:
    """The rewired genes, each coloured module's top hub, its other genes, and the rest."""
    modules = {gene: colouring.number(graph.nodes[gene]) for gene in hubs}
    tops = {modules[gene]: gene for gene in reversed(hubs) if modules[gene] in colouring.colours}

    def interest(gene: Hashable) -> tuple[bool, ...]:
        has_finding = bool(colouring.findings) and modules[gene] in tops
        return is_rewired(graph, gene), gene in tops.values(), has_finding

    return sorted(hubs, key=interest, reverse=True)


def _densest(points: np.ndarray) -> np.ndarray:
    """The indices of the points that have the others nearest."""
    half = len(points) // 2 + 1
    crowding = KDTree(points).query(points, [min(half, 10)])[0].ravel()
    return np.argsort(crowding, kind="stable")[: min(half, _ANCHORS)]


def _module_keys(colouring: Colouring, shown: set[int]) -> list[Line2D]:
    keys = []
    for number in filter(shown.__contains__, colouring.colours):
        text = f"{colouring.letter}{number}"
        if colouring.findings:
            text += f"  {wrapped(literal(colouring.findings[number], 100), 36)}"
        keys.append(dot(text, colouring.colour(number)))
    if others := shown - {0, *colouring.colours}:
        weaker = len(others & colouring.findings.keys())
        text = counted(len(others), f"other {colouring.tier}")
        if weaker:
            text += f", {weaker} with a weaker finding"
        keys.append(dot(text, OTHER_MODULE))
    if 0 in shown and keys:
        keys.append(dot(f"no {colouring.tier}", NO_MODULE))
    return keys
