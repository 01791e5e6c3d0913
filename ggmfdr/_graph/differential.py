"""The estimator of what differs between two conditions' networks."""

import os
from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd

from ggmfdr._base import (
    InputError,
    check_count,
    check_level,
    listing,
    resolve_seed,
    resolve_threads,
)
from ggmfdr._data import Study, as_study, joined, sample_groups, sides_of, with_conditions
from ggmfdr._engine import (
    Components,
    Noise,
    Problem,
    Samples,
    plan_fit,
    pose_problem,
    principal_components,
    side_of,
    thread_pool,
    with_factors,
)
from ggmfdr._graph.assumptions import Assumptions, on_its_scale
from ggmfdr._graph.estimator import GraphEstimator
from ggmfdr._graph.genes import Variables, conditions_input, refuse_dependent, without_rare_genes
from ggmfdr._graph.split_task import ChangesTask, run_task
from ggmfdr.selection import SplitChanges, measured_allowance, merge_changes


class DifferentialGraph(GraphEstimator):
    """Find the pairs whose partial correlation differs between two conditions, at level q.

    Each condition is split in half. The first halves' lassos propose neighbours, every gene is
    refitted on them in all four halves, and a pair is kept if the halves agree on its difference.
    Differences in the genes' means or variances make no edge.

    Parameters
    ----------
    q : float, default 0.1
        The share of the edges that may be expected to be false.
    n_splits : int, default 50
    factors : "auto" or int, default "auto"
        How many hidden factors to hold fixed, the same in both conditions.
    counts, n_jobs, random_state, memory_limit, verbose
        As in `DataSplittingGraph`.

    Attributes
    ----------
    graph_ : networkx.Graph
        Every gene is a node, with its `rewiring`. The attributes `condition_a` and `condition_b`
        name the reference and the other condition.
    edges_ : DataFrame
        Surest first: `source`, `target`, `kind` ("gained", "lost", "stronger", "weaker" or
        "reversed", from a to b), `partial_correlation_a`, `partial_correlation_b`, `difference`
        (b less a), `score`, `stability`, `q_value`, and the plain `correlation_a` and
        `correlation_b`.
    rewired_ : DataFrame
        The genes with edges, most rewired first, as from `ggmfdr.discovery.rewired`.
    conditions_ : tuple of two str
        The names of a and b.
    adjacency_, statistics_, cutoff_, n_factors_, factors_, loadings_, result_
        As in `DataSplittingGraph`.

    Examples
    --------
    >>> import numpy as np
    >>> from ggmfdr import DifferentialGraph, recovery, simulate
    >>> chain = simulate.chain_precision(40, random_state=0)
    >>> before, after = simulate.rewire(chain, 0.5, kinds="lost", random_state=0)
    >>> X = [simulate.sample(one, 500, random_state=k) for k, one in enumerate([before, after])]
    >>> model = DifferentialGraph(q=0.1).fit(np.vstack(X), ["control"] * 500 + ["treated"] * 500)
    >>> recovery(model.graph_, simulate.true_difference(before, after)).power
    1.0
    >>> model.edges_.kind[0]
    'lost'
    """

    q: float

    def __init__(
        self,
        q: float = 0.1,
        *,
        n_splits: int = 50,
        factors: int | str = "auto",
        counts: bool | str = "auto",
        n_jobs: int | None = None,
        random_state: Any = 0,
        memory_limit: float | str | None = None,
        verbose: bool = False,
    ) -> None:
        self.q = q
        self.n_splits = n_splits
        self.factors = factors
        self.counts = counts
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.memory_limit = memory_limit
        self.verbose = verbose

    def fit(
        self,
        X: Any,
        condition: Any = None,
        covariates: Any = None,
        groups: Any = None,
        *,
        between: Any = None,
        categorical: Any = None,
        library_sizes: Any = None,
        checkpoint: str | os.PathLike[str] | None = None,
        scheduler: Any = None,
    ) -> Self:
        """Infer the difference.

        Parameters
        ----------
        X : array, DataFrame, sparse matrix, AnnData or Expression
            Of shape (n_samples, n_features), with the samples of both conditions.
        condition : array or Series of n_samples labels, or a column of the metadata of `X`
            A sample without a label is left out, with a warning.
        covariates : array, Series or DataFrame with n_samples rows, optional
            Regressed out within each half of each condition.
        groups : array or Series of n_samples labels, optional
            Samples with one label (a patient's pair, a donor's cells) stay in one half, across
            both conditions. Each condition needs at least 10 groups.
        between : two labels, optional
            The reference, a, and the condition that is compared with it, b. By default, the only
            two that there are, in the order of their categories, numbers or names.
        categorical, library_sizes, checkpoint, scheduler
            As in `DataSplittingGraph.fit`.
        """
        check_level(self.q)
        check_count("n_splits", self.n_splits)
        assumed, n_splits = Assumptions.of(self), int(self.n_splits)
        seed, threads = resolve_seed(self.random_state), resolve_threads(self.n_jobs)
        study, about = _of_two_conditions(
            X, condition, between, covariates=covariates, groups=groups, library_sizes=library_sizes
        )
        study = self._study(study, None, about["covariates"], about["groups"], categorical)
        study, modelled = on_its_scale(
            study, assumed.counts, about["library_sizes"], self.counts == "auto"
        )
        together = sample_groups(study, study.values)
        study, places = without_rare_genes(study)

        n, p = len(study.samples), max(len(places), 1)
        plan = plan_fit((n, p), p, "scaled", n_splits, threads, self.memory_limit, 2)
        genes, terms, noises = conditions_input(study, places, modelled, seed, plan.threads)
        samples = Samples(genes.values, terms, *together)
        problem = pose_problem(samples, tuning="scaled", seed=seed, use_gram=plan.use_gram)
        splits, held = [SplitChanges.empty()] * n_splits, principal_components(problem, 0)
        if len(genes.order) > 1:
            task, held = _task(problem, genes, noises, assumed.factors, plan.threads)
            done = run_task(task, n_splits, plan.threads, checkpoint, scheduler, self.verbose)
            splits = [SplitChanges(**arrays) for arrays in done]

        p, k = max(len(genes.order), 1), held.weights.shape[1]
        allowance = measured_allowance([split.pair_mirrors for split in splits], "scaled", k, p)
        with thread_pool(plan.threads) as pool:
            found = merge_changes(splits, p, allowance, pool.map)
        settings = {"method": "mds" if n_splits > 1 else "ds", "n_splits": n_splits, "guard": True}
        settings |= {"tuning": "scaled", "seed": seed, "counts": modelled}
        lowest = float(np.min(np.asarray(found.q_values), initial=1))
        self._publish(genes, found, held, **settings, lowest_q_value=lowest)
        return self

    @property
    def rewired_(self) -> pd.DataFrame:
        return self._result().rewired_


def _task(
    problem: Problem, genes: Variables, noises: list[Noise | None], factors: int | str, threads: int
) -> tuple[ChangesTask, Components]:
    """The task of each split, and the factors that it holds fixed in both conditions."""
    sides = [side_of(problem, *one) for one in zip(sides_of(genes.study), noises, strict=True)]
    for side in sides:
        refuse_dependent(side, genes)
    problem, held = with_factors(problem, factors, threads, min(side.half_dof for side in sides))
    shared: dict[str, Any] = {"factors": problem.factors, "hints": problem.hints}
    return ChangesTask([replace(side, **shared) for side in sides]), held


def _of_two_conditions(
    X: Any, condition: Any, between: Any, **about: Any
) -> tuple[Study, dict[str, Any]]:
    """The two conditions' samples, and their rows of each table `about` the samples."""
    whole = as_study(X)
    if condition is None and whole.second is not None:
        return whole, about
    study, kept = with_conditions(whole, _labels(whole, condition), between)
    given = {name: table for name, table in about.items() if table is not None}
    return study, about | {
        name: joined(whole, table, name)[1][kept] for name, table in given.items()
    }


def _labels(study: Study, condition: Any) -> pd.Series:
    if isinstance(condition, str) and condition in study.metadata.columns:
        return study.metadata[condition]
    if condition is not None and not isinstance(condition, str):
        frame = joined(
            study, list(condition) if isinstance(condition, tuple) else condition, "condition"
        )[1]
        if frame.shape[1] == 1:
            return frame.iloc[:, 0]
    known = listing(study.metadata.columns, 20)
    raise InputError(
        "condition must be one label for each sample"
        + (f", or one of the columns {known}." if known else ", such as sheet['tissue'].")
    )
