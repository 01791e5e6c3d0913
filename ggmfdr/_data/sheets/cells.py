"""What the cells of a sample sheet spell: numbers, dates and levels."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from ggmfdr._base import folded, is_number, natural_key
from ggmfdr._data.missing import R_MISSING_INTEGER

_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_MARKED = re.compile(r"([^:]{1,60}: )?[-+(<>~$\u20ac\u00a3]?\s*\d[\d.,]*\s*[^\d_]{0,12}")
_GENOTYPE = re.compile(r"(([a-z])/?\2)+")  # AA, Aa and aa are three
_DATE = re.compile(
    r"\d{4}[-/.]\d\d?[-/.]\d\d?([ T]\d\d?:.*)?|\d\d?([-.]\d\d?[-.]\d{4}|/\d\d?/\d\d(\d\d)?)"
    r"|\d\d?[- ][A-Za-z]{3,9}[- ]\d\d(\d\d)?|[A-Za-z]{3,9} \d\d?,? \d{4}"
)
_DATE_FORMATS = [
    f"{day_and_month} {year}"
    for day_and_month in ("%d %m", "%m %d", "%d %b", "%b %d", "%d %B", "%B %d")
    for year in ("%Y", "%y")
]


def number_in(cell: Any) -> float:
    """The number, with either decimal mark, or NaN. Alone, 1,234 does not say which it has."""
    if isinstance(cell, Real | np.bool_):
        return float(cell)
    text = str(cell).strip().replace("\u2212", "-")
    if _THOUSANDS.fullmatch(text) or "_" in text:
        return np.nan
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return np.nan


def is_numeral(cell: Any) -> bool:
    """Whether the cell is a number, or is written as one. True and False are not."""
    if isinstance(cell, str):
        return is_number(cell.strip())
    return isinstance(cell, Real) and not isinstance(cell, bool)


def is_marked_number(cell: Any) -> bool:
    """Whether text is a number with a unit, a sign or a name: 45 years, 12%, (1.5), age: 45."""
    return isinstance(cell, str) and not cell.isdecimal() and bool(_MARKED.fullmatch(cell))


def is_padded(cell: Any) -> bool:
    """Whether leading zeros show a number to be a label."""
    return isinstance(cell, str) and bool(re.fullmatch(r"0\d+", cell))


def is_date(cell: Any) -> bool:
    return bool(_DATE.fullmatch(str(cell).strip()))


def dates_in(cells: Sequence[Any]) -> pd.Index | None:
    """The dates, if the cells allow exactly one reading: 01/02/2024 alone has two."""
    texts = pd.Index([str(cell).strip() for cell in cells], dtype=object)
    if not all(map(is_date, texts)):
        return None
    spaced = texts.str.replace(r"\W+", " ", regex=True)
    tries = [(texts, "ISO8601"), *((spaced, form) for form in _DATE_FORMATS)]
    readings = [
        pd.to_datetime(written, format=form, errors="coerce", utc=True) for written, form in tries
    ]
    whole = [dates.tz_localize(None) for dates in readings if dates.notna().all()]
    return whole[0] if whole and all(whole[0].equals(other) for other in whole) else None


def is_void(cell: Any) -> bool:
    """Whether the cell can be no value of any column: it is blank, infinite or R's integer NA."""
    number = number_in(cell)
    return not str(cell).strip() or number == R_MISSING_INTEGER or bool(np.isinf(number))


def spellings(levels: Iterable[Any]) -> list[list[str]]:
    """The sets of levels that differ only in letter case, spaces or a final point."""
    alike = defaultdict(list)
    for level in levels:
        if isinstance(level, str):
            alike[level_key(level)].append(level)
    return [same for same in alike.values() if len(same) > 1]


def level_key(level: Hashable) -> str:
    """What the spellings of one level share."""
    key = folded(str(level)).rstrip(".")
    return str(level).strip() if _GENOTYPE.fullmatch(key) else key


def in_order(levels: Iterable[Hashable]) -> list[Any]:
    """Numbers by size, and text as a person would sort it: day2 before day10."""
    levels = list(levels)
    if not np.isnan([number_in(level) for level in levels]).any():
        return sorted(levels, key=number_in)
    return sorted(levels, key=lambda level: natural_key(str(level)))


def is_spelled(level: Hashable, text: str) -> bool:
    """Whether the user's text names this level."""
    if str(level).lower() in ("true", "false"):
        return str(level).lower() == text.lower()
    if text in (str(level), str(level).removesuffix(" 00:00:00")):
        return True
    return not isinstance(level, str) and "," not in text and number_in(level) == number_in(text)
