"""A remedy names a keyword of the call that the user made.

Messages are written with the keywords of `ggmfdr.infer`. In a call that lacks one of them, it is
spelled by the name that this call has for it, or else with the function that takes it.
"""

import re
from collections.abc import Container, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

ALIASES = {"adjust": "covariates", "group": "groups"}  # each keyword, and its older name

_OPTION = re.compile(r"`(\w+)=([^`]*)`")
_OF_PREPARE = ("top", "genes", "min_detected", "missing", "transform")
_OF_READING = ("genes_in", "id_column")
_KEYWORDS: ContextVar[Container[str] | None] = ContextVar("keywords", default=None)


@contextmanager
def taking(keywords: Container[str]) -> Iterator[None]:
    """Within this block, the user's call has these keywords; unless it is inside another call."""
    outer = _KEYWORDS.get()
    token = _KEYWORDS.set(keywords if outer is None else outer)
    try:
        yield
    finally:
        _KEYWORDS.reset(token)


def respelled(message: str) -> str:
    """The message for the present call: in `fit`, `top=` becomes `ggmfdr.prepare(top=)`."""
    keywords = _KEYWORDS.get()
    if keywords is None:
        return message

    def respell(option: re.Match[str]) -> str:
        name, value = option.groups()
        if name in keywords:
            return option[0]
        if name in ALIASES and ALIASES[name] in keywords:
            return f"`{ALIASES[name]}={value}`"
        return f"`ggmfdr.{_function_with(name)}({name}={value})`"

    return _OPTION.sub(respell, message)


def _function_with(keyword: str) -> str:
    if keyword in _OF_PREPARE:
        return "prepare"
    return "read_expression" if keyword in _OF_READING else "infer"
