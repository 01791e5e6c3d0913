"""The one place where names are matched with genes, for lists, sets, priors, truths and the rest.

A name finds the gene of exactly that name. Failing that, it finds the genes that have it among
their keys (see `keys_of`), and failing that, those that have it in another spelling (`loose_key`).
"""

import re
from collections import Counter
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import TypeVar

import pandas as pd

from ggmfdr._base import InputError, counted, is_number, listing, warn, words
from ggmfdr._data.assays import OWN_NAME
from ggmfdr._data.names.gene_names import (
    SEVERAL,
    heads_symbols,
    keys_of,
    loose_key,
    name_parts,
    names_in_cell,
    text_of,
)

Name = TypeVar("Name", bound=Hashable)

_FEW = 0.1  # a share of matches that suggests another species or kind of identifier
_MOST_PROBES = 50  # for each gene, on average; a column that repeats more names something else
_HEADS_IDS = re.compile(r".*(entrez|locus ?link|ncbi).*|(.* )?genes?|.*ids?")
_NOT_NAMES = ("identical", "left_out", OWN_NAME)


class _Naming:
    """One way of naming all the genes: their own names, or a column of their annotations."""

    def __init__(self, cells: list[str]) -> None:
        self.cells = cells

    @cached_property
    def keys(self) -> list[list[str]]:
        return list(map(keys_of, self.cells))

    @cached_property
    def rows(self) -> dict[str, list[int]]:
        """The genes that have each key."""
        rows: dict[str, list[int]] = {}
        for row, keys in enumerate(self.keys):
            for key in keys:
                rows.setdefault(key, []).append(row)
        return rows

    @cached_property
    def spellings(self) -> dict[str, list[str]]:
        """The keys behind each loose one."""
        spellings: dict[str, list[str]] = {}
        for key in self.rows:
            spellings.setdefault(loose_key(key), []).append(key)
        return spellings

    def overlap(self, other: "_Naming") -> int:
        return len(self.spellings.keys() & other.spellings.keys())


class GeneIndex:
    """Finds genes by name, as their positions in a table of annotations.

    Besides the genes' own names it searches their symbols, and one more column if that knows more
    of the names than those do. With a `column`, that alone is searched; a gene that lacks a value
    there keeps its own name.
    """

    def __init__(self, annotations: pd.DataFrame, column: str | None = None) -> None:
        self._annotations = annotations
        self.genes = annotations.index.tolist()
        self.names = list(map(text_of, self.genes))
        aliases = [
            [cell.replace(", ", SEVERAL) for cell in self._cells(heading)]
            for heading in (OWN_NAME, "identical")
            if heading in annotations
        ]
        if column is not None:
            self._annotations = annotations[[]]
            aliases = []
            self.names = self._filled(list(map(text_of, annotations[column])))
        cells = zip(self.names, *aliases, strict=True)
        self._by_name = _Naming([SEVERAL.join(filter(None, names)) for names in cells])
        self._exact: dict[str, list[int]] = {}
        for row, name in enumerate(self.names):
            self._exact.setdefault(name, []).append(row)

    @classmethod
    def of_names(cls, names: Iterable[Hashable]) -> "GeneIndex":
        return cls(pd.DataFrame(index=list(names)))

    def find(self, names: Iterable[Name]) -> dict[Name, list[int]]:
        """The genes of each name that has any. Several are probes, or versions, of one gene."""
        texts = {name: text_of(name) for name in names}
        rows_of = self._rows_of(list(dict.fromkeys(texts.values())))
        return {name: rows_of[text] for name, text in texts.items() if text in rows_of}

    def find_genes(self, other: "GeneIndex") -> dict[int, list[int]]:
        """As `find`, for the position of each gene of another table or network.

        Those go by their own names, unless a column of theirs matches over twice as many.
        """
        names = other.names
        enough = min(len(self.names), len(other.names)) / 2
        if sum(name in self._exact for name in names) < enough:
            by_name = self._overlap(other._by_name)
            if by_name < enough:
                columns = [*other._symbols, *other._others]
                best = max(columns, key=self._overlap, default=None)
                if best is not None and self._overlap(best) > 2 * by_name:
                    names = other._filled(best.cells)
        rows_of = self.find(names)
        return {row: rows_of[name] for row, name in enumerate(names) if name in rows_of}

    def count(self, names: Iterable[object]) -> int:
        """About how many of the names are known here, to choose between columns of them."""
        return self._overlap(_Naming(list(set(map(text_of, names)))))

    def identities(self, names: Collection[str]) -> list[str]:
        """A text for each gene that the probes of one gene share, in the naming of `names`.

        A probe with several symbols goes with the symbol that most probes have.
        """
        naming = self._likest(_Naming(list(names)))
        probes = Counter(key for keys in naming.keys for key in keys)
        return [
            max(keys, key=probes.__getitem__, default=name)
            for keys, name in zip(naming.keys, self.names, strict=True)
        ]

    def _rows_of(self, names: list[str]) -> dict[str, list[int]]:
        if all(name in self._exact for name in names):
            return {name: self._exact[name] for name in names}
        likest = self._likest(_Naming(names))
        usual = [self._by_name, *self._symbols]
        namings = usual if likest in usual else [*usual, likest]
        # If a column has the Entrez IDs, a gene's own name is some other number.
        for_numbers = usual if likest in usual else [likest]
        rows_of: dict[str, list[int]] = {}
        unclear: list[str] = []
        for name in names:
            searched = for_numbers if name.isdecimal() else namings
            if self._by_name in searched and name in self._exact:
                rows_of[name] = self._exact[name]
                continue
            rows = set()
            for listed in names_in_cell(name):
                rows.update(_hits(listed, searched, unclear))
            if rows:
                rows_of[name] = sorted(rows)
        if unclear:
            warn(
                f"Left out {counted(len(unclear), 'name')} that could mean several genes: "
                f"{listing(sorted(unclear))}. Spell each as one of its genes is spelled."
            )
        return rows_of

    def _likest(self, sought: _Naming) -> _Naming:
        """The naming that knows most of the names; of equals, the genes' own."""
        best = max([self._by_name, *self._symbols], key=sought.overlap)
        is_most = 2 * sought.overlap(best) > min(len(sought.cells), len(self.names))
        if is_most and not all(map(is_number, sought.cells)):  # numbers also agree by chance
            return best
        return max([best, *self._others], key=sought.overlap)

    def _overlap(self, sought: _Naming) -> int:
        return sought.overlap(self._likest(sought))

    @cached_property
    def _symbols(self) -> list[_Naming]:
        headings = [
            heading for heading in self._annotations if heading == "label" or heads_symbols(heading)
        ]
        return [_Naming(cells) for cells in map(self._cells, headings) if cells != self.names]

    @cached_property
    def _others(self) -> list[_Naming]:
        """The other columns that may name genes, unlike a length or a chromosome."""
        namings = []
        for heading in self._annotations:
            if heading in (*_NOT_NAMES, "label") or heads_symbols(heading):
                continue
            cells = self._cells(heading)
            filled = list(filter(None, cells))
            distinct = len(set(filled))
            if _HEADS_IDS.fullmatch(words(str(heading))):
                may_name = distinct > max(len(filled) / _MOST_PROBES, 1)
            else:
                may_name = distinct > len(filled) / 2 and not all(map(is_number, filled))
            if may_name and cells != self.names:
                namings.append(_Naming(cells))
        return namings

    def _cells(self, heading: Hashable) -> list[str]:
        """Some tables have 0 for a gene without a symbol or an Entrez ID."""
        cells = map(text_of, self._annotations[heading].tolist())
        return ["" if cell == "0" else cell for cell in cells]

    def _filled(self, cells: list[str]) -> list[str]:
        return [
            cell if keys_of(cell) else name for cell, name in zip(cells, self.names, strict=True)
        ]


def _hits(name: str, namings: list[_Naming], unclear: list[str]) -> list[int]:
    """The genes of one name. One that fits several spellings has none, and joins `unclear`."""
    parts = name_parts(name)[::-1]  # the identifier is surer than the symbol
    searches = [(part, naming) for part in parts for naming in namings]
    for part, naming in searches:
        if part in naming.rows:
            return naming.rows[part]
    for part, naming in searches:
        if spellings := naming.spellings.get(loose_key(part)):
            if len(spellings) == 1:
                return naming.rows[spellings[0]]
            unclear.append(f"{name} ({' or '.join(spellings)})")
            break
    return []


def counterparts(sought: GeneIndex, among: GeneIndex, where: str) -> dict[int, list[int]]:
    """As `find_genes`, for a comparison in which no gene may stand for two.

    A gene goes to the one of its own name, or else to the one with the fewest others to go to.
    """
    matches = among.find_genes(sought)

    def precedence(row: int) -> tuple[bool, int]:
        return sought.names[row] != among.names[matches[row][0]], len(matches[row])

    taken: set[int] = set()
    for row in sorted(matches, key=precedence):
        matches[row] = [gene for gene in matches[row] if gene not in taken]
        taken.update(matches[row])
    if shared := [sought.names[row] for row, genes in matches.items() if not genes]:
        warn(
            f"Left out {counted(len(shared), 'name')} whose gene in {where} another name "
            f"matches too: {listing(shared)}."
        )
    if several := [sought.names[row] for row, genes in matches.items() if len(genes) > 1]:
        warn(
            f"Counted the probes of one gene as one, for {counted(len(several), 'name')} with "
            f"several in {where}: {listing(several)}."
        )
    return {row: genes for row, genes in matches.items() if genes}


def match_report(
    sought: Mapping[Name, bool], noun: str, where: str, others: Sequence[object]
) -> tuple[str, bool]:
    """How many of the names were found among the `others`, in words, and whether that is few.

    That none was found is an error.
    """
    lacking = [name for name, is_found in sought.items() if not is_found]
    matched = len(sought) - len(lacking)
    check = "the same species and kind of identifier"
    if not matched:
        raise InputError(
            f"None of the {noun}s ({listing(sought, 3)}) is in {where} ({listing(others, 3)}). Use "
            f"{check}, or give probes and IDs their symbols with `gene_annotations=`."
        )
    text = f"{matched:,} of {counted(len(sought), noun)} match {where}"
    if lacking:
        text += f", which lacks {counted(len(lacking), noun)}: {listing(lacking)}"
    is_few = matched < _FEW * min(len(sought), len(others))
    if is_few:
        return f"Only {text}. Check that both have {check}.", True
    return f"{text}.", False
