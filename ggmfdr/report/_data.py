"""The network and the tables, in the form that the page's scripts read."""

from collections import deque
from collections.abc import Hashable, Sequence
from itertools import count
from math import isfinite
from numbers import Integral

import networkx as nx
import numpy as np
import pandas as pd

from ggmfdr._account import account_of
from ggmfdr._base import TIERS, InputError, listing
from ggmfdr._data import text_of
from ggmfdr._look import EDGE_STYLES, Colouring, Placement, colouring_of, layout
from ggmfdr._result import GraphResult
from ggmfdr.discovery import (
    by_rank,
    is_difference,
    kind_of,
    label_of,
    members_by_module,
    modules_with,
    number_of,
    rewired,
    rewired_genes,
    signed_weight,
)

_SHOWN_ELSEWHERE = {"name", "label", "degree", *TIERS, "module_stability", "hub_rank", "rewiring"}
_SHOWN_ELSEWHERE |= {"rewired", "rewiring_q_value", "rewiring_score"}
_Q_GRID = (0.001, 0.005, 0.01, 0.02, 0.03, 0.05, 0.075, 0.1, 0.15, 0.2, 0.25, 0.3)
_MOST_PAIRS = 200_000  # in the page; a higher target FDR that would need more is not offered

# For each column: its heading, and the name of its format in tables.js.
_EDGES = {
    "source": ("Gene", "gene"),
    "target": ("Neighbour", "gene"),
    "partial_correlation": ("Partial correlation", "decimal"),
    "kind": ("Kind", "text"),
    "partial_correlation_a": ("In {condition_a}", "decimal"),
    "interval_low_a": ("95% from", "decimal"),
    "interval_high_a": ("to", "decimal"),
    "partial_correlation_b": ("In {condition_b}", "decimal"),
    "interval_low_b": ("95% from", "decimal"),
    "interval_high_b": ("to", "decimal"),
    "difference": ("Difference", "decimal"),
    "interval_low": ("95% from", "decimal"),
    "interval_high": ("to", "decimal"),
    "correlation": ("Marginal correlation", "decimal"),
    "q_value": ("q-value", "significant"),
    "p_value": ("p", "significant"),
    "score": ("Score", "significant"),
    "stability": ("Stability", "percent"),
    "in_prior": ("In prior", "text"),
    "same_gene": ("Note", "text"),
}
_HUBS = {
    "hub_rank": ("Rank", "count"),
    "gene": ("Gene", "gene"),
    "degree": ("Edges", "count"),
    "strength": ("Strength", "decimal"),
    "module": ("Module", "module"),
}
_REWIRED = {
    "gene": ("Gene", "gene"),
    "q_value": ("q-value", "significant"),
    "score": ("Score", "significant"),
    "edges": ("Changed edges", "count"),
    "partners": ("Likeliest partners", "text"),
}
_PRESERVATION = {
    "z": ("Preservation z", "significant"),
    "adjusted_p_value": ("Its adjusted p", "significant"),
    "untested": ("Not tested", "text"),
}
_MODULES = {
    "module": ("Module", "module"),
    "program": ("In program", "program"),
    "size": ("Genes", "count"),
    "edges": ("Edges within", "count"),
    "edges_out": ("Edges out", "count"),
    "density": ("Density", "decimal"),
    "stability": ("Stability", "percent"),
    **_PRESERVATION,
    "hubs": ("Top hubs", "text"),
}
_PROGRAMS = {
    "program": ("Program", "program"),
    "size": ("Genes", "count"),
    "variance_explained": ("Variance explained", "percent"),
    **_PRESERVATION,
    "hubs": ("Most central genes", "text"),
    "modules": ("Its modules", "text"),
}
_ENRICHMENT = {
    "program": ("Program", "program"),
    "module": ("Module", "module"),
    "gene_set": ("Gene set", "text"),
    "overlap": ("Shared", "count"),
    "set_size": ("Set size", "count"),
    "fold_enrichment": ("Fold", "significant"),
    "p_value": ("p", "significant"),
    "adjusted_p_value": ("Adjusted p", "significant"),
    "genes": ("Genes", "text"),
}
_FACTORS = {
    "factor": ("Factor", "text"),
    "variance": ("Variance", "percent"),
    "rising": ("Rising genes", "text"),
    "falling": ("Falling genes", "text"),
    "follows": ("Follows", "text"),
    "gene_sets": ("Gene sets", "text"),
}
_TRAITS = {
    "score": ("Program, module or factor", "text"),
    "trait": ("Trait", "text"),
    "level": ("Level", "text"),
    "reference": ("Against", "text"),
    "samples": ("Replicates", "count"),
    "unit": ("Unit", "text"),
    "correlation": ("Partial correlation", "decimal"),
    "explained": ("Explained", "percent"),
    "p_value": ("p", "significant"),
    "adjusted_p_value": ("Adjusted p", "significant"),
}
MOST_ENRICHMENT_ROWS = 5000
MOST_WITH_PARTNERS = 200  # rewired genes


def page_data(
    graph: nx.Graph, result: GraphResult | None, findings: dict[str, pd.DataFrame | None]
) -> dict[str, object]:
    """Genes are listed from the top hub down, and all else names them by their place there.

    `result` has the pairs beyond the graph's q, if there is one; `findings` has further tables.
    """
    account = account_of(graph)
    genes = by_rank(graph)
    place = {gene: k for k, gene in enumerate(genes)}
    pairs, levels = _pairs(graph, result)
    ends = np.sort([[place[gene] for gene in pairs[end]] for end in ("source", "target")], axis=0)
    pairs = pairs.assign(source=ends[0], target=ends[1]).reindex(columns=[*_EDGES, "step"])
    pairs = pairs.sort_values(["score", "source", "target"], ascending=[False, True, True])
    pairs["in_prior"] = pairs.in_prior.map({True: "yes", False: "no"})
    pairs["same_gene"] = pairs.same_gene.map({True: "same gene"})
    history = account.history
    names = {"condition_a": history.condition_a or "a", "condition_b": history.condition_b or "b"}
    edges = {name: (text.format_map(names), form) for name, (text, form) in _EDGES.items()}
    hubs = _HUBS | ({"strength": ("Rewiring", "decimal")} if is_difference(graph) else {})
    tables = {
        "edges": _table(pairs, edges),
        "hubs": {"columns": list(hubs.values()), "rows": []},  # the page counts them at each q
        "modules": _table(modules_with(graph, findings["preservation"]), _MODULES),
    }
    if rewired_genes(graph):
        table = _rewired(graph, result)
        tables["rewired"] = _table(table.assign(gene=table.gene.map(place.get)), _REWIRED)
    if members_by_module(graph, "program"):
        source = result if result is not None and result.q == account.q else graph
        programs = modules_with(source, findings["preservation"], "program")
        tables["programs"] = _table(programs, _PROGRAMS)
    if (best := findings["candidates"]) is not None and len(best):
        best = best.assign(**{end: best[end].map(place.get) for end in ("source", "target")})
        hidden = ("kind", "interval", "stability", "same_gene")
        shown = {name: column for name, column in edges.items() if not name.startswith(hidden)}
        shown["note"] = "Note", "text"  # it stays with a downloaded row
        tables["candidates"] = _table(best.assign(note="not significant"), shown)
    if (enriched := findings["enrichment"]) is not None:
        tables["enrichment"] = _table(_strongest(enriched), _ENRICHMENT)
    for name, columns in ("factors", _FACTORS), ("traits", _TRAITS):
        if (table := findings[name]) is not None:
            tables[name] = _table(table.mask(table == ""), columns)
    colouring = colouring_of(graph, [findings["enrichment"], findings["traits"]])
    laid_out = layout(graph, featured=colouring.genes_with_findings(graph))
    laid_out = laid_out._replace(places=_with_newcomers(laid_out.places, pairs))
    return {
        "genes": [_gene(graph, gene, laid_out, colouring) for gene in genes],
        "tables": tables,
        "isDifference": is_difference(graph),
        "promisesQ": account.promises_q,
        "levels": levels,
        "ownStep": levels.index(account.q) if len(levels) > 1 else 0,
        "steps": pairs.step.tolist(),  # the index of the lowest q at which each pair is an edge
        "colours": _colours(graph, colouring),
    }


def _rewired(graph: nx.Graph, result: GraphResult | None) -> pd.DataFrame:
    """The rewired genes, surest first. Only a fit knows the pairs that are no edges."""
    table = rewired(graph).query("rewired").sort_values("score", ascending=False, kind="stable")
    if result is None:
        return table
    best = table.gene[:MOST_WITH_PARTNERS]
    return table.assign(partners=best.map(lambda g: ", ".join(result.neighbours(g).label[:5])))


def _colours(graph: nx.Graph, colouring: Colouring) -> dict[str, object]:
    """A gene's `group` is its module, or its program where the programs have the colours."""
    groups = {
        number: colouring.colour(number) for number in map(colouring.number, graph.nodes.values())
    }
    return {
        "edges": {kind: style._asdict() for kind, style in EDGE_STYLES.items()},
        "groups": groups,
        "tier": colouring.tier,
        "tags": [
            {"group": k, "name": f"{colouring.letter}{k}", "finding": colouring.findings.get(k)}
            for k in colouring.colours
        ],
    }


def _pairs(
    graph: nx.Graph, result: GraphResult | None
) -> tuple[pd.DataFrame, Sequence[float | None]]:
    """The pairs that are edges at any target FDR that the page offers, and those targets."""
    account = account_of(graph)
    q = account.q
    size = "difference" if is_difference(graph) else "partial_correlation"
    rows = [
        {**e, "source": a, "target": b, "kind": kind_of(e), size: signed_weight(e)}
        for a, b, e in graph.edges(data=True)
    ]
    pairs = pd.DataFrame(rows, columns=list(_EDGES))
    at_q = None if result is None or q is None else result.at(q)
    is_whole = at_q is not None and len(at_q.edges_) == len(pairs) and not account.is_unguarded
    if not isinstance(q, float) or pairs.q_value.isna().any() or not (is_whole or len(pairs)):
        return pairs.assign(step=0), [q]
    levels = [*(level for level in _Q_GRID if level < q), q]
    if at_q is not None and is_whole:
        levels += [x for x in _Q_GRID if x > q and at_q.count_edges(x) <= _MOST_PAIRS]
        kinds = at_q.at(levels[-1]).edges_.get("kind")  # which a pair has only as an edge
        wider = at_q.candidates(levels[-1]).assign(kind=kinds)
        more = wider.query("q_value > @q").to_dict("records")
        rows += [e for e in more if e["source"] in graph and e["target"] in graph]
        pairs = pd.DataFrame(rows, columns=list(_EDGES))
    steps = np.searchsorted(levels, pairs.q_value.to_numpy(float))
    return pairs.assign(step=np.minimum(steps, len(levels) - 1)), levels


def _with_newcomers(
    points: dict[Hashable, np.ndarray], pairs: pd.DataFrame
) -> dict[Hashable, np.ndarray]:
    """Put genes that have edges only at a higher q beside a neighbour, or else on a ring."""
    wider = nx.Graph(list(zip(pairs.source, pairs.target, strict=True)))
    radius = 2 + max(map(np.linalg.norm, points.values()), default=len(wider) ** 0.5)
    turns = (np.array([np.cos(k * 2.4), np.sin(k * 2.4)]) for k in count())  # the golden angle
    queue = deque(gene for gene in wider if gene in points)
    for seed in wider:
        while queue:
            for gene in wider[near := queue.popleft()]:
                if gene not in points:
                    points[gene] = points[near] + next(turns)
                    queue.append(gene)
        if seed not in points:
            points[seed] = radius * next(turns)
            queue.append(seed)
    return points


def _gene(
    graph: nx.Graph, gene: Hashable, laid_out: Placement, colouring: Colouring
) -> dict[str, object]:
    data = graph.nodes[gene]
    point = laid_out.places.get(gene)
    texts = {str(key): text_of(data[key]) for key in data if key not in _SHOWN_ELSEWHERE}
    return {
        "name": str(gene),
        "label": label_of(graph, gene),
        "module": int(data["module"]),
        "program": number_of(graph, gene, "program"),
        "rewiredAt": _cell(data["rewiring_q_value"]) if data.get("rewired") else None,
        "group": colouring.number(data),
        "radius": round(float(laid_out.radii.get(gene, 0.25)), 2),
        "about": {key: text for key, text in texts.items() if text},
        "at": None if point is None else (point * (1, -1)).round(2).tolist(),  # y points down
    }


def _strongest(enrichment: pd.DataFrame) -> pd.DataFrame:
    needed = [name for name in _ENRICHMENT if name not in TIERS]
    if not isinstance(enrichment, pd.DataFrame) or not set(needed) <= set(enrichment):
        raise InputError(
            f"enrichment must be a table with the columns {listing(needed, 8)}. Pass the "
            "result of ggmfdr.discovery.enrichment."
        )
    return enrichment.sort_values("p_value", kind="stable").head(MOST_ENRICHMENT_ROWS)


def _table(frame: pd.DataFrame, columns: dict[str, tuple[str, str]]) -> dict[str, object]:
    """Columns that hold nothing, such as a baseline's stability, are left out."""
    kept = [name for name in columns if name in frame and frame[name].notna().any()]
    return {
        "names": kept,
        "columns": [columns[name] for name in kept],
        "rows": [list(map(_cell, row)) for row in frame[kept].itertuples(index=False)],
    }


def _cell(value: object) -> float | str | None:
    if isinstance(value, float):
        return float(f"{value:.4g}") if isfinite(value) else None
    if isinstance(value, Integral):
        return int(value)
    return None if pd.isna(value) else str(value)
