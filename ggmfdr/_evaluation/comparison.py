"""Methods side by side on networks with a known truth."""

import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import reduce
from itertools import product
from typing import Any, TypeAlias

import networkx as nx
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, clone
from tqdm import tqdm

from ggmfdr._base import (
    NETWORKS,
    GgmfdrWarning,
    InputError,
    check_choice,
    check_count,
    check_level,
    resolve_seed,
)
from ggmfdr._data import MatrixLike, Seed, prepare
from ggmfdr._evaluation.catalogue import Sampling, Simulated, graph_method, network_precision
from ggmfdr._evaluation.scores import recovery
from ggmfdr._fit import DifferentialGraph, assumptions_of

# A name, a precision matrix, or a function from a seed to one.
Network: TypeAlias = str | MatrixLike | Callable[[int], MatrixLike]
Method: TypeAlias = str | BaseEstimator

_SETTING = ["network", "n", "p", "q", "method"]


def benchmark(
    networks: Network | Iterable[str] | Mapping[str, Network] = ("scale-free",),
    methods: Method | Iterable[str] | Mapping[str, Method] = ("mds", "ds", "bh", "gfc"),
    *,
    n: int | Sequence[int] = 300,
    p: int = 100,
    q: float | Sequence[float] = 0.1,
    repeats: int = 10,
    df: float | None = None,
    factors: int = 0,
    factor_share: float = 0.4,
    mean_count: float | None = None,
    rewired: float | None = None,
    dependence: str | None = None,
    levels: int | Sequence[int] | None = None,
    n_jobs: int | None = None,
    random_state: Seed = 0,
    verbose: bool = False,
) -> pd.DataFrame:
    """Measure methods' false discovery rate, power and time. All methods see the same data.

    Parameters
    ----------
    networks : names, a precision matrix, or a dict
        Names are "banded", "block", "chain", "hub", "random", "scale-free", "grid", "regulatory"
        and "empty"; such a network is drawn anew for each repeat. A dict maps labels to names,
        to precision matrices, or to functions from a seed to a precision matrix.
    methods : names, or a dict
        Names are "mds", "ds", "bh", "by", "gfc", "gfc-scaled" and "glasso". A dict maps labels to
        names or to unfitted estimators that set `graph_`, and have `select(q)` if they have a `q`.
    n : int or list of int, default 300
        Sample sizes.
    p : int, default 100
        The number of genes of the named networks.
    q : float or list of float, default 0.1
        Target FDRs. One fit serves them all.
    repeats : int, default 10
    df : float, optional
        Draw heavy-tailed samples, multivariate t with these degrees of freedom.
    factors, factor_share : int and float, default 0 and 0.4
        Add this many latent factors, with this share of the variance.
    mean_count : float, optional
        Draw raw counts, with the median gene at this mean. Methods without a model of counts get
        them as log CPM.
    rewired : float, optional
        Compare two conditions of `n` samples each, which differ in this share of the edges, as in
        `simulate.rewire`, and in their means and variances. "mds" and "ds" are then
        `DifferentialGraph`. Any method of one network is fitted to each, and the two are
        subtracted; its label says so.
    dependence : {"time-course", "replicates", "cohort"}, optional
        Draw samples that are not independent, as in `simulate.dependent`.
    levels : int or list of int, optional
        Cut the values into so many levels, as in `simulate.levels`.
    n_jobs, random_state, verbose
        Threads of the named methods, the seed of the data, and a progress bar.

    Returns
    -------
    DataFrame
        A row for each `network`, `n`, `p`, `q` and `method`: `repeats`, `failures`, `fdr` (the mean
        false share) with `fdr_sd` and `fdr_se`, `power` with `power_se`, `seconds` (the median
        fit) and the first `error`. Failed fits are left out of the measures.

    Examples
    --------
    >>> table = benchmark("chain", ["ds", "bh"], n=[20, 300], p=30, repeats=2)
    >>> table.failures.tolist()
    [0, 2, 0, 0]
    """
    sizes = _listed("n", n)
    targets = _listed("q", q)
    seed = resolve_seed(random_state)
    check_count("repeats", repeats)
    for size, target in product(sizes, targets):
        check_count("n", size)
        check_level(target)
    sources = {label: _source(item, p) for label, item in _labelled("networks", networks).items()}
    estimators = dict(
        _method(label, item, targets[0], n_jobs, rewired is not None)
        for label, item in _labelled("methods", methods).items()
    )
    sampling = Sampling(df, factors, factor_share, mean_count, rewired, dependence, levels)
    rows = []
    trials = list(product(sources, sizes, range(repeats)))
    for label, size, repeat in tqdm(trials, "Benchmark", unit="data set", disable=not verbose):
        data_seed = int(np.random.SeedSequence([seed, repeat]).generate_state(1)[0])
        data = sampling.draw(sources[label](data_seed), size, data_seed)
        name = label if rewired is None else f"{label}, rewired"
        setting = {"network": name, "n": size, "p": len(data.truth)}
        for method, estimator in estimators.items():
            outcomes = _trial(estimator, data, targets, mean_count is not None)
            rows += [{**setting, "method": method, **outcome} for outcome in outcomes]
    return _summary(pd.DataFrame(rows, columns=[*_SETTING, "fdp", "power", "seconds", "error"]))


def samples_needed(table: pd.DataFrame, power: float = 0.8) -> pd.DataFrame:
    """The smallest sample size in a `benchmark` table at which each method reaches `power`.

    A size counts only if no fit failed and the false discovery rate there was at most
    q + max(0.02, two standard errors).

    Parameters
    ----------
    table : DataFrame
    power : float, default 0.8
        The share of the true edges that must be found.

    Returns
    -------
    DataFrame
        A row for each `network`, `p`, `q` and `method`, with `n`; missing if no size was enough.
    """
    if not 0 < power <= 1:
        raise InputError(f"power must be above 0 and at most 1; got {power}.")
    held = table.fdr <= table.q + np.fmax(0.02, 2 * table.fdr_se)
    enough = table.n.where(held & (table.power >= power) & (table.failures == 0)).astype("Int64")
    keys = ["network", "p", "q", "method"]
    return table.assign(n=enough).groupby(keys, sort=False).n.min().reset_index()


def _method(
    label: str, item: Method, q: float, n_jobs: int | None, two: bool
) -> tuple[str, BaseEstimator]:
    """A method's label and its estimator, for one condition or for a pair of them."""
    if two and item in ("mds", "ds"):
        model = DifferentialGraph(q, n_jobs=n_jobs)
        return label, model.set_params(n_splits=1) if item == "ds" else model
    estimator = graph_method(item, q, n_jobs) if isinstance(item, str) else item
    subtracted = two and not isinstance(estimator, DifferentialGraph)
    return f"{label}, subtracted" if subtracted else label, estimator


def _trial(
    estimator: BaseEstimator, data: Simulated, targets: list[float], counts: bool
) -> Iterator[dict[str, object]]:
    try:
        with warnings.catch_warnings(action="ignore", category=GgmfdrWarning):
            if counts and not assumptions_of(estimator).counts:
                data = data._replace(values=prepare(data.values, transform="logcpm"))
            elif counts:
                estimator = clone(estimator).set_params(counts=True)
            start = time.perf_counter()
            models = _fitted(estimator, data)
            seconds = time.perf_counter() - start
            graphs = [
                reduce(nx.symmetric_difference, (_graph_at(model, q) for model in models))
                for q in targets
            ]
    except Exception as error:  # one method's failure is a result, not the end of the study
        yield from ({"q": q, "error": str(error) or type(error).__name__} for q in targets)
        return
    for q, graph in zip(targets, graphs, strict=True):
        score = recovery(graph, data.truth)
        power = score.power if data.truth.number_of_edges() else np.nan
        yield {"q": q, "fdp": score.fdp, "power": power, "seconds": seconds}


def _fitted(estimator: BaseEstimator, data: Simulated) -> list[BaseEstimator]:
    """One model, or one for each condition."""
    if data.conditions is None:
        return [clone(estimator).fit(data.values)]
    if isinstance(estimator, DifferentialGraph):
        return [clone(estimator).fit(data.values, data.conditions)]
    masks = (data.conditions == name for name in np.unique(data.conditions))
    return [clone(estimator).fit(data.values[mask]) for mask in masks]


def _graph_at(model: BaseEstimator, q: float) -> nx.Graph:
    return model.graph_ if getattr(model, "q", None) in (None, q) else model.select(q)


def _summary(trials: pd.DataFrame) -> pd.DataFrame:
    table = trials.groupby(_SETTING, sort=False).agg(
        repeats=("error", "size"),
        failures=("error", "count"),
        fdr=("fdp", "mean"),
        fdr_sd=("fdp", "std"),
        fdr_se=("fdp", "sem"),
        power=("power", "mean"),
        power_se=("power", "sem"),
        seconds=("seconds", "median"),
        error=("error", "first"),
    )
    return table.fillna({"error": ""}).reset_index()


def _source(network: Network, p: int) -> Callable[[int], MatrixLike]:
    if isinstance(network, str):
        check_choice("network", network, NETWORKS)
        return lambda seed: network_precision(network, p, seed)
    return network if callable(network) else lambda seed: network


def _labelled(what: str, items: Any) -> Mapping[str, Any]:
    if getattr(items, "ndim", 0) == 2 or hasattr(items, "fit"):
        return {"custom": items}
    if not isinstance(items, Mapping):
        names = [items] if isinstance(items, str) else list(items)
        if not all(isinstance(name, str) for name in names):
            raise InputError(f"Give {what} as names, or as a dict with a label for each.")
        items = {name: name for name in names}
    if not items:
        raise InputError(f"Name at least one of the {what}.")
    return dict(items)


def _listed(what: str, values: ArrayLike) -> list[Any]:
    if not (distinct := list(dict.fromkeys(np.ravel(values).tolist()))):
        raise InputError(f"Give at least one value for {what}.")
    return distinct
