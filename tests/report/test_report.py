import html
import json
import re
import shutil

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

import ggmfdr
from ggmfdr import DataSplittingGraph, DifferentialGraph, plots, simulate
from ggmfdr.baselines import GFCGraph, GraphicalLassoGraph, PartialCorrelationGraph
from ggmfdr.discovery import eigengenes, enrichment, traits
from ggmfdr.report import write_report

from messages import assert_tells, refused

pytestmark = pytest.mark.filterwarnings("ignore::ggmfdr.GgmfdrWarning")

MARKUP = "<script>alert(1)</script>"
NAMES = [MARKUP, "<!--<script>", "$\\frac$ {{ x }}", *(f"GENE{k}" for k in range(3, 31))]
CHAIN = simulate.chain_precision(30, random_state=0)


@pytest.fixture(scope="module")
def X():
    """A chain of 30 genes, and one apart."""
    lone = np.random.default_rng(5).normal(size=300)
    values = np.column_stack([simulate.sample(CHAIN, 300, random_state=0), lone])
    return pd.DataFrame(values, columns=NAMES)


@pytest.fixture(scope="module")
def model(X):
    return DataSplittingGraph(n_splits=5, tuning="scaled").fit(X)


@pytest.fixture(scope="module")
def report(model, tmp_path_factory):
    path, graph = tmp_path_factory.mktemp("report") / "report.html", model.graph_.copy()
    graph.remove_edges_from(list(graph.edges("GENE30")))
    graph.nodes["GENE20"].update(symbol="TP53", description=MARKUP)
    graph.graph["checksum"] = "0123abcd"
    write_report(
        model,
        path,
        graph=graph,
        notes=[f"Left out {MARKUP}."],
        enrichment=enrichment(
            nx.relabel_nodes(nx.barbell_graph(5, 0), NAMES.__getitem__), {MARKUP: NAMES[:5]}
        ),
        recovery=ggmfdr.recovery(graph, nx.path_graph(NAMES)),
        settings={"input": MARKUP, "covariates": ["age", "sex"], "top": None},
    )
    return path


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("no chromium on PATH")
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium, args=[*quiet, "--disable-quic"])


@pytest.fixture
def visit(browser):
    """Opens a report. Any script error, dialog or request beyond the file fails the test."""
    page, trouble, requests, opened = browser.new_page(offline=True), [], [], []
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("console", lambda line: line.type == "error" and trouble.append(line.text))
    page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: requests.append(request.url))

    def open_report(path):
        opened.append(path.as_uri())
        page.goto(path.as_uri())
        return page

    yield open_report
    picture(page)
    page.close()
    assert trouble == []
    assert [url for url in requests if not url.startswith("data:")] == opened


def picture(page):
    page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
    return page.evaluate("document.querySelector('canvas')?.toDataURL()")


def column(page, table, k):
    return page.locator(f"#{table} td:nth-child({k})").all_inner_texts()


def words(model, tmp_path, **options):
    write_report(model, tmp_path / "report.html", **options)
    page = (tmp_path / "report.html").read_text("utf-8")
    body = page[page.index("<body>") : page.index("</main>")]
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", body)).split())


def test_a_search_finds_a_gene_and_its_neighbours(visit, report, model):
    page = visit(report)
    before = picture(page)
    page.fill("#search", "gene12")
    assert page.inner_text("#details h3") == "GENE12"
    assert set(page.locator("#details .edges button").all_inner_texts()) == set(
        model.graph_["GENE12"]
    )
    assert picture(page) != before
    for query, title in [("tp53", "TP53"), ("GENE1", "10 genes found"), ("?", "0 genes found")]:
        page.fill("#search", query)
        assert page.inner_text("#details h3") == title
    page.fill("#search", "GENE3")
    page.press("#search", "Enter")
    assert page.inner_text("#details h3") == "GENE3"
    page.fill("#search", "GENE30")
    assert "no edges" in page.inner_text("#details")


def test_markup_shows_as_text(visit, report):
    page = visit(report)
    page.fill("#search", MARKUP)
    page.press("#search", "Enter")
    page.fill("#edges input", "alert")
    assert page.inner_text("#details h3") == MARKUP
    for section in ("edges", "enrichment", "notes", "methods"):
        assert MARKUP in page.inner_text(f"#{section}")
    assert page.locator("main script").count() == 0
    assert page.evaluate("[...document.images].map(i => i.naturalWidth > 0)") == [True] * 5


def test_the_network_pans_zooms_and_takes_clicks(visit, report):
    page = visit(report)
    page.locator("canvas").hover()
    pictures = [picture(page)]
    page.mouse.down()
    page.mouse.move(300, 300)
    page.mouse.up()
    pictures.append(picture(page))
    page.click("#zoom-in")
    assert len({*pictures, picture(page)}) == 3
    page.click("#show-all")
    assert picture(page) == pictures[0]
    for gene in NAMES[4:]:  # with just two pairs, it is centred, and the first is straight above it
        page.fill("#search", gene)
        if page.locator("#details .edges button, #details .missed button").count() == 2:
            break
    above = page.locator("#details .edges button").first.inner_text()
    box = page.locator("canvas").bounding_box()
    for y in range(20, int(box["height"]) // 2, 10):
        page.mouse.move(box["x"] + box["width"] / 2, box["y"] + y)
        if page.get_attribute("canvas", "title") == above:
            break
    page.mouse.click(box["x"] + box["width"] / 2, box["y"] + y)
    assert page.inner_text("#details h3") == above


@pytest.fixture(scope="module")
def wide(tmp_path_factory):
    """A fit with weak edges and modules, and its report."""
    X = simulate.sample(simulate.block_precision(60, 15, random_state=0), 300, random_state=0)
    model = DataSplittingGraph(n_splits=5, tuning="scaled").fit(pd.DataFrame(X).add_prefix("=G"))
    write_report(model, path := tmp_path_factory.mktemp("wide") / "report.html")
    return model, path


def test_the_slider_of_q_moves_and_shows_the_edges_of_select(visit, wide):
    (model, path), counts = wide, []
    page = visit(path)
    for step in range(int(page.get_attribute("#q", "max")) + 1):
        page.fill("#q", str(step))
        graph = model.select(float(page.inner_text("#level")))
        counts.append(graph.number_of_edges())
        assert page.inner_text("#n-edges") == str(counts[-1])
        assert page.inner_text("#n-linked") == str(sum(degree > 0 for _, degree in graph.degree))
        assert page.is_visible("#moved") != (graph.graph["q"] == 0.1)
    assert len(set(counts)) > 6 and page.inner_text("#edges .range").endswith(f" of {counts[-1]}")
    assert column(page, "hubs", 3)[0] == str(max(degree for _, degree in graph.degree))


def test_two_conditions_show_their_kinds_and_the_most_rewired_genes(visit, tmp_path):
    both = simulate.rewire(simulate.random_precision(50, random_state=0), 0.5, random_state=0)
    X = np.vstack([simulate.sample(one, 400, random_state=k) for k, one in enumerate(both)])
    names = ["<b>{a}</b>", "=t&$x$"]
    model = DifferentialGraph(n_splits=10).fit(X, np.repeat(names, 400))
    write_report(model, tmp_path / "report.html")
    page = visit(tmp_path / "report.html")
    assert_tells(page.inner_text("h1"), "changes", f"{names[0]} to {names[1]}")
    assert page.inner_text("#edges th:nth-child(4)") == f"In {names[0]}"
    assert column(page, "edges", 3) == model.edges_.kind[:10].tolist()
    assert column(page, "hubs", 2)[:5] == model.rewired_.label[:5].tolist()
    page.click("#details li button")
    assert page.inner_text("#details small").startswith(
        model.neighbours(model.rewired_.gene[0]).kind[0]
    )
    page.fill("#q", page.get_attribute("#q", "max"))
    assert page.inner_text("#n-edges") == str(model.count_edges(0.3))


def test_a_gene_is_filtered_exactly_with_its_evidence_and_downloaded(visit, wide):
    model, path = wide
    page, expected = visit(path), model.neighbours("=G1")
    page.fill("#edges input", "=g1")
    with page.expect_download() as started:
        page.click("#edges .download")
    table = pd.read_csv(started.value.path())
    assert {*table.Gene, *table.Neighbour} == {f"'{gene}" for gene in ["=G1", *model.graph_["=G1"]]}
    assert np.allclose(table["q-value"], expected.q_value[expected.edge], rtol=1e-3)
    page.fill("#search", "=G1")
    page.press("#search", "Enter")
    assert page.locator("#details li button").all_inner_texts() == expected.gene.tolist()
    shown = page.locator("#details small").first.inner_text().split("q ")[1]
    assert float(shown) == pytest.approx(expected.q_value[0], rel=0.01)


def test_tables_page_sort_and_link(visit, model, tmp_path):
    write_report(model, tmp_path / "report.html")
    page = visit(tmp_path / "report.html")
    expected = model.edges_.partial_correlation
    assert np.allclose(np.array(column(page, "edges", 3), float), expected[:10], atol=1e-3)
    page.click("#edges .next")
    assert page.inner_text("#edges .range") == f"11\N{EN DASH}20 of {len(expected)}"
    page.click("#edges th:nth-child(3) button")
    lowest = expected.nsmallest(10)
    assert np.allclose(np.array(column(page, "edges", 3), float), lowest, atol=1e-3)


def test_a_module_opens_from_its_table(visit, wide):
    model, path = wide
    page = visit(path)
    page.click("#modules tbody button")
    assert page.inner_text("#details h3") == "Module M1"
    members = {gene for gene, module in model.graph_.nodes(data="module") if module == 1}
    assert set(page.locator("#details button").all_inner_texts()) == members


def test_an_empty_network_explains_itself(visit, tmp_path):
    model = DataSplittingGraph(n_splits=3).fit(np.random.default_rng(0).normal(size=(60, 8)))
    write_report(model, tmp_path / "a.html", enrichment=enrichment(model.graph_, {"s": range(4)}))
    page = visit(tmp_path / "a.html")
    assert_tells(page.inner_text("#verdict"), "samples", "few")
    assert "not significant" in page.inner_text("#candidates tbody tr")


def test_the_settings_are_given(visit, report):
    text = visit(report).inner_text("#methods")
    assert_tells(text, "31 genes", "300 samples", "age, sex", "0123abcd")


@pytest.mark.parametrize(
    ("estimator", "said", "unsaid"),
    [
        (
            DataSplittingGraph(0.2, n_splits=3, tuning="scaled", random_state=7),
            ["q = 0.2", "(MDS", "3 times", "seed 7", "scaled lasso", "theorem"],
            ["cross-validation", "was off"],
        ),
        (
            DataSplittingGraph(method="ds", guard=False, tuning="cv1se", mirror="min"),
            ["(DS", "once", "one-standard-error", "“min”", "more than 10%", "not applied"],
            ["aggregated", "at most 10%", "passed the guard"],
        ),
        (
            DataSplittingGraph(n_splits=2, aggregation="graph"),
            ["minimum", "10-fold", "graphs", "aggregated"],
            ["gene's selections"],
        ),
        (PartialCorrelationGraph(method="by"), ["Yekutieli", "at most 10%"], ["guard", "Mirror"]),
        (GFCGraph(tuning="scaled"), ["Liu 2013", "scaled lasso"], ["guard", "Stability"]),
        (GraphicalLassoGraph(), ["no error rate"], ["q =", "Diagnostics", "expected"]),
    ],
)
def test_the_words_are_true_to_the_method(X, tmp_path, estimator, said, unsaid):
    text = words(estimator.fit(X), tmp_path)
    assert_tells(text, *said)
    assert [phrase for phrase in unsaid if phrase in text] == []


def test_a_graph_at_another_q_is_reported_at_that_q(model, tmp_path):
    text = words(model, tmp_path, graph=model.select(0.25))
    assert "q = 0.25" in text
    assert f"Edges {model.count_edges(0.25)} " in text


def test_the_same_fit_gives_the_same_file(wide, tmp_path):
    model, path = wide
    write_report(model, tmp_path / "again.html")
    assert (tmp_path / "again.html").read_bytes() == path.read_bytes()


@pytest.mark.parametrize(
    ("options", "facts"),
    [
        ({"model": DataSplittingGraph()}, ["fitted", "estimator"]),
        ({"path": "report.pdf"}, [".html"]),
        ({"path": "none/report.html"}, ["no folder"]),
        ({"graph": [1]}, ["networkx graph"]),
        ({"enrichment": pd.DataFrame()}, ["discovery.enrichment"]),
        ({"recovery": 0.5}, ["ggmfdr.recovery"]),
        ({"settings": ["top"]}, ["dict"]),
    ],
)
def test_bad_input_writes_nothing(model, tmp_path, monkeypatch, options, facts):
    monkeypatch.chdir(tmp_path)
    with refused(*facts):
        write_report(**{"model": model, "path": "report.html", **options})
    assert list(tmp_path.iterdir()) == []


def test_the_network_has_the_pictures_layout_and_colours(visit, wide, tmp_path):
    model, path = wide[0], tmp_path / "report.html"
    table = traits(model, eigengenes(model).M2.rename(MARKUP)).query("score == 'M2'")
    write_report(model, path, traits=table)
    page, ax = visit(path), plots.network(model, findings=table, ax=Figure().add_subplot())
    assert page.inner_text("#network .key").startswith(f"M2 {MARKUP} (r = +1.00)")
    data, marks = json.loads(page.text_content("#data")), ax.collections[0]
    shown = {
        (*gene["at"], data["colours"]["groups"][str(gene["group"])].lower())
        for gene in data["genes"]
        if model.graph_[gene["name"]]
    }
    drawn = zip((marks.get_offsets().data * (1, -1)).round(2), marks.get_facecolors(), strict=True)
    assert shown == {(x, y, to_hex(colour)) for (x, y), colour in drawn}
