"""Rows that are no genes, and the names of those that are."""

import numpy as np
import pandas as pd
import pytest

from ggmfdr.io import load_expression, read_expression

from messages import refused, warned

pytestmark = pytest.mark.filterwarnings("error::ggmfdr.GgmfdrWarning")


def with_rows(counts, *names):
    extra = pd.DataFrame(10**6, pd.Index(names, name=counts.index.name), counts.columns)
    return pd.concat([counts[:30], extra, counts[30:]])


def holds(loaded, counts):
    return list(loaded.genes) == list(counts.index) and np.array_equal(loaded.values, counts.T)


@pytest.mark.parametrize(
    "names",
    [
        ["N_ambiguous", "N_multimapping", "N_noFeature", "N_unmapped"],
        ["N_unmapped"],
        ["__no_feature", "__ambiguous"],
        ["X__no_feature"],
        ["UNMAPPED"],
    ],
)
@pytest.mark.parametrize(
    "saved", [lambda frame: frame, lambda frame: frame.T, lambda frame: frame.reset_index()]
)
def test_a_counters_summaries_are_left_out_wherever_they_stand(write, counts, names, saved):
    loaded = load_expression(write(saved(with_rows(counts, *names)).to_csv()))
    assert holds(loaded, counts)
    assert any("summary rows" in note for note in loaded.notes)


@pytest.mark.parametrize("name", ["Total", "TOTAL:", "Library size", "total_counts", "ERCC-00002"])
@pytest.mark.parametrize("is_turned", [False, True])
def test_totals_and_spike_ins_are_left_out_with_a_warning(write, counts, name, is_turned):
    frame = with_rows(counts, name)
    with warned(name, "spike-in" if name.startswith("ERCC") else "summary"):
        assert holds(load_expression(write((frame.T if is_turned else frame).to_csv())), counts)


def test_a_column_of_totals_among_the_samples(write, counts):
    frame = counts.copy()
    frame.insert(0, "Mean", counts.mean(axis=1))
    with warned("'Mean'", "summary", "rename"):
        assert holds(load_expression(write(frame.to_csv())), counts)


def test_a_total_in_another_column_a_row_of_units_and_a_second_header(write, counts):
    head, *lines = counts.assign(note="fine")[["note", *counts]].to_csv().splitlines()
    text = [head, ",," + ",".join(["(reads)"] * 8), *lines[:9], head, *lines[9:]]
    with warned("'Total'", "summary", "rename"):
        assert holds(load_expression(write("\n".join([*text, ",Total" + ",9" * 8]))), counts)


def test_a_trait_among_the_genes_is_reported(write, counts):
    for trait, is_turned in ("age", False), ("percent.mt", True):
        frame = with_rows(counts, trait)
        with warned(f": {trait}", "`adjust=`"):
            assert (
                len(load_expression(write((frame.T if is_turned else frame).to_csv())).genes) == 61
            )


@pytest.mark.parametrize("heading", ["", "id", "X", "Unnamed: 0", "index", "No."])
@pytest.mark.parametrize("numbers", [range(60), range(60, 0, -1)])
def test_row_numbers_do_not_name_the_genes(write, counts, heading, numbers):
    frame = counts.reset_index().set_axis(pd.Index(numbers, name=heading))
    assert holds(load_expression(write(frame.to_csv())), counts)


def test_row_numbers_after_a_filter_and_identifiers_beside_symbols(write, counts):
    frame = counts.reset_index().set_axis(range(5, 6000, 100))
    assert holds(load_expression(write(frame.to_csv())), counts)
    loaded = load_expression(write(frame.rename(columns={"gene_id": "symbol"}).to_csv()))
    assert list(loaded.genes[:2]) == ["5", "105"]


def test_a_gct_file_with_row_numbers(write, counts):
    frame = counts.rename_axis("Name").reset_index().rename_axis("id")
    frame.insert(1, "Description", "Y_RNA")
    head = "#1.3\n60\t8\t2\t0\n"
    assert holds(load_expression(write(head + frame.to_csv(sep="\t"))), counts)
    with warned("repeat", "`id_column='Name'`"):
        load_expression(write(head + frame.assign(Name="x").to_csv(sep="\t")))


@pytest.mark.parametrize("index", [pd.RangeIndex(101, 161), pd.RangeIndex(60, name="gene_id")])
def test_an_index_that_parquet_keeps_in_its_metadata(tmp_path, counts, index):
    counts.set_axis(index).to_parquet(path := tmp_path / "table.parquet")
    assert holds(load_expression(path, genes_in="rows"), counts.set_axis(index.map(str)))


@pytest.mark.parametrize("sign", ["0", "---", "-", "?"])
def test_a_placeholder_is_no_symbol(write, counts, sign):
    symbols = [sign, sign, *(f"g{number}" for number in range(58))]
    path = write(counts.assign(gene_symbol=symbols).to_csv())
    assert list(load_expression(path).annotations["gene_symbol"][:3]) == [None, None, "g0"]
    with warned("2 genes", "`id_column=`"):
        assert list(read_expression(path, id_column="gene_symbol")) == symbols[2:]


def test_a_code_for_missing_values(write, counts):
    counts.iloc[4, 2] = -999
    with warned("-999", "missing", "1 cell"):
        assert read_expression(write(counts.to_csv())).isna().sum().sum() == 1
    counts.iloc[5, 2] = -800
    assert holds(load_expression(write(counts.to_csv())), counts)


def test_gct_marks_a_missing_annotation_with_666(write):
    text = "#1.3\n2 3 1 2\nid pr_gene_symbol a b c\nage -666 40 -666 51\nsex -666 na m f\n"
    loaded = load_expression(write(f"{text}x -666 1 2 3\ny Myc 4 5 6\n".replace(" ", "\t")))
    assert loaded.metadata.isna().values.tolist() == [[False, True], [True, False], [False, False]]
    assert list(loaded.metadata["age"].dropna()) == [40, 51]
    assert list(loaded.annotations["pr_gene_symbol"]) == [None, "Myc"]


def geo(*lines):
    table = ["!series_matrix_table_begin", "ID_REF|a|b", "1|1|2", "2|3|4"]
    return "\n".join([*lines, *table, "!series_matrix_table_end"]).replace("|", "\t")


@pytest.mark.parametrize(("own", "reference"), [(1, 2), (2, 1)])
def test_geo_keeps_both_channels(write, own, reference):
    text = geo(
        f"!Sample_characteristics_ch{own}|tissue: tumour|tissue: normal",
        f"!Sample_characteristics_ch{reference}|tissue: pool|tissue: pool",
        f"!Sample_characteristics_ch{own}|drug: x|drug: y",
        f"!Sample_characteristics_ch{own}|drug: z|drug: w",
    )
    assert load_expression(write(text)).metadata.loc["a"].to_dict() == {
        "tissue": "tumour",
        f"tissue:ch{own}": "tumour",
        f"tissue:ch{reference}": "pool",
        "drug": "x",
        "drug.1": "z",
    }


def test_geo_with_a_long_header_or_as_a_data_set(write):
    text = geo(*['!Series_contributor|"A,,Name"'] * 1500)
    assert read_expression(write(text)).values.tolist() == [[1, 3], [2, 4]]
    text = "^DATASET = GDS1\n!dataset_title = A study\n#ID_REF = probe\n!dataset_table_begin\n"
    text += "ID_REF\tIDENTIFIER\ta\tb\n1_at\tMyc\t1\tnull\n2_at\tJun\t3\t4\n!dataset_table_end\n"
    assert read_expression(write(text)).fillna(0).values.tolist() == [[1, 3], [0, 4]]


@pytest.mark.parametrize("separator", ["\t", ","])
@pytest.mark.parametrize("texts", [['"open', "plain", 'shut"'], ['5" end', '"open', '"again']])
def test_a_stray_quote_swallows_no_row(write, separator, texts):
    rows = [f"g{k}|{text}|{k}|{k + 0.5}" for k, text in enumerate(texts)]
    path = write(
        "\n".join(["gene|description|a|b", *rows, "g3|last|3|3.5"]).replace("|", separator)
    )
    assert read_expression(path).to_dict("list") == {f"g{k}": [k, k + 0.5] for k in range(4)}


def test_a_quoted_line_break_stays_in_its_cell(write):
    path = write('gene,description,a,b\nx,"two\nlines",1,2\ny,one,3,4\n')
    assert read_expression(path).to_dict("list") == {"x": [1, 2], "y": [3, 4]}


def test_a_file_of_macos_is_skipped_or_named(write, counts):
    companion = write(b"\0\5\x16\7" + bytes(60), "._table.txt")
    assert holds(load_expression([companion, write(counts.to_csv())]), counts)
    with refused("._table.txt", "macOS"):
        load_expression(companion)


@pytest.mark.parametrize("number", ["1", ".1", "...62"])
def test_summary_rows_that_r_has_numbered(write, counts, number):
    names = ["no_feature", "__ambiguous", "N_unmapped"]
    stacked = with_rows(counts, *names, *(name + number for name in names))
    assert read_expression(write(stacked.to_csv())).columns.equals(counts.index)
