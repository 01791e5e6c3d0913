"""The banded and block graphs (section 4.2)."""

from typing import Any

import numpy as np
import pandas as pd

from ggmfdr import DataSplittingGraph, recovery, simulate
from ggmfdr.baselines import GFCGraph, PartialCorrelationGraph

from .sweeps import Effort, Scores, sweep


def banded(effort: Effort) -> pd.DataFrame:
    def trial(seed: int, q: float, n: int, **shape: Any) -> Scores:
        return _compare(simulate.banded_precision(**shape), n, q, seed)

    varied = {
        "n": [500, 1000, 1500, 2000, 2500],
        "p": [50, 100, 150, 200, 250],
        "s": [4, 6, 8, 10, 12],
        "a": [-0.9, -0.8, -0.7, -0.6, -0.5],
    }
    return sweep(
        "banded", trial, {"q": 0.2, "n": 1000, "p": 100, "s": 8, "a": -0.6}, varied, effort
    )


def block(effort: Effort) -> pd.DataFrame:
    def trial(seed: int, q: float, n: int, p: int) -> Scores:
        return _compare(simulate.block_precision(p, random_state=seed), n, q, seed)

    varied = {"n": [200, 300, 400, 500, 600], "p": [50, 100, 150, 200, 250]}
    return sweep("block", trial, {"q": 0.2, "n": 500, "p": 100}, varied, effort)


def _compare(precision: np.ndarray, n: int, q: float, seed: int) -> Scores:
    X = simulate.sample(precision, n, random_state=seed)
    models = {
        "MDS": DataSplittingGraph(q, guard=False, tuning="cv"),
        "DS": DataSplittingGraph(q, method="ds", guard=False, tuning="cv"),
        "BHq": PartialCorrelationGraph(q),
        "GFC": GFCGraph(q),
    }
    results = {name: recovery(model.fit(X).graph_, precision) for name, model in models.items()}
    return {name: (result.fdp, result.power) for name, result in results.items()}
