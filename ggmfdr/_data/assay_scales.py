"""Each assay on its own scale. The count model has one library size a sample, so it serves none."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from ggmfdr._base import InputError, listing, silenced, warn
from ggmfdr._data import transforms
from ggmfdr._data.gene_statistics import gaps_as_zeros, library_sizes_of, total
from ggmfdr._data.scale import SHALLOW, looks_like_counts, warn_of_scale
from ggmfdr._data.study import Matrix, Study, with_note
from ggmfdr._data.validate import refuse_infinite

_LARGEST_LOG = 30


def scaled_assay(assay: Study, transform: str | None) -> tuple[Study, str]:
    """One whole assay after the logs that it needs, and their name.

    Counts become log CPM unless told otherwise, and logs are never taken twice.
    """
    values = assay.values
    asked = transform in ("log", "logcpm")
    if looks_like_counts(values):
        chosen = "logcpm" if transform in (None, "rank") else str(transform)
    elif not asked:
        if transform is None:
            warn_of_scale(assay)
        return assay, "none"
    elif _look_like_logs(values):
        return with_note(assay, "Not transformed, as the values look like logs already."), "none"
    else:
        chosen = str(transform)
    if chosen == "none":
        return assay, chosen
    if chosen == "log":
        return with_note(replace(assay, values=transforms.log(values)), "Took log2(x + 1)."), chosen
    refuse_infinite(assay)
    sizes = library_sizes_of(values)
    is_measured = total(values, np.isnan, axis=1) < values.shape[1]
    empty = (sizes == 0) & is_measured
    if empty.any():
        raise InputError(f"There are no counts in {listing(assay.samples[empty])}. Remove them.")
    logs = transforms.log_cpm(values, np.where(sizes > 0, sizes, 1))
    note = "Transformed to log2(counts per million + 1), with this assay's own library sizes."
    return with_note(replace(assay, values=logs), note), chosen


def _look_like_logs(values: Matrix) -> bool:
    has_negatives = total(values, lambda x: x < 0).any()
    return bool(has_negatives or not total(values, lambda x: x > _LARGEST_LOG).any())


def warn_of_shallow_assay(assay: Study) -> None:
    """For the chosen genes' raw counts, which have been transformed."""
    n = len(assay.samples)
    typical = np.median(total(assay.values, gaps_as_zeros)) / n
    if typical < SHALLOW * np.sqrt(n):
        warn(
            f"These counts are shallow for {n:,} samples (the median gene averages {typical:.3g}), "
            "and the noise in their logs makes false edges. Keep the abundant genes (`genes=`, "
            "`min_detected=`), or fit this assay alone, which models its counts.",
            doubt="the noise of shallow counts was not modelled",
        )


@contextmanager
def naming_assay(name: str) -> Iterator[None]:
    """Errors and warnings say which assay they are about."""
    try:
        with silenced() as heard:
            yield
    except InputError as error:
        raise InputError(f"Assay {name}: {error}") from error
    for text, doubt in heard:
        warn(f"Assay {name}: {text}", doubt=doubt and f"in the assay {name}, {doubt}")
