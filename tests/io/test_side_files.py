"""Sample sheets, gene lists, gene sets and square matrices."""

import json

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from ggmfdr.discovery import enrichment
from ggmfdr.io import read_gene_sets, read_genes, read_matrix, read_samples

from messages import refused, warned


def test_sample_sheet_types(write):
    sheet = read_samples(write("sample,age,dose,drug,plate\n001,40,0.5,None,07\n1,51,NA,x,7\n"))
    assert list(sheet.index) == ["001", "1"]
    assert sheet.loc["001"].tolist() == [40, 0.5, "None", "07"]
    assert np.isnan(sheet.loc["1", "dose"])


@pytest.mark.parametrize(
    "text",
    [
        "tube,batch\na,1\nb,2\n",
        "batch,Sample ID\n1,a\n2,b\n",
        '"","sample","batch"\n"1","a",1\n"2","b",2\n',
        '"batch"\n"a" 1\n"b" 2\n',
        "#SampleID\tbatch\na\t1\nb\t2\n",
    ],
)
def test_the_column_of_sample_names_is_found(write, text):
    assert read_samples(write(text))["batch"].to_dict() == {"a": 1, "b": 2}


def test_a_word_among_numbers_is_reported(write):
    with warned("'age'", "text", "'>89'", "correct"):
        read_samples(write("sample,age\na,40\nb,>89\nc,61\n"))


@pytest.mark.parametrize(
    "text",
    [
        "NA\n0012\nMyc\n",
        "NA\n0012\nMyc\nNA\n",
        "NA, 0012, Myc",
        "NA 0012 Myc",
        "Gene symbol\nNA\n0012\nMyc\n",
        '"","x"\n"1","NA"\n"2","0012"\n"3","Myc"\n',
        "rank,gene\n1,NA\n2,0012\n3,Myc\n",
        "NA\t2.5\n0012\t1.5\nMyc\t0.5\n",
        "NA,\n0012,\nMyc\n",
    ],
)
def test_gene_lists(write, text):
    assert read_genes(write(text)) == ["NA", "0012", "Myc"]


@pytest.mark.parametrize(
    ("text", "facts"),
    [
        ("My genes\n\nJun\nMyc\n", ["title", "'My genes'"]),
        ("Jun,up\nMyc,down\n", ["first", "'gene'"]),
    ],
)
def test_what_a_gene_list_passes_over_is_reported(write, text, facts):
    with warned(*facts):
        assert read_genes(write(text)) == ["Jun", "Myc"]


def test_gene_sets(write):
    path = write(
        "Set one\thttp://example.org\tNA\tMyc\tNA\t\r\n\nSet, two\t\tJun,1.0\n".encode("utf-16")
    )
    assert read_gene_sets(path) == {"Set one": ["NA", "Myc"], "Set, two": ["Jun"]}


SETS = {"GO:1": ["Jun", "Myc", "Fos"], "GO:2": ["Myc", "Tnf", "Il6", "Atm"]}


def long(form, header=""):
    return header + "".join(f"{form}\n".format(s=s, g=g) for s in SETS for g in SETS[s])


GAF = "DB\tP1\t{g}\tenables\t{s}\tPMID:1\tIEA\t\tF\tname\t\tprotein\ttaxon:1\t2020\tDB\t\t"
NEGATED = GAF.format(s="GO:1", g="Tnf").replace("enables", "NOT|enables")
LAYOUTS = {
    "enrichr.txt": "GO:1\t\tJun,1.0\tMyc,-0.5\tFos,1\t\nGO:2\t\tMyc\tTnf\tIl6\tAtm\t\n",
    "gprofiler.gmt": "GO:1\tgrowth\tJun\tMyc\tFos\nGO:2\tcell death\tMyc\tTnf\tIl6\tAtm\n",
    "msigdb.gmx": "GO:1\tGO:2\nna\tna\nJun\tMyc\nMyc\tTnf\nFos\tIl6\n\tAtm\n",
    "r.tsv": long("{g}{s}\t{s}\t{g}", "term\tgene\n"),
    "term2gene.csv": long("{s},{g}", "term,gene\n"),
    "bare.tsv": long("{s}\t{g}"),
    "reversed.gmt": long("{g}\t{s}"),
    "msigdbr.tsv": long("H\t{s}\t7\t{g}", "gs_cat\tgs_name\tentrez_gene\tgene_symbol\n"),
    "panglao.tsv": long("Mm\t{g}\t{s}", "species\tofficial gene symbol\tcell type\n"),
    "cellmarker.txt": "cellType\tcellName\tgeneSymbol\nNormal cell\tGO:1\tJun, [Myc, Fos]\n"
    "Normal cell\tGO:2\tMyc, Tnf\nCancer cell\tGO:2\tIl6, Atm\nCancer cell\tGO:2\tNA\n",
    "mgi.gaf": long(GAF, f"!gaf-version: 2.2\n{NEGATED}\n"),
    "reactome.txt": long("{g}\tR-MMU-1\thttps://reactome.org/#/R-MMU-1\t{s}\tIEA\tMus musculus"),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", LAYOUTS)
def test_layouts_of_gene_sets(write, name):
    assert read_gene_sets(write(LAYOUTS[name], name)) == SETS


def test_repeated_sets_and_mixed_species_are_merged_with_a_warning(write):
    with warned("merged", "name: one"):
        assert read_gene_sets(write("one\t\ta\tb\none\t\tb\tc\n")) == {"one": ["a", "b", "c"]}
    with warned("species", "Human", "Mouse"):
        read_gene_sets(write("species,marker,cell_name\nHuman,CD4,T\nMouse,Cd4,T\n"))


@pytest.mark.filterwarnings("error")
def test_genes_in_place_of_descriptions_are_members(write):
    graph = nx.empty_graph("abcdefgh")
    for rank, data in enumerate(graph.nodes.values()):
        data.update(module=rank // 4 + 1, hub_rank=rank + 1)
    with warned("descriptions", "members", "second column"):
        found = enrichment(graph, write("one\ta\tb\tc\td\ntwo\te\tf\tg\th\n"))
    assert found.overlap.tolist() == [4, 4]
    targets = write("a_targets\ta\tb\tc\td\ne_targets\te\tf\tg\th\n")
    assert enrichment(graph, targets).overlap.tolist() == [3, 3]
    assert enrichment(graph, pd.DataFrame({"term": "one", "gene": [*"abc"]})).overlap[0] == 3


@pytest.mark.parametrize(
    ("text", "names"),
    [
        (",a,b\na,2,-1\nb,-1,3\n", ["a", "b"]),
        (",a,b\nb,-1,3\na,2,-1\n", ["a", "b"]),
        ("a,b\n2,-1\n-1,3\n", ["a", "b"]),
        ("a,2,-1\nb,-1,3\n", ["a", "b"]),
        (",0,1\n0,2,-1\n1,-1,3\n", ["0", "1"]),
        ("2 -1\n-1 3\n", ["G1", "G2"]),
    ],
)
def test_matrices(write, text, names):
    expected = {"index": names, "columns": names, "data": [[2, -1], [-1, 3]]}
    assert read_matrix(write(text)).to_dict("split") == expected


@pytest.mark.parametrize(
    ("read", "text", "facts"),
    [
        (read_samples, "sample,batch\na,1\na,2\n", ["repeats", "names a", "'sample'"]),
        (read_samples, "sample,batch\na,1\n,2\n", ["line 3", "no name"]),
        (read_samples, "sample,batch,batch\na,1,2\n", ["batch", "rename"]),
        (read_samples, "a,1.5\nb,2\n", ["table.txt", "no header"]),
        (read_genes, "gene\n", ["table.txt", "no genes"]),
        (read_gene_sets, "one,about,a,b\n", ["table.txt", "GMT format"]),
        (read_gene_sets, "one\ttwo\tsix\nA\tB\tC\nD\tE\tF\nG\t\tH\n", ["GMT format", ".gmx"]),
        (read_gene_sets, "x\tA\t1\nx\tB\t2\nx\tC\t3\n", ["'term'", "'gene'"]),
        (read_gene_sets, "NAME\tone\nGENE_SYMBOLS\tA,B\nPMID\t1\n", ["table.txt", "GMT format"]),
        (
            read_gene_sets,
            json.dumps({"one": {"geneSymbols": ["A", "B"]}}),
            ["GMT format", "download"],
        ),
        (read_matrix, ",a,b\na,1,0\nc,0,1\n", ["b, c", "rows", "columns"]),
        (read_matrix, ",a,b\na,1,\nb,0,1\n", ["line 2", "column 'b'", "missing"]),
        (read_matrix, ",a,b\na,1,0\nb,0,1\nc,0,1\n", ["square", "3 rows", "3 cells"]),
    ],
)
def test_refusals(write, read, text, facts):
    with refused(*facts):
        read(write(text))
