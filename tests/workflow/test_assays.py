"""Several assays of the same samples."""

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from scipy import sparse

import ggmfdr
from ggmfdr import simulate
from ggmfdr._data import sample_groups
from ggmfdr._fit import read_prior
from ggmfdr._workflow.inputs import Inputs
from ggmfdr.cli import main

from messages import assert_tells, refused, warned
from sampling_error import most_events


@pytest.fixture
def assays():
    """Counts and logs, whose genes take turns along one chain."""
    X = np.asarray(
        simulate.sample(simulate.chain_precision(40, random_state=0), 200, random_state=0)
    )
    samples = pd.Index([f"S{k}" for k in range(200)], name="sample")
    counts = np.random.default_rng(0).poisson(500 * np.exp(X[:, ::2] / 2))
    rna = pd.DataFrame(counts, samples, [f"G{k}" for k in range(20)])
    return {"rna": rna, "protein": pd.DataFrame(X[:, 1::2], samples).add_prefix("P")[::-1]}


def written(tables, folder):
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv")
    return [str(folder / f"{name}.csv") for name in tables]


def test_files_and_tables_give_one_network(assays, tmp_path):
    files, fit = written(assays, tmp_path), str(tmp_path / "a.ggmfdr")
    text = CliRunner().invoke(main, ["infer", *files, "-o", fit, "--splits", "3"]).stdout
    graph = ggmfdr.load(fit).graph_
    assert (graph.nodes["G0"]["assay"], graph.nodes["P0"]["assay"]) == ("rna", "protein")
    between = sum(a[0] != b[0] for a, b in graph.edges)
    assert between > 25
    assert_tells(text, f"{between} edges", "between assays", f"{between} protein - rna")
    assert_tells(text, "assay rna", "counts per million")
    for given in assays, list(assays.values()), {"a": files[0], "b": assays["protein"]}:
        assert set(ggmfdr.infer(given, n_splits=3).graph_.edges) == set(graph.edges)
    with refused("assays", "same samples"):
        ggmfdr.read_expression(files)


@pytest.mark.parametrize("transform", [None, "logcpm"])
def test_each_assay_is_prepared_alone(assays, transform):
    joined = Inputs(assays, top=5, transform=transform).load().to_frame()
    rna = ggmfdr.prepare(assays["rna"], top=5, transform="logcpm")
    expected = rna.join(ggmfdr.prepare(assays["protein"], top=5))
    assert list(joined) == list(expected) and np.allclose(joined, expected)


def test_shared_names_stay_apart(assays):
    assays["protein"] = assays["protein"].rename(columns={"P0": "G0"})
    study = Inputs(assays, genes=["G0", "G1", "P1"]).load()
    assert list(study.genes) == ["rna:G0", "G1", "protein:G0", "P1"]
    assert read_prior({"set": ["G0", "P1"]}, study).ends.tolist() == [[0, 2], [3, 3]]
    with warned("protein", "none", "genes"):
        Inputs(assays, genes=["G1", "G2"]).load()


def test_samples_that_an_assay_lacks(assays):
    assays = {"rna": assays["rna"][3:], "protein": assays["protein"][2:]}
    for missing in "refuse", "drop-genes":
        with refused("3 samples", "assay", "rna", "drop-samples"):
            Inputs(assays, missing=missing).load()
    with warned("samples", "without", "assay"):
        assert len(Inputs(assays, missing="drop-samples").load().samples) == 195
    with warned("filled", "100 missing"):
        assert len(Inputs(assays, missing="impute").load().samples) == 200


def test_arrays_dense_and_sparse(assays):
    rna, protein = (table.to_numpy() for table in assays.values())
    plain = Inputs([rna, protein]).load().to_frame()
    assert np.allclose(Inputs([sparse.csr_array(rna), protein]).load().to_frame(), plain)
    with refused("array", "names", "samples"):
        Inputs([rna, protein[1:]]).load()


def test_what_cannot_be_joined(assays, tmp_path):
    rna = assays["rna"]
    with refused("sample", "in common"):
        ggmfdr.infer([rna[:100], rna[100:]])
    with refused("counts", "assay"):
        ggmfdr.infer(assays, counts=True)
    with refused("dict", "table"):
        ggmfdr.infer({"a": [1, 2]})
    with refused("same genes"):
        ggmfdr.infer(written({"a": rna, "b": rna.iloc[:, 1:]}, tmp_path))
    with refused("assay", "one file"):
        ggmfdr.infer(written({**assays, "more": rna.rename(index=str.lower)}, tmp_path))


def test_sure_edges_within_assays_pay_for_no_false_ones_between():
    """The two assays are unrelated, so every edge between them is false."""

    def has_edge_between(data):
        return any(a[0] != b[0] for a, b in ggmfdr.infer(data, n_splits=3).graph_.edges)

    apart = stacked = 0
    for seed in range(4):
        precision = simulate.random_precision(80, random_state=seed)
        tables = {
            name: pd.DataFrame(simulate.sample(precision, 300, random_state=seed + k))
            .add_prefix(name)
            .add_prefix("S", axis=0)
            for k, name in [(0, "a"), (100, "b")]
        }
        apart += has_edge_between(tables)
        stacked += has_edge_between(pd.concat(tables.values(), axis=1))
    assert apart <= most_events(4, 0.1) < stacked


def test_samples_that_share_one_assay_stay_together(assays):
    assays["protein"].loc[["S5", "S6"]] = assays["protein"].loc["S9"].to_numpy()
    with warned("protein", "2 exact duplicates", "S6 = S5"):
        groups, copies = sample_groups(*study_and_values(assays), by_assay=True)
    assert groups[5] == groups[6] == groups[9] and groups.max() == 197 and not copies.any()
    with warned("protein", "duplicates"):
        ggmfdr.infer(assays, n_splits=1)


@pytest.mark.filterwarnings("ignore:Filled in")
def test_mutations_and_imputed_assays_are_no_copies(assays):
    is_mutated = np.random.default_rng(0).random((200, 6)) < 0.2
    assays["mutations"] = pd.DataFrame(is_mutated * 1.0, assays["rna"].index).add_prefix("M")
    assays["protein"] = assays["protein"][30:]
    groups, _ = sample_groups(*study_and_values(assays, missing="impute"), by_assay=True)
    assert groups.max() == 199


def study_and_values(assays, **options):
    study = Inputs(assays, **options).load()
    return study, study.values
