"""The look in the terms of other programs: marks in pixels, and a style for Cytoscape."""

from collections.abc import Hashable, Mapping
from math import ceil, sqrt
from typing import Any

import networkx as nx
import numpy as np

from ggmfdr._base import Tier
from ggmfdr._look.colours import EDGE_STYLES, NO_MODULE, EdgeStyle, Findings, colouring_of
from ggmfdr._look.placement import layout, node_radii

_PIXELS = 40  # to a unit of the layout
_THINNEST = 1.0  # edge, in pixels
_WIDEST = 7.0
_ROW = np.array([2.0, 1.2])  # the room of a gene without edges
_LONE_RADIUS = 0.22  # and its size
_ADDED = "ggmfdr_look"  # the graph's attribute that lists what `as_attributes` added


class Look:
    """Of a graph that is ready for export, whose edges have a `weight` and an `interaction`."""

    def __init__(
        self, graph: nx.Graph, findings: Findings = None, tier: Tier | None = None
    ) -> None:
        self._graph = graph
        self._colouring = colouring_of(graph, findings, tier)
        laid_out = layout(graph, featured=self._colouring.genes_with_findings(graph))
        places = laid_out.places
        self._radii = laid_out.radii
        # Genes without edges stand in rows below the network.
        corner = np.min([*places.values(), np.zeros(2)], axis=0)
        rest = sorted((gene for gene in graph if gene not in places), key=str)
        per_row = ceil(max(-2 * corner[0] / _ROW[0], sqrt(len(rest))))
        for k, gene in enumerate(rest):
            places[gene] = corner + _ROW * (k % per_row, -3 - k // per_row)
        self._places = {gene: (_PIXELS * at).round(1).tolist() for gene, at in places.items()}

    def position(self, gene: Hashable) -> dict[str, float]:
        """As Cytoscape has it: y points down."""
        x, y = self._places[gene]
        return {"x": x, "y": 0 - y}

    def as_attributes(self) -> nx.Graph:
        """A copy of the graph with the attributes that Gephi draws by; y points up.

        The graph's own attributes keep their names and values.
        """
        graph = self._graph.copy()
        records = [*graph.nodes.values(), *graph.edges.values()]
        taken = {key.lower() for record in records for key in record}
        axes = ("xpos", "ypos") if taken & {"x", "y"} else ("x", "y")
        names = (*axes, "size", "color")
        added = [name for name in names if name not in taken]
        marks = [dict(zip(names, self._mark(gene), strict=True)) for gene in graph]
        marks += [{"color": _style(edge).colour} for edge in graph.edges.values()]
        for record, mark in zip(records, marks, strict=True):
            record.update({name: mark[name] for name in added if name in mark})
        graph.graph[_ADDED] = " ".join(added)
        return graph

    def gexf_node(self, gene: Hashable) -> dict[str, dict[str, str]]:
        """The elements of GEXF's viz module, each with its fields."""
        x, y, radius, colour = self._mark(gene)
        position = {"x": str(x), "y": str(y), "z": "0.0"}
        return {"color": _rgb(colour), "position": position, "size": {"value": str(radius)}}

    def gexf_edge(self, edge: Mapping[str, Any]) -> dict[str, dict[str, str]]:
        colour, line, _ = _style(edge)
        return {"color": _rgb(colour), "shape": {"value": line.replace("dash_dot", "dashed")}}

    def _mark(self, gene: Hashable) -> tuple[float, float, float, str]:
        x, y = self._places[gene]
        number = self._colouring.number(self._graph.nodes[gene])
        radius = round(_PIXELS * float(self._radii.get(gene, _LONE_RADIUS)), 1)
        return x, y, radius, self._colouring.colour(number)

    def cytoscape_style(self) -> dict[str, Any]:
        """The visual properties of CX2. They map columns, so Cytoscape can edit them as a whole."""
        nodes = self._graph.nodes
        edges = self._graph.edges
        colouring = self._colouring
        numbers = sorted(set(map(colouring.number, nodes.values())) - {0})
        rewired = {True: 4.0} if any(node.get("rewired") is True for node in nodes.values()) else {}
        degrees = [k for _, k in nodes(data="degree") if type(k) is int]
        pixels = (2 * _PIXELS * node_radii(degrees)).round().tolist()
        diameters = dict(sorted(zip(degrees, pixels, strict=True)))
        kinds = {kind for *_, kind in edges(data="interaction")}
        styles = {kind: style for kind, style in EDGE_STYLES.items() if kind in kinds}
        weights = [weight for *_, weight in edges(data="weight") if isinstance(weight, float)]
        node_mapping = {
            "NODE_LABEL": _mapping("PASSTHROUGH", "label", "string") if nodes else None,
            "NODE_BACKGROUND_COLOR": _discrete(
                colouring.tier, {number: colouring.colour(number) for number in numbers}
            ),
            "NODE_WIDTH": _discrete("degree", diameters),
            "NODE_HEIGHT": _discrete("degree", diameters),
            "NODE_BORDER_WIDTH": _discrete("rewired", rewired),
        }
        edge_mapping = {
            "EDGE_LINE_COLOR": _discrete("interaction", {k: s.colour for k, s in styles.items()}),
            "EDGE_LINE_STYLE": _discrete("interaction", {k: s.line for k, s in styles.items()}),
            "EDGE_WIDTH": _widths(max(weights)) if any(weights) else None,
        }
        return {
            "default": _DEFAULTS,
            "nodeMapping": {name: mapping for name, mapping in node_mapping.items() if mapping},
            "edgeMapping": {name: mapping for name, mapping in edge_mapping.items() if mapping},
        }


def without_look(graph: nx.Graph) -> nx.Graph:
    """Undo `Look.as_attributes` in place: the look is made anew for each file."""
    for name in str(graph.graph.pop(_ADDED, "")).split():
        for record in (*graph.nodes.values(), *graph.edges.values()):
            record.pop(name, None)
    return graph


def _style(edge: Mapping[str, Any]) -> EdgeStyle:
    return EDGE_STYLES.get(edge.get("interaction", ""), EDGE_STYLES["positive"])


def _rgb(colour: str) -> dict[str, str]:
    return dict(zip("rgb", map(str, bytes.fromhex(colour[1:])), strict=True))


_DEFAULTS = {
    "network": {"NETWORK_BACKGROUND_COLOR": "#FFFFFF"},
    "node": {
        "NODE_SHAPE": "ellipse",
        "NODE_WIDTH": 24.0,
        "NODE_HEIGHT": 24.0,
        "NODE_BACKGROUND_COLOR": NO_MODULE,
        "NODE_BORDER_COLOR": "#222222",
        "NODE_BORDER_WIDTH": 0.5,
        "NODE_LABEL_COLOR": "#222222",
        "NODE_LABEL_FONT_SIZE": 12,
        "NODE_LABEL_POSITION": {
            "HORIZONTAL_ALIGN": "center",
            "VERTICAL_ALIGN": "bottom",
            "HORIZONTAL_ANCHOR": "center",
            "VERTICAL_ANCHOR": "top",
            "JUSTIFICATION": "center",
            "MARGIN_X": 0.0,
            "MARGIN_Y": 0.0,
        },
    },
    "edge": {
        "EDGE_LINE_COLOR": EDGE_STYLES["positive"].colour,
        "EDGE_LINE_STYLE": "solid",
        "EDGE_WIDTH": 2.0,
        "EDGE_OPACITY": 0.8,
    },
}


def _mapping(kind: str, column: str, of_type: str, **more: object) -> dict[str, object]:
    return {"type": kind, "definition": {"attribute": column, "type": of_type, **more}}


def _discrete(column: str, values: Mapping[Any, object]) -> dict[str, object] | None:
    if not values:
        return None
    of_type = {bool: "boolean", int: "long", str: "string"}[type(next(iter(values)))]
    return _mapping("DISCRETE", column, of_type, map=[{"v": v, "vp": values[v]} for v in values])


def _widths(strongest: float) -> dict[str, object]:
    """A continuous mapping has a range below its first point, and one above its last."""
    below = {"max": 0.0, "maxVPValue": _THINNEST, "includeMin": False, "includeMax": False}
    within = {"min": 0.0, "minVPValue": _THINNEST, "includeMin": True}
    within |= {"max": strongest, "maxVPValue": _WIDEST, "includeMax": True}
    above = {"min": strongest, "minVPValue": _WIDEST, "includeMin": False, "includeMax": False}
    return _mapping("CONTINUOUS", "weight", "double", map=[below, within, above])
