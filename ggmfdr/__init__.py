"""Gene networks with a controlled false discovery rate.

Names are imported on first use, so that the command line starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ._messages import GgmfdrWarning, InputError
from ._version import __version__

if TYPE_CHECKING:
    from . import baselines, discovery, io, linear, plots, report, selection, simulate
    from ._benchmark import benchmark, samples_needed
    from ._data_splitting_graph import DataSplittingGraph
    from ._prepare import prepare
    from ._recovery import Recovery, recovery
    from ._shuffle_check import ShuffleCheck, shuffle_check
    from .io import read_expression, read_graph, write_graph

_HOMES = {
    "DataSplittingGraph": "_data_splitting_graph",
    "Recovery": "_recovery",
    "ShuffleCheck": "_shuffle_check",
    "benchmark": "_benchmark",
    "prepare": "_prepare",
    "read_expression": "io",
    "read_graph": "io",
    "recovery": "_recovery",
    "samples_needed": "_benchmark",
    "shuffle_check": "_shuffle_check",
    "write_graph": "io",
}

__all__ = [
    "DataSplittingGraph",
    "GgmfdrWarning",
    "InputError",
    "Recovery",
    "ShuffleCheck",
    "__version__",
    "baselines",
    "benchmark",
    "discovery",
    "io",
    "linear",
    "plots",
    "prepare",
    "read_expression",
    "read_graph",
    "recovery",
    "report",
    "samples_needed",
    "selection",
    "shuffle_check",
    "simulate",
    "write_graph",
]


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f".{_HOMES[name]}", __name__), name)
    if name in __all__:
        return import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
