"""The study: its values, genes, samples and history, and how it is checked and prepared."""

from ggmfdr._data.aliases import DenseTable, MatrixLike, Names, PerSample, Seed, TableLike
from ggmfdr._data.assays import assays_of, join_assays
from ggmfdr._data.background import MOST_SAMPLES, UsableGenes, with_background
from ggmfdr._data.columns import checked_columns, text_column, typed_columns, warn_of_stray_words
from ggmfdr._data.conditions import condition_names, with_conditions
from ggmfdr._data.covariates import (
    adjusted,
    check_categorical,
    covariate_matrix,
    with_library_sizes,
)
from ggmfdr._data.frames import as_frame
from ggmfdr._data.gene_annotations import annotations_for, with_annotations
from ggmfdr._data.gene_index import GeneIndex, counterparts, match_report
from ggmfdr._data.gene_masks import is_mask, masked_genes
from ggmfdr._data.gene_names import NO_NAME, heads_symbols, keys_of, name_parts, text_of
from ggmfdr._data.gene_sets import (
    NamedSets,
    gathered_sets,
    is_description,
    set_columns,
    sets_in_frame,
    sets_in_table,
)
from ggmfdr._data.gene_statistics import varies
from ggmfdr._data.headings import heading_of, headings_of
from ggmfdr._data.join import complete_rows, joined, rows_by_name
from ggmfdr._data.missing import MISSING_NUMBER, MISSING_TEXT, missing_code
from ggmfdr._data.positions import FILE_ORDER, candidate_positions, column_names, with_positions
from ggmfdr._data.preparation import Preparation, prepare
from ggmfdr._data.rare import least_detections, rare_genes
from ggmfdr._data.raw_counts import anndata_study, study_of
from ggmfdr._data.replicates import (
    are_cells,
    nesting_text,
    replicate_column,
    with_few_groups_as_strata,
)
from ggmfdr._data.roles import Roles, with_roles
from ggmfdr._data.same_samples import shared_samples
from ggmfdr._data.sample_names import identifying, named_by_column
from ggmfdr._data.samples import repeated_rows, sample_groups, warn_of_copies
from ggmfdr._data.scale import AUTO_OF_0_2, counts_behind, models_counts, warn_of_scale
from ggmfdr._data.sheet import Key, Sheet, count_samples, key_among, sheet_of
from ggmfdr._data.sorting import distinct, order_of
from ggmfdr._data.study import (
    GenesIn,
    Matrix,
    Study,
    condition_masks,
    dense,
    describe,
    keep_genes,
    keep_samples,
    recorded,
    shape_of,
    with_note,
)
from ggmfdr._data.subset import conditions_of
from ggmfdr._data.transforms import logs_of
from ggmfdr._data.validate import as_study, checked_sparse, fittable, with_distinct_headings
from ggmfdr._data.variables import record_features, standardise, twin_listing
