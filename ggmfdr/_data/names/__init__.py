"""How genes are named and found: in lists, masks, annotations and gene sets."""

from ggmfdr._data.names.gene_annotations import annotations_for, with_annotations
from ggmfdr._data.names.gene_index import GeneIndex, counterparts, match_report
from ggmfdr._data.names.gene_masks import is_mask, masked_genes
from ggmfdr._data.names.gene_names import NO_NAME, heads_symbols, keys_of, name_parts, text_of
from ggmfdr._data.names.gene_sets import (
    NamedSets,
    gathered_sets,
    is_description,
    set_columns,
    sets_in_frame,
    sets_in_table,
)
