import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from ggmfdr._base.messages import GgmfdrWarning
from ggmfdr._data.preparation import prepare

from messages import assert_tells, refused, warned


@pytest.fixture
def counts():
    return pd.DataFrame(
        {
            "high": [1000.0, 1100, 1300, 900],
            "swings": [1, 60, 3, 30],
            "rare": [0, 0, 2, 0],
            "steady": [10, 11, 12, 13],
        },
        index=list("abcd"),
        dtype=float,
    )


def test_without_options_the_result_is_an_equal_copy(counts):
    result = prepare(counts)
    assert result.equals(counts)
    assert not np.shares_memory(result.to_numpy(), counts.to_numpy())


@pytest.mark.parametrize(
    ("options", "kept"),
    [
        ({"top": 1}, ["high"]),
        ({"top": 1, "transform": "log"}, ["swings"]),
        ({"top": 1, "transform": "rank"}, ["swings"]),
        ({"top": 9}, ["high", "swings", "rare", "steady"]),
        ({"min_detected": 2}, ["high", "swings", "steady"]),
        ({"min_detected": 0.25}, ["high", "swings", "rare", "steady"]),
        ({"min_detected": 1.0}, ["high", "swings", "steady"]),
        ({"genes": ["steady", "rare", "swings"], "top": 2}, ["swings", "steady"]),
    ],
)
def test_filters(counts, options, kept):
    result = prepare(counts, **options)
    assert list(result) == kept
    assert any(note.startswith("Kept") for note in result.attrs["notes"])


def test_library_sizes_come_from_all_genes(counts):
    expected = np.log2(counts["swings"] / counts.sum(axis=1) * 1e6 + 1)
    assert np.allclose(prepare(counts, genes=["swings"], transform="logcpm")["swings"], expected)


def test_losses_are_listed(counts):
    with warned("2 constant genes", "flat, empty"):
        assert prepare(counts.assign(flat=0.1, empty=np.nan)).equals(counts)
    with warned("1 listed gene", "absent"):
        assert list(prepare(counts, genes=["rare", "absent"])) == ["rare"]


def test_top_on_scaled_data_warns_and_keeps_the_first(counts):
    with warned("equal variances"):
        assert list(prepare(counts / counts.std(), top=2)) == ["high", "swings"]


def test_missing_values(counts):
    counts.loc["c", "steady"] = np.nan
    with refused("1 missing value", "1 of 4 genes", "steady", "`missing="):
        prepare(counts)
    assert prepare(counts, top=2).shape == (4, 2)
    with warned("1 gene", "missing", "steady"):
        assert list(prepare(counts, missing="drop-genes")) == ["high", "swings", "rare"]
    with pytest.warns(GgmfdrWarning) as caught:
        dropped = prepare(counts, missing="drop-samples")
    assert dropped.equals(counts.drop(index="c", columns="rare"))
    assert_tells(caught[1].message, "constant", "rare")
    with warned("filled", "1 missing"):
        filled = prepare(counts, missing="impute", transform="log")
    assert filled.loc["c", "steady"] == pytest.approx(np.log2([11, 12, 14]).mean())


@pytest.mark.filterwarnings("ignore::ggmfdr._base.messages.GgmfdrWarning")
@pytest.mark.parametrize("transform", [None, "log", "logcpm", "rank"])
@pytest.mark.parametrize("missing", ["drop-genes", "drop-samples", "impute"])
def test_sparse_and_dense_agree(transform, missing):
    rng = np.random.default_rng(0)
    values = rng.poisson(rng.gamma(0.5, 4, 40), (30, 40)).astype(float)
    values[3, :20], values[:, 5] = np.nan, 0
    options = {"top": 8, "min_detected": 0.1, "transform": transform, "missing": missing}
    expected = prepare(values, **options)
    assert expected.shape[1] == 8
    for kind in sparse.csr_array, sparse.csc_matrix, sparse.coo_array:
        pd.testing.assert_frame_equal(prepare(kind(values), **options), expected)


def test_sparse_data_are_filtered_before_they_are_made_dense():
    size = 100_000
    values = sparse.diags_array(np.arange(1.0, size + 1))
    assert list(prepare(values, top=2, transform="log")) == [size - 2, size - 1]
    with refused("`top="):
        prepare(values)


def test_anndata(counts):
    data = pytest.importorskip("anndata").AnnData(counts)
    data.X = sparse.csr_matrix(data.X)
    assert prepare(data, top=2).equals(counts[["high", "swings"]])


@pytest.mark.parametrize(
    ("change", "options", "facts"),
    [
        (lambda x: x.assign(tissue="liver"), {}, ["text", "tissue"]),
        (lambda x: x.replace(60, np.inf), {}, ["infinite", "1 gene", "swings"]),
        (lambda x: x - 1, {"transform": "log"}, ["negative", "rare"]),
        (lambda x: x.mul([0, 1, 1, 1], axis=0), {"transform": "logcpm"}, ["any counts: a"]),
        (lambda x: x.set_axis(list("wwxy"), axis=1), {}, ["repeated: w"]),
        (lambda x: x[:1], {}, ["No gene varies"]),
        (lambda x: x[:0], {}, ["0 sample"]),
        (lambda x: x["high"], {}, ["samples in rows"]),
        (lambda x: "counts.csv", {}, ["read_expression"]),
        (pd.DataFrame, {"genes": ["HIGHER"]}, ["none", "listed genes"]),
        (pd.DataFrame, {"genes": "high"}, ["list of names"]),
        (pd.DataFrame, {"top": 0}, ["top", "must"]),
        (pd.DataFrame, {"min_detected": 2.5}, ["min_detected", "must"]),
        (pd.DataFrame, {"min_detected": 5}, ["lower", "`min_detected="]),
        (pd.DataFrame, {"missing": "drop"}, ["missing", "must", "drop-genes"]),
        (pd.DataFrame, {"transform": "sqrt"}, ["transform", "must", "logcpm"]),
    ],
)
def test_refusals(counts, change, options, facts):
    with refused(*facts):
        prepare(change(counts), **options)


def test_top_warns_of_a_subset_of_scaled_data():
    values = np.random.default_rng(0).standard_normal((700, 100))
    values[:, 0] *= 0.6
    with warned("`layer='raw'"):
        prepare(values, top=10)
