"""Join a table that describes genes, such as an array's symbols, to a study's genes."""

import re
from collections.abc import Iterable

import pandas as pd

from ggmfdr._base import InputError, is_number, listing, warn, words
from ggmfdr._data.assays import OWN_NAME
from ggmfdr._data.names.gene_index import GeneIndex, match_report
from ggmfdr._data.names.gene_names import NO_NAME, SEVERAL, heads_symbols, keys_of, text_of
from ggmfdr._data.validate import attribute_names

_GAPS = NO_NAME | {"NA", "N/A", "#N/A", "NULL", "null"}
_LONGEST = 100  # characters in a column's average cell; sequences and lists of GO terms have more
_SYMBOL = re.compile(r"(?!ENS[A-Z]*\d{6}|[NX][MR]_\d)\S*[A-Za-z]\S*")
_MAY_HEAD_SYMBOLS = re.compile(r"column \d+|v\d+|\d+|genes?")


def annotations_for(
    genes: pd.DataFrame, table: pd.DataFrame, where: str
) -> tuple[pd.DataFrame, list[str]]:
    """The columns of `table` with a row for each of the `genes`, and notes on the match.

    The key is the column that names most genes. The rows of one gene are joined, as ``A /// B``.
    """
    if not isinstance(table, pd.DataFrame):
        raise InputError("`gene_annotations=` must be the path of a file, or a DataFrame.")
    columns = _columns(table)
    if len(columns) < 2:
        raise InputError(
            f"There is only one column in {where}. Give `gene_annotations=` a table with the "
            "genes' names in one column and their symbols in another."
        )
    names = list(map(text_of, genes.index))
    if OWN_NAME in genes:
        in_assay = map(text_of, genes[OWN_NAME])
        names = [plain or name for plain, name in zip(in_assay, names, strict=True)]
    key = _key_column(columns, names)
    keys = columns.pop(key)
    rows_of = GeneIndex.of_names(keys).find(names)
    if not rows_of:
        raise InputError(
            f"No column of {where} ({listing([key, *columns], 8)}) has the genes' names "
            f"({listing(names, 3)}). Give `gene_annotations=` a table or a GTF file (not GFF3) "
            "for this array or genome."
        )
    report, _ = match_report({name: name in rows_of for name in names}, "gene", where, keys)
    if 2 * len(rows_of) < len(set(names)):
        warn(f"{report} Check that it is the file of this array or genome.")

    rows = [rows_of.get(name, []) for name in names]
    columns = _with_symbols(columns, key)
    joined = {heading: _joined(cells, rows) for heading, cells in columns.items()}
    kept = {h: _typed(cells) for h, cells in joined.items() if _is_worth_keeping(h, cells)}
    added = pd.DataFrame(kept, range(len(genes))).set_axis(genes.index)
    notes = [f"Annotated the genes by the column {key!r}, with: {listing(kept, 10) or 'nothing'}."]
    if skipped := [heading for heading in joined if heading not in kept]:
        notes.append(f"Left out as empty or long: {listing(skipped)}.")
    if not any(map(heads_symbols, [key, *kept])):
        notes.append("No column has symbols. To label the genes by one, head it 'symbol'.")
    return added.set_axis(attribute_names(added.columns), axis=1), [report, *notes]


def with_annotations(genes: pd.DataFrame, added: pd.DataFrame) -> pd.DataFrame:
    """The added columns first, so that they give the labels; an old namesake fills their gaps."""
    both = {
        heading: added[heading].astype(object).where(added[heading].notna(), genes[heading])
        for heading in added.columns.intersection(genes.columns)
    }
    return pd.concat([added.assign(**both), genes.drop(columns=list(both))], axis=1)


def _columns(table: pd.DataFrame) -> dict[str, list[str]]:
    """Each column as text, after the index unless that only numbers the rows."""
    if table.index.name is not None or table.index.tolist() != list(range(len(table))):
        table = table.reset_index(allow_duplicates=True)
    columns: dict[str, list[str]] = {}
    for position, (heading, column) in enumerate(table.items(), 1):
        cells = ["" if cell in _GAPS else cell for cell in map(text_of, column.tolist())]
        if heading != "" or cells != [str(k + 1) for k in range(len(cells))]:  # R's row numbers
            is_new = heading != "" and str(heading) not in columns
            columns[str(heading) if is_new else f"column {position}"] = cells
    return columns


def _key_column(columns: dict[str, list[str]], names: list[str]) -> str:
    """Names that are written alike settle it quickly; only otherwise is every cell parsed."""
    wanted = set(names)
    exact = {heading: len(wanted.intersection(cells)) for heading, cells in columns.items()}
    if 2 * max(exact.values()) > len(wanted):
        return max(exact, key=exact.__getitem__)
    genes = GeneIndex.of_names(names)
    return max(columns, key=lambda h: 0 if _is_long(columns[h]) else genes.count(columns[h]))


def _with_symbols(columns: dict[str, list[str]], key: str) -> dict[str, list[str]]:
    """The columns with the symbols first, under a heading that says so."""
    if not any(map(heads_symbols, [key, *columns])):
        unheaded = [h for h in columns if _MAY_HEAD_SYMBOLS.fullmatch(words(h))]
        if "gene_assignment" in columns:
            columns = {"symbol": list(map(_assigned, columns["gene_assignment"])), **columns}
        elif heading := next((h for h in unheaded if _are_symbols(columns[h])), None):
            columns = {"symbol" if h == heading else h: cells for h, cells in columns.items()}
    # Beside a symbol, a "gene name" is often a description. WGCNA's table has 0 for no symbol.
    headings = sorted(filter(heads_symbols, columns), key=lambda h: "symbol" not in h.lower())
    symbols = {h: ["" if cell == "0" else cell for cell in columns[h]] for h in headings}
    return symbols | {h: cells for h, cells in columns.items() if h not in symbols}


def _assigned(cell: str) -> str:
    """Affymetrix's ST arrays list transcripts, each as ``NM_000546 // TP53 // tumor protein``."""
    transcripts = (transcript.split("//") for transcript in cell.split("///"))
    return _listed(fields[1].strip() for fields in transcripts if len(fields) > 1)


def _are_symbols(cells: list[str]) -> bool:
    keys = {key for cell in set(cells) for key in keys_of(cell)}
    is_varied = len(keys) > max(len(cells) / 50, 1)  # unlike a type of feature
    return is_varied and 2 * sum(bool(_SYMBOL.fullmatch(key)) for key in keys) > len(keys)


def _joined(cells: list[str], rows_by_gene: list[list[int]]) -> list[str]:
    """One text for each gene, from the cells of its rows."""
    return [
        cells[rows[0]] if len(rows) == 1 else _listed(cells[k] for k in rows)
        for rows in rows_by_gene
    ]


def _listed(texts: Iterable[str]) -> str:
    return SEVERAL.join(text for text in dict.fromkeys(texts) if text not in _GAPS)


def _is_long(cells: list[str]) -> bool:
    return sum(map(len, cells)) > _LONGEST * sum(map(bool, cells))


def _is_worth_keeping(heading: str, cells: list[str]) -> bool:
    return any(cells) and (heads_symbols(heading) or not _is_long(cells))


def _typed(cells: list[str]) -> pd.Series:
    """Numbers, if all cells are and none is a code such as 007."""
    texts = pd.Series([cell or None for cell in cells], dtype=object)
    if all(is_number(cell) and not re.match(r"0\d|.*,|\d{16}", cell) for cell in texts.dropna()):
        numbers = pd.to_numeric(texts, errors="coerce")
        if numbers.count() == texts.count():
            return numbers if (numbers.dropna() % 1).any() else numbers.astype("Int64")
    return texts
