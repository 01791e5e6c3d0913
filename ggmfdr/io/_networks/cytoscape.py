"""Cytoscape's own formats: CX2, JSON (.cyjs) and the simple interaction format (.sif)."""

import json
import re
from collections.abc import Iterable, Mapping
from pathlib import Path

import networkx as nx

from ggmfdr._base import InputError
from ggmfdr._look import Look
from ggmfdr.io._networks.attributes import Value, add_edge, attribute_types

_GENE = "ggmfdr_id"  # CX2 numbers its nodes, and their `name` may be an annotation


def to_cx2(graph: nx.Graph, look: Look) -> bytes:
    """Cytoscape Exchange, version 2: the one format that holds a visual style."""
    ids = {node: number for number, node in enumerate(graph)}
    nodes: list[dict] = [
        {"id": ids[n], **look.position(n), "v": {**graph.nodes[n], _GENE: n}} for n in graph
    ]
    numbered = enumerate(graph.edges(data=True), len(ids))
    edges = [{"id": k, "s": ids[a], "t": ids[b], "v": data} for k, (a, b, data) in numbered]
    attributes = {
        "networkAttributes": _declared([graph.graph]),
        "nodes": _declared(node["v"] for node in nodes),
        "edges": _declared(graph.edges.values()),
    }
    aspects: dict[str, list] = {
        "attributeDeclarations": [attributes],
        "networkAttributes": [graph.graph],
        "nodes": nodes,
        "edges": edges,
        "visualProperties": [look.cytoscape_style()],
    }
    sizes = [{"name": name, "elementCount": len(items)} for name, items in aspects.items()]
    document = [
        {"CXVersion": "2.0", "hasFragments": False},
        {"metaData": sizes},
        *({name: items} for name, items in aspects.items()),
        {"status": [{"error": "", "success": True}]},
    ]
    return json.dumps(document).encode() + b"\n"


def _declared(records: Iterable[Mapping[str, Value]]) -> dict[str, dict[str, str]]:
    """The type of each attribute, as CX2 declares it."""
    return {key: {"d": type_name} for key, type_name in attribute_types(records).items()}


def from_cx2(text: str, path: Path) -> nx.Graph:
    blocks = json.loads(text)
    if not blocks[0].get("CXVersion", "").startswith("2."):
        raise InputError(f"{path} is not CX version 2. Export the network as CX2 or GraphML.")

    def aspect(name: str) -> list[dict]:
        return [item for block in blocks for item in block.get(name, [])]

    def values(name: str, given: dict) -> dict:
        """A declaration may give an attribute an alias, "a", and a default, "v"."""
        known = [pair for declared in declarations for pair in declared.get(name, {}).items()]
        aliases = {about["a"]: key for key, about in known if "a" in about}
        defaults = {key: about["v"] for key, about in known if "v" in about}
        return defaults | {aliases.get(key, key): value for key, value in given.items()}

    graph = nx.Graph()
    genes = {}
    declarations = aspect("attributeDeclarations")
    graph.graph.update(*aspect("networkAttributes"))
    for node in aspect("nodes"):
        data = values("nodes", node.get("v", {}))
        # In another program's file the numbers stay, for the caller to replace with the names.
        name = data.get("name", node["id"]) if "ggmfdr_version" in graph.graph else node["id"]
        genes[node["id"]] = str(data.pop(_GENE, name))
        graph.add_nodes_from([(genes[node["id"]], data)])
    for edge in aspect("edges"):
        add_edge(graph, genes[edge["s"]], genes[edge["t"]], values("edges", edge.get("v", {})))
    return graph


def to_cyjs(graph: nx.Graph, look: Look) -> bytes:
    # Nodes and edges share one set of identifiers.
    prefix = "e"
    while any(node.startswith(prefix) and node[len(prefix) :].isdecimal() for node in graph):
        prefix += "e"
    nodes = [{"data": {"id": n, **graph.nodes[n]}, "position": look.position(n)} for n in graph]
    edges = [
        {"data": {"id": f"{prefix}{number}", "source": source, "target": target, **data}}
        for number, (source, target, data) in enumerate(graph.edges(data=True))
    ]
    document = {"data": graph.graph, "elements": {"nodes": nodes, "edges": edges}}
    return json.dumps(document, indent=1).encode() + b"\n"


def from_cyjs(text: str, path: Path) -> nx.Graph:
    document = json.loads(text)
    elements = document.get("elements") if isinstance(document, dict) else document
    if not isinstance(elements, dict | list):
        raise InputError(
            f"{path} is JSON, but has no 'elements' as a Cytoscape network does. "
            "Export the network as Cytoscape JSON or GraphML."
        )
    if isinstance(elements, dict):
        nodes = elements.get("nodes", [])
        edges = elements.get("edges", [])
    else:
        edges = [item for item in elements if {"source", "target"} <= item["data"].keys()]
        nodes = [item for item in elements if not {"source", "target"} <= item["data"].keys()]
    graph = nx.Graph()
    graph.graph.update(document.get("data", {}) if isinstance(document, dict) else {})
    graph.add_nodes_from((str(node["data"].pop("id")), node["data"]) for node in nodes)
    for data in (edge["data"] for edge in edges):
        data.pop("id", None)
        add_edge(graph, str(data.pop("source")), str(data.pop("target")), data)
    return graph


def to_sif(graph: nx.Graph) -> bytes:
    edges = [(u, str(kind), v) for u, v, kind in graph.edges(data="interaction", default="pp")]
    for text in (*graph, *(kind for _, kind, _ in edges)):
        if re.search("[\x00-\x1f\ud800-\udfff]", text):
            raise InputError(
                f"SIF cannot hold the control character in {text!r}. "
                "Remove it, or write the network as .cyjs."
            )
    lines = ["\t".join(edge) for edge in edges]
    # The tab keeps a name from being split at its spaces, or taken for a comment.
    lines += [node if edges and node[0].isalnum() else f"{node}\t" for node in nx.isolates(graph)]
    return "".join(f"{line}\n" for line in lines).encode()


def from_sif(text: str, path: Path) -> nx.Graph:
    graph = nx.Graph(nodes_complete=False)
    separator = "\t" if "\t" in text else None
    for number, line in enumerate(text.split("\n"), 1):
        fields = [field.strip() for field in line.split(separator) if field.strip()]
        if line.startswith(("# ", "```")) and "\t" not in line:
            continue
        if len(fields) == 2:
            raise InputError(
                f"{path}, line {number}: SIF needs a source, a type of interaction and a target. "
                "If this is a list of pairs, rename the file to end in .txt."
            )
        graph.add_nodes_from(fields[:1])
        graph.add_edges_from((fields[0], node, {"interaction": fields[1]}) for node in fields[2:])
    return graph
