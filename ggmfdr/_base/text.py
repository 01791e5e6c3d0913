"""Small facts about names and cells."""

import re
import unicodedata
from collections import Counter
from collections.abc import Hashable, Iterable
from typing import TypeVar

Name = TypeVar("Name", bound=Hashable)

_NUMBER = re.compile(r"[-+\u2212]?(\d[\d.,]*|[.,]\d+)([eE][-+]?\d+)?")


def words(heading: str) -> str:
    """``LocusLinkID`` and ``locus_link.id`` both become ``locus link id``."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading[:100])
    return " ".join(re.findall(r"[^\W_]+", spaced.lower()))


def is_number(cell: str) -> bool:
    """Whether a cell reads as a number, with either decimal mark."""
    return bool(_NUMBER.fullmatch(cell))


def repeats(names: Iterable[Name]) -> list[Name]:
    """The names that occur more than once."""
    return [name for name, count in Counter(names).items() if count > 1]


def folded(text: str) -> str:
    """The text without letter case and spaces, and with one form of each character."""
    return "".join(unicodedata.normalize("NFKC", text).casefold().split())


def near_repeats(names: Iterable[str]) -> list[str]:
    """The pairs of names that differ only in letter case, spacing or a final point."""
    first: dict[str, str] = {}
    pairs = []
    for name in dict.fromkeys(names):
        plain = folded(name).rstrip(".")
        if first.setdefault(plain, name) != name:
            pairs.append(f"{first[plain]!r} and {name!r}")
    return pairs


def numbered(names: Iterable[str]) -> list[str]:
    """Make names unique by adding .1, .2 and so on to the later ones."""
    names = list(names)
    taken = set(names)
    last: dict[str, int] = {}
    for position, name in enumerate(names):
        if name in last:
            while names[position] in taken:
                last[name] += 1
                names[position] = f"{name}.{last[name]}"
            taken.add(names[position])
        last.setdefault(name, 0)
    return names


def natural_key(text: str) -> str:
    """A key that sorts day2 before day10, in any letter case."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), text.casefold())
