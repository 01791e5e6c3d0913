"""Seeded property tests: what is written reads back, and damage never gives a traceback."""

import gzip
import io
import random
import unicodedata

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st

from ggmfdr import io as files
from ggmfdr._base.messages import InputError
from ggmfdr._data.preparation import prepare
from ggmfdr.io._tables.vocabulary import is_summary

pytestmark = pytest.mark.filterwarnings("ignore::ggmfdr._base.messages.GgmfdrWarning")
seeded = settings(derandomize=True, database=None, deadline=None, max_examples=40)

characters = st.one_of(
    st.sampled_from("ab01 ,;|\"'#=+-@&<>.!`"), st.characters(categories=["L", "N", "P", "S"])
)
# Readers of tables trim names and join accents to their letters.
names = st.text(characters, min_size=1, max_size=6).map(
    lambda name: unicodedata.normalize("NFC", name).strip() or "x"
)
numbers = st.floats(allow_nan=False, allow_infinity=False)


@st.composite
def graphs(draw):
    nodes = draw(st.lists(names, min_size=2, max_size=6, unique=True))
    graph = nx.empty_graph(nodes)
    for source, target in nx.non_edges(nx.empty_graph(len(nodes))):
        if draw(st.booleans()):
            graph.add_edge(nodes[source], nodes[target], partial_correlation=draw(st.floats(-1, 1)))
    return graph


def correlations(graph):
    return {frozenset((u, v)): value for u, v, value in graph.edges(data="partial_correlation")}


@pytest.mark.parametrize("suffix", [".graphml", ".gexf", ".cx2", ".cyjs", ".sif", ".csv", ".tsv"])
@seeded
@given(graph=graphs())
def test_graphs_round_trip(tmp_path_factory, suffix, graph):
    path = tmp_path_factory.getbasetemp() / f"round{suffix}"
    files.write_graph(graph, path)
    back = files.read_graph(path)
    assert correlations(back).keys() == correlations(graph).keys()
    if suffix != ".sif":
        assert correlations(back) == correlations(graph)
    if suffix not in (".csv", ".tsv"):
        assert set(back) == set(graph)


@pytest.mark.parametrize("suffix", [".csv", ".tsv.gz"])
@seeded
@given(
    genes=st.lists(names.filter(lambda n: not is_summary(n)), min_size=2, max_size=5, unique=True),
    values=st.lists(numbers, min_size=15, max_size=15),
    genes_in=st.sampled_from(["rows", "columns"]),
)
def test_tables_round_trip(tmp_path_factory, suffix, genes, values, genes_in):
    path = tmp_path_factory.getbasetemp() / f"round{suffix}"
    frame = pd.DataFrame(np.reshape(values, (3, 5))[:, : len(genes)], ["S1", "S2", "S3"], genes)
    saved = frame.T.rename_axis("gene") if genes_in == "rows" else frame.rename_axis("sample")
    files.write_table(saved, path, index=True)
    back = files.read_expression(path, genes_in=genes_in, annotations=[])
    pd.testing.assert_frame_equal(back, frame, check_exact=True)


SPLINTERS = [
    *(b"", b",", b";", b"\t", b" ", b"\n", b"\n\n", b"\r", b'"', b"#", b"<", b"{", b"\0", b"\xff"),
    *(b"NA", b"inf", b"1e999", b"-", b".", b"0", b"9" * 30, b"gene", b"Total", "²".encode()),
]
TABLE = "gene,Entrez_ID,ctrl_1,ctrl_2,ko_1\nActb,60,1.5,2,3\nMyc,4609,0,-4.5,6\nJun,3725,7,8,NA\n"
TEXTS = {
    "table.csv": TABLE,
    "plain.txt": '"G1" "G2"\n"1" 0,5 2\n"2" 3 4,5\n"3" 1 0\n',
    "table.gct": "#1.3\n2\t2\t1\t1\nid\tx\ta\tb\nsex\tna\tm\tf\ng\t7\t1\t2\nh\t8\t3\t4\n",
    "geo.txt": "!Sample_characteristics\tk: 1\tk: 2\n!series_matrix_table_begin\n"
    "ID_REF\ta\tb\n1\t1\t2\n2\t3\t4\n!series_matrix_table_end\n",
    "star.tab": "N_unmapped\t1\t1\t1\nN_noFeature\t2\t2\t2\na\t3\t2\t1\nb\t4\t4\t0\n",
    "matrix.csv": ",a,b,c\na,1,0,2\nb,0,1,0\nc,2,0,1\n",
    "dream.tsv": "a\tb\t1\nb\tc\t0\nc\td\t1\n",
}
TABLE_READERS = [
    lambda path: prepare(files.load_expression(path, repeated="mean"), missing="impute", top=2),
    lambda path: files.read_expression(path, genes_in="columns", repeated="highest"),
    files.read_samples,
    files.read_genes,
    files.read_gene_sets,
    files.read_matrix,
    files.read_graph,
]


def mutated(data, rng):
    for _ in range(rng.randint(1, 4)):
        start = rng.randrange(len(data) + 1)
        end = start + rng.choice([0, 1, 1, 3, 12])
        insert = rng.choice(
            [rng.choice(SPLINTERS), rng.randbytes(end - start), data[start:end] * 2]
        )
        data = data[:start] if rng.random() < 0.05 else data[:start] + insert + data[end:]
    return data


def check_damage(data, path, readers, rounds):
    """Of the readers that take the sound file, each refuses some damaged copies.

    No reader may meet any copy with an error other than an InputError.
    """

    def refuses(read):
        try:
            read(path)
        except InputError:
            return True
        return False

    path.write_bytes(data)
    rng, refused = random.Random(path.name), {read: 0 for read in readers if not refuses(read)}
    for _ in range(rounds):
        path.write_bytes(mutated(data, rng))
        for read in filter(refuses, readers):
            if read in refused:
                refused[read] += 1
    assert refused and all(refused.values())


@pytest.mark.parametrize("name", TEXTS)
def test_damaged_text(tmp_path, name):
    check_damage(TEXTS[name].encode(), tmp_path / name, TABLE_READERS, 50)


@pytest.mark.parametrize(
    "suffix", [".graphml", ".gexf", ".cx2", ".cyjs", ".sif", ".csv", ".nodes.csv"]
)
def test_damaged_networks(tmp_path, suffix):
    path = tmp_path / f"net{suffix}"
    files.write_graph(nx.Graph([(1, 2, {"partial_correlation": 0.5}), (2, 3, {})], seed=1), path)
    check_damage(path.read_bytes(), path, [files.read_graph], 100)


def test_damaged_containers(tmp_path):
    frame = pd.read_csv(io.StringIO(TABLE))
    frame.to_excel(tmp_path / "t.xlsx", index=False)
    frame.to_parquet(tmp_path / "t.parquet")
    (tmp_path / "t.gz").write_bytes(gzip.compress(TABLE.encode(), mtime=0))
    for path in sorted(tmp_path.iterdir()):
        check_damage(path.read_bytes(), path, [files.read_expression], 60)
