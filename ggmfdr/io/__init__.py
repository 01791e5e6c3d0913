"""Read expression tables, sample sheets, gene lists and networks; write networks and tables."""

from ggmfdr.io._expression import (
    Expression,
    ReadOptions,
    load_expression,
    load_files,
    member_files,
    read_expression,
    read_gene_annotations,
    read_gene_sets,
    read_genes,
    read_samples,
    read_sheets,
    sample_frame,
    sheet_grid,
    turned,
)
from ggmfdr.io._networks import (
    best_headed,
    check_writable,
    is_network,
    is_node_table,
    read_graph,
    read_matrix,
    with_most_genes,
    with_weight,
    write_graph,
)
from ggmfdr.io._tables import Grid, Row, first_bytes, optional_module, reading, write_table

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
