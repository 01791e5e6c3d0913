"""Expression files, and the sample sheets and gene lists that come with them."""

from ggmfdr.io._expression.gene_annotations import read_gene_annotations
from ggmfdr.io._expression.gene_lists import read_gene_sets, read_genes
from ggmfdr.io._expression.load import Expression, load_expression, load_files, read_expression
from ggmfdr.io._expression.options import ReadOptions
from ggmfdr.io._expression.sample_sheet import (
    name_column,
    read_samples,
    read_sheet,
    sample_frame,
    with_samples_in_rows,
)
from ggmfdr.io._expression.sources import member_files
