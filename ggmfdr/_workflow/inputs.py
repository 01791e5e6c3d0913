"""From the user's files to a prepared study."""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import replace
from os.path import lexists
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from ggmfdr._base import (
    InputError,
    as_list,
    as_path,
    counted,
    either,
    listing,
    path_in,
    refuse_unused,
)
from ggmfdr._data import (
    Names,
    PerSample,
    Preparation,
    Roles,
    SampleArguments,
    Study,
    assays_of,
    conditions_of,
    describe,
    is_mask,
    join_assays,
    masked_genes,
    recorded,
    shape_of,
    study_of,
    with_background,
    with_labels_aside,
    with_note,
    with_roles,
)
from ggmfdr._fit import AS_GIVEN, Assumptions
from ggmfdr._result import is_saved_fit
from ggmfdr._workflow.annotating import annotated_study
from ggmfdr._workflow.keywords import Files, FormatOptions, InputOptions, PreparationOptions
from ggmfdr._workflow.options import options_of
from ggmfdr._workflow.sheets import SheetSource
from ggmfdr.io import ReadOptions, is_network, load_files, member_files, read_genes

if TYPE_CHECKING:
    from anndata import AnnData


class Inputs:
    """What the user says about the data. `ggmfdr.infer` explains each option."""

    def __init__(self, files: Files, **given: object) -> None:
        self.options = options = options_of(InputOptions, given)
        self.files = files
        self._about_samples = SampleArguments(
            adjust=either("adjust", options.get("adjust"), options.get("covariates")),
            group=either("group", options.get("group"), options.get("groups")),
            categorical=options.get("categorical"),
            positions=options.get("positions"),
            library_sizes=options.get("library_sizes"),
        )
        self._traits = as_list(given.get("traits"))
        self._where = conditions_of(options.get("where"))
        self.preparation = Preparation(**options_of(PreparationOptions, given))
        if (names := options.get("annotations")) is not None:
            options["annotations"] = [name for name in as_list(names) if name != "none"]
        named = list(files) if isinstance(files, list | tuple | Iterator) else [files]
        are_files = all(map(path_in, named))
        self._table_paths = list(map(as_path, named)) if are_files else None  # None if in memory
        self._assays = {} if self._table_paths else _assays_among(files, named)
        file = path_in(options.get("genes"))
        self._gene_list = file if file and lexists(file) else None
        self._gene_column = str(file) if file and not self._gene_list else None
        self._sheet = path_in(options.get("samples"))
        self._prior = path_in(given.get("prior"))
        about_genes = (path_in(given.get(name)) for name in ("gene_annotations", "gene_sets"))
        self._text_files = [self._sheet, self._gene_list, *about_genes]

    @property
    def paths(self) -> list[Path]:
        """Every file that is read."""
        given = self._table_paths or filter(None, map(path_in, self._assays.values()))
        tables = [member for table in given for member in member_files(table)]
        annotations = path_in(self.options.get("gene_annotations"))
        return [*tables, *filter(None, [annotations, self._gene_list, self._sheet, self._prior])]

    def anndata_behind(self, study: Study) -> "Path | AnnData | None":
        """The one AnnData, in a file or in memory, that the study was read from."""
        if self._table_paths is None:
            return self.files if hasattr(self.files, "varp") else None
        is_one = len(self._table_paths) == 1 and study.format.startswith("h5ad")
        return member_files(self._table_paths[0])[0] if is_one else None

    def without_folders(self, note: str, checkpoint: object) -> str:
        """A note that is fit to be shared: it names files, but not where they were."""
        paths = [*(self._table_paths or ()), *self.paths, *as_list(path_in(checkpoint))]
        for path in sorted(paths, key=lambda path: -len(str(path))):
            if len(path.parts) > 1:
                note = note.replace(str(path), path.name)
        return note

    def load(
        self,
        response: str | None = None,
        assumed: Assumptions = AS_GIVEN,
        condition: PerSample | str = None,
        between: Names = None,
    ) -> Study:
        """Read and prepare the table, and give the named columns their roles.

        The fit is to model what is `assumed`. The last two are as in `ggmfdr.diff`.
        """
        about_samples = replace(self._about_samples, condition=condition, between=between)
        # The readers need the names of the columns that are no genes.
        roles = self._with_own_roles(about_samples.roles(), response)
        encoding = self.options.get("encoding")
        genes = self._listed_genes()
        sheet_source = SheetSource(self.options.get("samples"), roles, encoding)

        study = self._read(
            genes=genes or as_list(response),
            variables=roles.possible_names,
            samples=sheet_source.likely_samples(self._table_paths or ()),
            seeks_counts=self.preparation.seeks_counts(assumed.counts),
        )
        shape_as_read = study.values.shape
        if (annotations := self.options.get("gene_annotations")) is not None:
            study = annotated_study(study, annotations, encoding)
        if (mask := self._gene_mask()) is not None:
            genes = masked_genes(study, mask, may_be_file=True)
            study = recorded(study, gene_column=self._gene_column)
        study = with_background(study, self.options.get("background"))

        # Again, now that the number of samples is known: a list of that length holds values.
        roles = self._with_own_roles(about_samples.roles(study), response)
        study, sheet = sheet_source.matched(study, self.options.get("decimal"))
        drops_samples = self.preparation.missing == "drop-samples"
        study, roles = with_roles(study, roles, sheet, drop=drops_samples)
        study = recorded(study, sample_sheet=self._sheet and self._sheet.name)
        if self.preparation.transform not in (None, "none") and roles.fitted:
            study = with_note(study, f"Set aside, and not transformed: {listing(roles.fitted)}.")

        study = recorded(study, gene_list=self._gene_list and self._gene_list.name)
        if genes:
            genes = [gene for gene in genes if gene != response]
        study = self.preparation.apply(
            study,
            genes,
            assumed.counts,
            keeps_background=assumed.uses_background,
            robust=assumed.chooses_robustly,
            minds_sums=assumed.minds_sums,
        )
        if study.values.shape != shape_as_read:
            study = with_note(study, f"Using {shape_of(study)}.")
        return study

    def _with_own_roles(self, roles: Roles, response: str | None) -> Roles:
        """With the roles that an estimator's `fit` does not have."""
        return replace(roles, traits=self._traits, where=self._where, response=response)

    def _listed_genes(self) -> list[Hashable] | None:
        """The names that `genes=` lists, in a file or in memory."""
        if self._gene_list:
            return list(read_genes(self._gene_list, encoding=self.options.get("encoding")))
        genes = self.options.get("genes")
        if genes is None or self._gene_mask() is not None:
            return None
        return as_list(genes)

    def _gene_mask(self) -> Any:
        """`genes=`, if it is a mask or names a column that is one."""
        genes = self.options.get("genes")
        return self._gene_column or (genes if is_mask(genes) else None)

    def _read(
        self, genes: list[Hashable], variables: list[str], samples: list[str], seeks_counts: bool
    ) -> Study:
        if self._assays:
            formats = options_of(FormatOptions, self.options)
            parts = {
                name: Inputs(table, **formats)._read(genes, variables, samples, seeks_counts=False)
                for name, table in self._assays.items()
            }
            study = join_assays(parts)
            return replace(study, notes=(f"Got {study.format}: {shape_of(study)}.", *study.notes))
        options = ReadOptions(**options_of(FormatOptions, self.options))
        if self._table_paths is None:
            return self._in_memory(options, variables, seeks_counts)
        for path in self._table_paths:
            if is_saved_fit(path) or is_network(path):
                raise InputError(
                    f"{path} is a network, not a table of expression. For another q, format, "
                    "picture or report, use `ggmfdr.export`."
                )
        paths = self._table_paths
        is_one_file = len(paths) == 1
        options = replace(
            options,
            known_genes=list(map(str, genes)),
            known_samples=samples,
            known_variables=variables,
            seeks_counts=seeks_counts and is_one_file,  # several could end up unalike
        )
        study = load_files(paths, options, joins_assays=True)
        source = paths[0] if is_one_file else counted(len(paths), "file")
        read = f"Read {source} ({study.format}): {shape_of(study)}."
        return replace(study, notes=(read, *(study.notes if assays_of(study) else describe(study))))

    def _in_memory(self, options: ReadOptions, variables: list[str], seeks_counts: bool) -> Study:
        data = self.files
        chosen = options.chosen()
        layer = chosen.pop("layer", None) if hasattr(data, "var_names") else None
        reaches = {"encoding": any(self._text_files), "decimal": self._sheet}
        unused = [name for name in chosen if not reaches.get(name)]
        refuse_unused(chosen, unused, "on a table that is in memory")
        if isinstance(data, pd.DataFrame):
            data = with_labels_aside(data, variables)
        study = study_of(data, layer, seeks_counts)
        return replace(study, notes=(f"Got {shape_of(study)}.", *study.notes))


def _assays_among(files: Files, named: list[Files]) -> dict[str, Files]:
    """A dict of tables, or a list with a table in memory; a list of rows is one table."""
    if isinstance(files, Mapping):
        if not files or not all(map(_is_table, files.values())):
            raise InputError(
                "A dict must have a table or a file for each assay, as in {'mrna': table, "
                "'mirna': 'mirna.csv'}. For a dict of columns, pass pandas.DataFrame(columns)."
            )
        return {str(name): table for name, table in files.items()}
    if len(named) > 1 and all(map(_is_table, named)):
        return {f"assay{k}": table for k, table in enumerate(named, 1)}
    return {}


def _is_table(one: object) -> bool:
    return bool(path_in(one)) or isinstance(one, Study) or len(getattr(one, "shape", ())) == 2
