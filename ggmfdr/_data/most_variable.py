"""The genes that the option `top` chooses."""

import numpy as np
from scipy import sparse

from ggmfdr._base import warn
from ggmfdr._data import transforms
from ggmfdr._data.background import MOST_SAMPLES
from ggmfdr._data.gene_statistics import variances
from ggmfdr._data.study import Matrix, Study, keep_genes, keep_samples, with_note
from ggmfdr._data.validate import MIN_SAMPLES
from ggmfdr._numerics import PROBED_GENES, evenly, sample_noise


def keep_most_variable(
    study: Study, top: int, are_counts: bool, as_logs: bool, robust: bool
) -> Study:
    """If `robust`, by the samples that have not failed."""
    p = len(study.genes)
    if top >= p:
        return with_note(study, f"Kept all {p:,} genes, as `top=` allows {top:,}.")
    values = _on_log_scale(study, are_counts, as_logs)
    spread = variances(values)
    if robust:
        has_failed = _failed_samples(values, _ranked(spread)[: max(top, PROBED_GENES)])
        if has_failed.any():
            spread = variances(_on_log_scale(keep_samples(study, ~has_failed), are_counts, as_logs))
    _warn_if_equal(spread)
    kept = np.isin(np.arange(p), _ranked(spread)[:top])
    note = f"Kept the {top:,} most variable of {p:,} genes."
    return with_note(keep_genes(study, kept), note)


def _on_log_scale(study: Study, are_counts: bool, as_logs: bool) -> Matrix:
    """Raw counts would be ranked by little more than their mean."""
    if are_counts:
        sizes = np.asarray(study.library_sizes)
        return transforms.log_at_depth(study.values, np.where(sizes > 0, sizes, 1), sizes.mean())
    return transforms.log(study.values) if as_logs else study.values


def _ranked(spread: np.ndarray) -> np.ndarray:
    """In single precision, so that rounding does not decide between equals: the first is kept."""
    return np.argsort(-(spread / spread.max()).astype(np.float32), kind="stable")


def _failed_samples(values: Matrix, genes: np.ndarray) -> np.ndarray:
    """By those genes. Among single cells or very many samples, no one decides a variance."""
    n = values.shape[0]
    if sparse.issparse(values) or not MIN_SAMPLES <= n <= MOST_SAMPLES:
        return np.zeros(n, bool)
    probes = values[:, genes[evenly(len(genes), PROBED_GENES)]].astype(float)
    probes = np.nan_to_num(probes - np.nanmean(probes, axis=0))
    probes /= np.maximum(probes.std(axis=0), np.finfo(float).tiny)
    return sample_noise(probes, np.ones((n, 1))).has_failed


def _warn_if_equal(spread: np.ndarray) -> None:
    low, middle, high = np.quantile(spread, [0.25, 0.5, 0.75])
    if spread.min() > 0.95 * spread.max() or (abs(middle - 1) < 0.05 and high - low < 0.15):
        warn(
            "The genes have nearly equal variances, as after scaling, so `top=` picks among them "
            "arbitrarily. Use unscaled values (in an h5ad file, often `layer='raw'`), or choose "
            "the genes with `genes=`."
        )
