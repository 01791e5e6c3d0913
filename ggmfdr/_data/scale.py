"""What scale the values are on, and warnings where a step does not suit it."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ggmfdr._base import InputError, check_choice, listing, warn
from ggmfdr._data.gene_statistics import library_sizes_of, total
from ggmfdr._data.study import Matrix, Study, condition_masks, dense, history_of

_SAMPLED_VALUES = 100_000
LARGEST_LOG = 30  # no log2 of a count or an intensity is above this
# A transform leaves harmful noise where the median gene's mean count is below this, times the root
# of the number of samples: more samples see smaller effects.
SHALLOW = 3.0
# No sequencing gives the median gene a count of the first, and 99 in 100 more than the second.
_INTENSITIES = (1e5, 1e3)
_MANY_ZEROS = 0.1  # the share of samples in which a gene of shallow counts is undetected, at least
# What `counts="auto"` was in release 0.2.0: it seeks no raw counts, and knows of no intensities.
AUTO_OF_0_2 = "auto-0.2"


def looks_like_counts(values: Matrix) -> bool:
    """Whether values are raw counts, or a quantifier's estimates of them.

    Counts start at 0 and thin out towards their largest value. Genotypes and ratings have a
    ceiling that many values reach, or a short range with few zeros.
    """
    sample = _sample(values)
    if not sample.size or sample.min() < 0 or (highest := sample.max()) <= 2:
        return False
    stored = values.nnz / np.prod(values.shape, dtype=float) if sparse.issparse(values) else 1
    if (fractional := np.mean(sample[sample > 0] % 1 > 0)) > 0:
        return bool(fractional < 0.5 and highest > 2 * LARGEST_LOG)
    at_ceiling = np.sum(sample == highest)
    if at_ceiling >= 5 and stored * at_ceiling >= 0.005 * sample.size:
        return False
    return bool(highest > 10 or stored * np.mean(sample > 0) < 0.8)


def holds_counts(study: Study) -> bool:
    """Whether the values look like counts, and are not intensities that were rounded.

    Library sizes show that the whole table was taken for counts, however abundant these genes are.
    """
    if not looks_like_counts(study.values):
        return False
    sample = _sample(study.values)
    is_large = np.quantile(sample[sample > 0], [0.5, 0.01]) > _INTENSITIES
    return study.library_sizes is not None or not is_large.all()


def has_fractions(values: Matrix) -> bool:
    return bool((_sample(values) % 1).any())


def models_counts(study: Study, counts: bool | str, transform: str | None = None) -> bool:
    """Whether the option `counts` asks for the count model, given a transform done or planned."""
    transform = transform or history_of(study).transform
    if counts == AUTO_OF_0_2:
        return transform is None and looks_like_counts(study.values)
    check_choice("counts", counts, ("auto", True, False))
    if counts == "auto":
        return transform is None and holds_counts(study)
    if counts and transform not in (None, "none"):
        raise InputError(
            f"`counts=True` needs raw counts, not those of `transform={transform!r}`. Leave one of "
            "the two out."
        )
    if counts and (negative := total(study.values, lambda x: x < 0) > 0).any():
        raise InputError(
            f"`counts=True` needs raw counts, but {listing(study.genes[negative])} have negative "
            "values. Leave it out, or choose the counts with `layer=`."
        )
    if counts and _looks_like_shallow_logs(study.values):
        warn(
            "`counts=True` takes the values for raw counts, but they look like normalised logs. "
            "Leave it out, so that the counts are sought, or choose them with `layer=`.",
            doubt="normalised logs seem to have been modelled as counts",
        )
    return bool(counts)


def warn_of_scale(study: Study) -> None:
    """For a method that takes the values as they are, unless the user has chosen a transform."""
    if history_of(study).transform is not None:
        return
    if holds_counts(study):
        warn(
            "The values look like raw counts, which are far from Gaussian and vary with "
            "sequencing depth. Use `transform='logcpm'`, or `transform='none'` to keep them.",
            doubt="raw counts were fitted as if they were Gaussian",
        )
    elif looks_like_counts(study.values):
        warn(
            "The values are too large for counts, like intensities before a logarithm, so a few "
            "samples decide each edge. Use `transform='log'`, or `transform='rank'` if 0 stands "
            "for a value that was not measured. If they are counts, pass `counts=True`.",
            doubt="the values seem to be intensities that were not logged",
        )
    elif _looks_unlogged(study.values):
        warn(
            "The values are positive and strongly skewed, like TPM or intensities before a "
            "logarithm, so a few samples decide each edge. Use `transform='log'`, or "
            "`transform='none'` to keep them.",
            doubt="the values are strongly skewed, and were not transformed",
        )
    elif _looks_like_shallow_logs(study.values):
        warn(
            "The values look like normalised or scaled logs of shallow counts: most genes are at "
            "their lowest in many samples. Count noise can then make many false edges. Give the "
            "raw counts of all genes (in an AnnData, often `layer='counts'`), or pass "
            "`transform='none'` to keep these values.",
            doubt="the values seem to be logs of shallow counts, whose noise was not modelled",
        )


def warn_of_unlike_scales(study: Study, names: list[str]) -> None:
    """Where one of two conditions holds logs, and the other counts or intensities."""
    samples = []
    for in_condition in condition_masks(study):
        rows = np.flatnonzero(in_condition)
        stride = len(rows) // 200 + 1
        samples.append(_sample(study.values[rows[::stride]]))
    if not all(sample.size and sample.min() >= 0 for sample in samples):
        return
    tops = [sample.max() for sample in samples]
    whole = [not (sample % 1).any() for sample in samples]
    if min(tops) < LARGEST_LOG and (max(tops) > 20 * min(tops) or whole[0] != whole[1]):
        warn(
            f"The values of {names[0]} reach {tops[0]:.4g} and those of {names[1]} {tops[1]:.4g}, "
            "and they seem to be on different scales, such as logs and counts. That alone makes "
            "false differences: prepare both conditions in the same way.",
            doubt="the two conditions seem to be on different scales",
        )


def warn_of_second_log(study: Study, transform: str) -> None:
    sample = _sample(study.values)
    fractional = np.sum(sample % 1 > 0) > 0.1 * np.count_nonzero(sample)
    if fractional and 1 < sample.max() < LARGEST_LOG and not _looks_unlogged(study.values):
        warn(
            f"The values do not look like counts: they have fractions and end at "
            f"{sample.max():.3g}, as logs do, and `transform={transform!r}` takes logs again. Use "
            "`transform='none'`, or the counts (in an h5ad file, often `layer='raw'`)."
        )


def warn_of_scaled_zeros(study: Study) -> None:
    """Before a filter on detection, which needs undetected genes to be 0."""
    sample = _sample(study.values)
    if not sparse.issparse(study.values) and (sample < 0).any() and np.mean(sample == 0) < 0.01:
        warn(
            "The values have negatives and hardly any zeros, as after scaling, so `min_detected=` "
            "cannot tell where a gene was detected. Use unscaled values (in an h5ad file, often "
            "`layer='raw'`)."
        )


def warn_of_transformed_counts(means: np.ndarray, sizes: np.ndarray, transform: str) -> None:
    """Where a transform of genes with these mean counts will put the FDR above its target."""
    remedy = (
        "Leave `transform=` out: raw counts get a model of depth and count noise (`counts=True`)."
    )
    if (typical := np.median(means)) < SHALLOW * np.sqrt(len(sizes)):
        warn(
            f"These counts are shallow for {len(sizes):,} samples (the median gene averages "
            f"{typical:.3g}), and after `transform={transform!r}` their noise makes false edges. "
            f"{remedy}",
            doubt="the noise of shallow counts was not modelled",
        )
    elif transform == "logcpm" and 2 * means.sum() > sizes.mean() and len(sizes) > 2 * len(means):
        warn(
            f"These {len(means):,} genes make up most of their own libraries, so counts per "
            f"million tie them together, which can make many false edges. {remedy}",
            doubt="the genes make up most of the libraries that they were divided by",
        )


def _sample(values: Matrix) -> np.ndarray:
    """The finite stored values; of a large array, some. Even steps could fall in one column."""
    values = values.data if sparse.issparse(values) else np.asarray(values)
    if values.size > _SAMPLED_VALUES:
        values = values.flat[np.random.default_rng(0).integers(values.size, size=_SAMPLED_VALUES)]
    return np.asarray(values[np.isfinite(values)])


def _block(values: Matrix) -> np.ndarray:
    """Some samples of some genes."""
    n, p = values.shape
    return dense(values[:: n // 1000 + 1][:, :: p // 200 + 1]).astype(float)


def _looks_like_shallow_logs(values: Matrix) -> bool:
    """Whether the typical gene is often at its lowest, which is where logs and scaling take 0."""
    block = _block(values)
    if np.count_nonzero(block % 1) <= 0.9 * np.count_nonzero(block):
        return False
    ties = np.median(np.sum(block == block.min(axis=0), axis=0))
    return bool(ties >= max(_MANY_ZEROS * len(block), 3) and np.median(block.max(0)) < LARGEST_LOG)


def _looks_unlogged(values: Matrix) -> bool:
    """Whether the typical gene's positive values have a long upper tail, which logs would not."""
    block = _block(values)
    if (block < 0).any() or not (usable := np.sum(block > 0, axis=0) >= 10).any():
        return False
    positive = np.where(block > 0, block, np.nan)[:, usable]
    centred = positive - np.nanmean(positive, axis=0)
    spread = np.sqrt(np.nanmean(centred**2, axis=0))
    skew = np.nanmean(centred**3, axis=0) / np.where(spread > 0, spread, np.inf) ** 3
    wide = np.median(spread / np.nanmean(positive, axis=0)) > 0.5
    return bool(wide and np.median(skew) > 1.2)


def counts_behind(study: Study) -> Study | None:
    """The raw counts that a dense study holds, or that `prepare` took logs of; else None."""
    transform = history_of(study).transform
    sizes = study.library_sizes
    if transform in (None, "none") and holds_counts(study):
        sizes = library_sizes_of(study.values) if sizes is None else sizes
        return replace(study, history=(), library_sizes=sizes)
    if transform not in ("log", "logcpm") or sizes is None:
        return None
    counts = np.expm1(study.values * np.log(2))
    if transform == "logcpm":
        counts *= sizes[:, None] / 1e6
    return replace(study, history=(), values=counts.round(6))
