"""Keyword options, dealt out to the steps that take them."""

import inspect
from collections.abc import Callable, Mapping
from difflib import get_close_matches
from typing import TypeVar, cast, get_args, get_type_hints

from ggmfdr._base import METHODS, InputError, check_choice, check_level, refuse_unused
from ggmfdr._data import Preparation
from ggmfdr._evaluation import graph_method
from ggmfdr._fit import DataSplittingGraph, GraphEstimator
from ggmfdr._workflow.keywords import FitOptions, NetworkOptions
from ggmfdr.io import ReadOptions

_FOR_SPLITS = ("group", "groups", "positions", "library_sizes", "background")
Given = Mapping[str, object]  # the options that the user set, of any group in `keywords`
Group = TypeVar("Group", bound=Given)
Function = TypeVar("Function", bound=Callable[..., object])


def with_keywords(function: Function) -> Function:
    """List the keywords of ``**options: Unpack[Group]`` in the signature, for help and Jupyter."""
    signature = inspect.signature(function)
    *named, rest = signature.parameters.values()
    [group] = get_args(get_type_hints(function)[rest.name])
    defaults = {**vars(Preparation()), **vars(ReadOptions()), **DataSplittingGraph().get_params()}
    for name in group.__annotations__:
        named.append(inspect.Parameter(name, rest.KEYWORD_ONLY, default=defaults.get(name)))
    vars(function)["__signature__"] = signature.replace(parameters=[*named, rest])
    return function


def options_of(group: type[Group], options: Given) -> Group:
    """The options of one group. The step that takes them checks their values."""
    return cast(Group, {name: options[name] for name in group.__annotations__ if name in options})


def refuse_unknown(options: Given, group: type[Given]) -> None:
    known = group.__annotations__
    for name in options:
        if name not in known:
            close = get_close_matches({"seed": "random_state"}.get(name, name), known, 1, 0.5)
            raise InputError(
                f"There is no option {name!r}." + "".join(f" Try {c}=." for c in close)
            )


def graph_estimator(options: Given, verbose: bool) -> GraphEstimator:
    """The estimator that `options` describe, unless one of them would have no effect on it."""
    given = [name for name, value in options.items() if value is not None]
    chosen = options_of(NetworkOptions, options)
    method = chosen.pop("method", "mds")
    check_choice("method", method, METHODS)
    check_level(chosen.setdefault("q", 0.1))
    reason = f"with `method={method!r}`"
    if method == "ds":
        refuse_unused(given, ("n_splits", "aggregation"), reason)
    elif method != "mds":
        splitting = [name for name in chosen if name not in ("q", "random_state", "n_jobs")]
        refuse_unused(given, (*splitting, *FitOptions.__annotations__, *_FOR_SPLITS), reason)
        refuse_unused(given, ("factor_scores", "factor_loadings"), reason)
    if method == "glasso":
        refuse_unused(given, ("q", "diagnostics"), f"{reason}, which has no target FDR")
    return graph_method(method, **chosen, verbose=verbose)
