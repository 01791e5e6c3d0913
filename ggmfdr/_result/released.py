"""Estimators that earlier releases pickled, which lack options or a result."""

from typing import Any


def upgraded(state: dict[str, Any]) -> dict[str, Any]:
    """A pickled graph estimator's attributes, as this release has them."""
    if "aggregation" in state:
        state = {"factors": 0, "counts": False, **state}
    if "counts" in state:
        state = {"decorrelate": "auto", "rules": "0.2", **state}
        state = {"ordinal": False, "robust": False, **state}
    if "_settings" not in state or "graph_" not in state:
        return state
    import pandas as pd

    from ggmfdr._result.record import Record
    from ggmfdr._result.result import GraphResult

    names = pd.Index(state["_names"], tupleize_cols=False)
    settings = state["graph_"].graph
    genes = pd.DataFrame(index=names)
    samples = pd.DataFrame(index=range(state["n_samples_"]))
    about = {name: value for name, value in settings.items() if name != "q"}
    record = Record(genes, samples, state["_order"], {**about, **state["_settings"]})
    result = GraphResult(settings.get("q"), [], record, _evidence(state))
    return {name: value for name, value in state.items() if name[0] != "_"} | {"result_": result}


def _evidence(state: dict[str, Any]) -> Any:
    import numpy as np

    from ggmfdr.selection import gfc_pairs, nonzero_pairs, tested_pairs

    p = len(state["_names"])
    order = state["_order"]
    if "_precision" in state:
        return nonzero_pairs(state["_precision"])
    if "_tests" in state:
        return gfc_pairs(p, *state["_tests"])
    if "_adjusted" in state:
        p_values = state["p_values_"][np.ix_(order, order)][np.triu_indices(p, 1)]
        return tested_pairs(
            p, state["_correlations"], state["_scores"], p_values, state["_adjusted"]
        )
    return _split_evidence(state, p)


def _split_evidence(state: dict[str, Any], p: int) -> Any:
    import numpy as np

    from ggmfdr.selection import Evidence, Nodewise, grid_passed, q_values_of, votes_of

    old = state["_evidence"]
    arcs = old._arcs
    pairs = old._pairs
    n_splits = old._n_splits
    rule = "ds" if state["_settings"]["method"] == "ds" else old._aggregation
    nodewise = Nodewise(
        rule, p, n_splits, arcs.keys, arcs.mean_mirror, arcs.members, arcs.splits, arcs.levels
    )
    evidence = Evidence(pairs.keys, old.partial_correlations, pairs.mean_mirror, nodewise=nodewise)
    if old._guard:
        passed = grid_passed(nodewise, evidence.pairs, evidence.scores)
        evidence = evidence._replace(q_values=q_values_of(old._guard_levels, passed), nodewise=None)
    ends = np.searchsorted(pairs.splits, np.arange(1, n_splits))
    by_split = np.split(pairs.levels, ends), np.split(pairs.members, ends)
    mirrors = state["statistics_"].astype(np.float32)
    return evidence._replace(votes=votes_of(mirrors, *by_split, evidence.q_values))
