"""From files to a fitted result."""

from typing import Any

from ggmfdr._base import InputError, check_level, listening
from ggmfdr._graph import (
    DifferentialGraph,
    GraphResult,
    counts_option,
    gene_graph,
    provenance,
    summary_of,
)
from ggmfdr._workflow.inputs import Inputs
from ggmfdr._workflow.options import FITTING, graph_estimator, names_of, refuse_unknown, take
from ggmfdr._workflow.outputs import Outputs
from ggmfdr._workflow.voice import Voice

_RUNNING = ("checkpoint", "scheduler")


def infer(files: Any, *, verbose: bool = False, **options: Any) -> GraphResult:
    """The command `infer` as a function: the same options, checks, warnings and result.

    Parameters
    ----------
    files : path, list of paths, or a table in memory
        Any file that `ggmfdr.io.load_expression` reads, or whatever an estimator takes.
    genes_in, id_column, annotations, columns, repeated, sheet, layer, strand, encoding, decimal
        How to read it, as in `ggmfdr.io.load_expression`.
    genes, min_detected, top, missing, transform
        How to prepare it, as in `ggmfdr.prepare`; `genes` may also be the path of a list.
    samples : path or DataFrame, optional
        A row for each sample, matched by name.
    where : str, list of str or dict, optional
        The samples to keep, before any filter on genes: ``"cell_type=T"``, ``"donor!=d1,d2"`` or
        ``{"cell_type": ["T", "NK"]}``, by a column of `samples` or of the file's own metadata.
    adjust : list of str, optional
        Covariates: columns of `samples`, of the file's own metadata, or of the table.
    categorical : list of str, optional
        Those of them whose numbers are codes, such as batch 1, 2, 3.
    group : str, optional
        A column whose samples stay together, such as the donor.
    traits : list of str, optional
        Columns to test the modules and factors against; `categorical` may name these too.
    q : float, default 0.1
    method : {"mds", "ds", "bh", "by", "gfc", "gfc-scaled", "glasso"}, default "mds"
    factors, counts, n_splits, guard, tuning, mirror, aggregation, random_state
        As in `DataSplittingGraph`.
    n_jobs, memory_limit, checkpoint, scheduler
        As there, and in its `fit`.
    output, report, plot and the other files; resolution, min_module_size, preserved_in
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


def diff(
    files: Any, condition: str, *, between: Any = None, verbose: bool = False, **options: Any
) -> GraphResult:
    """The command `diff` as a function: what differs between two conditions' networks.

    Parameters
    ----------
    files : path, list of paths, or a table in memory
        With the samples of both conditions.
    condition : str
        A column of `samples`, of the file's own metadata, or of the table.
    between : two of its values, optional
        The reference first. By default the only two, ordered as in `DifferentialGraph.fit`.
    q, factors, counts, n_splits, random_state, n_jobs, memory_limit, checkpoint, scheduler
        As in `DifferentialGraph` and its `fit`.
    verbose, and the options that read, prepare and write
        As in `infer`.

    Returns
    -------
    GraphResult
        With the edges and attributes of `DifferentialGraph`.
    """
    return run_difference(files, condition, between, options, Voice(print if verbose else None))


def run_inference(
    files: Any, options: dict[str, Any], voice: Voice, *, needs_output: bool = False
) -> GraphResult:
    """`infer`, for either face."""
    if "condition" in options:
        raise InputError("To compare two conditions, call ggmfdr.diff with the same options.")
    refuse_unknown(options, [*names_of(Inputs, Outputs), *FITTING, *_RUNNING])
    given = [name for name, value in options.items() if value is not None]
    fitting = {name: options.pop(name) for name in FITTING if name in options}
    return _run(files, options, graph_estimator(fitting, given, voice.verbose), voice, needs_output)


def run_difference(
    files: Any,
    condition: str,
    between: Any,
    options: dict[str, Any],
    voice: Voice,
    *,
    needs_output: bool = False,
) -> GraphResult:
    """`diff`, for either face."""
    if not isinstance(condition, str):
        raise InputError("`condition=` must name a column. DifferentialGraph takes the labels.")
    model = DifferentialGraph(verbose=voice.verbose)
    refuse_unknown(options, [*names_of(Inputs, Outputs), *model.get_params(), *_RUNNING])
    model.set_params(**{name: options.pop(name) for name in model.get_params() if name in options})
    check_level(model.q)
    return _run(files, options, model, voice, needs_output, condition=condition, between=between)


def _run(
    files: Any, options: dict[str, Any], model: Any, voice: Voice, needs_output: bool, **roles: Any
) -> GraphResult:
    """Read, fit the `model`, and write."""
    outputs = take(Outputs, options)
    inputs = take(Inputs, options | {"traits": outputs.traits}, files)
    where = {name: options[name] for name in _RUNNING if options.get(name) is not None}
    if needs_output:
        outputs.require_one()
    with listening() as warned:
        outputs.check_paths(inputs.paths)
        study = inputs.load(counts=counts_option(model, where.get("checkpoint")), **roles)
        voice.say(*study.notes)
        outputs.check_genes(gene_graph(study.annotations, provenance(study)))
        model.fit(study, **where)
    result: GraphResult = model.result_.with_modules(**outputs.module_settings)
    voice.say(*result.notes[len(study.notes) :], *summary_of(result.graph_))
    result.notes = [
        inputs.without_folders(note, where.get("checkpoint")) for note in [*result.notes, *warned]
    ]
    outputs.write(result, voice)
    return result
