import pytest
from sklearn.utils.estimator_checks import parametrize_with_checks

from ggmfdr import DataSplittingGraph
from ggmfdr.baselines import GFCGraph, GraphicalLassoGraph, PartialCorrelationGraph
from ggmfdr.linear import (
    BHSelector,
    DataSplittingSelector,
    MultiSplitBHSelector,
    NormalMeansSelector,
)


@pytest.mark.filterwarnings("ignore::UserWarning")
@parametrize_with_checks(
    [
        DataSplittingGraph(n_splits=3),
        DataSplittingGraph(method="ds", guard=False, tuning="scaled"),
        PartialCorrelationGraph(),
        GFCGraph(),
        GraphicalLassoGraph(),
        DataSplittingSelector(n_splits=3),
        MultiSplitBHSelector(n_splits=3),
        BHSelector(),
        NormalMeansSelector(n_splits=3),
    ]
)
def test_scikit_learn_conventions(estimator, check):
    check(estimator)
