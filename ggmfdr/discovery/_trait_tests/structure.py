"""What a fit knows of how its samples were taken, for the tests of all its traits."""

from collections.abc import Collection, Hashable
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ggmfdr._account import account_of
from ggmfdr._data import are_cells, candidate_positions
from ggmfdr._numerics import evenly
from ggmfdr.discovery._eigengenes import eigengenes
from ggmfdr.discovery._trait_tests.likeness import replicate_positions

REPLICATES = "sets that look like replicates"
# The genes that tell whether samples are alike.
_MOST_PROBED_GENES = 1000
_MOST_PROBED_VALUES = 2**22
_LEAST_PROBED_GENES = 50  # however many samples there are


class SampleStructure:
    """What a fit knows of how its samples were taken, and what its user should hear of that.

    `coded` names the columns of the sheet whose numbers are codes.
    """

    def __init__(self, result: Any, coded: Collection[Hashable] = ()) -> None:
        self._result = result
        self._coded = coded
        self.design = result.design_
        self.sheet = result.metadata_
        self.groups = _named_groups(result)
        self.has_named_positions = result.positions_ is not None
        self.cautions: dict[str, list[Hashable]] = {}  # each with the traits that it concerns

    def caution(self, trait: Hashable, text: str) -> None:
        concerned = self.cautions.setdefault(text, [])
        if trait not in concerned:
            concerned.append(trait)

    @cached_property
    def genes(self) -> np.ndarray:
        """The values of evenly spaced genes."""
        values = self._result.expression_.to_numpy()
        n, p = values.shape
        affordable = max(_MOST_PROBED_VALUES // n, _LEAST_PROBED_GENES)
        count = min(_MOST_PROBED_GENES, affordable, p)
        columns = evenly(p, count)
        return np.asarray(values[:, columns], float)

    @cached_property
    def probes(self) -> np.ndarray:
        """The eigengenes, and then those genes."""
        return np.hstack([eigengenes(self._result).to_numpy(float), self.genes])

    @property
    def n_eigengenes(self) -> int:
        return int(self.probes.shape[1] - self.genes.shape[1])

    @cached_property
    def positions(self) -> dict[str, np.ndarray]:
        """The samples' coordinates, by their description. Each kind is scaled to an extent of 1."""
        coded = [name for name, column in self.sheet.items() if self._holds_codes(column)]
        candidates = candidate_positions(self.sheet.drop(columns=coded), self._result.positions_)
        scaled = {}
        for description, coordinates in candidates.items():
            extent = np.ptp(coordinates, axis=0).max()
            scaled[description] = coordinates.astype(float) / (extent or 1)
        return scaled

    @cached_property
    def unlabelled_replicates(self) -> np.ndarray | None:
        """Coordinates that put replicates in one place, if the genes show that there are some."""
        is_original = ~self.design.copies
        places = replicate_positions(self.genes[is_original], self.design.covariates[is_original])
        if places is None:
            return None
        latest_original = np.cumsum(is_original) - 1  # a copy is never tested, so any place will do
        return np.asarray(places[latest_original])

    @cached_property
    def possible_donors(self) -> pd.DataFrame:
        """The sheet without the columns that the user named as coordinates."""
        if not self.has_named_positions:
            return self.sheet
        coordinates = self._result.positions_.select_dtypes(float)
        return self.sheet.drop(columns=coordinates.columns, errors="ignore")

    @cached_property
    def are_cells(self) -> bool:
        return are_cells(self.sheet, self.design.library_sizes)

    def _holds_codes(self, column: pd.Series) -> bool:
        """Whether `categorical=` named a column, here or in the fit, whose sheet keeps the type."""
        if column.name in self._coded:
            return True
        if self.groups is not None and column.name == self.groups.name:
            return False  # groups have that type too, and may well be days
        if not isinstance(column.dtype, pd.CategoricalDtype):
            return False
        return column.cat.categories.inferred_type in ("integer", "floating")


def _named_groups(result: Any) -> pd.Series | None:
    """Each sample's group, under its column's name. Too few groups to split are called strata."""
    if result.design_.groups is None:
        return None
    history = account_of(result.graph_).history
    name = history.groups or history.strata
    if name not in result.metadata_:
        name = "groups"
    return pd.Series(result.design_.groups, name=name)
