"""Pictures of networks, of the evidence for them, and of benchmarks.

Each plot draws on the Axes `ax`, or on a new pyplot figure, and returns the Axes. Names are
imported on first use, so that a command can check a file name without loading matplotlib.
"""

from typing import TYPE_CHECKING

from ggmfdr._lazy import lazy_names

if TYPE_CHECKING:
    from ggmfdr.plots._benchmark import benchmark, benchmark_figure
    from ggmfdr.plots._diagnostics import edges_by_level, mirror_statistics
    from ggmfdr.plots._network import neighbourhood, network
    from ggmfdr.plots._recovery import recovery_matrix
    from ggmfdr.plots._save import save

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

__getattr__, __dir__ = lazy_names(__name__, __all__, _HOMES)
