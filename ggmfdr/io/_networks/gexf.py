"""GEXF, Gephi's own format.

networkx is not used here: it drops the graph's attributes, stamps the date, and takes
annotations called ``start`` and ``end`` for times.
"""

import json
from collections.abc import Callable
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import networkx as nx

from ggmfdr._look import Look
from ggmfdr.io._networks.attributes import Value, add_edge, attribute_types
from ggmfdr.io._networks.xml import keep_returns, refuse_forbidden

_PARSERS: dict[str | None, Callable[[str], Value]] = {
    "boolean": lambda text: text.lower() in ("true", "1"),
    "integer": int,
    "long": int,
    "float": float,
    "double": float,
}


def to_gexf(graph: nx.Graph, look: Look) -> bytes:
    refuse_forbidden(graph)
    root = Element("gexf", xmlns="http://www.gexf.net/1.2draft", version="1.2")
    root.set("xmlns:viz", "http://www.gexf.net/1.2draft/viz")
    meta = SubElement(root, "meta")
    SubElement(meta, "creator").text = "ggmfdr"
    # The format has no attributes for the graph itself.
    SubElement(meta, "description").text = json.dumps(graph.graph)
    body = SubElement(root, "graph", defaultedgetype="undirected", mode="static")
    nodes = [({"id": node}, dict(data)) for node, data in graph.nodes(data=True)]
    edges = [
        ({"id": str(number), "source": source, "target": target}, dict(data))
        for number, (source, target, data) in enumerate(graph.edges(data=True))
    ]
    lists = [_add_items(body, "node", nodes, "label"), _add_items(body, "edge", edges, "weight")]
    body.extend(lists)
    marks = [*map(look.gexf_node, graph), *map(look.gexf_edge, graph.edges.values())]
    for element, mark in zip([*lists[0], *lists[1]], marks, strict=True):
        element.extend(Element(f"viz:{tag}", fields) for tag, fields in mark.items())
    indent(root)
    return keep_returns(tostring(root, encoding="utf-8", xml_declaration=True)) + b"\n"


def _add_items(body: Element, kind: str, items: list[tuple[dict, dict]], native: str) -> Element:
    """Declare the attributes in `body`, and return the list. `native` is built into GEXF."""
    for fields, data in items:
        if native in data:
            fields[native] = str(data.pop(native))
    types = attribute_types(data for _, data in items)
    if types:
        declarations = SubElement(body, "attributes", {"class": kind})
        for key, type_name in types.items():
            SubElement(declarations, "attribute", id=key, title=key, type=type_name)
    elements = Element(f"{kind}s")
    for fields, data in items:
        element = SubElement(elements, kind, fields)
        if data:
            values = SubElement(element, "attvalues")
            for key, value in data.items():
                text = value if isinstance(value, str) else json.dumps(value)
                SubElement(values, "attvalue", {"for": key, "value": text})
    return elements


def from_gexf(root: Element) -> nx.Graph:
    if root.find("graph") is None:
        raise ValueError("it holds no graph")
    declared = {
        (group.get("class"), attribute.get("id")): attribute
        for group in root.iter("attributes")
        for attribute in group.iter("attribute")
    }

    def attributes(
        element: Element, native: str, parse: Callable[[str], Value]
    ) -> dict[str, Value]:
        data = {native: parse(element.attrib[native])} if native in element.attrib else {}
        for value in element.findall("attvalues/attvalue"):
            attribute = declared[element.tag, value.get("for", value.get("id"))]
            parser = _PARSERS.get(attribute.get("type"), str)
            data[attribute.get("title", attribute.attrib["id"])] = parser(value.attrib["value"])
        return data

    graph = nx.Graph()
    description = root.findtext("meta/description", "")
    if description.startswith('{"ggmfdr_version"'):
        graph.graph.update(json.loads(description))
    graph.add_nodes_from((n.attrib["id"], attributes(n, "label", str)) for n in root.iter("node"))
    for edge in root.iter("edge"):
        ends = edge.attrib["source"], edge.attrib["target"]
        add_edge(graph, *ends, attributes(edge, "weight", float))
    return graph
