"""Expression files, and the sample sheets and gene lists that come with them."""

from ggmfdr.io._expression.gene_annotations import read_gene_annotations
from ggmfdr.io._expression.gene_lists import read_gene_sets, read_genes
from ggmfdr.io._expression.load import Expression, load_expression, load_files, read_expression
from ggmfdr.io._expression.options import ReadOptions
from ggmfdr.io._expression.sample_sheet import (
    read_samples,
    read_sheets,
    sample_frame,
    sheet_grid,
    turned,
)
from ggmfdr.io._expression.sources import member_files
