"""A file of annotations gives symbols to probes and IDs."""

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import ggmfdr
from ggmfdr import simulate
from ggmfdr.cli import main

from messages import assert_tells, refused, tells, warned

NUMBERS = range(12)
PROBES, SYMBOLS = [f"{k}00_at" for k in NUMBERS], [f"Abc{k}" for k in NUMBERS]
ENSEMBL = [f"ENSG0000000{k:04}.3" for k in NUMBERS]


def values(genes):
    steps = np.random.default_rng(0).normal(size=(80, len(genes)))
    return pd.DataFrame(steps.cumsum(axis=1), columns=genes)


def fit(genes, annotations, **options):
    return ggmfdr.infer(values(genes), method="bh", gene_annotations=annotations, **options)


def labels(graph):
    return [label for _, label in graph.nodes(data="label")]


def lines(form):
    return "".join(f"{form}\n".format(k=k, n=k + 1, id=f"ENSG0000000{k:04}") for k in NUMBERS[::-1])


LAYOUTS = {
    "GPL1-5.txt": "#ID = Probe set\n#Gene Symbol = \nID\tGB_ACC\tGene Title\tGene Symbol\tGO\n"
    + lines("{k}00_at\tU{k}\ta title, 5' end\tAbc{k}"),
    "GPL1.annot": "^Annotation\n!Annotation_date = Aug 09 2016\n#ID = ID\n!platform_table_begin\n"
    + "ID\tGene title\tGene symbol\tGene ID\n"
    + lines("{k}00_at\ttitle\tAbc{k}\t{n}")
    + "!platform_table_end\n^SAMPLE = GSM1\nID_REF\tVALUE\n000_at\t1.5\n",
    "st.txt": "ID\tgene_assignment\n"
    + lines("{k}00_at\tNM_{k} // Abc{k} // title // 1p36 // {n} /// ENST{k} // Abc{k} // title"),
    "netaffx.csv": "##For information, see the README\n#%netaffx-annotation-date=2016-03-30\n"
    + '"Probe Set ID","Gene Symbol","Pathway"\n'
    + lines('"{k}00_at","Abc{k}","---"'),
    "wgcna.csv": '"","substanceBXH","gene_symbol","LocusLinkID"\n'
    + lines('"{n}",{k}00_at,Abc{k},0'),
    "broken.csv": 'ID,Gene Symbol,Gene Title\n9_at,A,"two\nlines"\n'
    + lines("{k}00_at,Abc{k},a long title"),
    "agilent.txt": "ID\tGENE_NAME\tGENE_SYMBOL\n" + lines("{k}00_at\tthe gene {k}\tAbc{k}"),
    "ensembl_mart.txt": "Transcript stable ID,Gene stable ID,Gene name\n"
    + lines("ENST{k}1,{id},Abc{k}\nENST{k}2,{id},Abc{k}"),
    "ensembl_features.tsv": lines("{id}\tAbc{k}\tGene Expression"),
    "ensembl.gtf": "#!genome-build GRCh38\n"
    + lines('1\thavana\tgene\t1\t9\t.\t+\t.\tgene_id "{id}.9"; gene_name "Abc{k}"; level 2;'),
}


@pytest.mark.filterwarnings("error::ggmfdr.GgmfdrWarning")
@pytest.mark.parametrize("name", LAYOUTS)
def test_layouts(tmp_path, name):
    (tmp_path / name).write_text(LAYOUTS[name])
    result = fit(ENSEMBL if name.startswith("ensembl") else PROBES, tmp_path / name)
    assert labels(result.graph_) == SYMBOLS
    assert any(tells(note, "12 of 12", name) for note in result.notes)


def test_rows_of_one_probe_are_joined_and_gaps_stay_gaps():
    rows = [*zip(PROBES[:9], ["0", *SYMBOLS[1:9]], strict=True), (PROBES[1], "Mir1")]
    table = pd.DataFrame(rows, columns=["probe", "symbol"]).set_index("probe")
    result = fit(PROBES, table.assign(degree=7, code="007", sequence="ACGT" * 50))
    assert labels(result.graph_) == [PROBES[0], "Abc1 /// Mir1", *SYMBOLS[2:9], *PROBES[9:]]
    assert result.annotations_.iloc[2].to_dict() == {
        "symbol": "Abc2",
        "gene_degree": 7,
        "code": "007",
    }
    assert_tells(" ".join(result.notes), "9 of 12", "long", "sequence")
    assert result.pair("mir1", "Abc2").source == PROBES[1]


def test_a_poor_match_is_warned_of_and_none_is_refused():
    table = pd.DataFrame({"ID": PROBES, "symbol": SYMBOLS})
    with warned("3 of 12", "array or genome"):
        fit(PROBES, table[:3])
    for given, facts in [
        (table, ["ID, symbol", ENSEMBL[0], "`gene_annotations=`"]),
        (table[["ID"]], ["one column", "`gene_annotations=`"]),
        (3, ["DataFrame", "`gene_annotations=`"]),
    ]:
        with refused(*facts):
            fit(ENSEMBL, given)


def test_the_commands_then_work_by_symbol(tmp_path, monkeypatch):
    def run(command):
        done = CliRunner().invoke(main, command, catch_exceptions=False)
        return done.output if done.exit_code == 0 else f"refused: {done.output}"

    monkeypatch.chdir(tmp_path)
    values(PROBES).to_csv("array.csv")
    (tmp_path / "gpl.txt").write_text(LAYOUTS["GPL1.annot"])
    (tmp_path / "genes.txt").write_text("ABC1\nABC2\nABC3\n")
    infer, option = "infer array.csv --method bh", "--gene-annotations gpl.txt"
    assert "3 listed genes" in run(f"{infer} {option} --genes genes.txt -o few.ggmfdr")
    assert run("gene few.ggmfdr abc2").startswith("Abc2 (200_at) has")
    run(f"{infer} -o bare.ggmfdr -o bare.graphml")
    for kind in "ggmfdr", "graphml":
        assert "12 of 12" in run(f"export bare.{kind} {option} -o named.{kind}")
    for graph in ggmfdr.load("named.ggmfdr").graph_, ggmfdr.read_graph("named.graphml"):
        assert labels(graph) == SYMBOLS and graph.nodes["200_at"]["Gene ID"] == 3
    (tmp_path / "truth.csv").write_text("source,target\n" + lines("ABC{k},ABC{n}"))
    assert "marginal correlation" in run("compare named.ggmfdr truth.csv")
    (tmp_path / "gpl.txt").rename("gpl.tsv")
    assert run("export bare.ggmfdr --gene-annotations gpl.tsv -o gpl.tsv").startswith("refused")


def test_the_encoding_reaches_gene_sets_beside_a_table_in_memory(tmp_path):
    values = simulate.sample(
        simulate.block_precision(30, block_size=10, random_state=0), 300, random_state=0
    )
    table, name = pd.DataFrame(values).add_prefix("g"), "\u0446\u0438\u043a\u043b"
    sets, found = tmp_path / "sets.gmt", tmp_path / "found.csv"
    other = "\t".join(["rest", "na", *table.columns[10:]])
    sets.write_bytes("\t".join([name, "na", *table.columns[:10], f"\n{other}"]).encode("cp1251"))
    ggmfdr.infer(table, gene_sets=sets, enrichment=found, encoding="cp1251", n_splits=3, n_jobs=1)
    assert name in set(pd.read_csv(found).gene_set)


def test_selected_probes_are_shown_with_their_symbols(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(80, 12))).add_suffix("_at")
    pd.DataFrame({"ID": table.columns, "symbol": [f"Abc{k}" for k in range(12)]}).to_csv("a.csv")
    table["weight"] = table["3_at"] + 0.1 * np.random.default_rng(1).normal(size=80)
    table.rename(index="s{}".format).rename_axis("sample").to_csv("X.csv")
    command = "select X.csv --response weight --gene-annotations a.csv --method bh -o found.csv"
    assert "Abc3" in CliRunner().invoke(main, command).stdout
    assert pd.read_csv("found.csv").loc[0, ["feature", "label"]].tolist() == ["3_at", "Abc3"]
