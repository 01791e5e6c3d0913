"""The study: its values, genes, samples and history, and how it is checked and prepared."""

from ggmfdr._data.aliases import DenseTable, MatrixLike, Names, PerSample, Seed, TableLike
from ggmfdr._data.assays import assays_of, join_assays
from ggmfdr._data.background import MOST_SAMPLES, UsableGenes, with_background
from ggmfdr._data.described import described_study
from ggmfdr._data.frames import as_frame
from ggmfdr._data.gene_statistics import overdispersions, varies
from ggmfdr._data.levels import have_levels
from ggmfdr._data.missing import MISSING_NUMBER, MISSING_TEXT, missing_code
from ggmfdr._data.names import (
    NO_NAME,
    GeneIndex,
    NamedSets,
    annotations_for,
    counterparts,
    gathered_sets,
    heads_symbols,
    is_description,
    is_mask,
    keys_of,
    masked_genes,
    match_report,
    name_parts,
    set_columns,
    sets_in_frame,
    sets_in_table,
    text_of,
    with_annotations,
)
from ggmfdr._data.preparation import Preparation, prepare
from ggmfdr._data.rare import least_detections, rare_genes
from ggmfdr._data.raw_counts import anndata_study, study_of
from ggmfdr._data.same_samples import shared_samples
from ggmfdr._data.samples import repeated_rows, sample_groups, warn_of_copies, without_empty_samples
from ggmfdr._data.scale import (
    AUTO_OF_0_2,
    counts_behind,
    looks_like_counts,
    models_counts,
    warn_of_scale,
)
from ggmfdr._data.sheets import (
    FILE_ORDER,
    Key,
    Roles,
    SampleArguments,
    Sheet,
    adjusted,
    are_cells,
    candidate_positions,
    check_categorical,
    checked_columns,
    coarser_individuals,
    column_names,
    complete_rows,
    condition_names,
    conditions_of,
    count_samples,
    covariate_matrix,
    heading_of,
    headings_of,
    identifying,
    joined,
    key_among,
    named_by_column,
    nesting_text,
    replicate_column,
    rows_by_name,
    sheet_of,
    text_column,
    typed_columns,
    warn_of_stray_words,
    with_conditions,
    with_few_groups_as_strata,
    with_labels_aside,
    with_library_sizes,
    with_positions,
    with_roles,
)
from ggmfdr._data.sorting import distinct, order_of
from ggmfdr._data.study import (
    GenesIn,
    Matrix,
    Study,
    condition_masks,
    dense,
    describe,
    history_of,
    keep_genes,
    keep_samples,
    recorded,
    shape_of,
    with_cautions,
    with_note,
)
from ggmfdr._data.sums import proportions_as_amounts, tie_among, with_sums_recorded
from ggmfdr._data.transforms import log_at_depth, logs_of
from ggmfdr._data.validate import as_study, checked_sparse, fittable, with_distinct_headings
from ggmfdr._data.variables import record_features, standardise, twin_listing
