"""From a network to findings: modules, programs, hubs, latent factors, gene sets and traits.

>>> import networkx as nx
>>> graph = annotate(nx.barbell_graph(4, 0))
>>> modules(graph)["size"].tolist()
[4, 4]
>>> hubs(graph)["gene"].tolist()[:2]
[3, 4]
"""

from ggmfdr.discovery._annotation import (
    MODULE_SETTINGS,
    annotate,
    annotated,
    by_rank,
    check_tier,
    has_programs,
    members_by_module,
    module_settings,
    number_of,
    skeleton_of,
)
from ggmfdr.discovery._associations import (
    gene_traits,
    membership_with_traits,
    trait_columns,
    traits,
)
from ggmfdr.discovery._attributes import is_difference, kind_of, label_of, signed_weight
from ggmfdr.discovery._eigengenes import eigengenes, membership, own_correlations
from ggmfdr.discovery._enrichment import enrichment
from ggmfdr.discovery._factors import factors
from ggmfdr.discovery._fits import Fitted, result_of
from ggmfdr.discovery._matching import GeneSets, find_gene, gene_index, load_sets
from ggmfdr.discovery._preservation import preservation, refuse_difference
from ggmfdr.discovery._programs import add_programs
from ggmfdr.discovery._rewired import flag_rewired, networks_differ, rewired, rewired_genes
from ggmfdr.discovery._tables import hubs, modules, modules_with, programs_of_scores

__all__ = [
    "annotate",
    "eigengenes",
    "enrichment",
    "factors",
    "gene_traits",
    "hubs",
    "membership",
    "modules",
    "preservation",
    "rewired",
    "traits",
]
