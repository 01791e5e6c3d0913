"""Networks and regression designs with a known truth, and samples from them.

Every network generator returns a precision matrix: dense, or with ``sparse=True`` a
`scipy.sparse.csr_array`, which serves for a whole transcriptome.

>>> from ggmfdr import simulate
>>> precision = simulate.scale_free_precision(100, random_state=0)
>>> simulate.sample(precision, 300, random_state=0).shape
(300, 100)
>>> simulate.true_graph(precision).number_of_edges()
196
"""

from ggmfdr.simulate._conditions import rewire, true_difference
from ggmfdr.simulate._dependence import dependent
from ggmfdr.simulate._levels import levels
from ggmfdr.simulate._networks import (
    banded_precision,
    block_precision,
    chain_precision,
    empty_precision,
    graph_precision,
    grid_precision,
    hub_precision,
    random_precision,
    regulatory_precision,
    scale_free_precision,
)
from ggmfdr.simulate._realism import add_factors, counts
from ggmfdr.simulate._regression import (
    constant_correlation,
    design,
    normal_means,
    response,
    toeplitz_correlation,
)
from ggmfdr.simulate._sampling import matrix_graph, sample, true_graph

__all__ = [
    "add_factors",
    "banded_precision",
    "block_precision",
    "chain_precision",
    "constant_correlation",
    "counts",
    "dependent",
    "design",
    "empty_precision",
    "graph_precision",
    "grid_precision",
    "hub_precision",
    "levels",
    "normal_means",
    "random_precision",
    "regulatory_precision",
    "response",
    "rewire",
    "sample",
    "scale_free_precision",
    "toeplitz_correlation",
    "true_difference",
    "true_graph",
]
