"""Pictures of networks, of the evidence for them, and of benchmarks.

Each plot draws on the Axes `ax`, or on a new pyplot figure, and returns the Axes. Names are
imported on first use, so that a command can check a file name without loading matplotlib.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ._benchmark import benchmark, benchmark_figure
    from ._diagnostics import edges_by_level, mirror_statistics
    from ._network import neighbourhood, network
    from ._recovery import recovery_matrix
    from ._save import save

_HOMES = {
    "benchmark": "_benchmark",
    "benchmark_figure": "_benchmark",
    "edges_by_level": "_diagnostics",
    "mirror_statistics": "_diagnostics",
    "neighbourhood": "_network",
    "network": "_network",
    "recovery_matrix": "_recovery",
    "save": "_save",
}

__all__ = [
    "benchmark",
    "benchmark_figure",
    "edges_by_level",
    "mirror_statistics",
    "neighbourhood",
    "network",
    "recovery_matrix",
    "save",
]


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f".{_HOMES[name]}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
