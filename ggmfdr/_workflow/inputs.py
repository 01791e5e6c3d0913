"""From the user's files to a prepared study."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

from ggmfdr._base import InputError, as_list, as_path, counted, listing, refuse_unused
from ggmfdr._data import (
    GenesIn,
    Study,
    as_study,
    check_categorical,
    check_preparation,
    conditions_of,
    describe,
    from_anndata,
    prepare_study,
    recorded,
    shape_of,
    with_condition_column,
    with_distinct_headings,
    with_note,
    with_roles,
    with_sheet,
    with_subset,
)
from ggmfdr._graph import is_saved_fit
from ggmfdr._workflow.sheets import by_sample, names_in
from ggmfdr.io import ReadOptions, is_network, load_files, member_files, read_genes, read_sheet


@dataclass
class Inputs:
    """What the user says about the data. `ggmfdr.infer` explains each option."""

    files: Any
    genes_in: GenesIn | None = None
    id_column: str | None = None
    annotations: Any = None
    columns: str | None = None
    repeated: str = "refuse"
    sheet: str | int | None = None
    layer: str | None = None
    strand: str = "unstranded"
    encoding: str | None = None
    decimal: str | None = None
    genes: Any = None
    min_detected: float | None = None
    top: int | None = None
    missing: str = "refuse"
    transform: str | None = None
    samples: Any = None
    where: Any = None
    adjust: Any = None
    categorical: Any = None
    group: str | None = None
    traits: Any = None

    def __post_init__(self) -> None:
        self.adjust, self.categorical = as_list(self.adjust), as_list(self.categorical)
        if self.annotations is not None:
            self.annotations = [name for name in as_list(self.annotations) if name != "none"]
        self._conditions = conditions_of(self.where)
        self.traits = as_list(self.traits)
        check_categorical(
            [name for name in self.categorical if name not in self.traits], self.adjust
        )
        check_preparation(self.top, self.min_detected, self.missing, self.transform)
        several = isinstance(self.files, list | tuple | Iterator)
        named = list(self.files) if several else [self.files]
        self._tables = list(map(as_path, named)) if all(map(_is_path, named)) else None

    @property
    def paths(self) -> list[Path]:
        """Every file that is read."""
        tables = [member for table in self._tables or () for member in member_files(table)]
        return [*tables, *(as_path(one) for one in (self.genes, self.samples) if _is_path(one))]

    def without_folders(self, note: str, *others: Any) -> str:
        """A note that is fit to be shared: it names files, but not where they were."""
        paths = [*(self._tables or ()), *self.paths, *map(as_path, filter(None, others))]
        for path in sorted(paths, key=lambda path: -len(str(path))):
            if len(path.parts) > 1:
                note = note.replace(str(path), path.name)
        return note

    def load(
        self,
        response: str | None = None,
        counts: bool | str = False,
        condition: str | None = None,
        between: Any = None,
    ) -> Study:
        """Read and prepare the table, and give the named columns their roles.

        `counts` says whether the fit will model raw counts. The last two are as in `ggmfdr.diff`.
        """
        described = [*self.adjust, *filter(None, [self.group])]
        if condition in described:
            raise InputError(
                f"{condition!r} is the condition. Drop it from `adjust=` and `group=`."
            )
        if response in described:
            raise InputError(f"{response!r} is the response. Drop it from `adjust=` and `group=`.")
        genes = self._listed_genes()
        sheet = self.samples
        if _is_path(sheet):
            sheet = read_sheet(as_path(sheet), encoding=self.encoding)
        used = [*described, *as_list(response), *as_list(condition)]
        variables = [*used, *self.traits, *(rule.column for rule in self._conditions)]
        study = self._read(genes or as_list(response), variables, sheet)
        shape, drop = study.values.shape, self.missing == "drop-samples"
        if sheet is not None:
            sheet = by_sample(
                sheet, study, codes=[*self.categorical, *filter(None, [self.group, condition])]
            )
            if response in study.genes or response in study.metadata:
                sheet = sheet.drop(columns=response, errors="ignore")
        study = with_subset(study, self._conditions, sheet, self._sheet_name)
        if sheet is not None:
            absent = (name not in study.metadata and name not in study.genes for name in used)
            is_needed = sheet.columns.isin(used).any() or any(absent)
            study = with_sheet(study, sheet, self._sheet_name, drop=drop, is_needed=is_needed)
            study = recorded(study, sample_sheet=_name_of(self.samples))
        if condition is not None:
            study = with_condition_column(study, condition, between)
        study = with_roles(
            study,
            adjust=self.adjust,
            categorical=self.categorical,
            traits=self.traits,
            group=self.group,
            response=response,
            drop=drop,
        )
        if self.transform not in (None, "none") and used:
            study = with_note(study, f"Set aside, and not transformed: {listing(used)}.")
        study = prepare_study(
            recorded(study, gene_list=_name_of(self.genes)),
            top=self.top,
            genes=genes and [gene for gene in genes if gene != response],
            min_detected=self.min_detected,
            missing=self.missing,
            transform=self.transform,
            counts=counts,
        )
        if study.values.shape != shape:
            study = with_note(study, f"Using {shape_of(study)}.")
        return study

    @property
    def _sheet_name(self) -> str:
        return str(as_path(self.samples)) if _is_path(self.samples) else "The sample sheet"

    def _listed_genes(self) -> list[Any] | None:
        if _is_path(self.genes):
            return read_genes(self.genes, encoding=self.encoding)
        return None if self.genes is None else as_list(self.genes)

    def _read(self, known_genes: list[Any], variables: list[str], sheet: Any) -> Study:
        names = (one.name for one in fields(ReadOptions) if hasattr(self, one.name))
        options = ReadOptions(**{name: getattr(self, name) for name in names})
        if self._tables is None:
            return self._in_memory(options)
        for path in self._tables:
            if is_saved_fit(path) or is_network(path):
                raise InputError(
                    f"{path} is a network, not a table of expression. For another level, format, "
                    "picture or report, use `ggmfdr.export`."
                )
        options = replace(
            options,
            known_genes=list(map(str, known_genes)),
            known_samples=names_in(sheet),
            known_variables=variables,
        )
        study = load_files(self._tables, options)
        source = self._tables[0] if len(self._tables) == 1 else counted(len(self._tables), "file")
        read = f"Read {source} ({study.format}): {shape_of(study)}."
        return replace(study, notes=(read, *describe(study)))

    def _in_memory(self, options: ReadOptions) -> Study:
        data, chosen = self.files, options.chosen()
        if hasattr(data, "var_names") and (layer := chosen.pop("layer", None)):
            data = recorded(with_distinct_headings(from_anndata(data, layer)), layer=layer)
        refuse_unused(chosen, chosen, "on a table that is in memory")
        study = as_study(data)
        return replace(study, notes=(f"Got {shape_of(study)}.", *study.notes))


def _is_path(value: Any) -> bool:
    return isinstance(value, str | os.PathLike)


def _name_of(value: Any) -> str | None:
    return as_path(value).name if _is_path(value) else None
