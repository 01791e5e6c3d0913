"""Traits, gene sets, preservation, tables and colours serve programs as they serve modules."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from scipy import stats

import ggmfdr
from ggmfdr import discovery, plots
from ggmfdr.cli import main

from messages import assert_tells, refused

GENES = [f"G{k}" for k in range(120)]


def study(seed, n=300):
    """Twelve cliques of ten genes. The first four follow weight, the next four another pattern."""
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((n, 120)) + rng.standard_normal((n, 12)).repeat(10, axis=1)
    weight, other = rng.standard_normal((2, n, 1))
    X[:, :40] += 3 * weight
    X[:, 40:80] += 3 * other
    names = [f"mouse{seed}_{k}" for k in range(n)]
    return pd.DataFrame(X, names, GENES), pd.DataFrame(weight, names, ["weight"])


@pytest.fixture(scope="module")
def fit():
    X, sheet = study(0)
    return ggmfdr.infer(X, samples=sheet, n_splits=5)


def test_a_programs_trait_test_is_pearsons_on_its_eigengene(fit):
    table = discovery.traits(fit, "weight", tier="program").set_index("score")
    scores = discovery.eigengenes(fit, "program")
    expected = [stats.pearsonr(scores[name], fit.metadata_.weight) for name in table.index]
    assert set(table.index) == set(scores)
    np.testing.assert_allclose(table[["correlation", "p_value"]], expected, atol=1e-6)
    assert not discovery.traits(fit, "weight").score.str.startswith("P").any()


def test_the_summary_counts_a_pattern_once(fit, capsys):
    repeats = discovery.traits(fit, "weight").query("adjusted_p_value <= 0.05").score
    ggmfdr.export(fit, traits="weight", verbose=True)
    [heading, line, _] = capsys.readouterr().out.splitlines()[-3:]
    assert len(repeats) >= 4
    assert_tells(heading, "traits", " 1 link", "0.05")
    assert line.startswith(f"  P{fit.graph_.nodes['G0']['program']} with weight (9")
    assert set(re.findall(r"[MF]\d+", line)) == set(repeats)


def test_a_link_ends_in_its_central_genes_and_marks_one_that_runs_against_it(capsys):
    X, sheet = study(0)
    X["G7"] = -X.G7 - 9 * sheet.weight
    result = ggmfdr.infer(X, samples=sheet, traits="weight", n_splits=3, verbose=True)
    link, line = re.search(r"(.*with weight.*)\n(.*)", capsys.readouterr().out).groups()
    eigengene = discovery.eigengenes(result, "program")[name := link.split()[0]]
    first, second, third = X.corrwith(eigengene).abs().nlargest(3).index
    assert first == "G7" and line.endswith(f"genes of {name}: G7 (inverse), {second}, {third}")


@pytest.mark.parametrize("score", ["M2", "P1", "F1"])
def test_the_central_genes_are_ranked_by_their_correlation_with_the_score(score):
    fit = ggmfdr.infer(study(0)[0], n_splits=2, factors=2)
    scores = [discovery.eigengenes(fit), discovery.eigengenes(fit, "program"), fit.factors_]
    expected = study(0)[0].corrwith(pd.concat(scores, axis=1)[score])
    found = discovery.own_correlations(fit, score)
    assert len(found) >= 10
    np.testing.assert_allclose(found, expected[found.index], atol=1e-3)


def test_the_summary_names_what_is_preserved_by_its_letter(fit, capsys):
    ggmfdr.export(fit, preserved_in=study(1)[0], verbose=True)
    said = capsys.readouterr().out
    assert "programs: P1, P2" in said and "modules: M1, M2" in said


def test_the_summary_has_the_programs_beside_the_modules_and_says_how_to_get_them(fit, tmp_path):
    fit.save(path := tmp_path / "fit.ggmfdr")
    said = CliRunner().invoke(main, ["export", str(path)]).output
    assert re.search(
        r"Found \d+ modules.*\n.* programs .*\n.*--tier program.*\nAt this target", said
    )


@pytest.mark.filterwarnings("ignore:No edges")
def test_the_summary_of_a_difference_leaves_out_the_programs(capsys):
    X, sheet = study(0)
    sheet["diet"] = ["fat", "lean"] * 150
    result = ggmfdr.diff(X, "diet", samples=sheet, n_splits=2, verbose=True)
    assert len(discovery.modules(result, "program")) and "program" not in capsys.readouterr().out


def test_a_program_is_enriched_and_preserved_as_a_whole(fit):
    number = fit.graph_.nodes["G0"]["program"]
    best = discovery.enrichment(fit, {"first": GENES[:40]}, tier="program").iloc[0]
    assert (best.program, best.overlap, best.module_size) == (number, 40, 40)
    assert best.p_value == pytest.approx(stats.hypergeom.sf(39, 120, 40, 40))
    other = study(1)[0]
    other[GENES[40:80]] = np.random.default_rng(2).standard_normal((300, 40))
    table = discovery.preservation(fit, other, n_permutations=99, tier="program")
    kept = table.set_index("program").p_value
    assert kept[number] == 0.01 and kept[fit.graph_.nodes["G40"]["program"]] > 0.5


def test_the_tier_chooses_every_table_and_the_report_has_both(fit, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    fit.save("fit.ggmfdr")
    study(1)[0].to_csv("other.csv", index_label="sample")
    ggmfdr.infer("other.csv", genes_in="columns", n_splits=2, output="other.ggmfdr")
    (tmp_path / "sets.gmt").write_text("\t".join(["first", "", *GENES[:40]]))
    options = (
        "--tier program --traits weight --gene-sets sets.gmt --preserved-in other.ggmfdr "
        "--trait-table t.csv --enrichment e.csv --module-table m.csv --eigengenes s.csv "
        "--membership k.csv --report r.html -o n.cx2"
    )
    done = CliRunner().invoke(main, ["export", "fit.ggmfdr", *options.split()])
    assert done.exit_code == 0, done.output
    names = list(discovery.eigengenes(fit, "program"))
    assert set(pd.read_csv("t.csv").score) == set(names)
    assert list(pd.read_csv("s.csv"))[1:] == names == list(pd.read_csv("k.csv").filter(regex="^P"))
    assert pd.read_csv("e.csv").columns[0] == "program"
    assert pd.read_csv("m.csv").set_index("program").z[1] > 5
    assert '"attribute":"program"' in (tmp_path / "n.cx2").read_text().replace(" ", "")
    page = (tmp_path / "r.html").read_text()
    tables = json.loads(re.search(r'application/json">(.*?)</script>', page)[1])["tables"]
    assert {row[0][0] for row in tables["traits"]["rows"]} >= {"P", "M"}
    assert tables["enrichment"]["names"][:2] == ["program", "module"]
    assert all("z" in tables[name]["names"] for name in ("programs", "modules"))


def test_the_picture_colours_the_tier_that_is_asked_for(fit):
    legend = plots.network(fit, tier="program").get_legend()
    assert [text.get_text() for text in legend.get_texts()][:2] == ["P1", "P2"]


def test_a_network_without_programs_is_refused_that_tier(fit, tmp_path):
    ggmfdr.write_graph(fit, tmp_path / "bare.sif")
    with refused("programs", "saved fit"):
        ggmfdr.export(tmp_path / "bare.sif", tier="program", plot=tmp_path / "network.png")
    with refused("tier", "'broad'", "'program'"):
        ggmfdr.export(fit, tier="broad", plot=tmp_path / "network.png")
    assert not (tmp_path / "network.png").exists()


@pytest.mark.filterwarnings("ignore::ggmfdr.GgmfdrWarning")
@pytest.mark.parametrize("tier", ["module", "program"])
@pytest.mark.parametrize("loading", [0, 2], ids=["neither tier", "programs alone"])
def test_every_question_has_an_answer_when_a_tier_is_empty(tier, loading, tmp_path):
    rng = np.random.default_rng(0)
    values = loading * rng.standard_normal((160, 1)) + rng.standard_normal((160, 120))
    X, sheet = pd.DataFrame(values, columns=GENES), pd.DataFrame({"weight": values[:, 0]})
    tables = "enrichment", "trait_table", "module_table", "eigengenes", "membership"
    files = {name: tmp_path / f"{name}.csv" for name in tables} | {"report": tmp_path / "r.html"}
    asked = {"traits": "weight", "gene_sets": {"set": GENES[:9]}, "preserved_in": X[80:]}
    result = ggmfdr.infer(X[:80], samples=sheet, n_splits=3, tier=tier, **asked, **files)
    assert discovery.modules(result).empty
    table = pd.read_csv(files["module_table"])
    assert len(table) == (tier == "program" and loading > 0) and table.columns[0] == tier
