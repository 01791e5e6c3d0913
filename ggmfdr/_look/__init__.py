"""How a network looks: the layout, colours and sizes that pictures, report and exports share.

Nothing here imports matplotlib.
"""

from ggmfdr._look.colours import (
    EDGE_STYLES,
    NO_MODULE,
    OTHER_MODULE,
    Colouring,
    Findings,
    colouring_of,
    module_genes,
    parse_module,
)
from ggmfdr._look.exported import Look, without_look
from ggmfdr._look.placement import Placement, is_rewired, layout
