import os
import random
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest
from scipy import stats
from sklearn.metrics import adjusted_rand_score

import ggmfdr
from ggmfdr import simulate
from ggmfdr.discovery import annotate, enrichment, hubs, modules

from messages import refused, warned
from sampling_error import margin


def marks(graph):
    return {str(gene): (data["module"], data["hub_rank"]) for gene, data in graph.nodes.items()}


@pytest.fixture
def cliques():
    """Modules G0-G7, G8-G13 and G14-G17, one edge between the first two, and 12 lone genes."""
    graph = nx.disjoint_union_all([*map(nx.complete_graph, (8, 6, 4)), nx.empty_graph(12)])
    graph.add_edge(0, 8)
    nx.set_edge_attributes(graph, -0.25, "partial_correlation")
    return nx.relabel_nodes(graph, "G{}".format)


def genes(*numbers):
    return [f"G{k}" for k in numbers]


def test_the_modules_of_an_inferred_block_network_are_the_blocks():
    precision = simulate.block_precision(100, block_size=25, random_state=0)
    X = simulate.sample(precision, 600, random_state=0)
    graph = ggmfdr.DataSplittingGraph(n_splits=10, tuning="scaled").fit(X).graph_
    found = nx.utils.groups(dict(graph.nodes(data="module")))
    assert sorted(map(sorted, found.values())) == np.arange(100).reshape(4, 25).tolist()


def test_modules_are_numbered_by_size_and_hubs_by_degree(cliques):
    assert annotate(cliques) is cliques
    module, rank = zip(*marks(cliques).values(), strict=True)
    assert list(module) == [1] * 8 + [2] * 6 + [3] * 4 + [0] * 12
    assert sorted(rank) == list(range(1, 31))
    degrees = np.array([degree for _, degree in cliques.degree])
    assert (np.diff(degrees[np.argsort(rank)]) <= 0).all()
    assert {type(value) for value in module + rank} == {int}


def planted(seed, within=0.4):
    """Six groups of 25 genes, with weights as uneven as real ones."""
    graph = nx.planted_partition_graph(6, 25, within, 0.02, seed=seed)
    return with_weights(graph, seed)


def with_weights(graph, seed):
    weights = np.random.default_rng(seed).lognormal(-1.7, 0.4, graph.number_of_edges())
    nx.set_edge_attributes(graph, dict(zip(graph.edges, weights, strict=True)), "weight")
    return graph


def labels(graph, **options):
    return np.array([module for _, module in annotate(graph, **options).nodes(data="module")])


def test_order_and_rounding_do_not_matter():
    graph, rng, other = planted(1), random.Random(0), nx.Graph()
    other.add_nodes_from(rng.sample(list(graph), 150))
    edges = list(graph.edges(data="weight"))
    other.add_weighted_edges_from(
        (b, a, w * (1 + 1e-9)) for a, b, w in rng.sample(edges, len(edges))
    )
    assert marks(annotate(graph)) == marks(annotate(other))


def test_modules_repeat_between_seeds_and_are_the_planted_ones():
    one, other = labels(planted(0)), labels(planted(0), seed=1)
    placed = (one > 0) & (other > 0)
    assert placed.mean() > 0.8 and adjusted_rand_score(one[placed], other[placed]) > 0.95
    assert adjusted_rand_score(one[placed], np.arange(150)[placed] // 25) > 0.85


def assert_few_are_in_modules(graphs):
    """At most 5% of the genes. They join a module together, so each graph is one observation."""
    shares = [np.mean(labels(graph) > 0) for graph in graphs]
    assert np.mean(shares) <= 0.05 + margin(shares)


@pytest.mark.parametrize("weighted", [False, True])
def test_a_random_graph_has_hardly_any(weighted):
    graphs = [nx.gnm_random_graph(400, 1000, seed=seed) for seed in range(4)]
    assert_few_are_in_modules([with_weights(graph, 0) if weighted else graph for graph in graphs])


@pytest.mark.parametrize(("n", "m"), [(200, 90), (400, 150), (400, 300)])
def test_chance_trees_are_no_modules(n, m):
    graphs = [nx.gnm_random_graph(n, m, seed=seed) for seed in range(5)]
    assert_few_are_in_modules(graphs)


def test_true_small_modules_stay_among_chance_trees():
    true = [nx.star_graph(7), nx.complete_graph(5), nx.diamond_graph()]
    found = labels(nx.disjoint_union_all([*true, nx.gnm_random_graph(400, 130, seed=0)]))
    assert found[:17].all() and len(set(found[:17])) == 3 and np.mean(found[17:] > 0) < 0.05
    assert labels(nx.disjoint_union_all([nx.star_graph(3)] * 10)).all()


@pytest.mark.parametrize("about", [{"rules": "0.2"}, {"ggmfdr_version": "0.2.0"}])
def test_a_network_of_an_earlier_release_keeps_its_trees(about):
    graph = nx.gnm_random_graph(400, 150, seed=0)
    graph.graph.update(about)
    assert labels(graph).max() > 5


def test_resolution_and_size_are_set_and_remembered():
    graph = nx.ring_of_cliques(30, 6)
    assert labels(graph, min_module_size=3, resolution=4).max() == 30
    assert labels(graph).max() == 30 and labels(graph, min_module_size=7).max() == 0
    assert labels(graph, resolution=0.1).max() < 15
    with refused("`resolution=`", "above 0"):
        annotate(graph, resolution=0)


def test_weights_decide_between_two_homes():
    graph = nx.disjoint_union_all([nx.complete_graph(9)] * 3)
    graph.add_weighted_edges_from([(27, 0, 0.9), (27, 9, 0.1), (27, 10, 0.1)])
    found = labels(graph)
    assert found[27] == found[0] != found[9]


def test_the_hash_seed_does_not_matter_and_nothing_heavy_is_imported():
    code = (
        "import sys, networkx as nx; from ggmfdr.discovery import annotate;"
        "print(annotate(nx.relabel_nodes(nx.ring_of_cliques(4, 9), str)).nodes.data());"
        "sys.exit(bool({'matplotlib', 'sklearn', 'numba'} & set(sys.modules)))"
    )
    one, other = (
        subprocess.check_output(
            [sys.executable, "-c", code], env=os.environ | {"PYTHONHASHSEED": s}
        )
        for s in "12"
    )
    assert one == other


def test_the_tables(cliques):
    table = modules(cliques)
    assert table.drop(columns=["hubs", "stability"]).values.tolist() == [
        [1, 8, 28, 1, 1],
        [2, 6, 15, 1, 1],
        [3, 4, 6, 0, 1],
    ]
    assert (table.stability > 0.95).all() and table.hubs[1].startswith("G8, ")
    ranking = hubs(cliques)
    assert len(ranking) == 18
    assert ranking.iloc[0].tolist() == [1, "G0", "G0", 8, 2.0, 1]
    assert "module" not in cliques.nodes["G0"]


def test_direction_and_loops_are_ignored(cliques):
    directed = nx.MultiDiGraph(cliques)
    directed.add_edge("G29", "G29")
    assert modules(directed).equals(modules(cliques))
    assert marks(annotate(directed)) == marks(annotate(cliques))


@pytest.mark.parametrize("name", ["a.graphml", "a.gexf", "a.cyjs", "a.sif", "a.csv"])
def test_a_network_read_back_has_the_same_modules(tmp_path, name):
    graph = annotate(nx.planted_partition_graph(3, 20, 0.5, 0.02, seed=0))
    graph.graph.clear()
    ggmfdr.write_graph(graph, tmp_path / name)
    assert modules(ggmfdr.read_graph(tmp_path / name)).equals(modules(graph))


def test_an_empty_network_gives_empty_tables():
    graph = nx.empty_graph(5)
    assert modules(graph).shape == (0, 7) and hubs(graph).shape == (0, 6)
    assert enrichment(graph, {"set": [0, 1, 2]}).shape == (0, 10)


def test_enrichment_matches_scipy(cliques):
    sets = {
        "first": [*genes(0, 1, 2, 3, 4, 9, 20), "NOT_ANALYSED"],
        "second": genes(8, 9, 10, 11, 15),
        "lone": genes(21, 22, 23),
        "too small": genes(0, 1),
    }
    members = {1: genes(*range(8)), 2: genes(*range(8, 14)), 3: genes(*range(14, 18))}
    expected = {}
    for module, inside in members.items():
        for name in ("first", "second", "lone"):
            marked = set(sets[name]) & set(cliques)
            k, m, n = len(marked & set(inside)), len(marked), len(inside)
            p = stats.hypergeom.sf(k - 1, 30, m, n)
            counts = [[k, m - k], [n - k, 30 - m - n + k]]
            assert p == pytest.approx(stats.fisher_exact(counts, alternative="greater").pvalue)
            expected[module, name] = p
    adjusted = dict(zip(expected, stats.false_discovery_control([*expected.values()]), strict=True))

    table = enrichment(cliques, sets).set_index(["module", "gene_set"])
    assert set(table.index) == {(1, "first"), (2, "first"), (2, "second"), (3, "second")}
    assert table.p_value.tolist() == pytest.approx([expected[key] for key in table.index])
    assert table.adjusted_p_value.tolist() == pytest.approx([adjusted[key] for key in table.index])
    assert table.p_value.is_monotonic_increasing
    assert table.fold_enrichment[2, "second"] == pytest.approx((4 / 6) / (5 / 30))
    assert set(table.genes[2, "second"].split(", ")) == set(genes(8, 9, 10, 11))


def test_a_gmt_file_matches_symbols_in_an_attribute_in_any_case(cliques, tmp_path):
    (tmp_path / "sets.gmt").write_text("first\tabout\tg0\tg1\tg2\tg9\n")
    probes = nx.convert_node_labels_to_integers(cliques, label_attribute="Gene Symbol")
    expected = enrichment(cliques, {"first": genes(0, 1, 2, 9)})
    assert enrichment(probes, tmp_path / "sets.gmt").equals(expected)
    assert hubs(probes).label[0] == "G0"

    probes.nodes[1]["Gene Symbol"] = probes.nodes[3]["Gene Symbol"] = "G1"
    row = enrichment(probes, tmp_path / "sets.gmt", attribute="Gene Symbol").iloc[0]
    assert (row.overlap, row.module_size, row.background) == (3, 7, 29)


def test_ensembl_versions_are_ignored():
    graph = nx.relabel_nodes(nx.barbell_graph(4, 0), "ENSG0000{}.7".format)
    assert enrichment(graph, {"set": [f"ENSG0000{k}" for k in range(3)]}).overlap.tolist() == [3]


def test_a_doubtful_background_or_match_is_warned_of(cliques):
    cliques.graph["nodes_complete"] = False
    with warned("edge list", "GraphML"):
        enrichment(cliques, {"set": genes(0, 1, 2)})
    with warned("3 of 50", "species"):
        enrichment(nx.path_graph(50), {"set": range(47, 200)})


@pytest.mark.parametrize(
    ("sets", "options", "facts"),
    [
        ({"set": ["TP53", "MYC", "KRAS"]}, {}, ["TP53", "species", "`gene_annotations=`"]),
        ({"set": genes(0, 1)}, {}, ["gene set", "3 or more"]),
        ({"set": "G0"}, {}, ["'set'", "'G0'", "list"]),
        ({}, {}, ["gene_sets", "GMT"]),
        ({"set": genes(0, 1, 2)}, {"attribute": "symbol"}, ["'symbol'", "set_node_attributes"]),
        ({"set": genes(0, 1, 2)}, {"min_size": 0}, ["min_size", "0"]),
    ],
)
def test_bad_gene_sets_are_refused(cliques, sets, options, facts):
    with refused(*facts):
        enrichment(cliques, sets, **options)


@pytest.mark.parametrize("function", [annotate, hubs, modules])
def test_only_graphs_are_taken(function):
    with refused("list", "model.graph_"):
        function([("a", "b")])


@pytest.mark.parametrize("seed", range(3))
def test_a_small_clique_is_a_module_although_as_many_edges_leave_it(seed):
    parts = nx.complete_graph(4), nx.gnm_random_graph(200, 120, seed), nx.complete_graph(5)
    graph = nx.disjoint_union_all(parts)
    nx.set_edge_attributes(graph, dict.fromkeys(parts[0].edges, 3), "weight")
    graph.add_edges_from((k % 4, 4 + k) for k in range(8))
    modules = dict(annotate(graph).nodes(data="module"))
    assert modules[0] == modules[1] == modules[2] == modules[3] > 0


def test_a_gene_joins_the_module_of_its_neighbours_despite_one_far_stronger_edge():
    graph = nx.disjoint_union_all([nx.complete_graph(6), nx.complete_graph(6), nx.path_graph(3)])
    nx.set_edge_attributes(graph, 0.1, "weight")
    graph.add_edge(0, 99, weight=0.9)
    nodes = annotate(graph).nodes
    assert nodes[99]["module"] == nodes[0]["module"] == nodes[1]["module"] == 1
    assert nodes[99]["module_stability"] == nodes[1]["module_stability"]
    assert nodes[13]["module"] == 0
