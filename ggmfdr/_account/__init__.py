"""The account of what a fit did, and the rules of each release. This loads no numeric library."""

from ggmfdr._account.account import (
    Account,
    Conditions,
    Dependence,
    DependenceVerdict,
    FactorAdjustment,
    PriorUse,
    Robustness,
    Splitting,
    StateAdjustment,
    account_of,
)
from ggmfdr._account.attributes import Attributes, attributes_of, from_attributes
from ggmfdr._account.history import History
from ggmfdr._account.rules import CURRENT, RELEASE_0_1, RELEASE_0_2, RESUMED_0_3, Rules
