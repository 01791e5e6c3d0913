"""However a file was saved, every reader gives what it gives for the clean one."""

import bz2
import gzip
import lzma
import re
import unicodedata

import pandas as pd
import pytest

from ggmfdr.io import read_expression, read_genes, read_graph, read_matrix, read_samples

from messages import refused, warned


def each_line(change):
    return lambda text: "".join(change(line) + "\n" for line in text.splitlines())


def padded_title(text):
    padding = "," * text.splitlines()[0].count(",")
    return f"Liver study{padding}\n{padding}\n{text}"


def second_line(inserted):
    return lambda text: text.replace("\n", f"\n{inserted}\n", 2)


DIALECTS = {
    "utf-8 mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "separate accents": lambda text: unicodedata.normalize("NFD", text),
    "gzip": lambda text: gzip.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "no last line end": str.rstrip,
    "tabs": lambda text: text.replace(",", "\t"),
    "bars": lambda text: text.replace(",", "|"),
    "aligned with spaces": lambda text: text.replace(",", "   "),
    "semicolons": lambda text: text.replace(",", ";"),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "decimal commas, tabs": lambda text: text.replace(",", "\t").replace(".", ","),
    "decimal commas, quoted": lambda text: re.sub(r"(-?\d+)\.(\d+)", r'"\1,\2"', text),
    "excel's hint": lambda text: "sep=;\n" + text.replace(",", ";"),
    "all quoted": each_line(lambda line: '"' + line.replace(",", '","') + '"'),
    "padded cells": lambda text: text.replace(",", " , "),
    "typographic minus": lambda text: text.replace("-", "\u2212"),
    "empty last column": each_line(lambda line: line + ","),
    "empty first column": each_line(lambda line: "," + line),
    "empty rows": second_line(""),
    "rows of separators": lambda text: text + ("," * text.splitlines()[0].count(",") + "\n") * 9,
    "comments": lambda text: "# made with a tool, v2\n" + second_line("# a remark")(text),
    "title": lambda text: "Results of the liver study\n" + text,
    "title and gap": lambda text: "Results of the liver study\n\n" + text,
    "padded title": padded_title,
    "code fence": lambda text: f"```\n{text}```\n",
}


def edges(path):
    graph = read_graph(path)
    return sorted(graph), sorted(map(sorted, graph.edges))


def cells(read):
    return lambda path: read(path).to_dict()


FILES = {
    "expression": (
        cells(read_expression),
        "gene,ctrl_1,ctrl_2,ko_1\nActb,1.5,2.25,12\nGène,3.125,-4.5,6\nMyc,0.5,7.75,2\n",
    ),
    "sample sheet": (
        cells(read_samples),
        "sample,site,dose\na,Liège,1.5\nb,Oslo,-2\nc,Oslo,0.25\n",
    ),
    "narrow sample sheet": (cells(read_samples), "sample,site\na,Liège\nb,Oslo\nc,Oslo\n"),
    "gene list": (read_genes, "gene\nActb\nGène\nMyc\n"),
    "gene table": (read_genes, "gene,score\nActb,1.5\nGène,2\nMyc,3\n"),
    "edge list": (edges, "source,target\nActb,Gène\nMyc,Gène\nJun,Fos\n"),
    "dream": (edges, "G1,G2,1\nG2,G3,1\nG1,G3,0\nG4,G1,0\n"),
    "matrix": (edges, "gene,a,b,c\na,1.5,0,-0.25\nb,0,1,0\nc,-0.25,0,2\n"),
    "precision": (cells(read_matrix), "gene,a,b,c\na,1.5,0,-0.25\nb,0,1,0\nc,-0.25,0,2\n"),
}


@pytest.mark.filterwarnings("ignore:.*skipped as a")
@pytest.mark.parametrize("dialect", DIALECTS)
@pytest.mark.parametrize("kind", FILES)
def test_dialect_changes_nothing(write, kind, dialect):
    read, text = FILES[kind]
    assert read(write(DIALECTS[dialect](text), "saved")) == read(write(text, "clean"))


def test_values_are_exact(write, table, clean):
    pd.testing.assert_frame_equal(read_expression(write(clean)), table, check_exact=True)


def test_western_code_page_is_read_with_a_warning(write, clean):
    path = write(clean.replace("Myc", "Gène").encode("cp1252"))
    with warned("Windows-1252", "line 5", "`encoding=`"):
        assert "Gène" in read_expression(path)


@pytest.mark.parametrize(
    ("name", "encoding"), [("Белок", "cp1251"), ("基因名", "gbk"), ("タンパク", "cp932")]
)
def test_other_code_pages_must_be_named(write, clean, name, encoding):
    path = write(clean.replace("Myc", name).encode(encoding))
    with refused("line 5", "`encoding=`"):
        read_expression(path)
    assert name in read_expression(path, encoding=encoding)


@pytest.mark.parametrize(
    "row", ["1,234.5\t0.25", "1.234,5\t0,25", "1\xa0234,5\t0,25", "1'234.5\t.25", "1.2345E3\t+.25"]
)
def test_spellings_of_numbers(write, row):
    frame = read_expression(write(f"gene\ta\tb\nx\t{row}\ny\t1\t2\n"))
    assert list(frame["x"]) == [1234.5, 0.25]


def test_thousands_or_decimals_is_not_guessed(write):
    path = write("gene\ta\tb\nx\t1,234\t12\ny\t567\t2,500\n")
    with refused("1,234", "`decimal=`"):
        read_expression(path)
    assert read_expression(path, decimal=".").loc["a", "x"] == 1234
    assert read_expression(path, decimal=",").loc["a", "x"] == 1.234


def test_gaps_and_text_far_down_a_long_table(write, monkeypatch):
    monkeypatch.setattr("ggmfdr.io._tables.numbers._BLOCK_CELLS", 12)
    rows = [f"g{n},{n},0.5" for n in range(40)]
    rows[20], rows[30] = "g20,NA,0.5", "g30, 30 ,0.5"
    frame = read_expression(write("\n".join(["gene,a,b", *rows])))
    assert frame.loc["a"].fillna(20).tolist() == list(range(40))
    assert frame.isna().sum().sum() == 1
    with refused("line 42", "column 'b'", "'oops'"):
        read_expression(write("\n".join(["gene,a,b", *rows, "last,1,oops"])))


@pytest.mark.parametrize(
    "text",
    [
        '"s1" "s2"\n"a b" 1 2\n"c" 3 4\n',
        "s1\ts2\na b\t1\t2\nc\t3\t4\n",
        "#gene\ts1\ts2\na b\t1\t2\nc\t3\t4\n",
        "Hybridization REF,s1,s2\ngene,count,count\na b,1,2\nc,3,4\n",
        "gene,s1,s2\na b,1,2,\nc,3,4,\n",
        '"","gene","s1","s2"\n"1","a b",1,2\n"2","c",3,4\n',
        "s1,s2,gene\n1,2,a b\n3,4,c\n",
        ",wild type,\ngene,s1,s2\na b,1,2\nc,3,4\n",
    ],
)
def test_headers_as_tools_write_them(write, text):
    expected = {"a b": {"s1": 1, "s2": 2}, "c": {"s1": 3, "s2": 4}}
    assert read_expression(write(text)).to_dict() == expected


@pytest.mark.parametrize(
    ("footer", "cause"),
    [
        ("Total,1,2,3,4,5,6", "summary"),
        ("Values are log2 of TPM", "footnote"),
        ("#Jun,1,2,3,4,5,6", "comment"),
    ],
)
def test_footers_are_left_out_with_a_warning(write, table, clean, footer, cause):
    with warned("line 6", cause):
        assert read_expression(write(clean + footer)).equals(table)


@pytest.mark.parametrize(
    ("text", "facts"),
    [
        ("", ["table.txt is empty"]),
        ("gene,a,b\n", ["table.txt", "no rows"]),
        ("gene,a,b\nx,1,2\ny,3,4\nz,5", ["line 4", "2 cells", "header has 3"]),
        ("gene,a,b\nx,1,2\ny,3,4\nz,5,6,7\n", ["line 4", "4 cells"]),
        ('gene,a,b\nx,1,2\n"y,3,4\nz,5,6\n', ["line 3", "quote"]),
        ("gene,a,b\nx,1,2\ny,#DIV/0!,4\nz,5,6\n", ["line 3", "column 'a'", "'#DIV/0!'"]),
        ("gene,a,b\ngroup,wt,ko\nx,1,2\ny,3,4\n", ["line 2", "'wt'", "sample sheet"]),
        ("gene,a,b,c\nx,1,2,<5\ny,3,4,<5\n", ["column 'c'", "'<5'", "`annotations=`"]),
        ("gene,a,,c\nx,1,2,3\ny,3,4,5\n", ["line 1", "no name", "number 3"]),
        ("gene,a,b\n,1,2\n,3,4\n", ["'gene'", "empty", "`id_column=`"]),
        ("gene,a\nx,one\ny,two\n", ["table.txt", "no column", "numbers"]),
        ("gene,a\nx,1\ny,2\n", ["table.txt", "one sample"]),
        (b"\x89PNG\r\n\x1a\n\0\0\0", ["table.txt", "binary", "CSV"]),
        (
            gzip.compress(b"gene,a,b\nx,1,2\n" * 99, mtime=0)[:-20],
            ["table.txt", "compressed", "cut short"],
        ),
    ],
)
def test_damage_is_named(write, text, facts):
    with refused(*facts):
        read_expression(write(text))


def test_bad_paths_and_options(tmp_path, write, clean):
    (tmp_path / "empty").mkdir()
    for path, options, facts in [
        (tmp_path / "absent.csv", {}, ["absent.csv", "exist"]),
        (tmp_path / "empty", {}, ["empty", "folder", "no table"]),
        ([], {}, ["no file"]),
        (3, {}, ["path", "int"]),
        (write(clean), {"genes_in": "row"}, ["genes_in", "'rows'", "'row'"]),
        (write(clean), {"sheet": 1}, ["Excel", "`sheet=`"]),
        (write(clean), {"layer": "raw"}, ["h5ad", "`layer=`"]),
        (write(clean), {"id_column": "symbol"}, ["'symbol'", "`id_column=`", "ctrl_1"]),
    ]:
        with refused(*facts):
            read_expression(path, **options)
