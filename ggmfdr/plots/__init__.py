"""Pictures of networks, of the evidence for them, and of benchmarks.

Each plot draws on the Axes `ax`, or on a new pyplot figure, and returns the Axes. Those of several
panels, `pair` and `benchmark_figure`, return a Figure.
"""

from ggmfdr.plots._benchmark import benchmark, benchmark_figure
from ggmfdr.plots._conditions import changes, rewired, rewired_size
from ggmfdr.plots._diagnostics import edges_by_level, mirror_statistics
from ggmfdr.plots._files import (
    draw_diagnostics,
    draw_eigengene,
    draw_module,
    draw_neighbourhood,
    draw_network,
    draw_pair,
    draw_recoveries,
    draw_traits,
)
from ggmfdr.plots._modules import module
from ggmfdr.plots._network import neighbourhood, network
from ggmfdr.plots._pair import pair
from ggmfdr.plots._recovery import precision_recall, recovery_matrix
from ggmfdr.plots._samples import sample_correlations, samples
from ggmfdr.plots._save import render, save
from ggmfdr.plots._traits import eigengene, heatmap_size, score_of, trait_heatmap

__all__ = [
    "benchmark",
    "benchmark_figure",
    "changes",
    "edges_by_level",
    "eigengene",
    "mirror_statistics",
    "module",
    "neighbourhood",
    "network",
    "pair",
    "precision_recall",
    "recovery_matrix",
    "rewired",
    "sample_correlations",
    "samples",
    "save",
    "trait_heatmap",
]
