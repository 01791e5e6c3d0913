"""GraphML."""

import io
import warnings
from xml.etree.ElementTree import Element, tostring

import networkx as nx

from ggmfdr._look import Look, without_look
from ggmfdr.io._networks.xml import keep_returns, refuse_forbidden


def to_graphml(graph: nx.Graph, look: Look) -> bytes:
    refuse_forbidden(graph)
    graph = look.as_attributes()
    # Cytoscape names the network after its id.
    graph.graph["id"] = str(graph.graph.get("name", "ggmfdr"))
    writer = nx.GraphMLWriter(graph)
    stream = io.BytesIO()
    # Cytoscape gives each <data> to the node or edge that it read last, so the graph's go first.
    element = writer.xml.find("graph")
    element[:] = sorted(element, key=lambda child: child.tag != "data")
    writer.dump(stream)
    return keep_returns(stream.getvalue())


def from_graphml(root: Element) -> nx.Graph:
    if len(root.findall("graph")) != 1:
        raise ValueError(f"it holds {len(root.findall('graph'))} graphs, not one")
    nodes = {node.get("id") for node in root.iter("node")}
    for edge in root.iter("edge"):
        if unknown := {edge.get("source"), edge.get("target")} - nodes:
            raise ValueError(f"an edge leads to {unknown.pop()!r}, which is not a node")
        # networkx refuses a mixture of directed and undirected edges.
        edge.attrib.pop("directed", None)
        edge.attrib.pop("id", None)
    if None in nodes:
        raise ValueError("a node has no id")
    for key in root.iter("key"):
        key.attrib.setdefault("attr.name", key.get("id", ""))
        key.attrib.setdefault("attr.type", "string")
    root.set("xmlns", "http://graphml.graphdrawing.org/xmlns")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="networkx")
        graph = nx.parse_graphml(keep_returns(tostring(root, encoding="utf-8")).decode())
    del graph.graph["node_default"], graph.graph["edge_default"]
    return without_look(graph)
