"""The public data sets beside the clone load as their SOURCE.md describes them."""

import pytest

from ggmfdr._base.messages import GgmfdrWarning
from ggmfdr.io import load_expression, read_expression, read_graph

from messages import refused

SHAPES = {
    "arabidopsis_isoprenoid/expression.csv": (118, 39),
    "bnlearn/ecoli70_simulated_n1000.csv.gz": (1000, 46),
    "dream4_multifactorial/net1_expression.csv": (100, 100),
    "dream4_multifactorial/net2_expression.csv": (100, 100),
    "formats/GSE51280_series_matrix.txt": (24, 123),
    "formats/cbioportal_data_expression_median.txt": (526, 6),
    "formats/featurecounts_yeast.txt": (9, 4034),
    "formats/guo2010_mmc4.xls": (442, 48),
    "formats/leukemia_hgu95av2.gct": (48, 855),
    "formats/r_write_csv.csv": (118, 39),
    "formats/r_write_csv2.csv": (118, 39),
    "formats/r_write_table_default.txt": (118, 39),
    "formats/r_write_table_tab.tsv": (118, 39),
    "formats/xena_TCGA-SKCM.htseq_counts.tsv": (472, 3),
    "hiv_drug_resistance/NNRTI_mutations.csv.gz": (745, 655),
    "hiv_drug_resistance/NRTI_mutations.csv.gz": (634, 612),
    "hiv_drug_resistance/PI_mutations.csv.gz": (846, 361),
    "pbmc68k_reduced/10x_pbmc68k_reduced.h5ad": (700, 765),
    "pbmc68k_reduced/expression_lognorm.csv.gz": (700, 765),
    "ppcor/samples.csv": (40, 6),
    "riboflavin/expression.csv.gz": (71, 4088),
    "sachs/expression.csv.gz": (7466, 11),
    "sachs/expression_cd3cd28.csv": (853, 11),
    "tcga_prad/expression.csv.gz": (333, 500),
    "tenx_mtx/filtered_feature_bc_matrix": (1107, 507),
    "tenx_mtx/filtered_feature_bc_matrix.h5": (1107, 507),
    "wgcna_mouse_liver/LiverMale3600.csv.gz": (124, 3600),
    "wgcna_mouse_liver/female_subset_expression.csv.gz": (66, 3600),
}


@pytest.mark.parametrize("name", SHAPES)
def test_shape(shared, name):
    if ".h5" in name:
        pytest.importorskip("anndata")
    assert load_expression(shared / "data" / name).values.shape == SHAPES[name]


@pytest.mark.parametrize(
    ("name", "genes"),
    [
        ("htseq_yeast.tsv", "7,124"),
        ("htseq_mouse_with_header.tsv", "3,000"),
        ("star_ReadsPerGene.out.tab", "3,000"),
        ("rnaseqc_gene_tpm.gct", "500"),
    ],
)
def test_one_sample(shared, name, genes):
    with refused(name, "one sample", f" {genes} genes"):
        load_expression(shared / "data/formats" / name)


def test_repeated_symbols(shared):
    path = shared / "data/formats/cbioportal_duplicate_symbols.txt"
    with pytest.warns(GgmfdrWarning):
        with refused("`repeated=`"):
            load_expression(path)
        assert read_expression(path, repeated="highest").shape == (118, 83)
        assert read_expression(path, repeated="number").shape == (118, 847)


def test_mouse_liver_gaps(shared):
    frame = read_expression(shared / "data/wgcna_mouse_liver/LiverMale3600.csv.gz")
    assert frame.isna().sum().sum() == 2358


def test_truth_as_matrix_and_as_list(shared):
    matrix = read_graph(shared / "data/bnlearn/ecoli70_precision.csv")
    listed = read_graph(shared / "data/bnlearn/ecoli70_ggm_edges.csv")
    assert matrix.number_of_edges() == 84
    assert set(map(frozenset, matrix.edges)) == set(map(frozenset, listed.edges))
