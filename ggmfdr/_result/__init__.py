"""The result that all graph estimators share, and its file."""

from ggmfdr._result.record import MERGED, Record, as_stored, assay_numbers, gene_graph, record_of
from ggmfdr._result.released import upgraded
from ggmfdr._result.result import NO_SCALES, Design, GraphResult, load
from ggmfdr._result.slots import storable
from ggmfdr._result.storage import is_saved_fit
