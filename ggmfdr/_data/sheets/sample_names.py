"""Which names identify a sample anywhere, and which only number it within its study."""

import re
from collections.abc import Collection, Hashable
from dataclasses import replace

from ggmfdr._base import INDIVIDUAL, words
from ggmfdr._data.study import Study, with_note

_SERIAL = re.compile(rf"([a-z]|sample|cell|row|obs|spot|id|{INDIVIDUAL})?[\W_]*\d+", re.I)
_PLAIN_WORD = re.compile(r"[a-z]*\d{0,3}[a-z]?", re.I)  # as in ctrl_1, WT-rep2 and 24h
_BARCODE = re.compile("[ACGT]{12}")
_OF_SAMPLES = re.compile(r"(.* )?samples? ?(ids?|names?|no|nr|number|identifier|barcode)?")
_OF_NAMES = re.compile(
    r"(.* )?(i?ids?|names?|identifier|accession|barcode)"
    rf"|({INDIVIDUAL}|mice|specimen|cell|array|library|isolate|case)s? ?(ids?|no|nr|number)?"
)
_OF_MEASUREMENTS = re.compile(r"\b(order|rank|age|days?|time|weight|dose|batch|lane)\b")


def identifying(shared: Collection[str], n_samples: int) -> list[str]:
    """Of the names that two studies share, those that show them to share the sample.

    The smaller study has `n_samples`. Separate runs share a few cell barcodes by chance.
    """
    is_most = 2 * len(shared) > n_samples
    return [name for name in shared if (is_most if _BARCODE.search(name) else _is_own(name))]


def heading_rank(heading: Hashable) -> int:
    """How plainly the heading says that its column names samples: from -1 to 2."""
    text = words(str(heading))
    if _OF_SAMPLES.fullmatch(text):
        return 2
    return 1 if _OF_NAMES.fullmatch(text) else -1 if _OF_MEASUREMENTS.search(text) else 0


def named_by_column(study: Study, heading: str) -> Study:
    """A long table's study, with a note on the column that names its samples.

    Running numbers become the key where a few names repeat, as those of controls do. The names
    then take their place, and the numbers stay as other names.
    """
    if heading_rank(heading) < 1 and all(map(str.isdecimal, study.samples)):
        for name, names in study.metadata.select_dtypes(object).dropna(axis=1).items():
            if heading_rank(name) == 2 and names.nunique() > 0.8 * len(names):
                metadata = study.metadata.set_index(name).rename_axis(None)
                study = replace(study, metadata=metadata, aliases=study.samples.to_numpy()[:, None])
                heading = name
                break
    return with_note(study, f"The column {heading!r} names the samples.") if heading else study


def _is_own(name: str) -> bool:
    is_plain = all(map(_PLAIN_WORD.fullmatch, re.split(r"[\W_]+", name)))
    return not (is_plain or _SERIAL.fullmatch(name))
