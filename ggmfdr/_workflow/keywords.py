"""The keywords of `infer`, `diff` and `export`, in groups by the step that takes them."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, TypedDict

import networkx as nx
import pandas as pd

from ggmfdr._base import PathLike, Tier
from ggmfdr._data import GenesIn, Names, PerSample, Seed, TableLike
from ggmfdr._fit import GraphEstimator, PriorLike
from ggmfdr._result import GraphResult

if TYPE_CHECKING:
    from distributed import Client

Table: TypeAlias = PathLike | TableLike
Files: TypeAlias = Table | Iterable[Table] | Mapping[str, Table]
Exportable: TypeAlias = PathLike | GraphResult | GraphEstimator | nx.Graph
FilesByTwoNames: TypeAlias = (
    Mapping[tuple[Any, Any], PathLike] | Iterable[tuple[Any, Any, PathLike]]
)


class FormatOptions(TypedDict, total=False):
    """Passed on to the readers."""

    genes_in: GenesIn | None
    id_column: str | None
    annotations: Sequence[str] | None
    columns: str | None
    repeated: str
    sheet: str | int | None
    layer: str | None
    strand: str
    encoding: str | None
    decimal: Literal[".", ","] | None


class PreparationOptions(TypedDict, total=False):
    min_detected: float | None
    top: int | None
    missing: str
    transform: str | None


class AnnotationOptions(TypedDict, total=False):
    gene_annotations: PathLike | pd.DataFrame | None


class InputOptions(FormatOptions, PreparationOptions, AnnotationOptions, total=False):
    genes: PathLike | Names  # or a mask, or the name of a column that is one
    samples: PathLike | pd.DataFrame | None
    where: str | Iterable[str] | Mapping[str, object] | None
    adjust: PerSample | Names
    categorical: Names
    group: PerSample | str
    positions: PerSample | Names
    library_sizes: PerSample | str
    # These have no flag: a file's other genes are its background, and the rest are aliases.
    background: TableLike | None
    covariates: PerSample | Names
    groups: PerSample | str


class ModelOptions(TypedDict, total=False):
    """Passed on to the estimator, of a network or of a difference."""

    q: float
    factors: int | Literal["auto"]
    counts: bool | Literal["auto"]
    ordinal: bool | Literal["auto"]
    robust: bool | Literal["auto"]
    decorrelate: bool | Literal["auto"]
    rules: Literal["current", "0.2"]
    n_splits: int
    random_state: Seed
    n_jobs: int | None
    memory_limit: float | str | None


class NetworkOptions(ModelOptions, total=False):
    method: str
    guard: bool
    tuning: str
    mirror: Literal["sum", "min", "product"]
    aggregation: Literal["node", "graph"]


class FitOptions(TypedDict, total=False):
    """Passed on to the estimator's `fit`."""

    prior: PriorLike | None
    checkpoint: PathLike | None
    scheduler: "str | Client | None"


class OutputOptions(AnnotationOptions, total=False):
    output: PathLike | Iterable[PathLike] | None
    report: PathLike | None
    plot: PathLike | None
    plot_gene: Mapping[str, PathLike] | Iterable[tuple[Hashable, PathLike]] | None
    plot_module: Mapping[str, PathLike] | Iterable[tuple[str, PathLike]] | None
    plot_pair: FilesByTwoNames | None
    plot_eigengene: FilesByTwoNames | None
    diagnostics: PathLike | None
    gene_sets: PathLike | Mapping[str, Iterable[str]] | pd.DataFrame | None
    enrichment: PathLike | None
    factor_scores: PathLike | None
    factor_loadings: PathLike | None
    tier: Tier | None
    resolution: float | None
    min_module_size: int | None
    module_table: PathLike | None
    eigengenes: PathLike | None
    membership: PathLike | None
    traits: Names
    categorical: Names
    trait_table: PathLike | None
    trait_plot: PathLike | None
    preserved_in: PathLike | GraphResult | TableLike | None


class DiffOptions(InputOptions, ModelOptions, FitOptions, OutputOptions):
    """The keywords of `diff`."""


class InferOptions(DiffOptions, NetworkOptions):
    """The keywords of `infer`."""
