"""The data-splitting estimator of a Gaussian graphical model."""

from dataclasses import KW_ONLY, dataclass
from typing import Self

from ggmfdr._base import PathLike, check_choice, either, listening, naming_own_keywords
from ggmfdr._data import (
    Names,
    PerSample,
    SampleArguments,
    Seed,
    TableLike,
    described_study,
    with_few_groups_as_strata,
)
from ggmfdr._engine import Scheduler
from ggmfdr._fit.assumptions import Assumptions
from ggmfdr._fit.fitting import FitArguments, SplittingEstimator
from ggmfdr._fit.hypotheses import Network
from ggmfdr._fit.prior import PriorLike
from ggmfdr.selection import check_splitting_options


@dataclass(eq=False, repr=False)
class DataSplittingGraph(SplittingEstimator):
    """Infer a Gaussian graphical model with a controlled false discovery rate.

    Each gene is regressed on all others: by the lasso in one half of the samples, and by least
    squares in the other. Neighbours on which the halves agree are selected at a target FDR of q/2
    and joined by the OR rule. The guard then keeps those that also pass a graph-wide check at q.

    Parameters
    ----------
    q : float, default 0.1
        The target FDR: the share of the edges that may be expected to be false.
    method : {"mds", "ds"}, default "mds"
        Many splits, aggregated, or a single one. MDS finds more edges and varies less.
    n_splits : int, default 50
        The number of splits of MDS.
    guard : bool, default True
        False gives the published procedure, which does not control the FDR on sparse networks.
    factors : "auto" or int, default "auto"
        How many latent factors to adjust for: unmeasured confounders, such as cell composition or
        an unnamed batch. "auto" takes as few as predict held-out samples well: none where the
        network explains the data, none among fewer than 50 genes, and none without the guard.
        In raw counts, the cells' types and states are found as well, unless this is 0.
    counts : "auto" or bool, default "auto"
        True: the values are raw counts, and the network is that of their log rates, given depth
        and count noise. False: take them as they are. "auto" is True for untransformed values that
        look like counts, unless the guard is off. It also takes the raw counts in place of
        normalised logs of shallow ones: from an AnnData's layers, or by undoing the normalisation.
    ordinal : "auto" or bool, default "auto"
        Take a column with at most 11 values, such as a rating or a mutation, for the levels of a
        latent normal value, and infer the network of those. "auto" is True unless the guard is off.
        False takes it as plain numbers. A table of counts has no levels.
    robust : "auto" or bool, default "auto"
        Weigh the samples by their noise, name those that seem to have failed, and bound the
        influence of single wild values. "auto" is True unless the guard is off.
    decorrelate : "auto" or bool, default "auto"
        Estimate how the samples depend on one another, and fit by generalised least squares if they
        do. "auto" is True unless the guard is off. False takes them to be independent.
    tuning : {"auto", "cv", "cv1se", "scaled"}, default "auto"
        The lasso's penalty: by 10-fold cross-validation, at the minimum or one standard error
        above it, or by the scaled lasso. "auto" is "cv" for up to 250 genes with at least twice as
        many samples, and "scaled" for more genes, fewer samples, counts or levels.
    mirror : {"sum", "min", "product"}, default "sum"
        The mirror statistic of the nodewise selections.
    aggregation : {"node", "graph"}, default "node"
        Whether MDS aggregates each node's selections, or the splits' whole graphs.
    rules : {"current", "0.2"}, default "current"
        "0.2" ranks the pairs and chooses the factors as release 0.2.0 did, and takes "auto" for no
        levels, no robustness and no decorrelation.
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
        Strongest first: `source`, `target`, `partial_correlation` (given the two genes' other
        neighbours, and shrunk for its selection), `score` (the mean of the guard's statistic),
        `stability` (the share of splits in which the edge passed), `q_value` (the lowest q at
        which the edge is kept; NaN without the guard), and a 95% interval from `interval_low` to
        `interval_high`. With a prior, `in_prior` says whether it has the edge.
    adjacency_ : boolean scipy.sparse.csr_array of shape (n_features, n_features)
    statistics_ : ndarray of shape (n_candidate_pairs,)
        The guard's mirror statistics in the first split, for inspection.
    cutoff_ : float
        The guard's cutoff for `statistics_`; infinite if that split passes no edge.
    n_factors_ : int
        How many factors the regressions adjusted for.
    factors_ : DataFrame with a row for each sample
        The factors' scores, with variance 1. Where samples were decorrelated, which deals with
        broad factors too, these are the leading ones of the values as given, and may be more.
    loadings_ : DataFrame with a row for each gene
        Each gene's correlation with each factor, given the covariates.
    effective_samples_ : int
        How many independent samples the study is worth to a marginal correlation.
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

    q: float = 0.1
    _: KW_ONLY
    method: str = "mds"
    n_splits: int = 50
    guard: bool = True
    factors: int | str = "auto"
    counts: bool | str = "auto"
    ordinal: bool | str = "auto"
    robust: bool | str = "auto"
    decorrelate: bool | str = "auto"
    tuning: str = "auto"
    mirror: str = "sum"
    aggregation: str = "node"
    rules: str = "current"
    n_jobs: int | None = None
    random_state: Seed = 0
    memory_limit: float | str | None = None
    verbose: bool = False

    @naming_own_keywords
    def fit(
        self,
        X: TableLike,
        y: None = None,
        *,
        adjust: PerSample | Names = None,
        group: PerSample | str = None,
        categorical: Names = None,
        library_sizes: PerSample | str = None,
        background: TableLike | None = None,
        positions: PerSample | Names = None,
        layer: str | None = None,
        prior: PriorLike | None = None,
        checkpoint: PathLike | None = None,
        scheduler: Scheduler = None,
        covariates: PerSample | Names = None,
        groups: PerSample | str = None,
    ) -> Self:
        """Infer the graph.

        What describes the samples is given as in `ggmfdr.infer`: by the names of columns, of `X` or
        of its metadata, or with a row for each sample. Rows are matched by name where both `X` and
        the table have names.

        Parameters
        ----------
        X : array, DataFrame, sparse matrix, AnnData or Expression
            Of shape (n_samples, n_features). A table from `ggmfdr.prepare` brings the genes that
            were not chosen as its `background`.
        y : ignored
        adjust : columns, or an array, Series or DataFrame with n_samples rows, optional
            Covariates, which are regressed out within each half. Text counts as categories.
        group : column, or an array or Series of n_samples labels, optional
            Samples with one label (replicates, cells of a donor) stay in one half and one fold.
            Fewer than ten groups cannot be split, and the network is adjusted for them instead.
        categorical : column or list of columns, optional
            The covariates whose numbers are codes, such as batch 1, 2, 3; 0 for a plain vector.
        library_sizes : column, or an array or Series of n_samples numbers, optional
            Of raw counts. By default the row sums, before `prepare` left any gene out.
        background : table with n_samples rows, optional
            The other genes of the same samples, as raw counts or on a log scale. They are not
            analysed, but measure how alike the samples are, and add to the library sizes of counts.
            The genes of `X` are passed over, if both tables name their genes.
        positions : columns, or an array, Series or DataFrame with n_samples rows, optional
            Each sample's time or coordinates. A column of text, such as the slide, keeps its
            categories apart. By default, the samples' order and likely columns are tried.
        layer : str, optional
            The layer of an AnnData, or "raw" or "X". By default X, or the raw counts behind it.
        prior : saved fit, result, graph, table of edges, gene sets, or the path of one, optional
            Pairs that are likely to be edges, known from other samples. It may add power, and is
            never trusted: the data decide its weight, and a useless one is set aside.
        checkpoint : path, optional
            A folder in which finished splits are saved, and from which a run resumes.
        scheduler : str or distributed.Client, optional
            Fit the splits on this Dask cluster.
        covariates, groups
            Other names for `adjust` and `group`.
        """
        n_splits = check_splitting_options(self)
        check_choice("aggregation", self.aggregation, ("node", "graph"))
        assumed = Assumptions.of(self, checkpoint)
        network = Network(
            assumed=assumed,
            method=self.method,
            n_splits=n_splits,
            tuning=self.tuning,
            mirror=self.mirror,
            aggregation=self.aggregation,
        )
        about_samples = SampleArguments(
            adjust=either("adjust", adjust, covariates),
            group=either("group", group, groups),
            categorical=categorical,
            positions=positions,
            library_sizes=library_sizes,
        )
        with listening() as heard:
            study = described_study(
                X,
                about_samples,
                layer=layer,
                background=background,
                seeks_counts=assumed.counts == "auto",
            )
            study = with_few_groups_as_strata(self._checked(study, y))
            outcome = self._fit(study, network, FitArguments(prior, checkpoint, scheduler))
        self._publish(outcome, heard)
        return self
