"""Genes that are chosen by a mask, or by a column of their annotations such as highly_variable."""

from collections.abc import Hashable

import numpy as np
import pandas as pd

from ggmfdr._base import InputError, listing
from ggmfdr._data.study import Study

_TRUTHS = {"true": True, "1": True, "1.0": True, "false": False, "0": False, "0.0": False}


def is_mask(genes: object) -> bool:
    """Whether these are truth values, and not names."""
    kinds = list | tuple | np.ndarray | pd.Series | pd.Index | pd.api.extensions.ExtensionArray
    return isinstance(genes, kinds) and pd.api.types.infer_dtype(genes) == "boolean"


def masked_genes(study: Study, genes: object, may_be_file: bool = False) -> list[Hashable]:
    """The names of the genes that a mask marks, or the column of that name."""
    if isinstance(genes, str):
        marks = _column(study, genes, may_be_file)
        what = f"The column {genes!r}"
    else:
        marks = _aligned(study, genes)
        what = "The mask"
    truths = _truths(marks)
    unclear = truths.isna()
    if unclear.any():
        raise InputError(
            f"{what} must be True or False for each gene, but holds "
            f"{listing(marks[unclear].astype(str).unique(), 3)}. Give `genes=` a mask without gaps."
        )
    if not truths.any():
        raise InputError(f"{what} marks no gene. Give `genes=` another, or leave it out.")
    return list(study.genes[truths.to_numpy(bool)])


def _truths(marks: pd.Series) -> pd.Series:
    return marks.astype(str).str.lower().map(_TRUTHS)


def _column(study: Study, name: str, may_be_file: bool) -> pd.Series:
    for heading in (name, f"gene_{name}"):  # as a reserved heading is renamed
        if heading in study.annotations:
            return study.annotations[heading]
    masks = [
        heading for heading, column in study.annotations.items() if _truths(column).notna().all()
    ]
    offer = f" ({listing(masks, 10)})" if masks else ""
    problem = (
        f"have no column {name!r}. Give `genes=` a list of names, or a column of True and False"
    )
    if may_be_file:
        raise InputError(f"There is no file {name}, and the genes {problem}{offer}.")
    raise InputError(f"The genes {problem}{offer}. For a file, use ggmfdr.io.read_genes.")


def _aligned(study: Study, mask: object) -> pd.Series:
    """A Series that names genes is matched by name, and any other mask by position."""
    if isinstance(mask, pd.Series) and mask.index.is_unique and study.genes.isin(mask.index).all():
        return mask.reindex(study.genes)
    if isinstance(mask, pd.Series) and mask.index.inferred_type == "string":
        raise InputError(
            f"The mask's index ({listing(mask.index, 3)}) does not name each of the table's genes "
            f"({listing(study.genes, 3)}) once. Give `genes=` the names of those to keep."
        )
    marks = np.asarray(mask, object)
    if marks.shape != study.genes.shape:
        raise InputError(
            f"The mask has the shape {np.shape(marks)}, but the table has {len(study.genes):,} "
            "genes. Give `genes=` one truth value for each gene, or the names of those to keep."
        )
    return pd.Series(marks)
