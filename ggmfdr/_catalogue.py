"""Methods and simulated networks by name. Importing this loads no numeric library."""

from typing import Any

from ggmfdr._options import check_choice

METHODS = {
    "mds": "multiple data splitting",
    "ds": "single data splitting",
    "bh": "partial correlations with Benjamini-Hochberg",
    "by": "partial correlations with Benjamini-Yekutieli",
    "gfc": "GFC with the lasso",
    "gfc-scaled": "GFC with the scaled lasso",
    "glasso": "the cross-validated graphical lasso",
}
NETWORKS = (
    "banded",
    "block",
    "chain",
    "hub",
    "random",
    "scale-free",
    "grid",
    "regulatory",
    "empty",
)


def graph_method(name: str, q: float, n_jobs: int | None = None, **splitting: Any) -> Any:
    """An unfitted estimator. `splitting` holds further options of MDS and DS."""
    from ggmfdr import baselines
    from ggmfdr._data_splitting_graph import DataSplittingGraph

    check_choice("method", name, METHODS)
    if name in ("mds", "ds"):
        return DataSplittingGraph(q, method=name, n_jobs=n_jobs, **splitting)
    if name in ("bh", "by"):
        return baselines.PartialCorrelationGraph(q, method=name)
    if name == "glasso":
        return baselines.GraphicalLassoGraph()
    return baselines.GFCGraph(q, tuning="lasso" if name == "gfc" else "scaled", n_jobs=n_jobs)


def network_precision(name: str, p: int, seed: int, **shape: Any) -> Any:
    """The sparse precision matrix of a named network."""
    from ggmfdr import simulate

    check_choice("network", name, NETWORKS)
    seeding = {} if name in ("banded", "empty") else {"random_state": seed}
    generate = getattr(simulate, f"{name.replace('-', '_')}_precision")
    return generate(p, sparse=True, **seeding, **shape)
