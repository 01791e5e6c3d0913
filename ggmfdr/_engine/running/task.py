"""The unit of work that is scheduled: one split."""

from collections.abc import Generator
from typing import Protocol

import numpy as np

from ggmfdr._base import Mapper

Arrays = dict[str, np.ndarray]
Results = Generator[tuple[int, Arrays], None, None]


class Task(Protocol):
    """Fits one split. The result depends on `index` alone, never on where or when it runs."""

    def __call__(self, index: int, mapper: Mapper = map) -> Arrays: ...
