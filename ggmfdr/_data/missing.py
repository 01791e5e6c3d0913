"""How files and sheets write a missing value: as a word, or as a number that is a code."""

import re
from collections.abc import Collection
from typing import Any

import numpy as np

MISSING_TEXT = frozenset(["", "#N/A", "<NA>", "N/A", "n/a", "NA", "NaN", "nan"])
# Among text, "None" and "-" are fair names for a treatment and a strand.
MISSING_NUMBER = MISSING_TEXT | {"-", "--", ".", "?", "na", "n.a.", "NAN", "NULL", "null", "None"}
MISSING_NUMBER |= {"Filtered"}  # as Spectronaut writes
R_MISSING_INTEGER = -(2**31)
_LOW_CODES = (-99999, -9999, -999, -666, -99, -9)
_HIGH_CODES = (999, 9999, 99999)
# Na is sodium. The brackets are those of TCGA and cBioPortal, and '-- is the GDC's.
_PLACEHOLDER = re.compile(
    r"NA|na|(?i:#?n/a|n\.a\.?|<na>|nan|nat|'?--+|\.|\[(not .*|unknown|discrepancy)\])"
)
_UNKNOWN = re.compile(
    r"(?i)\?+|unknown|unk|missing|null|n\.?d\.?|not[ _]?(available|applicable|reported|collected"
    r"|provided|recorded|determined|measured|known|done)"
)


def placeholders(cells: Collection[Any]) -> list[str]:
    """The cells that say "no value" in any column. Beside ++ or +-, -- is a level."""
    texts = [cell for cell in cells if isinstance(cell, str)]
    signs = ["--"] if any(text in ("++", "+-", "-+") for text in texts) else []
    return [text for text in texts if _PLACEHOLDER.fullmatch(text.strip()) and text not in signs]


def is_unknown(cell: Any) -> bool:
    """Whether the cell says that the value is not known. Among words, that may be a level."""
    return isinstance(cell, str) and bool(_UNKNOWN.fullmatch(cell.strip()))


def is_gap_among_numbers(cell: Any) -> bool:
    return is_unknown(cell) or (isinstance(cell, str) and cell.strip() in MISSING_NUMBER)


def low_codes(numbers: np.ndarray) -> list[int]:
    """Numbers such as -999, where they lie far below all others and so stand for gaps."""
    lowest = np.min(numbers[np.isfinite(numbers) & ~np.isin(numbers, _LOW_CODES)], initial=0)
    return [code for code in _LOW_CODES if lowest > code / 10 and code in numbers]


def missing_code(values: np.ndarray) -> float | None:
    """The lowest value of an expression table, if it is a code. -9 and -99 may be log ratios."""
    lowest = float(np.fmin.reduce(values, axis=None, initial=0))
    return lowest if lowest < -99 and lowest in _LOW_CODES and lowest in low_codes(values) else None


def high_codes(numbers: np.ndarray) -> list[int]:
    """Numbers such as 999, where they lie far above all others. They may be measurements."""
    highest = np.max(numbers[np.isfinite(numbers) & ~np.isin(numbers, _HIGH_CODES)], initial=0)
    return [code for code in _HIGH_CODES if highest < code / 5 and code in numbers]
