import warnings
from itertools import combinations, product
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.colors import to_hex, to_rgb
from matplotlib.figure import Figure
from scipy.spatial.distance import pdist

import ggmfdr
from ggmfdr import plots, simulate
from ggmfdr._base import KINDS
from ggmfdr._look import EDGE_STYLES, layout
from ggmfdr.baselines import GraphicalLassoGraph
from ggmfdr.discovery import annotate

from messages import refused, warned


@pytest.fixture(autouse=True)
def no_display():
    pyplot.close("all")
    pyplot.switch_backend("agg")
    yield
    pyplot.close("all")


@pytest.fixture(scope="module")
def model():
    X = simulate.sample(simulate.chain_precision(30, random_state=0), 200, random_state=0)
    return ggmfdr.DataSplittingGraph(n_splits=5, tuning="scaled").fit(X)


def texts(ax):
    return [text.get_text() for text in ax.texts]


def keys(owner):
    return [text.get_text() for text in owner.get_legend().get_texts()]


def places(ax):
    return np.asarray(ax.collections[0].get_offsets())


def test_edges_join_their_genes_with_sign_as_colour_and_strength_as_width():
    graph = nx.Graph()
    graph.add_weighted_edges_from([("A", "B", 0.6), ("B", "C", -0.2)], "partial_correlation")
    graph.add_node("alone")
    given = Figure().add_subplot()
    assert plots.network(graph, ax=given) is given
    assert not pyplot.get_fignums()
    name_at = {tuple(text.xy): text.get_text() for text in given.texts}
    lines = given.collections[1]
    drawn = {
        "".join(sorted(name_at[tuple(end)] for end in ends)): (to_hex(colour), width)
        for ends, colour, width in zip(
            lines.get_segments(), lines.get_colors(), lines.get_linewidths(), strict=True
        )
    }
    assert (drawn["AB"][0], drawn["BC"][0]) == ("#707070", "#0072b2")
    assert drawn["AB"][1] > 2 * drawn["BC"][1]
    assert given.get_title() == "2 edges among 3 of 4 genes"


def clear_labels(ax):
    """The labels that are shown, once it is checked that none covers a gene or another label."""
    ax.figure.draw_without_rendering()
    shown = [text for text in ax.texts if text.get_visible()]
    boxes = [text.get_bbox_patch().get_window_extent() for text in shown]
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
    for marks in (one for one in ax.collections if hasattr(one, "get_sizes")):
        centres = ax.transData.transform(marks.get_offsets())
        radii = np.sqrt(marks.get_sizes()) / 2 * ax.figure.dpi / 72
        for box in boxes:
            nearest = np.clip(centres, box.p0, box.p1)
            assert (np.linalg.norm(nearest - centres, axis=1) >= radii).all()
    return [text.get_text() for text in shown]


def test_a_large_network_keeps_its_genes_and_labels_apart():
    parts = [nx.barabasi_albert_graph(400, 2, seed=0), nx.star_graph(300)]
    graph = annotate(nx.disjoint_union_all(parts + [nx.path_graph(2)] * 200))
    ax = plots.network(graph)
    assert len(places(ax)) == len(graph)
    assert pdist(places(ax)).min() > 0.3
    shown = clear_labels(ax)
    assert shown[0] == "M1" and len(shown) >= 6


@pytest.mark.parametrize("seed", range(3))
def test_labels_stay_clear_when_the_figure_changes_afterwards(seed):
    graph = nx.relabel_nodes(nx.gnm_random_graph(40, 45 + 10 * seed, seed=seed), "GENE{}".format)
    figure = Figure(figsize=(12, 6), layout="constrained")
    ax = plots.network(graph, ax=figure.subplots(1, 2)[0])
    assert len(clear_labels(ax)) == len(places(ax))
    figure.set_size_inches(9, 4.5)
    assert len(clear_labels(ax)) > 25


def scattered():
    """Twelve modules of falling size, and 200 pairs."""
    rings = [nx.cycle_graph(n) for n in range(16, 4, -1)]
    for number, ring in enumerate(rings, 1):
        nx.set_node_attributes(ring, number, "module")
    graph = nx.disjoint_union_all(rings + [nx.path_graph(2)] * 200)
    for gene, node in graph.nodes.items():
        node.update(module=node.get("module", 0), hub_rank=gene + 1)
    return graph


def links(*rows):
    table = pd.DataFrame(rows, columns=["score", "trait", "correlation", "p_value"])
    return table.assign(explained=table.correlation**2, adjusted_p_value=table.p_value)


def colours_by(ax, graph, attribute, featured=()):
    at = {tuple(place): gene for gene, place in layout(graph, 0, featured).places.items()}
    drawn = zip(places(ax), ax.collections[0].get_facecolors(), strict=True)
    return {graph.nodes[at[tuple(place)]][attribute]: to_hex(colour) for place, colour in drawn}


def test_pairs_take_little_of_the_room():
    graph = scattered()
    heights = {gene: y for gene, (_, y) in layout(graph).places.items()}
    of_pairs = [y for gene, y in heights.items() if graph.degree[gene] == 1]
    assert len(of_pairs) == 400 and np.ptp(of_pairs) < 0.3 * np.ptp(list(heights.values()))
    assert "half the size" in keys(plots.network(graph))[-1]


def test_the_modules_with_findings_get_the_colours_and_the_labels():
    graph = scattered()
    traits = links(("M12", "weight", -0.6, 1e-4), ("M1", "weight", 0.1, 0.4), ("F1", "age", 1, 0))
    enriched = pd.DataFrame({"module": [11], "gene_set": "ribosome", "p_value": 0.001})
    ax = plots.network(graph, findings=[traits, enriched.assign(adjusted_p_value=0.01)])
    assert keys(ax)[:3] == ["M12  weight (r = \u22120.60)", "M11  ribosome", "10 other modules"]
    assert [text for text in clear_labels(ax) if text[0] == "M"] == ["M12", "M11"]
    featured = [gene for gene, module in graph.nodes(data="module") if module > 10]
    colours = colours_by(ax, graph, "module", featured)
    assert {module for module, colour in colours.items() if np.ptp(to_rgb(colour))} == {11, 12}
    assert keys(plots.network(graph, findings=traits[1:]))[:2] == ["M1", "M2"]


def test_programs_get_the_colours_if_only_they_have_findings():
    graph = scattered()
    graph.add_node("alone", module=0, hub_rank=999)
    nx.set_node_attributes(
        graph, {gene: 1 + (gene in (0, 20, "alone")) for gene in graph}, "program"
    )
    ax = plots.network(graph, findings=links(("P2", "age", 0.5, 0.01)))
    assert keys(ax)[:2] == ["P2  age (r = +0.50)", "1 other program"]
    assert len(places(ax)) == len(graph) - 1 and "P2" in clear_labels(ax)


def test_rewired_genes_are_drawn_without_edges():
    graph = nx.empty_graph(["A", "B", "C"])
    nx.set_node_attributes(graph, {"A": True, "B": False, "C": np.True_}, "rewired")
    ax = plots.network(graph)
    assert clear_labels(ax) == ["A", "C"] and ax.get_title() == "2 rewired genes, and no edges"


@pytest.mark.parametrize("kinds", [KINDS, ("positive", "negative")])
def test_kinds_of_edges_differ_in_grey(kinds):
    for one, other in combinations(map(EDGE_STYLES.get, kinds), 2):
        contrast = np.subtract(to_rgb(one.colour), to_rgb(other.colour)) @ (0.3, 0.59, 0.11)
        assert one.dashes != other.dashes or abs(contrast) > 0.4


def test_changes_have_a_marker_for_each_kind_and_clear_labels():
    graph, rng = nx.Graph(result_kind="difference"), np.random.default_rng(0)
    for k, (a, b) in enumerate(rng.normal(0, 0.2, (40, 2))):
        sides = {"partial_correlation_a": a, "partial_correlation_b": b}
        graph.add_edge(f"A{k}", f"B{k}", kind=KINDS[k % 5], difference=b - a, **sides)
    ax = plots.changes(graph)
    assert len({marks.get_paths()[0].vertices.tobytes() for marks in ax.collections}) == 5
    assert len(clear_labels(ax)) == 12


def test_a_program_of_300_genes_names_the_central_ones_and_counts_the_rest():
    graph = annotate(
        nx.disjoint_union(nx.barabasi_albert_graph(120, 1, seed=0), nx.empty_graph(190))
    )
    nx.set_node_attributes(graph, {gene: 2 * (gene < 300) for gene in graph}, "program")
    ax = plots.module(graph, "P2")
    named = list(map(int, clear_labels(ax)))
    assert len(named) == 30 and len(places(ax)) == 120
    assert min(graph.degree[g] for g in named) >= max(k for g, k in graph.degree if g not in named)
    assert ax.get_title().splitlines() == [
        "Program P2: 300 genes and 119 edges",
        "The 30 with the most edges are named",
        "Not drawn: 180 other genes with no edge to the rest",
    ]


def test_the_layout_is_seeded_and_ignores_order(model):
    graph, other = model.graph_, nx.Graph()
    other.add_nodes_from(reversed(list(graph.nodes.items())))
    other.add_edges_from(graph.edges(data=True))
    assert np.array_equal(places(plots.network(graph)), places(plots.network(other)))
    assert not np.allclose(places(plots.network(graph)), places(plots.network(graph, seed=1)))


@pytest.mark.parametrize("radius", [1, 2])
def test_a_neighbourhood_is_the_ego_graph(model, radius):
    ego = nx.ego_graph(model.graph_, 10, radius)
    ax = plots.neighbourhood(model.graph_, "10", radius)
    assert sorted(texts(ax)) == sorted(map(str, ego))
    assert len(ax.collections[1].get_segments()) == ego.number_of_edges()


def test_a_gene_is_found_by_its_symbol_or_else_suggested():
    graph = nx.path_graph(3)
    nx.set_node_attributes(graph, {0: "TP53", 1: "MYC", 2: "MYC"}, "symbol")
    assert plots.neighbourhood(graph, "TP53").get_title() == "TP53 and 1 neighbour"
    with refused("'tp35'", "TP53"):
        plots.neighbourhood(graph, "tp35")
    with refused("'MYC'", "1, 2"):
        plots.neighbourhood(graph, "MYC")


def test_nothing_to_draw_is_said():
    graph = nx.empty_graph(["A", "B"])
    assert texts(plots.network(graph)) == ["No edges among 2 genes"]
    assert texts(plots.neighbourhood(graph, "A")) == ["A has no edges"]
    assert "Neither" in texts(plots.recovery_matrix(ggmfdr.recovery(graph, graph)))[0]
    nothing = SimpleNamespace(statistics_=np.zeros(3), cutoff_=np.inf)
    assert "no candidates" in texts(plots.mirror_statistics(nothing))[0]


@pytest.mark.parametrize("cutoff", [0, 0.01, 2.5, np.inf])
@pytest.mark.parametrize("tail", [5, 1e6])
def test_the_histogram_counts_every_statistic(cutoff, tail):
    values = np.append(np.random.default_rng(0).normal(size=500), [0, 3, tail])
    ax = plots.mirror_statistics(SimpleNamespace(statistics_=values, cutoff_=cutoff))
    ax.figure.draw_without_rendering()
    counts = [patch.get_data().values.sum() for patch in ax.patches]
    passed = [(values > cutoff).sum()] if cutoff < np.inf else []
    assert counts == [502, *passed, (values < 0).sum()]
    assert (f"cutoff {cutoff}" if passed else "no cutoff meets the target FDR") in keys(ax)
    assert ax.get_xlim()[0] <= values.min() < tail <= ax.get_xlim()[1]


def test_edges_by_level_agrees_with_select(model):
    curve, mark = plots.edges_by_level(model).lines
    assert list(curve.get_ydata()) == [len(model.select(q).edges) for q in curve.get_xdata()]
    assert mark.get_xydata().tolist() == [[0.1, len(model.edges_)]]


@pytest.mark.parametrize("p", [5, 20_000])
def test_the_recovery_matrix_marks_each_kind_of_edge(p):
    found, truth = nx.empty_graph(p), nx.empty_graph(p)
    found.add_edges_from([(0, 1), (1, 2)])
    truth.add_edges_from([(0, 1), (2, p - 1)])
    ax = plots.recovery_matrix(ggmfdr.recovery(found, truth))
    cells = {
        marks.get_label(): [path.vertices[:4].mean(axis=0).tolist() for path in marks.get_paths()]
        for marks in ax.collections
    }
    assert cells == {
        "true": [[0, 1], [1, 0]],
        "false": [[1, 2], [2, 1]],
        "missed": [[2, p - 1], [p - 1, 2]],
    }


def benchmark_table(networks, sizes, levels):
    rows = product(networks, sizes, [50], levels, ["mds", "bh"])
    table = pd.DataFrame(rows, columns=["network", "n", "p", "q", "method"])
    table[["fdr", "power"]] = np.random.default_rng(0).uniform(size=(len(table), 2))
    table[["fdr_se", "power_se"]] = 0.01
    table.loc[table.network == "empty", "power"] = np.nan
    table.loc[(table.method == "bh") & (table.n == 20), ["fdr", "power"]] = np.nan
    return table


@pytest.mark.parametrize(
    ("networks", "sizes", "levels", "panels"),
    [
        (["hub"], [100], [0.1], 1),
        (["$hub^$", "empty"], [20], [0.1], 1),
        (["hub", "empty"], [100], [0.05, 0.1], 2),
        (["hub", "empty"], [100, 20, 400], [0.05, 0.1], 4),
    ],
)
def test_a_benchmark_shows_every_measure_and_level(networks, sizes, levels, panels):
    table = benchmark_table(networks, sizes, levels)
    figure = plots.benchmark_figure(table)
    figure.draw_without_rendering()
    assert len(figure.axes) == 2 * panels
    for k, metric in enumerate(["fdr", "power"]):
        for axes in figure.axes[k::2], [plots.benchmark(table, metric)]:
            curves = [bars for ax in axes for bars in ax.containers if bars.get_label() == "mds"]
            drawn = np.concatenate([bars.lines[0].get_ydata() for bars in curves]).astype(float)
            np.testing.assert_array_equal(np.sort(drawn), np.sort(table[metric][::2]))
            assert {len(bars.lines[0].get_xdata()) for bars in curves} == {len(sizes)}
            dashed = {line.get_ydata()[0] for ax in axes for line in ax.lines if line.is_dashed()}
            assert dashed == (set(levels) if metric == "fdr" else set())
    assert ("failed" in keys(plots.benchmark(table))) == (20 in sizes)


@pytest.mark.parametrize(
    ("name", "start"), [("a.png", b"\x89PNG"), ("a.PDF", b"%PDF"), ("a.svg", b"<?xml")]
)
def test_odd_names_are_saved_and_the_bytes_repeat(tmp_path, name, start):
    graph, path = nx.path_graph([r"$\frac$", "TNF-\u03b1", "a\nb", "x" * 200]), tmp_path / name
    contents = []
    with warnings.catch_warnings(action="error"):
        for _ in range(2):
            plots.save(plots.network(graph), path)
            contents.append(path.read_bytes())
    assert contents[0].startswith(start)
    assert contents[0] == contents[1]


def test_letters_that_the_font_lacks_give_one_warning(tmp_path):
    with (
        pyplot.rc_context({"font.family": "DejaVu Sans"}),
        warned("a.svg", "font.family") as caught,
    ):
        plots.save(plots.network(nx.path_graph(["基因", "遺伝子"])).figure, tmp_path / "a.svg")
    assert len(caught) == 1
    assert (tmp_path / "a.svg").exists()


def test_a_failed_save_keeps_the_old_file(tmp_path):
    (path := tmp_path / "a.svg").write_text("old")
    figure = Figure()
    figure.text(0, 0, r"$\frac$")
    with pytest.raises(ValueError, match="frac"):
        plots.save(figure, path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_bad_input_is_refused_before_a_figure_is_made(model, tmp_path):
    lasso = GraphicalLassoGraph().fit(simulate.sample(np.eye(4), 50, random_state=0))
    table = benchmark_table(["hub"], [100], [0.1])
    for facts, function, *arguments in [
        (["DataSplittingGraph", "networkx", "graph_"], plots.network, ggmfdr.DataSplittingGraph()),
        (["no module", "M99"], plots.module, model, "M99"),
        (["no program", "P1"], plots.module, nx.path_graph(3), "P1"),
        (["'blue'", "'M1'"], plots.module, model, "blue"),
        (["findings", "discovery.traits"], lambda: plots.network(model, findings=table)),
        (["expression values", "ggmfdr.infer"], plots.pair, model.graph_, 0, 1),
        (["two genes"], plots.pair, model, 0, 0),
        (["F9", "0 factors"], plots.eigengene, model, "F9", pd.Series(range(200))),
        (["table", "discovery.traits"], plots.trait_heatmap, table),
        (["radius", "0"], plots.neighbourhood, model.graph_, 0, 0),
        (["GraphicalLassoGraph", "mirror statistics"], plots.mirror_statistics, lasso),
        (["GraphicalLassoGraph", "target FDR"], plots.edges_by_level, lasso),
        (
            ["DataSplittingGraph", "graph_", "fitted"],
            plots.edges_by_level,
            ggmfdr.DataSplittingGraph(),
        ),
        (["Graph", "ggmfdr.recovery"], plots.recovery_matrix, model.graph_),
        (["metric", "'speed'", "'power'"], plots.benchmark, table, "speed"),
        (["lacks fdr", "ggmfdr.benchmark"], plots.benchmark, table.drop(columns="fdr")),
        (["repeats", "setting"], plots.benchmark_figure, pd.concat([table, table])),
        (["nothing", "ggmfdr.benchmark"], plots.benchmark_figure, table[:0]),
        (["a.jpg", ".png", ".pdf", ".svg"], plots.save, Figure(), tmp_path / "a.jpg"),
        (["a.png", "no folder"], plots.save, Figure(), tmp_path / "none" / "a.png"),
        (["DataSplittingGraph", "Axes"], plots.save, model, tmp_path / "a.png"),
    ]:
        with refused(*facts):
            function(*arguments)
    assert not pyplot.get_fignums()
