"""The methods paragraph says what was done, and nothing promises q where control was lost."""

import html
import re
import warnings

import numpy as np
import pandas as pd
import pytest

import ggmfdr
from ggmfdr import DataSplittingGraph, simulate
from ggmfdr._account import Account, account_of
from ggmfdr._words import methods_paragraph, summary_of
from ggmfdr.report import write_report

from messages import assert_tells, tells

pytestmark = pytest.mark.filterwarnings("ignore::ggmfdr.GgmfdrWarning")


def table(n, p, seed=0):
    values = simulate.sample(simulate.chain_precision(p, random_state=0), n, random_state=seed)
    return pd.DataFrame(values).add_prefix("g").add_prefix("s", axis=0)


def methods(result):
    return " ".join(methods_paragraph(result.graph_, result.graph_, {}))


def page_of(path):
    """The report's text, without its scripts."""
    page = re.sub(r"<(script|style).*?</\1>", "", path.read_text(), flags=re.DOTALL)
    return html.unescape(re.sub(r"<[^>]*>", " ", page))


def cohort_in_two_assays():
    values = simulate.dependent(table(200, 140), "cohort", 0.8, random_state=0)
    return {"rna": values.iloc[:, :80], "protein": values.iloc[:, 80:]}


LOST_CONTROL = {
    "independent": lambda: ggmfdr.infer(cohort_in_two_assays(), q=0.3, n_splits=2),
    "guard": lambda: ggmfdr.infer(table(100, 20), guard=False, n_splits=2),
    "shallow": lambda: ggmfdr.infer(
        simulate.counts(table(400, 30), 3, random_state=0), transform="log", n_splits=2
    ),
    "filled in": lambda: ggmfdr.infer(
        table(200, 30).mask(
            np.eye(200, 30, dtype=bool) | (np.arange(200) < 9)[:, None] & (np.arange(30) < 20)
        ),
        missing="impute",
        n_splits=2,
    ),
}


@pytest.mark.parametrize("cause", LOST_CONTROL)
def test_nothing_promises_q_where_control_was_lost(cause, tmp_path):
    result = LOST_CONTROL[cause]()
    assert len(result.edges_)
    ggmfdr.export(result, output=[tmp_path / "fit.ggmfdr", tmp_path / "network.graphml"])
    saved = ggmfdr.load(tmp_path / "fit.ggmfdr")
    write_report(saved, tmp_path / "report.html")
    for graph in result.graph_, saved.graph_, ggmfdr.read_graph(tmp_path / "network.graphml"):
        paragraph = " ".join(methods_paragraph(graph, graph, {}))
        assert_tells(paragraph, "not controlled", cause)
        for text in paragraph, " ".join(summary_of(graph)), page_of(tmp_path / "report.html"):
            assert_tells(text, cause)
            assert not tells(text, "expected to be false") and not tells(text, "is controlled")


def test_a_sound_fit_promises_q():
    result = ggmfdr.infer(table(200, 30), n_splits=2)
    assert_tells(" ".join(summary_of(result.graph_)), "expected to be false", "10%")
    assert_tells(methods(result), "target", "q = 0.1")
    assert not tells(methods(result), "not controlled")


def test_dependence_that_remains_is_not_called_decorrelated():
    paragraph = methods(LOST_CONTROL["independent"]())
    assert tells(paragraph, "remained") or not tells(paragraph, "were decorrelated")
    assert_tells(paragraph, "between assays")


def test_a_prior_is_counted_by_the_pairs_that_the_regressions_had_room_for():
    X = table(40, 60)
    chain = [(f"g{k}", f"g{k + 1}", 100.0) for k in range(59)]
    rng = np.random.default_rng(0)
    others = [(f"g{a}", f"g{b}", rng.random()) for a in range(60) for b in range(a + 2, 60)]
    prior = pd.DataFrame(chain + others, columns=["source", "target", "weight"])
    result = ggmfdr.infer(X, prior=prior, n_splits=2)
    use = account_of(result).prior
    assert use.is_used and use.n_matched == 1770
    assert 59 <= use.n_offered <= 60 * (19 // 3)
    assert_tells(methods(result), f"{use.n_offered:,} in all")


def test_counts_are_not_said_to_be_refitted_by_least_squares():
    result = ggmfdr.infer(simulate.counts(table(300, 120), 20, random_state=0), n_splits=2)
    assert_tells(methods(result), "Poisson log-normal", "errors-in-variables", "redrawn")
    assert not tells(methods(result), "by least squares")


def test_genes_that_were_left_out_are_not_counted():
    X = table(200, 30).assign(flat=1.0, rare=np.arange(200) < 3)
    assert_tells(
        methods(ggmfdr.infer(X.astype(float), n_splits=2)), "of 30 genes", "constant", "29"
    )


def test_the_report_has_the_warning_and_the_test_of_a_trait(tmp_path):
    rng = np.random.default_rng(0)
    values = np.repeat(rng.standard_normal((90, 5)), 8, axis=1) + rng.standard_normal((90, 40))
    X = pd.DataFrame(simulate.dependent(values, "time-course", random_state=0)).add_prefix("g")
    sheet = pd.DataFrame({"yield": np.arange(90.0)})
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        ggmfdr.infer(X, samples=sheet, traits="yield", n_splits=2, report=tmp_path / "r.html")
    [warning] = {str(w.message) for w in caught if tells(w.message, "yield")}
    assert_tells(page_of(tmp_path / "r.html"), warning, "generalised least squares")


def test_an_account_survives_its_attributes_and_its_file(tmp_path):
    model = DataSplittingGraph(n_splits=2, factors=1).fit(np.exp(2 * table(200, 30)))
    account = account_of(model)
    assert account.warnings and account.doubts and account.factors.count == 1
    assert Account.of(account.attributes(), account.warnings) == account
    model.save(tmp_path / "fit.ggmfdr")
    assert account_of(ggmfdr.load(tmp_path / "fit.ggmfdr")) == account
    assert set(account.warnings) <= set(model.result_.notes)
