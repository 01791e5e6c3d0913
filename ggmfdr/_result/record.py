"""What a result knows of its study."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import networkx as nx
import numpy as np
import pandas as pd

if TYPE_CHECKING:  # opening a saved fit needs no compiler
    from ggmfdr._engine import Components

from ggmfdr._account import Account, Attributes, Conditions
from ggmfdr._base import __version__
from ggmfdr._data import Study, condition_names, covariate_matrix, history_of, repeated_rows
from ggmfdr._numerics import SampleNoise
from ggmfdr.discovery import label_of

_MANY = 2**25  # values, beyond which they are kept with three digits
MERGED = "identical to another gene"  # such a gene has no node of its own


class Record(NamedTuple):
    """The names, the history, and what it takes to describe genes, modules and samples."""

    genes: pd.DataFrame  # the annotations
    samples: pd.DataFrame  # the metadata
    order: np.ndarray  # gene k of the evidence is gene order[k] here
    settings: Attributes  # the account, as it is stored
    factors: np.ndarray | None = None  # (samples, factors): the latent factors' scores
    loadings: np.ndarray | None = None  # (genes of the evidence, factors)
    values: np.ndarray | None = None  # (samples, genes of the evidence), standardised
    terms: np.ndarray | None = None  # the covariates' design matrix, with an intercept
    groups: np.ndarray | None = None  # or strata, numbered from 0
    library_sizes: np.ndarray | None = None
    copies: np.ndarray | None = None  # True for a sample that exactly repeats an earlier one
    second: np.ndarray | None = None  # of two conditions, the samples of b
    positions: pd.DataFrame | None = None  # in time or space, if they were named
    warnings: Sequence[str] = ()  # of the reading and the fit
    noise: np.ndarray | None = None  # each sample's, beside the median one's, before its weight
    has_failed: np.ndarray | None = None

    @property
    def account(self) -> Account:
        return Account.of(self.settings, tuple(self.warnings))

    @property
    def kind(self) -> str:
        """The hypothesis that was tested: "network" or "difference"."""
        return str(self.settings["result_kind"])

    def upgraded(self) -> "Record":
        """A record from before release 0.3.0 lacks its kind, and may use the name `program`."""
        kind = "network" if self.second is None else "difference"
        taken = {name: f"gene_{name}" for name in self.genes if str(name).lower() == "program"}
        genes = self.genes.rename(columns=taken) if taken else self.genes
        return self._replace(genes=genes, settings={"result_kind": kind, **self.settings})


def record_of(
    study: Study,
    values: np.ndarray,
    order: np.ndarray,
    account: Account,
    factors: "Components | None",
    copies: np.ndarray | None,
    samples: SampleNoise | None = None,
) -> Record:
    """The record of a fit of these `values`, from the `account` that its method gives."""
    account = _completed(account, study)
    groups = study.strata if study.groups is None else study.groups
    return Record(
        genes=study.annotations.copy(),
        samples=study.metadata.copy(),
        order=order,
        settings=account.attributes(),
        factors=None if factors is None else factors.scores,
        loadings=None if factors is None else factors.loadings,
        values=as_stored(values),
        terms=covariate_matrix(study),
        groups=None if groups is None else pd.factorize(groups)[0],
        library_sizes=study.library_sizes,
        copies=repeated_rows(study.values) if copies is None else copies,
        second=study.second,
        positions=study.positions,
        warnings=account.warnings,
        noise=None if samples is None else samples.noise,
        has_failed=None if samples is None else samples.has_failed,
    )


def as_stored(values: np.ndarray) -> np.ndarray:
    """Standardised values in the precision that a result keeps."""
    return values.astype(np.float32 if values.size <= _MANY else np.float16, copy=False)


def _completed(account: Account, study: Study) -> Account:
    """The account with what the study knows: its size, its history and the warnings."""
    conditions = None
    if study.second is not None:
        a, b = condition_names(study)
        n_samples_b = int(study.second.sum())
        n_samples_a = len(study.second) - n_samples_b
        conditions = Conditions(a=a, b=b, n_samples_a=n_samples_a, n_samples_b=n_samples_b)
    doubts = (caution.doubt for caution in study.cautions if caution.doubt)
    return replace(
        account,
        kind=account.kind or "network",
        n_samples=len(study.samples),
        version=__version__,
        numpy_version=np.__version__,
        history=history_of(study),
        conditions=conditions,
        warnings=tuple(caution.text for caution in study.cautions),
        warned_doubts=tuple(dict.fromkeys(doubts)),
    )


def gene_graph(genes: pd.DataFrame, attributes: Attributes) -> nx.Graph:
    """The genes with their annotations, and no edges yet."""
    graph = nx.Graph()
    graph.graph.update(attributes)
    if "left_out" in genes:
        genes = genes[genes.left_out != MERGED]
    # These are set later, but are to be listed before the annotations.
    placeholders = {"degree": 0, "module": 0, "hub_rank": 0}
    for gene in genes.index:
        graph.add_node(gene, name=str(gene), label=str(gene), **placeholders)
    for name, column in genes.items():
        nx.set_node_attributes(graph, column.dropna().to_dict(), name)
    nx.set_node_attributes(graph, {gene: label_of(graph, gene) for gene in graph}, "label")
    return graph


def assay_numbers(annotations: pd.DataFrame, order: np.ndarray) -> np.ndarray:
    """A number for the assay of each gene of the evidence; `order` is as in `Record`."""
    return np.asarray(pd.factorize(annotations.assay.iloc[order])[0])
