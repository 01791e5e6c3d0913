"""Put the report together and write it."""

from collections.abc import Iterable, Mapping

import jinja2
import networkx as nx
import numpy as np
import pandas as pd

from ggmfdr._account import Account, account_of
from ggmfdr._base import (
    KINDS,
    METHODS,
    InputError,
    PathLike,
    as_list,
    as_path,
    check_outputs,
    counted,
    graph_of,
    write_bytes,
)
from ggmfdr._evaluation import Recovery
from ggmfdr._result import GraphResult
from ggmfdr._words import (
    best_pairs,
    describe_dependence,
    describe_levels,
    describe_mitochondrial,
    describe_outliers,
    describe_prior,
    describe_scales,
    describe_states,
    describe_strengths,
    verdict,
)
from ggmfdr.discovery import (
    Fitted,
    GeneSets,
    annotated,
    factors,
    is_difference,
    members_by_module,
    rewired_genes,
)
from ggmfdr.report import _figures, _prose
from ggmfdr.report._data import MOST_ENRICHMENT_ROWS, MOST_WITH_PARTNERS, page_data

_BEST_PAIRS = 20

_STEPS = describe_levels, describe_states, describe_outliers, describe_dependence


def write_report(
    model: Fitted | nx.Graph,
    path: PathLike,
    *,
    graph: nx.Graph | None = None,
    notes: Iterable[str] = (),
    enrichment: pd.DataFrame | None = None,
    gene_sets: GeneSets | None = None,
    traits: pd.DataFrame | None = None,
    preservation: pd.DataFrame | None = None,
    recovery: Recovery | None = None,
    settings: Mapping[str, object] | None = None,
) -> None:
    """Write one HTML file that works offline, whole or not at all.

    It holds the network to pan, zoom, search and set to other target FDRs;
    tables of edges, hubs, modules and latent factors;
    diagnostics; and a methods paragraph with the exact settings.

    Parameters
    ----------
    model : result, fitted graph estimator, or networkx.Graph
        A bare graph, as from `ggmfdr.read_graph`, has no diagnostics.
    path : path ending in .html
    graph : networkx.Graph, default `model.graph_`
        That graph with more attributes, or the result of `model.select`.
    notes : lines of text
        To follow the result's own notes on what was read, left out or warned of.
    enrichment : DataFrame, optional
        From `ggmfdr.discovery.enrichment`.
    gene_sets : dict from names to lists of genes, or the path of a GMT file, optional
        To test the latent factors' genes against.
    traits, preservation : DataFrame, optional
        From the functions of those names in `ggmfdr.discovery`. These three tables may be of
        modules, of programs, or of both, joined by `pandas.concat`.
    recovery : Recovery, optional
        From `ggmfdr.recovery`.
    settings : dict, optional
        What the result does not record, such as steps taken before ggmfdr saw the data.
    """
    check_outputs([path], suffixes=(".html", ".htm"))
    whole = graph_of(model)
    result: GraphResult | nx.Graph = getattr(model, "result_", model)
    _check(whole, recovery, settings)
    graph = annotated(whole if graph is None else graph).copy()
    graph.graph = {**whole.graph, **graph.graph}
    graph.graph.pop("nodes_complete", None)
    settings = settings or {}
    account = Account.of(graph.graph, account_of(result).warnings)
    held = factors(result, gene_sets) if np.size(getattr(result, "factors_", ())) else None
    heatmap = None if traits is None else _figures.against_traits(traits)
    tables = {
        "enrichment": enrichment,
        "factors": held,
        "traits": traits,
        "preservation": preservation,
    }
    fit = result if isinstance(result, GraphResult) else None
    empty = None if fit is None or graph.number_of_edges() else _if_empty(fit, graph)
    data = page_data(graph, fit, {**tables, "candidates": best_pairs(empty, _BEST_PAIRS)})
    source = result if account.q == account_of(whole).q else graph
    tests = {name: table for name, table in tables.items() if table is not None}
    notes = [*getattr(result, "notes", ()), *as_list(notes)]
    warnings = [*account.warnings, *_warnings_of(traits)]
    page = _template().render(
        title=_prose.title(graph),
        heatmap=heatmap,
        kinds=KINDS,
        changes=_figures.changes(graph),
        rewired=_figures.rewired(source) if rewired_genes(graph) else None,
        samples=_figures.samples(result),
        data=data,
        account=account,
        method=METHODS.get(account.method or ""),
        n_genes=len(graph),
        n_edges=graph.number_of_edges(),
        n_linked=sum(degree > 0 for _, degree in graph.degree),
        n_modules=len(members_by_module(graph)),
        scales=describe_scales(graph)
        if is_difference(graph) and account.p_value is not None
        else [],
        most_with_partners=MOST_WITH_PARTNERS,
        verdict=verdict(graph, empty),
        strengths=" ".join(describe_strengths(account)),
        prior=" ".join(describe_prior(graph)),
        dependence=" ".join(line for describe in _STEPS for line in describe(account)),
        mitochondrial=" ".join(describe_mitochondrial(graph)),
        notes=[note for note in notes if note not in warnings],
        warnings=warnings,
        enrichment=enrichment,
        most_enrichment_rows=MOST_ENRICHMENT_ROWS,
        recovery=recovery,
        truth=None if recovery is None else _figures.against_truth(recovery),
        diagnostics=[] if result is whole else list(_figures.diagnostics(result)),
        methods=_prose.methods(graph, whole, tests, settings),
        settings=[*_prose.in_words(graph.graph).items(), *_prose.in_words(settings).items()],
    )
    write_bytes(page.encode(errors="replace"), as_path(path))


def _warnings_of(traits: pd.DataFrame | None) -> list[str]:
    return [] if traits is None else list(traits.attrs.get("notes", ()))


def _if_empty(fit: GraphResult, graph: nx.Graph) -> GraphResult | None:
    """The fit at the graph's q, unless the graph is only a part of it."""
    if fit.q is not None:
        fit = fit.at(account_of(graph).q or fit.q)
    return fit if fit.edges_.empty and len(fit.graph_) == len(graph) else None


def _check(graph: object, recovery: object, settings: object) -> None:
    if not isinstance(graph, nx.Graph):
        raise InputError(
            f"A report needs a fitted graph estimator, and this {type(graph).__name__} is not one. "
            "Pass, for example, DataSplittingGraph().fit(X)."
        )
    if not isinstance(recovery, Recovery | None):
        raise InputError("recovery must be the result of ggmfdr.recovery(graph, truth).")
    if not isinstance(settings, Mapping | None):
        raise InputError("settings must be a dict from names to values.")


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("ggmfdr.report", "page"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(counted=counted, thousands="{:,}".format)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment.get_template("report.html")
