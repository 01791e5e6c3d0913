import copy
import json
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from ggmfdr.io import read_graph, write_graph

from messages import refused, warned

NAMES = ["DXPS2(cla1)", "a&b<c>", "基因", "=SUM(A1)", "NA", "0012", 'lone "gene"']


@pytest.fixture
def graph():
    graph = nx.Graph(method="mds", q=0.1, seed=np.int64(3), checksum="sha256:ab", tuning=None)
    graph.add_nodes_from(NAMES)
    graph.nodes["NA"].update(start=np.int32(7), chrom=1, gc=np.nan, hub=np.True_)
    graph.nodes["0012"].update(start=pd.NA, chrom="X")
    graph.add_edge(NAMES[0], NAMES[1], partial_correlation=np.float64(-0.25), score=2)
    graph.add_edge(NAMES[2], NAMES[3], partial_correlation=0.5, score=1.5, stability=0.9)
    graph.add_edge(NAMES[4], NAMES[5], partial_correlation=1e-5, score=np.float32(0.5))
    return graph


def pairs(graph):
    return {"-".join(sorted(edge)) for edge in graph.edges}


@pytest.mark.parametrize("suffix", [".graphml", ".gexf", ".cx2", ".cyjs", ".JSON"])
def test_everything_comes_back_as_plain_values(graph, tmp_path, suffix):
    before = copy.deepcopy(graph)
    write_graph(graph, tmp_path / f"net{suffix}")
    back = read_graph(tmp_path / f"net{suffix}")
    assert repr(graph.adj) == repr(before.adj) and graph.graph == before.graph
    assert list(back) == NAMES
    assert back.graph.pop("ggmfdr_version")
    assert back.graph == {
        "method": "mds", "q": 0.1, "seed": 3, "checksum": "sha256:ab", "format_version": 1
    }  # fmt: skip
    assert back.nodes["NA"] == {
        "name": "NA", "label": "NA", "degree": 1, "start": 7, "chrom": "1", "hub": True
    }  # fmt: skip
    edge = back.edges[NAMES[0], NAMES[1]]
    assert edge == {
        "partial_correlation": -0.25, "weight": 0.25, "interaction": "negative", "score": 2
    }  # fmt: skip
    assert type(edge["score"]) is float


def test_networkx_and_igraph_agree_on_graphml(graph, tmp_path):
    path = tmp_path / "net.graphml"
    write_graph(graph, path)
    ours, theirs = read_graph(path), nx.read_graphml(path)
    for record in (*theirs.nodes.values(), *theirs.edges.values()):
        assert record.pop("color").startswith("#")
    for node in theirs.nodes.values():
        del node["x"], node["y"], node["size"]
    assert dict(ours.nodes.data()) == dict(theirs.nodes.data())
    assert nx.utils.edges_equal(ours.edges.data(), theirs.edges.data())

    other = pytest.importorskip("igraph").Graph.Read_GraphML(str(path))
    assert not other.is_directed()
    assert other.vs["name"] == NAMES
    assert {key: other[key] for key in ours.graph} == ours.graph
    assert other.ecount() == ours.number_of_edges()
    for vertex in other.vs:
        assert ours.nodes[vertex["name"]].items() <= vertex.attributes().items()
    for edge in other.es:
        assert ours.edges[other.vs[edge.tuple]["name"]].items() <= edge.attributes().items()


def test_graphml_keeps_to_what_cytoscape_and_gephi_parse(graph, tmp_path):
    graph.nodes["NA"].update({"Name": "clashes in Cytoscape", "id": 4})
    write_graph(graph, tmp_path / "net.graphml")
    *keys, body = ElementTree.parse(tmp_path / "net.graphml").getroot()
    assert {key.get("attr.type") for key in keys} <= {"string", "long", "double", "boolean"}
    assert len({key.get("id") for key in keys}) == len(keys)
    assert len({(key.get("for"), key.get("attr.name").lower()) for key in keys}) == len(keys)
    assert body.attrib == {"edgedefault": "undirected", "id": "ggmfdr"}
    tags = [item.tag.rpartition("}")[2] for item in body if not item.tag.endswith("data")]
    assert tags == ["node"] * 7 + ["edge"] * 3


def test_gexf_and_json_as_others_read_them(graph, tmp_path):
    write_graph(graph, tmp_path / "net.gexf")
    write_graph(graph, tmp_path / "net.cyjs")
    gexf = nx.read_gexf(tmp_path / "net.gexf")
    assert pairs(gexf) == pairs(graph)
    assert gexf.edges[NAMES[0], NAMES[1]]["weight"] == 0.25
    document = json.loads((tmp_path / "net.cyjs").read_text())
    nodes, edges = ([item["data"] for item in items] for items in document["elements"].values())
    assert [node["id"] for node in nodes] == NAMES
    assert [(edge["source"], edge["target"]) for edge in edges] == list(graph.edges)


def test_sif_and_tables(graph, tmp_path):
    for name in "net.sif", "net.csv", "net.tsv.gz":
        write_graph(graph, tmp_path / name)
        back = read_graph(tmp_path / name)
        assert pairs(back) == pairs(graph)
        assert back.graph == {"nodes_complete": False}
    assert set(read_graph(tmp_path / "net.sif")) == set(NAMES)
    table = pd.read_csv(tmp_path / "net.csv")
    assert list(table["score"]) == [2, 1.5, 0.5]
    assert table.loc[1, "target"] == "'=SUM(A1)"
    write_graph(graph, tmp_path / "net.nodes.csv")
    assert dict(read_graph(tmp_path / "net.nodes.csv").nodes(data="degree")) == dict(graph.degree)


@pytest.mark.filterwarnings("ignore:.*a header but no edges")
@pytest.mark.parametrize("suffix", [".graphml", ".gexf", ".cx2", ".cyjs", ".sif", ".csv"])
def test_numbered_nodes_and_no_edges(tmp_path, suffix):
    write_graph(nx.path_graph(3), path := tmp_path / f"net{suffix}")
    assert pairs(read_graph(path)) == {"0-1", "1-2"}
    write_graph(nx.empty_graph(["a b", "c"]), path)
    assert list(read_graph(path)) == ([] if suffix == ".csv" else ["a b", "c"])


@pytest.mark.parametrize("suffix", [".graphml", ".gexf", ".sif"])
def test_a_forbidden_character_is_refused_by_name(tmp_path, suffix):
    with refused(r"bad\x0bname", ".cyjs"):
        write_graph(nx.Graph([("a", "bad\x0bname")]), tmp_path / f"net{suffix}")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("graph", "name", "facts"),
    [
        (nx.Graph([(1, "1")]), "net.graphml", ["distinct", "rename 1"]),
        (nx.DiGraph(), "net.graphml", ["undirected", "DiGraph"]),
        (nx.Graph(), "net.gml", ["net.gml", ".graphml", ".gexf"]),
    ],
)
def test_refusals_to_write(tmp_path, graph, name, facts):
    with refused(*facts):
        write_graph(graph, tmp_path / name)


CYTOSCAPE = """<?xml version="1.0" encoding="UTF-8" standalone="no"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
  <key attr.name="name" attr.type="string" for="node" id="name"/>
  <key attr.name="name" attr.type="string" for="edge" id="name"/>
  <graph edgedefault="directed" id="truth">
    <node id="71"><data key="name">a</data></node>
    <node id="72"><data key="name">b</data></node>
    <node id="73"><data key="name">c</data></node>
    <edge source="71" target="72"><data key="name">a (pp) b</data></edge>
    <edge source="72" target="71"/>
    <edge source="73" target="72" directed="false"/>
  </graph>
</graphml>"""
CX2 = [  # in fragments, with an alias and a default
    {"CXVersion": "2.0", "hasFragments": True},
    {"attributeDeclarations": [{"nodes": {"name": {"d": "string", "a": "n", "v": "c"}}}]},
    {"nodes": [{"id": 7, "v": {"n": "a"}}, {"id": 8, "v": {"n": "b"}}]},
    {"edges": [{"id": 0, "s": 7, "t": 8}, {"id": 1, "s": 9, "t": 8}]},
    {"nodes": [{"id": 9}]},
    {"status": [{"success": True}]},
]
CYJS = {
    "format_version": "1.0",
    "elements": {
        "nodes": [{"data": {"id": str(n), "name": name}} for n, name in enumerate("abc")],
        "edges": [{"data": {"source": source, "target": "1"}} for source in "02"],
    },
}


@pytest.mark.parametrize(
    ("name", "text", "complete"),
    [
        ("t.graphml", CYTOSCAPE, True),
        ("t.txt", CYTOSCAPE, True),
        ("t.cyjs", json.dumps(CYJS), True),
        ("t.cx2", json.dumps(CX2), True),
        ("t.txt", "a b\nb a\nc b\n", False),
        ("t.csv", "Gene A,Gene B\na,b\nb,c\n", False),
        ("t.csv", "score,TF,Target\n0.5,a,b\n2,b,c\n", False),
        ("t.csv", "left,right,confidence\na,b,0.5\nb,c,0.7\n", False),
        ("t.csv", '"","V1","V2"\n"1","a","b"\n"2","b","c"\n', False),
        ("t.csv", "from,to,sign\na,b,0\nb,c,1\n", False),
        ("t.tsv", "a\tb\t1\nb\tc\t1\na\tc\t0\nb\ta\t0\n", False),
        ("t.csv", "from,to,p-value\na,b,0\nb,c,0.01\n", False),
        ("t.sif", "b pp a c\n", False),
        ("t.txt", "a\tbinds\tb\nb\tbinds\tc\n", False),
        ("t.csv", ",a,b,c\na,0,1,0\nb,0,0,0\nc,0,1,0\n", True),
        ("t.csv", "a,b,c\n2,-1,1e-17\n-1,2,0.5\n1e-17,0.5,2\n", True),
        ("t.csv", ",a,b,c\na,FALSE,TRUE,FALSE\nb,TRUE,FALSE,TRUE\nc,FALSE,TRUE,FALSE\n", True),
    ],
)
def test_every_form_of_truth(write, name, text, complete):
    truth = read_graph(write(text, name))
    assert type(truth) is nx.Graph
    assert (sorted(truth), pairs(truth)) == (["a", "b", "c"], {"a-b", "b-c"})
    assert truth.graph.get("nodes_complete") is (None if complete else False)


def test_genes_named_like_headings_or_values_are_genes(write):
    assert pairs(read_graph(write("1 2\n2 3\n"))) == {"1-2", "2-3"}
    assert pairs(read_graph(write("gene1,gene2\ngene2,gene3\n"))) == {"gene1-gene2", "gene2-gene3"}


@pytest.mark.parametrize(
    ("text", "facts"),
    [
        ("from,to\na,a\na,b\n", ["itself", "at a"]),
        ("from,to\nMyc,b\nMYC,c\n", ["'Myc'", "'MYC'", "spell"]),
        ("left,right\na,b\nb,c\nc,a\n", ["'left'", "header", "'source'"]),
    ],
)
def test_doubtful_truth_is_reported(write, text, facts):
    with warned(*facts):
        assert not nx.number_of_selfloops(read_graph(write(text)))


@pytest.mark.parametrize(
    ("name", "text", "facts"),
    [
        (
            "t.graphml",
            '<!DOCTYPE g [<!ENTITY a "aa">]><graphml>&a;</graphml>',
            ["entities", "DOCTYPE"],
        ),
        ("t.graphml", CYTOSCAPE[:300], ["t.graphml", "cut short"]),
        ("t.graphml", CYTOSCAPE.replace('target="71"', 'target="9"'), ["'9'", "node"]),
        ("t.xml", "<html/>", ["t.xml", "GraphML", "GEXF"]),
        ("t.cyjs", '{"data": {"format_version": 2}, "elements": {}}', ["version 2", "upgrade"]),
        ("t.cx2", '[{"numberVerification": []}]', ["t.cx2", "version 2"]),
        ("t.cx2", json.dumps(CX2[:4]), ["t.cx2", "damaged"]),
        ("t.sif", "a b\n", ["line 1", "SIF", ".txt"]),
        (
            "t.csv",
            "sample,a,b\nr,0.5,2\ns,1.5,3\nt,1,2\nu,2,2\n",
            ["column 2", "values", "'source'"],
        ),
        ("t.txt", "a\nb\n", ["t.txt", "one column"]),
        ("t.csv", "sample,a,b,c,d\ns1,1,2,3,4\ns2,1,2,3,4\n", ["square", "2 rows", "5 cells"]),
        (
            "t.csv",
            ",a,b,c,note\na,0,1,0,ok\nb,1,0,0,ok\nc,0,0,0,ok\n",
            ["square", "3 rows", "5 cells"],
        ),
    ],
)
def test_refusals_to_read(write, name, text, facts):
    with refused(*facts):
        read_graph(write(text, name))
