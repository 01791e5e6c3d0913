"""What a heading says was measured, and in which sample: ``LFQ intensity`` and ``liver_1``."""

import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import takewhile

from ggmfdr._base import words

_COUNT = "counts?|reads?|umis?"
_AMOUNT = (
    f"{_COUNT}|tpm|fpkm|rpkm|cpm|rpm|intensity|intensities|lfq|ibaq|abundances?|quantity"
    "|normali[sz]ed|vst|rlog|npx"
)
# These also occur in the names of samples, so alone they prove nothing.
_VAGUE = (
    "raw|norm|scaled|log|log2|log10|corrected|adjusted|imputed|tmm|rsem|signal|expression|expr"
    "|ratio|values?|estimate"
)
_TEST = "[pq][-_. ]?val(ue)?|detection"
_QUALITY = (
    f"{_TEST}|peptides|psms?|spectral|spectra|coverage|length|stderr|stdev|nbeads|narrays|call"
    "|conf(_lo|_hi)?|pct|variability"
)
_QUALIFIER = (
    "num|number|of|est|expected|total|unique|razor|sequence|ms|reporter|avg|max|per|million|mapped"
    "|mirna|eff|effective|pg|bead|array|uq|iso|grouped"
)
_WORD = re.compile(r"(?i:[pq][-_. ](?=val)|conf_(?=lo|hi))?[^\W_]+")
_MEASURE = re.compile(f"{_AMOUNT}|{_VAGUE}|{_QUALITY}")
_KNOWN = re.compile(f"( ?({_AMOUNT}|{_VAGUE}|{_QUALITY}|{_QUALIFIER}))+")


def split_heading(heading: str) -> tuple[str, str]:
    """The heading with ``*`` in place of its sample, and that sample; empty if it names none."""
    all_words = list(_WORD.finditer(heading[:300]))
    lead = list(takewhile(lambda word: _is_known(word[0]), all_words))
    if len(lead) == len(all_words):
        return (heading, "") if _names_measure(heading) else ("*", heading)
    trail = list(takewhile(lambda word: _is_known(word[0]), reversed(all_words)))
    while lead and not _names_measure(lead[-1][0]):
        lead.pop()
    start = all_words[len(lead)].start() if lead else 0
    has_trail = any(_names_measure(word[0]) for word in trail)
    end = all_words[-len(trail) - 1].end() if has_trail else len(heading)
    if heading[end:].startswith((")", "]")):
        end += 1
    return f"{heading[:start]}*{heading[end:]}", heading[start:end]


def name_measures(headings: Sequence[str]) -> bool:
    """Whether any heading names a measure, to judge by those at the ends and in the middle."""
    middle = len(headings) // 2
    examined = {*headings[:60], *headings[middle : middle + 60], *headings[-60:]}
    return any(split_heading(heading)[0] != "*" for heading in examined)


def is_amount(measure: str) -> bool:
    """Whether this is beyond doubt the name of a measure of expression."""
    return _has(_AMOUNT, measure) and not is_quality(measure)


def is_count(measure: str) -> bool:
    is_derived = _has("million|norm|normali[sz]ed|scaled|log|log2", measure)
    return _has(f"(num|est|raw|read)?({_COUNT})", measure) and not is_derived


def is_quality(measure: str) -> bool:
    """Whether this says how well something was measured, and not how much there was."""
    return _has(f"{_QUALITY}|ms count|(intensity|ratio|abundances?) count", measure)


def is_test(measure: str) -> bool:
    return _has(_TEST, measure)


def is_final(measure: str) -> bool:
    """Whether this is the result that a program derives from its other intensities."""
    return _has("(max)?lfq|reporter intensity corrected", measure)


def _has(pattern: str, text: str) -> bool:
    return bool(re.search(rf"\b({pattern})\b", f"{words(text)}, {text.lower()}"))


@lru_cache(maxsize=4096)
def _is_known(word: str) -> bool:
    """The word is in the vocabulary, or is made of such words, as ``NumReads`` is."""
    is_whole = len(word) < 30 and bool(_KNOWN.fullmatch(word.lower()))
    return is_whole and (_names_measure(word) or bool(re.fullmatch(_QUALIFIER, word.lower())))


def _names_measure(text: str) -> bool:
    return bool(_MEASURE.search(text.lower()))
