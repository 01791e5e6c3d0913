"""Programs, the broad modules, and the tier as an argument."""

import pickle
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from scipy import stats
from sklearn.decomposition import PCA
from sklearn.metrics import adjusted_rand_score

import ggmfdr
from ggmfdr import DataSplittingGraph, DifferentialGraph, discovery, simulate
from ggmfdr._result.result import Design
from ggmfdr.baselines import PartialCorrelationGraph
from ggmfdr.cli import main
from ggmfdr.discovery import _components, _programs

from messages import assert_tells, refused

QUICK = {"n_splits": 3, "tuning": "scaled", "n_jobs": 1}
SIZES = [30, 20, 12]
TRUTH = np.repeat([1, 2, 3, 0], [*SIZES, 28])
BATCH = np.arange(200) % 3

pytestmark = pytest.mark.filterwarnings("ignore::ggmfdr.GgmfdrWarning")  # many fits have no edges


def blocks(n, sizes, seed, p):
    """Values in which each block follows a pattern, with either sign; and each gene's block."""
    rng, truth = np.random.default_rng(seed), np.arange(1, len(sizes) + 1).repeat(sizes)
    truth = np.pad(truth, (0, p - len(truth)))
    loadings = rng.uniform(0.8, 2, p) * rng.choice([-1, 1], p) * (truth > 0)
    patterns = rng.standard_normal((n, len(sizes) + 1))[:, truth]
    return stats.zscore(loadings * patterns + rng.standard_normal((n, p))), truth


def labels_of(graph, tier="program"):
    return pd.Series(dict(graph.nodes(data=tier)))


@pytest.fixture(scope="module")
def X():
    shifts = np.random.default_rng(1).normal(0, 1.5, (3, 90))[BATCH]
    return pd.DataFrame(blocks(200, SIZES, 0, 90)[0] + shifts).add_prefix("G")


@pytest.fixture(scope="module")
def result(X):
    return DataSplittingGraph(factors=0, **QUICK).fit(X, covariates=BATCH.astype(str)).result_


def found_in(values, modules=0, groups=None, copies=None):
    """The programs of values without a fit, from the given modules."""
    graph, table = nx.empty_graph(values.shape[1]), pd.DataFrame(stats.zscore(values))
    for gene, module in enumerate(np.broadcast_to(modules, len(graph)).tolist()):
        graph.nodes[gene].update(module=module, hub_rank=gene + 1)
    discovery.add_programs(graph, table, Design(None, groups, None, copies))
    return labels_of(graph).to_numpy()


def test_programs_are_the_blocks_and_not_the_batches(result):
    assert labels_of(result.graph_).tolist() == TRUTH.tolist()
    assert {type(program) for _, program in result.graph_.nodes(data="program")} == {int}


def test_pieces_of_a_pattern_are_merged_and_grown():
    values, truth = blocks(100, [40, 20], 2, 100)
    pieces = np.repeat([1, 2, 3, 0, 4, 0], [8, 8, 8, 16, 5, 55])
    assert found_in(values, pieces).tolist() == truth.tolist()


def test_a_pattern_that_was_adjusted_for_is_a_program_without_edges():
    values, truth = blocks(150, [30, 25, 20], 3, 75)
    graph = DataSplittingGraph(factors=3, **QUICK).fit(values).graph_
    assert not labels_of(graph, "module").any() and labels_of(graph).tolist() == truth.tolist()


def test_weak_correlations_count_if_all_are_weak():
    rng = np.random.default_rng(4)
    values, truth = blocks(3000, SIZES, 5, 90)
    values += 3 * rng.standard_normal(values.shape)
    assert np.abs(np.corrcoef(values.T) - np.eye(90)).max() < 0.2
    assert adjusted_rand_score(found_in(values), truth) > 0.9


def test_large_tables_give_the_same_programs(monkeypatch):
    values, truth = blocks(600, [120, 60], 5, 200)
    monkeypatch.setattr(_programs, "_MOST_VALUES", 1)
    monkeypatch.setattr(_programs, "_LEAST_DRAWN", 150)
    monkeypatch.setattr(_components, "_LARGEST_GRAM", 60)
    assert adjusted_rand_score(found_in(values), truth) > 0.95


@pytest.mark.parametrize("shape", [(10, 300), (20, 1000), (30, 8), (500, 60)])
def test_independent_genes_have_none_even_from_false_modules(shape):
    for seed in range(5):
        values = np.random.default_rng(seed).standard_normal(shape)
        assert not found_in(values).any()
        assert not found_in(values, np.arange(shape[1]) // 4 % 9).any()


def test_skew_noisy_samples_and_named_replicates_make_none():
    rng, groups = np.random.default_rng(0), np.arange(60) // 3
    values, modules = rng.standard_normal((60, 400)), np.arange(400) // 4 % 9
    assert not found_in(np.exp(values), modules).any()
    assert not found_in(values * rng.lognormal(0, 0.5, (60, 1)), modules).any()
    replicates = values + 2 * rng.standard_normal((20, 400))[groups]
    assert found_in(replicates).any() and not found_in(replicates, groups=groups).any()


@pytest.mark.parametrize(("n", "mean"), [(24, 100), (400, 0.5)])
def test_independent_counts_have_none(n, mean):
    counts = simulate.counts(blocks(n, [], 0, 100)[0], mean, random_state=0)
    assert not labels_of(DataSplittingGraph(counts=True, **QUICK).fit(counts).graph_).any()


def test_a_duplicated_sample_counts_once():
    values = np.tile(np.random.default_rng(0).standard_normal((12, 200)), (5, 1))
    assert not found_in(values, copies=np.arange(60) >= 12).any()


def test_a_gene_is_no_evidence_for_its_own_membership():
    values = blocks(40, [6], 0, 6)[0]
    values = _components.residualised(values, _components.covariate_basis(None, 40))
    score, ones = _components.leading_component(values), np.ones(6, int)
    weights, closest = np.linalg.lstsq(values, score)[0], np.abs(values.T @ score)
    expected = [stats.pearsonr(x, score - w * x)[0] for x, w in zip(values.T, weights, strict=True)]
    found = _programs._without_itself(closest[:, None], ones, ones, closest)
    assert np.allclose(found, np.abs(expected), atol=1e-4)


def test_the_order_of_genes_does_not_matter():
    precision = simulate.scale_free_precision(60, random_state=0)
    values = simulate.add_factors(
        simulate.sample(precision, 120, random_state=0), 3, random_state=0
    )
    table = pd.DataFrame(values).add_prefix("G")
    one, other = (
        labels_of(DataSplittingGraph(**QUICK).fit(part).graph_).sort_index()
        for part in (table, table.sample(frac=1, axis=1, random_state=0))
    )
    assert one.max() > 1 and one.equals(other)


def test_eigengenes_membership_and_the_table_match_a_direct_pca(X, result):
    rest = X - X.groupby(BATCH).transform("mean")
    scores, kme = discovery.eigengenes(result, "program"), discovery.membership(result, "program")
    table = discovery.modules(result, tier="program").set_index("program")
    assert list(scores) == list(kme) == ["P1", "P2", "P3"] and table["size"].tolist() == SIZES
    for program, name in enumerate(scores, 1):
        own = stats.zscore(rest.loc[:, program == TRUTH])
        pca = PCA(1).fit(own)
        expected = stats.zscore(pca.transform(own)[:, 0])
        assert np.allclose(scores[name] * np.sign(scores[name] @ expected), expected, atol=1e-3)
        assert np.allclose(kme[name], rest.corrwith(scores[name]), atol=1e-4)
        assert table.variance_explained[program] == pytest.approx(
            pca.explained_variance_ratio_[0], abs=1e-4
        )
        assert table.hubs[program] == ", ".join(kme[name].abs().nlargest(5).index)


def test_the_tables_agree_on_which_module_is_where(result):
    tight, broad = discovery.modules(result), discovery.modules(result, "program")
    members = discovery.members_by_module(result.graph_, tier="program")
    assert len(tight) and list(map(len, members.values())) == SIZES
    for module, genes in discovery.members_by_module(result.graph_).items():
        program = tight.program[module - 1]
        assert len(set(genes) & set(members[program])) > len(genes) / 2
        assert f"M{module}" in broad.modules[program - 1].split(", ")
    for function in (discovery.modules, discovery.eigengenes, discovery.membership):
        with refused("tier", "'broad'", "'program'"):
            function(result, tier="broad")


def test_programs_follow_the_level_and_the_least_size():
    values, truth = blocks(120, [5] * 8, 1, 400)  # each is too small for a component
    result = DataSplittingGraph(**QUICK).fit(values).result_
    assert adjusted_rand_score(labels_of(result.graph_), truth) > 0.7
    assert not labels_of(result.at(1e-4).graph_).any()
    assert not labels_of(result.with_modules(min_module_size=7).graph_).any()


@pytest.mark.parametrize("name", ["a.graphml", "a.gexf", "a.cyjs", "a.ggmfdr"])
def test_files_carry_them(tmp_path, result, name):
    ggmfdr.export(result, output=tmp_path / name)
    back = (ggmfdr.load if name.endswith("ggmfdr") else ggmfdr.read_graph)(tmp_path / name)
    columns = ["program", "size", "modules"]
    expected = discovery.modules(result, "program")[columns]
    assert discovery.modules(back, "program")[columns].equals(expected)


def test_the_table_of_nodes_carries_them(tmp_path, result):
    ggmfdr.export(result, output=tmp_path / "a.nodes.csv")
    assert pd.read_csv(tmp_path / "a.nodes.csv").program.tolist() == TRUTH.tolist()


def test_a_bare_graph_has_none():
    graph = discovery.annotate(nx.barbell_graph(5, 0))
    assert "program" not in graph.nodes[0] and "program" not in discovery.modules(graph)
    nx.set_node_attributes(graph, "another tool's", "program")
    assert discovery.members_by_module(graph, "program") == {}
    with refused("programs", "expression values"):
        discovery.modules(graph, "program")


def test_earlier_fits_get_them(result):
    saved = ggmfdr.load(Path(__file__).parents[1] / "stored/release-0.2.0/fit.ggmfdr")
    assert labels_of(saved.graph_).any()
    earlier = result.at(0.1)
    for data in earlier.graph_.nodes.values():
        del data["program"]
    earlier._record = earlier._record._replace(genes=earlier.annotations_.assign(program="mine"))
    opened = pickle.loads(pickle.dumps(earlier))
    assert labels_of(opened.graph_).equals(labels_of(result.graph_))
    assert opened.select(0.2).nodes["G0"]["gene_program"] == "mine"


def test_a_baseline_and_a_difference_have_them(X):
    baseline = PartialCorrelationGraph().fit(X, covariates=BATCH.astype(str))
    assert labels_of(baseline.graph_).tolist() == TRUTH.tolist()
    second = np.arange(200) % 2 == 0
    shifted = X + 3 * second[:, None]  # a change of the means is no co-expression
    difference = DifferentialGraph(n_splits=2, n_jobs=1).fit(
        shifted, second, covariates=BATCH.astype(str)
    )
    assert labels_of(difference.graph_).tolist() == TRUTH.tolist()


def test_the_commands_mention_them(tmp_path, result):
    result.save(path := tmp_path / "fit.ggmfdr")
    assert "program 1." in CliRunner().invoke(main, ["gene", str(path), "G0"]).output
    assert_tells(CliRunner().invoke(main, ["export", str(path)]).output, "62 genes", "3 programs")


def test_a_programs_eigengene_rises_with_its_hubs_although_most_genes_fall():
    rng = np.random.default_rng(0)
    loadings = np.repeat([3, -1], [6, 34])
    X = rng.standard_normal((300, 1)) * loadings + rng.standard_normal((300, 40))
    memberships = discovery.membership(DataSplittingGraph(**QUICK).fit(X), "program").P1
    assert (np.sign(memberships) == np.sign(loadings)).all()
