"""Gene networks with a controlled false discovery rate.

Names are imported on first use, so that the command line starts at once.
"""

from typing import TYPE_CHECKING

from ggmfdr._lazy import lazy_names
from ggmfdr._messages import GgmfdrWarning, InputError
from ggmfdr._version import __version__

if TYPE_CHECKING:
    from ggmfdr import baselines, discovery, io, linear, plots, report, selection, simulate
    from ggmfdr._benchmark import benchmark, samples_needed
    from ggmfdr._data_splitting_graph import DataSplittingGraph
    from ggmfdr._prepare import prepare
    from ggmfdr._recovery import Recovery, recovery
    from ggmfdr._shuffle_check import ShuffleCheck, shuffle_check
    from ggmfdr.io import read_expression, read_graph, write_graph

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

__getattr__, __dir__ = lazy_names(__name__, __all__, _HOMES)
