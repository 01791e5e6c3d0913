"""Read expression tables, sample sheets, gene lists and networks; write networks and tables."""

from ggmfdr.io._expression import Expression
from ggmfdr.io._genes import read_gene_sets, read_genes
from ggmfdr.io._graphs import read_graph, write_graph
from ggmfdr.io._load import load_expression, read_expression
from ggmfdr.io._matrix import read_matrix
from ggmfdr.io._samples import read_samples
from ggmfdr.io._tables import write_table

__all__ = [
    "Expression",
    "load_expression",
    "read_expression",
    "read_gene_sets",
    "read_genes",
    "read_graph",
    "read_matrix",
    "read_samples",
    "write_graph",
    "write_table",
]
