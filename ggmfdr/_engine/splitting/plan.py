"""Choose how to lay out a fit, and on how many threads, so that it stays within a memory budget."""

from typing import NamedTuple

from ggmfdr._base import InputError, format_bytes, free_memory, parse_bytes
from ggmfdr._engine.splitting.halves import SCREENED_BATCH
from ggmfdr._engine.splitting.residuals import CHUNK
from ggmfdr._engine.splitting.splits import N_BLOCKS, N_FOLDS

_RESULT_BYTES = 1500  # for each target and split, at the peak while splits are merged


class Plan(NamedTuple):
    """How a fit will run."""

    use_gram: bool
    threads: int
    memory: int  # estimated peak in bytes, beside the caller's own copy of the data
    sum_blocks: bool = False  # whether each block of samples keeps a Gram matrix


class _Layout(NamedTuple):
    use_gram: bool
    sum_blocks: bool


_COLUMNS = _Layout(use_gram=False, sum_blocks=False)
_GRAM = _Layout(use_gram=True, sum_blocks=False)
_BLOCK_GRAMS = _Layout(use_gram=True, sum_blocks=True)


def plan_fit(
    shape: tuple[int, int],
    n_targets: int,
    tuning: str,
    n_splits: int,
    threads: int,
    limit: float | str | None,
    n_conditions: int = 1,
    in_blocks: bool = False,
) -> Plan:
    """The fastest plan whose memory is within `limit` (by default, the memory that is free)."""
    budget = free_memory() if limit is None else parse_bytes(limit)
    n, p = shape
    n_per_condition = n // n_conditions
    layouts = _layouts(n_per_condition, p, n_targets, tuning)
    if in_blocks and n_splits > 1 and _GRAM in layouts:
        layouts.insert(0, _BLOCK_GRAMS)

    values_and_results = 8 * n * p + _RESULT_BYTES * n_targets * n_splits
    for layout in layouts:
        shared = values_and_results + _gram_bytes(p, n_conditions, layout)
        per_split = n_conditions * _split_bytes(
            n_per_condition, p, n_targets, tuning, layout.use_gram
        )
        for n_threads in range(threads, 0, -1):
            memory = shared + per_split * min(n_threads, n_splits)
            if memory <= budget:
                return Plan(layout.use_gram, n_threads, memory, layout.sum_blocks)
    remedy = "use the scaled lasso (`tuning='scaled'`), " if tuning.startswith("cv") else ""
    raise InputError(
        f"Fitting {n:,} samples x {p:,} variables needs about {format_bytes(memory)} of memory, "
        f"but only {format_bytes(budget)} is {'free' if limit is None else 'allowed'}. "
        f"To make it fit, {remedy}keep fewer genes (`top=`), use fewer splits (`n_splits=`), "
        "or raise the limit (`memory_limit=`)."
    )


def _layouts(n: int, p: int, n_targets: int, tuning: str) -> list[_Layout]:
    """In order of preference; the last needs the least memory."""
    if n_targets == 1:
        gram_is_faster = p <= 1200
    elif tuning == "scaled":
        gram_is_faster = p <= max(500, 2 * n)
    else:
        return [_GRAM]  # cross-validating every node from the data would take days
    if not gram_is_faster:
        return [_COLUMNS]
    if n >= 4 * p:
        return [_GRAM]
    return [_GRAM, _COLUMNS]


def _gram_bytes(p: int, n_conditions: int, layout: _Layout) -> int:
    """The Gram matrices that all splits share."""
    total = 0
    if layout.use_gram:
        n_grams = 2 * n_conditions - 1  # the pooled one, and each of two conditions'
        total += 8 * p * p * n_grams
    if layout.sum_blocks:
        total += 4 * p * (p + 1) * N_BLOCKS  # a triangle for each
    return total


def _split_bytes(n: int, p: int, n_targets: int, tuning: str, use_gram: bool) -> int:
    """The workspace of one split in progress."""
    n_paths = N_FOLDS + 1 if tuning.startswith("cv") else 1
    paths = 8 * n_paths * min(n // 2, p, 200) * p
    if not use_gram:
        return paths + 20 * n * p + 5 * min(SCREENED_BATCH, n_targets) * p
    n_held_out = min(p, n // 2 // N_FOLDS + 1)
    folds = (n_paths - 1) * p * (p + 2 * n_held_out)
    grams = 4 * p * p
    copied_samples = 2 * min(n // 2, CHUNK) * p
    return paths + 8 * (grams + folds + copied_samples)
