"""Drawing the halves of two conditions."""

import numpy as np

from ggmfdr._engine.splitting.splits import draw_stratified


def test_each_condition_is_halved_however_small_it_is():
    is_rare = np.arange(100) % 10 == 3
    for index in range(10):
        for marked in (is_rare, ~is_rare):
            split = draw_stratified(np.arange(100), marked, 0, index)
            assert len(split.first) == len(split.second) == marked.sum() // 2
