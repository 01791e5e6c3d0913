"""Prior knowledge of a network, from any source, as pairs of a study's genes."""

import re
from collections.abc import Hashable, Mapping
from typing import NamedTuple, TypeAlias

import networkx as nx
import numpy as np
import pandas as pd
from scipy import sparse

from ggmfdr._base import InputError, PathLike, counted, graph_of, listing, path_in, warn, words
from ggmfdr._data import Study, match_report
from ggmfdr._fit.overlap import refuse_same_samples
from ggmfdr._result import GraphResult, gene_graph, is_saved_fit, load
from ggmfdr.discovery import Fitted, GeneSets, gene_index, is_difference, load_sets
from ggmfdr.io import best_headed, is_node_table, read_graph, with_most_genes

PriorLike: TypeAlias = PathLike | Fitted | nx.Graph | pd.DataFrame | GeneSets

LARGEST_SET = 500  # genes; the customary limit in gene set enrichment analysis
MOST_PAIRS = 10_000_000  # within all sets together
# Headings of an edge's strength, the most telling first. Correlations have a sign even if all are
# positive; the others only if some are negative.
_PARTIAL = "partial (correlation|corr?)|pcorr?"
_MARGINAL = "correlation|corr?|rho|r"
_SCORES = ".*(score|weight|confidence|importance|likelihood|probability).*|mi"
_STRENGTHS = (_PARTIAL, "weight", "difference", "combined score", _MARGINAL, "score", _SCORES)
_EFFECTS = "interaction( type)?|sign|effect|mor|mode( of regulation)?|regulation"
_POSITIVE = r"\+|\+?1(\.0)?|positive|activat\w+|stimulat\w+|up.?regulat\w+"
_NEGATIVE = r"-|-1(\.0)?|negative|inhibit\w+|repress\w+|down.?regulat\w+"


class Prior(NamedTuple):
    """The pairs of a study's genes that other knowledge links."""

    ends: np.ndarray  # (2, pairs): indices among the study's genes; low < high, distinct and sorted
    signs: np.ndarray  # +1, -1, or 0 where unknown
    weights: np.ndarray  # positive, and larger is surer; comparable only within this prior
    n_given: int  # its distinct pairs before they were matched
    name: str  # a file's base name, or "given"
    report: str  # how many of the study's genes it names, in words


def read_prior(source: PriorLike, study: Study) -> Prior:
    """The prior that a fit, a network, a table of edges or gene sets give for this study.

    Names match as for gene sets, so a pair of genes stands for all pairs of their probes. A prior
    that is seen to come from the study's own samples is refused.
    """
    path = path_in(source)
    genes = gene_graph(study.annotations, {})
    name = path.name if path else "given"
    what = f"the prior {path.name}" if path else "the prior"
    opened = _opened(source, genes)
    nodes, pairs = _within_sets(opened) if isinstance(opened, dict) else _edges(graph_of(opened))
    if pairs.empty:
        raise InputError(
            f"There is no pair of genes in {what}. Give a network with edges (a fit may have some "
            f"at a higher q), or gene sets of 2 to {LARGEST_SET} genes."
        )
    index = {gene: k for k, gene in enumerate(study.genes)}
    rows = gene_index(genes).find_genes(gene_index(nodes))
    columns = [index[gene] for gene in genes]
    node_columns = [(node, columns[row]) for node in rows for row in rows[node]]
    covered = {column for _, column in node_columns}
    is_found = {gene: index[gene] in covered for gene in genes}
    report, is_few = match_report(is_found, "gene", what, list(nodes))
    if is_few:
        warn(report)
    matches = pd.DataFrame(node_columns, columns=["node", "gene"])
    kept = pairs[pairs.low.isin(matches.node) & pairs.high.isin(matches.node)]
    for end in "low", "high":
        kept = kept.merge(matches, left_on=end, right_on="node")
        kept = kept.assign(**{end: kept.gene}).drop(columns=["node", "gene"])
    kept = _distinct(kept)
    if kept.empty:
        raise InputError(
            f"No pair of {what} has both its genes among those analysed, though the names of "
            f"{counted(matches.gene.nunique(), 'gene')} match. Analyse more genes (`top=`, "
            "`genes=`), or use a prior that covers these."
        )
    if not isinstance(opened, dict):
        named = list(nodes)
        refuse_same_samples(opened, study, {named[k]: gene for k, gene in node_columns}, what)
    ends = kept[["low", "high"]].to_numpy(np.int64).T
    signs = kept.sign.to_numpy(np.int8)
    weights = kept.weight.to_numpy(float)
    return Prior(ends, signs, weights, len(pairs), name, report)


def _opened(source: PriorLike, genes: nx.Graph) -> GraphResult | nx.Graph | dict[str, list[str]]:
    names = {str(name) for pair in genes.nodes(data="label") for name in pair}
    if path := path_in(source):
        if is_saved_fit(path):
            return load(path)
        if {".gmt", ".gmx", ".gaf"}.intersection(map(str.lower, path.suffixes[-2:])):
            return load_sets(path, gene_index(genes))
        if is_node_table(path):
            raise InputError(f"{path} is a table of genes, with no edges. Name the network's file.")
        return read_graph(path, genes=names, weighted=True)
    if isinstance(source, Mapping):
        return load_sets(source, gene_index(genes)) if source else {}
    if isinstance(source, pd.DataFrame):
        return _from_table(source, names)
    network = getattr(source, "result_", source)
    if isinstance(network, GraphResult | nx.Graph):
        return network
    remedy = " Fit it first." if hasattr(source, "fit") else ""
    raise InputError(
        "A prior must be a fitted estimator, a result, a networkx graph, a DataFrame of edges, a "
        f"dict of gene sets, or the path of one of those; this {type(source).__name__} is none."
        + remedy
    )


def _from_table(table: pd.DataFrame, genes: set[str]) -> nx.Graph:
    header = list(map(str, table.columns))
    is_matrix = len(table) > 2 and table.index.equals(table.columns) and table.index.dtype == object
    ends = with_most_genes(
        best_headed(header) or (0, 1), header, lambda k: list(map(str, table.iloc[:, k])), genes
    )
    names = table.iloc[:, list(ends) if len(header) > 1 else []]
    has_values = (names.select_dtypes("floating") % 1 > 0).any(axis=None)
    if names.shape[1] < 2 or is_matrix or has_values or names.isna().any(axis=None):
        raise InputError(
            f"The prior's table ({listing(header)}) does not name two genes in every row. Head "
            "those columns 'source' and 'target', and drop the rows with a gap. For a square "
            "matrix, pass networkx.from_pandas_adjacency(matrix)."
        )
    others = [k for k in range(len(header)) if k not in ends]
    graph = nx.MultiGraph()
    for row in table.to_numpy(object):
        graph.add_edges_from([(row[ends[0]], row[ends[1]], {header[k]: row[k] for k in others})])
    return graph


def _edges(graph: nx.Graph) -> tuple[nx.Graph, pd.DataFrame]:
    """The graph, and its pairs: the indices `low` and `high` of the nodes, `sign` and `weight`."""
    index: dict[Hashable, int] = {node: k for k, node in enumerate(graph)}
    edges = list(graph.edges(data=True))
    pairs = pd.DataFrame([(index[a], index[b]) for a, b, _ in edges], columns=["low", "high"])
    columns = pd.DataFrame([data for *_, data in edges], pairs.index)
    signs, weights = _signs_and_weights(columns.rename(columns=lambda key: words(str(key))))
    return graph, _distinct(pairs.assign(sign=0 if is_difference(graph) else signs, weight=weights))


def _signs_and_weights(columns: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """An edge without a strength, or with 0, is as sure as the least sure of the others."""
    signs = np.zeros(len(columns))
    weights = np.ones(len(columns))
    strengths = [
        (heading, pd.to_numeric(column, errors="coerce").to_numpy(float, na_value=np.nan))
        for pattern in _STRENGTHS
        for heading, column in columns.items()
        if re.fullmatch(pattern, heading)
    ]
    for heading, values in strengths:
        if (known := np.isfinite(values) & (values != 0)).any():
            weights = np.where(known, np.abs(values), np.abs(values[known]).min())
            if (values < 0).any() or re.fullmatch(f"{_PARTIAL}|{_MARGINAL}", heading):
                signs = np.where(known, np.sign(values), 0)
            break
    for heading, column in columns.items():
        if re.fullmatch(_EFFECTS, heading):
            texts = column.map(str).str.strip().str.lower()
            for sign, pattern in (1, _POSITIVE), (-1, _NEGATIVE):
                signs[(signs == 0) & texts.str.fullmatch(pattern).to_numpy(bool)] = sign
    return signs, weights


def _within_sets(sets: dict[str, list[str]]) -> tuple[nx.Graph, pd.DataFrame]:
    """As `_edges`. Each set of k genes adds 1 / (k - 1) to the weight of each of its pairs."""
    names = sorted(sets, key=lambda name: (len(sets[name]), name))
    sizes = np.array([len(sets[name]) for name in names], np.int64)
    is_kept = (sizes <= LARGEST_SET) & (np.cumsum(sizes * (sizes - 1) // 2) <= MOST_PAIRS)
    n_kept = int(is_kept.sum())
    if large := names[n_kept:]:
        warn(
            f"The prior leaves out {counted(len(large), 'gene set')} of {sizes[n_kept]:,} genes or "
            f"more: {listing(large, 3)}. A set of over {LARGEST_SET} says little about any one "
            f"pair, and the smallest sets are taken up to {MOST_PAIRS:,} pairs in all."
        )
    listed = [gene for name in names[:n_kept] for gene in sorted(sets[name])]
    members, genes = pd.factorize(pd.Index(listed))
    owners = np.repeat(np.arange(n_kept), sizes[:n_kept])
    roots = np.maximum(sizes[owners] - 1, 1) ** -0.5
    incidence = sparse.csr_array((roots, (members, owners)), shape=(len(genes), n_kept))
    shared = sparse.triu(incidence @ incidence.T, 1)
    pairs = {"low": shared.row, "high": shared.col, "sign": np.int8(0), "weight": shared.data}
    return nx.empty_graph(genes), pd.DataFrame(pairs)


def _distinct(pairs: pd.DataFrame) -> pd.DataFrame:
    """Each pair of two genes once, with its largest weight, and no sign if its signs conflict."""
    low, high = np.sort(pairs[["low", "high"]].to_numpy(np.int64), axis=1).T
    groups = pairs.assign(low=low, high=high)[low < high].groupby(["low", "high"])
    signs = np.sign(groups.sign.min() + groups.sign.max())
    return pd.DataFrame({"sign": signs, "weight": groups.weight.max()}).reset_index()
