"""The result of a fit: it selects at any target FDR, and needs no other data to do so."""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import networkx as nx
import numpy as np
import pandas as pd
from scipy import sparse

from ggmfdr._account import Account
from ggmfdr._base import InputError, PathLike, check_level, counted, warn
from ggmfdr._result.pairs import Pairs
from ggmfdr._result.record import Record, gene_graph
from ggmfdr._result.slots import fill_slots
from ggmfdr._result.storage import SavedFit, read_fit, write_fit
from ggmfdr.discovery import (
    add_programs,
    annotate,
    eigengenes,
    flag_rewired,
    has_programs,
    module_settings,
    rewired,
)
from ggmfdr.io import with_weight
from ggmfdr.selection import Evidence, cutoff_of, is_selected

if TYPE_CHECKING:
    from anndata import AnnData

NO_SCALES = (
    "This result has no p-value for the whole network, and no q-values for genes: it is from an "
    "earlier release of ggmfdr, or from a file that holds only edges. Fit it again to get them."
)


class Design(NamedTuple):
    """How the samples were taken. Each part has a row for each sample, or is None."""

    covariates: np.ndarray | None  # the intercept, quantities, and indicators of categories
    groups: np.ndarray | None  # numbered from 0
    library_sizes: np.ndarray | None
    copies: np.ndarray | None  # True for a sample that exactly repeats an earlier one
    second: np.ndarray | None = None  # of two conditions, True for a sample of b


@dataclass(eq=False, repr=False)
class GraphResult:
    """A fitted network, from `ggmfdr.infer`, `diff` or `load`, or an estimator's `result_`.

    Attributes
    ----------
    kind : {"network", "difference"}
    q : float or None
        The target FDR of the next three; None for the graphical lasso.
    graph_ : networkx.Graph
        Every analysed gene is a node, with its annotations. The graph's attributes say how the
        data were read, prepared and fitted.
    edges_ : DataFrame
        Strongest first: `source`, `target`, `partial_correlation`, `score`, `stability`, `q_value`
        (the lowest q at which the edge is kept), `p_value` if the method has one,
        `interval_low` and `interval_high` (a nominal 95% interval of the partial correlation),
        the marginal `correlation` and, if some genes share a symbol, `same_gene`. Those of two
        conditions are as in `DifferentialGraph`.
    adjacency_ : boolean scipy.sparse.csr_array of shape (n_genes, n_genes)
    p_value_, rewired_
        Of two conditions, as in `DifferentialGraph`.
    notes : list of str
        What was read, left out or warned of.
    metadata_, annotations_ : DataFrame
        The samples' sheet, and the columns that describe the genes.
    expression_ : DataFrame
        The analysed genes' values, or the scores of their counts, each with mean 0 and variance 1.
        Noisy samples are weighted and wild values winsorised, unless `robust` was False.
        The genes are in an order of their own. Two conditions are each standardised alone.
    design_ : named tuple
        The samples' `covariates`, `groups`, `library_sizes`, `copies` and `second`, as arrays.
    positions_ : DataFrame or None
        The samples' times or coordinates, if they were named.
    n_factors_, factors_, loadings_, seed_ and the estimator's other fitted attributes
    """

    q: float | None
    notes: list[str]
    _record: Record
    _evidence: Evidence

    def __post_init__(self) -> None:
        self._record = self._record.upgraded()

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "_pairs"}

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update(state)
        self.__post_init__()
        if "graph_" in state and not has_programs(self.graph_):  # from before release 0.3.0
            self._with_programs(self.graph_)

    def select(self, q: float) -> nx.Graph:
        """The graph at the target FDR `q`, without refitting or changing this result.

        Parameters
        ----------
        q : float between 0 and 1
        """
        return self.at(q).graph_

    def count_edges(self, q: float) -> int:
        """The number of edges of `select(q)`, without building the graph.

        Parameters
        ----------
        q : float between 0 and 1
        """
        return int(self._evidence.selected(self.at(q).q).sum())

    def at(self, q: float) -> "GraphResult":
        """The same fit at the target FDR `q`, with its own `graph_`, `edges_` and `adjacency_`.

        Parameters
        ----------
        q : float between 0 and 1
        """
        if self.q is None:
            raise InputError(
                "The graphical lasso controls no error rate, so it has no target FDR to set."
            )
        check_level(q)
        return replace(self, q=q, notes=list(self.notes))

    def with_modules(
        self, resolution: float | None = None, min_module_size: int | None = None
    ) -> "GraphResult":
        """The same fit with other settings for its modules and programs, at every q.

        Parameters
        ----------
        resolution, min_module_size
            As in `ggmfdr.discovery.annotate`.
        """
        if not (chosen := module_settings(resolution, min_module_size)):
            return self
        record = self._record._replace(settings={**self._record.settings, **chosen})
        return replace(self, notes=list(self.notes), _record=record)

    def candidates(self, q: float = 1.0) -> pd.DataFrame:
        """Like `edges_`, for the edges and all other pairs with a q-value of at most `q`.

        Parameters
        ----------
        q : float, default 1
            By default, every pair that the fit kept evidence on.
        """
        return self._pairs.ranked(self._pairs.up_to(q))

    def neighbours(self, gene: Hashable) -> pd.DataFrame:
        """A gene's edges, strongest first, and then the pairs that just missed.

        Parameters
        ----------
        gene : name or symbol

        Returns
        -------
        DataFrame
            `gene` (the other one), its `label`, `edge` (False for a pair that missed, with a
            q-value of up to three times q), and the measures of `edges_`. A gene that is
            rewired between two conditions also has its likeliest partners, which are no edges.
        """
        return self._pairs.around(gene)

    def pair(self, gene: Hashable, other: Hashable) -> pd.Series:
        """The evidence on one pair, whether or not it is an edge.

        Parameters
        ----------
        gene, other : names or symbols

        Returns
        -------
        Series
            `source`, `target`, `edge` and the measures of `edges_`. A pair that no split proposed,
            or that ranks far down, has only its marginal `correlation`, and a q-value of 1.
        """
        return self._pairs.between(gene, other)

    def save(self, path: PathLike) -> None:
        """Write the fit for `ggmfdr.load`, whole or not at all. It holds the analysed values.

        Parameters
        ----------
        path : path, by convention ending in .ggmfdr
        """
        write_fit(SavedFit(self.q, self.notes, self._record, self._evidence), path)

    def to_anndata(
        self, adata: "AnnData", *, key: str = "ggmfdr", copy: bool = False
    ) -> "AnnData | None":
        """Write the network, its modules and programs, their eigengenes and the settings.

        They go to ``.varp[key]``, ``.var[key + "_module"]``, ``.obsm[key]`` and ``.uns[key]``.
        Each eigengene is also a column such as ``.obs[key + "_M1"]``, to colour scanpy's plots by.
        Programs go to ``.var[key + "_program"]``, ``.obsm[key + "_programs"]`` and columns such as
        ``.obs[key + "_P1"]``.

        Parameters
        ----------
        adata : AnnData
            Genes and cells are matched by name. Those that were not fitted get missing values.
        key : str, default "ggmfdr"
            An earlier result under this key is replaced.
        copy : bool, default False
            Return an annotated copy, and leave `adata` as it is.
        """
        if not hasattr(adata, "varp"):
            raise InputError(
                f"Expected an AnnData, not a {type(adata).__name__}. For a file, pass "
                "`output='result.h5ad'` to `ggmfdr.export`."
            )
        adata = adata.to_memory(copy=True) if copy else adata
        scores = eigengenes(self), eigengenes(self, "program")
        fill_slots(adata, key, self.graph_, self.edges_, *scores, self.notes)
        return adata if copy else None

    @cached_property
    def edges_(self) -> pd.DataFrame:
        return self._pairs.ranked(self._pairs.edges)

    @cached_property
    def graph_(self) -> nx.Graph:
        target = {} if self.q is None else {"q": float(self.q)}
        graph = gene_graph(self._record.genes, {**target, **self._record.settings})
        for edge in self.edges_.to_dict("records"):
            ends = edge.pop("source"), edge.pop("target")
            data = {name: value for name, value in edge.items() if not pd.isna(value)}
            graph.add_edge(*ends, **with_weight(data))
        nx.set_node_attributes(graph, dict(graph.degree), "degree")
        if (rewiring := self._evidence.rewiring) is not None:
            graph.graph["p_value"] = rewiring.p_value
            genes = self._record.genes.index[self._record.order]
            for gene, q_value, score in zip(genes, rewiring.q_values, rewiring.scores, strict=True):
                about = {"rewiring_q_value": float(q_value), "rewiring_score": float(score)}
                graph.nodes[gene].update(about)
            flag_rewired(graph)
        return self._with_programs(annotate(graph))

    def _with_programs(self, graph: nx.Graph) -> nx.Graph:
        if self._record.values is not None:  # 0.1.0 kept none
            add_programs(graph, self.expression_, self.design_)
        return graph

    @cached_property
    def adjacency_(self) -> sparse.csr_array:
        shape = (len(self._record.genes),) * 2
        ends = self._pairs.ends(self._pairs.edges)
        half = sparse.csr_array((np.ones(ends.shape[1], bool), tuple(ends)), shape)
        return half + half.T

    @property
    def kind(self) -> str:
        return self._record.kind

    @property
    def p_value_(self) -> float:
        if self.kind != "difference":
            raise AttributeError("p_value_")
        if self._evidence.rewiring is not None:
            return self._evidence.rewiring.p_value
        if len(self._record.order) < 2:  # there is no pair that could differ
            return 1.0
        warn(NO_SCALES, lasting=False)
        return math.nan

    @property
    def rewired_(self) -> pd.DataFrame:
        if self.kind != "difference":
            raise AttributeError("rewired_")
        return rewired(self.graph_)

    @property
    def metadata_(self) -> pd.DataFrame:
        return self._record.samples

    @property
    def annotations_(self) -> pd.DataFrame:
        return self._record.genes

    @property
    def expression_(self) -> pd.DataFrame:
        genes, samples, order, *_ = record = self._record
        if record.values is None:
            raise InputError("This fit is from ggmfdr 0.1.0, which kept no values. Fit it again.")
        return pd.DataFrame(record.values, samples.index, genes.index[order], copy=False)

    @property
    def design_(self) -> Design:
        fit = self._record
        return Design(fit.terms, fit.groups, fit.library_sizes, fit.copies, fit.second)

    @property
    def positions_(self) -> pd.DataFrame | None:
        return self._record.positions

    @property
    def _account(self) -> Account:
        rewiring = self._evidence.rewiring
        p_value = None if rewiring is None else rewiring.p_value
        return replace(self._record.account, q=self.q, p_value=p_value)

    @cached_property
    def _pairs(self) -> Pairs:
        return Pairs(self._record, self._evidence, self.q)

    def _reword_notes(self, reword: Callable[[str], str]) -> None:
        """Change the notes, and with them the warnings that are among them."""
        self.notes = list(map(reword, self.notes))
        self._record = self._record._replace(warnings=tuple(map(reword, self._record.warnings)))

    def _details(self) -> dict[str, Any]:
        """The fitted attributes that only some methods have."""
        record = self._record
        details = _fitted_attributes(record.account)
        if record.factors is not None:
            names = [f"F{k + 1}" for k in range(record.factors.shape[1])]
            loadings = np.full((len(record.genes), len(names)), np.nan)
            loadings[record.order] = record.loadings
            details["factors_"] = pd.DataFrame(record.factors, record.samples.index, names)
            details["loadings_"] = pd.DataFrame(loadings, record.genes.index, names)
        votes = self._evidence.votes
        if votes is not None and self.q is not None:
            mirrors = votes.first_mirrors.astype(float)
            details["statistics_"] = mirrors
            details["cutoff_"] = cutoff_of(mirrors, is_selected(votes.first_levels, self.q))
        return details

    def __getattr__(self, name: str) -> Any:
        if name.endswith("_") and not name.startswith("_") and name in (known := self._details()):
            return known[name]
        raise AttributeError(f"This {type(self).__name__} has no attribute {name!r}.")

    def __repr__(self) -> str:
        at_q = "" if self.q is None else f" at q = {self.q:g}"
        edges = len(self._pairs.edges)
        genes = len(self._record.genes)
        size = f"{counted(edges, 'edge')} among {counted(genes, 'gene')}"
        return f"<GraphResult: {size}{at_q}, by {self._account.method}>"


def _fitted_attributes(account: Account) -> dict[str, Any]:
    details: dict[str, Any] = {
        "n_samples_": account.n_samples,
        "alpha_": account.alpha,
        "delta_": account.delta,
    }
    if account.splitting is not None:
        details["n_splits_"] = account.splitting.n_splits
        details["seed_"] = account.splitting.seed
        details["tuning_"] = account.splitting.tuning
    if account.factors is not None:
        details["n_factors_"] = account.factors.count
    if account.dependence is not None:
        details["effective_samples_"] = account.dependence.effective_samples
    if account.conditions is not None:
        details["conditions_"] = account.conditions.a, account.conditions.b
    return {name: value for name, value in details.items() if value is not None}


def load(path: PathLike) -> GraphResult:
    """Open a fit that `save` or ``ggmfdr infer -o fit.ggmfdr`` wrote. Nothing is unpickled.

    Parameters
    ----------
    path : path

    Returns
    -------
    GraphResult
        At the q at which it was saved. A damaged file, or one from a newer ggmfdr, is refused.
    """
    return GraphResult(*read_fit(path))
