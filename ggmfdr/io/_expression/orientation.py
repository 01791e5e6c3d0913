"""Decide from a table's labels whether its genes are in rows or in columns, or refuse to.

Each clue has a weight. One side must lead by two points, with only weak clues against it. The
shape of the table never decides, and neither does a corner cell that says ``sample``, since Xena
writes that above a column of genes.
"""

import re
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from ggmfdr._base import INDIVIDUAL, InputError, listing
from ggmfdr._data import GenesIn, keys_of, name_parts
from ggmfdr.io._expression.options import ReadOptions
from ggmfdr.io._tables import (
    count_up,
    describes_genes,
    describes_samples,
    names_genes,
    names_samples,
    spread,
)

_GENE_ID = re.compile(
    r"""ENS[A-Z]{0,4}[GTP]\d{11}.* | [NX][MRP]_\d{6,}.* | FB(gn|tr)\d{7} | WBGene\d{8}
      | AT[1-5CM]G\d{5}.* | Y[A-P][LR]\d{3}[WC](-[A-Z])? | (LOC|XLOC_|MSTRG\.)\d+ | TRINITY_.+
      | .+_(?-i:[as]t) | ILMN_\d+ | A_\d\d_P\d+ | cg\d{8} | ([a-z]{3}-)?(mir|let)-\d.*
      | (gene|probe|transcript|protein|feature)[-_.\ ]?\d+""",
    re.VERBOSE | re.IGNORECASE,
)
_SAMPLE_ID = re.compile(
    rf"""(TCGA|TARGET|GTEX)[-._].+ | (GSM|[SED]R[RXS]|SAM[NED]A?|EGA[NRF])\d{{4,}}.*
      | ACH[-.]\d{{6}}
      | (.*[-_:])?[ACGT]{{12,}}([-_.].*)? | .+\.(cel|bam|sam|fastq|fq|idat)(\.gz)? | S\d+
      | (.*[-_.\ ])?(sample|array|cell|{INDIVIDUAL}|rep|replicate|ctrl|control|case
                    |wt|ko|treated|untreated|tumou?r|normal)[-_.\ ]?\d+""",
    re.VERBOSE | re.IGNORECASE,
)
# Large families, and single genes that most panels include. Three different ones are needed.
_KNOWN_SYMBOL = re.compile(
    r"""(RP[LS]|MRP[LS]|ZNF|ZFP|SLC|KRT|COL|TMEM|CCDC|FAM|CXC[LR]|CC[LR]|IL|CYP|EIF|RAB|USP|TRIM
        |WNT|SOX|GATA|MMP|CDK|CASP|MAPK|STAT|IRF|FGF|KLF|ATP|LINC|PSM[A-D]|NDUF[ABS]|HOX[A-D]
        |FOX[A-Q]|ABC[A-G]|CCN[A-E]|HSP[AB]|ITG[AB]|SNOR[AD]|BRCA|AKT|BCL|SMAD|NOTCH)\d[\dA-Z]*
      | (HLA|MT)-[A-Z]+\d? | C\d+(ORF)\d+
      | (ACTB|GAPDH|B2M|TP53|TRP53|EGFR|MYC|KRAS|BRAF|PTEN|ESR1|ERBB2|VEGFA|TNF|IFNG|MKI67|VIM|JUN
        |FOS|APOE|XIST|MALAT1|NANOG|POU5F1|A1BG|A2M|CD3[DEG]|CD8[AB])""",
    re.VERBOSE,
)
_SYMBOL_SHAPE = re.compile(r"([A-Za-z]{2,})[A-Za-z\d]{0,8}(-[A-Za-z\d]{1,4})?")
_OTHER: dict[GenesIn, GenesIn] = {"rows": "columns", "columns": "rows"}
_WEAK = 1
_FAIR = 2
_STRONG = 3


class _Clue(NamedTuple):
    genes_in: GenesIn
    weight: int
    reason: str
    only_objects: bool = False  # counts against the other side, but not for its own


class Labels(NamedTuple):
    """A table's text. `rows` is empty if they have no names, and likewise `columns`."""

    corner: str
    rows: list[str]
    columns: list[str]
    text_columns: list[str]


def find_orientation(labels: Labels, options: ReadOptions, path: Path) -> tuple[GenesIn, str]:
    """Where the genes are, and the evidence."""
    clues = _clues(labels, options)
    if verdict := _verdict(clues):
        return verdict
    conflict = ""
    if len({clue.genes_in for clue in clues}) > 1:
        conflict = f" The signs conflict: {'; '.join(clue.reason for clue in clues)}."
    raise InputError(
        f"Cannot tell whether the genes of {path} are in rows "
        f"({listing(labels.rows, 3) or 'no names'}) or in columns "
        f"({listing(labels.columns, 3) or 'no names'}).{conflict} "
        "Say which with `genes_in='rows'` or `genes_in='columns'`."
    )


def contradiction(labels: Labels, genes_in: GenesIn) -> str | None:
    """A good reason to think that the user's choice is the wrong way round, if there is one."""
    verdict = _verdict([clue for clue in _clues(labels, ReadOptions()) if clue.weight > _WEAK])
    return verdict[1] if verdict and verdict[0] != genes_in else None


def look_like_genes(names: Sequence[str]) -> bool:
    sample = spread(names, 2000)
    return bool(_most(sample, _GENE_ID) or _known_symbols(sample))


def _verdict(clues: list[_Clue]) -> tuple[GenesIn, str] | None:
    for side in _OTHER:
        support = [clue for clue in clues if clue.genes_in == side and not clue.only_objects]
        against = [clue.weight for clue in clues if clue.genes_in != side]
        lead = sum(clue.weight for clue in support) - sum(against)
        if lead >= 2 and max(against, default=0) <= _WEAK:
            support.sort(key=lambda clue: -clue.weight)
            return side, ", and ".join(clue.reason for clue in support[:2])
    return None


def _clues(labels: Labels, options: ReadOptions) -> list[_Clue]:
    clues = [
        *_heading_clues(labels),
        *_name_clues(labels.rows, "rows", options),
        *_name_clues(labels.columns, "columns", options),
        *_numbering_clues(labels),
    ]
    if names_samples(labels.corner) and {c.genes_in for c in clues} == {"columns"}:
        clues.append(_Clue("columns", _WEAK, f"the rows are headed {labels.corner!r}"))
    return clues


def _heading_clues(labels: Labels) -> Iterator[_Clue]:
    if names_genes(labels.corner):
        yield _Clue("rows", _FAIR, f"the rows are headed {labels.corner!r}")
    for headings, weight in (labels.text_columns, _FAIR), (labels.columns[:20], _WEAK):
        if heading := next(filter(describes_genes, headings), None):
            yield _Clue("rows", weight, f"the column {heading!r} describes genes")
    if heading := next(filter(describes_samples, labels.text_columns), None):
        yield _Clue("columns", _WEAK, f"the column {heading!r} describes samples")


def _name_clues(names: list[str], axis: GenesIn, options: ReadOptions) -> Iterator[_Clue]:
    def clue(genes_in: GenesIn, weight: int, what: str, examples: Sequence[str]) -> _Clue:
        return _Clue(genes_in, weight, f"the {axis} {what} ({', '.join(examples[:2])})")

    sample = spread(names, 2000)
    if matches := _most(sample, _GENE_ID):
        yield clue(axis, _STRONG, "have gene identifiers", matches)
    elif matches := _most(sample, _SAMPLE_ID):
        yield clue(_OTHER[axis], _STRONG, "have sample names", matches)
    elif matches := _known_symbols(sample):
        yield clue(axis, _FAIR, "have gene symbols", matches)
    elif matches := _symbol_shaped(sample) or _most(sample, re.compile(r"[Gg]\d+|[A-Z]+\d{8,}")):
        yield clue(axis, _WEAK, "are named like genes", matches)
    if matches := _shared(names, options.known_samples):
        yield clue(_OTHER[axis], _STRONG, "are in the sample sheet", matches)
    if matches := _shared(names, options.known_genes):
        yield clue(axis, _STRONG, "include the genes asked for", matches)


def _numbering_clues(labels: Labels) -> Iterator[_Clue]:
    if names_genes(labels.corner):
        return
    if not labels.rows or count_up(labels.rows):
        if labels.columns and not count_up(labels.columns):
            yield _Clue("columns", _WEAK, "only the columns have names")
    elif not labels.columns:
        yield _Clue("rows", _WEAK, "only the rows have names")
    elif all(map(str.isdecimal, labels.rows)):
        yield _Clue("rows", _WEAK, "the rows may have Entrez identifiers", only_objects=True)
    elif len(labels.rows) > max(2000, 5 * len(labels.columns)):
        yield _Clue("rows", _WEAK, "the rows far outnumber the columns", only_objects=True)


def _most(names: Sequence[str], pattern: re.Pattern[str]) -> list[str]:
    matches = [name for name in names if pattern.fullmatch(name[:200])]
    return matches if len(matches) >= 0.6 * len(names) else []


def _known_symbols(names: Sequence[str]) -> list[str]:
    families: dict[str, str] = {}
    for name in names:
        if match := _KNOWN_SYMBOL.fullmatch(name_parts(name)[0].upper()):
            families.setdefault(match[match.lastindex or 0], name)
    return list(families.values()) if len(families) >= 3 else []


def _symbol_shaped(names: Sequence[str]) -> list[str]:
    """Short words with many stems (samples share a few), some numbered or lettered as lacZ is."""
    matches = [match for name in names if (match := _SYMBOL_SHAPE.fullmatch(name))]
    stems = {match[1] for match in matches}
    marked = sum(bool(re.search(r"[\d-]|^[a-z]{3}[A-Z]", match[0])) for match in matches)
    varied = len(stems) >= max(10, 0.3 * len(names)) and 4 * marked >= len(matches)
    return [match[0] for match in matches] if varied and len(matches) >= 0.8 * len(names) else []


def _shared(names: list[str], known: Collection[str]) -> list[str]:
    """The names that are known, if they are most of either list and not mere numbers."""
    known = set(known)
    shared = [name for name in names if known and not known.isdisjoint([name, *keys_of(name)])]
    shared = [name for name in shared if not name.isdecimal()]
    return shared if 2 * len(shared) > min(len(names), len(known)) else []
