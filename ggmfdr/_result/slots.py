"""A result in the slots of an AnnData, where scanpy's tools put theirs."""

import re
from collections.abc import Hashable
from typing import TYPE_CHECKING

import networkx as nx
import numpy as np
import pandas as pd
from scipy import sparse

from ggmfdr._base import TIERS, InputError, Tier, counted, listing, numbered, warn
from ggmfdr.discovery import members_by_module, signed_weight

if TYPE_CHECKING:
    from anndata import AnnData

_NUMBERS = ("degree", "hub_rank", "rewiring", "rewiring_q_value", "rewiring_score")


def fill_slots(
    adata: "AnnData",
    key: str,
    graph: nx.Graph,
    edges: pd.DataFrame,
    scores: pd.DataFrame,
    program_scores: pd.DataFrame,
    notes: list[str],
) -> None:
    """Write a network and both tiers' eigengenes. A refusal leaves `adata` as it was."""
    if not (isinstance(key, str) and re.fullmatch(r"\w[\w.-]*", key)):
        raise InputError(f"key must be a name of letters, digits and underscores, not {key!r}.")
    columns = _gene_positions(adata.var, graph)
    rows = _cell_positions(adata.obs_names, scores.index)
    scores, program_scores = (
        table[rows >= 0].set_axis(rows[rows >= 0]).reindex(range(adata.n_obs))
        for table in (scores, program_scores)
    )
    place = {gene: int(k) for gene, k in zip(graph, columns, strict=True) if k >= 0}

    nodes = pd.DataFrame([graph.nodes[gene] for gene in place], list(place.values()))
    nodes = nodes.reindex(range(adata.n_vars))
    var = {"analysed": (nodes["degree"].notna() & pd.isna(nodes.get("left_out"))).to_numpy()}
    var |= {name: nodes[name].to_numpy(float) for name in _NUMBERS if name in nodes}
    if "rewired" in nodes:
        var["rewired"] = nodes["rewired"].eq(True).to_numpy()
    for name, letter in TIERS.items():
        if name in nodes and nodes[name].dtype.kind in "if":
            codes = nodes[name].fillna(0).to_numpy(int)
            labels = [f"{letter}{k + 1}" for k in range(codes.max())]
            var[name] = pd.Categorical.from_codes(codes - 1, pd.Index(labels, dtype=object))

    inside = [
        (place[a], place[b], e) for a, b, e in graph.edges(data=True) if {a, b} <= place.keys()
    ]
    ends = np.array([edge[:2] for edge in inside], int).reshape(-1, 2).T
    weights = np.array([signed_weight(edge) for *_, edge in inside], float)
    half = sparse.csr_matrix((weights, tuple(ends)), (adata.n_vars,) * 2)
    names = {gene: str(adata.var_names[k]) for gene, k in place.items()}
    about = {
        "params": {name: value for name, value in graph.graph.items() if value is not None},
        "edges": storable(edges.astype({"source": str, "target": str})),
        "modules": _members(graph, "module", names),
        "programs": _members(graph, "program", names),
        "eigengenes": np.array(scores.columns, object),
        "program_eigengenes": np.array(program_scores.columns, object),
        "notes": np.array(notes, object),
    }

    adata.varp[key] = half + half.T  # a view becomes an object of its own here
    adata.obsm[key] = scores.to_numpy(float)
    adata.obsm[f"{key}_programs"] = program_scores.to_numpy(float)
    adata.uns[key] = about
    both_tiers = scores.join(program_scores)
    scored = {f"{key}_{name}": column.to_numpy() for name, column in both_tiers.items()}
    adata.obs = _replaced(adata.obs, rf"{re.escape(key)}_[{''.join(TIERS.values())}]\d+", scored)
    earlier = rf"{re.escape(key)}_({'|'.join(['analysed', 'rewired', *_NUMBERS, *TIERS])})"
    described = {f"{key}_{name}": column for name, column in var.items()}
    adata.var = _replaced(adata.var, earlier, described)


def storable(table: pd.DataFrame) -> pd.DataFrame:
    """The table with categories for all but numbers: h5ad takes no dates, nor text with gaps."""
    table = table.infer_objects().rename(columns=lambda name: str(name).replace("/", "_"))
    for name, column in table.items():
        if column.dtype.kind == "f":
            table[name] = column.to_numpy(float, na_value=np.nan)
        elif column.dtype.kind not in "iub":
            table[name] = pd.Categorical(column.astype(object).map(str, na_action="ignore"))
    return table


def _members(graph: nx.Graph, tier: Tier, names: dict[Hashable, str]) -> dict[str, list[str]]:
    """The genes of each module or program, of those that have `names` in the AnnData."""
    members = {
        f"{TIERS[tier]}{number}": [names[gene] for gene in genes if gene in names]
        for number, genes in members_by_module(graph, tier).items()
    }
    return {name: genes for name, genes in members.items() if genes}


def _replaced(table: pd.DataFrame, earlier: str, columns: dict[str, np.ndarray]) -> pd.DataFrame:
    """The table with these columns, and without those that an earlier result left."""
    kept = table.drop(columns=[name for name in table if re.fullmatch(earlier, str(name))])
    added = pd.DataFrame(columns, range(len(table)))
    return pd.concat([kept.reset_index(drop=True), added], axis=1).set_axis(table.index)


def _gene_positions(var: pd.DataFrame, graph: nx.Graph) -> np.ndarray:
    """Each node's row, or -1: by the index, or by a column that names more of the nodes."""
    genes = pd.Index(list(map(str, graph)))
    if list(graph) == list(range(len(var))):  # the columns of an array
        return np.arange(len(var))
    texts = (column for _, column in var.items() if column.dtype.kind == "O")
    candidates = [pd.Index(names).astype(str) for names in (var.index, *texts)]
    names = max(candidates, key=lambda names: genes.isin(names).sum())
    positions = np.asarray(pd.Index(numbered(names)).get_indexer(genes))
    if (positions < 0).all():
        raise InputError(
            f"The AnnData ({listing(names, 3)}) has none of the network's genes "
            f"({listing(genes, 3)}). Pass the object that was fitted."
        )
    if len(twice := genes.intersection(names[names.duplicated()])):
        warn(f"The AnnData repeats the genes {listing(twice)}; the first of each gets the results.")
    if len(lost := genes[(positions < 0) & np.array([d > 0 for _, d in graph.degree])]):
        warn(
            f"The AnnData lacks {counted(len(lost), 'gene')} with edges: {listing(lost)}. Those "
            "edges are in .uns only. For all in .varp, pass the object that was fitted."
        )
    return positions


def _cell_positions(names: pd.Index, samples: pd.Index) -> np.ndarray:
    """Each fitted sample's row, or -1."""
    if names.equals(texts := samples.map(str)) or samples.equals(pd.RangeIndex(len(names))):
        return np.arange(len(names))
    if not texts.is_unique or texts.isin(names[names.duplicated()]).any():
        raise InputError(
            "The cells' names are repeated, so the fitted ones cannot be told from the others. "
            "Call obs_names_make_unique() on the AnnData, and fit it again."
        )
    positions = np.asarray(pd.Index(numbered(names)).get_indexer(texts))
    if (absent := positions < 0).all():
        raise InputError(
            f"The AnnData ({listing(names, 3)}) has none of the fitted samples "
            f"({listing(texts, 3)}). Pass the object that was fitted."
        )
    if absent.any():
        warn(
            f"The AnnData lacks {counted(absent.sum(), 'fitted sample')}: {listing(texts[absent])}."
        )
    return positions
