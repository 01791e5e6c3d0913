"""The layout and the colours, as the formats that can hold them have them."""

import json
import subprocess
import sys

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from scipy.spatial.distance import pdist

from ggmfdr import plots, read_graph, write_graph
from ggmfdr._base import KINDS
from ggmfdr.discovery import annotate

ENRICHED = pd.DataFrame({"module": [2], "gene_set": "a", "p_value": 0.0, "adjusted_p_value": 0.0})
TYPES = {"string": str, "long": int, "double": float, "boolean": bool}


@pytest.fixture
def graph():
    graph = nx.disjoint_union(nx.barbell_graph(5, 0), nx.empty_graph(4))
    for k, edge in enumerate(graph.edges.values()):
        edge["partial_correlation"] = (-1) ** k * (0.1 + k / 100)
    return annotate(nx.relabel_nodes(graph, "G{}".format))


def aspects(path):
    return {name: items for block in json.loads(path.read_text()) for name, items in block.items()}


def mapped(style, name, values):
    definition = style[name]["definition"]
    return {one["v"]: one["vp"] for one in definition["map"]}.get(values[definition["attribute"]])


def test_each_format_has_the_pictures_layout_and_colours(graph, tmp_path):
    for suffix in "graphml", "gexf", "cyjs", "cx2":
        write_graph(graph, tmp_path / f"a.{suffix}", findings=ENRICHED)
    ax = plots.network(graph, findings=ENRICHED, ax=Figure().add_subplot())
    graphml, gexf = nx.read_graphml(tmp_path / "a.graphml"), nx.read_gexf(tmp_path / "a.gexf")
    cyjs = json.loads((tmp_path / "a.cyjs").read_text())["elements"]["nodes"]
    cx2 = aspects(tmp_path / "a.cx2")
    for gene, in_cyjs, in_cx2 in zip(graph, cyjs, cx2["nodes"], strict=True):
        node, viz = graphml.nodes[gene], gexf.nodes[gene]["viz"]
        assert viz["position"] == {"x": node["x"], "y": node["y"], "z": 0}
        assert (viz["size"], "#{r:02X}{g:02X}{b:02X}".format_map(viz["color"])) == (
            node["size"],
            node["color"],
        )
        down = {"x": node["x"], "y": -node["y"]}
        assert in_cyjs["position"] == down and down.items() <= in_cx2.items()
        [style] = cx2["visualProperties"]
        colour = mapped(style["nodeMapping"], "NODE_BACKGROUND_COLOR", in_cx2["v"])
        assert (colour or style["default"]["node"]["NODE_BACKGROUND_COLOR"]) == node["color"]
    for text, colour in zip(ax.texts, ax.collections[0].get_facecolors()[::-1], strict=True):
        node = graphml.nodes[text.get_text()]
        assert np.multiply(text.xy, 40) == pytest.approx((node["x"], node["y"]), abs=0.06)
        assert to_hex(colour) == node["color"].lower()
        assert (node["color"] == "#332288") == (node["module"] == 2)
    assert pdist([(node["x"], node["y"]) for node in graphml.nodes.values()]).min() > 25


def test_cx2_keeps_to_its_specification_and_styles_the_kinds_of_change(tmp_path):
    graph = nx.Graph(q=0.1)
    for k, kind in enumerate(KINDS):
        graph.add_edge("hub", f"G{k}", kind=kind, difference=-0.1 * (k + 1))
    nx.set_node_attributes(graph, {gene: gene == "hub" for gene in graph}, "rewired")
    write_graph(graph, tmp_path / "a.cx2")
    cx2 = aspects(tmp_path / "a.cx2")
    assert list(cx2)[:4] == ["CXVersion", "hasFragments", "metaData", "attributeDeclarations"]
    assert cx2.popitem() == ("status", [{"error": "", "success": True}])
    assert {one["name"]: one["elementCount"] for one in cx2["metaData"]} == {
        name: len(cx2[name]) for name in list(cx2)[3:]
    }
    [declared], [style] = cx2["attributeDeclarations"], cx2["visualProperties"]
    for name, columns in declared.items():
        for item in cx2[name]:
            assert all(type(v) is TYPES[columns[k]["d"]] for k, v in item.get("v", item).items())
    for kind in "node", "edge":
        for mapping in style[f"{kind}Mapping"].values():
            about = mapping["definition"]
            assert declared[f"{kind}s"][about["attribute"]]["d"] == about["type"]
    names = "EDGE_LINE_COLOR", "EDGE_LINE_STYLE"
    looks = {tuple(mapped(style["edgeMapping"], n, e["v"]) for n in names) for e in cx2["edges"]}
    assert len(looks) == 5 and "NODE_BORDER_WIDTH" in style["nodeMapping"]
    assert style["edgeMapping"]["EDGE_WIDTH"]["definition"]["map"][1]["max"] == 0.5


@pytest.mark.parametrize("suffix", ["graphml", "gexf", "cyjs", "cx2"])
def test_annotations_with_the_names_of_the_look_come_back_as_they_were(graph, tmp_path, suffix):
    own = {"x": "chrX", "Y": 3, "size": 1200, "color": "red", "name": "same for all"}
    for node in graph.nodes.values():
        node.update(own)
    write_graph(graph, path := tmp_path / f"a.{suffix}")
    back = read_graph(path)
    assert list(back) == list(graph)
    assert back.nodes["G0"] == {**graph.nodes["G0"], "label": "G0", "degree": 4}
    assert suffix != "graphml" or {"xpos", "ypos"} <= nx.read_graphml(path).nodes["G0"].keys()


def test_an_export_does_not_import_matplotlib(tmp_path):
    program = (
        "import sys, networkx, ggmfdr;"
        "ggmfdr.export(networkx.path_graph(5), output=['a.cx2', 'a.graphml', 'a.gexf']);"
        "sys.exit('matplotlib' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", program], cwd=tmp_path).returncode == 0
    assert len(list(tmp_path.iterdir())) == 3
