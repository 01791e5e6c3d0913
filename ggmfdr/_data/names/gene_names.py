"""What one name or one cell says: ``TP53 (7157)``, ``TP53 /// MIR100``, ``NM_000546.6``."""

import re
from collections.abc import Hashable
from functools import cache

import pandas as pd

SEVERAL = " /// "  # between the genes of one probe, as Affymetrix and GEO write
NO_NAME = frozenset(["", "-", "--", "---", "?"])

_ENSEMBL = r"ENS[A-Z]*\d{6,}(?:\.\d+)?"
_IDENTIFIER = rf"\d+|{_ENSEMBL}"
_FORMS = [
    re.compile(rf"(?P<symbol>\S+) ?\((?P<id>{_IDENTIFIER})\)"),
    re.compile(rf"(?P<symbol>[^\s|]+)\|(?P<id>{_IDENTIFIER})"),
    re.compile(r"(?P<symbol>\S+)\.\.(?P<id>\d+)\."),  # the first, as R respells it
    re.compile(rf"(?P<symbol>\S+?)[_:]+(?P<id>{_ENSEMBL})"),
    re.compile(rf"(?P<id>{_ENSEMBL})(?:[_:|]+| \()(?!PAR_Y)(?P<symbol>[^\s()]+)\)?"),
]
_IS_COMPOUND = re.compile(r"[(|]|\.\.|[_:]ENS|^ENS.*[_:]")
_NEEDS_PARSING = re.compile(rf"[./;,]|{_IS_COMPOUND.pattern}")
# Ensembl and RefSeq IDs with a version, and Entrez IDs that were saved as floats.
_VERSIONED = re.compile(r"(ENS[A-Z]*\d+|[NXY][CGMPR]_\d+)\.\d+|(\d+)\.0", re.IGNORECASE)
_SYMBOL = re.compile(
    r"(gene|hgnc|hugo|mgi|external|official|approved)*symbols?|(external)?(gene|feature)names?"
)


def text_of(value: object) -> str:
    """An attribute as text; empty if it is missing."""
    if isinstance(value, str):
        return value.strip()
    return "" if pd.isna(value) is True else str(value).strip()


@cache
def heads_symbols(heading: Hashable) -> bool:
    return bool(_SYMBOL.fullmatch("".join(filter(str.isalpha, str(heading).lower()))))


def name_parts(name: str) -> list[str]:
    """The symbol and the identifier in a name, or else the name alone; all without a version."""
    parts = [name]
    if _IS_COMPOUND.search(name):
        match = next(filter(None, (form.fullmatch(name[:200]) for form in _FORMS)), None)
        if match:
            parts = [match["symbol"], match["id"]]
    return list(map(_without_version, parts))


def _without_version(name: str) -> str:
    match = _VERSIONED.fullmatch(name)
    if match is None:
        return name
    return match[1] or match[2]


def names_in_cell(cell: str) -> list[str]:
    """The genes that a cell lists. ``PIP1;2`` is one gene, and a phrase is no list."""
    names = []
    for piece in cell.split("///"):
        items = [item.strip() for item in piece.replace(";", ",").split(",") if item.strip()]
        is_alike = len(set(map(str.isdecimal, items))) == 1
        is_list = is_alike and not any(" " in item for item in items)
        names += items if is_list else [piece.strip()]
    return [name for name in names if name not in NO_NAME]


def keys_of(cell: str) -> list[str]:
    """Every name by which a cell can be found."""
    if not _NEEDS_PARSING.search(cell):  # most do not, and they come by the ten thousand
        return [] if cell in NO_NAME else [cell]
    parts = (part for name in names_in_cell(cell) for part in name_parts(name))
    return [part for part in dict.fromkeys(parts) if part not in NO_NAME]


def loose_key(key: str) -> str:
    """A name without its letter case, nor what R does to ``HLA-A`` and ``1007_s_at``."""
    key = key.upper().replace("-", ".")
    is_prefixed = key.startswith("X") and key[1:2].isdecimal() and not key[1:].isdecimal()
    return key[1:] if is_prefixed else key
