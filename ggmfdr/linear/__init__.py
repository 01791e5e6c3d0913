"""Which features explain a response, with the false discovery rate controlled."""

from ggmfdr.linear._data_splitting import DataSplittingSelector
from ggmfdr.linear._normal_means import NormalMeansSelector
from ggmfdr.linear._p_values import BHSelector, MultiSplitBHSelector

__all__ = ["BHSelector", "DataSplittingSelector", "MultiSplitBHSelector", "NormalMeansSelector"]
