"""Gene sets, from a list of entries or from a table with a row for each set and gene."""

import re
from collections.abc import Iterable, Sequence
from sys import intern

import pandas as pd

from ggmfdr._base import InputError, listing, warn, words
from ggmfdr._data.names.gene_index import GeneIndex
from ggmfdr._data.names.gene_names import heads_symbols, names_in_cell, text_of

# Headings, the most readable first.
_SET = (
    r"(gs|(go )?term|(gene ?)?set|pathway|cell) name",
    r"(go )?term|(gene ?)?set|pathway|cell ?type|signature",
    r"(gs|go|term|(gene ?)?set|pathway)( term)? (id|accession)|go|ont|source|category|name"
    r"|module|cluster",
)
_GENE = (
    r"genes?|markers?|members?|targets?",
    r"(ncbi |entrez |ensembl )?gene( stable)? ?ids?|(entrez|ensembl|ncbi)( ?gene)?( ?id)?",
)
_WEIGHT = re.compile(r",-?[\d.]+$")  # which Enrichr writes after each gene
_NO_GENE = ("", "NA")


class NamedSets(dict[str, list[str]]):
    """The genes of each set, and its description: in a GMT file without any, its first gene."""

    descriptions: dict[str, str]

    def with_first_genes(self, index: GeneIndex) -> dict[str, list[str]]:
        """The sets, with their descriptions if those name genes about as often as the rest do."""
        firsts = {}
        for name, genes in self.items():
            text = self.descriptions.get(name, "")
            if genes and _may_be_gene(text, name, len(genes)):
                firsts[name] = text
        if 2 * len(firsts) <= len(self):
            return self
        known = index.find(firsts.values())
        if not known:
            return self
        seconds = index.find(self[name][0] for name in firsts)
        if 2 * len(known) < len(seconds):
            return self
        warn(
            f"The gene sets have genes in place of descriptions ({listing(known, 3)}), so these "
            "count as members. If they are descriptions, empty the file's second column. If each "
            "column is a set, rename the file to end in .gmx."
        )
        both = {name: list(dict.fromkeys([text, *self[name]])) for name, text in firsts.items()}
        return {**self, **both}


def _may_be_gene(description: str, name: str, size: int) -> bool:
    """A set may be described by its size, or by the regulator that it is named after."""
    is_about_set = description == str(size) or description.lower() in words(name).split()
    return not (is_about_set or is_description(description))


def is_description(cell: str) -> bool:
    """Whether a cell is surely no gene: a gap, a phrase, a link or a term's ID."""
    return cell in ("", "na", "NA") or " " in cell or ":" in cell


def gathered_sets(entries: Iterable[list[str]], source: object) -> NamedSets:
    """Each entry is a name, a description and the genes, as in GMT. Namesakes are merged."""
    sets = NamedSets()
    repeated = []
    sets.descriptions = {}
    for name, *cells in entries:
        # Millions of members share some ten thousand names, each of which is kept once.
        genes = (intern(_WEIGHT.sub("", cell) if "," in cell else cell) for cell in cells[1:])
        if name in sets:
            repeated.append(name)
        sets[name] = list(dict.fromkeys(filter(None, [*sets.get(name, ()), *genes])))
        sets.descriptions.setdefault(name, cells[0] if cells else "")
    if not any(sets.values()):
        raise InputError(f"{source} lists no genes. In GMT, they start in the third column.")
    if repeated:
        warn(f"{source}: merged gene sets of the same name: {listing(dict.fromkeys(repeated))}.")
    if empty := [name for name, genes in sets.items() if not genes]:
        warn(f"{source}: left out gene sets without genes: {listing(empty)}.")
    for name in empty:
        del sets[name]
    return sets


def set_columns(header: Sequence[str]) -> tuple[int, int] | None:
    """The columns that are headed as a set and as its genes, if there are both."""

    def headed(patterns: Sequence[str]) -> list[int]:
        titles = list(enumerate(map(words, header)))
        return [k for pattern in patterns for k, title in titles if re.fullmatch(pattern, title)]

    genes = [*(k for k, heading in enumerate(header) if heads_symbols(heading)), *headed(_GENE)]
    sets = headed(_SET)
    return (sets[0], genes[0]) if sets and genes else None


def sets_in_table(header: list[str], rows: list[list[str]], source: object) -> NamedSets:
    """Of two columns without known headings, the one that repeats more names the sets."""
    columns = set_columns(header)
    if columns is None and len(header) == 2:
        first, second = (len({row[k] for row in rows}) for k in (0, 1))
        if 2 * min(first, second) <= len(rows):
            columns = (0, 1) if first <= second else (1, 0)
    if columns is None:
        raise InputError(
            f"{source} is not in the GMT format (on each line a name, a description and the genes, "
            "between tabs), and has no columns headed 'term' and 'gene'. Download it as GMT or, "
            "for a table, add those headings. With tabs, a file that has a set in each column must "
            "end in .gmx, and one with a set on each line in .gmt."
        )
    for column in (k for k, heading in enumerate(header) if words(heading).startswith("species")):
        species = dict.fromkeys(row[column] for row in rows)
        if len(species) > 1:
            warn(
                f"{source}: the sets mix the genes of several species "
                f"({listing(species, 3)}). To use one, keep only its rows."
            )
    sets: dict[str, list[str]] = {}
    for row in rows:
        name = " ".join(row[columns[0]].split())
        cell = row[columns[1]].replace("[", "").replace("]", "")  # CellMarker brackets a complex
        if name and cell not in _NO_GENE:
            sets.setdefault(name, []).extend(names_in_cell(cell))
    return gathered_sets(([name, "", *genes] for name, genes in sets.items()), source)


def sets_in_frame(table: pd.DataFrame) -> NamedSets:
    rows = [list(map(text_of, row)) for row in table.itertuples(index=False)]
    return sets_in_table(list(map(str, table.columns)), rows, "The table of gene sets")
