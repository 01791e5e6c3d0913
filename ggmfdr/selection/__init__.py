"""The selection rules of data splitting, as functions of plain arrays.

Use them with any two independent estimates of the same effects, as long as one of the two is
symmetric about zero wherever there is no effect.

>>> import numpy as np
>>> from ggmfdr.selection import mirror_cutoff, mirror_statistic
>>> mirror = mirror_statistic([3.0, 2.0, 0.5, -0.2], [2.5, 2.2, -0.4, -0.1])
>>> np.flatnonzero(mirror > mirror_cutoff(mirror, q=0.1))
array([0, 1])
"""

from ggmfdr.selection._all_pairs import gfc_pairs, nonzero_pairs, tested_pairs
from ggmfdr.selection._changes import SplitChanges, weigh_changes
from ggmfdr.selection._edges import weigh_split
from ggmfdr.selection._evidence import Evidence, Rewiring, SplitEvidence, Votes
from ggmfdr.selection._features import FeatureEvidence
from ggmfdr.selection._guard import measured_inflation
from ggmfdr.selection._inclusion import aggregate, inclusion_rates
from ggmfdr.selection._merging import (
    grid_passed,
    merge_changes,
    merge_splits,
    q_values_of,
    votes_of,
)
from ggmfdr.selection._mirror import (
    check_mirror_options,
    check_splitting_options,
    cutoff_of,
    is_selected,
    mirror_cutoff,
    mirror_statistic,
)
from ggmfdr.selection._nodewise import Nodewise, pooled
from ggmfdr.selection._old_rules import old_inflation, with_fixed_mirrors
from ggmfdr.selection._pair_features import (
    change_features,
    edge_features,
    prior_features,
    signed_agreements,
)
from ggmfdr.selection._ranking import Feature, learned_mirrors
from ggmfdr.selection._rewiring import weigh_rewiring
from ggmfdr.selection._shrinkage import Z_95, Strengths, shrunk
from ggmfdr.selection._strata import Inflation, joins_assays

__all__ = ["aggregate", "inclusion_rates", "mirror_cutoff", "mirror_statistic"]
