"""Columns that are tied by arithmetic: the parts of a whole, and totals beside their parts.

Either links genes that have nothing else in common. A transform or rounding blurs the tie, but
keeps the false edges, so it is sought in the values as they were given, within a tolerance.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ggmfdr._base import listing
from ggmfdr._data.assays import assays_of
from ggmfdr._data.scale import looks_like_counts
from ggmfdr._data.study import Study, recorded, with_note
from ggmfdr._data.validate import MIN_SAMPLES
from ggmfdr._numerics import evenly

# A sum that is constant gives every pair a partial correlation near -1 / p. That does no harm if
# the parts are many, and about as many as the samples; benchmarks/sums.py measures both sides.
LEAST_PARTS = 80
MOST_SAMPLES_PER_PART = 1.5
ROUNDING = 0.05  # of a standard deviation: what may be left of one that is 0 but for rounding
_SLACK = 0.02  # of a total, by which its rounded parts may exceed it
_MOST_PARTS = 40  # of a total
_MOST_TOTALS = 200  # columns that are tried as totals
_MOST_CANDIDATES = 2000  # columns that are tried as parts
_SEARCHED = 24  # samples in which parts are sought
_MOST_SAMPLES = 500  # in which a sum is checked
_LARGEST_WHOLE = 101  # of proportions or percentages


def proportions_as_amounts(study: Study) -> Study:
    """Before log2(x + 1), which would hardly change proportions: in units of the smallest."""
    values = study.values
    if sparse.issparse(values) or not (values >= 0).all() or looks_like_counts(values):
        return study
    rows = values[evenly(len(values), _MOST_SAMPLES)]
    if not is_closed(rows) or rows.sum(axis=1).max() > _LARGEST_WHOLE:
        return study
    smallest = values[values > 0].min()
    note = f"The values are proportions, so they were divided by the smallest, {smallest:.3g}."
    return recorded(with_note(replace(study, values=values / smallest), note), unit=smallest)


def with_sums_recorded(prepared: Study, given: Study) -> Study:
    """So that a fit can refuse ties that are in the `given` values of its genes."""
    is_analysed = given.genes.isin(prepared.genes)
    return recorded(prepared, sums=tie_among(given, is_analysed, len(prepared.samples)))


def tie_among(study: Study, is_analysed: np.ndarray, n_samples: int) -> str | None:
    """Any tie that would make false edges, with its remedy, in words."""
    if sparse.issparse(study.values):
        return None
    rows = evenly(len(study.samples), _MOST_SAMPLES)
    for in_assay in assays_of(study).values() or [is_analysed]:
        genes = np.flatnonzero(is_analysed & in_assay)
        values = study.values[np.ix_(rows, genes)].astype(float)
        values = values[np.isfinite(values).all(axis=1)]
        if len(genes) < 3 or len(values) < MIN_SAMPLES:
            continue
        if found := _first_total(values):
            total, parts = found
            names = study.genes[genes]
            return (
                f"Some genes are sums of others, and would seem linked to their parts: "
                f"{names[total]} is the sum of {listing(names[parts], 3)}. Keep the parts or the "
                "totals, such as the taxa of one rank, with `genes=`."
            )
        are_few = are_too_few(len(genes), n_samples)
        if are_few and is_closed(values) and not looks_like_counts(values):
            return (
                f"The {len(genes):,} genes are linearly dependent: they have one sum in every "
                "sample, as proportions and centred log ratios do. So few parts of a whole would "
                "all seem linked, under any transform. Pass the raw counts, whose depth is "
                "modelled, or the absolute amounts."
            )
    return None


def are_too_few(n_parts: int, n_samples: int) -> bool:
    """For the network of so many samples' proportions."""
    return n_parts < max(LEAST_PARTS, n_samples / MOST_SAMPLES_PER_PART)


def is_closed(values: np.ndarray) -> bool:
    """Whether the samples' sums vary far less than those of unrelated columns would."""
    return bool(values.sum(axis=1).var() < ROUNDING**2 * values.var(axis=0).sum())


def _first_total(values: np.ndarray) -> tuple[int, np.ndarray] | None:
    """A column that is a sum of others, and its parts."""
    is_amount = (values >= 0).all(axis=0) & (values.std(axis=0) > 0)
    amounts = np.flatnonzero(is_amount)
    amounts = amounts[np.argsort(-values[:, amounts].mean(axis=0), kind="stable")]
    amounts = amounts[:_MOST_CANDIDATES]
    searched = np.ascontiguousarray(values[np.ix_(evenly(len(values), _SEARCHED), amounts)].T)
    for place in evenly(len(amounts), _MOST_TOTALS):
        smaller = slice(place + 1, None)
        parts = amounts[smaller][_parts_of(searched[place], searched[smaller])]
        total = values[:, amounts[place]]
        remainder = total - values[:, parts].sum(axis=1)
        left = np.sqrt(np.mean(remainder**2))
        # Two parts must matter, or the total is only a copy of the first.
        n_telling = np.sum(ROUNDING * values[:, parts].std(axis=0) > left)
        if n_telling >= 2 and left < ROUNDING * total.std():
            return int(amounts[place]), parts
    return None


def _parts_of(total: np.ndarray, candidates: np.ndarray) -> list[int]:
    """Greedily, the rows of `candidates` that fit within what is left of the total."""
    remainder = total.copy()
    slack = _SLACK * total + _SLACK * np.median(total)
    fitting = np.flatnonzero(candidates.any(axis=1))
    parts: list[int] = []
    while len(parts) < _MOST_PARTS:
        fitting = fitting[(candidates[fitting] <= remainder + slack).all(axis=1)]
        spreads = (remainder - candidates[fitting]).var(axis=1)
        if not len(fitting) or spreads.min() >= remainder.var():
            break
        best = int(fitting[spreads.argmin()])
        parts.append(best)
        remainder -= candidates[best]
        fitting = fitting[fitting != best]
    return parts
