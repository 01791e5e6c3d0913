"""Checks of the options that estimators and functions share."""

import inspect
from collections.abc import Callable, Collection, Hashable, Iterable
from functools import wraps
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, ParamSpec, TypeVar

from ggmfdr._base.messages import InputError
from ggmfdr._base.remedies import ALIASES, respelled, taking

if TYPE_CHECKING:
    from numpy.random import Generator, RandomState

P = ParamSpec("P")
T = TypeVar("T")


def naming_own_keywords(function: Callable[P, T]) -> Callable[P, T]:
    """For a function that users call: the remedies in its errors and warnings name its keywords.

    If its first argument is an estimator, that one's options count too.
    """

    @wraps(function)
    def called(*args: P.args, **kwargs: P.kwargs) -> T:
        keywords = set(inspect.signature(function).parameters)
        if args and hasattr(args[0], "get_params"):
            # Only `infer` takes every method by name.
            keywords |= args[0].get_params(deep=False).keys() - {"method"}
        with taking(keywords):
            try:
                return function(*args, **kwargs)
            except InputError as error:
                error.args = (respelled(str(error)),)
                raise

    return called


def either(name: str, value: T, by_alias: T) -> T:
    """The value of a keyword that may also be given by its older name."""
    if value is not None and by_alias is not None:
        raise InputError(f"{name} and {ALIASES[name]} are two names for one option. Give only one.")
    return by_alias if value is None else value


def check_level(q: object) -> None:
    """Refuse a false discovery rate outside (0, 1)."""
    if not isinstance(q, Real) or not 0 < float(q) < 1:
        raise InputError(
            f"q must lie between 0 and 1, exclusive; got {q!r}. It is the share of false "
            "discoveries that you accept: 0.1 for 10%."
        )


def check_choice(name: str, value: object, choices: Collection[object]) -> None:
    """Refuse a value that is not among `choices`."""
    if not isinstance(value, Hashable) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(map(repr, choices))}; got {value!r}.")


def check_count(name: str, value: object, least: int = 1) -> None:
    """Refuse anything but a whole number from `least` up."""
    if not isinstance(value, Integral) or isinstance(value, bool) or int(value) < least:
        raise InputError(f"{name} must be a whole number, at least {least}; got {value!r}.")


def resolve_seed(random_state: "int | Generator | RandomState | None") -> int:
    """A whole number as it is; otherwise one drawn from the generator, or afresh for None."""
    import numpy as np

    if isinstance(random_state, np.random.RandomState):
        return int(random_state.randint(2**31 - 1))
    if random_state is None or isinstance(random_state, np.random.Generator):
        return int(np.random.default_rng(random_state).integers(2**31 - 1))
    check_count("random_state", random_state, 0)
    return int(random_state)


def as_list(value: object) -> list[Any]:
    """An option that takes one value or several, or None."""
    if value is None:
        return []
    if isinstance(value, str | bytes) or not isinstance(value, Iterable):
        return [value]
    return [value] if hasattr(value, "columns") else list(value)


def refuse_unused(given: Collection[str], names: Iterable[str], reason: str) -> None:
    """Stop if the user set one of these options, which would have no effect."""
    for name in names:
        if name in given:
            raise InputError(f"`{name}=` has no effect {reason}. Leave it out.")


def graph_of(source: object) -> Any:
    """The graph of a result or of a fitted estimator; anything else as it is."""
    return getattr(source, "graph_", source)
