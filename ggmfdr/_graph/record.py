"""What a result knows of its study."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

if TYPE_CHECKING:  # opening a saved fit needs no compiler
    from ggmfdr._engine import Components

from ggmfdr._base import __version__
from ggmfdr._data import Study, covariate_matrix, repeated_rows

_MANY = 2**25  # values, beyond which they are kept with three digits
MERGED = "identical to another gene"  # such a gene has no node of its own


class Record(NamedTuple):
    """The names, the history, and what it takes to describe genes, modules and samples."""

    genes: pd.DataFrame  # the annotations
    samples: pd.DataFrame  # the metadata
    order: np.ndarray  # gene k of the evidence is gene order[k] here
    settings: dict[str, Any]  # plain values, which become the graph's attributes
    factors: np.ndarray | None = None  # (samples, factors): the hidden factors' scores
    loadings: np.ndarray | None = None  # (genes of the evidence, factors)
    values: np.ndarray | None = None  # (samples, genes of the evidence), standardised
    terms: np.ndarray | None = None  # (samples, terms): the intercept and the covariates
    groups: np.ndarray | None = None  # numbered from 0
    library_sizes: np.ndarray | None = None
    copies: np.ndarray | None = None  # True for a sample that exactly repeats an earlier one
    second: np.ndarray | None = None  # of two conditions, the samples of b


def record_of(
    study: Study,
    values: np.ndarray,
    order: np.ndarray,
    held: "Components | None",
    settings: dict[str, Any],
) -> Record:
    """The record of a fit of these `values` with these `settings`, and factors `held` fixed."""
    about = {**settings, "n_samples": len(study.samples)}
    if study.second is not None:
        about.update(n_samples_a=int(np.sum(~study.second)), n_samples_b=int(study.second.sum()))
    if held is not None:
        share = float(np.sum(held.loadings**2) / max(len(order), 1))
        about.update(n_factors=held.loadings.shape[1], factor_share=round(share, 4))
    about.update(ggmfdr_version=__version__, numpy_version=np.__version__, **provenance(study))
    return Record(
        study.annotations.copy(),
        study.metadata.copy(),
        order,
        about,
        None if held is None else held.scores,
        None if held is None else held.loadings,
        values.astype(np.float32 if values.size <= _MANY else np.float16),
        covariate_matrix(study),
        None if study.groups is None else pd.factorize(study.groups)[0],
        study.library_sizes,
        repeated_rows(study.values),
        study.second,
    )


def provenance(study: Study) -> dict[str, Any]:
    """Where the study came from, and what was done to it."""
    return {**dict(study.history), **({"checksum": study.checksum} if study.checksum else {})}
