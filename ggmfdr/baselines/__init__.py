"""Other ways to infer a graph, with the same `graph_`, `edges_` and `adjacency_`."""

from ggmfdr.baselines._gfc import GFCGraph
from ggmfdr.baselines._graphical_lasso import GraphicalLassoGraph
from ggmfdr.baselines._partial_correlation import PartialCorrelationGraph

__all__ = ["GFCGraph", "GraphicalLassoGraph", "PartialCorrelationGraph"]
