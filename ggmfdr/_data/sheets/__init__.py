"""What describes the samples: a sheet is matched, its columns are typed, and each gets its role."""

from ggmfdr._data.sheets.arguments import SampleArguments, with_labels_aside
from ggmfdr._data.sheets.columns import (
    checked_columns,
    text_column,
    typed_columns,
    warn_of_stray_words,
)
from ggmfdr._data.sheets.conditions import condition_names, with_conditions
from ggmfdr._data.sheets.covariates import (
    adjusted,
    check_categorical,
    covariate_matrix,
    with_library_sizes,
)
from ggmfdr._data.sheets.headings import heading_of, headings_of
from ggmfdr._data.sheets.join import complete_rows, joined, rows_by_name, without
from ggmfdr._data.sheets.positions import (
    FILE_ORDER,
    candidate_positions,
    column_names,
    with_positions,
)
from ggmfdr._data.sheets.replicates import (
    are_cells,
    check_replicates,
    coarser_individuals,
    nesting_text,
    replicate_column,
    with_few_groups_as_strata,
)
from ggmfdr._data.sheets.roles import Roles, with_roles
from ggmfdr._data.sheets.sample_names import identifying, named_by_column
from ggmfdr._data.sheets.sheet import Key, Sheet, count_samples, key_among, sheet_of
from ggmfdr._data.sheets.subset import conditions_of
