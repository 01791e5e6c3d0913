"""From a saved fit, or from a network's file, to other target FDRs and other files."""

from collections.abc import Collection, Hashable
from dataclasses import replace
from pathlib import Path
from typing import Unpack

import networkx as nx

from ggmfdr._account import account_of
from ggmfdr._base import InputError, as_list, as_path, check_level, graph_of, path_in
from ggmfdr._data import Names, check_categorical, checked_columns, headings_of
from ggmfdr._result import GraphResult, is_saved_fit, load
from ggmfdr._words import summary_of, warn_of_limits
from ggmfdr._workflow.annotating import annotated_source
from ggmfdr._workflow.findings import Source
from ggmfdr._workflow.keywords import Exportable, OutputOptions
from ggmfdr._workflow.options import Given, options_of, refuse_unknown, with_keywords
from ggmfdr._workflow.outputs import Outputs
from ggmfdr._workflow.voice import Voice
from ggmfdr.discovery import annotate, annotated, flag_rewired
from ggmfdr.io import is_node_table, read_graph

_NEED_A_FIT = ("diagnostics", "eigengenes", "membership", "plot_pair", "plot_eigengene")


@with_keywords
def export(
    source: Exportable,
    q: float | None = None,
    *,
    verbose: bool = False,
    **files: Unpack[OutputOptions],
) -> None:
    """The command `export` as a function: write a fit's files at any q, without the data.

    Parameters
    ----------
    source : result, fitted estimator, or path
        The path is that of a saved fit or of a network. A network allows no q above its own,
        no diagnostics, and cannot be saved as a fit.
    q : float, optional
        The target FDR; by default, that of `source`.
    output : path or list of paths
        The network, in the formats of `write_graph`; or the fit, if the name ends in .ggmfdr.
        An .h5ad is filled as by `GraphResult.to_anndata`: in `infer` and `diff` a copy of an
        AnnData that was the input, and otherwise one of the fit's standardised values.
    report : path ending in .html
    plot, diagnostics : paths ending in .png, .pdf or .svg
        The network; the mirror statistics, and the edges against q.
    plot_gene, plot_module : dict from genes, or from modules such as "M3", to such paths
    plot_pair, plot_eigengene : dict from tuples to such paths
        A tuple is two genes, or a module and a column of the sample sheet. See `ggmfdr.plots`.
    gene_annotations : path or DataFrame
        Symbols and other columns for the genes, as in `ggmfdr.infer`.
    gene_sets : path of a file such as GMT, or dict from names to lists of genes
    enrichment : path ending in .csv or .tsv
        The modules' enrichment for `gene_sets`.
    factor_scores, factor_loadings : paths ending in .csv or .tsv
        The latent factors: each sample's scores, and each gene's correlations with them.
    tier : {"module", "program"}, default "module"
        Whether tables and colours are of the tight modules or of the broad programs. The summary
        and the report have both.
    resolution, min_module_size
        Of the modules, as in `ggmfdr.discovery.annotate`; by default, those of `source`.
    module_table, eigengenes, membership : paths ending in .csv or .tsv
        The tables of `ggmfdr.discovery.modules`, `eigengenes` and `membership`.
    traits : list of str
        Columns of the fit's sample sheet, to test the modules and factors against.
    categorical : list of str
        Those of them whose numbers are codes, or whose values are to be taken as they are written.
    trait_table, trait_plot : paths
        Those tests as a table, and as a heat map. The report has both.
    preserved_in : path of a table or a saved fit, or either in memory
        Other samples, in which to test each module; the result joins the table of modules.
    verbose : bool, default False
        Print the command's summary. No file need be named then.
    """
    run_export(source, q, files, Voice(print if verbose else None))


def run_export(origin: Exportable, q: float | None, options: Given, voice: Voice) -> None:
    """`export`, for either face."""
    refuse_unknown(options, OutputOptions)
    outputs = Outputs(**options)
    origin = getattr(origin, "result_", origin)
    if not voice.verbose:  # otherwise the summary is worth the call
        outputs.require_one()
    categorical = as_list(options_of(OutputOptions, options).get("categorical"))
    if not outputs.asked.traits:
        check_categorical(categorical, [], "traits")
    path = None if isinstance(origin, GraphResult | nx.Graph) else as_path(origin)
    annotations = options.get("gene_annotations")
    outputs.check_paths(list(filter(None, [path, path_in(annotations)])))
    source: Source = open_network(path) if path else origin
    if annotations is not None:
        source, notes = annotated_source(source, annotations)
        voice.say(*notes)
    if isinstance(source, GraphResult):
        source = _with_traits(source, outputs.asked.traits, categorical)
        source = (source if q is None else source.at(q)).with_modules(**outputs.modules)
    elif outputs.tests_samples or outputs.fits or outputs.h5ads or outputs.has(*_NEED_A_FIT):
        raise InputError(
            "A network's file holds its edges only, so it gives neither a saved fit nor "
            "diagnostics, eigengenes, scatter plots, an h5ad, traits or preservation. Export those "
            "from a fit, which `output='fit.ggmfdr'` saves."
        )
    else:
        kept = source if q is None else _stricter(source, q)
        is_new = kept is not source or outputs.modules
        source = annotate(kept.copy(), **outputs.modules) if is_new else annotated(source)
    if outputs.has("diagnostics") and source.q is None:
        raise InputError(
            "The graphical lasso has no target FDR, and so no `diagnostics=`. Leave it out."
        )
    if outputs.has("factor_scores", "factor_loadings") and not hasattr(source, "factors_"):
        raise InputError(
            "Only a saved fit by data splitting has `factor_scores=` and `factor_loadings=`. "
            "Export those from one, which `output='fit.ggmfdr'` saves."
        )
    graph = graph_of(source)
    outputs.check_genes(graph)
    outputs.check_modules(source)
    result = source if isinstance(source, GraphResult) else None
    warn_of_limits(graph, result)
    voice.say(*summary_of(graph, result))
    outputs.write(source, voice)


def open_network(path: Path, genes: Collection[Hashable] = ()) -> Source:
    """A saved fit's result, or the graph of any other network file."""
    if is_saved_fit(path):
        return load(path)
    if is_node_table(path):
        raise InputError(f"{path} is a table of genes, with no edges. Name the network's file.")
    return read_graph(path, genes=genes)


def _with_traits(result: GraphResult, traits: list[str], categorical: Names) -> GraphResult:
    """The result with these columns of its sheet checked, as `infer` would have left them."""
    if not traits:
        return result
    sheet = result.metadata_.copy()
    columns = checked_columns(sheet, traits, categorical)
    check_categorical(headings_of(as_list(categorical), sheet.columns), list(columns), "traits")
    for name, column in columns.items():
        sheet[name] = column.array
    return replace(result, notes=list(result.notes), _record=result._record._replace(samples=sheet))


def _stricter(graph: nx.Graph, q: float) -> nx.Graph:
    """The edges of a network that are kept at a lower q."""
    check_level(q)
    fitted_q = account_of(graph).q
    if q == fitted_q:
        return graph
    q_values = {(a, b): value for a, b, value in graph.edges(data="q_value")}
    if not isinstance(fitted_q, float) or q > fitted_q or None in q_values.values():
        what = "no target FDR"
        if isinstance(fitted_q, float):
            what = f"only the edges of q = {fitted_q:g}"
        why = ", and no q-values" if None in q_values.values() else ""
        raise InputError(
            f"This network has {what}{why}, so it cannot give q = {q:g}. Export from a fit, "
            "which `output='fit.ggmfdr'` saves."
        )
    graph = graph.copy()
    graph.graph["q"] = float(q)
    graph.remove_edges_from(edge for edge, value in q_values.items() if value > q)
    for *_, data in graph.edges(data=True):
        data.pop("stability", None)  # it was counted at the other q
    nx.set_node_attributes(graph, dict(graph.degree), "degree")
    flag_rewired(graph)
    return graph
