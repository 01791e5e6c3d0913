"""Which samples must stay together: the groups that were named, and exact duplicates."""

import hashlib

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ggmfdr._base import InputError, counted, listing, warn
from ggmfdr._data.assays import assays_of
from ggmfdr._data.sheets import check_replicates
from ggmfdr._data.study import Matrix, Study, dense, keep_samples, recorded
from ggmfdr._data.validate import MIN_SAMPLES
from ggmfdr._numerics import evenly

_GLANCE = 128  # columns that tell most rows apart
_TELLING_VALUES = 3  # that only two equal rows have, for them to be copies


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
    study: Study, values: Matrix, by_depth: bool = False, by_assay: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """Number the sets of samples that must stay together, and mark rows that repeat another.

    Shallow cells often agree by chance in a few genes. With `by_depth`, their library sizes must
    agree too. With `by_assay`, samples also stay together if they share one assay's values.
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

    # Each sample is tied to the first of its group, and to its original in each assay.
    partners = [originals, first_in_group]
    if by_assay:
        for name, in_assay in assays_of(study).items():
            partners.append(_originals_in_assay(values[:, in_assay]))
            is_news = first_in_group[originals[partners[-1]]] != first_in_group[originals]
            _warn_of_copied_assay(name, study.samples, partners[-1], is_news)
    samples = np.tile(np.arange(n), len(partners))
    ties = sparse.coo_array((np.ones(len(samples)), (samples, np.concatenate(partners))), (n, n))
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


def _originals_in_assay(values: Matrix) -> np.ndarray:
    """As `_first_occurrences`, without the rows that are equal by chance or by imputation.

    Rows of mutations or ratings often agree. A copy shows in values that no other sample has.
    """
    originals = _first_occurrences(values)
    later = np.flatnonzero(originals != np.arange(len(originals)))
    if not len(later):
        return originals
    table = dense(values[:, evenly(values.shape[1], _GLANCE)])
    means = table.mean(axis=0)
    for original in np.unique(originals[later]):
        members = np.flatnonzero(originals == original)
        is_their_own = np.sum(table == table[original], axis=0) == len(members)
        is_filled_in = np.isclose(table[original], means)
        if np.sum(is_their_own & ~is_filled_in) < _TELLING_VALUES:
            originals[members] = members
    return originals


def _warn_of_copied_assay(
    assay: str, names: pd.Index, originals: np.ndarray, is_news: np.ndarray
) -> None:
    copies = np.flatnonzero(is_news)
    if not len(copies):
        return
    shown = listing((f"{names[k]} = {names[originals[k]]}" for k in copies), 3)
    warn(
        f"In the assay {assay}, found {counted(len(copies), 'exact duplicate')} of other samples "
        f"({shown}), though their other values differ. They are kept in the same half of every "
        "split. If the assay was filled in or mismatched for them, remove them (`where=`)."
    )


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
