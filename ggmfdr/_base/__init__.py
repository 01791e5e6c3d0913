"""Errors, options, files and limits. Importing this loads no numeric library."""

from ggmfdr._base.choices import (
    DEPENDENCES,
    FINDINGS_FDR,
    FIT_SUFFIX,
    GRAPH_SUFFIXES,
    KINDS,
    METHODS,
    MISSING,
    NETWORKS,
    PLOT_SUFFIXES,
    REPEATED,
    RULES,
    SELECTORS,
    STRANDS,
    TABLE_SUFFIXES,
    TIERS,
    TRANSFORMS,
    TUNINGS,
    Tier,
)
from ggmfdr._base.individuals import INDIVIDUAL
from ggmfdr._base.limits import (
    check_bytes,
    check_cells,
    check_lines,
    check_packing,
    check_separators,
)
from ggmfdr._base.machine import (
    Mapper,
    default_threads,
    format_bytes,
    free_memory,
    parse_bytes,
    require_memory,
    resolve_threads,
)
from ggmfdr._base.messages import (
    Caution,
    GgmfdrWarning,
    InputError,
    counted,
    listening,
    listing,
    silenced,
    warn,
)
from ggmfdr._base.moved import find_released_modules
from ggmfdr._base.options import (
    as_list,
    check_choice,
    check_count,
    check_level,
    either,
    graph_of,
    naming_own_keywords,
    refuse_unused,
    resolve_seed,
)
from ggmfdr._base.remedies import ALIASES, taking
from ggmfdr._base.text import folded, is_number, natural_key, near_repeats, numbered, repeats, words
from ggmfdr._base.version import __version__
from ggmfdr._base.writing import (
    PathLike,
    as_path,
    atomic_path,
    check_outputs,
    path_in,
    suffix_of,
    write_bytes,
    write_or_divert,
)
