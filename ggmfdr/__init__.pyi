from . import (
    baselines as baselines,
    discovery as discovery,
    io as io,
    linear as linear,
    plots as plots,
    report as report,
    selection as selection,
    simulate as simulate,
)
from ._base import (
    GgmfdrWarning as GgmfdrWarning,
    InputError as InputError,
    __version__ as __version__,
)
from ._data import prepare as prepare
from ._evaluation import (
    PlantedCheck as PlantedCheck,
    Recovery as Recovery,
    ShuffleCheck as ShuffleCheck,
    benchmark as benchmark,
    flip_check as flip_check,
    planted_check as planted_check,
    recovery as recovery,
    samples_needed as samples_needed,
    shuffle_check as shuffle_check,
)
from ._fit import DataSplittingGraph as DataSplittingGraph, DifferentialGraph as DifferentialGraph
from ._result import GraphResult as GraphResult, load as load
from ._workflow import diff as diff, export as export, infer as infer
from .io import (
    read_expression as read_expression,
    read_graph as read_graph,
    write_graph as write_graph,
)
