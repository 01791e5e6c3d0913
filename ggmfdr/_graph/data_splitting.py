"""The data-splitting estimator of a Gaussian graphical model."""

import os
from dataclasses import replace
from typing import Any, Self

import numpy as np

from ggmfdr._base import check_choice, resolve_seed, resolve_threads, warn
from ggmfdr._engine import (
    Components,
    plan_fit,
    pose_problem,
    principal_components,
    thread_pool,
    with_factors,
)
from ggmfdr._graph.assumptions import Assumptions, on_its_scale
from ggmfdr._graph.estimator import GraphEstimator
from ggmfdr._graph.genes import engine_input, refuse_dependent, without_rare_genes
from ggmfdr._graph.split_task import SplitTask, run_task
from ggmfdr.selection import (
    ALLOWANCES,
    Evidence,
    SplitEvidence,
    check_splitting_options,
    measured_allowance,
    merge_splits,
)


class DataSplittingGraph(GraphEstimator):
    """Infer a Gaussian graphical model with a controlled false discovery rate.

    Each gene is regressed on all others: by the lasso in one half of the samples, and by least
    squares in the other. Neighbours on which the halves agree are selected at level q/2 and joined
    by the OR rule. The guard then keeps the edges that also pass a graph-wide check at level q.

    Parameters
    ----------
    q : float, default 0.1
        The share of the edges that may be expected to be false.
    method : {"mds", "ds"}, default "mds"
        Many splits, aggregated, or a single one. MDS finds more edges and varies less.
    n_splits : int, default 50
        The number of splits of MDS.
    guard : bool, default True
        False gives the published procedure, which does not hold its level on sparse networks.
    factors : "auto" or int, default "auto"
        How many hidden factors, such as cell composition or an unnamed batch, to hold fixed. "auto"
        takes as few as predict held-out samples well: none where the network explains the data,
        and none without the guard. With 0 the guard's allowance is fixed too, as in release 0.1.0.
    counts : "auto" or bool, default "auto"
        True: the values are raw counts, and the network is that of their log rates, given depth
        and count noise. False: take them as they are. "auto" is True for untransformed values that
        look like counts, unless the guard is off.
    tuning : {"auto", "cv", "cv1se", "scaled"}, default "auto"
        The lasso's penalty: by 10-fold cross-validation, at the minimum or one standard error
        above it, or by the scaled lasso. "auto" is "cv" for up to 250 genes with at least twice as
        many samples, and "scaled" for more genes, fewer samples, or counts.
    mirror : {"sum", "min", "product"}, default "sum"
        The mirror statistic of the nodewise selections.
    aggregation : {"node", "graph"}, default "node"
        Whether MDS aggregates each node's selections, or the splits' whole graphs.
    n_jobs : int, optional
        The number of threads; by default, all cores. The result does not depend on it.
    random_state : int, generator or None, default 0
        Seeds the splits.
    memory_limit : str or number, optional
        A budget such as "4GB"; by default, the memory that is free. A fit uses fewer threads to
        stay within it, and is refused before it starts if it cannot.
    verbose : bool, default False
        Show a progress bar on standard error.

    Attributes
    ----------
    graph_ : networkx.Graph
        Every variable is a node, named by its column (0 to p - 1 for an array). One that is too
        rarely detected has the attribute `left_out`. Identical ones share a node.
    edges_ : DataFrame
        Strongest first: `source`, `target`, `partial_correlation` (the mean of the second halves'
        estimates), `score` (the mean of the guard's statistic), `stability` (the share of splits
        in which the edge passed), and `q_value` (the lowest level at which the edge is kept; NaN
        without the guard).
    adjacency_ : boolean scipy.sparse.csr_array of shape (n_features, n_features)
    statistics_ : ndarray of shape (n_candidate_pairs,)
        The guard's mirror statistics in the first split, for inspection.
    cutoff_ : float
        The guard's cutoff for `statistics_`; infinite if that split passes no edge.
    n_factors_ : int
    factors_ : DataFrame of shape (n_samples, n_factors_)
        The factors' scores, with variance 1.
    loadings_ : DataFrame of shape (n_features, n_factors_)
        Each gene's correlation with each factor, given the covariates.
    result_ : GraphResult
        All of these, apart from the estimator.
    tuning_, seed_, n_splits_, n_samples_
        What the fit used.

    Examples
    --------
    >>> from ggmfdr import DataSplittingGraph, recovery, simulate
    >>> precision = simulate.chain_precision(30, random_state=0)
    >>> X = simulate.sample(precision, 300, random_state=0)
    >>> model = DataSplittingGraph(q=0.1).fit(X)
    >>> recovery(model.graph_, precision).power
    1.0
    """

    q: float

    def __init__(
        self,
        q: float = 0.1,
        *,
        method: str = "mds",
        n_splits: int = 50,
        guard: bool = True,
        factors: int | str = "auto",
        counts: bool | str = "auto",
        tuning: str = "auto",
        mirror: str = "sum",
        aggregation: str = "node",
        n_jobs: int | None = None,
        random_state: Any = 0,
        memory_limit: float | str | None = None,
        verbose: bool = False,
    ) -> None:
        self.q = q
        self.method = method
        self.n_splits = n_splits
        self.guard = guard
        self.factors = factors
        self.counts = counts
        self.tuning = tuning
        self.mirror = mirror
        self.aggregation = aggregation
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.memory_limit = memory_limit
        self.verbose = verbose

    def fit(
        self,
        X: Any,
        y: None = None,
        *,
        covariates: Any = None,
        groups: Any = None,
        categorical: Any = None,
        library_sizes: Any = None,
        checkpoint: str | os.PathLike[str] | None = None,
        scheduler: Any = None,
    ) -> Self:
        """Infer the graph.

        Parameters
        ----------
        X : array, DataFrame, sparse matrix, AnnData or Expression
            Of shape (n_samples, n_features).
        y : ignored
        covariates : array, Series or DataFrame with n_samples rows, optional
            Regressed out within each half. Text and categorical columns count as categories.
            Rows are matched by name where both `X` and this have names.
        groups : array or Series of n_samples labels, optional
            Samples with one label (replicates, cells of a donor) stay in one half and one fold.
        categorical : column or list of columns, optional
            The covariates whose numbers are codes, such as batch 1, 2, 3; 0 for a plain vector.
        library_sizes : array or Series of n_samples numbers, optional
            Of raw counts. By default the row sums, before `prepare` left any gene out.
        checkpoint : path, optional
            A folder in which finished splits are saved, and from which a run resumes.
        scheduler : str or distributed.Client, optional
            Fit the splits on this Dask cluster.
        """
        n_splits = check_splitting_options(self)
        check_choice("aggregation", self.aggregation, ("node", "graph"))
        assumed = Assumptions.of(self, checkpoint)
        if self.guard and assumed.as_they_are:
            warn(
                "The checkpoint is from ggmfdr 0.1.0, so it resumes as that release would: with no "
                "hidden factors and no count model. For those, name a new folder."
            )
        seed, threads = resolve_seed(self.random_state), resolve_threads(self.n_jobs)
        study = self._study(X, y, covariates, groups, categorical)
        study, modelled = on_its_scale(study, assumed.counts, library_sizes, self.counts == "auto")
        places = np.arange(len(study.genes))
        if not assumed.as_they_are:
            study, places = without_rare_genes(study)

        n, p = len(study.samples), len(places)
        tuning = _automatic_tuning(n, p, modelled) if self.tuning == "auto" else self.tuning
        plan = plan_fit((n, max(p, 1)), p, tuning, n_splits, threads, self.memory_limit)
        genes, samples = engine_input(study, places, modelled, seed, plan.threads)
        problem = pose_problem(samples, tuning=tuning, seed=seed, use_gram=plan.use_gram)
        splits, held = [SplitEvidence.empty()] * n_splits, principal_components(problem, 0)
        if len(genes.order) > 1:
            if not assumed.as_they_are:
                refuse_dependent(problem, genes)
            problem, held = with_factors(problem, assumed.factors, plan.threads, problem.half_dof)
            task = SplitTask(replace(problem, noise=genes.noise), self.mirror)
            done = run_task(task, n_splits, plan.threads, checkpoint, scheduler, self.verbose)
            splits = list(map(SplitEvidence.of, done))

        found = self._merged(splits, tuning, held, assumed.factors != 0 or modelled, plan.threads)
        settings = {"method": self.method, "n_splits": n_splits, "guard": bool(self.guard)}
        settings |= {"tuning": tuning, "mirror": self.mirror, "aggregation": self.aggregation}
        self._publish(genes, found, held, **settings, seed=seed, counts=modelled)
        return self

    def _merged(
        self,
        splits: list[SplitEvidence],
        tuning: str,
        held: Components,
        measured: bool,
        threads: int,
    ) -> Evidence:
        """All splits together, with the guard's allowance `measured` on them, or fixed."""
        p, allowance = max(len(held.weights), 1), ALLOWANCES[tuning]
        if measured:
            mirrors = [split.pair_mirrors for split in splits]
            allowance = measured_allowance(mirrors, tuning, held.weights.shape[1], p)
        rule = "ds" if self.method == "ds" else self.aggregation
        with thread_pool(threads) as pool:
            return merge_splits(splits, p, self.guard, rule, allowance, pool.map)


def _automatic_tuning(n: int, p: int, counts: bool) -> str:
    """Cross-validation adapts to dense graphs, but is noisy on wide data and slow on large."""
    return "cv" if p <= 250 and n >= 2 * p and not counts else "scaled"
