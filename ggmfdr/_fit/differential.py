"""The estimator of a differential network: what differs between two conditions."""

from dataclasses import KW_ONLY, dataclass
from typing import Self

import pandas as pd

from ggmfdr._base import (
    InputError,
    PathLike,
    check_count,
    check_level,
    either,
    listening,
    listing,
    naming_own_keywords,
)
from ggmfdr._data import Names, PerSample, SampleArguments, Seed, Study, TableLike, described_study
from ggmfdr._engine import Scheduler
from ggmfdr._fit.assumptions import Assumptions
from ggmfdr._fit.fitting import FitArguments, SplittingEstimator
from ggmfdr._fit.hypotheses import Difference
from ggmfdr._fit.prior import PriorLike


@dataclass(eq=False, repr=False)
class DifferentialGraph(SplittingEstimator):
    """Find whether two conditions' networks differ, at which genes, and in which edges.

    Each condition is split in half. The first halves' lassos propose neighbours, every gene is
    refitted on them in all four halves, and a pair is kept if the halves agree on its difference.
    The same evidence, summed over a gene's pairs or over all, finds changes that are each too small
    to be an edge. Differences in the genes' means or variances do not count.

    Parameters
    ----------
    q : float, default 0.1
        The target FDR: the share of the edges, and of the rewired genes, that may be expected to be
        false.
    n_splits : int, default 50
    factors : "auto" or int, default "auto"
        How many latent factors to adjust for, the same in both conditions.
    counts, ordinal, robust, decorrelate, rules, n_jobs, random_state, memory_limit, verbose
        As in `DataSplittingGraph`.

    Attributes
    ----------
    p_value_ : float
        Of the hypothesis that no partial correlation differs. It errs on the large side.
    rewired_ : DataFrame
        The genes that are `rewired` or have edges, each with its `q_value`, as from
        `ggmfdr.discovery.rewired`.
    graph_ : networkx.Graph
        Every gene is a node, with `rewired`, `rewiring_q_value`, `rewiring_score` and `rewiring`.
        The graph has the `p_value`, and `condition_a` and `condition_b` name the reference and the
        other condition.
    edges_ : DataFrame
        Surest first: `source`, `target`, `kind` ("gained", "lost", "stronger", "weaker" or
        "reversed", from a to b), `partial_correlation_a`, `partial_correlation_b`, `difference`
        (b less a), `score`, `stability`, `q_value`, the 95% limits `interval_low_a`,
        `interval_high_a`, `interval_low_b` and `interval_high_b`, and the marginal `correlation_a`
        and `correlation_b`.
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
    >>> model.p_value_ < 0.001
    True
    """

    q: float = 0.1
    _: KW_ONLY
    n_splits: int = 50
    factors: int | str = "auto"
    counts: bool | str = "auto"
    ordinal: bool | str = "auto"
    robust: bool | str = "auto"
    decorrelate: bool | str = "auto"
    rules: str = "current"
    n_jobs: int | None = None
    random_state: Seed = 0
    memory_limit: float | str | None = None
    verbose: bool = False

    @naming_own_keywords
    def fit(
        self,
        X: TableLike,
        condition: PerSample | str = None,
        covariates: PerSample | Names = None,
        groups: PerSample | str = None,
        *,
        between: Names = None,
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
    ) -> Self:
        """Infer the difference.

        Parameters
        ----------
        X : array, DataFrame, sparse matrix, AnnData or Expression
            Of shape (n_samples, n_features), with the samples of both conditions.
        condition : column, or an array or Series of n_samples labels
            A sample without a label is left out, with a warning.
        covariates, groups
            Other names for `adjust` and `group`.
        between : two labels, optional
            The reference, a, and the condition that is compared with it, b. By default, the only
            two that there are, in the order of their categories, numbers or names.
        adjust : columns, or an array, Series or DataFrame with n_samples rows, optional
            Covariates, which are regressed out within each half of each condition.
        group : column, or an array or Series of n_samples labels, optional
            Samples with one label (a patient's pair, a donor's cells) stay in one half, across
            both conditions. Each condition needs at least 10 groups.
        categorical, library_sizes, background, positions, layer, prior, checkpoint, scheduler
            As in `DataSplittingGraph.fit`.
        """
        check_level(self.q)
        check_count("n_splits", self.n_splits)
        assumed = Assumptions.of(self, checkpoint)
        difference = Difference(assumed=assumed, n_splits=int(self.n_splits))
        about_samples = SampleArguments(
            condition=condition,
            between=between,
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
            _require_conditions(study)
            study = self._checked(study)
            outcome = self._fit(study, difference, FitArguments(prior, checkpoint, scheduler))
        self._publish(outcome, heard)
        return self

    @property
    def p_value_(self) -> float:
        return self._result().p_value_

    @property
    def rewired_(self) -> pd.DataFrame:
        return self._result().rewired_


def _require_conditions(study: Study) -> None:
    if study.second is not None:
        return
    columns = listing(study.metadata.columns, 20)
    hint = f", or one of the columns {columns}" if columns else ", such as sheet['tissue']"
    raise InputError(f"condition must be one label for each sample{hint}.")
