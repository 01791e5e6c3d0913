"""Genes and their edges on an Axes: what the pictures of a network and of its parts share."""

from collections.abc import Hashable, Sequence
from typing import Any

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba_array
from matplotlib.lines import Line2D

from ggmfdr._account import account_of
from ggmfdr._look import EDGE_STYLES, Placement, is_rewired
from ggmfdr._words import direction
from ggmfdr.discovery import is_difference, kind_of, label_of, signed_weight
from ggmfdr.plots._labels import LabelPlacer
from ggmfdr.plots._style import INK, SMALL, literal

ALL_NAMED = 60  # the most genes of a picture that names them all
_RASTER_FROM = 20_000  # edges, beyond which a vector file is slow to open
_INK = 0.14  # the share of the picture that edges may cover before they fade
_LARGEST_UNIT = 15  # points to a unit of the layout, for marks
_ROOMIEST = 42  # and for places


class Drawing:
    """Draws `genes` where they are `laid_out`, with marks that suit the room that each has.

    The first gene lies on top. If `centred`, it and its edges stand out.
    """

    def __init__(
        self,
        ax: Axes,
        graph: nx.Graph,
        genes: list[Hashable],
        laid_out: Placement,
        colours: Sequence[Any],
        centred: bool = False,
    ) -> None:
        self._ax = ax
        self._graph = graph
        self._genes = genes
        points = np.array([laid_out.places[gene] for gene in genes])
        self._points = points
        unit = self._frame()
        self._unit = unit
        radii = unit * np.array([laid_out.radii[gene] for gene in genes]) + 0.2
        ringed = np.array([is_rewired(graph, gene) for gene in genes])
        self.keys = [dot("rewired gene", "white", INK)] if ringed.any() else []
        ringed[0] |= centred
        outlines = np.where(ringed, 0.5 + 0.07 * unit, 0.03 * unit)
        ax.scatter(
            points[::-1, 0],
            points[::-1, 1],
            s=4 * radii[::-1] ** 2,
            c=colours[::-1],
            edgecolors=np.where(ringed, INK, "#555555")[::-1].tolist(),
            linewidths=outlines[::-1].tolist(),
            zorder=2,
        )
        edge_ends = self._draw_edges(centred)
        self.labels = LabelPlacer(ax, points, radii + outlines / 2, edge_ends)
        notes = []
        if laid_out.has_enlarged:
            notes.append("The top rows are enlarged.")
        if laid_out.has_shrunk:
            notes.append("Pairs and triples at the\nbottom are half the size.")
        self.keys += [Line2D([], [], ls="", label=note) for note in notes]

    def name(self, count: int, bold: int = 0, farthest: float = np.inf) -> None:
        """Name the first `count` genes, the first few in `bold`, as in `LabelPlacer.name`."""
        for k, gene in enumerate(self._genes[:count]):
            text = literal(label_of(self._graph, gene))
            self.labels.name(
                k, text, pointed=count < len(self._genes), bold=k < bold, farthest=farthest
            )

    def legend(self, first: Sequence[Line2D] = (), **place: Any) -> None:
        place = {"loc": "center left", "bbox_to_anchor": (1, 0.5), **place}
        if keys := [*first, *self.keys]:
            self._ax.legend(handles=keys, frameon=False, fontsize=SMALL, handlelength=2.8, **place)

    def _frame(self) -> float:
        """Set the limits, with a margin for names. Returns the points to a unit, for marks."""
        ax = self._ax
        low = self._points.min(axis=0)
        high = self._points.max(axis=0)
        room = 72 * np.multiply(ax.get_position(original=True).size, ax.figure.bbox.size)
        room = room / ax.figure.dpi
        margin = np.minimum((32, 22), room / 6)
        scale = min(((room - 2 * margin) / np.maximum(high - low, 1e-9)).min(), _ROOMIEST)
        # A few genes keep their scale, in the middle of the room.
        reach = np.maximum((high - low) / 2 + margin / scale, (0.5, 0.15) * room / _ROOMIEST)
        middle = (low + high) / 2
        low = middle - reach
        high = middle + reach
        ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
        return float(min(scale, _LARGEST_UNIT))

    def _draw_edges(self, centred: bool) -> np.ndarray:
        """Draw the edges, strongest on top, and add their keys. Returns their ends."""
        index = {gene: k for k, gene in enumerate(self._genes)}
        edges = [
            (signed_weight(edge), index[a], index[b], kind_of(edge) or "")
            for a in self._genes
            for b, edge in self._graph[a].items()
            if index.get(b, -1) > index[a]
        ]
        if not edges:
            return np.empty((0, 2, 2))
        edges.sort(key=lambda edge: (abs(edge[0]), edge))
        weights, first, second, kinds = map(np.array, zip(*edges, strict=True))
        kinds = np.where(kinds != "", kinds, np.where(weights < 0, "negative", "positive"))
        strongest = np.abs(weights).max() or 1.0
        colours = to_rgba_array([EDGE_STYLES[kind].colour for kind in kinds])

        def width(weight: float) -> float:
            return float((0.55 + 0.1 * self._unit) * (0.2 + abs(weight) / strongest))

        ends = np.stack([self._points[first], self._points[second]], axis=1)
        widths = np.array(list(map(width, weights)))
        # Edges fade, all alike, as their ink covers more of the picture; only a centre's stand out.
        ink = np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1) @ widths / self._unit
        faded = np.clip(_INK * np.prod(self._ax.viewLim.size) / ink, 0.02, 1)
        colours[:, 3] = np.where(first > 0, 0.4 * faded, 1) if centred else faded
        patterns = [_pattern(kind) for kind in kinds]
        lines = LineCollection(list(ends), colors=colours, linewidths=widths)
        lines.set(linestyle=patterns, zorder=1, rasterized=len(edges) > _RASTER_FROM)
        self._ax.add_collection(lines)
        self.keys += [
            Line2D([], [], color=style.colour, linestyle=_pattern(kind), linewidth=1.8, label=kind)
            for kind, style in EDGE_STYLES.items()
            if kind in kinds
        ]
        size = "change of" if is_difference(self._graph) else "partial correlation"
        if np.ptp(np.abs(weights)):
            self.keys += [
                Line2D([], [], color="#707070", linewidth=width(weight), label=f"{size} {weight:g}")
                for weight in (float(f"{share * strongest:.1g}") for share in (0.25, 1))
            ]
        return ends


def dot(text: str, colour: str, outline: str = "#555555") -> Line2D:
    """A key for genes."""
    return Line2D(
        [],
        [],
        ls="",
        marker="o",
        ms=7,
        mfc=colour,
        mec=outline,
        mew=1.6 if outline == INK else 0.4,
        label=text,
    )


def level_of(graph: nx.Graph) -> str:
    """The end of a title: the target FDR, and the two conditions of a difference."""
    q = account_of(graph).q
    level = f" at q = {q:g}" if isinstance(q, float) else ""
    if change := direction(graph, "Changes "):
        level += f"\n{literal(change, 80)}"
    return level


def _pattern(kind: str) -> Any:
    dashes = EDGE_STYLES[kind].dashes
    return (0, dashes) if dashes else "solid"
