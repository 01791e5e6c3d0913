"""Other ways to infer a graph, with the same `graph_`, `edges_` and `adjacency_`."""

from ._gfc import GFCGraph
from ._graphical_lasso import GraphicalLassoGraph
from ._partial_correlation import PartialCorrelationGraph

__all__ = ["GFCGraph", "GraphicalLassoGraph", "PartialCorrelationGraph"]
