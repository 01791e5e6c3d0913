"""Checks of the options that estimators and functions share."""

from collections.abc import Collection, Hashable
from numbers import Integral, Real
from typing import Any

from ggmfdr._messages import InputError

TUNINGS = ("auto", "cv", "cv1se", "scaled")


def check_level(q: Any) -> None:
    """Refuse a false discovery rate outside (0, 1)."""
    if not isinstance(q, Real) or not 0 < float(q) < 1:
        raise InputError(
            f"q must lie between 0 and 1, exclusive; got {q!r}. It is the share of false "
            "discoveries that you accept: 0.1 for 10%."
        )


def check_choice(name: str, value: Any, choices: Collection[Any]) -> None:
    """Refuse a value that is not among `choices`."""
    if not isinstance(value, Hashable) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(map(repr, choices))}; got {value!r}.")


def check_count(name: str, value: Any, least: int = 1) -> None:
    """Refuse anything but a whole number from `least` up."""
    if not isinstance(value, Integral) or isinstance(value, bool) or int(value) < least:
        raise InputError(f"{name} must be a whole number, at least {least}; got {value!r}.")


def resolve_threads(n_jobs: Any) -> int:
    """All cores for None or -1, all but one for -2, and so on."""
    from joblib import cpu_count

    if n_jobs is None:
        return int(cpu_count())
    if not isinstance(n_jobs, Integral) or n_jobs == 0:
        raise InputError(f"n_jobs must be a number of threads, or -1 for all; got {n_jobs!r}.")
    return int(n_jobs) if int(n_jobs) > 0 else max(int(cpu_count()) + 1 + int(n_jobs), 1)


def resolve_seed(random_state: Any) -> int:
    """A whole number as it is; otherwise one drawn from the generator, or afresh for None."""
    import numpy as np

    if isinstance(random_state, np.random.RandomState):
        return int(random_state.randint(2**31 - 1))
    if random_state is None or isinstance(random_state, np.random.Generator):
        return int(np.random.default_rng(random_state).integers(2**31 - 1))
    check_count("random_state", random_state, 0)
    return int(random_state)
