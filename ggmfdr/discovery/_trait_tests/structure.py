"""What a fit knows of how its samples were taken, for the tests of all its traits."""

from collections.abc import Collection, Hashable
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ggmfdr._data import are_cells, candidate_positions
from ggmfdr.discovery._eigengenes import eigengenes
from ggmfdr.discovery._trait_tests.likeness import replicate_positions

REPLICATES = "sets that look like replicates"
_PROBED_GENES, _PROBED_VALUES = 1000, 2**22  # at most, that tell whether samples are alike


class SampleStructure:
    """What a fit knows of how its samples were taken, and what its user should hear of that."""

    def __init__(self, result: Any, coded: Collection[Hashable] = ()) -> None:
        self.coded = coded  # the columns whose numbers the user called codes
        self.result = result
        self.design = result.design_
        self.sheet = result.metadata_
        self.cautions: dict[str, list[Hashable]] = {}  # each with the traits that it concerns
        self.groups = None
        if self.design.groups is not None:
            about = result.graph_.graph
            name = about.get("groups", about.get("strata", "groups"))
            self.groups = pd.Series(
                self.design.groups, name=name if name in self.sheet else "groups"
            )

    def caution(self, trait: Hashable, text: str) -> None:
        if trait not in (concerned := self.cautions.setdefault(text, [])):
            concerned.append(trait)

    def _holds_codes(self, column: pd.Series) -> bool:
        """Whether `categorical=` named a column, here or in the fit, whose sheet keeps the type."""
        if column.name in self.coded:
            return True
        if self.groups is not None and column.name == self.groups.name:
            return False  # groups have that type too, and may well be days
        if not isinstance(column.dtype, pd.CategoricalDtype):
            return False
        return column.cat.categories.inferred_type in ("integer", "floating")

    @cached_property
    def genes(self) -> np.ndarray:
        values = self.result.expression_.to_numpy()
        most = min(_PROBED_GENES, max(_PROBED_VALUES // len(values), 50), values.shape[1])
        return np.asarray(values[:, np.linspace(0, values.shape[1] - 1, most, dtype=int)], float)

    @cached_property
    def probes(self) -> np.ndarray:
        """The eigengenes, and then some genes."""
        return np.hstack([eigengenes(self.result).to_numpy(float), self.genes])

    @cached_property
    def positions(self) -> dict[str, np.ndarray]:
        """Each kind is scaled to an extent of 1."""
        coded = [name for name, column in self.sheet.items() if self._holds_codes(column)]
        sheet = self.sheet.drop(columns=coded)
        found = candidate_positions(sheet, self.result.positions_)
        return {
            name: at.astype(float) / (np.ptp(at, axis=0).max() or 1) for name, at in found.items()
        }

    @cached_property
    def replicates(self) -> dict[str, np.ndarray]:
        own = ~self.design.copies
        found = replicate_positions(self.genes[own], self.design.covariates[own])
        return {} if found is None else {REPLICATES: found[np.cumsum(own) - 1]}

    @cached_property
    def possible_donors(self) -> pd.DataFrame:
        """The sheet without the columns that the user named as coordinates."""
        positions = self.result.positions_
        if positions is None:
            return self.sheet
        return self.sheet.drop(columns=positions.select_dtypes(float).columns, errors="ignore")

    @cached_property
    def are_cells(self) -> bool:
        return are_cells(self.sheet, self.design.library_sizes)
