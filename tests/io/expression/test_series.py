"""Tables that measure each sample in several ways."""

import warnings

import numpy as np
import pandas as pd
import pytest

from ggmfdr import infer
from ggmfdr.io import load_expression, read_expression

from messages import assert_tells, refused, warned

pytestmark = pytest.mark.filterwarnings("error::ggmfdr.GgmfdrWarning")


def side_by_side(series):
    return pd.concat([one.rename(columns=form.format) for form, one in series.items()], axis=1)


def same(path, expected, **options):
    pd.testing.assert_frame_equal(
        read_expression(path, **options), expected.T, check_dtype=False, check_names=False
    )


def protein_groups(counts):
    series = {"Peptides {}": counts % 9, "Intensity {}": counts * 7, "LFQ intensity {}": counts}
    series |= {"Sequence coverage {} [%]": counts % 90 / 1.1, "iBAQ {}": counts / 3}
    series |= {"MS/MS count {}": counts % 5, "Identification type {}": counts.map(lambda _: "MS")}
    frame = side_by_side(series).rename_axis("Protein IDs")
    frame.insert(0, "Gene names", [f"g{number}" for number in range(60)])
    return frame.assign(Score=3.5, Intensity=7 * counts.sum(axis=1), Reverse="", id=range(60))


def test_the_final_intensities_are_taken_without_decoys_and_contaminants(write, counts):
    frame = protein_groups(counts).assign(**{"Potential contaminant": [""] * 59 + ["+"]})
    frame.loc[frame.index[3], "Reverse"] = "+"
    path = write(frame.rename(index={frame.index[7]: "CON__P02768"}).to_csv(sep="\t"))
    same(path, counts.drop(counts.index[[3, 7, 59]]))
    loaded = load_expression(path)
    assert "Gene names" in loaded.annotations and len(loaded.annotations.columns) < 6
    assert_tells(" ".join(loaded.notes), "'LFQ intensity *'", "`columns=`")


def test_a_flagged_protein_stays_if_it_is_asked_for(write, counts):
    counts = side_by_side({"{}": counts, "{}b": counts[::-1].set_axis(counts.index)})
    frame = protein_groups(counts).assign(**{"Potential contaminant": [""] * 59 + ["+"]})
    path = write(frame.to_csv(sep="\t"))
    with warnings.catch_warnings(action="ignore"):
        result = infer(path, genes=list(frame.index[50:]), method="ds")
    assert frame.index[59] in result.graph_


@pytest.mark.parametrize("pattern", ["Intensity *", "Intensity", "Intensity liver_?", "Intensity*"])
def test_a_pattern_picks_another_series(write, counts, pattern):
    path = write(protein_groups(counts).to_csv())
    same(path, 7 * counts, columns=pattern)
    assert dict(load_expression(path, columns=pattern).history)["columns"] == pattern


def test_a_series_whose_name_ends_that_of_another(write, counts):
    series = {"{} Spectral Count": counts % 7, "{} Unique Spectral Count": counts % 5}
    series |= {"{} Intensity": counts * 3, "{} MaxLFQ Intensity": counts}
    path = write(side_by_side(series).assign(**{"Combined Spectral Count": 4}).to_csv())
    same(path, counts)
    same(path, 3 * counts, columns="* Intensity")


def test_reporter_channels_without_their_sums(write, counts):
    counts.columns = [f"{channel} {run}" for run in "AB" for channel in range(1, 5)]
    sums = counts.T.groupby(lambda name: name[0]).sum().T
    both = pd.concat([sums, counts], axis=1)
    series = {"Reporter intensity corrected {}": both, "Reporter intensity {}": both + 1}
    same(write(side_by_side({**series, "Reporter intensity count {}": both % 4}).to_csv()), counts)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("{}_raw", "{}_norm"),
        ("counts.{}", "tpm.{}"),
        ("{}", "{}_FPKM"),
        ("{} (counts)", "{} (CPM)"),
        ("Abundance: {}", "Abundances (Normalized): {}"),
        ("{}_before", "{}_after"),
        ("{}", "{}.1"),
        ("star_{}", "deseq_{}"),
    ],
)
def test_two_series_of_amounts_are_named_and_either_can_be_chosen(write, counts, first, second):
    scaled = (counts / counts.sum() * 1e4).round(4)
    path = write(side_by_side({first: counts, second: scaled}).sort_index(axis=1).to_csv())
    with refused("series", "`columns=") as caught:
        read_expression(path)
    for form, expected in (first, counts), (second, scaled):
        pattern = "plain" if form == "{}" else form.format("*")
        assert repr(pattern) in str(caught.value)
        same(path, expected, columns=pattern)
    assert len(read_expression(path, columns="*", annotations=[])) == 16


@pytest.mark.parametrize(
    "forms",
    [
        ("{}_tumour", "{}_normal"),
        ("{}_tum", "{}_norm"),
        ("{}_WT_counts", "{}_KO_counts"),
        ("{}_hi_TPM", "{}_lo_TPM"),
        ("RAW_{}", "BMDM_{}"),
        ("SD_{}", "CT_{}"),
        ("{}", "{}_FLAG"),
        ("{}_GC", "{}_normal"),
        ("{}_start", "{}_end"),
        ("{}_log", "{}_stat"),
        ("{}_chr", "{}_acute"),
    ],
)
def test_two_conditions_are_samples(write, counts, forms):
    other = pd.DataFrame(np.random.default_rng(1).poisson(counts + 5), counts.index, counts.columns)
    frame = side_by_side(dict(zip(forms, [counts, other], strict=True)))
    same(write(frame.to_csv()), frame)


@pytest.mark.parametrize("test", ["{}.Detection Pval", "Detection Pval", "Detection_Pval.{}"])
def test_detection_p_values_are_no_samples(write, counts, test):
    signal = "{}.AVG_Signal" if test.startswith("{}") else "{}"
    frame = side_by_side({signal: counts, test: 1 / (counts + 2)})
    same(write(frame.iloc[:, np.arange(16).reshape(2, 8).T.ravel()].to_csv()), counts)


@pytest.mark.parametrize("is_merged", [False, True])
def test_measures_in_a_second_header_row(write, counts, is_merged):
    top = "".join(f",{name},{'' if is_merged else name}" for name in counts)
    frame = side_by_side({"{}a": counts, "{}b": counts / 8}).sort_index(axis=1)
    units = "gene" + ",raw_count,scaled_estimate" * 8
    path = write(f"Hybridization REF{top}\n{units}\n{frame.to_csv(header=False)}")
    with refused("series", "raw_count", "`columns="):
        read_expression(path)
    same(path, counts, columns="raw_count")


def test_annotations_stay_apart_beside_p_values_and_plain_headings(write, counts):
    frame = side_by_side({"{}": counts, "{}_pval": 1 / (counts + 2)}).assign(Entrez_ID=range(60))
    same(write(frame.to_csv()), counts)
    frame = side_by_side({"{}": counts, "norm.{}": counts / 2}).assign(liver=counts.mean(axis=1))
    same(path := write(frame.to_csv()), counts, columns="plain")
    assert "Left out liver." in " ".join(load_expression(path, columns="plain").notes)


def test_the_statistics_of_comparisons_stay_annotations(write, counts):
    tests = {f"{pair}_{test}": 0.5 for pair in ("a_vs_b", "a_vs_c") for test in ("pval", "qvalue")}
    same(path := write(counts.assign(**tests).to_csv()), counts)
    assert list(load_expression(path).annotations) == list(tests)


def test_the_means_of_groups_are_no_samples(write, counts):
    frame = counts.assign(mean_liver=counts.mean(axis=1), SD=counts.std(axis=1))
    with warned("'mean_liver'", "'SD'", "summary"):
        same(write(frame.to_csv()), counts)


def test_variables_that_are_named_like_measures(write, table):
    table.columns = ["intensity", "count", "ratio", "y"]
    assert read_expression(write(table.to_csv())).equals(table)


def test_columns_beside_a_single_series_are_in_doubt(write, counts):
    frame = side_by_side({"{}_TPM": counts}).assign(Score=counts.iloc[:, 0])
    with refused("`annotations=['Score']`"):
        read_expression(path := write(frame.to_csv()))
    same(path, counts, columns="*_tpm")


def test_a_pattern_also_picks_samples_or_genes(write, counts):
    same(write(counts.assign(heart_1=5).to_csv()), counts, columns="liver_*")
    path = write(counts.T.assign(RIN=7.5).to_csv())
    same(path, counts, columns="ENSG*")
    assert list(load_expression(path, columns="ENSG*").metadata["RIN"]) == [7.5] * 8


def test_mistakes_and_zeros(write, counts):
    path = write(protein_groups(counts).to_csv())
    with refused("`columns='TPM *'`", "'LFQ intensity *'"):
        read_expression(path, columns="TPM *")
    with refused("series", "`columns='*'`"):
        read_expression(path, columns="*liver*")
    with warned("not quantified", "`min_detected=1.0`"):
        read_expression(write(protein_groups(counts.where(counts > 500, 0)).to_csv()))


def test_an_annotation_is_told_from_a_sample_by_its_numbers(write, counts):
    lengths = np.random.default_rng(2).integers(500, 5000, (60, 2))
    frame = counts.rename(columns={"liver_1": "GC", "liver_2": "day_start"})
    about = {"hg19_length": lengths[:, 0], "hg38_length": lengths[:, 1], "percent_gc": 41.5}
    same(write(frame.assign(baseMean=counts.mean(axis=1), **about).to_csv()), frame)
