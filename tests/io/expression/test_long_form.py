"""Tables with a row for each sample and gene."""

import numpy as np
import pandas as pd
import pytest

from ggmfdr.io import load_expression, read_expression

from messages import refused, warned

pytestmark = pytest.mark.filterwarnings("error::ggmfdr.GgmfdrWarning")


@pytest.fixture
def long(counts):
    return counts.rename_axis(index="gene", columns="sample").stack().rename("count").reset_index()


def holds(frame, counts):
    return frame.shape == (8, 60) and np.array_equal(
        frame.loc[counts.columns, counts.index], counts.T
    )


@pytest.mark.parametrize(
    "header",
    [["gene", "sample", "count"], ["Var1", "Var2", "value"], ["variable", "tube", "Ct"], False],
)
@pytest.mark.parametrize("order", [[0, 1, 2], [1, 0, 2], [2, 1, 0]])
@pytest.mark.parametrize("index", [False, True])
def test_a_long_table_is_pivoted(write, counts, long, header, order, index):
    frame = long.sample(frac=1, random_state=0, ignore_index=True).iloc[:, order]
    names = header and [header[k] for k in order]
    assert holds(
        read_expression(write(frame.to_csv(header=names, index=index and bool(header)))), counts
    )


def test_other_columns_describe_the_samples_or_the_genes(write, counts, long):
    long = long.assign(dose=long["sample"].str[-1], symbol=long["gene"].str[-2:] + "x", pval=0.1)
    long["pval"] = np.linspace(0, 1, len(long))
    loaded = load_expression(write(long.to_csv(index=False)))
    assert holds(loaded.to_frame(), counts)
    assert loaded.metadata.to_dict("list") == {"dose": list(range(1, 9))}
    assert list(loaded.annotations["symbol"][:2]) == ["00x", "01x"]
    assert read_expression(write(long.to_csv(index=False)), id_column="symbol").columns[0] == "00x"


def test_several_columns_of_values_need_a_choice(write, counts, long):
    path = write(long.assign(tpm=long["count"] / 2).to_csv(index=False))
    with refused("long form", "count, tpm", "`columns="):
        read_expression(path)
    assert holds(read_expression(path, columns="tpm"), counts / 2)


def test_absent_and_repeated_pairs(write, counts, long):
    with warned("2 pairs", "missing"):
        assert read_expression(write(long[2:].to_csv(index=False))).isna().sum().sum() == 2
    path = write(pd.concat([long, long.assign(count=long["count"] + 2)]).to_csv(index=False))
    with refused("long form", "`repeated='mean'`"):
        read_expression(path)
    with warned("repeats", "mean"):
        assert holds(read_expression(path, repeated="mean"), counts + 1)


def test_where_neither_column_shows_the_genes(write):
    path = write(
        "a,b,value\n" + "".join(f"{a},{b},{ord(a) / ord(b)}\n" for a in "pqr" for b in "uv")
    )
    with refused("long form", "`id_column='a'`", "`id_column='b'`"):
        read_expression(path)
    assert list(read_expression(path, id_column="b")) == ["u", "v"]


def test_a_row_of_units_and_a_lost_column(write, counts, long):
    assert holds(
        read_expression(write(long.to_csv(index=False).replace("\n", "\n,,-\n", 1))), counts
    )
    with refused("liver_1", "long form", "`id_column=`"):
        read_expression(write(long[["sample", "count"]].to_csv(index=False)))


def test_samples_that_take_two_columns_to_name(write, long):
    number = long.pop("sample").str[-1].astype(int)
    long = long.assign(donor=(number // 2).map("d{}".format), time=(number % 2).map("t{}".format))
    with refused("long form", "'gene'", "several rows"):
        read_expression(write(long.to_csv(index=False)))


def test_transcripts_of_genes_are_not_a_long_table(write, counts):
    about = {"gene": [f"g{k // 4}" for k in range(60)], "type": list("abcd") * 15}
    frame = counts.iloc[:, :3].assign(**about).rename_axis("transcript_id")
    assert read_expression(write(frame.to_csv())).shape == (3, 60)


def test_a_crossed_design_is_not_a_long_table(write, counts):
    design = {"donor": list("aabbccdd"), "time": ["early", "late"] * 4}
    frame = counts.T.iloc[:, :4].assign(**design).rename_axis("sample")
    assert read_expression(write(frame.to_csv())).shape == (8, 4)
