"""Whether a module's genes vary together in a second data set as they do in the first."""

import warnings

import networkx as nx
import numpy as np
import pandas as pd

from ggmfdr._base import (
    GgmfdrWarning,
    InputError,
    Tier,
    check_count,
    counted,
    listing,
    resolve_seed,
    warn,
)
from ggmfdr._data import (
    GeneIndex,
    Seed,
    TableLike,
    as_study,
    counterparts,
    match_report,
    models_counts,
    prepare,
    shared_samples,
)
from ggmfdr.discovery._annotation import by_rank, members_by_module
from ggmfdr.discovery._attributes import is_difference
from ggmfdr.discovery._fits import Fitted, has_values, result_of

_MOST_GENES = 200  # of a module, from its top hub down
_LEAST_GENES = 3
_FEW_SAMPLES = 20  # below which a correlation's standard error is about 0.25 or more
_OTHER = "the other data set"


def preservation(
    model: Fitted,
    other: TableLike | Fitted,
    *,
    n_permutations: int = 999,
    random_state: Seed = 0,
    tier: Tier = "module",
) -> pd.DataFrame:
    """Test each module, or each program, in other samples, against random sets of as many genes.

    The statistic is the mean correlation of the module's pairs in the other samples, each
    with the sign that it has in the fit's own. A random set gets its own signs or the module's,
    whichever give it more, so that a broad pattern among all genes does not count as preservation.

    Parameters
    ----------
    model : result or fitted graph estimator
    other : DataFrame, AnnData, Expression, or another result
        Samples in rows, with genes matched as for gene sets, and several probes of a gene
        averaged. Raw counts are taken as log CPM.
    n_permutations : int, default 999
    random_state : int, generator or None, default 0
    tier : {"module", "program"}, default "module"
        It also names the table's first column.

    Returns
    -------
    DataFrame
        A row for each module: `module`, `shared` (its genes in the other samples, up to 200),
        `agreement` (the statistic), `expected` (of random sets), `z`, `p_value`,
        `adjusted_p_value` (Benjamini-Hochberg) and `untested`. With fewer than 3 shared genes the
        measures are NaN, and `untested` says so. ``attrs["notes"]`` says how many genes match.
    """
    from scipy import stats

    graph = result_of(model).graph_
    refuse_difference(graph)
    check_count("n_permutations", n_permutations, 19)
    rng = np.random.default_rng(resolve_seed(random_state))
    ours, theirs, report = _aligned(model, other)
    _warn_of_samples(ours, theirs)
    common = {gene: k for k, gene in enumerate(ours)}
    first, second = (_unit_rows(table.to_numpy(np.float32).T) for table in (ours, theirs))

    groups = {
        number: np.array([common[gene] for gene in members if gene in common], int)[:_MOST_GENES]
        for number, members in members_by_module(graph, tier).items()
    }
    testable = {number: genes for number, genes in groups.items() if len(genes) >= _LEAST_GENES}
    seen, null = _agreements(first, second, list(testable.values()), n_permutations, rng)
    measures = {
        "agreement": seen,
        "expected": null.mean(axis=0),
        "z": (seen - null.mean(axis=0)) / np.maximum(null.std(axis=0), 1e-6),
        "p_value": (1 + np.sum(null >= seen - 1e-6, axis=0)) / (1 + n_permutations),
    }
    table = pd.DataFrame(measures, list(testable)).reindex(list(groups)).reset_index(names=tier)
    table.insert(1, "shared", list(map(len, groups.values())))
    tested = table.p_value.dropna().astype(float)
    adjusted = pd.Series(stats.false_discovery_control(tested), tested.index)
    untested = {False: None, True: f"fewer than {_LEAST_GENES} genes are in {_OTHER}"}
    table = table.assign(adjusted_p_value=adjusted, untested=table.p_value.isna().map(untested))
    table.attrs["notes"] = [report]
    return table


def _agreements(
    first: np.ndarray,
    second: np.ndarray,
    groups: list[np.ndarray],
    n_permutations: int,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """Each group's statistic, and (permutations, groups) those of random sets of as many genes.

    One draw serves all groups, since its first k genes have the first k (k - 1) / 2 pairs.
    """

    def pairs(rows: np.ndarray, genes: np.ndarray) -> np.ndarray:
        return np.asarray(rows[genes] @ rows[genes].T)[np.tri(len(genes), k=-1, dtype=bool)]

    signs = [np.sign(pairs(first, genes)) for genes in groups]
    seen = [np.mean(sign * pairs(second, genes)) for sign, genes in zip(signs, groups, strict=True)]
    null = np.empty((n_permutations, len(groups)))
    for row in null:
        drawn = rng.choice(len(first), max(map(len, groups), default=0), replace=False)
        correlations = pairs(second, drawn)
        agreeing = correlations * np.sign(pairs(first, drawn))
        for group, sign in enumerate(signs):
            n_pairs = len(sign)
            by_group_signs = correlations[:n_pairs] @ sign
            by_drawn_signs = agreeing[:n_pairs].sum()
            row[group] = max(by_group_signs, by_drawn_signs) / n_pairs
    return np.array(seen, float), null


def _aligned(model: Fitted, other: TableLike | Fitted) -> tuple[pd.DataFrame, pd.DataFrame, str]:
    """Both data sets' values of the common genes, by the fit's names, and how many those are."""
    result = result_of(model)
    theirs, annotations = _values(other)
    ours = result.expression_
    genes = [gene for gene in by_rank(result.graph_) if gene in ours]  # of two probes, the hub
    among = GeneIndex(annotations.loc[theirs.columns])
    matches = counterparts(GeneIndex(result.annotations_.loc[genes]), among, _OTHER)
    if len(matches) < 2 * _LEAST_GENES:
        raise InputError(
            f"The fit's genes ({listing(ours, 3)}) and the other data's ({listing(theirs, 3)}) "
            f"have only {len(matches)} in common. Use the same kind of name in both, or give the "
            "fit's genes the other kind with `gene_annotations=`."
        )
    is_found = {gene: row in matches for row, gene in enumerate(genes)}
    report, is_few = match_report(is_found, "gene", _OTHER, among.names)
    if is_few:
        warn(report)
    rows = sorted(matches, key=lambda row: str(genes[row]))
    values = theirs.to_numpy()
    means = np.column_stack([_mean_of_probes(values[:, matches[row]]) for row in rows])
    common = ours[[genes[row] for row in rows]]
    return common, pd.DataFrame(means, theirs.index, common.columns), report


def _mean_of_probes(probes: np.ndarray) -> np.ndarray:
    """Each probe counts alike, whatever its spread."""
    return np.asarray((probes / probes.std(axis=0, dtype=float)).mean(axis=1))


def _warn_of_samples(ours: pd.DataFrame, theirs: pd.DataFrame) -> None:
    if len(theirs) < _FEW_SAMPLES:
        warn(
            f"Preservation is tested in only {counted(len(theirs), 'sample')}. With fewer than "
            f"{_FEW_SAMPLES}, a module that is not found to be preserved may well be."
        )
    columns = [(k, k) for k in range(ours.shape[1])]
    values = ours.to_numpy(), theirs.to_numpy()
    if sign := shared_samples((ours.index, theirs.index), values, columns):
        warn(
            f"The fit shares samples with {_OTHER}: {sign}. Modules are always preserved in the "
            "samples that they were found in, so give `preserved_in=` other samples only."
        )


def _values(data: TableLike | Fitted) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The values of the genes that vary, and the annotations of all."""
    if has_values(data):
        return result_of(data).expression_, result_of(data).annotations_
    study = as_study(data)
    is_counts = models_counts(study, "auto")
    # The warnings of `prepare` are about fitting a network, and none is fitted here.
    with warnings.catch_warnings(action="ignore", category=GgmfdrWarning):
        values = prepare(data, transform="logcpm" if is_counts else None, missing="impute")
    return values, study.annotations


def _unit_rows(rows: np.ndarray) -> np.ndarray:
    """Rows with the same correlations, as inner products; no more numbers in each than rows."""
    rows = rows - rows.mean(axis=1, keepdims=True)
    rows /= np.linalg.norm(rows, axis=1, keepdims=True)
    if rows.shape[1] > len(rows):
        rows = np.asarray(np.linalg.qr(rows.T, mode="r")).T
    return np.ascontiguousarray(rows)


def refuse_difference(graph: nx.Graph) -> None:
    if is_difference(graph):
        raise InputError(
            "Preservation tests the modules of one network, and would not show that a change "
            "repeats. Leave out `preserved_in=`, and run `ggmfdr.diff` on the other samples."
        )
