"""One resolver matches names with genes, in every feature."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import ggmfdr
from ggmfdr import GgmfdrWarning, prepare, recovery
from ggmfdr._data import GeneIndex, as_study
from ggmfdr._fit.prior import read_prior
from ggmfdr.discovery import enrichment, find_gene, preservation

from messages import assert_tells, refused, warned
from sampling_error import ALPHA

FORMS = [
    "{symbol} ({number})",
    "{symbol}|{number}",
    "{symbol}..{number}.",
    "{symbol} (ENSG{number:011})",
    "ENSG{number:011}.7|{symbol}",
    "{symbol}_ENSG{number:011}",
]
SYMBOLS = ["TP53", "MYC", "HLA-A", "EGFR", "KRAS", "PTEN"]


def named(form):
    return [form.format(symbol=symbol, number=7000 + k) for k, symbol in enumerate(SYMBOLS)]


def table(genes):
    return pd.DataFrame(np.random.default_rng(0).normal(size=(5, len(genes))), columns=genes)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("form", FORMS)
def test_a_list_matches_either_part(form):
    genes = named(form)
    identifier = "ENSG00000007001" if "ENSG" in form else "7001"
    assert list(prepare(table(genes), genes=["HLA-A", "TP53", identifier])) == genes[:3]
    assert list(prepare(table(SYMBOLS), genes=genes[:2])) == SYMBOLS[:2]


def test_a_whole_name_goes_before_a_part_and_other_brackets_are_no_parts():
    with warned("1 of 2", "DXPS2"):
        kept = prepare(table(["TP53", "TP53 (1)", "DXPS2(cla1)"]), genes=["TP53", "DXPS2"])
    assert list(kept) == ["TP53"]


@pytest.mark.parametrize("form", FORMS)
def test_gene_sets_match_the_symbol(form):
    def p_values(genes):
        graph = nx.union(nx.complete_graph(genes[:3]), nx.complete_graph(genes[3:]))
        graph.graph["min_module_size"] = 3
        found = enrichment(graph, {"first": SYMBOLS[:3], "second": SYMBOLS[3:]}, min_size=3)
        return sorted(found["p_value"])

    assert p_values(named(form)) == p_values(SYMBOLS)
    assert p_values(named(form))[0] == pytest.approx(1 / 20)


def index(names, **columns):
    return GeneIndex(pd.DataFrame(columns, index=names))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("genes", "name", "rows"),
    [
        (["NM_000546.6", "NM_000547.1"], "nm_000546.5", [0]),
        (["ENSG00000000001.4", "ENSG00000000001.4_PAR_Y"], "ENSG00000000001", [0]),
        (["ENSG00000000001.4", "ENSG00000000001.5"], "ENSG00000000001.5", [1]),
        (["dl", "Dl"], "Dl", [1]),
        (["HLA.A", "X1007_s_at"], "HLA-A /// 1007_s_at", [0, 1]),
        (["X1", "X2"], "1", None),
        (["TBCE", "TBCE.1"], "tbce", [0]),
        (["A///B", "B;C", "D"], "B", [0, 1]),
        (["PIP1;2", "PIP1;3"], "PIP1", None),
        (["?|100", "?|101"], "?|102", None),
        (["A|1", "B|2"], "A|2", [1]),
        (["7157", "25"], 7157.0, [0]),
    ],
)
def test_what_a_name_finds(genes, name, rows):
    assert index(genes).find([name]).get(name) == rows


def test_a_name_that_fits_two_spellings_finds_neither():
    with warned("DL", "dl or Dl", "spell"):
        assert index(["dl", "Dl", "w"]).find(["DL", "W"]) == {"W": [2]}


def test_only_columns_of_names_are_searched():
    genes = index(
        list("123456"),
        length=[70, 71, 72, 73, 74, 75],
        chromosome=list("XXXYYY"),
        tax_id=[9606] * 6,
        entrez=[3, 4, 5, 20, 21, None],
    )
    assert genes.find(["70", "71", "X", "9606"]) == {}
    assert genes.find(["3", "20", "21"]) == {"3": [0], "20": [3], "21": [4]}
    assert genes.find(["3", "4"]) == {"3": [2], "4": [3]}


def draw(seed, n=150):
    """Four modules of six genes."""
    rng = np.random.default_rng(seed)
    return np.repeat(rng.normal(size=(n, 4)), 6, axis=1) + rng.normal(size=(n, 24)) / 2


def study(seed, names, n=150, **columns):
    made = as_study(pd.DataFrame(draw(seed, n), columns=names))
    for heading, cells in columns.items():
        made.annotations[heading] = cells
    return made


def series(form):
    return [form.format(k=k, n=7000 + k) for k in range(24)]


def fitted(data):
    fit = ggmfdr.infer(data, method="bh", q=0.3)
    nx.set_node_attributes(fit.graph_, {g: k // 6 + 1 for k, g in enumerate(data.genes)}, "module")
    return fit


@pytest.mark.filterwarnings("error::ggmfdr.GgmfdrWarning")
@pytest.mark.parametrize(
    ("own", "columns", "other"),
    [
        ("ENSG0000000{n}.7", {}, "ENSG0000000{n}.9"),
        ("NM_00{n}.2", {}, "NM_00{n}"),
        ("Abc{k}", {}, "ABC{k}"),
        ("ABC{k}|{n}", {}, "{n}"),
        ("ABC{k}", {}, "ABC{k} ({n})"),
        ("{n}_at", {"Gene Symbol": "MIR{k} /// ABC{k}"}, "Abc{k}"),
        ("ABC{k}", {"gene_id": "ENSG0000000{n}.1"}, "ENSG0000000{n}"),
    ],
)
def test_every_feature_matches_alike(own, columns, other):
    """Each must give what it gives for the genes' own names."""
    columns = {heading: series(form) for heading, form in columns.items()}
    genes, names = series(own), series(other)
    data = study(0, genes, **columns)
    fit = fitted(data)

    def findings(names):
        truth = nx.path_graph(names)
        return (
            list(prepare(data, genes=names[3:6])),
            enrichment(fit, {"a": names[:6], "b": names[4:12]}).to_csv(),
            read_prior(truth, data).ends.tolist(),
            recovery(fit, truth).as_dict(),
            fit.pair(*names[:2]).to_csv(),
            preservation(fit, study(1, names), n_permutations=19).to_csv(),
        )

    assert findings(names) == findings(genes)


def test_a_probe_of_many_genes_counts_once_and_with_the_probes_of_its_gene():
    graph = nx.empty_graph(20)
    for gene, data in graph.nodes.items():
        data.update(module=int(gene < 5), hub_rank=gene + 1)
    symbols = ["H4A /// H4B /// H4C", "MIR1 /// DDR1", "DDR1", "MYC", "JUN"]
    nx.set_node_attributes(graph, dict(enumerate(symbols)), "symbol")
    found = enrichment(graph, {"set": ["H4A", "H4B", "H4C", "DDR1", "MIR1", "MYC"]})
    assert found.p_value.tolist() == pytest.approx([stats.hypergeom.sf(2, 19, 3, 4)])
    assert "4 of 20" in found.attrs["notes"][0]
    assert [find_gene(graph, name) for name in ("h4b", "DDR1", "MIR1")] == [0, 2, 1]


def test_a_gene_that_was_merged_is_found_in_its_twin():
    graph = nx.path_graph(["A (1)", "B (2)", "C (3)"])
    graph.nodes["A (1)"]["identical"] = "D (4), E (5)"
    assert find_gene(graph, "E") == "A (1)"
    assert recovery(graph, [("D", "B"), ("B", "C")]).true_positives == 2


def test_a_truth_scores_the_probes_of_a_gene_as_one():
    graph = nx.Graph([("a1", "a2"), ("a1", "b"), ("a2", "b"), ("a2", "c")])
    nx.set_node_attributes(graph, {gene: gene[0].upper() for gene in graph}, "symbol")
    with warned("probes", "1 name", ": A"):
        found = recovery(graph, [("A", "B"), ("B", "C")])
    assert (found.true_edges, found.false_edges) == ({("a1", "b")}, {("a1", "c")})
    assert (found.missed_edges, found.only_in_graph) == ({("b", "c")}, ())


def test_an_exact_name_keeps_its_gene_from_another_spelling():
    with pytest.warns(GgmfdrWarning) as caught:
        found = recovery(nx.path_graph(["dl", "w", "y"]), nx.path_graph(["Dl", "w", "y", "dl"]))
    assert_tells(caught[0].message, "left out", "1 name", ": Dl")
    assert (found.only_in_truth, found.true_positives) == (("Dl",), 1)


@pytest.fixture(scope="module")
def fit():
    return fitted(study(0, series("Abc{k}")))


def test_preservation_names_the_modules_that_it_cannot_test(fit, capsys, tmp_path):
    lost = [gene for gene, module in fit.graph_.nodes(data="module") if module == 2]
    other = study(1, series("Abc{k}")).to_frame().drop(columns=lost)
    ggmfdr.export(fit, preserved_in=other, module_table=tmp_path / "modules.csv", verbose=True)
    said = capsys.readouterr().out
    assert_tells(said, f"{24 - len(lost)} of 24", "not test", "(M2)")
    assert pd.read_csv(tmp_path / "modules.csv").dropna(subset="untested").module.tolist() == [2]


def test_preservation_warns_of_few_samples_and_of_the_fits_own(fit):
    with warned("preservation", "8 samples"):
        preservation(fit, study(1, series("ABC{k}"), 8), n_permutations=19)
    own = study(0, series("ABC{k}")).to_frame()
    for other in fit, own, own[::-2].reset_index(drop=True):
        with warned("shares samples", "`preserved_in=`"):
            preservation(fit, other, n_permutations=19)


def test_two_probes_of_one_gene_do_not_preserve_a_module_in_noise():
    symbols = [f"ABC{k // 3}" for k in range(6)] + series("DEF{k}")[6:]
    probes = fitted(study(0, series("{n}_at"), symbol=symbols))
    noise = pd.DataFrame(np.random.default_rng(0).normal(size=(99, 20)), columns=sorted({*symbols}))
    with warned("4 names", "7001_at"):
        found = preservation(probes, noise, n_permutations=999)
    assert found.shared.sum() <= 20 and not (found.adjusted_p_value <= ALPHA).any()


def test_nothing_in_common_names_the_remedy():
    with refused("TP53", "7000_at", "infer(gene_annotations=)"):
        prepare(table(series("{n}_at")), genes=SYMBOLS)
