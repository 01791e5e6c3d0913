"""Which samples must stay together: the groups that were named, and exact duplicates."""

import hashlib

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ggmfdr._base import InputError, counted, listing, warn
from ggmfdr._data.sheets import check_replicates
from ggmfdr._data.study import Matrix, Study, dense, keep_samples, recorded
from ggmfdr._data.validate import MIN_SAMPLES

_GLANCE = 128  # columns that tell most rows apart


def without_empty_samples(study: Study) -> Study:
    """For raw counts with their library sizes."""
    is_empty = np.asarray(study.library_sizes) == 0
    if not is_empty.any():
        return study
    warn(
        f"Left out {counted(is_empty.sum(), 'sample')} with no counts at all: "
        f"{listing(study.samples[is_empty])}."
    )
    return recorded(keep_samples(study, ~is_empty), empty_samples=is_empty.sum())


def sample_groups(
    study: Study, values: Matrix, by_depth: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """Number the sets of samples that must stay together, and mark rows that repeat another.

    Shallow cells often agree by chance in a few genes. With `by_depth`, their library sizes must
    agree too.
    """
    n = values.shape[0]
    groups = study.groups
    originals = _first_occurrences(values)
    if by_depth and study.library_sizes is not None:
        originals = _first_with_same(pd.Series(zip(originals, study.library_sizes, strict=True)))
    # A row counts as a copy only within its own condition, since each is fitted on its own.
    conditions = np.zeros(n, bool) if study.second is None else study.second
    copies = pd.DataFrame({"row": originals, "condition": conditions}).duplicated().to_numpy()
    first_in_group = np.arange(n) if groups is None else _first_with_same(groups)
    outside_their_group = np.flatnonzero(first_in_group[originals] != first_in_group)
    if len(outside_their_group):
        names = study.samples
        shown = listing((f"{names[k]} = {names[originals[k]]}" for k in outside_their_group), 3)
        warn(
            f"Found {counted(len(outside_their_group), 'exact duplicate')} of other samples "
            f"({shown}). Duplicates are kept in the same half of every split; remove them if they "
            "are mistakes."
        )

    # Each sample is tied to its original and to the first of its group.
    samples = np.tile(np.arange(n), 2)
    partners = np.concatenate([originals, first_in_group])
    ties = sparse.coo_array((np.ones(2 * n), (samples, partners)), shape=(n, n))
    count, labels = connected_components(ties)
    if study.second is not None:
        check_replicates(study, labels)
    if count < MIN_SAMPLES:
        what = "distinct sample" if groups is None else "group"
        raise InputError(
            f"Too few {what}s: got {counted(count, what)}, and splitting needs at least "
            f"{MIN_SAMPLES} independent ones. A label with few values, such as a batch or a "
            "handful of donors, belongs among the covariates (`adjust=`)."
        )
    return labels, copies


def repeated_rows(values: Matrix) -> np.ndarray:
    """Which samples exactly repeat an earlier one."""
    return np.asarray(_first_occurrences(values) != np.arange(values.shape[0]))


def warn_of_copies(values: np.ndarray) -> None:
    """For methods that cannot keep duplicated samples together."""
    if copies := int(repeated_rows(values).sum()):
        warn(
            f"Found {counted(copies, 'exact duplicate')} of other samples. This method takes them "
            "to be independent, which adds false discoveries: remove them.",
            doubt="duplicated samples were taken to be independent",
        )


def _first_occurrences(values: Matrix) -> np.ndarray:
    """For each row, the number of the first row that is exactly equal to it."""
    firsts = np.arange(values.shape[0])
    alike = firsts[_digests(values[:, :_GLANCE], firsts).duplicated(keep=False)]
    firsts[alike] = alike[_first_with_same(_digests(values, alike))]
    return firsts


def _digests(values: Matrix, rows: np.ndarray) -> pd.Series:
    blocks = (dense(values[rows[start : start + 1024]]) for start in range(0, len(rows), 1024))
    return pd.Series([hashlib.sha256(row + 0.0).digest() for block in blocks for row in block])


def _first_with_same(labels: pd.Series) -> np.ndarray:
    codes = pd.factorize(labels)[0]
    return np.asarray(np.unique(codes, return_index=True)[1][codes])
