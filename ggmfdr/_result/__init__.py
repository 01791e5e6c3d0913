"""The result that all graph estimators share, and its file."""

from ggmfdr._result.record import (
    MERGED,
    Record,
    Settings,
    assay_numbers,
    gene_graph,
    provenance,
    record_of,
)
from ggmfdr._result.released import upgraded
from ggmfdr._result.result import NO_SCALES, Design, GraphResult, load
from ggmfdr._result.slots import storable
from ggmfdr._result.storage import is_saved_fit
