"""Several assays of the same samples, such as mRNA and miRNA, as one study."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse

from ggmfdr._base import InputError, check_cells, counted, listing, repeats
from ggmfdr._data.gene_statistics import total
from ggmfdr._data.sheets import rows_by_name, without
from ggmfdr._data.study import Matrix, Study, recorded

OWN_NAME = "name_in_assay"  # the annotation of a gene whose name occurs in several assays


def join_assays(parts: Mapping[str, Study]) -> Study:
    """Match the samples by name. One that an assay lacks has missing values there."""
    samples, rows_by_assay = _matched(parts)
    blocks = []
    sheets = []
    notes = []
    is_sparse = any(sparse.issparse(part.values) for part in parts.values())
    if not is_sparse:
        check_cells(len(samples) * sum(len(p.genes) for p in parts.values()), "Joined, the table")
    for (name, part), rows in zip(parts.items(), rows_by_assay, strict=True):
        gap = np.full((1, len(part.genes)), np.nan)  # the row -1
        if is_sparse:
            blocks.append(sparse.vstack([sparse.csr_array(part.values), gap], format="csr")[rows])
        else:
            blocks.append(np.vstack([part.values, gap])[rows])
        sheets.append(part.metadata.reset_index(drop=True).reindex(rows).set_axis(samples))
        notes += [f"Assay {name}: {note}" for note in part.notes]
    metadata = sheets[0]
    for sheet in sheets[1:]:
        for heading, column in sheet.items():
            metadata[heading] = metadata[heading].fillna(column) if heading in metadata else column
    twice = repeats(gene for part in parts.values() for gene in part.genes)
    if twice:
        notes.append(
            f"Put the assay before {counted(len(twice), 'name')} that several have: "
            f"{listing(twice, 3)}."
        )
    genes = pd.concat([_annotations(part, name, twice) for name, part in parts.items()])
    if clash := repeats(genes.index):
        raise InputError(f"Gene names are repeated: {listing(clash)}. Rename them, or the assays.")
    study = Study(
        values=side_by_side(blocks),
        annotations=genes,
        metadata=metadata,
        format=counted(len(parts), "assay"),
        genes_in="columns",
        evidence="the assays were joined by sample",
        notes=tuple(notes),
    )
    return recorded(study, assays=list(parts))


def assays_of(study: Study) -> dict[str, np.ndarray]:
    """A mask of each assay's genes; none, unless `join_assays` made the study."""
    if "assays" not in dict(study.history) or "assay" not in study.annotations:
        return {}
    column = study.annotations["assay"]
    return {name: np.asarray(column == name) for name in column.unique()}


def with_all_assays(study: Study, missing: str) -> Study:
    """Refuse or leave out the samples that an assay lacks, unless they are to be imputed."""
    for name, in_assay in assays_of(study).items():
        lacking = total(study.values[:, in_assay], np.isnan, axis=1) == in_assay.sum()
        if missing != "impute" or lacking.all():
            study = without(study, lacking, f"the assay {name}", missing == "drop-samples")
    return study


def side_by_side(blocks: Sequence[Matrix]) -> Matrix:
    if any(map(sparse.issparse, blocks)):
        return sparse.hstack(list(map(sparse.csr_array, blocks)), format="csr")
    return np.hstack(blocks)


def _matched(parts: Mapping[str, Study]) -> tuple[pd.Index, list[np.ndarray]]:
    """All samples, and in each assay their rows, or -1."""
    first = next(iter(parts.values()))
    samples = first.samples
    rows_by_assay = []
    for name, part in parts.items():
        so_far = replace(first, metadata=pd.DataFrame(index=samples), aliases=None)
        rows = rows_by_name(so_far, part.metadata, f"The assay {name}")[1]
        if (rows < 0).all():
            raise InputError(
                f"The assay {name} ({listing(part.samples, 3)}) has no sample in common with the "
                f"others ({listing(samples, 3)}). Give each sample the same name in all. To add "
                "samples of the same genes, put them in one table."
            )
        if "array" in (first.format, part.format) and len(part.samples) != len(first.samples):
            raise InputError(
                f"The assays have {len(first.samples):,} and {len(part.samples):,} rows, and an "
                "array names no samples. Pass DataFrames that are indexed by sample."
            )
        new = np.setdiff1d(np.arange(len(part.samples)), rows)
        if len(new):
            samples = samples.append(part.samples[new])
        rows_by_assay.append(np.concatenate([rows, new]))
    return samples, [
        np.pad(rows, (0, len(samples) - len(rows)), constant_values=-1) for rows in rows_by_assay
    ]


def _annotations(part: Study, name: str, shared: Sequence[object]) -> pd.DataFrame:
    genes = part.annotations.rename(columns={"assay": "gene_assay"}).astype(object)
    genes["assay"] = name
    is_shared = part.genes.isin(shared)
    if is_shared.any():
        genes[OWN_NAME] = np.where(is_shared, part.genes.map(str), None)
        genes.index = [
            f"{name}:{gene}" if clash else gene
            for gene, clash in zip(part.genes, is_shared, strict=True)
        ]
    return genes
