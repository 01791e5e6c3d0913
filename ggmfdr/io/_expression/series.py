"""Choose one series of columns, where a table measures the same samples in several ways.

Headings that differ only in a measure (``A_raw``, ``A_tpm``) make series. So do those that differ
in any first or last word, if their numbers are of different kinds; ``A_tumour`` and ``A_normal``
are two samples.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ggmfdr._base import InputError, counted, listing, numbered
from ggmfdr.io._expression import measures
from ggmfdr.io._tables import Grid

_PLAIN = "plain"  # the name of the series whose headings are the samples alone
_MOST_COMPARED = 5000
_MOST_SERIES = 6  # more words than this are patients or conditions

Series = dict[int, str]  # the sample of each column


class Choice(NamedTuple):
    """The columns to read; with none, the choice only rules out the `others`."""

    series: Series
    note: str
    others: frozenset[int] = frozenset()  # the columns of the other series


def only_measure(grid: Grid, columns: Sequence[int]) -> Choice | None:
    """The column to take, if the table is that of one sample: its counts, if it has them."""
    if len(columns) > 20:
        return None
    headings = [grid.header[column] for column in columns]
    bare = [heading for heading in headings if not measures.split_heading(heading)[1]]
    amounts = list(filter(measures.is_amount, bare))
    if not amounts or 2 * len(bare) <= len(headings) or len(set(bare)) < len(bare):
        return None
    best = max(amounts, key=lambda heading: (measures.is_count(heading), "tpm" in heading.lower()))
    note = f"Took the column {best!r} (`columns=` chooses)." if len(columns) > 1 else ""
    return Choice({grid.header.index(best): best}, note)


def choose_series(grid: Grid, columns: Sequence[int], values: np.ndarray) -> Choice | None:
    """The series of expression, or None if all `columns` are one. `values` are some rows."""
    by_name = _rivals(grid.header, columns, values)
    if not by_name:
        return _beside_tests(grid, columns)
    amounts = [name for name in by_name if not measures.is_quality(name)]
    amounts = list(filter(measures.is_final, amounts)) or amounts
    if not amounts and len(_members(by_name)) < len(columns):
        return _ruling_out(by_name)
    if len(amounts) != 1:
        raise _several(grid, by_name, sorted(amounts, key=measures.is_amount, reverse=True))
    (name,) = amounts
    if name == _PLAIN:
        return _ruling_out({other: by_name[other] for other in by_name if other != name})
    rest = listing((repr(other) for other in by_name if other != name), 4)
    note = f"Took the columns {name!r}, and not {rest} (`columns=` chooses)."
    return Choice(_without_sums(by_name[name], grid.header, values), note, _members(by_name))


def match_series(grid: Grid, columns: Sequence[int], values: np.ndarray, pattern: str) -> Choice:
    """The columns that the user's pattern picks."""
    header = grid.header
    by_name = {} if pattern == "*" else _rivals(header, columns, values)
    matched = _matching(pattern, header, columns)
    named = [name for name in by_name if _core(name) == _core(pattern)]
    if named:
        # '* Intensity' also fits 'A MaxLFQ Intensity', which belongs to another series.
        meant = by_name[named[0]]
        samples = set(meant.values())
        taken = {c for series in by_name.values() for c in series if series[c] in samples}
        matched = sorted({*meant, *(c for c in matched if c not in taken)})
    if not matched:
        offer = listing(map(repr, by_name or (header[column] for column in columns)), 8)
        raise InputError(
            f"{grid.path} has no column of numbers that fits `columns={pattern!r}`, where * stands "
            f"for any text. It has {offer}."
        )
    parts = {column: measures.split_heading(header[column]) for column in matched}
    matched = [column for column in matched if parts[column][1]] or matched
    if not named and pattern != "*":
        remaining = _rivals(header, matched, values)
        if remaining:
            raise _several(grid, remaining, list(remaining))
    if named and set(matched) == set(by_name[named[0]]):
        series = _without_sums(by_name[named[0]], header, values)
    elif len({parts[column][0] for column in matched}) == 1:
        series = {column: parts[column][1] or header[column] for column in matched}
    else:
        series = {column: header[column] for column in matched}
    note = f"Took {counted(len(series), 'column')} of {len(columns):,} by `columns={pattern!r}`."
    return Choice(series, note, _members(by_name))


def _several(grid: Grid, by_name: dict[str, Series], likely: list[str]) -> InputError:
    names = [*likely, *(name for name in by_name if name not in likely)]
    shown = [f"{name!r} (such as {grid.header[min(by_name[name])]})" for name in names]
    return InputError(
        f"{grid.path} has several series of columns for the same samples: {listing(shown, 8)}. "
        f"Choose one, as in `columns={names[0]!r}`. If each column is a sample of its own, pass "
        "`columns='*'`."
    )


def _matching(pattern: str, header: list[str], columns: Sequence[int]) -> list[int]:
    """By the whole heading, or else by a part of it; in the same letter case, or else in any."""
    wild = ".*".join(re.escape(part).replace(r"\?", ".") for part in re.split(r"\*+", pattern))
    for expression in f"^{wild}$", f"(?i)^{wild}$", wild, f"(?i){wild}":
        if matched := [column for column in columns if re.search(expression, header[column])]:
            return matched
    return []


def _core(pattern: str) -> str:
    return re.sub(r"^[\W_]+|[\W_]+$", "", pattern)


def _members(by_name: dict[str, Series]) -> frozenset[int]:
    return frozenset(column for series in by_name.values() for column in series)


def _rivals(header: list[str], columns: Sequence[int], values: np.ndarray) -> dict[str, Series]:
    """The table's series by name, if two of them are of the same samples."""
    return _rivals_by_measure(header, columns) or _rivals_by_word(header, columns, values)


def _rivals_by_measure(header: list[str], columns: Sequence[int]) -> dict[str, Series]:
    """The series whose headings name a known measure, as ``A_raw`` and ``A_tpm`` do."""
    if not measures.name_measures([header[column] for column in columns]):
        return {}
    by_name = _grouped(header, columns, measures.split_heading)
    pairs = list(_overlapping(by_name))
    plain = by_name.get(_PLAIN, {})
    # Plain headings that no other series has are annotations, or else the samples themselves,
    # beside the ratios and p-values of a few comparisons.
    twinned = {sample for *names, shared in pairs if _PLAIN in names for sample in shared}
    by_name[_PLAIN] = {column: sample for column, sample in plain.items() if sample in twinned}
    is_most = max(map(len, by_name.values())) > len(plain) - len(by_name[_PLAIN])
    if pairs and (is_most or any(map(measures.is_amount, by_name))):
        return {name: series for name, series in by_name.items() if series}
    return {}


def _rivals_by_word(
    header: list[str], columns: Sequence[int], values: np.ndarray
) -> dict[str, Series]:
    """The series whose headings differ in some word, and whose numbers differ in kind."""
    if len(columns) > _MOST_COMPARED:
        return {}
    for split in _last_word, _first_word, _repeat:
        by_name = _grouped(numbered(header), columns, split)
        if len(by_name) > _MOST_SERIES:
            continue
        for first, second, shared in _overlapping(by_name):
            first_values = _values_of(by_name[first], shared, values)
            second_values = _values_of(by_name[second], shared, values)
            is_named = measures.is_amount(first) != measures.is_amount(second)
            if len(shared) > 2 and (is_named or _differ_in_kind(first_values, second_values)):
                return {
                    name: series
                    for name, series in by_name.items()
                    if shared & set(series.values())
                }
    return {}


def _grouped(
    header: list[str], columns: Iterable[int], split: Callable[[str], tuple[str, str]]
) -> dict[str, Series]:
    """The largest series. Under a heading that is repeated, the samples are numbered."""
    by_name: dict[str, Series] = defaultdict(dict)
    for column in columns:
        name, sample = split(header[column])
        series = by_name[_PLAIN if name == "*" else name]
        series[column] = sample or f"#{len(series) + 1}"
    sizes = Counter({name: len(series) for name, series in by_name.items() if len(series) > 1})
    return {name: by_name[name] for name, _ in sizes.most_common(20)}


def _last_word(heading: str) -> tuple[str, str]:
    match = re.fullmatch(r"(.+)([\W_][^\W\d_][^\W_]*\W?)", heading)
    return (f"*{match[2]}", match[1]) if match else ("*", heading)


def _first_word(heading: str) -> tuple[str, str]:
    match = re.fullmatch(r"([^\W_]+[\W_]+)(.+)", heading)
    return (f"{match[1]}*", match[2]) if match else ("*", heading)


def _repeat(heading: str) -> tuple[str, str]:
    return ("*.1", heading[:-2]) if heading.endswith(".1") else ("*", heading)


def _overlapping(by_name: dict[str, Series]) -> Iterable[tuple[str, str, set[str]]]:
    samples = {name: set(series.values()) for name, series in by_name.items()}
    for first, second in combinations(samples, 2):
        shared = samples[first] & samples[second]
        if len(shared) > max(1, min(len(samples[first]), len(samples[second])) / 2):
            yield first, second, shared


def _values_of(series: Series, samples: set[str], values: np.ndarray) -> np.ndarray:
    column_of = {sample: column for column, sample in series.items()}
    chosen = values[:, [column_of[sample] for sample in sorted(samples)[:5]]]
    return np.nan_to_num(chosen, posinf=0, neginf=0)


def _differ_in_kind(first: np.ndarray, second: np.ndarray) -> bool:
    """Whole against fractional, far apart in size, or each sample a function of its twin."""
    if len(first) < 10 or not (first.any() and second.any()):
        return False
    whole = [(side % 1 == 0).all(axis=0) for side in (first, second)]
    small, large = sorted(np.median(np.abs(side[side != 0])) for side in (first, second))
    in_step = all(
        len(set(a)) >= 30 and (np.diff(b[np.lexsort((b, a))]) >= 0).all()
        for a, b in zip(first.T, second.T, strict=True)
    )
    return bool((whole[0] != whole[1]).all() or large > 30 * small or in_step)


def _beside_tests(grid: Grid, columns: Sequence[int]) -> Choice | None:
    """Rule out p-values that stand beside each sample, and do not bear its name."""
    if not measures.name_measures([grid.header[column] for column in columns]):
        return None
    by_name = _grouped(grid.header, columns, measures.split_heading)
    tests = {name: series for name, series in by_name.items() if measures.is_test(name)}
    return _ruling_out(tests) if len(columns) / 3 < len(_members(tests)) < len(columns) else None


def _ruling_out(by_name: dict[str, Series]) -> Choice:
    return Choice({}, f"Left out the columns {listing(map(repr, by_name))}.", _members(by_name))


def _without_sums(series: Series, header: list[str], values: np.ndarray) -> Series:
    """Without a column such as ``Intensity 1`` that adds up ``Intensity 1 A`` and the like."""
    parts = defaultdict(list)
    for column in series:
        parts[header[column].rpartition(" ")[0]].append(column)
    kept = {}
    for column, sample in series.items():
        below = parts.get(header[column])
        is_sum = below and np.allclose(values[:, column], values[:, below].sum(axis=1), rtol=1e-3)
        if not is_sum:
            kept[column] = sample
    return kept
