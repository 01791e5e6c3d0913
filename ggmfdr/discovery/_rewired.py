"""The genes whose links differ between two conditions."""

import networkx as nx
import pandas as pd

from ggmfdr._base import KINDS, InputError
from ggmfdr.discovery._annotation import annotated
from ggmfdr.discovery._attributes import is_difference, kind_of


def rewired(graph: nx.Graph) -> pd.DataFrame:
    """A row for each gene with an edge that differs between two conditions, most rewired first.

    Parameters
    ----------
    graph : networkx.Graph
        From `DifferentialGraph` or `ggmfdr.diff`.

    Returns
    -------
    DataFrame
        `rank`, `gene` (the node), `label`, `rewiring` (the sum of its edges' absolute differences),
        its number of `edges`, and how many of them are `gained`, `lost`, `stronger`, `weaker` and
        `reversed`. The level holds for the edges, not for this ranking.
    """
    from ggmfdr.discovery._tables import hubs

    graph = annotated(graph)
    if not is_difference(graph):
        raise InputError(
            "This network is not a difference between two conditions. Fit one with "
            "DifferentialGraph, or rank this one's genes with ggmfdr.discovery.hubs."
        )
    renamed = {"hub_rank": "rank", "degree": "edges", "strength": "rewiring"}
    table = hubs(graph).rename(columns=renamed)
    kinds = [list(map(kind_of, graph[gene].values())) for gene in table.gene]
    counts = {kind: [own.count(kind) for own in kinds] for kind in KINDS}
    return table[["rank", "gene", "label", "rewiring", "edges"]].assign(**counts)
