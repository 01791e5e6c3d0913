"""The study: an expression table, all that is known about it, and what has been done to it."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd
from scipy import sparse

from ggmfdr._account import History
from ggmfdr._base import Caution, check_cells, counted, require_memory

GenesIn = Literal["rows", "columns"]
Matrix = np.ndarray | sparse.sparray
# What has a row for each sample, beside the values.
_BY_SAMPLE = (
    "metadata",
    "aliases",
    "library_sizes",
    "covariates",
    "groups",
    "response",
    "second",
    "background",
    "positions",
    "strata",
)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Study:
    """An expression table, with what its file says about the genes and the samples.

    Attributes
    ----------
    values : ndarray or scipy.sparse array of shape (n_samples, n_genes)
        Sparse if the file was. Missing values are NaN.
    annotations : DataFrame
        The columns that describe genes, indexed by gene.
    metadata : DataFrame
        The columns that describe samples, indexed by sample.
    format : str
        What kind of file it was, in words.
    genes_in : {"rows", "columns"}
        Where the file has its genes.
    evidence : str
        How that is known.
    notes : tuple of str
        What was skipped, set aside or changed.
    checksum : str
        ``sha256:`` and the digest of the input.
    history : tuple of (name, value)
        The input's name and the options of each step taken; networks carry them as attributes.
    aliases : ndarray of shape (n_samples, n_aliases), optional
        Other names by which a sample sheet may know each sample, such as its file and folder.
    library_sizes, covariates, groups, response, positions
        A row for each sample, once a step has set them.
    second : boolean ndarray of shape (n_samples,), optional
        Where two conditions are compared, the samples of the second.
    background : ndarray or scipy.sparse array with n_samples rows, optional
        The values of the genes that are not analysed.
    strata : Series, optional
        Groups that are too few to split. A network is adjusted for them; the values are not.
    cautions : tuple of (text, doubt)
        The warnings of those steps, which a fit adds to its own.
    """

    values: Any
    annotations: pd.DataFrame
    metadata: pd.DataFrame
    format: str
    genes_in: GenesIn
    evidence: str
    notes: tuple[str, ...] = ()
    checksum: str = ""
    history: tuple[tuple[str, Any], ...] = ()
    aliases: np.ndarray | None = None
    library_sizes: np.ndarray | None = None
    covariates: pd.DataFrame | None = None
    groups: pd.Series | None = None
    response: pd.Series | None = None
    second: np.ndarray | None = None
    background: Any = None
    positions: pd.DataFrame | None = None
    strata: pd.Series | None = None
    cautions: tuple[Caution, ...] = ()

    @property
    def genes(self) -> pd.Index:
        return self.annotations.index

    @property
    def samples(self) -> pd.Index:
        return self.metadata.index

    def to_frame(self) -> pd.DataFrame:
        """The values as a dense table of floats, with samples in rows."""
        values = np.asarray(dense(self.values), dtype=float)
        return pd.DataFrame(values, index=self.samples, columns=self.genes, copy=False)

    def __repr__(self) -> str:
        return f"<Expression: {shape_of(self)}, from {self.format}>"


def dense(values: Any) -> np.ndarray:
    if not sparse.issparse(values):
        return np.asarray(values)
    what = "Made dense, the table"
    cells = values.shape[0] * values.shape[1]
    remedy = "Keep fewer genes with `top=`, `genes=` or `min_detected=`."
    check_cells(cells, what, remedy)
    require_memory(16.0 * cells, what, remedy)
    return np.asarray(values.astype(float).toarray())


def keep_genes(study: Study, kept: np.ndarray) -> Study:
    """The study of the genes that a boolean mask selects."""
    if kept.all():
        return study
    return replace(study, values=study.values[:, kept], annotations=study.annotations.loc[kept])


def keep_samples(study: Study, kept: np.ndarray) -> Study:
    """The study of the samples that a boolean mask selects."""
    if kept.all():
        return study
    parts = {name: getattr(study, name) for name in ("values", *_BY_SAMPLE)}
    return replace(study, **{name: part[kept] for name, part in parts.items() if part is not None})


def condition_masks(study: Study) -> list[np.ndarray]:
    """Masks of each condition's samples; one of all samples, if none are compared."""
    if study.second is None:
        return [np.ones(len(study.samples), bool)]
    return [~study.second, study.second]


def with_note(study: Study, note: str) -> Study:
    return replace(study, notes=(*study.notes, note))


def with_cautions(study: Study, heard: Iterable[Caution]) -> Study:
    return replace(study, cautions=tuple(dict.fromkeys([*study.cautions, *heard])))


def history_of(study: Study) -> History:
    """Where the study came from, and what was done to it."""
    known = {name: value for name, value in study.history if hasattr(History, name)}
    return replace(History(**known), checksum=study.checksum or None)


def recorded(study: Study, **options: Any) -> Study:
    """The study with these fields of `History` set. None is a step that was not taken."""
    History(**options)  # refuses a name that is none of its fields
    history = dict(study.history)
    for name, value in options.items():
        if isinstance(value, list | tuple):
            value = ", ".join(map(str, value)) or None
        if isinstance(value, np.generic):
            value = value.item()
        if name == "transform" and value and name in history:
            value = f"{history[name]}, {value}"
        if value is not None:
            history[name] = value
    return replace(study, history=tuple(history.items()))


def shape_of(study: Study) -> str:
    return f"{counted(len(study.samples), 'sample')} x {counted(len(study.genes), 'gene')}"


def describe(study: Study) -> list[str]:
    """The orientation and its evidence, then the notes: the lines that a user should see."""
    return [f"Genes are in {study.genes_in}: {study.evidence}.", *study.notes]
