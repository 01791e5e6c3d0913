"""The error and the warning that ggmfdr raises, and helpers for their wording.

A message names an option as Python spells it, between backticks: `top=`, `transform='log'`. The
command line respells those as its flags, and `remedies` for a call that lacks them.
"""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from sys import _getframe
from typing import NamedTuple

from ggmfdr._base.remedies import respelled

_PACKAGE = str(Path(__file__).parents[1])


class InputError(ValueError):
    """The data or the options cannot be used. The message names the cause and the remedy."""


class GgmfdrWarning(UserWarning):
    """Something about the data or the result that the user should know."""


class Caution(NamedTuple):
    """A warning, as a study or a result keeps it."""

    text: str
    doubt: str = ""  # why the FDR may exceed its target, as a clause that can follow "because"


_LISTENERS: ContextVar[tuple[list[Caution], ...]] = ContextVar("listeners", default=())


def warn(message: str, *, doubt: str = "", lasting: bool = True) -> None:
    """Issue a `GgmfdrWarning` that points at the first caller outside the package.

    After a warning with a `doubt`, nothing that is said of the fit promises its target FDR. A
    warning that is not `lasting` holds at one q only, and a saved fit does not keep it.
    """
    message = respelled(message)
    caution = Caution(message, doubt)
    for heard in _LISTENERS.get():
        if lasting and caution not in heard:
            heard.append(caution)
    frame = _getframe()
    level = 1
    while frame.f_back and frame.f_code.co_filename.startswith(_PACKAGE):
        frame = frame.f_back
        level += 1
    warnings.warn(message, GgmfdrWarning, stacklevel=level)


@contextmanager
def listening() -> Iterator[list[Caution]]:
    """Yield a list that gains each lasting warning. They are still issued."""
    heard: list[Caution] = []
    token = _LISTENERS.set((*_LISTENERS.get(), heard))
    try:
        yield heard
    finally:
        _LISTENERS.reset(token)


@contextmanager
def silenced() -> Iterator[list[Caution]]:
    """As `listening`, but the warnings reach neither the user nor an outer listener."""
    heard: list[Caution] = []
    token = _LISTENERS.set((heard,))
    try:
        with warnings.catch_warnings(action="ignore", category=GgmfdrWarning):
            yield heard
    finally:
        _LISTENERS.reset(token)


def listing(names: Iterable[object], limit: int = 5) -> str:
    """Name the first few of `names` and count the rest: ``a, b and 7 more``."""
    texts = [str(name) for name in names]
    shown = ", ".join(texts[:limit])
    return shown if len(texts) <= limit else f"{shown} and {len(texts) - limit:,} more"


def counted(number: int, noun: str) -> str:
    """``1 gene``, ``2,000 genes``."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
