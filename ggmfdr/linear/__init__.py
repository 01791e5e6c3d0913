"""Which features explain a response, with the false discovery rate controlled."""

from ._data_splitting import DataSplittingSelector
from ._normal_means import NormalMeansSelector
from ._p_values import BHSelector, MultiSplitBHSelector

__all__ = ["BHSelector", "DataSplittingSelector", "MultiSplitBHSelector", "NormalMeansSelector"]
