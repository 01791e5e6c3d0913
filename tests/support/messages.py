"""Checks of what a message tells the user, and not of how it is worded.

A fact is something that any good wording would hold: the name of the file, gene or column at fault,
a number, one term for the cause ("constant"), or the option that mends it ("`top=`").
"""

import warnings
from contextlib import contextmanager

import pytest

from ggmfdr import GgmfdrWarning, InputError


def tells(text, *facts):
    """Whether the text has all the facts, in any order and letter case, and across line breaks."""
    flat = " ".join(str(text).lower().split())
    return all(" ".join(str(fact).lower().split()) in flat for fact in facts)


def assert_tells(text, *facts):
    lacking = [fact for fact in facts if not tells(text, fact)]
    assert not lacking, f"{lacking} not in: {text}"


@contextmanager
def refused(*facts):
    """The block raises an `InputError` that has these facts."""
    with pytest.raises(InputError) as caught:
        yield caught
    assert_tells(caught.value, *facts)


@contextmanager
def warned(*facts):
    """The block issues a `GgmfdrWarning` that has these facts. Its other warnings pass on."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield caught
    meant = [w for w in caught if w.category is GgmfdrWarning and tells(w.message, *facts)]
    assert meant, f"no warning has {facts}: {[str(w.message) for w in caught]}"
    for other in caught:
        if other not in meant:
            warnings.warn_explicit(other.message, other.category, other.filename, other.lineno)
