"""The engine computes each kind of split as release 0.2.0 did. Never regenerate the stored files.

A resumed run mixes stored splits with new ones, so a change that fails here needs a new checkpoint
format, and a way to get the old result.
"""

from pathlib import Path

import numpy as np
import pytest

from ggmfdr import DataSplittingGraph, DifferentialGraph

FOLDER = Path(__file__).parents[1] / "stored/release-0.2.0/splits"
CASES = {
    "cross-validated": (DataSplittingGraph, "tall", {}),
    "one-se": (DataSplittingGraph, "tall", {"tuning": "cv1se", "factors": 0, "mirror": "min"}),
    "unguarded": (DataSplittingGraph, "tall", {"guard": False}),
    "scaled": (DataSplittingGraph, "tall", {"tuning": "scaled"}),
    "wide": (DataSplittingGraph, "wide", {}),
    "counts": (DataSplittingGraph, "counts", {}),
    "difference": (DifferentialGraph, "tall", {}),
    "difference-of-counts": (DifferentialGraph, "counts", {"factors": 2}),
}


def fitted(name, folder):
    """The fit of a case, and its first split."""
    estimator, table, options = CASES[name]
    with np.load(FOLDER / "studies.npz") as studies:
        X = studies[table].astype(float)
    samples = np.arange(len(X))
    about = {"covariates": np.cos(samples), "checkpoint": folder}
    if table == "counts":
        about["library_sizes"] = 5 * X.sum(axis=1)
    if estimator is DifferentialGraph:
        about["condition"] = samples >= len(X) // 2
    model = estimator(0.2, n_splits=3, rules="0.2", **options).fit(X, **about)
    with np.load(folder / "split-00000.npz") as split:
        arrays = {key: split[key] for key in split if key != "stamp"}
    edges = model.edges_.sort_values(["source", "target"]).select_dtypes("number")
    return arrays | {f"edges.{key}": column.to_numpy() for key, column in edges.items()}


@pytest.mark.parametrize("name", CASES)
def test_a_fresh_split_and_its_edges_are_those_of_the_release(name, tmp_path):
    found = fitted(name, tmp_path)
    with np.load(FOLDER / f"{name}.npz") as stored:
        assert len(stored["edges.score"]) >= 5
        for key, expected in stored.items():
            tolerance = 1e-4 * (expected.dtype.kind == "f")
            np.testing.assert_allclose(found[key], expected, tolerance, tolerance, err_msg=key)
