"""Whether a column is like the samples, in its numbers and in the form of its heading."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from ggmfdr._base import words
from ggmfdr.io._expression import measures

# Annotations are looked for among this many columns at either end.
MARGIN = 12


def stem(heading: str) -> str:
    """What the headings of a numbered series share: ``ctrl_#`` for ``ctrl_1`` and ``ctrl_12``."""
    return re.sub(r"\d+", "#", heading)


def samples_among(
    vague: list[int], samples: list[int], header: list[str], values: np.ndarray, whole: np.ndarray
) -> set[int]:
    """The columns that are samples, though headed like annotations: ``P1_GC``, ``day0_start``.

    They have peers among the headings and ordinary numbers, or else the samples' very profile.
    """
    if not vague:
        return set()
    parts = {column: words(header[column]).rpartition(" ") for column in [*vague, *samples]}
    stems = Counter(stem(header[column]) for column in vague)
    endings = Counter(parts[column][2] for column in vague)
    starts = {parts[column][0] for column in samples} - {""}
    starts |= {words(header[column]) for column in samples}
    with_peers = [
        column
        for column in vague
        if stems[stem(header[column])] > 2
        or parts[column][0] in starts
        or endings[parts[column][2]] > max(3, len(samples))
    ]
    like_samples = set()
    if with_peers:
        both = [*with_peers, *samples]
        odd = _unlike_the_rest(values[:, both], whole[both])
        like_samples = {
            column for column, is_odd in zip(with_peers, odd, strict=False) if not is_odd
        }
    if len(values) >= 20 and len(samples) >= 3:
        both = [*vague, *samples[:200]]
        agreement = _agreement(_sizes(values[:, both]))
        usual = np.median(agreement[len(vague) :])
        odd = _unlike_the_rest(values[:, both], whole[both])
        alike = (agreement > max(0.8, usual - 0.1)) & ~odd
        like_samples |= {column for column, is_alike in zip(vague, alike, strict=False) if is_alike}
    return like_samples


def unlike_samples(
    measured: Sequence[int],
    text: list[int],
    header: list[str],
    values: np.ndarray,
    whole: np.ndarray,
) -> list[int]:
    """The columns that are unlike the rest, in their numbers and heading."""
    if len(measured) < 3:
        return []
    odd = _unlike_the_rest(values[:, measured], whole[measured])
    odd[MARGIN:-MARGIN] = False
    # Annotations stand together, so numbers to the left of one are suspect too.
    leading = [column for column in text if column < measured[len(measured) // 2]]
    odd |= np.array(measured) < max(leading, default=0)
    headings = [header[column] for column in measured]
    odd |= _outside_the_series(headings)
    stems = list(map(stem, headings))
    usual = {form for form, is_odd in zip(stems, odd, strict=True) if not is_odd}
    return [measured[i] for i in np.flatnonzero(odd).tolist() if stems[i] not in usual]


def _outside_the_series(headings: list[str]) -> np.ndarray:
    """The headings that name no sample's measure, where most name the same measure."""
    if not measures.name_measures(headings):
        return np.zeros(len(headings), bool)
    parts = list(map(measures.split_heading, headings))
    [(name, count)] = Counter(name for name, _ in parts).most_common(1)
    is_series = measures.is_amount(name) and 2 * count > len(headings)
    return np.array([is_series and (name == "*" or not sample) for name, sample in parts])


def _unlike_the_rest(values: np.ndarray, whole: np.ndarray) -> np.ndarray:
    """The columns whose numbers behave as identifiers, positions or lengths do among samples."""
    values = _sizes(values)
    size = np.quantile(values, 0.75, axis=0)
    odd = (size / 50 > np.median(size)) & (np.median(size) > 0)
    if len(values) >= 10 and whole.mean() < 0.5:
        odd |= whole & values.any(axis=0)
    if len(values) < 50:
        return odd
    if np.median((values == 0).mean(axis=0)) > 0.15:
        odd |= values.all(axis=0)
    agreement = _agreement(values)
    return odd | ((agreement < 0.6) & values.any(axis=0) & (np.median(agreement) > 0.85))


def _sizes(values: np.ndarray) -> np.ndarray:
    return np.abs(np.nan_to_num(values, posinf=0, neginf=0))


def _agreement(sizes: np.ndarray) -> np.ndarray:
    """Each column's correlation with the typical one. Samples agree on which genes are high."""
    logs = np.log1p(sizes)
    logs -= logs.mean(axis=0)
    typical = np.median(logs, axis=1)
    lengths = np.linalg.norm(logs, axis=0) * np.linalg.norm(typical)
    return np.asarray(typical @ logs / np.where(lengths > 0, lengths, 1))
