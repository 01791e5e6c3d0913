"""What a result knows of its study."""

from typing import TYPE_CHECKING, Any, NamedTuple

import networkx as nx
import numpy as np
import pandas as pd

if TYPE_CHECKING:  # opening a saved fit needs no compiler
    from ggmfdr._engine import Components

from ggmfdr._base import __version__
from ggmfdr._data import Study, covariate_matrix, repeated_rows
from ggmfdr.discovery import label_of

Settings = dict[str, Any]  # plain values, which become the graph's attributes

_MANY = 2**25  # values, beyond which they are kept with three digits
MERGED = "identical to another gene"  # such a gene has no node of its own


class Record(NamedTuple):
    """The names, the history, and what it takes to describe genes, modules and samples."""

    genes: pd.DataFrame  # the annotations
    samples: pd.DataFrame  # the metadata
    order: np.ndarray  # gene k of the evidence is gene order[k] here
    settings: Settings
    factors: np.ndarray | None = None  # (samples, factors): the latent factors' scores
    loadings: np.ndarray | None = None  # (genes of the evidence, factors)
    values: np.ndarray | None = None  # (samples, genes of the evidence), standardised
    terms: np.ndarray | None = None  # the covariates' design matrix, with an intercept
    groups: np.ndarray | None = None  # or strata, numbered from 0
    library_sizes: np.ndarray | None = None
    copies: np.ndarray | None = None  # True for a sample that exactly repeats an earlier one
    second: np.ndarray | None = None  # of two conditions, the samples of b
    positions: pd.DataFrame | None = None  # in time or space, if they were named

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
    factors: "Components | None",
    settings: Settings,
    copies: np.ndarray | None,
) -> Record:
    """The record of a fit of these `values`, with their leading `factors`."""
    about = {"result_kind": "network", **settings, "n_samples": len(study.samples)}
    if study.second is not None:
        about.update(n_samples_a=int(np.sum(~study.second)), n_samples_b=int(study.second.sum()))
    if factors is not None:
        k = about.setdefault("n_factors", 0)
        about["factor_share"] = round(
            float(np.sum(factors.loadings[:, :k] ** 2) / max(len(order), 1)), 4
        )
    about.update(ggmfdr_version=__version__, numpy_version=np.__version__, **provenance(study))
    groups = study.strata if study.groups is None else study.groups
    return Record(
        study.annotations.copy(),
        study.metadata.copy(),
        order,
        about,
        None if factors is None else factors.scores,
        None if factors is None else factors.loadings,
        values.astype(np.float32 if values.size <= _MANY else np.float16),
        covariate_matrix(study),
        None if groups is None else pd.factorize(groups)[0],
        study.library_sizes,
        repeated_rows(study.values) if copies is None else copies,
        study.second,
        study.positions,
    )


def provenance(study: Study) -> Settings:
    """Where the study came from, and what was done to it."""
    return {**dict(study.history), **({"checksum": study.checksum} if study.checksum else {})}


def gene_graph(genes: pd.DataFrame, attributes: Settings) -> nx.Graph:
    """The genes with their annotations, and no edges yet."""
    graph = nx.Graph()
    graph.graph.update(attributes)
    if "left_out" in genes:
        genes = genes[genes.left_out != MERGED]
    own = {"degree": 0, "module": 0, "hub_rank": 0}  # set later, but listed before the annotations
    graph.add_nodes_from((g, {"name": str(g), "label": str(g), **own}) for g in genes.index)
    for name, column in genes.items():
        nx.set_node_attributes(graph, column.dropna().to_dict(), name)
    nx.set_node_attributes(graph, {gene: label_of(graph, gene) for gene in graph}, "label")
    return graph


def assay_numbers(annotations: pd.DataFrame, order: np.ndarray) -> np.ndarray:
    """A number for the assay of each gene of the evidence; `order` is as in `Record`."""
    return np.asarray(pd.factorize(annotations.assay.iloc[order])[0])
