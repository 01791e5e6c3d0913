"""Tables that are safe to open in a spreadsheet, and that read back."""

import gzip

import pandas as pd

from ggmfdr.io import read_expression, write_table


def test_formulas_are_defused_and_numbers_are_not(tmp_path):
    frame = pd.DataFrame({"=x": [-1.5, 2], "note": ["+1", "@a"]}, index=["-a", "b"])
    write_table(frame, tmp_path / "out.csv", index=True)
    assert (tmp_path / "out.csv").read_text() == ",'=x,note\n'-a,-1.5,'+1\nb,2.0,'@a\n"


def test_a_gzipped_table_is_the_same_each_time_and_reads_back(tmp_path, table):
    table = (table / 7).rename_axis("sample")
    for name in "a.tsv.gz", "b.tsv.gz":
        write_table(table, tmp_path / name, index=True)
    packed = (tmp_path / "a.tsv.gz").read_bytes()
    assert packed == (tmp_path / "b.tsv.gz").read_bytes()
    assert gzip.decompress(packed).startswith(b"sample\tActb")
    assert read_expression(tmp_path / "a.tsv.gz").equals(table)
