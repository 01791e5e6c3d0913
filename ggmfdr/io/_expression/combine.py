"""Join several files: other samples of the same genes, or other assays of the same samples."""

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse

from ggmfdr._base import InputError, check_cells, listing, repeats
from ggmfdr._data import Study, describe, identifying, join_assays, rows_by_name, shape_of
from ggmfdr.io._tables import plain_name

_TOOL_SUFFIX = re.compile(
    r"([._-]?ReadsPerGene\.out|[._-](htseq|counts?|quant|abundance)"
    r"|\.(txt|tsv|csv|tab|h5|h5ad|mtx|loom|sf|gct|rds|genes|isoforms|results|fpkm_tracking))+$",
    re.IGNORECASE,
)


def combine(parts: Sequence[Study], paths: Sequence[Path], joins_assays: bool) -> Study:
    if not any(_is_other_assay(parts[0], part) for part in parts[1:]):
        return _stacked(parts, paths)
    if not joins_assays:
        raise InputError(
            f"{listing(paths)} are assays of the same samples, each on its own scale. Pass "
            "them to ggmfdr.infer, which joins them, or read each alone."
        )
    if repeats(frozenset(part.genes) for part in parts):
        raise InputError(
            f"Some of {listing(paths)} are assays of the same samples, and some have the same "
            "genes. Put all the samples of each assay in one file."
        )
    assays = [replace(part, notes=(f"{shape_of(part)}.", *describe(part))) for part in parts]
    names = _file_names(paths)[0]
    return join_assays(dict(zip(names, assays, strict=True)))


def _stacked(parts: Sequence[Study], paths: Sequence[Path]) -> Study:
    """The samples of all the files, which have the same genes."""
    first = parts[0]
    sizes = [len(part.samples) for part in parts]
    blocks = [
        _aligned(part, path, first, paths[0]) for part, path in zip(parts, paths, strict=True)
    ]
    if any(map(sparse.issparse, blocks)):
        values = sparse.vstack([sparse.csr_array(block) for block in blocks], format="csr")
    else:
        check_cells(sum(block.size for block in blocks), "Joined, the table")
        values = np.vstack(blocks)
    metadata = pd.concat([part.metadata for part in parts]).set_axis(_sample_names(parts, paths))
    namings = _file_names(paths)
    if set(sizes) != {1} and "file" not in metadata:
        metadata["file"] = np.repeat(namings[0], sizes)
    notes = dict.fromkeys(note for part in parts for note in part.notes)
    formats = dict.fromkeys(part.format for part in parts)
    aliases = np.repeat(np.array(namings, dtype=object).T, sizes, axis=0)
    names_in_files = np.concatenate(
        [part.samples if part.aliases is None else part.aliases[:, -1] for part in parts]
    )
    if not repeats(names_in_files):
        aliases = np.column_stack([names_in_files, aliases])
    return replace(
        first,
        values=values,
        metadata=metadata,
        aliases=aliases,
        notes=(*notes,),
        format=listing(formats),
    )


def _is_other_assay(first: Study, part: Study) -> bool:
    """Two batches may both call their samples S1, S2, ..., but then most of their genes agree."""
    sizes = len(first.samples), len(part.samples)
    if min(sizes) < 2 or first.genes.symmetric_difference(part.genes).empty:
        return False
    rows = rows_by_name(first, pd.DataFrame(index=part.samples.unique()), "")[1]
    shared = list(first.samples[rows >= 0])
    is_unlike = 2 * len(first.genes.intersection(part.genes)) < len(first.genes.union(part.genes))
    return bool(shared) and (is_unlike or bool(identifying(shared, min(sizes))))


def _aligned(part: Study, path: Path, first: Study, first_path: Path) -> np.ndarray:
    if part.genes.equals(first.genes):
        return part.values
    unshared = first.genes.symmetric_difference(part.genes)
    if len(unshared):
        raise InputError(
            f"{first_path} and {path} do not have the same genes: only one has "
            f"{listing(unshared)}. Count every sample against the same annotation."
            " If these are two assays, name their samples alike;"
            " if they share most of their genes too, pass them in Python"
            " as a dict from names to files."
        )
    return part.values[:, part.genes.get_indexer(first.genes)]


def _sample_names(parts: Sequence[Study], paths: Sequence[Path]) -> list[str]:
    """The names in the files if they differ, and otherwise names from those of the files."""
    names = [name for part in parts for name in part.samples]
    twice = repeats(name for part in parts for name in part.samples.unique())
    if not twice:
        return names
    labels = _file_names(paths)[0]
    if len(names) == len(parts):
        return labels
    if all(sparse.issparse(part.values) for part in parts):
        # Separate runs draw on one pool of barcodes.
        runs = zip(labels, parts, strict=True)
        return [f"{label}_{name}" for label, part in runs for name in part.samples]
    raise InputError(
        f"Several files have samples named {listing(twice)}. Give each sample its own name; if a "
        "file holds one sample in several columns, choose the one to read with `columns=`."
    )


def _file_names(paths: Sequence[Path]) -> list[list[str]]:
    """Each way of naming the files that tells them apart, the most natural first."""
    whole = [Path(os.path.normpath(path.absolute())) for path in paths]
    names = list(map(plain_name, whole))
    common = os.path.commonpath(whole)
    ways = [
        [_TOOL_SUFFIX.sub("", name) for name in names],
        *([path.parts[-depth:][0] for path in whole] for depth in (2, 3, 4)),
        [str(path.relative_to(common)) for path in whole],
        [str(path) for path in paths],
        [path.name for path in whole],
        names,
        [name.rpartition(".")[0] for name in names],
        _without_common_end(names),
        [name.partition(".")[0] for name in names],
        [name.partition("_")[0] for name in names],  # GEO puts the accession first
    ]
    return [labels for labels in ways if all(labels) and not repeats(labels)]


def _without_common_end(names: list[str]) -> list[str]:
    for mark in re.finditer(r"[\W_]", names[0]):
        ending = names[0][mark.start() :]
        if all(name.endswith(ending) for name in names):
            return [name.removesuffix(ending) for name in names]
    return names
