"""Gene and sample names that are blank, repeated or turned into dates."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse

from ggmfdr._base import InputError, counted, listing, numbered, repeats, warn
from ggmfdr._data import Study, keep_genes, with_distinct_headings, with_note
from ggmfdr.io._tables import names_genes, those_like

_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sept?|oct|nov|dec)"
_DATE = (
    rf"(?i:\d\d?[-. ]+{_MONTH}([- ]\d+)?|{_MONTH}-\d\d"
    r"|\d{4}-\d\d-\d\d( .*)?|\d\d?[/.]\d\d?[/.]\d{2,4})"
)
_PLACEHOLDERS = ["0", "-", "--", "---", ".", "?", "NULL", "null", "#N/A"]
_RULES = {
    "highest": "kept the one with the highest mean",
    "first": "kept the first",
    "mean": "took their mean",
    "sum": "took their sum",
    "number": "numbered the later ones (NAME.1, NAME.2)",
}


def settle_names(expression: Study, repeated: str, source: object) -> Study:
    """Give every gene a name of its own, and report the names that look wrong."""
    expression = _without_placeholders(expression)
    named = np.asarray(expression.genes != "")
    if not named.all():
        warn(
            f"{source}: left out {counted(int((~named).sum()), 'gene')} without a name. "
            "To keep them, name the genes from another column with `id_column=`."
        )
        expression = keep_genes(expression, named)
    if dates := list(dict.fromkeys(those_like(_DATE, expression.genes.tolist()))):
        warn(
            f"{source}: a spreadsheet seems to have turned gene names into dates: "
            f"{listing(dates)}. They are kept as they stand; restore them from the original file."
        )
    if twice := repeats(expression.samples):
        warn(
            f"{source}: sample names are repeated, and all are kept: {listing(map(repr, twice))}. "
            "Give each sample its own name."
        )
    if not expression.genes.is_unique:
        twice = repeats(expression.genes)
        problem = f"{source} repeats {counted(len(twice), 'gene name')}: {listing(twice)}."
        if repeated == "refuse":
            ask = "Choose"
            if len(twice) > 1 and 4 * expression.genes.nunique() < len(expression.genes):
                ask = (
                    "So many repeats suggest that this column does not name the genes: choose "
                    "another with `id_column=`. A table in long form needs a column of genes, one "
                    "of samples and one of values. If the names are right, choose"
                )
            raise InputError(
                f"{problem} {ask} a rule with `repeated=`: highest (keep the one with the highest "
                "mean), mean, sum, first, or number (keep all)."
            )
        warn(f"{problem} For each, ggmfdr {_RULES[repeated]}.")
        expression = _merge(expression, repeated)
    return with_distinct_headings(expression)


def _without_placeholders(expression: Study) -> Study:
    """Make gaps of the signs, such as 0 and ---, that stand where a gene has no symbol."""
    genes = expression.annotations
    names = expression.genes
    unnamed = names.isin(_PLACEHOLDERS)
    if unnamed.any() and (len(names) > 20 or not names.is_unique):
        # Among other numbers, 0 is a name.
        others = names[names != "0"]
        if 2 * sum(map(str.isdecimal, others)) >= len(others):
            unnamed &= names != "0"
        genes = genes.set_axis(names.where(~unnamed, ""))
    for position, (heading, column) in enumerate(genes.items()):
        if column.dtype == object and names_genes(heading) and column.isin(_PLACEHOLDERS).any():
            genes = genes.copy()
            genes.isetitem(position, column.where(~column.isin(_PLACEHOLDERS), None))
    return replace(expression, annotations=genes)


def named_by_symbol(expression: Study, symbol: str, identifier: str | None) -> Study:
    """Name the genes from a column of annotations, adding the identifier where names are shared."""
    genes = expression.annotations
    names = genes[symbol].astype(str)
    shared = names.duplicated(keep=False)
    if identifier and shared.any():
        names = names.mask(shared, names + "_" + genes[identifier].astype(str))
        note = f"Added the identifier to symbols that are shared: {listing(names[shared])}."
        expression = with_note(expression, note)
    return replace(expression, annotations=genes.set_axis(list(names)))


def _merge(expression: Study, rule: str) -> Study:
    genes = expression.genes
    values = expression.values
    if rule == "number":
        return replace(expression, annotations=expression.annotations.set_axis(numbered(genes)))
    first = ~genes.duplicated()
    if rule == "first":
        return keep_genes(expression, first)
    codes, _ = pd.factorize(genes)
    if rule == "highest":
        means = values.mean(axis=0) if sparse.issparse(values) else pd.DataFrame(values).mean()
        best = pd.Series(means).fillna(-np.inf).groupby(codes).idxmax()
        return keep_genes(expression, np.isin(np.arange(len(genes)), best))
    if sparse.issparse(values):
        weights = 1 / np.bincount(codes)[codes] if rule == "mean" else np.ones(len(codes))
        merged = values @ sparse.csr_array((weights, (np.arange(len(codes)), codes)))
    else:
        groups = pd.DataFrame(values.T).groupby(codes)
        merged = (groups.mean() if rule == "mean" else groups.sum(min_count=1)).to_numpy().T
    return replace(expression, values=merged, annotations=expression.annotations[first])
