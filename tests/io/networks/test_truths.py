"""Lists of edges whose ends are not simply the first two columns."""

import io
import json

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from ggmfdr import read_graph, recovery
from ggmfdr.cli import main

from messages import assert_tells, warned

pytestmark = pytest.mark.filterwarnings("error::ggmfdr.GgmfdrWarning")
NUMBERS = {"TP53": "7157", "MYC": "4609", "EGFR": "1956", "KRAS": "3845"}
CHAIN = nx.path_graph(NUMBERS)
LAYOUTS = {
    "#ID|Entrez Gene Interactor A|Entrez Gene Interactor B|Official Symbol Interactor A"
    "|Official Symbol Interactor B|Score": "{k}|{m}|{n}|{a}|{b}|-",
    "source|target|source_genesymbol|target_genesymbol": "{m}|{n}|{a}|{b}",
    "stringId_A|stringId_B|preferredName_A|preferredName_B|score": "{m}|{n}|{a}|{b}|0.9",
    "Gene1|Gene name1|Gene2|Gene name2": "{m}|{a}|{n}|{b}",
    "paper|left|code|right|number": "p{k}|{a}|{m}|{b}|{n}",
    "": "p{k}|{a}|{m}|{b}|{n}",
}


def text(header):
    rows = (
        LAYOUTS[header].format(k=k + 100, a=a, b=b, m=NUMBERS[a], n=NUMBERS[b])
        for k, (a, b) in enumerate(CHAIN.edges)
    )
    return "\n".join([header, *rows]).replace("|", "\t")


@pytest.mark.parametrize("header", LAYOUTS)
@pytest.mark.parametrize("graph", [CHAIN, nx.relabel_nodes(CHAIN, NUMBERS)])
def test_the_columns_with_the_networks_genes_are_the_ends(write, header, graph):
    truth = read_graph(write(text(header)), genes=graph)
    assert set(map(frozenset, truth.edges)) == set(map(frozenset, graph.edges))


def test_symbols_are_preferred_and_the_choice_is_told(write):
    path = write(text(next(iter(LAYOUTS))) + "\n9\t1\t2\t-\tMYC\t-")
    with warned("1 row", "dash"):
        assert set(read_graph(path)) == set(CHAIN)
    command = ["compare", str(write("source,target\nTP53,MYC\nTP53,KRAS\n", "net.csv")), str(path)]
    ends = "Official Symbol Interactor A", "Official Symbol Interactor B"
    assert_tells(CliRunner().invoke(main, command).stdout, *ends)
    result = CliRunner().invoke(main, [*command, "--json"])
    scores = json.loads(result.stdout)
    assert_tells(result.stderr, *ends)
    assert (scores["true_positives"], scores["false_positives"]) == (1, 1)


def test_a_data_frame_likewise():
    frame = pd.read_csv(io.StringIO(text(list(LAYOUTS)[2])), sep="\t")
    with warned("'preferredName_A'", "'preferredName_B'"):
        assert recovery(CHAIN, frame).true_positives == 3


@pytest.mark.parametrize(
    ("truth", "edges"),
    [
        (np.array([[0, 1], [3, 4]]), 2),
        (pd.DataFrame([(0, 1), (3, 4)]), 2),
        (pd.DataFrame([("0", "1"), ("3", "4")]), 2),
        (np.array([[0, 1, 0.5], [3, 4, 0.2], [2, 1, 0.1]]), 3),
        (np.array([[0, 1, 2, 3], [1, 2, 3, 4]]), 4),
        (np.nonzero(np.eye(4, k=1)), 3),
    ],
)
def test_a_short_list_is_no_matrix(truth, edges):
    result = recovery(nx.path_graph(5), truth)
    assert (result.true_positives, result.false_negatives) == (edges, 0)


@pytest.mark.parametrize(
    "content", ["1 2\n3 4\n", "1 2 0.5 0.01\n3 4 0.7 0.02\n", "from,to,w\n,,(a.u.)\n1,2,5\n3,4,6\n"]
)
def test_nor_is_a_file_of_two_edges(write, content):
    assert list(read_graph(write(content)).edges) == [("1", "2"), ("3", "4")]


@pytest.mark.parametrize("header", ["source,target", "Gene A,Gene B,score", "V1,V2"])
def test_a_header_alone_is_reported(write, header):
    with warned("table.txt", "no edges", "export"):
        assert not read_graph(write(header + "\n"))


@pytest.mark.parametrize("header", ["SUID,name,selected", "interaction,shared name,selected"])
def test_the_edge_table_of_cytoscape(write, header):
    edges = [("TP53", "MYC"), ("MYC", "EGFR (1956)"), ("JUN (3725)", "Su(H)")]
    rows = [f"pp,{a} (interacts with) {b},false" for a, b in edges]
    graph = read_graph(write("\n".join([header, *rows])))
    assert set(map(frozenset, graph.edges)) == set(map(frozenset, edges))
