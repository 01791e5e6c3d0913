"""The background: a table's other genes, which measure its samples' likeness and their states."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse

from ggmfdr._data import transforms
from ggmfdr._data.aliases import TableLike
from ggmfdr._data.gene_statistics import library_sizes_of, overdispersions, total
from ggmfdr._data.rare import rare_genes
from ggmfdr._data.raw_counts import study_of
from ggmfdr._data.scale import holds_counts, looks_like_counts
from ggmfdr._data.sheets import joined
from ggmfdr._data.study import Matrix, Study, condition_masks, dense, history_of

MOST_SAMPLES = 6000  # for a dense covariance among them, whose time grows with their cube
_MOST_FOR_STATES = 1200  # genes, as many as the search for the cells' states can take
_MOST_GAPS = 0.1  # share of a gene's values that may be missing; they count as its mean
_CELLS = 2**22  # values that are made dense at a time


def with_other_genes(study: Study, whole: Study, transform: str | None) -> Study:
    """The study with the rest of the `whole` table as its background, transformed alike."""
    others = ~whole.genes.isin(study.genes)
    if min(rows.sum() for rows in condition_masks(study)) > MOST_SAMPLES:
        others = _telling_of_states(whole, others, transform)
    if not others.any():
        return study
    values = whole.values[:, others]
    with np.errstate(invalid="ignore", divide="ignore"):  # such genes are passed over later
        if transform == "logcpm":
            values = transforms.log_cpm(values, library_sizes_of(whole.values))
        elif transform == "log":
            values = transforms.log(values)
        elif transform == "rank" and not looks_like_counts(values):
            values = transforms.normal_scores(dense(values))
    if whole.background is not None:  # given as such, or genes that only an AnnData's raw has
        values = _beside(values, whole.background)
    return replace(study, background=values)


def _telling_of_states(whole: Study, others: np.ndarray, transform: str | None) -> np.ndarray:
    """Those of the `others` that very many samples need: if counts, the most overdispersed."""
    if transform is not None or whole.library_sizes is None or not others.any():
        return np.zeros_like(others)
    rows = slice(None, None, len(whole.samples) // MOST_SAMPLES + 1)
    spreads = overdispersions(whole.values[rows], np.maximum(whole.library_sizes[rows], 1))
    best = np.argsort(-spreads * others, kind="stable")[:_MOST_FOR_STATES]
    return others & np.isin(np.arange(len(others)), best)


def _beside(values: Matrix, more: Matrix) -> Matrix:
    """Both sets of genes. If only one holds counts, they become logs like the other."""
    parts = [values, more]
    are_counts = list(map(looks_like_counts, parts))
    if any(are_counts) and not all(are_counts):
        counts = parts[are_counts.index(True)]
        parts[are_counts.index(True)] = _logs_at_mean_depth(counts, library_sizes_of(counts))
    return sparse.hstack(list(map(sparse.csr_array, parts)), format="csr")


def _logs_at_mean_depth(counts: Matrix, library_sizes: np.ndarray) -> Matrix:
    sizes = np.maximum(library_sizes, 1)
    return transforms.log_at_depth(counts, sizes, sizes.mean())


def with_background(study: Study, background: TableLike | None) -> Study:
    """The study with an estimator's `background`, less any of the study's own genes."""
    if background is None:
        return study
    other = study_of(background, seeks_counts=history_of(study).counts_recovered is not None)
    rows = other.metadata.iloc[:, :0].assign(row=np.arange(len(other.samples)))
    values = other.values[joined(study, rows, "background")[1].row.to_numpy()]
    values = values[:, ~other.genes.isin([gene for gene in study.genes if isinstance(gene, str)])]
    if study.library_sizes is None and holds_counts(study) and looks_like_counts(values):
        sizes = library_sizes_of(study.values) + library_sizes_of(values)
        study = replace(study, library_sizes=sizes)
    return replace(study, background=values)


class UsableGenes:
    """The background of some samples, without genes that are rare or have many gaps."""

    def __init__(self, study: Study, rows: np.ndarray) -> None:
        values = np.empty((len(rows), 0)) if study.background is None else study.background[rows]
        if looks_like_counts(values):
            known = study.library_sizes
            sizes = library_sizes_of(values) if known is None else known[rows]
            values = _logs_at_mean_depth(values, sizes)
        gaps = total(values, lambda x: ~np.isfinite(x))
        self._genes = np.flatnonzero(~rare_genes(values) & (gaps <= _MOST_GAPS * len(rows)))
        self._values = sparse.csc_array(values) if sparse.issparse(values) else values

    def __len__(self) -> int:
        return len(self._genes)

    def __iter__(self) -> Iterator[np.ndarray]:
        """Dense blocks of the genes, centred."""
        step = max(_CELLS // self._values.shape[0], 1)
        for start in range(0, len(self), step):
            block = dense(self._values[:, self._genes[start : start + step]]).astype(float)
            known = np.isfinite(block)
            block -= np.mean(block, axis=0, where=known.all() or known)
            block[~known] = 0
            yield block
