"""From files to a fitted result."""

from __future__ import annotations

from typing import Any, Unpack

from ggmfdr._account import account_of, attributes_of
from ggmfdr._base import InputError, check_level, listening, naming_own_keywords
from ggmfdr._data import (
    Names,
    PerSample,
    history_of,
    recorded,
    with_cautions,
    with_few_groups_as_strata,
)
from ggmfdr._fit import DataSplittingGraph, DifferentialGraph, GraphEstimator, assumptions_of
from ggmfdr._result import GraphResult, gene_graph
from ggmfdr._words import summary_of
from ggmfdr._workflow.inputs import Inputs
from ggmfdr._workflow.keywords import DiffOptions, Files, FitOptions, InferOptions, ModelOptions
from ggmfdr._workflow.options import (
    Given,
    graph_estimator,
    options_of,
    refuse_unknown,
    with_keywords,
)
from ggmfdr._workflow.outputs import Outputs
from ggmfdr._workflow.voice import Voice


@naming_own_keywords
@with_keywords
def infer(files: Files, *, verbose: bool = False, **options: Unpack[InferOptions]) -> GraphResult:
    """The command `infer` as a function: the same options, checks, warnings and result.

    Parameters
    ----------
    files : path, list of paths, or a table in memory
        Any file that `ggmfdr.io.load_expression` reads, or whatever an estimator takes. Several
        assays of the same samples, as a list or a dict by name, are joined by sample: each is
        prepared on its own scale, and every gene gets the attribute `assay`.
    genes_in, id_column, annotations, columns, repeated, sheet, layer, strand, encoding, decimal
        How to read it, as in `ggmfdr.io.load_expression`.
    genes, min_detected, top, missing, transform
        How to prepare it, as in `ggmfdr.prepare`; `genes` may also be the path of a list,
        which comes before a column of that name. The genes that are not chosen measure how alike
        the samples are.
    gene_annotations : path or DataFrame, optional
        A table that gives symbols and other columns to probes or IDs, such as a GEO platform, a
        BioMart export or a GTF file. Its key is the column that names most genes.
    samples : path or DataFrame, optional
        A row for each sample, matched by name.
    where : str, list of str or dict, optional
        The samples to keep, before any filter on genes: ``"cell_type=T"``, ``"donor!=d1,d2"`` or
        ``{"cell_type": ["T", "NK"]}``, by a column of `samples` or of the file's own metadata.
        ``"sample!=S8"`` goes by the samples' own names.
    adjust : list of str, or a row for each sample, optional
        Covariates: columns of `samples`, of the file's own metadata, or of the table.
    categorical : list of str, optional
        Named columns to take as categories, as they are written, such as batch 1, 2, 3.
    group : str, or a label for each sample, optional
        A column whose samples stay together, such as the donor. Traits are tested on these groups.
        Fewer than ten cannot be split, and the network is adjusted for them instead.
    positions : list of str, or a row for each sample, optional
        The samples' times or coordinates, as in `DataSplittingGraph.fit`.
    library_sizes, background, covariates, groups
        As in `DataSplittingGraph.fit`; the last two are other names for `adjust` and `group`.
    traits : list of str, optional
        Columns to test the modules and factors against; `categorical` may name these too.
    q : float, default 0.1
    method : {"mds", "ds", "bh", "by", "gfc", "gfc-scaled", "glasso"}, default "mds"
    factors, counts, ordinal, robust, decorrelate, rules, n_splits, guard, tuning, mirror,
    aggregation, random_state
        As in `DataSplittingGraph`.
    n_jobs, memory_limit, prior, checkpoint, scheduler
        As there, and in its `fit`.
    output, report, plot, plot_gene, diagnostics, gene_sets, enrichment, factor_scores,
    factor_loadings, tier, resolution, min_module_size, module_table, eigengenes, membership,
    trait_table, trait_plot, preserved_in, plot_module, plot_pair, plot_eigengene
        As in `ggmfdr.export`. By default, none.
    verbose : bool, default False
        Print the command's summary, and show its progress bar.

    Returns
    -------
    GraphResult

    Examples
    --------
    >>> from ggmfdr import simulate
    >>> X = simulate.sample(simulate.chain_precision(30, random_state=0), 300, random_state=0)
    >>> infer(X, transform="rank", n_splits=10).graph_.graph["transform"]
    'rank'
    """
    return run_inference(files, options, Voice(print if verbose else None))


@naming_own_keywords
@with_keywords
def diff(
    files: Files,
    condition: PerSample | str,
    *,
    between: Names = None,
    verbose: bool = False,
    **options: Unpack[DiffOptions],
) -> GraphResult:
    """The command `diff` as a function: what differs between two conditions' networks.

    Parameters
    ----------
    files : path, list of paths, or a table in memory
        With the samples of both conditions.
    condition : str, or a label for each sample
        A column of `samples`, of the file's own metadata, or of the table.
    between : two of its values, optional
        The reference first. By default the only two, ordered as in `DifferentialGraph.fit`.
    q, factors, counts, ordinal, robust, decorrelate, rules, n_splits, random_state, n_jobs,
    memory_limit, prior, checkpoint, scheduler
        As in `DifferentialGraph` and its `fit`.
    genes_in, id_column, annotations, columns, repeated, sheet, layer, strand, encoding, decimal,
    genes, min_detected, top, missing, transform, samples, where, adjust, categorical, group,
    positions, traits, output, report, plot, plot_gene, diagnostics, gene_sets, enrichment,
    factor_scores, factor_loadings, tier, resolution, min_module_size, module_table, eigengenes,
    membership, trait_table, trait_plot, preserved_in, plot_module, plot_pair, plot_eigengene,
    gene_annotations, library_sizes, background, covariates, groups, verbose
        As in `infer`.

    Returns
    -------
    GraphResult
        With the edges and attributes of `DifferentialGraph`.
    """
    return run_difference(files, condition, between, options, Voice(print if verbose else None))


def run_inference(files: Files, options: Given, voice: Voice) -> GraphResult:
    """`infer`, for either face."""
    if "condition" in options:
        raise InputError("To compare two conditions, call ggmfdr.diff with the same options.")
    refuse_unknown(options, InferOptions)
    return _run(files, options, graph_estimator(options, voice.verbose), voice)


def run_difference(
    files: Files, condition: PerSample | str, between: Names, options: Given, voice: Voice
) -> GraphResult:
    """`diff`, for either face."""
    if condition is None:
        raise InputError("`condition=` must name a column, or give a label for each sample.")
    refuse_unknown(options, DiffOptions)
    model = DifferentialGraph(verbose=voice.verbose, **options_of(ModelOptions, options))
    check_level(model.q)
    return _run(files, options, model, voice, condition=condition, between=between)


def _run(
    files: Files, options: Given, model: GraphEstimator, voice: Voice, **roles: Any
) -> GraphResult:
    """Read, fit the `model`, and write."""
    outputs = Outputs(**options)
    inputs = Inputs(files, **options)
    fit_options = options_of(FitOptions, options)
    for_fit = {name: value for name, value in fit_options.items() if value is not None}
    checkpoint = fit_options.get("checkpoint")
    if voice.needs_output:
        outputs.require_one()
    with listening() as heard:
        outputs.check_paths(inputs.paths, inputs.options.get("encoding"))
        study = inputs.load(assumed=assumptions_of(model, checkpoint), **roles)
        if isinstance(model, DataSplittingGraph):
            # The fit would do this too, but the notes are to be printed before it starts.
            study = with_few_groups_as_strata(study)
        voice.say(*study.notes)
        history = attributes_of(history_of(study))
        graph_without_edges = gene_graph(study.annotations, history)
        outputs.check_genes(graph_without_edges)
        outputs.check_traits(study.metadata)
    study = with_cautions(study, heard)
    # The history becomes the graph's attributes, from which the modules take their settings.
    study = recorded(study, **outputs.modules)

    result: GraphResult = model.fit(study, **for_fit).result_
    shown_already = {*study.notes, *account_of(result).warnings}
    new_notes = [note for note in result.notes if note not in shown_already]
    voice.say(*new_notes, *summary_of(result.graph_, result))
    result._reword_notes(lambda note: inputs.without_folders(note, checkpoint))
    outputs.anndata = inputs.anndata_behind(study)
    outputs.write(result, voice)
    return result
