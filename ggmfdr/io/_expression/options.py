"""The choices that steer the reading of an expression table."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, fields
from typing import Any

from ggmfdr._base import REPEATED, STRANDS, InputError, check_choice
from ggmfdr._data import GenesIn


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The arguments of `load_expression`, and names that a command knows from its other inputs."""

    genes_in: GenesIn | None = None
    id_column: str | None = None
    annotations: Sequence[str] | None = None
    columns: str | None = None
    repeated: str = "refuse"
    sheet: str | int | None = None
    layer: str | None = None
    strand: str = "unstranded"
    encoding: str | None = None
    decimal: str | None = None
    known_genes: Collection[str] = ()
    known_samples: Collection[str] = ()
    known_variables: Collection[str] = ()  # covariates, groups and the like
    seeks_counts: bool = False  # in an h5ad's other matrices, if X was normalised from them

    def __post_init__(self) -> None:
        if self.columns is not None and not (isinstance(self.columns, str) and self.columns):
            raise InputError(f"`columns=` takes a pattern such as '*_tpm', not {self.columns!r}.")
        check_choice("genes_in", self.genes_in, ("rows", "columns", None))
        check_choice("repeated", self.repeated, REPEATED)
        check_choice("strand", self.strand, STRANDS)
        check_choice("decimal", self.decimal, (".", ",", None))

    def chosen(self) -> dict[str, Any]:
        """The arguments that differ from their defaults."""
        chosen = {}
        for option in fields(self):
            value = getattr(self, option.name)
            if value != option.default:
                chosen[option.name] = value
        if "annotations" in chosen:
            chosen["annotations"] = list(chosen["annotations"]) or "none"
        chosen.pop("seeks_counts", None)
        return {name: value for name, value in chosen.items() if not name.startswith("known_")}
