"""The genes that the option `top` chooses."""

import numpy as np
from scipy import sparse

from ggmfdr._base import counted, listing, warn
from ggmfdr._data import transforms
from ggmfdr._data.background import MOST_SAMPLES
from ggmfdr._data.gene_statistics import variances
from ggmfdr._data.study import (
    Matrix,
    Study,
    condition_masks,
    keep_genes,
    keep_samples,
    recorded,
    with_note,
)
from ggmfdr._data.validate import MIN_SAMPLES
from ggmfdr._numerics import PROBED_GENES, evenly, rare_kinds, sample_noise


def keep_most_variable(
    study: Study, top: int, are_counts: bool, as_logs: bool, robust: bool
) -> Study:
    """If `robust`, by the samples that have not failed."""
    p = len(study.genes)
    if top >= p:
        return with_note(study, f"Kept all {p:,} genes, as `top=` allows {top:,}.")
    values = _on_log_scale(study, are_counts, as_logs)
    spread = variances(values)
    passed_over = study.samples[:0]
    if robust:
        has_failed = _failed_samples(study, values, _ranked(spread)[: max(top, PROBED_GENES)])
        passed_over = study.samples[has_failed]
        if has_failed.any():
            spread = variances(_on_log_scale(keep_samples(study, ~has_failed), are_counts, as_logs))
    _warn_if_equal(spread)
    kept = np.isin(np.arange(p), _ranked(spread)[:top])
    note = f"Kept the {top:,} most variable of {p:,} genes."
    if len(passed_over):
        note += (
            f" They were ranked without {counted(len(passed_over), 'far noisier sample')} "
            f"({listing(passed_over)}), which `robust=False` would count."
        )
        study = recorded(study, ranked_without=listing(passed_over, 20))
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


def _failed_samples(study: Study, values: Matrix, genes: np.ndarray) -> np.ndarray:
    """By those genes, within each condition. Samples of a rare kind count, and so its markers do.

    Among single cells or very many samples, no one decides a variance.
    """
    n = values.shape[0]
    has_failed = np.zeros(n, bool)
    if sparse.issparse(values) or n > MOST_SAMPLES:
        return has_failed
    probed = genes[evenly(len(genes), PROBED_GENES)]
    for rows in map(np.flatnonzero, condition_masks(study)):
        if len(rows) < MIN_SAMPLES:
            continue
        probes = _standardised(values[np.ix_(rows, probed)])
        intercept = np.ones((len(rows), 1))
        samples = sample_noise(probes, intercept)
        has_failed[rows] = samples.has_failed & ~rare_kinds(probes, intercept, samples).any(axis=1)
    return has_failed


def _standardised(values: np.ndarray) -> np.ndarray:
    """With any gaps at the mean."""
    centred = np.ma.masked_invalid(values.astype(float)).anom(axis=0).filled(0)
    return np.asarray(centred / np.maximum(centred.std(axis=0), np.finfo(float).tiny))


def _warn_if_equal(spread: np.ndarray) -> None:
    low, middle, high = np.quantile(spread, [0.25, 0.5, 0.75])
    if spread.min() > 0.95 * spread.max() or (abs(middle - 1) < 0.05 and high - low < 0.15):
        warn(
            "The genes have nearly equal variances, as after scaling, so `top=` picks among them "
            "arbitrarily. Use unscaled values (in an h5ad file, often `layer='raw'`), or choose "
            "the genes with `genes=`."
        )
