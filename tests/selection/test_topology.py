"""A pair's place in the first half's graph."""

import networkx as nx
import numpy as np
import pytest

from ggmfdr.selection._old_rules import fixed_mirrors
from ggmfdr.selection._topology import neighbour_counts


@pytest.mark.parametrize("p", [70, 3001])
def test_neighbour_counts_are_those_of_networkx(p):
    rng = np.random.default_rng(p)
    genes = np.sort(rng.choice(p, 70, replace=False))
    low, high = genes[np.array(nx.gnp_random_graph(70, 0.3, seed=1).edges).T]
    strength = rng.normal(0, 1.5, len(low))
    graph = nx.empty_graph(p)
    graph.add_edges_from(np.c_[low, high][np.abs(strength) > 1].tolist())
    expected = [
        (len(nx.common_neighbors(graph, a, b)), *sorted(map(len, others), reverse=True))
        for a, b in zip(low, high, strict=True)
        for others in [(set(graph[a]) - {b}, set(graph[b]) - {a})]
    ]
    np.testing.assert_array_equal(neighbour_counts(low, high, strength, p).T, expected)


@pytest.mark.parametrize("n_nodes", [6, 1000])
def test_pair_weights_on_a_graph_worked_by_hand(n_nodes):
    """A triangle 0-1-2 with the tail 2-3; the pairs 0-3 and 4-5 are too weak to count as links."""
    low, high = np.array([[0, 0, 0, 1, 2, 4], [1, 2, 3, 2, 3, 5]])
    first, second = np.array([[2, -3, 0.5, 2, 4, 1], [1, -1, 2, -2, 1, 3]])
    # The genes' other neighbours, plus 1: (2, 2), (2, 3), (3, 2), (2, 3), (3, 1) and (1, 1).
    # Shared neighbours: 1, 1, 1, 1, 0 and 0.
    expected = [7.0711, 10.4457, 3.4819, -13.9276, 5.2643, 3]
    counts = neighbour_counts(low, high, first, n_nodes)
    np.testing.assert_allclose(
        fixed_mirrors(first, np.sign(first) * second, counts), expected, 1e-4
    )
    assert neighbour_counts(low[:0], high[:0], first[:0], n_nodes).shape == (3, 0)
